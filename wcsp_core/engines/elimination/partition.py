"""Splits buckets into mini-buckets (Dechter and Rish 2003), by scopes alone."""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct

NONE = -1


@struct
class Partition:
    """Variables are numbered in the order of elimination, so the least of a scope names its bucket.

    An item is a factor or, numbered after those, the message of a mini-bucket.
    """

    bits: Floats
    most_bits: float
    """The i-bound: log2 of the largest table that two items may form together."""
    factor_starts: Longs
    factor_variables: Ints
    starts: Longs
    variables: Ints
    """The scope of each mini-bucket, in increasing order."""
    hosts: Ints
    """The mini-bucket that takes each item; NONE for a message without variables."""
    partners: Ints
    """The earlier mini-bucket of the same bucket that shares the most with each; NONE for the first."""
    firsts: Ints
    """Where the mini-buckets of each variable start."""
    heads: Ints
    nexts: Ints
    marks: Ints
    drafts: Ints
    draft_lengths: Ints
    draft_bits: Floats
    draft_room: int
    mark: int = 0

    def scope(self, item: int) -> Ints:
        factors = len(self.factor_starts) - 1
        if item < factors:
            return self.factor_variables[self.factor_starts[item] : self.factor_starts[item + 1]]
        return self.variables[self.starts[item - factors] + 1 : self.starts[item - factors + 1]]

    def file(self, item: int) -> None:
        self.hosts[item], first = NONE, len(self.heads)
        for x in self.scope(item):
            first = min(first, x)
        if first < len(self.heads):
            self.nexts[item], self.heads[first] = self.heads[first], item

    def draft(self, index: int) -> Ints:
        return self.drafts[index * self.draft_room : index * self.draft_room + self.draft_lengths[index]]

    def mark_scope(self, scope: Ints) -> float:
        self.mark += 1
        total = 0.0
        for x in scope:
            self.marks[x] = self.mark
            total += self.bits[x]
        return total

    def marked_bits(self, index: int) -> float:
        total = 0.0
        for x in self.draft(index):
            total += self.bits[x] * (self.marks[x] == self.mark)
        return total

    def best_fit(self, scope: Ints, count: int) -> int:
        """The draft that grows least by taking the scope; `count` if none can."""
        own, best, least = self.mark_scope(scope), count, 1e9
        for index in range(count):
            growth = own - self.marked_bits(index)
            if growth < least and (growth < 1e-9 or self.draft_bits[index] + growth <= self.most_bits):
                best, least = index, growth
        return best

    def widen(self, index: int, scope: Ints) -> None:
        self.mark_scope(self.draft(index))
        draft = self.drafts[index * self.draft_room :]
        for x in scope:
            if self.marks[x] != self.mark:
                at = self.draft_lengths[index]
                while at and draft[at - 1] > x:
                    draft[at] = draft[at - 1]
                    at -= 1
                draft[at] = x
                self.draft_lengths[index] += 1
                self.draft_bits[index] += self.bits[x]

    def draft_bucket(self, x: int) -> int:
        """Place the bucket's items, the widest first. Returns the number of drafts."""
        count, arity = 0, self.draft_room + 1
        while arity:
            item, narrower = self.heads[x], 0
            while item != NONE:
                scope = self.scope(item)
                if len(scope) < arity:
                    narrower = max(narrower, len(scope))
                elif len(scope) == arity:
                    index = self.best_fit(scope, count)
                    if index == count:
                        self.draft_lengths[index], self.draft_bits[index] = 0, 0.0
                        count += 1
                    self.widen(index, scope)
                    self.hosts[item] = self.firsts[x] + index
                item = self.nexts[item]
            arity = narrower
        return count

    def close(self, x: int, index: int) -> None:
        cluster, scope = self.firsts[x] + index, self.draft(index)
        self.mark_scope(scope)
        self.partners[cluster], most = NONE, -1.0
        for other in range(index):
            shared = self.marked_bits(other)
            if shared > most:
                self.partners[cluster], most = self.firsts[x] + other, shared
        self.starts[cluster + 1] = self.starts[cluster] + len(scope)
        for at, y in enumerate(scope):
            self.variables[self.starts[cluster] + at] = y
        self.file(len(self.factor_starts) - 1 + cluster)


@kernel
def partition(state: Partition) -> None:
    for factor in range(len(state.factor_starts) - 1):
        state.file(factor)
    for x in range(len(state.heads)):
        count = state.draft_bucket(x)
        state.firsts[x + 1] = state.firsts[x] + count
        for index in range(count):
            state.close(x, index)
