"""Walks over the primal graph: breadth first, by min-fill, by maximum cardinality, and into buckets."""

from wcsp_core.arrays import Flags, Floats, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct

NONE = -1


@struct
class Heap:
    """Variables, the one of least key first."""

    keys: Floats
    items: Ints
    places: Ints
    size: int = 0

    def push(self, item: int, key: float) -> None:
        self.places[item] = self.size
        self.size += 1
        self.update(item, key)

    def pop(self) -> int:
        first: int = self.items[0]
        self.size -= 1
        last = self.items[self.size]
        self.places[last] = 0
        self.update(last, self.keys[last])
        self.places[first] = NONE
        return first

    def update(self, item: int, key: float) -> None:
        at = self.places[item]
        while at and self.keys[self.items[(at - 1) >> 1]] > key:
            self.put(self.items[(at - 1) >> 1], at)
            at = (at - 1) >> 1
        while 2 * at + 1 < self.size:
            child = 2 * at + 1
            if child + 1 < self.size and self.keys[self.items[child + 1]] < self.keys[self.items[child]]:
                child += 1
            if self.keys[self.items[child]] >= key:
                break
            self.put(self.items[child], at)
            at = child
        self.keys[item] = key
        self.put(item, at)

    def put(self, item: int, at: int) -> None:
        self.items[at] = item
        self.places[item] = at


@kernel
def breadth_first(starts: Longs, neighbours: Ints, seeds: Ints, queue: Ints, depths: Ints) -> None:
    """Visit each component from the first of its seeds. All depths start as NONE."""
    head = tail = 0
    for seed in seeds:
        if depths[seed] == NONE:
            depths[seed], queue[tail] = 0, seed
            tail += 1
        while head < tail:
            x = queue[head]
            head += 1
            for y in neighbours[starts[x] : starts[x + 1]]:
                if depths[y] == NONE:
                    depths[y], queue[tail] = depths[x] + 1, y
                    tail += 1


@kernel
def maximum_cardinality(starts: Longs, neighbours: Ints, heap: Heap, order: Ints) -> None:
    """Tarjan and Yannakakis (1984). The heap's keys break ties."""
    for x in range(len(order)):
        heap.push(x, heap.keys[x])
    while heap.size:
        x = heap.pop()
        order[heap.size] = x
        for y in neighbours[starts[x] : starts[x + 1]]:
            if heap.places[y] != NONE:
                heap.update(y, heap.keys[y] - 1.0)


@struct
class MinFill:
    """The graph as elimination changes it. Scores are kept up to date as by Kask et al. (2011)."""

    starts: Longs
    degrees: Ints
    rooms: Ints
    pool: Ints
    """The neighbours of all variables. A list that outgrows its room moves to the end."""
    used: int
    weights: Longs
    fills: Longs
    """For each variable, the product of the weights, summed over the pairs of neighbours not yet joined."""
    factors: Floats
    biases: Floats
    """The variable of least `fill * factor + bias` goes next."""
    heap: Heap
    marks: Longs
    changed: Ints
    is_changed: Flags
    order: Ints
    widest: int
    change_count: int = 0
    mark: int = 0
    scored: int = 0
    ordered: int = 0
    work: int = 0

    def neighbours(self, x: int) -> Ints:
        self.work += self.degrees[x] + 4
        return self.pool[self.starts[x] : self.starts[x] + self.degrees[x]]

    def key(self, x: int) -> float:
        return float(self.fills[x] * self.factors[x] + self.biases[x])

    def mark_neighbours(self, x: int) -> int:
        """Returns their total weight."""
        self.mark += 1
        total = 0
        for y in self.neighbours(x):
            self.marks[y] = self.mark
            total += self.weights[y]
        return total

    def score(self, x: int) -> None:
        total, twice = self.mark_neighbours(x), 0
        for y in self.neighbours(x):
            apart = total - self.weights[y]
            for z in self.neighbours(y):
                apart -= self.weights[z] * (self.marks[z] == self.mark)
            twice += self.weights[y] * apart
        self.fills[x] = twice >> 1
        self.heap.push(x, self.key(x))

    def add_fill(self, x: int, amount: int) -> None:
        self.fills[x] += amount
        if not self.is_changed[x]:
            self.is_changed[x], self.changed[self.change_count] = True, x
            self.change_count += 1

    def make_room(self, x: int, more: int) -> bool:
        if self.degrees[x] + more > self.rooms[x]:
            room = 2 * (self.degrees[x] + more)
            if self.used + room > len(self.pool):
                return False
            for at, y in enumerate(self.neighbours(x)):
                self.pool[self.used + at] = y
            self.starts[x], self.rooms[x] = self.used, room
            self.used += room
        return True

    def append(self, x: int, y: int) -> None:
        self.pool[self.starts[x] + self.degrees[x]] = y
        self.degrees[x] += 1

    def join(self, y: int, z: int, around_y: int) -> None:
        """Add an edge. The neighbours of `y` are marked, and weigh `around_y`."""
        common = around_z = 0
        for w in self.neighbours(z):
            around_z += self.weights[w]
            if self.marks[w] == self.mark:
                common += self.weights[w]
                self.add_fill(w, -self.weights[y] * self.weights[z])
        self.add_fill(y, self.weights[z] * (around_y - common))
        self.add_fill(z, self.weights[y] * (around_z - common))
        self.append(y, z)
        self.append(z, y)
        self.marks[z] = self.mark

    def eliminate(self, x: int) -> None:
        clique = self.neighbours(x)
        inside = self.mark_neighbours(x) + self.weights[x]
        for at, y in enumerate(clique):
            around = self.mark_neighbours(y)
            for z in clique[at + 1 :]:
                if self.marks[z] != self.mark:
                    self.join(y, z, around)
                    around += self.weights[z]
            self.add_fill(y, -self.weights[x] * (around + self.weights[y] - inside))
        for y in clique:
            others, at = self.neighbours(y), 0
            while others[at] != x:
                at += 1
            others[at] = others[len(others) - 1]
            self.degrees[y] -= 1
        for y in self.changed[: self.change_count]:
            self.is_changed[y] = False
            if y != x:
                self.heap.update(y, self.key(y))
        self.work += 12 * self.change_count
        self.change_count = 0


@kernel
def min_fill(graph: MinFill, work_limit: int) -> bool:
    """True once the order is complete, or the next variable has too many neighbours."""
    while graph.ordered < len(graph.order):
        if graph.work >= work_limit:
            return False
        if graph.scored < len(graph.order):
            graph.score(graph.scored)
            graph.scored += 1
            continue
        x = graph.heap.pop()
        if graph.degrees[x] > graph.widest:
            return True
        for y in graph.neighbours(x):
            if not graph.make_room(y, graph.degrees[x]):
                return True
        graph.eliminate(x)
        graph.order[graph.ordered] = x
        graph.ordered += 1
    return True


@struct
class Buckets:
    """Elimination on scopes alone. Each scope waits in the bucket of its first variable in the order."""

    ranks: Ints
    starts: Longs
    items: Ints
    """The scopes of the functions and then, in the order, the context of each variable."""
    firsts: Ints
    nexts: Ints
    marks: Ints
    parents: Ints
    core: Flags
    widest: int

    def file(self, scope: int) -> int:
        first = NONE
        for x in self.items[self.starts[scope] : self.starts[scope + 1]]:
            if first == NONE or self.ranks[x] < self.ranks[first]:
                first = x
        if first != NONE:
            self.nexts[scope], self.firsts[first] = self.firsts[first], scope
        return first

    def gather(self, x: int, start: int) -> int:
        """Write the context of `x` from `start` on, and return its end."""
        end, scope = start, self.firsts[x]
        self.marks[x] = x
        while scope != NONE:
            for y in self.items[self.starts[scope] : self.starts[scope + 1]]:
                if self.marks[y] != x:
                    self.marks[y], self.items[end] = x, y
                    end += 1
            scope = self.nexts[scope]
        if self.core[x] or end - start > self.widest or end + len(self.ranks) > len(self.items):
            self.core[x] = True
            for y in self.items[start:end]:
                self.core[y] = True
            return start
        return end


@kernel
def fill_buckets(buckets: Buckets, order: Ints) -> None:
    functions = len(buckets.nexts) - len(order)
    for scope in range(functions):
        buckets.file(scope)
    for rank, x in enumerate(order):
        scope = functions + rank
        buckets.starts[scope + 1] = buckets.gather(x, buckets.starts[scope])
        buckets.parents[x] = buckets.file(scope)
