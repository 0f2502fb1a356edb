"""AND/OR branch and bound with context caching (Marinescu and Dechter 2009).

It runs on the mini-buckets as a forward pass leaves them. Their heuristic has then become part of the costs:
a value costs what its own bucket's tables charge, and what lies below is estimated at 0.
"""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.engines.elimination.cost_shifting import MiniBuckets
from wcsp_core.engines.elimination.partition import NONE
from wcsp_core.kernel.layer import kernel, struct
from wcsp_core.network.presolve.functions import plus

PAUSED, FINISHED, FULL = 0, 1, 2
ENTRY_WORDS = 4
_KEY, _OWNER, _BOUND, _SOLUTION = range(ENTRY_WORDS)
_IDLE, _SOLVED = -2, -1


@struct
class Cache:
    """Two entries a line: one keeps the subproblem that took the most nodes, the other the latest."""

    words: Longs
    filled: int = 0

    def line(self, x: int, key: int) -> Longs:
        mixed = (key ^ key >> 29) * 0x2545F4914F6CDD1D + x * 0x5851F42D4C957F2D
        mixed = (mixed ^ mixed >> 32) * 0x2545F4914F6CDD1D
        return self.words[(mixed >> 30) & (len(self.words) - 2 * ENTRY_WORDS) :]

    def find(self, line: Longs, x: int, key: int) -> int:
        for at in range(0, 2 * ENTRY_WORDS, ENTRY_WORDS):
            if line[at + _KEY] == key and line[at + _OWNER] & 0xFFFFFFFF == x + 1:
                return at
        return NONE

    def store(self, x: int, key: int, bound: int, solution: int, nodes: int) -> None:
        line = self.line(x, key)
        at, nodes = self.find(line, x, key), min(nodes, 1 << 30)
        self.filled += at == NONE and line[ENTRY_WORDS + _OWNER] == 0
        if at != NONE:
            nodes = max(nodes, line[at + _OWNER] >> 32)
        elif nodes >= line[_OWNER] >> 32:
            at = 0
            for word in range(ENTRY_WORDS):
                line[ENTRY_WORDS + word] = line[word]
        else:
            at = ENTRY_WORDS
        line[at + _KEY], line[at + _OWNER] = key, nodes << 32 | x + 1
        line[at + _BOUND], line[at + _SOLUTION] = bound, solution


@struct
class AndOr:
    """A variable is on the search path at most once, so the stack is kept by variable.

    One more variable, with one value, is the root of the pseudo tree. The tree leaves out subtrees whose
    buckets are all exact: they can always be completed at no cost.
    """

    buckets: MiniBuckets
    cache: Cache
    sizes: Ints
    value_starts: Longs
    parents: Ints
    first_children: Ints
    next_siblings: Ints
    cached: Flags
    context_starts: Longs
    contexts: Ints

    values: Ints
    costs: Longs
    """Of each value; HARD once it has been tried."""
    keys: Longs
    bounds: Longs
    """No solution of the subproblem costs less."""
    limits: Longs
    """Only cheaper solutions are wanted. It falls to the cost of each one found."""
    floors: Longs
    """The least bound among the values that failed."""
    totals: Longs
    """The cost of the current value, and the bounds or optima of its children."""
    cursors: Ints
    """The child to solve next."""
    started: Longs
    solutions: Ints
    """The best solution: a cell of the value and the list of the children's solutions. Or NONE."""
    lists: Ints
    cells: Ints
    worth_caching: int
    cell_count: int = 0
    current: int = NONE
    hasty: bool = False
    """Take the first solution of each subproblem. Bounds then prove nothing."""
    nodes: int = 0
    work: int = 0

    def costs_of(self, x: int) -> Longs:
        return self.costs[self.value_starts[x] : self.value_starts[x + 1]]

    def index(self, scope: Ints) -> int:
        index = 0
        for y in scope:
            index = index * self.sizes[y] + self.values[y]
        self.work += len(scope) + 8
        return index

    def evaluate(self, x: int) -> None:
        costs, buckets = self.costs_of(x), self.buckets
        for value in range(len(costs)):
            costs[value] = 0
        for cluster in range(buckets.firsts[x], buckets.firsts[x + 1]):
            table, index = buckets.table(cluster), self.index(buckets.scope(cluster)[1:])
            stride = len(table) // len(costs)
            for value in range(len(costs)):
                costs[value] = plus(costs[value], table[index + value * stride])
            self.work += 2 * len(costs)

    def cheapest(self, x: int) -> int:
        costs, best = self.costs_of(x), 0
        for value in range(1, len(costs)):
            best = value if costs[value] < costs[best] else best
        return best

    def open(self, x: int, limit: int) -> int:
        """Set up the subproblem below the current path, and return its bound."""
        self.evaluate(x)
        bound, self.solutions[x] = self.costs_of(x)[self.cheapest(x)], NONE
        if bound < limit and self.cached[x]:
            self.keys[x] = key = self.index(
                self.contexts[self.context_starts[x] : self.context_starts[x + 1]]
            )
            line = self.cache.line(x, key)
            at = self.cache.find(line, x, key)
            if at != NONE:
                bound, self.solutions[x] = line[at + _BOUND], line[at + _SOLUTION]
            self.work += 30
        self.bounds[x] = bound
        return int(bound)

    def enter(self, x: int, limit: int) -> None:
        self.limits[x], self.floors[x], self.cursors[x], self.started[x] = limit, HARD, _IDLE, self.nodes
        self.current = x

    def branch(self, x: int) -> bool:
        """Try the cheapest value left. False if none can improve."""
        value, limit = self.cheapest(x), self.limits[x]
        total = self.costs_of(x)[value]
        if total >= limit or (self.solutions[x] != NONE and (self.hasty or limit <= self.bounds[x])):
            self.floors[x] = min(self.floors[x], total)
            return False
        self.values[x], self.costs_of(x)[value], self.lists[x] = value, HARD, NONE
        self.cursors[x] = child = self.first_children[x]
        while child != NONE and total < limit:
            total = plus(total, self.open(child, limit - total))
            child = self.next_siblings[child]
        self.totals[x] = total
        self.nodes += 1
        return True

    def leave(self, x: int) -> None:
        before = self.bounds[x]
        self.bounds[x] = max(before, self.floors[x]) if self.solutions[x] == NONE else self.limits[x]
        if self.cached[x] and self.nodes - self.started[x] >= self.worth_caching:
            self.cache.store(x, self.keys[x], self.bounds[x], self.solutions[x], self.nodes - self.started[x])
        self.current = parent = self.parents[x]
        if parent != NONE:
            self.totals[parent] = plus(self.totals[parent], self.bounds[x] - before)

    def cell(self, head: int, tail: int) -> int:
        self.cells[self.cell_count], self.cells[self.cell_count + 1] = head, tail
        self.cell_count += 2
        return self.cell_count - 2

    def advance(self, x: int) -> None:
        child = self.cursors[x]
        if child == _IDLE:
            if not self.branch(x):
                self.leave(x)
        elif self.totals[x] >= self.limits[x]:
            self.floors[x], self.cursors[x] = min(self.floors[x], self.totals[x]), _IDLE
        elif child == _SOLVED:
            self.solutions[x] = self.cell(self.values[x], self.lists[x])
            self.limits[x], self.cursors[x] = self.totals[x], _IDLE
        elif self.solutions[child] == NONE:
            self.enter(child, self.limits[x] - self.totals[x] + self.bounds[child])
        else:
            self.lists[x] = self.cell(self.solutions[child], self.lists[x])
            self.cursors[x] = self.next_siblings[child]

    def unfold(self) -> None:
        """Put the root's solution in `values`."""
        for x in range(len(self.sizes) - 1):
            self.solutions[x] = NONE
        for x in range(len(self.sizes) - 1, -1, -1):
            if self.solutions[x] == NONE:
                self.evaluate(x)
                self.values[x] = self.cheapest(x)
                continue
            self.values[x], rest = self.cells[self.solutions[x]], self.cells[self.solutions[x] + 1]
            backwards = NONE
            while rest != NONE:
                self.lists[backwards + 1] = self.cells[rest]
                backwards, rest = backwards + 1, self.cells[rest + 1]
            child = self.first_children[x]
            while child != NONE:
                self.solutions[child] = self.lists[backwards]
                backwards, child = backwards - 1, self.next_siblings[child]


@kernel
def search(state: AndOr, limit: int, pause: int) -> int:
    """Look for the best solution under `limit`, or go on with the search that was paused."""
    root = len(state.sizes) - 1
    if state.current == NONE:
        state.open(root, limit)
        state.enter(root, limit)
    while state.current != NONE:
        if state.work >= pause:
            return PAUSED
        if state.cell_count == len(state.cells):
            return FULL
        state.advance(state.current)
    if state.solutions[root] != NONE:
        state.unfold()
    return FINISHED


@kernel
def refill(cache: Cache, old: Longs) -> None:
    for at in range(0, len(old), ENTRY_WORDS):
        entry = old[at:]
        owner, nodes = entry[_OWNER] & 0xFFFFFFFF, entry[_OWNER] >> 32
        if owner != 0:
            cache.store(owner - 1, entry[_KEY], entry[_BOUND], entry[_SOLUTION], nodes)
