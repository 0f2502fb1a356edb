"""Join graph linear programming (Ihler, Flerova, Dechter and Otten 2012), as shifts of cost between tables.

The tables always sum, with the bound, to the cost of any assignment that is under the cutoff, and none is
negative. A forward pass is mini-bucket elimination with moment matching. A backward pass hands costs back
down, so that the next forward pass matches mini-buckets on what the whole graph knows.
"""

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.elimination.partition import NONE
from wcsp_core.engines.elimination.table_operations import FactorTables, TableOperations
from wcsp_core.kernel.layer import Lanes, kernel, struct


@struct
class MiniBuckets:
    """In the order of elimination. A scope starts with the variable of its bucket, which changes slowest."""

    firsts: Ints
    """Where the mini-buckets of each variable start, and those of the search's root, which has none."""
    scope_starts: Longs
    variables: Ints
    table_starts: Longs
    tables: Lanes
    gap: int
    """What the cutoff is above the bound."""

    def scope(self, cluster: int) -> Ints:
        return self.variables[self.scope_starts[cluster] : self.scope_starts[cluster + 1]]

    def table(self, cluster: int) -> Lanes:
        return self.tables[self.table_starts[cluster] : self.table_starts[cluster + 1]]


@struct
class Shifter:
    buckets: MiniBuckets
    operations: TableOperations
    parents: Ints
    partners: Ints
    loose: Flags
    """Whether a bucket was split at or below each mini-bucket. The others are exact after one pass."""
    children: Ints
    """How many loose children each mini-bucket has yet to hand costs back to."""
    factors: FactorTables
    hosts: Ints
    message: Lanes
    reply: Lanes
    shared: Ints
    passes: int = 0
    step: int = 0

    def marginal(self, cluster: int, scope: Ints, room: Lanes) -> Lanes:
        marginal = room[: self.operations.align(self.buckets.scope(cluster), scope)]
        self.operations.marginalise(self.buckets.table(cluster), marginal, self.buckets.gap)
        return marginal

    def add(self, cluster: int, scope: Ints, changes: Lanes) -> None:
        self.operations.align(self.buckets.scope(cluster), scope)
        self.operations.combine(self.buckets.table(cluster), changes, self.buckets.gap)

    def withdraw(self, cluster: int, amounts: Lanes) -> None:
        """Subtract a table on the scope of the last marginal, and negate it."""
        for index in range(len(amounts)):
            amounts[index] = -amounts[index]
        self.operations.combine(self.buckets.table(cluster), amounts, self.buckets.gap)
        for index in range(len(amounts)):
            amounts[index] = -amounts[index]

    def load(self, factor: int) -> None:
        self.add(self.hosts[factor], self.factors.scope(factor), self.factors.table(factor))

    def match(self, cluster: int) -> None:
        """Give a mini-bucket and its partner the same min-marginals on the variables that they share."""
        partner, arity, gap = self.partners[cluster], 0, self.buckets.gap
        for x in self.buckets.scope(cluster):
            for y in self.buckets.scope(partner):
                self.shared[arity] = x
                arity += x == y
        scope = self.shared[:arity]
        ours, theirs = self.marginal(cluster, scope, self.message), self.marginal(partner, scope, self.reply)
        for index in range(len(ours)):
            half, forbidden = (theirs[index] - ours[index]) >> 1, ours[index] >= gap - theirs[index]
            ours[index], theirs[index] = gap if forbidden else half, gap if forbidden else -half
        self.operations.combine(self.buckets.table(partner), theirs, gap)
        self.add(cluster, scope, ours)

    def match_bucket(self, x: int) -> None:
        for cluster in range(self.buckets.firsts[x + 1] - 1, self.buckets.firsts[x], -1):
            self.match(cluster)

    def send_up(self, cluster: int) -> None:
        scope, parent = self.buckets.scope(cluster)[1:], self.parents[cluster]
        message = self.marginal(cluster, scope, self.message)
        self.withdraw(cluster, message)
        if parent == NONE:
            self.buckets.gap -= message[0]
        else:
            self.add(parent, scope, message)
            self.loose[parent] |= self.loose[cluster]
            self.children[parent] += self.loose[cluster]

    def take_back(self, cluster: int) -> None:
        """Siblings share their parent's costs evenly."""
        scope, parent, gap = self.buckets.scope(cluster)[1:], self.parents[cluster], self.buckets.gap
        message, share = self.marginal(parent, scope, self.message), 256 // self.children[parent]
        if share < 256:
            for index in range(len(message)):
                message[index] = gap if message[index] >= gap else (message[index] >> 8) * share
        self.withdraw(parent, message)
        self.add(cluster, scope, message)
        self.children[parent] -= 1

    def forward(self, x: int) -> None:
        self.match_bucket(x)
        for cluster in range(self.buckets.firsts[x], self.buckets.firsts[x + 1]):
            if self.loose[cluster] or not self.passes:
                self.send_up(cluster)

    def backward(self, x: int) -> None:
        for cluster in range(self.buckets.firsts[x], self.buckets.firsts[x + 1]):
            if self.loose[cluster] and self.parents[cluster] != NONE:
                self.take_back(cluster)
        self.match_bucket(x)


@kernel
def shift_costs(shifter: Shifter, pause: int) -> bool:
    """Load the factors, or else pass backward; then pass forward. False when the work reaches `pause`."""
    count = len(shifter.operations.sizes)
    opening = count if shifter.passes else len(shifter.hosts)
    while shifter.step < opening + count and shifter.buckets.gap:
        if shifter.operations.work >= pause:
            return False
        if shifter.step >= opening:
            shifter.forward(shifter.step - opening)
        elif shifter.passes:
            shifter.backward(count - 1 - shifter.step)
        else:
            shifter.load(shifter.step)
        shifter.step += 1
    shifter.step, shifter.passes = 0, shifter.passes + 1
    return True
