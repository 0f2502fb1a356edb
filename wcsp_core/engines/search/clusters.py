"""The tree decomposition during search: what is known about each subproblem, and its best solution.

Propagation moves costs between a subproblem and its separator (de Givry, Schiex and Verfaillie, 2006).
Records and Russian-doll bounds are in the network's own costs, and are corrected by that amount.
"""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.engines.search.records import MISSING, Records
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.state import State

RECORDED = -1
"""In a solution, stands for the first value of a subproblem whose optimum is in the records."""


@struct
class Clusters:
    """Clusters are in preorder: the subtree of `c` is from `c` up to `ends[c]`."""

    state: State
    records: Records
    parents: Ints
    ends: Ints
    separator_starts: Longs
    separators: Ints
    arc_starts: Longs
    arcs: Ints
    """Each variable's arcs, also those that search has unlinked."""
    dolls: Longs
    """The optimum of each subproblem without the functions on its separator; 0 until it is known."""
    epochs: Ints

    estimates: Longs
    """The best bound on each child of the current cluster."""
    solved: Flags
    """Whether that is a recorded optimum."""
    solution_starts: Longs
    solutions: Ints
    """For each cluster, the best assignment of its subtree."""

    def separator(self, cluster: int) -> Ints:
        return self.separators[self.separator_starts[cluster] : self.separator_starts[cluster + 1]]

    def solution(self, cluster: int) -> Ints:
        return self.solutions[self.solution_starts[cluster] : self.solution_starts[cluster + 1]]

    def propagated_bound(self, cluster: int) -> int:
        bound = 0
        for part in self.state.domains.cluster_bound[cluster : self.ends[cluster]]:
            bound += part
        return bound

    def key(self, cluster: int) -> int:
        """The separator's assignment as one number; negative while it is not complete."""
        domains, key = self.state.domains, 0
        for x in self.separator(cluster):
            if domains.size[x] > 1:
                return -1
            key = key * domains.width(x) + domains.value(x)
        return key

    def moved_out(self, cluster: int) -> int:
        """The most cost that can have gone from the subproblem to an assignment of its separator."""
        domains, total = self.state.domains, 0
        for x in self.separator(cluster):
            most = -HARD
            for a in domains.values(x):
                most = max(most, self.moved_to(x, a, cluster))
            total += most
        return total

    def moved_to(self, x: int, a: int, cluster: int) -> int:
        domains, arcs, tables = self.state.domains, self.state.arcs, self.state.tables
        low, high = domains.cluster_starts[cluster], domains.cluster_starts[self.ends[cluster]]
        moved = 0
        for arc in self.arcs[self.arc_starts[x] : self.arc_starts[x + 1]]:
            if low <= arcs.target(arc) < high:
                moved += arcs.deltas[arcs.delta_at[arc] + a]
        for position in tables.graph.positions_of(x):
            if low <= tables.graph.deepest[tables.graph.owner[position]] < high:
                moved += tables.deltas[tables.delta_at[position] + a]
        domains.work += 4 + self.arc_starts[x + 1] - self.arc_starts[x]
        return moved

    def surplus(self, cluster: int) -> int:
        """Estimate each child, and tell how much that adds to the bound from propagation."""
        surplus, child = 0, cluster + 1
        while child < self.ends[cluster]:
            propagated, key = self.propagated_bound(child), self.key(child)
            record = self.records.find(child, key) if key >= 0 else MISSING
            known = max(self.dolls[child], self.records.bounds[record])
            self.solved[child] = self.records.epochs[record] == self.epochs[child]
            self.estimates[child] = propagated
            if known or self.solved[child]:
                self.estimates[child] = max(propagated, known - self.moved_out(child))
            surplus = min(surplus + self.estimates[child] - propagated, self.state.domains.ceiling)
            self.state.domains.work += 20 + (self.ends[child] - child) // 4
            child = self.ends[child]
        return surplus

    def record(self, cluster: int, bound: int, optimal: bool) -> None:
        starts = self.state.domains.cluster_starts
        record = self.records.raise_bound(cluster, self.key(cluster), bound + self.moved_out(cluster))
        self.records.full |= self.state.domains.clipped
        if optimal:
            own = self.solution(cluster)[: starts[cluster + 1] - starts[cluster]]
            self.records.mark_optimal(record, self.epochs[cluster], own)
            self.solved[cluster] = not self.records.full

    def keep_solution(self, cluster: int) -> None:
        """The cluster is assigned, and each of its children solved."""
        domains, solution = self.state.domains, self.solution(cluster)
        start, child = domains.cluster_starts[cluster], cluster + 1
        for x in range(start, domains.cluster_starts[cluster + 1]):
            solution[x - start] = domains.value(x)
        while child < self.ends[cluster]:
            part = solution[domains.cluster_starts[child] - start :]
            if self.solved[child]:
                part[0] = RECORDED
            else:
                for place, value in enumerate(self.solution(child)):
                    part[place] = value
            child = self.ends[child]

    def complete_solution(self) -> None:
        """Fill in the root's solution from the records."""
        domains, values = self.state.domains, self.solution(0)
        recorded_until = 0
        for cluster in range(1, len(self.ends)):
            start = domains.cluster_starts[cluster]
            if cluster < recorded_until or values[start] == RECORDED:
                recorded_until, key = max(recorded_until, self.ends[cluster]), 0
                for x in self.separator(cluster):
                    key = key * domains.width(x) + values[x]
                own = self.records.values[self.records.values_at[self.records.find(cluster, key)] :]
                for x in range(start, domains.cluster_starts[cluster + 1]):
                    values[x] = own[x - start]
        self.state.elimination.complete(values)
