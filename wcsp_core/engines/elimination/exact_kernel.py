"""Bucket elimination (Dechter 1999) that keeps of each bucket only a byte for each best value."""

from wcsp_core.arrays import Bytes, Ints, Longs
from wcsp_core.engines.elimination.table_operations import FactorTables, TableOperations
from wcsp_core.kernel.layer import Lanes, kernel, struct


@struct
class Elimination:
    """Buckets go in postorder, so the messages that one needs are on top of a stack."""

    operations: TableOperations
    factors: FactorTables
    factor_starts: Longs
    bucket_factors: Ints
    scope_starts: Longs
    variables: Ints
    parents: Ints
    counts: Longs
    """The size of each bucket's message."""
    postorder: Ints
    table: Lanes
    best: Lanes
    stack: Lanes
    senders: Ints
    choice_starts: Longs
    choices: Bytes
    """For each message, the low bytes of its best values, then the next bytes if the domain needs them."""
    values: Ints
    gap: int
    height: int = 0
    waiting: int = 0
    done: int = 0

    def scope(self, x: int) -> Ints:
        return self.variables[self.scope_starts[x] : self.scope_starts[x + 1]]

    def combine(self, x: int) -> None:
        table = self.table[: self.counts[x] * self.operations.sizes[x]]
        for index in range(len(table)):
            table[index] = 0
        for factor in self.bucket_factors[self.factor_starts[x] : self.factor_starts[x + 1]]:
            self.operations.align(self.scope(x), self.factors.scope(factor))
            self.operations.combine(table, self.factors.table(factor), self.gap)
        while self.waiting and self.parents[self.senders[self.waiting - 1]] == x:
            self.waiting -= 1
            self.height -= self.operations.align(self.scope(x), self.scope(self.senders[self.waiting])[1:])
            self.operations.combine(table, self.stack[self.height :], self.gap)

    def project(self, x: int) -> None:
        count, message, best = self.counts[x], self.stack[self.height :], self.best
        for index in range(count):
            message[index], best[index] = self.table[index], 0
        for value in range(1, self.operations.sizes[x]):
            entries = self.table[value * count :]
            for index in range(count):
                entry, least = entries[index], message[index]
                message[index], best[index] = min(entry, least), value if entry < least else best[index]
        for start in range(self.choice_starts[x], self.choice_starts[x + 1], count):
            plane = self.choices[start:]
            for index in range(count):
                plane[index], best[index] = best[index], best[index] >> 8
        self.operations.work += 3 * count * self.operations.sizes[x]
        self.senders[self.waiting] = x
        self.waiting, self.height = self.waiting + 1, self.height + count

    def choose(self, x: int) -> None:
        index = value = 0
        for y in self.scope(x)[1:]:
            index = index * self.operations.sizes[y] + self.values[y]
        for start in range(self.choice_starts[x + 1], self.choice_starts[x], -self.counts[x]):
            value = value << 8 | self.choices[start - self.counts[x] + index]
        self.values[x] = value


@kernel
def eliminate_buckets(state: Elimination, pause: int) -> bool:
    """False when the work reaches `pause`. At the end the stack holds the optimum of each component."""
    while state.done < len(state.postorder):
        if state.operations.work >= pause:
            return False
        state.combine(state.postorder[state.done])
        state.project(state.postorder[state.done])
        state.done += 1
    for x in range(len(state.values) - 1, -1, -1):
        state.choose(x)
    return True
