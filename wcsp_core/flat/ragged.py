"""Operations on all the constraints of a kind at once."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wcsp_core.arrays import Flags, Ints, Longs, Ragged, ranges, starts_of
from wcsp_core.flat.model import NO_SOURCE, TRUE, Constraints

Hashes = NDArray[np.uint64]


def made(
    lengths: ArrayLike,
    arguments: ArrayLike,
    numbers: ArrayLike = 0,
    enforcement: ArrayLike = TRUE,
    source: ArrayLike = NO_SOURCE,
    first: ArrayLike = 0,
    second: ArrayLike = 0,
) -> Constraints:
    """One number stands for as many as are needed; as `lengths`, it cuts the arguments evenly."""
    items = np.asarray(arguments, np.int32).ravel()
    starts = starts_of(lengths) if np.ndim(lengths) else np.arange(0, len(items) + 1, int(np.max(lengths)))
    kinds = (
        (enforcement, np.int32),
        (source, np.int32),
        (first, np.int64),
        (second, np.int64),
        (0, np.int64),
    )
    rest: list[Any] = [np.full(len(starts) - 1, each, kind) for each, kind in kinds]
    return Constraints(Ragged(starts, items), np.full(len(items), np.ravel(numbers), np.int64), *rest)


def leading(group: Constraints, count: int) -> tuple[Ints, Longs]:
    """The first arguments of each constraint and their numbers, as rows."""
    at = group.arguments.starts[:-1, None] + np.arange(count)
    return group.arguments.items[at], group.numbers[at]


def keeping(group: Constraints, kept: Flags) -> Constraints:
    """With only these of the arguments."""
    if kept.all():
        return group
    arguments = Ragged(starts_of(kept)[group.arguments.starts], group.arguments.items[kept])
    return replace(group, arguments=arguments, numbers=group.numbers[kept])


def without(group: Constraints, dropped: Flags) -> Constraints:
    return group.select(~dropped) if dropped.any() else group


def in_order(group: Constraints) -> tuple[Constraints, Longs]:
    """With each one's arguments sorted; and for each argument a key of its constraint and itself."""
    keys = group.arguments.owners.astype(np.int64) << 32 | group.arguments.items
    if (keys[1:] >= keys[:-1]).all():
        return group, keys
    order = np.argsort(keys, kind="stable")
    arguments = Ragged(group.arguments.starts, group.arguments.items[order])
    return replace(group, arguments=arguments, numbers=group.numbers[order]), keys[order]


def reduced(operation: np.ufunc, lists: Ragged, numbers: Longs, empty: int) -> Longs:
    """By list, of a number for each item."""
    results, filled = np.full(len(lists), empty, np.int64), lists.lengths > 0
    results[filled] = operation.reduceat(numbers, lists.starts[:-1][filled])
    return results


def places(lists: Ragged) -> Longs:
    """Of each item in its list."""
    return np.arange(len(lists.items)) - np.repeat(lists.starts[:-1], lists.lengths)


def mixed(*columns: ArrayLike) -> Hashes:
    """A hash of each row of the columns, after SplitMix64."""
    state = np.zeros(1, np.uint64)
    for column in columns:
        state = (state + np.asarray(column).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(
            0xBF58476D1CE4E5B9
        )
        state ^= state >> np.uint64(29)
        state *= np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(32)
    return state


def first_equal(*columns: NDArray[Any], group: Constraints | None = None) -> Longs:
    """For each row, the first that equals it in the columns and in `group`'s arguments and numbers.

    Hashes propose, and a comparison decides: a row that only collides with another is its own first.
    """
    hashed = columns
    if group is not None:
        columns = (*columns, group.arguments.lengths)
        hashed = (
            *columns,
            np.concatenate([_hashes(group, rows) for rows in _slices(group.arguments.lengths)]),
        )
    _, firsts, inverse = np.unique(mixed(*hashed), return_index=True, return_inverse=True)
    first, own = firsts[inverse], np.arange(len(inverse))
    first = np.where(np.all([column[first] == column for column in columns], axis=0), first, own)
    if group is not None and len(later := np.flatnonzero(first != own)):
        lists, lengths = group.arguments, columns[-1]
        for rows in (later[each] for each in _slices(lengths[later])):
            here, there = (ranges(lists.starts[each], lengths[rows]) for each in (rows, first[rows]))
            differ = (lists.items[here] != lists.items[there]) | (group.numbers[here] != group.numbers[there])
            wrong = np.repeat(rows, lengths[rows])[differ]
            first[wrong] = wrong
    return np.asarray(first, np.int64)


def _slices(lengths: Longs) -> list[slice]:
    """Of lists, few enough at a time for their temporary arrays to stay in the cache."""
    cuts = np.flatnonzero(np.diff(np.cumsum(lengths) >> 16)) + 1
    return [slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(lengths)])]


def _hashes(group: Constraints, rows: slice) -> Longs:
    starts = group.arguments.starts[rows.start : rows.stop + 1]
    lists = Ragged(starts - starts[0], group.arguments.items[starts[0] : starts[-1]])
    hashes = mixed(places(lists) << 32 | lists.items, group.numbers[starts[0] : starts[-1]])
    return lists.sums(hashes.view(np.int64))


def groups(keys: Longs | Ints) -> list[Longs]:
    """The positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
