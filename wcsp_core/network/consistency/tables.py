"""Tables of three or more variables, and clauses: simple tabular reduction with cost projection.

A table is its listed tuples, a default for the others, and a delta for each value at each position.
One that forbids what it does not list gets full supports, as a binary function does. One with a finite
default gets simple supports, without its unlisted tuples ever being enumerated.
"""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.arcs import Arcs
from wcsp_core.network.consistency.domains import REMOVED, Domains
from wcsp_core.network.consistency.incidence import Incidence

MANY = 2**31


@struct
class WideTables:
    domains: Domains
    arcs: Arcs
    graph: Incidence
    in_order: Ints
    """Each table's positions, by increasing variable."""
    tuple_starts: Longs
    tuples: Ints
    cost_starts: Longs
    costs: Longs
    defaults: Longs
    order_starts: Longs
    order: Ints
    """A sparse set for each table: its first `live` tuples have all their values."""
    live: Ints
    delta_at: Longs
    deltas: Longs

    lends: Flags
    """The positions whose unary costs count in `present`."""
    present: Longs
    """What each live tuple of one table costs now."""
    least: Longs
    listed: Longs
    """For each value at one position: its cheapest live tuple, and how many there are."""

    def values_of(self, table: int, place: int) -> Ints:
        arity = len(self.graph.scope(table))
        start = self.tuple_starts[table] + self.order[self.order_starts[table] + place] * arity
        return self.tuples[start : start + arity]

    def credit(self, table: int) -> int:
        """How much the table may borrow from one value."""
        return self.domains.ceiling // len(self.graph.scope(table))

    def reduce(self, table: int) -> None:
        """Drop the tuples that lost a value, and price the others into `present`."""
        domains, scope, first = self.domains, self.graph.scope(table), self.graph.scope_starts[table]
        order, costs = self.order[self.order_starts[table] :], self.costs[self.cost_starts[table] :]
        place, live, credit = 0, int(self.live[table]), self.credit(table)
        domains.work += 10 + live * (len(scope) + 1)
        while place < live:
            values, moved, signs = self.values_of(table, place), 0, 0
            for column in range(len(scope)):
                unary = domains.cost(scope[column], values[column])
                delta = self.deltas[self.delta_at[first + column] + values[column]]
                moved += min(unary * self.lends[first + column] - delta, credit)
                signs |= unary
            if signs >= 0:
                cost = costs[order[place]]
                self.present[place] = domains.forbidden if cost == HARD else cost + moved
                place += 1
            else:
                live -= 1
                order[place], order[live] = order[live], order[place]
        if live < self.live[table]:
            domains.trail.set(self.live, table, live)

    def marginalise(self, table: int, position: int) -> None:
        """Fill `least` and `listed` from `present`."""
        domains, column = self.domains, position - self.graph.scope_starts[table]
        for a in domains.values(self.graph.scopes[position]):
            self.least[a], self.listed[a] = domains.forbidden, 0
        for place in range(self.live[table]):
            a = self.values_of(table, place)[column]
            self.least[a] = min(self.least[a], self.present[place])
            self.listed[a] += 1
        domains.work += 10 + 2 * self.live[table]

    def project(self, table: int, position: int) -> None:
        """Move `least` to the values at a position, less what they had lent."""
        domains, x, credit = self.domains, self.graph.scopes[position], self.credit(table)
        values, changed = domains.values(x), False
        for place in range(len(values) - 1, -1, -1):
            a = values[place]
            at = self.delta_at[position] + a
            lent = min(domains.cost(x, a), self.deltas[at] + credit) if self.lends[position] else 0
            if self.least[a] != lent:
                amount = domains.shift(x, a, self.least[a] - lent)
                domains.trail.set_long(self.deltas, at, self.deltas[at] + amount)
                self.least[a], changed = lent + amount, True
        if changed:
            domains.settle(x)
        column = position - self.graph.scope_starts[table]
        for place in range(self.live[table]):
            a = self.values_of(table, place)[column]
            if domains.cost(x, a) == REMOVED:
                self.present[place] = domains.forbidden
            elif self.present[place] < domains.forbidden:
                self.present[place] -= self.least[a]

    def spread(self, table: int, skipped: int) -> None:
        """Project on each variable in order, so that costs end up as early as they can."""
        for position in self.in_order[self.graph.scope_starts[table] : self.graph.scope_starts[table + 1]]:
            undecided = self.domains.size[self.graph.scopes[position]] > 1
            if position != skipped and (undecided or self.lends[position]) and not self.domains.failed:
                self.marginalise(table, position)
                if self.defaults[table] != HARD:
                    self.admit_unlisted(table, position)
                self.project(table, position)

    def admit_unlisted(self, table: int, position: int) -> None:
        """Lower `least` to what a tuple of the default cost may still have."""
        domains, graph = self.domains, self.graph
        combinations, left = 1, int(self.defaults[table])
        for other in range(graph.scope_starts[table], graph.scope_starts[table + 1]):
            if other != position:
                combinations = min(combinations * domains.size[graph.scopes[other]], MANY)
                most = 0
                for b in domains.values(graph.scopes[other]):
                    most = max(most, self.deltas[self.delta_at[other] + b])
                left = max(left - most, 0)
        for a in domains.values(graph.scopes[position]):
            if self.listed[a] < combinations:
                self.least[a] = min(self.least[a], max(left - self.deltas[self.delta_at[position] + a], 0))
        domains.work += 3 * len(graph.scope(table))

    def revise(self, table: int, full: bool, merging: bool) -> None:
        domains, graph = self.domains, self.graph
        undecided, default = graph.undecided(table), self.defaults[table]
        binary = merging and undecided == 2 and self.has_room(table)
        for position in range(graph.scope_starts[table], graph.scope_starts[table + 1]):
            lending = full and default == HARD and not binary
            self.lends[position] = lending and domains.size[graph.scopes[position]] > 1
        self.reduce(table)
        if self.live[table] == 0 and default == 0:
            graph.deactivate(table)
        elif binary:
            self.make_binary(table)
        elif undecided == 0:
            self.close(table)
        elif default != 0 or self.can_cover(table, undecided):
            self.spread(table, -1)
            if undecided == 1 and merging:
                graph.deactivate(table)
        if domains.failed:
            graph.blame(table)

    def can_cover(self, table: int, undecided: int) -> bool:
        """Whether the live tuples may be all that some value has. A long clause's one tuple is not."""
        return bool(undecided < 32 and self.live[table] >= 1 << (undecided - 1))

    def unlisted_cost(self, table: int) -> int:
        """The default, less what went to the assigned variables."""
        cost = int(self.defaults[table])
        if cost == HARD:
            return self.domains.forbidden
        for position in range(self.graph.scope_starts[table], self.graph.scope_starts[table + 1]):
            x = self.graph.scopes[position]
            if self.domains.size[x] == 1:
                cost = max(cost - self.deltas[self.delta_at[position] + self.domains.value(x)], 0)
        return cost

    def close(self, table: int) -> None:
        """All its variables are assigned."""
        cost = self.present[0] if self.live[table] else self.unlisted_cost(table)
        self.domains.raise_bound(self.domains.cluster_of[self.graph.deepest[table]], cost)
        self.graph.deactivate(table)

    def last_two(self, table: int) -> tuple[int, int]:
        first = second = 0
        for column, x in enumerate(self.graph.scope(table)):
            if self.domains.size[x] > 1:
                first, second = second, column
        return first, second

    def has_room(self, table: int) -> bool:
        first, second = self.last_two(table)
        return self.arcs.has_room(self.graph.scope(table)[first], self.graph.scope(table)[second])

    def make_binary(self, table: int) -> None:
        """Hand a table with two variables left over to the arcs."""
        domains, start = self.domains, self.graph.scope_starts[table]
        first, second = self.last_two(table)
        x, y = self.graph.scopes[start + first], self.graph.scopes[start + second]
        arc, unlisted = self.arcs.draft(x, y), self.unlisted_cost(table)
        for a in domains.values(x):
            for b in domains.values(y):
                moved = self.deltas[self.delta_at[start + first] + a]
                moved += self.deltas[self.delta_at[start + second] + b]
                self.arcs.write(arc, a, b, max(unlisted - moved, 0))
        for place in range(self.live[table]):
            values = self.values_of(table, place)
            self.arcs.write(arc, values[first], values[second], self.present[place])
        self.graph.deactivate(table)
        self.arcs.adopt(arc)
