"""A model's tables in the normal form of a Network: shifted, merged, and dense where that pays."""

import numpy as np

from wcsp_core.arenas import arena
from wcsp_core.arrays import HARD, Ints, Longs, Ragged, exact_sum, starts_of
from wcsp_core.limits import MOST_NETWORK_COSTS, require
from wcsp_core.model.tables import DENSE, Tables
from wcsp_core.network.table_kernels import Plan, Source, Target, pour, survey
from wcsp_core.running.stop import Stop


class Merger:
    """Works in two steps, because which costs are HARD depends on the constant that the first one finds."""

    def __init__(self, sizes: Ints, tables: Tables) -> None:
        count = len(tables)
        self._source = Source(
            sizes=sizes,
            starts=tables.scopes.starts,
            variables=tables.scopes.items,
            counts=tables.counts,
            cost_starts=tables.cost_starts,
            tuple_starts=tables.tuple_starts,
            defaults=tables.defaults,
            costs=tables.costs,
            tuples=tables.tuples,
        )
        spaces, least, spreads, hosts, twins = np.empty((5, count), np.int64)
        self._plan = Plan(
            starts=np.zeros(count + 1, np.int64),
            variables=np.empty_like(tables.scopes.items),
            spaces=spaces,
            dense=np.empty(count, bool),
            least=least,
            spreads=spreads,
            hosts=hosts,
            twins=twins,
            buckets=np.empty(2 << count.bit_length(), np.int64),
            marks=np.zeros(len(sizes), np.int64),
        )
        survey(self._source, self._plan)
        self.infeasible = HARD in least
        self.constant = exact_sum(least[least != HARD])
        """What the tables charge at least. It is taken out of them."""
        self.spread = exact_sum(spreads)
        """What they can charge beyond that."""

    def merge(self, cap: int, stop: Stop) -> tuple[Longs, Tables]:
        """The unary costs and the other tables, where a cost of `cap` or more is HARD."""
        source, plan = self._source, self._plan
        scopes, everyone = Ragged(plan.starts, plan.variables), np.arange(len(plan.hosts))
        arities, value_starts = scopes.lengths, starts_of(source.sizes)
        kept = (arities > 1) & (plan.hosts == everyone)
        alone = np.bincount(plan.hosts, minlength=len(everyone)) == 1
        keepers = self._keepers(np.flatnonzero(kept & alone))
        stored = kept & (keepers == everyone)

        counts = np.where(plan.dense, plan.spaces, source.counts)
        cost_starts = starts_of(counts * stored) + value_starts[-1]
        tuple_starts = starts_of(counts * arities * (stored & ~plan.dense))
        require(cost_starts[-1], MOST_NETWORK_COSTS, "values and table entries")
        places = np.where(stored[plan.hosts], cost_starts[plan.hosts], -1)
        places[arities == 1] = value_starts[plan.variables[plan.starts[:-1][arities == 1]]]
        target = Target(
            cap=cap,
            cost_starts=places,
            tuple_starts=tuple_starts,
            counts=counts,
            costs=arena(cost_starts[-1], np.int64),
            tuples=np.empty(tuple_starts[-1], np.int32),
            block=np.empty(counts.max(initial=0), np.int64),
            values=np.empty(len(source.sizes), np.int64),
        )
        table = 0
        while (table := pour(source, plan, target, table)) < len(everyone):
            stop.check()

        keepers, dense = keepers[kept], plan.dense[kept]
        # The difference is right where it is below the cap, and wraps to below zero where it overflows.
        defaults = source.defaults[kept] - plan.least[kept]
        defaults[(source.defaults[kept] == HARD) | (defaults < 0) | (defaults >= cap)] = HARD
        return target.costs[: value_starts[-1]], Tables(
            scopes.select(kept),
            counts[keepers],
            cost_starts[keepers] - value_starts[-1],
            np.where(dense, DENSE, tuple_starts[keepers]),
            np.where(dense, 0, defaults),
            target.costs[value_starts[-1] :],
            target.tuples,
        )

    def _keepers(self, untouched: Longs) -> Longs:
        """The table that stores each one's costs. Twins go on sharing unless others are added to them."""
        twins = self._plan.twins
        keepers, first = np.arange(len(twins)), np.full(len(twins), len(twins))
        np.minimum.at(first, twins[untouched], untouched)
        keepers[untouched] = first[twins[untouched]]
        return keepers
