"""Rules on global constraints."""

from dataclasses import replace

import numpy as np

from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import TRUE, Kind
from wcsp_core.flat.ragged import keeping, leading, made, places


def simplify_globals(draft: Draft) -> None:
    for kind, rule in (
        (Kind.ALL_DIFFERENT, _differences),
        (Kind.CUMULATIVE, _cumulatives),
        (Kind.NO_OVERLAP, _absences),
        (Kind.CIRCUIT, _circuits),
    ):
        if len(draft[kind]):
            rule(draft)


def _differences(draft: Draft) -> None:
    """A pair with a constant, or of two terms with two values each, is clauses."""
    group = draft[Kind.ALL_DIFFERENT]
    chosen = (group.arguments.lengths == 2) & (group.first == 0)
    pairs = group.select(chosen)
    signed, offsets = leading(pairs, 2)
    low, high = draft.bounds(signed, offsets)
    apart = low.max(axis=1) > high.min(axis=1)
    has_room = (pairs.enforcement != TRUE) | draft.is_listable(signed.max(axis=1) >> 1)
    small = ~apart & (((signed.min(axis=1) == 0) & has_room) | (high - low <= 1).all(axis=1))
    if small.any():
        for values in (low.max(axis=1), high.min(axis=1)):
            hits = draft.tests(
                signed[small].ravel(), offsets[small].ravel(), np.repeat(values[small], 2), False
            )
            draft.add(Kind.CLAUSE, made(2, hits ^ 1, 0, pairs.enforcement[small], pairs.source[small]))
    chosen[chosen] = apart | small
    draft.drop(Kind.ALL_DIFFERENT, chosen | (group.arguments.lengths < 2))


def _cumulatives(draft: Draft) -> None:
    """Idle tasks go. If no two tasks fit at once, the resource is disjunctive."""
    group = draft[Kind.CUMULATIVE]
    high, role = draft.bounds(group.arguments.items, group.numbers)[1], places(group.arguments)
    starts, kept = np.flatnonzero(role % 3 == 1), np.ones(len(role), bool)
    kept[starts[(high[starts + 1] == 0) | (high[starts + 2] == 0)][:, None] + np.arange(3)] = False
    draft[Kind.CUMULATIVE] = group = keeping(group, kept)
    lows, highs = draft.bounds(group.arguments.items, group.numbers)
    done = np.zeros(len(group), bool)
    for index in range(len(group)):
        own = slice(*group.arguments.starts[index : index + 2])
        signed, offsets, low, high = group.arguments.items[own], group.numbers[own], lows[own], highs[own]
        demands = sorted(high[3::3].tolist())
        done[index] = sum(demands) <= low[0]
        if done[index] or len(demands) < 2 or sum(demands[:2]) <= high[0] or demands[-1] > low[0]:
            continue
        below = draft.floors(signed[3::3], high[3::3] - offsets[3::3] - 1) + offsets[3::3]
        if low[2::3].min() > 0 and ((low[3::3] == high[3::3]) | (below == 0)).all():
            present = draft.tests(signed[3::3], offsets[3::3], high[3::3], False)
            signed, offsets, done[index] = signed[1:].copy(), offsets[1:].copy(), True
            signed[2::3], offsets[2::3] = present, 0
            rest = (group.enforcement[index], group.source[index], -1)
            draft.add(Kind.NO_OVERLAP, made([len(signed)], signed, offsets, *rest))
    draft.drop(Kind.CUMULATIVE, done)


def _absences(draft: Draft) -> None:
    group = draft[Kind.NO_OVERLAP]
    absent = (group.arguments.items[2::3] == 0) & (group.numbers[2::3] == 0)
    absent &= np.repeat(group.first < 0, group.arguments.lengths // 3)
    draft[Kind.NO_OVERLAP] = group = keeping(group, np.repeat(~absent, 3))
    draft.drop(Kind.NO_OVERLAP, group.arguments.lengths < 6)


def _circuits(draft: Draft) -> None:
    """If no node can be its own successor, none stays out."""
    group = draft[Kind.CIRCUIT]
    lists, (low, high) = group.arguments, draft.bounds(group.arguments.items, group.numbers)
    own = places(lists)
    loops = (
        (low <= own) & (own <= high) & (draft.floors(lists.items, own - group.numbers) == own - group.numbers)
    )
    draft[Kind.CIRCUIT] = replace(group, first=group.first * ((lists.sums(loops) > 0) | (lists.lengths < 2)))
