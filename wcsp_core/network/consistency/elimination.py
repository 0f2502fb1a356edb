"""Elimination during search of the variables that have at most two neighbours (Larrosa, 2000)."""

from wcsp_core.arrays import HARD, Ints
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.arcs import Arcs
from wcsp_core.network.consistency.domains import Domains


@struct
class Elimination:
    domains: Domains
    arcs: Arcs
    eliminated: Ints
    """In order. Such a variable keeps its costs and its list of arcs, which nothing touches any more."""
    count: Ints

    def eliminate(self, x: int) -> bool:
        """x is in no function but its arcs. Tell whether there was room to replace it."""
        domains, arcs = self.domains, self.arcs
        own = arcs.of(x)
        if len(own) == 2 and not arcs.has_room(arcs.target(own[0]), arcs.target(own[1])):
            return False
        for arc in own:
            arcs.unlink(arc ^ 1)
        domains.retire(x)
        self.eliminated[self.count[0]] = x
        domains.trail.set(self.count, 0, self.count[0] + 1)
        if len(own) == 1:
            self.fold(own[0])
        elif len(own) == 2:
            self.bridge(own[0], own[1])
        return True

    def fold(self, arc: int) -> None:
        domains, x, y = self.domains, self.arcs.source[arc], self.arcs.target(arc)
        for b in domains.values(y):
            least = domains.cutoff
            for a in domains.values(x):
                least = min(least, domains.cost(x, a) + self.arcs.cost(arc, a, b))
            domains.gains[b] = least
        domains.work += 10 + domains.size[x] * domains.size[y]
        if domains.admit_gains(y):
            domains.add_gains(y)

    def bridge(self, left: int, right: int) -> None:
        domains, arcs = self.domains, self.arcs
        x, y, z = arcs.source[left], arcs.target(left), arcs.target(right)
        arc = arcs.draft(y, z)
        for b in domains.values(y):
            for c in domains.values(z):
                least = domains.cutoff
                for a in domains.values(x):
                    cost = min(domains.cost(x, a) + arcs.cost(left, a, b), least)
                    least = min(least, cost + arcs.cost(right, a, c))
                arcs.write(arc, b, c, least)
        domains.work += 2 * domains.size[x] * domains.size[y] * domains.size[z]
        arcs.adopt(arc)

    def complete(self, values: Ints) -> None:
        """Give the eliminated variables their best values, the last one first."""
        for place in range(self.count[0] - 1, -1, -1):
            x, best = self.eliminated[place], HARD
            for a in self.domains.values(x):
                cost = self.domains.cost(x, a)
                for arc in self.arcs.of(x):
                    cost += min(self.arcs.cost(arc, a, values[self.arcs.target(arc)]), self.domains.ceiling)
                if cost < best:
                    best, values[x] = cost, a
