"""Linear rows over two-valued variables, propagated by their bounds."""

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.domains import Domains
from wcsp_core.network.consistency.incidence import Incidence


@struct
class LinearRows:
    domains: Domains
    graph: Incidence
    wanted: Ints
    """At each position, the value that adds the coefficient."""
    coefficients: Longs
    lower: Longs
    upper: Longs
    weights: Longs

    def revise(self, row: int) -> None:
        domains, graph = self.domains, self.graph
        start, end = graph.scope_starts[row], graph.scope_starts[row + 1]
        least = most = 0
        for position in range(start, end):
            x = graph.scopes[position]
            if domains.cost(x, self.wanted[position]) >= 0:
                most += self.coefficients[position]
                least += self.coefficients[position] if domains.size[x] == 1 else 0
        domains.work += 10 + 3 * (end - start)
        cluster, weight = domains.cluster_of[graph.deepest[row]], self.weights[row]
        if self.lower[row] <= least and most <= self.upper[row]:
            graph.deactivate(row)
        elif most < self.lower[row] or least > self.upper[row]:
            domains.raise_bound(cluster, min(weight, domains.forbidden))
            graph.deactivate(row)
        elif weight == HARD or (cluster == domains.cluster and weight >= domains.cutoff - domains.bound):
            for position in range(start, end):
                x = graph.scopes[position]
                if domains.size[x] > 1 and not domains.failed:
                    if most - self.coefficients[position] < self.lower[row]:
                        domains.exclude(x, 1 - self.wanted[position])
                    elif least + self.coefficients[position] > self.upper[row]:
                        domains.exclude(x, self.wanted[position])
        if domains.failed:
            graph.blame(row)
