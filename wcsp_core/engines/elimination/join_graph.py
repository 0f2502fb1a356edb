"""Mini-buckets with their costs, and the bound that shifting costs among them gives."""

import numpy as np

from wcsp_core.arrays import starts_of
from wcsp_core.engines.elimination.cost_shifting import MiniBuckets, Shifter, shift_costs
from wcsp_core.engines.elimination.layout import Layout, in_slices
from wcsp_core.running.board import Steps


class JoinGraph:
    def __init__(self, layout: Layout, cutoff: int) -> None:
        self.layout, factors = layout, layout.factors
        self._ceiling = gap = factors.gap(cutoff)
        """The gap, plus what the mini-buckets have given up to the bound."""
        lane = factors.lane(cutoff)
        table_starts, widths = starts_of(layout.counts.astype(np.int64)), np.diff(layout.firsts)
        self.buckets = MiniBuckets(
            firsts=np.append(layout.firsts, layout.firsts[-1]),
            scope_starts=layout.scopes.starts,
            variables=layout.scopes.items,
            table_starts=table_starts,
            tables=np.zeros(table_starts[-1], lane),
            gap=gap,
        )
        self.shifter = Shifter(
            buckets=self.buckets,
            operations=layout.operations(lane),
            parents=layout.parents,
            partners=layout.partners,
            loose=np.repeat(widths > 1, widths),
            children=np.zeros(len(layout.scopes), np.int32),
            factors=layout.factor_tables(cutoff),
            hosts=layout.hosts,
            message=np.empty(layout.largest, lane),
            reply=np.empty(layout.largest, lane),
            shared=np.empty(layout.tree.width + 2, np.int32),
        )

    @property
    def gained(self) -> int:
        """How far the bound is above the constant of the factors."""
        return self._ceiling - self.buckets.gap

    def bound(self, more: int = 0) -> int:
        """In the network's costs, if the tables are known to sum to `more` at least."""
        return self.layout.factors.total(self.gained + min(more, self.buckets.gap))

    def tighten(self, cutoff: int) -> None:
        gained = self.gained
        self.buckets.gap = min(self.buckets.gap, max(self.layout.factors.gap(cutoff) - gained, 0))
        self._ceiling = gained + self.buckets.gap

    def iterate(self) -> Steps:
        """One more pass."""
        return in_slices(self.shifter.operations, lambda pause: shift_costs(self.shifter, pause))
