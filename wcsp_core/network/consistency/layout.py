"""Lays a Network out in the arrays that search works on. Threads share one layout."""

import math
import threading
from typing import Any

import numpy as np

from wcsp_core.arenas import arena
from wcsp_core.arrays import HARD, Ints, Longs, Ragged, ranges, starts_of
from wcsp_core.caching import cached_property
from wcsp_core.kernel.vectors import VECTOR_BYTES
from wcsp_core.network.consistency.padding import pad_tables
from wcsp_core.network.network import Network

SPARE_COSTS = 1 << 23
"""Room for the binary tables that search makes. Pages that it never touches take no memory."""
_SEARCHES_A_COPY = 4


def coarseness(span: int) -> int:
    """How many low bits of each cost must go for totals up to `span` to fit 64-bit lanes."""
    return max(span.bit_length() - 57, 0)


def lane_for(span: int) -> Any:
    return np.int32 if span < 2**26 else np.int64


class Layout:
    """The network's variable `order[x]` is x here. Costs omit the constant, and forbid from `span` up."""

    def __init__(self, network: Network, order: Ints, span: int) -> None:
        self.network, self.order, self.span = network, order, span
        self.rank = np.argsort(order).astype(np.int32)
        self.sizes = network.sizes[order]
        self.shift = coarseness(span)
        self.lane: Any = lane_for(span)
        self.forbidden = 2**30 if self.lane is np.int32 else 2**62
        step = VECTOR_BYTES // np.dtype(self.lane).itemsize
        self.widths = (self.sizes + step - 1) // step * step
        self.starts = starts_of(self.widths).astype(np.int32)
        self.unary = self.scaled(network.unary[ranges(network.value_starts[order], self.sizes)])
        self._lay_out_arcs()
        self._unclaimed: list[tuple[Any, int]] = []
        self._claiming = threading.Lock()
        self._lay_out_tables()
        rows = network.rows
        self.row_scopes = Ragged(rows.literals.starts, self.rank[np.abs(rows.literals.items) - 1])

    def __len__(self) -> int:
        return len(self.sizes)

    def scaled(self, costs: Longs) -> Longs:
        return np.where(costs >= self.span, HARD, costs >> self.shift)

    def _lay_out_arcs(self) -> None:
        tables = self.network.tables
        binary = tables.scopes.lengths == 2
        self.sources = self.rank[tables.scopes.select(binary).items]
        sizes, widths = self.sizes[self.sources], self.widths[self.sources]
        # Functions that share their costs share their padded tables too.
        keys = tables.cost_starts[binary] * (int(self.sizes.max(initial=0)) + 1) + sizes[::2]
        _, firsts, copies = np.unique(keys, return_index=True, return_inverse=True)
        arcs = np.column_stack((2 * firsts, 2 * firsts + 1)).ravel()
        table_starts = starts_of(widths[arcs].astype(np.int64) * sizes[arcs ^ 1])
        self.table_starts = table_starts[:-1].reshape(-1, 2)[copies].ravel()
        self.table_size = int(table_starts[-1])
        self._padding = tables.cost_starts[binary][firsts], sizes[arcs], widths[arcs], table_starts

    def claim_arc_costs(self, spare: int) -> tuple[Any, int]:
        """The padded tables, which searches share, and where one search's own room at their end starts."""
        with self._claiming:
            if not self._unclaimed:
                room = -(-spare // VECTOR_BYTES) * VECTOR_BYTES + VECTOR_BYTES
                costs = arena(self.table_size + _SEARCHES_A_COPY * room, self.lane)
                given = self.network.tables.costs
                pad_tables(given, *self._padding, self.span, self.shift, self.forbidden, costs)
                starts = range(self.table_size, len(costs), room)
                self._unclaimed = [(costs[: start + room], start) for start in starts]
            return self._unclaimed.pop(0)

    def _lay_out_tables(self) -> None:
        """A dense table lists all its tuples, in one list for each shape. A clause lists what it forbids."""
        tables, clauses = self.network.tables, self.network.clauses
        wide = np.flatnonzero(tables.scopes.lengths > 2)
        scopes, dense = tables.scopes.select(wide), tables.dense[wide]
        tuples, tuple_starts = [tables.tuples], tables.tuple_starts[wide]
        shapes: dict[bytes, int] = {}
        sizes, end = Ragged(scopes.starts, self.network.sizes[scopes.items]), len(tables.tuples)
        for table in np.flatnonzero(dense).tolist():
            shape = sizes[table]
            if shape.tobytes() not in shapes:
                shapes[shape.tobytes()] = end
                tuples.append(np.indices(shape.tolist(), np.int32).reshape(len(shape), -1).T.ravel())
                end += math.prod(shape.tolist()) * len(shape)
            tuple_starts[table] = shapes[shape.tobytes()]
        tuples.append((clauses.literals.items < 0).astype(np.int32))
        variables = Ragged(clauses.literals.starts, np.abs(clauses.literals.items) - 1)
        scopes = Ragged.join([scopes, variables])
        self.table_scopes = Ragged(scopes.starts, self.rank[scopes.items])
        self.tuples = np.concatenate(tuples)
        self.tuple_starts = np.concatenate((tuple_starts, end + clauses.literals.starts[:-1]))
        self.counts = np.concatenate((tables.counts[wide], np.ones(len(clauses), np.int64)))
        listed = tables.costs[ranges(tables.cost_starts[wide], tables.counts[wide])]
        self.tuple_costs = self.scaled(np.concatenate((listed, clauses.weights)))
        defaults = self.scaled(np.where(dense, HARD, tables.defaults[wide]))
        self.defaults = np.concatenate((defaults, np.zeros(len(clauses), np.int64)))

    @cached_property
    def live_tuples(self) -> Ragged:
        """Each table's tuples, but for those that only repeat a forbidding default."""
        owners = np.repeat(np.arange(len(self.counts)), self.counts)
        kept = np.flatnonzero((self.tuple_costs != HARD) | (self.defaults != HARD)[owners])
        numbers = kept - starts_of(self.counts)[owners[kept]]
        return Ragged(
            starts_of(np.bincount(owners[kept], minlength=len(self.counts))), numbers.astype(np.int32)
        )
