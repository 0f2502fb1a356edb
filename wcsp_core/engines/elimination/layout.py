"""The mini-buckets of one order and one i-bound, before any cost is in them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wcsp_core.arenas import arena
from wcsp_core.arrays import Ragged
from wcsp_core.engines.elimination.factors import Factors
from wcsp_core.engines.elimination.partition import NONE, Partition, partition
from wcsp_core.engines.elimination.table_operations import FactorTables, TableOperations
from wcsp_core.network.presolve.orders import BucketTree
from wcsp_core.running.board import Steps

SECONDS_A_BYTE = 0.05e-9
_SLICE = 50_000_000


class Layout:
    """Here and in all that builds on it, a variable goes by its rank."""

    def __init__(self, factors: Factors, tree: BucketTree, most_bits: float) -> None:
        self.factors, self.tree, self.most_bits = factors, tree, most_bits
        count, scopes = len(tree.order), factors.scopes
        self.ranks = np.empty_like(tree.order)
        self.ranks[tree.order] = np.arange(count)
        self.sizes = factors.sizes[tree.order]
        # Each mini-bucket takes away one variable of some factor for good.
        room, widest = len(scopes.items), tree.width + 1
        state = Partition(
            bits=np.log2(self.sizes),
            most_bits=most_bits + 1e-9,
            factor_starts=scopes.starts,
            factor_variables=self.ranks[scopes.items],
            starts=np.zeros(room + 1, np.int64),
            variables=arena(room * widest, np.int32),
            hosts=np.empty(len(scopes) + room, np.int32),
            partners=np.empty(room, np.int32),
            firsts=np.zeros(count + 1, np.int32),
            heads=np.full(count, NONE, np.int32),
            nexts=np.empty(len(scopes) + room, np.int32),
            marks=np.zeros(count, np.int32),
            drafts=arena(len(scopes) * widest, np.int32),
            draft_lengths=np.empty(len(scopes), np.int32),
            draft_bits=np.empty(len(scopes)),
            draft_room=widest,
        )
        partition(state)
        clusters = int(state.firsts[-1])
        self.firsts, self.factor_variables = state.firsts, state.factor_variables
        self.scopes = Ragged(state.starts[: clusters + 1], state.variables[: state.starts[clusters]])
        self.hosts, self.parents = state.hosts[: len(scopes)], state.hosts[len(scopes) :][:clusters]
        self.partners = state.partners[:clusters]
        self.counts = np.multiply.reduceat(
            self.sizes[self.scopes.items], self.scopes.starts[:-1], dtype=float
        )
        self.is_split = clusters > count
        self.entries = float(self.counts.sum())
        self.seconds = 2e-4 + 1e-7 * (len(scopes.items) + len(self.scopes.items))

    @property
    def largest(self) -> int:
        return int(self.counts.max())

    def factor_tables(self, cutoff: int) -> FactorTables:
        factors = self.factors
        return FactorTables(
            scope_starts=factors.scopes.starts,
            variables=self.factor_variables,
            starts=factors.starts,
            costs=np.minimum(factors.costs, factors.gap(cutoff)).astype(factors.lane(cutoff), copy=False),
        )

    def operations(self, lane: np.dtype[Any]) -> TableOperations:
        """Of the room that a table of any shape may need, few shapes write more than the start."""
        inner, rows, shared, free = (arena(self.largest, np.int32) for _ in range(4))
        return TableOperations(
            sizes=self.sizes,
            strides=np.zeros_like(self.sizes),
            inner=inner,
            row_starts=rows,
            shared_starts=shared,
            free_starts=free,
            buffer=arena(self.largest, lane),
        )


def in_slices(operations: TableOperations, run_until: Callable[[int], bool]) -> Steps:
    """Call a kernel that works through the table operations until it says that it is done."""
    done = False
    while not done:
        before = operations.work
        done = run_until(before + _SLICE)
        yield 2e-5 + (operations.work - before) * operations.buffer.itemsize * SECONDS_A_BYTE
