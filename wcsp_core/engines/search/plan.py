"""What the divers of one search share: the layout of a network, and its clusters."""

from weakref import WeakValueDictionary

import numpy as np

from wcsp_core import tuning
from wcsp_core.arenas import arena
from wcsp_core.arrays import HARD, Floats, Ints, Ragged, starts_of
from wcsp_core.engines.search.branching import NONE, Branching
from wcsp_core.engines.search.clusters import Clusters
from wcsp_core.engines.search.dive import Dive
from wcsp_core.engines.search.records import Records
from wcsp_core.network.consistency.build import build_state, deepest_branch, grouped
from wcsp_core.network.consistency.layout import Layout, coarseness, lane_for
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.decomposition import Decomposition


class Plan:
    def __init__(self, network: Network, span: int, level: int, tree: Decomposition | None = None) -> None:
        self.level = level
        self.tree = tree = _searchable(network, tree or one_cluster(network))
        order = np.lexsort((-_weights(network), tree.cluster_of)).astype(np.int32)
        self.layout = Layout(network, order, span)
        self.ends = np.arange(1, len(tree) + 1, dtype=np.int32)
        for cluster in range(len(tree) - 1, 0, -1):
            parent = tree.parents[cluster]
            self.ends[parent] = max(self.ends[parent], self.ends[cluster])

    @property
    def seconds(self) -> float:
        """Nominal, to set up a dive."""
        return 1e-3 + 2e-9 * self.layout.table_size

    def suits(self, upper: int) -> bool:
        """Whether costs under this bound are held as finely, and in lanes as narrow, as they can be."""
        layout = self.layout
        span = min(upper, layout.network.top) - layout.network.constant
        return 0 < span <= layout.span and (coarseness(span), lane_for(span)) == (layout.shift, layout.lane)

    def new_dive(self, record_bytes: int) -> Dive:
        layout, tree, count = self.layout, self.tree, len(self.tree)
        flat = count == 1
        # With coarse costs, the best value of an eliminated variable is not known.
        eliminating = flat and not layout.shift
        state = build_state(
            layout, tree.cluster_of[layout.order], self.level, merging=flat, eliminating=eliminating
        )
        starts, arcs = state.domains.cluster_starts, grouped(layout.sources, len(layout))
        solution_starts = starts_of(starts[self.ends] - starts[:-1])
        clusters = Clusters(
            state=state,
            records=_records(0 if flat else record_bytes),
            parents=tree.parents,
            ends=self.ends,
            separator_starts=tree.separators.starts,
            separators=layout.rank[tree.separators.items],
            arc_starts=arcs.starts,
            arcs=arcs.items,
            dolls=np.zeros(count, np.int64),
            epochs=np.ones(count, np.int32),
            estimates=np.zeros(count, np.int64),
            solved=np.zeros(count, bool),
            solution_starts=solution_starts,
            solutions=np.zeros(solution_starts[-1], np.int32),
        )
        depth = deepest_branch(layout)
        return Dive(
            state=state,
            branching=Branching(
                state=state,
                preferred=np.full(len(layout), NONE, np.int32),
                split_above=tuning.SEARCH_SPLIT_ABOVE,
                urgency=tuning.SEARCH_URGENCY,
            ),
            clusters=clusters,
            decisions=np.zeros(depth, np.int64),
            untried=np.zeros(depth, bool),
            propagated=np.zeros(depth, np.int64),
            bounds=np.zeros(depth, np.int64),
            allowances=np.zeros(depth, np.int64),
            bases=np.zeros(count, np.int64),
            cutoffs=np.zeros(count, np.int64),
            improved=np.zeros(count, bool),
            totals=np.zeros(count, np.int64),
            next_child=np.zeros(count, np.int64),
            path=np.zeros(0, np.int64),
        )


_flat_plans: WeakValueDictionary[tuple[int, int], Plan] = WeakValueDictionary()


def flat_plan(network: Network, span: int, level: int) -> Plan:
    """On one cluster. The searches of a network share it, and with it one copy of the padded tables."""
    plan = _flat_plans.get((id(network), level))
    if plan is None or not plan.suits(network.constant + span):
        plan = _flat_plans[id(network), level] = Plan(network, span, level)
    return plan


def one_cluster(network: Network) -> Decomposition:
    return Decomposition(np.zeros(len(network), np.int32), np.array([-1], np.int32), Ragged.of([[]]))


def _searchable(network: Network, tree: Decomposition) -> Decomposition:
    """Merge into its parent each cluster that is empty, too deep, or whose separator overflows a key."""
    if len(tree) == 1:
        return tree
    separators = tree.separators
    bits = np.bincount(separators.owners, np.log2(network.sizes[separators.items] + 7), len(tree))
    usable = (bits < 62) & (np.bincount(tree.cluster_of, minlength=len(tree)) > 0)
    hosts, depths, kept = [0], [0], [0]
    for cluster, parent in enumerate(tree.parents[1:].tolist(), 1):
        if usable[cluster] and depths[hosts[parent]] * len(network) < tuning.BTD_SOLUTION_CELLS:
            hosts.append(len(kept))
            depths.append(depths[hosts[parent]] + 1)
            kept.append(cluster)
        else:
            hosts.append(hosts[parent])
    host_of: Ints = np.array(hosts, np.int32)
    parents = np.append(np.int32(-1), host_of[tree.parents[kept[1:]]])
    return Decomposition(host_of[tree.cluster_of], parents, separators.select(np.array(kept)))


def _records(size: int) -> Records:
    capacity = size // 64 + 1
    return Records(
        heads=arena(1 << (capacity // 8).bit_length(), np.int32),
        following=arena(capacity, np.int32),
        clusters=arena(capacity, np.int32),
        keys=arena(capacity, np.int64),
        bounds=arena(capacity, np.int64),
        epochs=arena(capacity, np.int32),
        values_at=arena(capacity, np.int32),
        values=arena(8 * capacity, np.int32),
    )


def _weights(network: Network) -> Floats:
    """How much cost each variable's tables hold, from a sample of each. Costs are best moved to the heavy."""
    tables = network.tables
    listed = tables.counts > 0
    spread = np.arange(tuning.SEARCH_COST_SAMPLE) * 0.618034 % 1
    sample = tables.costs[
        tables.cost_starts[listed, None] + (tables.counts[listed, None] * spread).astype(int)
    ]
    finite = np.where(sample == HARD, 0.0, sample)
    means = np.zeros(len(tables))
    means[listed] = np.where(sample == HARD, 2 * finite.max(axis=1, keepdims=True), finite).mean(axis=1)
    return np.bincount(tables.scopes.items, means[tables.scopes.owners], len(network)).astype(float)
