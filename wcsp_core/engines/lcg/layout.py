"""Lays an assembly's edges, at-most-ones and propagators out as `Propagation` reads them."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints, no_longs, starts_of
from wcsp_core.engines.lcg import propagation as kinds
from wcsp_core.engines.lcg.assembly import Assembly, Lists, Propagators
from wcsp_core.engines.lcg.clauses import Clauses
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.propagation import IDLE, PRIORITIES, REACTIONS, Propagation
from wcsp_core.engines.lcg.propagators.differences import Differences
from wcsp_core.engines.lcg.sorting import place_by_key

_PRIORITY = {
    kinds.LINEAR: 0,
    kinds.LEAST: 0,
    kinds.PRODUCT: 0,
    kinds.SUBTOURS: 0,
    kinds.CUMULATIVE: 2,
    kinds.MDD: 2,
}
_LONG = 100
"""A propagator with more words of data waits for the shorter ones."""


def lay_out(assembly: Assembly, clauses: Clauses, spare_edges: int) -> Propagation:
    one, nothing = longs([0]), Lists(longs([0]), no_longs())
    posted = [
        Propagators(kinds.LEAST, one + assembly.true, nothing, one, nothing, no_longs()),
        *assembly.propagators,
    ]
    kind = np.repeat([each.kind for each in posted], [len(each.room) for each in posted]).astype(np.uint8)
    enforcement = np.concatenate([each.enforcement for each in posted])
    data, wakes = Lists.join([each.data for each in posted]), Lists.join([each.wakes for each in posted])
    groups, starts = Lists.join(assembly.exclusions), starts_of(data.lengths)
    before, after, enabled = np.hstack([np.zeros((3, 0), np.int64), *assembly.differences])
    sources = np.concatenate([before, assembly.negated(after)])
    steps = np.concatenate([after, assembly.negated(before)]) - sources
    enabled = np.tile(enabled, 2)
    triggers = (sources, enabled, groups.items, np.concatenate([wakes.items, enforcement]))
    keys = np.concatenate([(each >> assembly.shift) * REACTIONS + at for at, each in enumerate(triggers)])
    # Fixed variables never react, so their reactions go past the end.
    unused = 2 * assembly.count * REACTIONS
    keys[np.concatenate([assembly.lower(each) == assembly.upper(each) for each in triggers])] = unused
    reaction_starts = starts_of(np.bincount(keys, minlength=unused + 1))
    places = np.empty(len(keys), np.int64)
    place_by_key(keys, reaction_starts.copy(), places)
    edges, signed = 2 * places[: len(sources)], sources >> assembly.shift
    reactions = np.zeros((len(keys) + spare_edges, 2), np.int64)
    reactions[places, 0] = np.concatenate([steps, edges, groups.owners, wakes.owners, np.arange(len(kind))])
    coefficients = [each.coefficients for each in posted]
    reactions[places, 1] = np.concatenate(
        [enabled, signed, np.arange(len(groups.items)), *coefficients, 0 * kind]
    )
    source_of = np.zeros(len(reactions), np.int32)
    source_of[edges >> 1] = signed
    gauge = np.tile([0, 1], (len(kind), 1))
    gauge[0, 1] = 0
    gauge[kind == kinds.LINEAR, 1] = data.items[starts[:-1][kind == kinds.LINEAR] + 2]
    priority = longs([_PRIORITY.get(each, PRIORITIES - 1) for each in range(kinds.CONNECTIVITY + 1)])[kind]

    def by_signed() -> Ints:
        return np.zeros(2 * assembly.count, np.int32)

    trail = clauses.trail
    return Propagation(
        trail=trail,
        clauses=clauses,
        differences=Differences(
            trail=trail, edges=reactions.ravel(), sources=source_of, anchor=by_signed(), hops=by_signed()
        ),
        reaction_starts=(2 * reaction_starts).astype(np.int32),
        reactions=reactions.ravel(),
        added_first=by_signed(),
        added_next=np.zeros(spare_edges + 1, np.int32),
        group_starts=starts_of(groups.lengths),
        members=groups.items,
        kinds=kind,
        priority=np.maximum(priority, (data.lengths > _LONG) & (kind != kinds.SUBTOURS)).astype(np.uint8),
        enforcement=enforcement,
        starts=starts,
        room=np.concatenate([each.room for each in posted]),
        gauge=gauge.ravel(),
        rest=np.zeros(2 * len(kind), np.int32),
        longest_rest=tuning.LCG_LONGEST_REST,
        following=np.full(len(kind), IDLE, np.int32),
        data=data.items,
        diagrams=np.concatenate([no_longs(), *assembly.diagrams]),
        scratch=np.zeros(assembly.scratch, np.int64),
        heads=np.full(PRIORITIES, -1, np.int32),
        tails=np.zeros(PRIORITIES, np.int32),
    )
