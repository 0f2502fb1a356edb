"""Conditions. Each is always defined, and knows how far it is from holding."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import (
    absolute,
    add,
    aligned,
    apply,
    excess,
    extreme,
    guard,
    subtract,
)
from wcsp_core.formats.language.columns import Column, Split, has_numbers_by_round, lifted
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.labels import code_of, one_of, unified
from wcsp_core.formats.language.values import Term, Value, describe, flatten, integer, known, term_of
from wcsp_core.model import terms
from wcsp_core.model.expressions import Call, Expr, Op

_INFINITIES = ("-infinity", "infinity")


def condition(test: Term, miss: Callable[[], Term] | None = None) -> Term:
    """A test that is false where it is undefined."""
    return _truth(test.expr if test.defined == 1 else guard([test.defined, test.expr]), miss)


def _truth(expr: Expr, miss: Callable[[], Term] | None = None) -> Term:
    return Term(expr, expr, expr, miss=miss) if isinstance(expr, int) else Term(expr, 0, 1, miss=miss)


def truth(value: Value) -> Term:
    """The value where a condition is wanted. A number passes only if it is always 0 or 1."""
    if type(value) is Column and value.is_constant:
        holds = integer(lifted(lambda each: truth(each).constant, value), "a condition")
        return Term(
            holds, holds, holds, miss=lambda: term_of(lifted(lambda each: distance(truth(each)), value))
        )
    term = term_of(value)
    if not term.numeric or term.low < 0 or term.high > 1 or term.decimals:
        found = "a number" if isinstance(known(term), Term) and term.numeric else describe(term)
        raise InputError(f"expected a condition, not {found}; compare it with something")
    if term.labels:
        return equal(term, 1)
    return term if term.defined == 1 else condition(term)


def distance(test: Term) -> Term:
    """0 where the condition holds, and otherwise how far it is missed; 1 where that has no measure."""
    if test.miss is None:
        return negate(test)
    test.miss = cache(test.miss)  # conditions may be shared
    measured = test.miss()
    if measured.defined == 1:
        return measured
    bare = Term(measured.expr, measured.low, measured.high, measured.decimals)
    return choose(_truth(measured.defined), bare, negate(test))


def negate(value: Value) -> Term:
    return apply(Op.NOT, [truth(value)])


def refute(test: Term, subject: Value) -> Term:
    """The opposite of a test on a subject, and like it false where the subject is undefined."""
    return _truth(guard([*(term_of(item).defined for item in flatten([subject])), negate(test).expr]))


def conjoin(values: Iterable[Value]) -> Term:
    tests = [truth(value) for value in values]
    return _truth(_junction(Op.AND, tests), lambda: add(map(distance, tests)))


def disjoin(values: Iterable[Value]) -> Term:
    tests = [truth(value) for value in values]
    return _truth(_junction(Op.OR, tests), lambda: extreme(Op.MIN, [*map(distance, tests)] or [1]))


def _junction(op: Op, tests: Sequence[Term]) -> Expr:
    spend(4 + len(tests))
    neutral = int(op is Op.AND)
    open_tests = [test.expr for test in tests if test.expr != neutral]
    if 1 - neutral in open_tests:
        return 1 - neutral
    return Call(op, tuple(open_tests)) if len(open_tests) > 1 else open_tests[0] if open_tests else neutral


def implies(premise: Value, consequence: Value) -> Term:
    holds, follows = truth(premise), truth(consequence)
    return condition(disjoin([negate(holds), follows]), lambda: choose(holds, distance(follows), 0))


def equivalent(left: Value, right: Value) -> Term:
    return equal(truth(left), truth(right))


def choose(test: Value, then: Value, otherwise: Value) -> Term:
    holds = truth(test)
    if holds.constant is not None:
        return term_of(then if holds.constant else otherwise)
    spend(8)
    first, second = options = unified([then, otherwise])
    defined: Expr = 1
    if first.defined != 1 or second.defined != 1:
        defined = Call(Op.IF, (holds.expr, first.defined, second.defined))
    chosen = one_of(Call(Op.IF, (holds.expr, first.expr, second.expr)), options, defined)
    if first.miss or second.miss:
        chosen.miss = lambda: choose(holds, distance(truth(then)), distance(truth(otherwise)))
    return chosen


def compare(left: Value, relation: str, right: Value) -> Term:
    """`relation` is one of Python's six."""
    if relation == "==":
        return equal(left, right)
    if relation == "!=":
        return condition(apply(Op.NOT, [_same(*_comparable(left, right))]))
    small, large = (left, right) if relation[0] == "<" else (right, left)
    return _order(term_of(small), term_of(large), strict=len(relation) == 1)


def equal(left: Value, right: Value) -> Term:
    first, second = _comparable(left, right)
    measurable = first.numeric and second.numeric
    return condition(
        _same(first, second), (lambda: absolute(subtract(first, second))) if measurable else None
    )


def _comparable(left: Value, right: Value) -> tuple[Term, Term]:
    """Labels that differ by round get the codes of the other side."""
    if type(left) is Column and left.are_labels:
        left, right = right, left
    first = term_of(left)
    if not (type(right) is Column and right.are_labels and not first.numeric):
        return first, term_of(right)
    codes = lifted(lambda label: code_of(label, first), right)
    if codes is None or (type(codes) is Column and codes.options is not None):  # it never has some of them
        raise right.split()
    return first, Term(term_of(codes).expr, 0, -1, first.decimals, first.labels)


def _same(first: Term, second: Term) -> Term:
    if not (first.labels or second.labels) and first.decimals == second.decimals:
        return apply(Op.EQ, [first, second])
    if first.labels is second.labels and not first.numeric and not second.numeric:
        return apply(Op.EQ, [first, second])
    if first.labels and second.constant is not None:
        if (code := code_of(known(second), first)) is not None:
            return apply(Op.EQ, [first, term_of(code)])
        # Numbers out of range stay open, as they do in bulk: a constant would end an `and` early.
        if second.labels or not first.numeric:
            return Term(0, 0, 0, defined=first.defined)
    return apply(Op.EQ, unified([first, second]))


def _order(small: Term, large: Term, strict: bool) -> Term:
    for term in (small, large):
        if not term.numeric and not any(label in _INFINITIES for label in term.labels):
            raise InputError(f"only numbers have an order, not {describe(term)}")
    cases = [_infinite_order(small, large, strict)] if small.labels or large.labels else []
    if not (small.numeric and large.numeric):
        return cases[0]
    first, second = aligned([small, large])
    test = apply(Op.NOT, [apply(Op.LE, [second, first])]) if strict else apply(Op.LE, [first, second])

    def miss() -> Term:
        if strict and first.decimals and has_numbers_by_round([first.expr, second.expr]):
            raise Split  # each round has its own last decimal place
        return excess(add([first, Term(1, 1, 1, first.decimals)]) if strict else first, second)

    finite = condition(test, miss)
    return condition(disjoin([finite, *cases]), miss) if cases else finite


def _infinite_order(small: Term, large: Term, strict: bool) -> Term:
    """The cases of `small < large` or `small <= large` in which one of them is an infinity."""
    lowest, highest = (equal(small, label) for label in _INFINITIES)
    bottom, top = (equal(large, label) for label in _INFINITIES)
    pairs = [(lowest, top), (lowest, _is_number(large)), (_is_number(small), top)]
    if not strict:
        pairs += [(lowest, bottom), (highest, top)]
    return condition(disjoin(map(conjoin, pairs)))


def _is_number(term: Term) -> Term:
    if not term.labels or not term.numeric:
        return _truth(term.defined if term.numeric else 0)
    return _truth(guard([term.defined, terms.compare(term.expr, "<=", term.high)]))
