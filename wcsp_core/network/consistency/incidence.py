"""Which wide functions each variable is in, and which of them still matter."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.domains import Domains
from wcsp_core.network.consistency.queues import Queue


@struct
class Incidence:
    domains: Domains
    scope_starts: Longs
    scopes: Ints
    """Position `p` is the variable `scopes[p]`, in the function `owner[p]`."""
    owner: Ints
    position_starts: Longs
    positions: Ints
    """For each variable, its positions."""
    deepest: Ints
    """The last variable of each function. Its cluster is the function's."""
    active: Ints
    degree: Ints
    pending: Queue

    def scope(self, function: int) -> Ints:
        return self.scopes[self.scope_starts[function] : self.scope_starts[function + 1]]

    def positions_of(self, x: int) -> Ints:
        return self.positions[self.position_starts[x] : self.position_starts[x + 1]]

    def wake(self, x: int) -> None:
        if self.degree[x]:
            for position in self.positions_of(x):
                if self.active[self.owner[position]]:
                    self.pending.push(self.owner[position])
            self.domains.work += len(self.positions_of(x))

    def deactivate(self, function: int) -> None:
        self.domains.trail.set(self.active, function, 0)
        for x in self.scope(function):
            self.domains.trail.set(self.degree, x, self.degree[x] - 1)

    def detach(self, x: int) -> None:
        for position in self.positions_of(x):
            if self.active[self.owner[position]]:
                self.deactivate(self.owner[position])

    def blame(self, function: int) -> None:
        for x in self.scope(function):
            self.domains.conflicts[x] += 1

    def undecided(self, function: int) -> int:
        count = 0
        for x in self.scope(function):
            count += self.domains.size[x] > 1
        return count
