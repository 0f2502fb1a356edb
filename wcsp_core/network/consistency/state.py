"""The whole network during search, and the loop that makes it consistent."""

from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.arcs import Arcs
from wcsp_core.network.consistency.domains import Domains
from wcsp_core.network.consistency.elimination import Elimination
from wcsp_core.network.consistency.existential import Existential
from wcsp_core.network.consistency.rows import LinearRows
from wcsp_core.network.consistency.tables import WideTables

NC, AC, DAC, FDAC, EDAC = 0, 1, 2, 3, 7
"""Levels of consistency. Each is a set of bits."""
EXISTENTIAL = EDAC - FDAC
PATIENCE = 40_000_000
"""The work after which one propagation stops moving soft costs: large ones can creep up a unit a round."""


@struct
class State:
    domains: Domains
    arcs: Arcs
    tables: WideTables
    rows: LinearRows
    existential: Existential
    elimination: Elimination
    level: int
    merging: bool
    """Whether search may make new binary functions. BTD needs each function to stay in its cluster."""
    eliminating: bool

    def degree(self, x: int) -> int:
        return int(self.arcs.degree[x] + self.tables.graph.degree[x] + self.rows.graph.degree[x])

    def awaken(self, x: int) -> None:
        """Have a variable and its functions propagated for the first time."""
        self.domains.prune_variable(x, self.domains.ceiling)
        self.domains.settle(x)
        self.domains.shrunk.push(x)
        self.domains.raised.push(x)
        self.domains.doubtful.push(x)
        if self.domains.size[x] == 1:
            self.domains.fixed.push(x)

    def detach(self, x: int) -> None:
        """Drop a variable with all its functions. It then counts as assigned."""
        for arc in self.arcs.of(x):
            self.arcs.unlink(arc ^ 1)
        self.tables.graph.detach(x)
        self.rows.graph.detach(x)
        self.domains.trail.set(self.domains.size, x, 1)

    def propagate(self) -> bool:
        """Reach the level of consistency, cheapest steps first. False if the bound reaches the cutoff."""
        domains, existential = self.domains, self.existential
        domains.failed |= domains.bound >= domains.cutoff
        level, deadline, pruned_at = self.level, domains.work + PATIENCE, -1
        while not domains.failed:
            if domains.work > deadline:
                level = NC
            if domains.fixed.waiting():
                self.assign(domains.fixed.pop())
            elif domains.raised.waiting():
                self.restore_full_supports(domains.raised.pop(), level)
            elif domains.shrunk.waiting():
                self.restore_simple_supports(domains.shrunk.pop(), level)
            elif self.rows.graph.pending.waiting():
                row = self.rows.graph.pending.pop()
                if self.rows.graph.active[row]:
                    self.rows.revise(row)
            elif self.tables.graph.pending.waiting():
                table = self.tables.graph.pending.pop()
                if self.tables.graph.active[table] and (
                    level != NC or self.tables.graph.undecided(table) < 2
                ):
                    self.tables.revise(table, level & DAC != 0, self.merging)
                    existential.suspect_scope(table)
            elif existential.changed.waiting():
                y = existential.changed.pop()
                if level & EXISTENTIAL and domains.is_free(y):
                    existential.suspect_neighbours(y)
            elif domains.doubtful.waiting():
                x = domains.doubtful.pop()
                if level & EXISTENTIAL and domains.is_free(x) and not existential.find_support(x):
                    bound = domains.bound
                    existential.enforce(x)
                    if domains.bound == bound:  # the limits on lanes held the costs back
                        level = FDAC
            elif pruned_at != domains.bound:
                pruned_at = domains.bound
                domains.prune(domains.cutoff - domains.bound)
            elif not (self.eliminating and self.eliminate()):
                return True
        self.forget()
        return False

    def assign(self, x: int) -> None:
        """Project the functions of a variable that has one value left on its neighbours."""
        self.domains.retire(x)
        for arc in self.arcs.of(x):
            if not self.domains.failed:
                self.arcs.revise(arc ^ 1, False)
                self.arcs.unlink(arc ^ 1)
        self.domains.work += 10 + 5 * self.arcs.degree[x]

    def restore_full_supports(self, y: int, level: int) -> None:
        if level & DAC and self.domains.is_free(y):
            if self.domains.size[y] > 2:
                self.domains.cheapest_first(y)
            for arc in self.arcs.of(y):
                if self.arcs.target(arc) < y and not self.domains.failed:
                    self.arcs.revise(arc ^ 1, True)
            self.tables.graph.wake(y)
            self.existential.changed.push(y)

    def restore_simple_supports(self, y: int, level: int) -> None:
        if level & AC and self.domains.is_free(y):
            for arc in self.arcs.of(y):
                if (self.arcs.target(arc) > y or not level & DAC) and not self.domains.failed:
                    self.arcs.revise(arc ^ 1, False)
        self.tables.graph.wake(y)
        self.rows.graph.wake(y)

    def eliminate(self) -> bool:
        """Eliminate what has two neighbours or fewer, and tell whether anything had."""
        free, any_gone = self.domains.free_variables(), False
        for place in range(len(free) - 1, -1, -1):
            x = free[place]
            if self.domains.failed or self.domains.fixed.waiting():
                break
            if self.arcs.degree[x] <= 2 and self.degree(x) == self.arcs.degree[x]:
                any_gone |= self.elimination.eliminate(x)
        self.domains.work += len(free)
        return any_gone

    def forget(self) -> None:
        """Empty the queues after a failure."""
        self.domains.failed = False
        self.domains.fixed.clear()
        self.domains.shrunk.clear()
        self.domains.raised.clear()
        self.tables.graph.pending.clear()
        self.rows.graph.pending.clear()
        self.existential.changed.clear()
        self.domains.doubtful.clear()
