"""Constraints that were stated pair by pair, merged into one for each clique of a greedy cover."""

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs, Ragged, starts_of
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import TRUE, Constraints, Kind
from wcsp_core.flat.presolve.clique_cover import Cover, cover_edges
from wcsp_core.flat.ragged import first_equal, made

_MOST_WORK = 60_000_000


def merge_differences(draft: Draft) -> None:
    _merge(draft, Kind.ALL_DIFFERENT, 1, 0)


def merge_resources(draft: Draft) -> None:
    _merge(draft, Kind.NO_OVERLAP, 3, -1)


def _merge(draft: Draft, kind: Kind, width: int, first: int) -> None:
    group = draft[kind]
    chosen = (group.arguments.lengths == 2 * width) & (group.enforcement == TRUE) & (group.first == first)
    if chosen.sum() < 3:
        return
    pairs = group.select(chosen)
    pairs = _with_own_presences(pairs) if kind is Kind.NO_OVERLAP else pairs
    members = made(width, pairs.arguments.items, pairs.numbers)
    nodes = first_equal(group=members)
    cliques, covered = cover(nodes[::2], nodes[1::2])
    chosen[chosen] = covered
    draft.drop(kind, chosen)
    merged = members.select(cliques.items)
    draft.add(kind, made(cliques.lengths * width, merged.arguments.items, merged.numbers, first=first))


def _with_own_presences(pairs: Constraints) -> Constraints:
    """A pair says the same whichever task has which presence. Each goes with the start that it meets most."""
    signed, offsets = (each.reshape(-1, 6).copy() for each in (pairs.arguments.items, pairs.numbers))
    starts, presences = [0, 3, 0, 3], [2, 5, 5, 2]
    same = first_equal(signed[:, starts].ravel(), signed[:, presences].ravel())
    votes = (
        (np.bincount(same)[same].reshape(-1, 4) * (signed[:, presences] > 0)).reshape(-1, 2, 2).sum(axis=2)
    )
    crossed = np.flatnonzero(votes[:, 1] > votes[:, 0])[:, None]
    for each in (signed, offsets):
        each[crossed, [2, 5]] = each[crossed, [5, 2]]
    return made(6, signed, offsets)


def cover(left: Ints | Longs, right: Ints | Longs) -> tuple[Ragged, Flags]:
    """Cliques of three or more nodes, and for each edge whether it is in one."""
    if len(left) < 3:
        return Ragged(), np.zeros(len(left), bool)
    nodes, ends = np.unique(np.append(left, right), return_inverse=True)
    arcs, which = np.unique(ends << 32 | np.roll(ends, len(left)), return_inverse=True)
    degrees = np.bincount(arcs >> 32, minlength=len(nodes))
    state = Cover(
        starts=starts_of(degrees),
        heads=(arcs & 0xFFFFFFFF).astype(np.int32),
        covered=np.zeros(len(arcs), bool),
        order=np.argsort(-degrees, kind="stable"),
        candidates=np.zeros(len(nodes), np.int32),
        depth=np.zeros(len(nodes), np.int64),
        gain=np.zeros(len(nodes), np.int64),
        members=np.zeros(2 * len(arcs) + len(nodes), np.int32),
        ends=np.zeros(len(arcs) + 1, np.int64),
        count=0,
        work=_MOST_WORK,
    )
    cover_edges(state)
    starts = state.ends[: state.count + 1].copy()
    return Ragged(starts, nodes[state.members[: starts[-1]]].astype(np.int32)), state.covered[
        which[: len(left)]
    ]
