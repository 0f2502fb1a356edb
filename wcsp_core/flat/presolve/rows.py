"""Rules on single linear rows, and on rows with the same terms."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Ints
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, Constraints, Kind
from wcsp_core.flat.ragged import first_equal, keeping, made, reduced
from wcsp_core.flat.tidy import tidy_rows


def simplify(draft: Draft) -> None:
    if len(draft[Kind.LINEAR]):
        _lift_big_m(draft)
        draft[Kind.LINEAR] = normalised(draft[Kind.LINEAR])
        _merge_parallel(draft)
        tidy_rows(draft)
        _share_sums(draft)
        _unary_to_clauses(draft)
        _boolean_to_clauses(draft)


def normalised(rows: Constraints) -> Constraints:
    """With coprime coefficients, the first of them positive. No row is empty."""
    lists = rows.arguments
    divisor, flip = reduced(np.gcd, lists, np.abs(rows.numbers), 1), rows.numbers[lists.starts[:-1]] < 0
    first = np.where(rows.first == NO_LOWER, NO_LOWER, -(-rows.first // divisor))
    second = np.where(rows.second == NO_UPPER, NO_UPPER, rows.second // divisor)
    numbers = rows.numbers // np.repeat(np.where(flip, -divisor, divisor), lists.lengths)
    return replace(
        rows, numbers=numbers, first=np.where(flip, -second, first), second=np.where(flip, -first, second)
    )


def _lift_big_m(draft: Draft) -> None:
    """The one Boolean in an inequality over integers enforces it, if its other value satisfies the row."""
    rows = draft[Kind.LINEAR]
    lists, boolean = rows.arguments, draft.is_boolean[rows.arguments.items >> 1]
    is_upper = rows.first == NO_LOWER
    chosen = (rows.enforcement == TRUE) & (is_upper | (rows.second == NO_UPPER)) & (lists.sums(boolean) == 1)
    if not chosen.any():
        return
    (least, most), factor = draft.activities(rows), lists.sums(rows.numbers * boolean)
    chosen &= np.where(is_upper, most - np.abs(factor) <= rows.second, least + np.abs(factor) >= rows.first)
    chosen &= lists.lengths > 1
    at_one = (factor > 0) == is_upper
    shift = factor * (chosen & at_one)
    draft[Kind.LINEAR] = replace(
        keeping(rows, ~(boolean & np.repeat(chosen, lists.lengths))),
        enforcement=np.where(chosen, lists.sums(lists.items * boolean) + ~at_one, rows.enforcement).astype(
            np.int32
        ),
        first=np.where(is_upper, rows.first, rows.first - shift),
        second=np.where(is_upper, rows.second - shift, rows.second),
    )


def _merge_parallel(draft: Draft) -> None:
    rows = draft[Kind.LINEAR]
    same = first_equal(rows.enforcement, group=rows)
    first, second = rows.first.copy(), rows.second.copy()
    np.maximum.at(first, same, rows.first)
    np.minimum.at(second, same, rows.second)
    draft[Kind.LINEAR] = replace(rows, first=first, second=second)
    draft.drop(Kind.LINEAR, same != np.arange(len(rows)))


def _share_sums(draft: Draft) -> None:
    """Two equations that differ only in their last terms relate those."""
    rows = draft[Kind.LINEAR]
    chosen = np.flatnonzero(
        (rows.first == rows.second) & (rows.enforcement == TRUE) & (rows.arguments.lengths > 2)
    )
    if len(chosen) < 2 or not draft.has_room():
        return
    equations = rows.select(chosen)
    last, others = equations.arguments.starts[1:] - 1, np.ones(len(equations.numbers), bool)
    others[last] = False
    same = first_equal(group=keeping(equations, others))
    later = np.flatnonzero(same != np.arange(len(chosen)))
    pairs = np.column_stack((last[later], last[same[later]]))
    gaps = equations.first[later] - equations.first[same[later]]
    draft.drop(Kind.LINEAR, np.isin(np.arange(len(rows)), chosen[later]))
    rest = (TRUE, equations.source[later], gaps, gaps)
    draft.add(
        Kind.LINEAR, made(2, equations.arguments.items[pairs], equations.numbers[pairs] * (1, -1), *rest)
    )
    tidy_rows(draft)


def _unary_to_clauses(draft: Draft) -> None:
    rows = draft[Kind.LINEAR]
    unary = rows.arguments.lengths == 1
    if not unary.any():
        return
    draft.drop(Kind.LINEAR, unary)
    rows = rows.select(unary)
    equal = rows.first == rows.second
    for chosen, values, is_bound, flip in (
        (equal, rows.first, False, 0),
        (~equal & (rows.second != NO_UPPER), rows.second, True, 0),
        (~equal & (rows.first != NO_LOWER), rows.first - 1, True, 1),
    ):
        literals = draft.tests(rows.arguments.items[chosen], 0, values[chosen], is_bound) ^ flip
        draft.add(Kind.CLAUSE, made(1, literals, 0, rows.enforcement[chosen], rows.source[chosen]))


def _boolean_to_clauses(draft: Draft) -> None:
    """Rows of which each side is met by any one literal, or needs them all. They are tidy: each can fail."""
    rows = draft[Kind.LINEAR]
    lists = rows.arguments
    boolean = lists.sums(~draft.is_boolean[lists.items >> 1]) == 0
    if not boolean.any():
        return
    (least, most), smallest = draft.activities(rows), reduced(np.minimum, lists, np.abs(rows.numbers), HARD)
    sides = (least, most, rows.first), (-most, -least, -rows.second)
    needs_one = [(need != NO_LOWER) & (need <= low + smallest) for low, _, need in sides]
    needs_all = [
        (need > high - smallest) & ~one for (_, high, need), one in zip(sides, needs_one, strict=True)
    ]
    for (_, _, need), one, every in zip(sides, needs_one, needs_all, strict=True):
        boolean &= one | every | (need == NO_LOWER)
    for flip in (0, 1):
        some, each = rows.select(boolean & needs_one[flip]), rows.select(boolean & needs_all[flip])
        literals, owners = literals_of(some) ^ flip, each.arguments.owners
        draft.add(Kind.CLAUSE, made(some.arguments.lengths, literals, 0, some.enforcement, some.source))
        draft.add(
            Kind.CLAUSE, made(1, literals_of(each) ^ flip, 0, each.enforcement[owners], each.source[owners])
        )
    draft.drop(Kind.LINEAR, boolean)


def literals_of(rows: Constraints) -> Ints:
    """Those that raise the sums."""
    return rows.arguments.items ^ (rows.numbers < 0)
