"""Global constraints on machines, areas and bins, each with its measure of how far it is missed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import (
    add,
    aligned,
    apply,
    excess,
    extreme,
    guard,
    multiply,
    number,
)
from wcsp_core.formats.language.expansion import foresee
from wcsp_core.formats.language.global_constraints import positions, zipped
from wcsp_core.formats.language.logic import compare, condition, conjoin, equal, implies, negate, truth
from wcsp_core.formats.language.lookups import constant, row_of
from wcsp_core.formats.language.values import LISTS, Term, Value, describe, listed
from wcsp_core.model.expressions import Op


def cumulative(
    starts: Value, durations: Value, demands: Value, capacity: Value, present: Value = None
) -> Term:
    (begins, lengths, needs), there, defined = _tasks(
        present, starts=starts, durations=durations, demands=demands
    )
    times = aligned(begins + lengths)
    limit, *uses = aligned(
        [
            capacity,
            *(
                need if flag.constant == 1 else multiply(flag, need)
                for flag, need in zip(there, needs, strict=True)
            ),
        ]
    )
    tasks = list(zip(times[: len(uses)], times[len(uses) :], uses, strict=True))

    def overload() -> Term:
        foresee(20 * len(tasks) ** 2)
        loads = [add(_use(task, time) for task in tasks) for time, _, _ in tasks]
        return excess(extreme(Op.MAX, [0, *loads]), limit)

    test = apply(Op.CUMULATIVE, [limit, *(term for task in tasks for term in task)])
    return condition(_only_if(defined, test), lambda: _only_if(defined, overload()))


def _use(task: tuple[Term, Term, Term], time: Term) -> Term:
    start, duration, demand = task
    running = conjoin([compare(start, "<=", time), compare(time, "<", add([start, duration]))])
    return multiply(running, extreme(Op.MAX, [0, demand]))


def no_overlap(starts: Value, durations: Value, present: Value = None, setup: Value = None) -> Term:
    (begins, lengths), there, defined = _tasks(present, starts=starts, durations=durations)
    size = len(begins)
    rows = [] if setup is None else row_of(setup, size, f"`setup` needs a row for each of the {size} tasks")
    gaps = [
        constant(gap) for row in rows for gap in row_of(row, size, f"a row of `setup` needs {size} times")
    ]
    times = aligned([*begins, *map(_size, lengths), *(_size(gap, "a set-up time") for gap in gaps)])
    begins, lengths, pauses = times[:size], times[size : 2 * size], times[2 * size :]
    if setup is None:  # a task that takes no time is in nobody's way
        there = [
            flag if length.low > 0 else conjoin([flag, compare(length, ">", 0)])
            for flag, length in zip(there, lengths, strict=True)
        ]

    def lateness(first: int, second: int) -> Term:
        return excess(
            add([begins[first], lengths[first], pauses[first * size + second] if pauses else 0]),
            begins[second],
        )

    def overlap(one: int, other: int) -> Term:
        bounds = [
            lateness(one, other),
            lateness(other, one),
            *([] if pauses else [lengths[one], lengths[other]]),
        ]
        return multiply(conjoin([there[one], there[other]]), extreme(Op.MIN, bounds))

    def overlaps() -> Term:
        foresee(40 * size**2)
        return _only_if(defined, add(overlap(*pair) for pair in combinations(range(size), 2)))

    matrix = tuple(
        tuple(pause.low for pause in pauses[at * size : (at + 1) * size]) for at in range(len(rows))
    )
    test = apply(
        Op.NO_OVERLAP,
        [term for task in zip(begins, lengths, there, strict=True) for term in task],
        matrix or None,
    )
    return condition(_only_if(defined, test), overlaps)


def no_overlap_2d(xs: Value, ys: Value, widths: Value, heights: Value, present: Value = None) -> Term:
    (lefts, bottoms, across, up), there, defined = _tasks(
        present, xs=xs, ys=ys, widths=widths, heights=heights
    )
    size = len(there)
    x, y = aligned([*lefts, *map(_size, across)]), aligned([*bottoms, *map(_size, up)])
    # A rectangle without area overlaps nothing.
    solid = [
        conjoin([flag, *(compare(axis[size + at], ">", 0) for axis in (x, y) if axis[size + at].low <= 0)])
        for at, flag in enumerate(there)
    ]

    def meet(*pair: int) -> Term:
        reach = (
            compare(add([axis[one], axis[size + one]]), ">", axis[other])
            for axis in (x, y)
            for one, other in (pair, pair[::-1])
        )
        return conjoin([solid[pair[0]], solid[pair[1]], *reach])

    def overlapping_pairs() -> Term:
        foresee(50 * size**2)
        return _only_if(defined, add(meet(*pair) for pair in combinations(range(size), 2)))

    boxes = [term for at in range(size) for term in (x[at], y[at], x[size + at], y[size + at], solid[at])]
    return condition(_only_if(defined, apply(Op.NO_OVERLAP_2D, boxes)), overlapping_pairs)


def bin_packing(bins: Value, sizes: Value, capacities: Value) -> Term:
    chosen = positions(bins, capacities)
    rooms = (
        list(capacities.values()) if isinstance(capacities, dict) else listed(capacities, "the capacities")
    )
    given = zipped(bins=chosen, sizes=sizes if isinstance(sizes, LISTS) else [sizes] * len(chosen))
    amounts = aligned([*(_size(constant(size), "a size") for _, size in given), *rooms])
    weights, limits = amounts[: len(chosen)], amounts[len(chosen) :]

    def overload() -> Term:
        foresee(20 * len(chosen) * len(limits))
        loads = (
            add(multiply(weight, equal(at, place)) for at, weight in zip(chosen, weights, strict=True))
            for place in range(len(limits))
        )
        strays = (
            negate(conjoin([compare(at, ">=", 0), compare(at, "<", len(limits))]))
            for at in chosen
            if at.low < 0 or at.high >= len(limits) or at.defined != 1
        )
        return add([*map(excess, loads, limits), *strays])

    return condition(
        apply(Op.BIN_PACKING, chosen + limits, tuple(weight.low for weight in weights)), overload
    )


def _tasks(present: Value, **fields: Value) -> tuple[list[list[Term]], list[Term], Term]:
    """The fields' numbers, whether each task is there, and whether all that are there have their numbers.

    After the first field, one value may stand for all tasks.
    """
    first = next(iter(fields))
    size = len(listed(fields[first], f"the {first}"))
    fields |= {} if present is None else {"present": present}
    columns = {name: each if isinstance(each, LISTS) else [each] * size for name, each in fields.items()}
    zipped(**columns)
    there = [truth(flag) for flag in columns.pop("present", [True] * size)]
    numbers = [[number(value) for value in column] for column in columns.values()]
    needed: Sequence[Term] = [
        implies(flag, condition(Term(1, 1, 1, defined=term.defined)))
        for column in numbers
        for flag, term in zip(there, column, strict=True)
        if term.defined != 1
    ]
    return (
        [[term if term.defined == 1 else replace(term, defined=1) for term in column] for column in numbers],
        there,
        conjoin(needed),
    )


def _only_if(defined: Term, term: Term) -> Term:
    return term if defined.constant == 1 else replace(term, defined=guard([defined.expr, term.defined]))


def _size(value: Value, what: str | None = None) -> Term:
    """Less than nothing counts as nothing; with `what`, it is an error."""
    term = number(value)
    if term.low < 0 and what:
        raise InputError(f"{what} must not be negative, unlike {describe(value)}")
    return term if term.low >= 0 else extreme(Op.MAX, [0, term])
