"""The nodes that look at each of their arguments: functions, and the violations of global constraints."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.local.graph.nodes import (
    BOXES,
    CIRCUIT,
    DISTINCT,
    DIVISION,
    ELEMENT,
    LARGEST,
    MACHINE,
    MAXIMUM,
    PRODUCT,
    REGULAR,
    RESOURCE,
    RESULT,
    TUPLES,
    Graph,
)
from wcsp_core.kernel.layer import struct

WILDCARD = -(2**63)
_WORST_OVERLAP = 2**24
"""So that the overlaps of all pairs add up to far less than LARGEST."""


@struct
class Memory:
    graph: Graph
    cells: Longs
    """The value of each argument; after them, the counts of DISTINCT and the loads of RESOURCE nodes."""
    move: int = 1
    """The number of the move that is under way."""
    stamps: Longs
    trail: Ints
    old_cells: Longs
    trail_size: int = 0
    marks: Longs
    """Scratch space, for each node of a circuit."""
    work: int = 0

    def write(self, cell: int, value: int) -> None:
        if self.stamps[cell] != self.move:
            self.stamps[cell], place = self.move, self.trail_size
            self.trail[place], self.old_cells[place], self.trail_size = cell, self.cells[cell], place + 1
        self.cells[cell] = value

    def undo(self) -> None:
        for place in range(self.trail_size):
            self.cells[self.trail[place]] = self.old_cells[place]

    def end_move(self) -> None:
        self.move, self.trail_size, self.work = self.move + 1, 0, 0

    def arguments(self, node: int) -> Longs:
        return self.cells[self.graph.starts[node] : self.graph.starts[node + 1]]

    def update(self, argument: int, value: int) -> int:
        """Give an argument a new value. Returns the change in its node's count of repeats or overlaps."""
        node = self.graph.owners[argument]
        op, place, change = self.graph.ops[node], argument - self.graph.starts[node], 0
        if op == DISTINCT:
            change = self.tally(node, self.cells[argument], -1) + self.tally(node, value, 1)
        elif op == RESOURCE:
            self.add_load(node, place // 3, -1)
        elif op > DISTINCT:
            change = -self.overlaps(node, place // (3 if op == MACHINE else 5))
        self.write(argument, value)
        if op == RESOURCE:
            self.add_load(node, place // 3, 1)
        elif op > DISTINCT:
            change += self.overlaps(node, place // (3 if op == MACHINE else 5))
        return change

    def recount(self, node: int) -> int:
        """What `update` keeps, from scratch."""
        graph, arguments, total = self.graph, self.arguments(node), 0
        op, kept = graph.ops[node], self.cells[graph.memory_starts[node] : graph.memory_starts[node + 1]]
        for place in range(len(kept)):
            kept[place] = self.load_at(node, arguments[3 * place]) if op == RESOURCE else 0
        if op == DISTINCT:
            for value in arguments:
                total += self.tally(node, value, 1)
        elif op in (MACHINE, BOXES):
            for task in range(len(arguments) // (3 if op == MACHINE else 5)):
                total += self.overlaps(node, task)
            total //= 2
        return total

    def value_of(self, node: int, count: int) -> int:
        op, arguments = self.graph.ops[node], self.arguments(node)
        if op == PRODUCT:
            return int(arguments[0] * arguments[1])
        if op == DIVISION:
            return int(arguments[0] // arguments[1])
        if op == ELEMENT:
            return int(arguments[1 + arguments[0]])
        if op >= DISTINCT and op != RESOURCE:
            return count
        self.work += 2 * len(arguments)
        if op == MAXIMUM:
            greatest = -LARGEST
            for value in arguments:
                greatest = max(greatest, value)
            return greatest
        if op == REGULAR:
            return self.faults(node, len(arguments))
        if op == CIRCUIT:
            return self.breaks(node)
        if op == RESOURCE:
            return self.overload(node)
        first, distance = self.nearest_tuple(node, 0)
        return distance if op == TUPLES else int(self.graph.tables[first + len(arguments)])

    def nearest_tuple(self, node: int, turn: int) -> tuple[int, int]:
        """Where it is in the tables, and how many arguments differ. The search starts with tuple `turn`."""
        graph, arguments = self.graph, self.arguments(node)
        width, count = len(arguments) + int(graph.ops[node] == RESULT), graph.high[node]
        best, fewest = 0, width + 1
        for _ in range(count):
            first, distance = graph.table_starts[node] + turn * width, 0
            for place, value in enumerate(arguments):
                entry = graph.tables[first + place]
                distance += int(entry != value) & int(entry != WILDCARD)
            if distance < fewest:
                best, fewest = first, distance
            turn = turn + 1 if turn + 1 < count else 0
            self.work += 2 + width
            if not fewest:
                break
        return best, fewest

    def faults(self, node: int, length: int) -> int:
        """Of an automaton, on so many symbols."""
        arguments, state, faults = self.arguments(node), 0, 0
        for symbol in arguments[:length]:
            transition = self.graph.transition(node, state, symbol)
            state, faults = transition >> 1, faults + (transition & 1)
        return faults + (self.graph.ending(node, state) if length == len(arguments) else 0)

    def breaks(self, node: int) -> int:
        """The nodes that nothing leads to, and the cycles beyond the first."""
        successors, marks = self.arguments(node), self.marks
        count, breaks, cycles = len(successors), len(successors), 0
        for each in range(count):
            marks[each] = -1
        for each in successors:
            if 0 <= each < count and marks[each] == -1:
                marks[each] = -2
                breaks -= 1
        for first in range(count):
            if marks[first] < 0 and not (self.graph.low[node] and successors[first] == first):
                at = first
                while 0 <= at < count and marks[at] < 0:
                    marks[at] = first
                    at = successors[at]
                cycles += int(0 <= at < count and marks[at] == first)
        self.work += 6 * count
        return breaks + max(cycles - 1, 0)

    def repeats(self, node: int, value: int) -> int:
        """How many arguments have a value that must not repeat."""
        return int(self.cells[self.graph.memory_starts[node] + value - self.graph.low[node]])

    def tally(self, node: int, value: int, step: int) -> int:
        if value == self.graph.tables[self.graph.table_starts[node]]:
            return 0
        old = self.repeats(node, value)
        self.write(self.graph.memory_starts[node] + value - self.graph.low[node], old + step)
        return max(old + step, 1) - max(old, 1)

    def setup(self, node: int, first: int, second: int) -> int:
        graph = self.graph
        count = len(self.arguments(node)) // 3
        return int(graph.tables[graph.table_starts[node] + first * count + second]) if graph.low[node] else 0

    def overlap(self, node: int, one: int, other: int) -> int:
        """The least shift that parts two tasks or boxes."""
        at = self.arguments(node)
        if self.graph.ops[node] == BOXES:
            a, b = 5 * one, 5 * other
            across = min(at[a] + at[a + 2] - at[b], at[b] + at[b + 2] - at[a])
            upward = min(at[a + 1] + at[a + 3] - at[b + 1], at[b + 1] + at[b + 3] - at[a + 1])
            shift, present = min(across, upward), at[a + 4] * at[b + 4]
        else:
            a, b = 3 * one, 3 * other
            late = at[a] + at[a + 1] + self.setup(node, one, other) - at[b]
            early = at[b] + at[b + 1] + self.setup(node, other, one) - at[a]
            shift, present = min(late, early), at[a + 2] * at[b + 2]
        return int(min(max(shift, 0), _WORST_OVERLAP)) if present and one != other else 0

    def overlaps(self, node: int, one: int) -> int:
        count, total = len(self.arguments(node)) // (3 if self.graph.ops[node] == MACHINE else 5), 0
        for other in range(count):
            total += self.overlap(node, one, other)
        self.work += 4 * count
        return total

    def load_at(self, node: int, time: int) -> int:
        at, load = self.arguments(node), 0
        for first in range(0, len(at) - 1, 3):
            load += at[first + 2] if at[first] <= time < at[first] + at[first + 1] else 0
        return load

    def add_load(self, node: int, task: int, sign: int) -> None:
        at, loads = self.arguments(node), self.graph.memory_starts[node]
        count = len(at) // 3
        if task == count:  # the capacity
            return
        start, end, demand = at[3 * task], at[3 * task] + at[3 * task + 1], sign * at[3 * task + 2]
        for other in range(count):
            if start <= at[3 * other] < end:
                self.write(loads + other, self.cells[loads + other] + demand)
        if sign > 0:
            self.write(loads + task, self.load_at(node, start))
        self.work += 4 * count

    def overload_at(self, node: int, task: int) -> int:
        at = self.arguments(node)
        excess = self.cells[self.graph.memory_starts[node] + task] - at[len(at) - 1]
        return int(min(max(excess, 0), _WORST_OVERLAP)) if at[3 * task + 1] and at[3 * task + 2] else 0

    def overload(self, node: int) -> int:
        total = 0
        for task in range(len(self.arguments(node)) // 3):
            total += self.overload_at(node, task)
        return total
