"""Allocates the state of one search over a layout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core.arenas import arena
from wcsp_core.arrays import Ints, Ragged, ranges, starts_of
from wcsp_core.kernel.vectors import VECTOR_BYTES, aligned_zeros
from wcsp_core.network.consistency.arcs import Arcs
from wcsp_core.network.consistency.domains import REMOVED, Domains
from wcsp_core.network.consistency.elimination import Elimination
from wcsp_core.network.consistency.existential import Existential
from wcsp_core.network.consistency.incidence import Incidence
from wcsp_core.network.consistency.layout import SPARE_COSTS, Layout
from wcsp_core.network.consistency.queues import HighestFirst, Queue
from wcsp_core.network.consistency.rows import LinearRows
from wcsp_core.network.consistency.state import State
from wcsp_core.network.consistency.tables import WideTables
from wcsp_core.network.consistency.trail import WORDS, Trail


def build_state(layout: Layout, cluster_of: Ints, level: int, *, merging: bool, eliminating: bool) -> State:
    """Nothing is propagated yet. `cluster_of` is in the layout's order, and does not decrease."""
    builder = _Builder(layout, cluster_of, merging)
    count = len(layout)
    domains = builder.domains
    arcs = builder.arcs()
    tables = builder.tables(arcs)
    existential = Existential(
        domains=domains,
        arcs=arcs,
        tables=tables,
        changed=_queue(count),
        lent_in=np.zeros(count, np.int64),
        refuted=np.zeros(builder.widest, bool),
    )
    elimination = Elimination(
        domains=domains, arcs=arcs, eliminated=np.zeros(count, np.int32), count=builder.trailed([0])
    )
    state = State(
        domains=domains,
        arcs=arcs,
        tables=tables,
        rows=builder.rows(),
        existential=existential,
        elimination=elimination,
        level=level,
        merging=merging,
        eliminating=eliminating,
    )
    builder.seal()
    return state


def grow_trail(trail: Trail) -> None:
    capacity = 2 * trail.height + 4 * len(trail.stamps)
    saved, saved_from = arena(WORDS * (capacity + 1), np.int64), arena(capacity, np.int64)
    saved[: WORDS * trail.height] = trail.saved[: WORDS * trail.height]
    saved_from[: trail.height] = trail.saved_from[: trail.height]
    trail.saved, trail.saved_from = saved, saved_from


def grouped(keys: Ints, count: int) -> Ragged:
    """For each key below `count`, the indices at which it stands."""
    return Ragged(
        starts_of(np.bincount(keys, minlength=count)), np.argsort(keys, kind="stable").astype(np.int32)
    )


def _queue(count: int) -> Queue:
    return Queue(ring=np.zeros(1 << count.bit_length(), np.int32), queued=np.zeros(count, bool))


class _Builder:
    def __init__(self, layout: Layout, cluster_of: Ints, merging: bool) -> None:
        self.layout = layout
        self.widest = int(layout.widths.max(initial=0))
        # Along one branch, each variable and each table turns into at most one new binary function.
        self.spare_arcs = 2 * (len(layout) + len(layout.counts)) * merging
        self.spare_deltas = min(self.spare_arcs * self.widest, SPARE_COSTS // 4)
        lanes = layout.starts[-1] + layout.widths[layout.sources].sum() + self.spare_deltas
        positions = len(layout.table_scopes.items) + layout.sizes[layout.table_scopes.items].sum()
        others = 2 * len(layout.sources) + self.spare_arcs + len(layout.counts) + len(layout.row_scopes)
        words = int(lanes + positions + others) + 8 * len(layout) + 256
        self.used = 0
        nothing = np.zeros(0, np.int64)
        self.trail = Trail(
            memory=arena(words + WORDS, np.int64),
            stamps=nothing,
            saved=nothing,
            saved_from=nothing,
            marks=np.zeros(deepest_branch(layout), np.int64),
        )
        self.domains = self._domains(cluster_of)

    def trailed(self, values: Any, kind: Any = np.int32, spare: int = 0) -> NDArray[Any]:
        length = len(values) + spare
        words = -(-length * np.dtype(kind).itemsize // VECTOR_BYTES) * WORDS
        array: NDArray[Any] = self.trail.memory[self.used : self.used + words].view(kind)[:length]
        self.used += words
        array[: len(values)] = values
        return array

    def seal(self) -> None:
        assert self.used <= len(self.trail.memory)
        self.trail.stamps = arena(self.used // WORDS, np.int64)
        grow_trail(self.trail)

    def _domains(self, cluster_of: Ints) -> Domains:
        layout, count = self.layout, len(self.layout)
        unary = np.full(layout.starts[-1], REMOVED, layout.lane)
        # `State.awaken` removes a value that starts at the ceiling.
        ceiling = layout.forbidden // 8
        unary[ranges(layout.starts[:-1], layout.sizes)] = np.minimum(layout.unary, ceiling)
        values = ranges(np.zeros(count, np.int64), layout.widths).astype(np.int32)
        cluster_sizes = np.bincount(cluster_of, minlength=1)
        return Domains(
            trail=self.trail,
            starts=layout.starts,
            unary=self.trailed(unary, layout.lane, spare=VECTOR_BYTES)[: len(unary)],
            size=self.trailed(layout.sizes),
            live=values,
            place=values.copy(),
            first=self.trailed([], spare=count),
            end=self.trailed(layout.widths),
            support=self.trailed([], spare=count),
            gains=aligned_zeros(self.widest, layout.lane),
            cluster_of=cluster_of,
            cluster_starts=starts_of(cluster_sizes).astype(np.int32),
            cluster_bound=self.trailed([], np.int64, len(cluster_sizes)),
            free=np.arange(count, dtype=np.int32),
            free_place=np.arange(count, dtype=np.int32),
            free_count=self.trailed(cluster_sizes),
            fixed=_queue(count),
            shrunk=_queue(count),
            raised=HighestFirst(words=np.zeros(count // 64 + 1, np.int64)),
            doubtful=_queue(count),
            conflicts=np.zeros(count),
            forbidden=layout.forbidden,
            ceiling=ceiling,
        )

    def arcs(self) -> Arcs:
        layout, spare = self.layout, (0, self.spare_arcs)
        own = grouped(layout.sources, len(layout))
        list_starts = starts_of(own.lengths + np.bincount(layout.table_scopes.items, minlength=len(layout)))
        lists, slot = np.zeros(list_starts[-1], np.int32), np.zeros(len(own.items), np.int32)
        slot[own.items] = ranges(list_starts[:-1], own.lengths)
        lists[slot] = np.arange(len(slot))
        delta_starts = starts_of(layout.widths[layout.sources])
        costs, own_costs = layout.claim_arc_costs(min(self.spare_arcs * self.widest**2, SPARE_COSTS))
        return Arcs(
            domains=self.domains,
            source=np.pad(layout.sources, spare),
            table_at=np.pad(layout.table_starts, spare),
            delta_at=np.pad(delta_starts[:-1], spare),
            costs=costs,
            deltas=self.trailed([], layout.lane, delta_starts[-1] + self.spare_deltas + VECTOR_BYTES),
            loans=aligned_zeros(self.widest, layout.lane),
            weights=np.ones((len(slot) + self.spare_arcs) // 2),
            list_starts=list_starts.astype(np.int32),
            lists=self.trailed(lists),
            degree=self.trailed(own.lengths),
            slot=self.trailed(slot, spare=self.spare_arcs),
            used_arcs=self.trailed([len(slot)], np.int64),
            used_costs=self.trailed([own_costs], np.int64),
            used_deltas=self.trailed(delta_starts[-1:], np.int64),
        )

    def tables(self, arcs: Arcs) -> WideTables:
        layout, scopes, live = self.layout, self.layout.table_scopes, self.layout.live_tuples
        delta_starts = starts_of(layout.sizes[scopes.items])
        return WideTables(
            domains=self.domains,
            arcs=arcs,
            graph=self._incidence(scopes),
            in_order=np.lexsort((scopes.items, scopes.owners)).astype(np.int32),
            tuple_starts=layout.tuple_starts,
            tuples=layout.tuples,
            cost_starts=starts_of(layout.counts),
            costs=layout.tuple_costs,
            defaults=layout.defaults,
            order_starts=live.starts,
            order=live.items.copy(),
            live=self.trailed(live.lengths),
            delta_at=delta_starts,
            deltas=self.trailed([], np.int64, delta_starts[-1]),
            lends=np.zeros(len(scopes.items), bool),
            present=np.zeros(live.lengths.max(initial=0), np.int64),
            least=np.zeros(self.widest, np.int64),
            listed=np.zeros(self.widest, np.int64),
        )

    def rows(self) -> LinearRows:
        rows = self.layout.network.rows
        return LinearRows(
            domains=self.domains,
            graph=self._incidence(self.layout.row_scopes),
            wanted=(rows.literals.items > 0).astype(np.int32),
            coefficients=rows.coefficients,
            lower=rows.lower,
            upper=rows.upper,
            weights=self.layout.scaled(rows.weights),
        )

    def _incidence(self, scopes: Ragged) -> Incidence:
        positions = grouped(scopes.items, len(self.layout))
        return Incidence(
            domains=self.domains,
            scope_starts=scopes.starts,
            scopes=scopes.items,
            owner=scopes.owners,
            position_starts=positions.starts,
            positions=positions.items,
            deepest=np.maximum.reduceat(scopes.items, scopes.starts[:-1]),
            active=self.trailed(np.ones(len(scopes))),
            degree=self.trailed(positions.lengths),
            pending=_queue(len(scopes)),
        )


def deepest_branch(layout: Layout) -> int:
    """Each decision removes a value, and each cluster takes one more level."""
    return int(layout.sizes.sum()) + len(layout) + 4
