"""Global constraints, each with its measure of how far it is missed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import absolute, add, aligned, apply, excess, subtract
from wcsp_core.formats.language.expansion import foresee, spend
from wcsp_core.formats.language.indexing import position_in
from wcsp_core.formats.language.labels import code_of, one_of, unified
from wcsp_core.formats.language.logic import compare, condition, conjoin, distance, equal, truth
from wcsp_core.formats.language.lookups import ANY, constant, row_of
from wcsp_core.formats.language.values import (
    LISTS,
    Term,
    Value,
    describe,
    flatten,
    integer,
    listed,
    term_of,
)
from wcsp_core.model.expressions import Automaton, Op, SeqCard
from wcsp_core.warnings import warn


def all_different(*values: Value) -> Term:
    items = unified(flatten(values))
    test = apply(Op.ALL_DIFFERENT, items)

    def equal_pairs() -> Term:
        foresee(4 * len(items) ** 2)
        return replace(add(equal(*pair) for pair in combinations(items, 2)), defined=test.defined)

    return condition(test, equal_pairs)


def all_different_except(values: Value, spared: Value) -> Term:
    given = flatten(listed(values, "the items"))
    *items, free = unified([*given, constant(spared)])
    test = apply(Op.ALL_DIFFERENT_EXCEPT, items, free.expr)

    def equal_pairs() -> Term:
        foresee(12 * len(items) ** 2)
        clashes = (
            conjoin([equal(one, other), compare(one, "!=", free)]) for one, other in combinations(items, 2)
        )
        return replace(add(clashes), defined=test.defined)

    return condition(test, equal_pairs)


def count(values: Value, wanted: Value) -> Term:
    return add([equal(value, wanted) for value in flatten(listed(values, "what is counted"))])


def cardinality(values: Value, wanted: Value, counts: Value) -> Term:
    """Each wanted value occurs as often as its count says, which may be a pair: the least and the most."""
    pairs = list(zipped(values=listed(wanted, "the values"), counts=listed(counts, "the counts")))

    @cache
    def one_by_one() -> Term:
        tests = []
        for value, bounds in pairs:
            found = count(values, value)
            if not isinstance(bounds, LISTS):
                tests.append(equal(found, bounds))
            elif len(bounds) == 2:
                tests += [compare(found, ">=", bounds[0]), compare(found, "<=", bounds[1])]
            else:
                raise InputError(f"a count is a number or [least, most], not {describe(bounds)}")
        return conjoin(tests)

    items = flatten(listed(values, "what is counted"))
    if not items or any(isinstance(bounds, LISTS) for _, bounds in pairs):
        return one_by_one()
    terms, totals = unified([*items, *(value for value, _ in pairs)]), [term_of(total) for _, total in pairs]
    codes = tuple(term.constant for term in terms[len(items) :])
    is_plain = all(term.defined == 1 for term in terms) and not any(
        each.labels or each.decimals for each in totals
    )
    if not is_plain or None in codes or len(set(codes)) < len(codes):
        return one_by_one()
    return condition(
        apply(Op.CARDINALITY, terms[: len(items)] + totals, codes), lambda: distance(one_by_one())
    )


def circuit(successors: Value, optional: Value = False) -> Term:
    if (flag := integer(optional, "`optional`")) not in (0, 1):
        raise InputError(f"`optional` is True or False, not {describe(optional)}")
    return condition(apply(Op.CIRCUIT, positions(successors, successors), bool(flag)))


def inverse(forth: Value, back: Value) -> Term:
    ones, others = positions(forth, back), positions(back, forth)
    return condition(apply(Op.INVERSE, ones + others)) if list(zipped(a=ones, b=others)) else truth(True)


def positions(values: Value, among: Value) -> list[Term]:
    """Each value is a position from 0, or a label of the array or object that they point into."""
    found = [position_in(among, term_of(value)) for value in listed(values, "the argument")]
    if any(term.decimals for term in found):
        raise InputError("a position must be an integer")
    return found


def lex_le(first: Value, second: Value) -> Term:
    """As in a dictionary, a list comes before a longer one that starts with it."""
    ones, others = (flatten(listed(each, "each argument")) for each in (first, second))
    common = min(len(ones), len(others))
    last: list[tuple[Value, Value]] = [(1, 0)] * (len(ones) > common)
    pairs = [aligned(pair) for pair in [*zip(ones, others, strict=False), *last]]
    return condition(apply(Op.LEX_LE, [pair[side] for side in (0, 1) for pair in pairs]))


def regular(values: Value, start: Value, transitions: Value, accepting: Value) -> Term:
    word = unified(listed(values, "the sequence"))
    states: dict[Value, int] = {}

    def state(name: Value) -> int:
        return states.setdefault(constant(name), len(states))

    # Plain numbers keep their own bounds when they are unified.
    letters = one_of(0, word) if word else term_of(0)
    first, moves = state(start), []
    for row in listed(transitions, "the transitions"):
        source, symbol, target = row_of(row, 3, "a transition is [state, value, next state]")
        if (code := code_of(constant(symbol), letters)) is not None:
            moves.append((state(source), code, state(target)))
        elif symbol == ANY:
            warn("A transition on '*' is never taken; write one for each value.")
    ends = frozenset(map(state, listed(accepting, "the accepting states")))
    spend(len(word) * len(moves) // 8)
    return condition(apply(Op.REGULAR, word, Automaton(first, moves, ends)))


def at_most_seq_card(values: Value, most: Value, window: Value, total: Value) -> Term:
    flags = [truth(value) for value in listed(values, "the sequence")]
    rule = SeqCard(integer(most, "the most"), integer(window, "the window"), integer(total, "the total"))
    if rule.window < 1 or rule.most < 0 or rule.total < 0:
        raise InputError("the window must be at least 1, and the counts must not be negative")

    def miss() -> Term:
        windows = (flags[start : start + rule.window] for start in range(len(flags) - rule.window + 1))
        return add(
            [absolute(subtract(add(flags), rule.total)), *(excess(add(w), rule.most) for w in windows)]
        )

    return condition(apply(Op.AT_MOST_SEQ_CARD, flags, rule), miss)


def zipped(**columns: Sequence[Value]) -> Iterator[tuple[Value, ...]]:
    if len({len(column) for column in columns.values()}) > 1:
        sizes = ", ".join(f"{len(column)} {name}" for name, column in columns.items())
        raise InputError(f"the lists must be equally long, but there are {sizes}")
    return zip(*columns.values(), strict=True)
