"""Constraints that compare: allDifferent, allEqual, ordered, lex and precedence."""

from collections.abc import Sequence
from itertools import combinations, pairwise

from wcsp_core.errors import InputError
from wcsp_core.formats.xcsp.document import quoted
from wcsp_core.formats.xcsp.fields import Fields
from wcsp_core.formats.xcsp.operators import RELATIONS, all_equal, member
from wcsp_core.formats.xcsp.space import Space
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.terms import all_of, any_of, compare, count, implies, negation, total

_CASES = {"increasing": "le", "strictlyIncreasing": "lt", "decreasing": "ge", "strictlyDecreasing": "gt"}


def all_different(fields: Fields) -> Expr:
    if len(fields.node.all("list")) > 1:
        return _different_lists(fields)
    excepted = fields.integers("except") if fields.has("except") else []
    if not fields.has("matrix"):
        return _different(fields.space, fields.terms("list"), excepted)
    rows = fields.rows("matrix")
    return all_of(_different(fields.space, line, excepted) for line in (*rows, *zip(*rows, strict=True)))


def _different(space: Space, terms: Sequence[Expr], excepted: list[int]) -> Expr:
    if not excepted:
        return Call(Op.ALL_DIFFERENT, tuple(terms))
    if len(excepted) == 1:
        return Call(Op.ALL_DIFFERENT_EXCEPT, tuple(terms), excepted[0])
    if few_values(space, terms):
        takers, skipped = space.by_value(terms), set(excepted)
        return all_of(
            compare(count([terms[at] for at in takers[value]], value), "<=", 1)
            for value in takers
            if value not in skipped and len(takers[value]) > 1
        )
    space.spend(len(terms) * (2 * len(terms) + len(excepted)))
    free = [member(term, excepted) for term in terms]
    pairs = combinations(range(len(terms)), 2)
    return all_of(any_of([free[i], compare(terms[i], "!=", terms[j])]) for i, j in pairs)


def few_values(space: Space, terms: Sequence[Expr]) -> bool:
    """Whether to state something value by value, which propagates better, rather than pair by pair."""
    return space.size(terms) <= max(10**5, len(terms) ** 2)


def _lists(fields: Fields) -> list[list[Expr]]:
    lists = [fields.terms(part) for part in fields.node.all("list")]
    if len({len(terms) for terms in lists}) != 1:
        raise InputError(f"<{fields.node.tag}> needs lists of one length")
    return lists


def _equal_lists(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    return all_of(compare(x, "==", y) for x, y in zip(left, right, strict=True))


def _different_lists(fields: Fields) -> Expr:
    lists = _lists(fields)
    excepted = fields.rows("except") if fields.has("except") else []
    if excepted and len(excepted[0]) != len(lists[0]):
        raise InputError("the tuples of <except> should be as long as the lists")
    fields.space.spend(len(lists) * (len(lists) + len(excepted)) * (len(lists[0]) + 1))
    free = [[_equal_lists(terms, row) for row in excepted] for terms in lists]
    pairs = combinations(range(len(lists)), 2)
    return all_of(any_of([*free[i], negation(_equal_lists(lists[i], lists[j]))]) for i, j in pairs)


def equal(fields: Fields) -> Expr:
    if len(fields.node.all("list")) > 1:
        return all_of(_equal_lists(left, right) for left, right in pairwise(_lists(fields)))
    terms = fields.terms("list")
    if not fields.has("except"):
        return all_equal(terms)
    excepted = fields.integers("except")
    fields.space.spend(len(terms) * (len(terms) + len(excepted)))
    free = [member(term, excepted) for term in terms]
    pairs = combinations(range(len(terms)), 2)
    return all_of(any_of([free[i], free[j], compare(terms[i], "==", terms[j])]) for i, j in pairs)


def _order(fields: Fields) -> str:
    if fields.has("operator") or "case" not in fields.node.attributes:
        operator = fields.text(fields.node.one("operator")).strip()
    else:
        operator = _CASES[fields.option(fields.node, "case", *_CASES)]
    if operator not in _CASES.values():
        raise InputError(f"expected lt, le, ge or gt, found {quoted(operator)}")
    return RELATIONS[operator]


def ordered(fields: Fields) -> Expr:
    terms, relation = fields.terms("list"), _order(fields)
    ends = terms[:-1]
    if fields.has("lengths"):
        lengths = fields.terms("lengths")
        if len(lengths) != len(ends):
            raise InputError(f"<lengths> should have {len(ends)} items, one fewer than <list>")
        ends = [total(pair) for pair in zip(ends, lengths, strict=True)]
    return all_of(compare(end, relation, term) for end, term in zip(ends, terms[1:], strict=True))


def lex(fields: Fields) -> Expr:
    rows = fields.rows("matrix") if fields.has("matrix") else _lists(fields)
    pairs = [*pairwise(rows), *(pairwise(zip(*rows, strict=True)) if fields.has("matrix") else ())]
    relation = _order(fields)
    fields.space.spend(10 * len(rows) * len(rows[0]))
    return all_of(lexicographic(left, relation, right) for left, right in pairs)


def lexicographic(left: Sequence[Expr], relation: str, right: Sequence[Expr]) -> Expr:
    if relation in (">=", "<"):
        left, right = right, left
    holds = Call(Op.LEX_LE, (*left, *right))
    return holds if relation[-1] == "=" else negation(holds)


def precedence(fields: Fields) -> Expr:
    terms = fields.terms("list")
    values = fields.integers("values") if fields.has("values") else list(fields.space.by_value(terms))
    fields.space.spend(4 * len(terms) * len(values))
    rules = []
    for first, second in pairwise(values):
        seen: Expr = 0
        for term in terms:
            rules.append(implies(compare(term, "==", second), seen))
            seen = any_of([seen, compare(term, "==", first)])
    if fields.has("values") and fields.option("values", "covered", "false", "true") == "true":
        rules += [member(last, terms) for last in values[-1:]]
    return all_of(rules)
