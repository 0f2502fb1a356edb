"""Existential arc consistency (de Givry, Heras, Zytnicki and Larrosa, 2005), also on ternary functions.

Each variable must have a value of cost 0 with a full support in all its functions. A neighbour that is
in several of them lends its costs to one only (Lee and Leung's weak EAC), or enforcing would not end.
"""

from wcsp_core.arrays import HARD, Flags, Longs
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.arcs import Arcs
from wcsp_core.network.consistency.domains import Domains
from wcsp_core.network.consistency.queues import Queue
from wcsp_core.network.consistency.tables import WideTables


@struct
class Existential:
    domains: Domains
    arcs: Arcs
    tables: WideTables
    changed: Queue
    """Variables that may have cost their neighbours a support."""
    lent_in: Longs
    """The last round in which each variable was given a function to lend to."""
    refuted: Flags
    round: int = 0

    def is_ternary(self, table: int) -> bool:
        graph = self.tables.graph
        return bool(
            graph.active[table] and self.tables.defaults[table] == HARD and graph.undecided(table) <= 3
        )

    def suspect_neighbours(self, y: int) -> None:
        domains = self.domains
        for arc in self.arcs.of(y):
            x = self.arcs.target(arc)
            # Earlier variables have full supports in y by directional arc consistency.
            if (
                x > y
                and not self.domains.doubtful.queued[x]
                and not self.arcs.fully_supports(arc ^ 1, domains.support[x])
            ):
                self.domains.doubtful.push(x)

    def suspect_scope(self, table: int) -> None:
        if self.is_ternary(table):
            for x in self.tables.graph.scope(table):
                self.domains.doubtful.push(x)

    def share_lenders(self, x: int) -> None:
        self.round += 1
        self.lent_in[x] = self.round
        for arc in self.arcs.of(x):
            self.lent_in[self.arcs.target(arc)] = self.round

    def marginalise(self, position: int) -> None:
        """The cost of each value's best full support in a table, into `tables.least`."""
        tables, graph = self.tables, self.tables.graph
        table = graph.owner[position]
        for other in range(graph.scope_starts[table], graph.scope_starts[table + 1]):
            y = graph.scopes[other]
            tables.lends[other] = self.lent_in[y] != self.round and self.domains.size[y] > 1
            self.lent_in[y] = self.round
        tables.reduce(table)
        tables.marginalise(table, position)

    def find_support(self, x: int) -> bool:
        domains, graph = self.domains, self.tables.graph
        for a in domains.values(x):
            self.refuted[a] = domains.cost(x, a) > 0
        if graph.degree[x]:
            self.share_lenders(x)
            for position in graph.positions_of(x):
                if self.is_ternary(graph.owner[position]):
                    self.marginalise(position)
                    for a in domains.values(x):
                        self.refuted[a] |= self.tables.least[a] > 0
        domains.work += 10 + domains.size[x]
        old = domains.support[x]
        if domains.cost(x, old) == 0 and not self.refuted[old] and self.is_supported(x, old):
            return True
        for a in domains.values(x):
            if a != old and not self.refuted[a] and self.is_supported(x, a):
                domains.trail.set(domains.support, x, a)
                return True
        return False

    def is_supported(self, x: int, a: int) -> bool:
        for arc in self.arcs.of(x):
            if self.arcs.target(arc) < x and not self.arcs.fully_supports(arc, a):
                return False
        return True

    def enforce(self, x: int) -> None:
        """Gather the full supports' costs on x. With no existential support, that raises the bound."""
        domains, tables = self.domains, self.tables
        for arc in self.arcs.of(x):
            if self.arcs.target(arc) < x and not domains.failed:
                self.arcs.revise(arc, True)
        if tables.graph.degree[x]:
            self.share_lenders(x)
            for position in tables.graph.positions_of(x):
                table = tables.graph.owner[position]
                if self.is_ternary(table) and not domains.failed:
                    self.marginalise(position)
                    tables.project(table, position)
                    tables.spread(table, position)
                    tables.graph.pending.push(table)
        domains.raised.push(x)
        self.domains.doubtful.push(x)
