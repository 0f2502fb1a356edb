"""Sequential reweighted message passing (Kolmogorov's SRMP), in fixed point.

It is written as the two moves of soft arc consistency, projection and extension. So between any two
visits every assignment keeps its cost, no cost is negative, and the bound is exact.
"""

from wcsp_core.arrays import HARD, Bytes, Flags, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct

# With these limits the messages of a table sum to less than half of DEAD, and nothing overflows.
MOST_ARITY = 32
COST_BITS = 48
MOST_LENT = 2**50
DEAD = 2**56

EARLIER, LATER = 1, 2


@struct
class FactorGraph:
    """The dense tables. An arc is one place in the scope of one of them."""

    sizes: Ints
    value_starts: Longs
    unary: Longs
    scope_starts: Longs
    cost_starts: Longs
    costs: Longs
    variable_of: Ints
    table_of: Ints
    sides: Bytes
    """Whether each arc's table has EARLIER and LATER variables."""
    arc_starts: Longs
    arcs: Longs

    def arcs_of(self, variable: int) -> Longs:
        return self.arcs[self.arc_starts[variable] : self.arc_starts[variable + 1]]

    def cost_of(self, table: int, values: Ints) -> int:
        entry = 0
        for variable in self.variable_of[self.scope_starts[table] : self.scope_starts[table + 1]]:
            entry = entry * self.sizes[variable] + values[variable]
        return int(self.costs[self.cost_starts[table] + entry])


@struct
class Messages:
    """A tuple costs what its table says, plus what its values have lent to the table.

    Costs here are the network's, shifted `down` or `up` by some bits to make the most of COST_BITS.
    """

    graph: FactorGraph
    room: int
    """A cost of the network that forbids."""
    down: int
    up: int
    limit: int
    """Only totals below it matter."""
    bound: int
    unary: Longs
    alive: Flags
    lent_starts: Longs
    lent: Longs
    prefixes: Longs
    least: Longs
    scores: Longs
    values: Ints
    """The assignment that is being decoded; -1 where it is open."""
    decoded: Ints
    decoding_period: int
    decoded_cost: int = DEAD
    extending: bool = True
    sweeps: int = 0
    visited: int = 0
    work: int = 0

    def scaled(self, cost: int) -> int:
        return DEAD if cost >= self.room else cost >> self.down << self.up

    def unary_of(self, variable: int) -> Longs:
        return self.unary[self.graph.value_starts[variable] : self.graph.value_starts[variable + 1]]

    def lent_by(self, arc: int) -> Longs:
        return self.lent[self.lent_starts[arc] : self.lent_starts[arc + 1]]

    def sum_prefixes(self, table: int, conditioned: bool) -> int:
        """Fill `prefixes` with what all variables but the last lend to each row. Returns how many rows."""
        graph, prefixes = self.graph, self.prefixes
        prefixes[0], rows = 0, 1
        for arc in range(graph.scope_starts[table], graph.scope_starts[table + 1] - 1):
            lent = self.lent_by(arc)
            given = self.values[graph.variable_of[arc]] if conditioned else -1
            for row in range(rows - 1, -1, -1):
                prefix = prefixes[row]
                for value in range(len(lent)):
                    excluded = given >= 0 and value != given
                    prefixes[row * len(lent) + value] = prefix + (DEAD if excluded else lent[value])
            rows *= len(lent)
        return rows

    def find_least(self, arc: int, conditioned: bool) -> None:
        """Fill `least` with the cheapest tuple of each value that, if `conditioned`, fits `values`."""
        graph, least = self.graph, self.least
        table, size = graph.table_of[arc], len(self.lent_by(arc))
        rows, last = self.sum_prefixes(table, conditioned), graph.scope_starts[table + 1] - 1
        lent = self.lent_by(last)
        width, start = len(lent), graph.cost_starts[table]
        given = self.values[graph.variable_of[last]] if conditioned else -1
        if given >= 0:
            lent, start = lent[given : given + 1], start + given
        run = 1
        for between in range(arc + 1, last):
            run *= graph.sizes[graph.variable_of[between]]
        for value in range(size):
            least[value] = DEAD
        value, left, scanned = 0, run, 0
        for row in range(rows):
            prefix = self.prefixes[row]
            if prefix < DEAD // 2:
                costs = graph.costs[start + row * width :]
                scanned += 1
                if arc == last:
                    for column in range(width):
                        least[column] = min(least[column], prefix + lent[column] + self.scaled(costs[column]))
                else:
                    cheapest = DEAD
                    for column in range(len(lent)):
                        cheapest = min(cheapest, lent[column] + self.scaled(costs[column]))
                    least[value] = min(least[value], prefix + cheapest)
            left -= 1
            if left == 0:
                value, left = (value + 1 if value + 1 < size else 0), run
        self.work += 60 + 4 * rows + scanned * (8 + len(lent))

    def project(self, arc: int, unary: Longs) -> None:
        self.find_least(arc, False)
        lent = self.lent_by(arc)
        for value in range(len(lent)):
            if self.least[value] >= self.limit - self.bound:
                unary[value] = DEAD
            else:
                moved = min(self.least[value], lent[value] + MOST_LENT)
                lent[value] -= moved
                unary[value] = min(unary[value] + moved, DEAD)

    def extend(self, arc: int, unary: Longs, shares: int) -> None:
        """Lend a share of the unary costs to the arc's table. Rounded up, so that a single unit moves too."""
        lent = self.lent_by(arc)
        for value in range(len(lent)):
            moved = max(0, min((unary[value] + shares - 1) // shares, MOST_LENT - lent[value]))
            lent[value] += moved
            unary[value] -= moved

    def enforce_node_consistency(self, variable: int) -> None:
        unary, start = self.unary_of(variable), self.graph.value_starts[variable]
        cheapest = DEAD
        for cost in unary:
            cheapest = min(cheapest, cost)
        for value in range(len(unary)):
            if self.bound + unary[value] < self.limit:
                unary[value] -= cheapest
            elif self.alive[start + value]:
                self.alive[start + value], unary[value] = False, DEAD
                for arc in self.graph.arcs_of(variable):
                    self.lent_by(arc)[value] = DEAD
        self.bound = min(self.bound + cheapest, self.limit)

    def decode(self, variable: int, behind: int) -> None:
        """Take the value that goes best with those taken so far."""
        unary, scores = self.unary_of(variable), self.scores
        for value in range(len(unary)):
            scores[value] = unary[value]
        for arc in self.graph.arcs_of(variable):
            if self.graph.sides[arc] & behind:
                self.find_least(arc, True)
                for value in range(len(unary)):
                    scores[value] = min(scores[value] + self.least[value], DEAD)
        best = 0
        for value in range(len(unary)):
            if scores[value] < scores[best]:
                best = value
        self.values[variable] = best

    def visit(self, variable: int, behind: int, decoding: bool) -> None:
        """Gather from the tables behind the variable, and share that among the tables ahead."""
        graph, unary, arcs = self.graph, self.unary_of(variable), self.graph.arcs_of(variable)
        ahead, takers = EARLIER + LATER - behind, 0
        for arc in arcs:
            if graph.sides[arc] & behind or not self.extending:
                self.project(arc, unary)
            takers += graph.sides[arc] & ahead != 0
        self.enforce_node_consistency(variable)
        if decoding:
            self.decode(variable, behind)
        shares = max(takers, len(arcs) - takers)
        for arc in arcs:
            if graph.sides[arc] & ahead and self.extending:
                self.extend(arc, unary, shares)
                shares -= 1
        self.work += 60 + 8 * len(unary)

    def keep_decoded(self) -> None:
        graph, total = self.graph, 0
        for table in range(len(graph.cost_starts)):
            total = min(total + self.scaled(graph.cost_of(table, self.values)), DEAD)
        for variable, value in enumerate(self.values):
            total = min(total + self.scaled(graph.unary[graph.value_starts[variable] + value]), DEAD)
        for variable, value in enumerate(self.values):
            if total < self.decoded_cost:
                self.decoded[variable] = value
            self.values[variable] = -1
        self.decoded_cost = min(self.decoded_cost, total)


@kernel
def pass_messages(messages: Messages, sweeps: int, budget: int) -> None:
    """Sweep to and fro, until that many sweeps are done, the budget is spent or the bound meets the limit."""
    count, messages.work = len(messages.values), 0
    while messages.sweeps < sweeps and messages.work < budget and messages.bound < messages.limit:
        forward = messages.sweeps % 2 == 0
        decoding = messages.sweeps % messages.decoding_period == 1
        variable = messages.visited if forward else count - 1 - messages.visited
        messages.visit(variable, EARLIER if forward else LATER, decoding)
        messages.visited += 1
        if messages.visited == count:
            messages.visited = 0
            messages.sweeps += 1
            if decoding:
                messages.keep_decoded()


@kernel
def write_costs(messages: Messages, written: Longs) -> None:
    """The tables' present costs, end to end, in the network's units. There must be no shift up."""
    graph, gap, at = messages.graph, messages.limit - messages.bound, 0
    dropped_bits = (1 << messages.down) - 1
    for table in range(len(graph.cost_starts)):
        lent = messages.lent_by(graph.scope_starts[table + 1] - 1)
        for row in range(messages.sum_prefixes(table, False)):
            costs, prefix = graph.costs[graph.cost_starts[table] + row * len(lent) :], messages.prefixes[row]
            for column in range(len(lent)):
                cost = prefix + lent[column] + messages.scaled(costs[column])
                written[at + column] = (
                    cost << messages.down | costs[column] & dropped_bits if cost < gap else HARD
                )
            at += len(lent)
