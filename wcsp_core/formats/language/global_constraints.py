"""Global constraints, each with its measure of how far it is missed."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import (
    absolute,
    add,
    aligned,
    apply,
    excess,
    extreme,
    multiply,
    subtract,
)
from wcsp_core.formats.language.expansion import foresee, spend
from wcsp_core.formats.language.labels import code_of, one_of, unified
from wcsp_core.formats.language.logic import (
    compare,
    condition,
    conjoin,
    equal,
    truth,
)
from wcsp_core.formats.language.lookups import constant, row_of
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


def all_different(*values: Value) -> Term:
    items = unified(flatten(values))

    def equal_pairs() -> Term:
        foresee(4 * len(items) ** 2)
        return add(equal(*pair) for pair in combinations(items, 2))

    return condition(apply(Op.ALL_DIFFERENT, items), equal_pairs)


def count(values: Value, wanted: Value) -> Term:
    return add(equal(value, wanted) for value in flatten(listed(values, "what is counted")))


def cardinality(values: Value, wanted: Value, counts: Value) -> Term:
    """Each wanted value occurs as often as its count says, which may be a pair: the least and the most."""
    tests = []
    for value, bounds in _zipped(values=listed(wanted, "the values"), counts=listed(counts, "the counts")):
        found = count(values, value)
        if not isinstance(bounds, LISTS):
            tests.append(equal(found, bounds))
        elif len(bounds) == 2:
            tests += [compare(found, ">=", bounds[0]), compare(found, "<=", bounds[1])]
        else:
            raise InputError(f"a count is a number or [least, most], not {describe(bounds)}")
    return conjoin(tests)


def cumulative(starts: Value, durations: Value, demands: Value, capacity: Value) -> Term:
    begins = listed(starts, "the starts")
    columns = [each if isinstance(each, LISTS) else [each] * len(begins) for each in (durations, demands)]
    tasks = list(_zipped(starts=begins, durations=columns[0], demands=columns[1]))
    times = aligned(time for task in tasks for time in task[:2])
    limit, *needs = aligned([capacity, *(task[2] for task in tasks)])
    triples = list(zip(times[::2], times[1::2], needs, strict=True))

    def overload() -> Term:
        foresee(20 * len(triples) ** 2)
        loads = [add(_use(task, time) for task in triples) for time, _, _ in triples]
        return excess(extreme(Op.MAX, [0, *loads]), limit)

    return condition(apply(Op.CUMULATIVE, [limit, *(term for task in triples for term in task)]), overload)


def _use(task: tuple[Term, Term, Term], time: Term) -> Term:
    start, duration, demand = task
    running = conjoin([compare(start, "<=", time), compare(time, "<", add([start, duration]))])
    return multiply(running, extreme(Op.MAX, [0, demand]))


def no_overlap(starts: Value, durations: Value) -> Term:
    test = cumulative(starts, durations, 1, 1)

    def overlap() -> Term:
        begins = listed(starts, "the starts")
        lengths = durations if isinstance(durations, LISTS) else [durations] * len(begins)
        spans = [(start, add([start, length])) for start, length in zip(begins, lengths, strict=True)]
        foresee(20 * len(spans) ** 2)
        return add(
            excess(extreme(Op.MIN, [one[1], other[1]]), extreme(Op.MAX, [one[0], other[0]]))
            for one, other in combinations(spans, 2)
        )

    return condition(test, overlap)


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


def _zipped(**columns: Sequence[Value]) -> Iterator[tuple[Value, ...]]:
    if len({len(column) for column in columns.values()}) > 1:
        sizes = ", ".join(f"{len(column)} {name}" for name, column in columns.items())
        raise InputError(f"the lists must be equally long, but there are {sizes}")
    return zip(*columns.values(), strict=True)
