"""Domains, unary costs and the lower bound, with node consistency (NC*).

Lanes never overflow, by these limits, in sixteenths of `forbidden`: a finite cost is below 1, and a unary
cost is at most `ceiling`, 2. A function borrows at most 2 from a value, so it projects at most 3 on one.
After any moves a finite tuple is thus below 8, and a forbidden one between 8 and 32.
"""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.kernel.layer import SignedLanes, struct
from wcsp_core.kernel.vectors import (
    Vector,
    bits,
    lanes,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    smallest,
    splat,
    store,
)
from wcsp_core.network.consistency.queues import HighestFirst, Queue
from wcsp_core.network.consistency.trail import Trail

REMOVED = -1
"""The unary cost of a value that is not in its domain."""


@struct
class Domains:
    """Variables are numbered in the order of directional arc consistency: costs flow towards 0."""

    trail: Trail
    starts: Ints
    """Where each variable's values are in `unary`, `live` and `place`. Each has whole vectors."""
    unary: SignedLanes
    size: Ints
    live: Ints
    """A sparse set: a variable's first `size` entries are its domain."""
    place: Ints
    first: Ints
    end: Ints
    """The vectors from value `first` up to `end` hold the whole domain."""
    support: Ints
    """A value of unary cost 0; under EDAC, the existential support."""
    gains: SignedLanes
    """Costs that are about to be projected on the values of one variable."""

    cluster_of: Ints
    cluster_starts: Ints
    """A cluster's variables are consecutive. Without a tree decomposition there is one cluster."""
    cluster_bound: Longs
    """The part of the lower bound that came from each cluster."""
    free: Ints
    """A sparse set for each cluster, of the variables that are neither assigned nor eliminated."""
    free_place: Ints
    free_count: Ints

    fixed: Queue
    """Variables with one value left."""
    shrunk: Queue
    raised: HighestFirst
    """Variables in which a value of cost 0 became dearer or went, so that full supports may be lost."""
    doubtful: Queue
    """Variables whose existential support may be lost."""
    conflicts: Floats
    """The weight of each variable's functions other than arcs: the failures that they caused."""

    forbidden: int
    ceiling: int
    cluster: int = 0
    """The root of the subproblem being solved; `bound` and `cutoff` are that subproblem's."""
    bound: int = 0
    cutoff: int = 0
    failed: bool = False
    clipped: bool = False
    """Whether a cost was ever cut off at the ceiling, which only happens below the current cluster."""
    work: int = 0

    def values(self, x: int) -> Ints:
        return self.live[self.starts[x] : self.starts[x] + self.size[x]]

    def value(self, x: int) -> int:
        return int(self.live[self.starts[x]])

    def cost(self, x: int, a: int) -> int:
        return int(self.unary[self.starts[x] + a])

    def dearest(self, x: int) -> int:
        most = splat(0)
        for at in range(self.first[x], self.end[x], lanes(self.unary)):
            most = maximum(most, load(self.unary, self.starts[x] + at))
        return largest(most)

    def width(self, x: int) -> int:
        return int(self.starts[x + 1] - self.starts[x])

    def far_where_live(self, x: int, at: int) -> Vector:
        """A forbidding cost in the lanes of the values that x has, and 0 in the others."""
        return (load(self.unary, self.starts[x] + at) >= 0) & (self.forbidden if at < self.end[x] else 0)

    def cheapest_first(self, x: int) -> None:
        """Put the values of cost 0 first, since a search for full supports can often stop after them."""
        values, front = self.values(x), 0
        for place, a in enumerate(values):
            if self.cost(x, a) == 0:
                other = values[front]
                values[front], values[place] = a, other
                self.place[self.starts[x] + a], self.place[self.starts[x] + other] = front, place
                front += 1

    def free_variables(self) -> Ints:
        start = self.cluster_starts[self.cluster]
        return self.free[start : start + self.free_count[self.cluster]]

    def is_free(self, x: int) -> bool:
        cluster = self.cluster_of[x]
        return bool(self.free_place[x] < self.cluster_starts[cluster] + self.free_count[cluster])

    def retire(self, x: int) -> None:
        cluster = self.cluster_of[x]
        count = self.free_count[cluster] - 1
        self.trail.set(self.free_count, cluster, count)
        last, place = self.cluster_starts[cluster] + count, self.free_place[x]
        other = self.free[last]
        self.free[place], self.free_place[other] = other, place
        self.free[last], self.free_place[x] = x, last

    def slack(self, x: int) -> int:
        """The cost from which a value of x is removed.

        Below the current cluster only forbidden values go, or a recorded optimum would depend on the cutoff.
        """
        return self.cutoff - self.bound if self.cluster_of[x] == self.cluster else self.forbidden // 2

    def raise_bound(self, cluster: int, amount: int) -> None:
        self.trail.set_long(self.cluster_bound, cluster, self.cluster_bound[cluster] + amount)
        self.bound += amount
        self.failed |= self.bound >= self.cutoff

    def remove(self, x: int, a: int) -> None:
        """`settle` must follow."""
        start, last = self.starts[x], self.size[x] - 1
        if last == 0:
            self.failed = True
            return
        if self.unary[start + a] == 0:
            self.raised.push(x)
        self.trail.set_cost(self.unary, start + a, REMOVED)
        self.trail.set(self.size, x, last)
        place, other = self.place[start + a], self.live[start + last]
        self.live[start + place], self.place[start + other] = other, place
        self.live[start + last], self.place[start + a] = a, last
        self.shrunk.push(x)
        if last == 1:
            self.fixed.push(x)
        self.work += 4

    def remove_lanes(self, x: int, at: int, doomed: int) -> None:
        while doomed:
            self.remove(x, at + lowest_bit(doomed))
            doomed &= doomed - 1

    def keep_between(self, x: int, low: int, high: int) -> None:
        values = self.values(x)
        for place in range(len(values) - 1, -1, -1):
            if not low <= values[place] <= high:
                self.remove(x, values[place])
        self.settle(x)

    def exclude(self, x: int, a: int) -> None:
        if self.cost(x, a) != REMOVED:
            self.remove(x, a)
            self.settle(x)

    def settle(self, x: int) -> None:
        """Unary projection: move the least cost of x into the bound."""
        start, step = self.starts[x], lanes(self.unary)
        while bits(load(self.unary, start + self.first[x]) >= 0) == 0:
            self.trail.set(self.first, x, self.first[x] + step)
        while bits(load(self.unary, start + self.end[x] - step) >= 0) == 0:
            self.trail.set(self.end, x, self.end[x] - step)
        if self.unary[start + self.support[x]] == 0:
            return
        self.doubtful.push(x)
        least = splat(self.forbidden)
        for at in range(self.first[x], self.end[x], step):
            costs = load(self.unary, start + at)
            least = minimum(least, costs + ((costs < 0) & self.forbidden))
        amount = smallest(least)
        if amount > 0:
            for at in range(self.first[x], self.end[x], step):
                costs = load(self.unary, start + at)
                self.trail.set_vector(self.unary, start + at, costs - ((costs >= 0) & amount))
            self.raise_bound(self.cluster_of[x], amount)
        self.work += 10

    def admit_gains(self, x: int) -> bool:
        """Remove the values that `gains` would make too dear, and tell whether any other gains a cost."""
        start, slack, size = self.starts[x], self.slack(x), self.size[x]
        gaining = splat(0)
        for at in range(self.first[x], self.end[x], lanes(self.unary)):
            costs = load(self.unary, start + at)
            gains = load(self.gains, at) & (costs >= 0)
            doomed = costs + gains >= slack
            if bits(doomed):
                self.remove_lanes(x, at, bits(doomed))
            gains &= doomed == 0
            if bits(costs + gains > self.ceiling):
                gains, self.clipped = minimum(gains, splat(self.ceiling) - costs), True
            store(self.gains, at, gains)
            gaining |= gains
        if bits(gaining > 0):
            return not self.failed
        if self.size[x] < size:
            self.settle(x)
        return False

    def add_gains(self, x: int) -> None:
        start, lost = self.starts[x], splat(0)
        for at in range(self.first[x], self.end[x], lanes(self.unary)):
            costs, gains = load(self.unary, start + at), load(self.gains, at)
            lost |= (costs == 0) & (gains > 0)
            self.trail.set_vector(self.unary, start + at, costs + gains)
        if bits(lost):
            self.raised.push(x)
        self.settle(x)
        self.work += 10

    def shift(self, x: int, a: int, amount: int) -> int:
        """Add to a value's cost, or remove it if too dear. Gives what it took; `settle` must follow."""
        cost = self.cost(x, a)
        if cost + amount >= self.slack(x):
            self.remove(x, a)
            return 0
        amount = min(amount, self.ceiling - cost)
        if amount != 0:
            self.trail.set_cost(self.unary, self.starts[x] + a, cost + amount)
            if cost == 0:
                self.raised.push(x)
        return amount

    def prune_variable(self, x: int, slack: int) -> bool:
        size = self.size[x]
        for at in range(self.first[x], self.end[x], lanes(self.unary)):
            self.remove_lanes(x, at, bits(load(self.unary, self.starts[x] + at) >= slack))
        return bool(self.size[x] < size)

    def prune(self, slack: int) -> bool:
        """Remove each value of the current cluster that costs `slack` or more. Tell whether there was one."""
        pruned = False
        for x in self.free_variables():
            if self.prune_variable(x, slack):
                self.settle(x)
                pruned = True
        self.work += 2 * len(self.free_variables())
        return pruned
