"""The value of every node, kept up to date as decisions change. A move can be undone."""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.engines.local.basics import SparseSet
from wcsp_core.engines.local.graph.functions import Memory
from wcsp_core.engines.local.graph.nodes import DECISION, ELEMENT, LOOKUP, MAXIMUM, PRODUCT, Graph, Wiring
from wcsp_core.kernel.layer import kernel, struct

_IDLE = -1
_BREACH = 0.5
"""What any violation counts for, besides its size."""


@struct
class State:
    """A move is some calls of `assign` and `propagate`, and then `commit` or `undo`."""

    graph: Graph
    wiring: Wiring
    memory: Memory
    values: Longs
    sums: Longs
    weights: Floats
    """For each root."""
    broken: SparseSet
    """The roots that were violated before this move."""
    cost: int = 0
    work: int = 0

    rise: float = 0.0
    """Of the weighted violations, in this move."""
    old_cost: int = 0
    breaches: int = 0
    """How many roots are violated."""
    trail: Ints
    """The nodes that this move has touched."""
    trail_size: int = 0
    stamps: Longs
    old_values: Longs
    """With `old_sums`, by place on the trail."""
    old_sums: Longs

    heads: Ints
    """For each level, a list of nodes to compute anew. It is linked by `links`, and ends with 0."""
    links: Ints
    waiting: int = 0

    def is_touched(self, node: int) -> bool:
        return bool(self.stamps[node] == self.memory.move)

    def touch(self, node: int) -> None:
        if not self.is_touched(node):
            self.stamps[node], place = self.memory.move, self.trail_size
            self.trail[place], self.trail_size = node, place + 1
            self.old_values[place], self.old_sums[place] = self.values[node], self.sums[node]

    def schedule(self, node: int) -> None:
        if self.links[node] == _IDLE:
            self.touch(node)
            level = self.graph.levels[node]
            self.links[node], self.heads[level] = self.heads[level], node
            self.waiting += 1

    def assign(self, node: int, value: int) -> None:
        """For a decision, or a node whose inputs are not wired to it."""
        self.touch(node)
        self.change(node, value)

    def change(self, node: int, value: int) -> None:
        wiring, old = self.wiring, self.values[node]
        if value == old:
            return
        self.values[node], step = value, value - old
        self.cost += wiring.costs[node] * step
        if wiring.units[node]:
            breach = int(value > 0) - int(old > 0)
            self.breaches += breach
            self.rise += self.weights[node] * (step * wiring.units[node] + _BREACH * breach)
        first, end = wiring.edge_starts[node], wiring.edge_starts[node + 1]
        self.work += 2 + end - first
        for edge in range(first, end):
            target = wiring.edge_targets[edge]
            self.schedule(target)
            self.sums[target] += wiring.edge_factors[edge] * step
        if wiring.atom_starts[node] < wiring.atom_starts[node + 1]:
            origin = wiring.atom_starts[node] - self.graph.least[node]
            self.tell_atom(wiring.atoms[origin + old], value)
            self.tell_atom(wiring.atoms[origin + value], value)
        for argument in wiring.watches[wiring.watch_starts[node] : wiring.watch_starts[node + 1]]:
            self.tell(argument, self.graph.factors[argument] * value + self.graph.offsets[argument])

    def tell_atom(self, atom: int, value: int) -> None:
        """An atom's sum is right only as to whether it is the atom's value."""
        if atom:
            self.schedule(atom)
            self.sums[atom] = value

    def tell(self, argument: int, value: int) -> None:
        graph, memory = self.graph, self.memory
        owner, old = graph.owners[argument], memory.cells[argument]
        op, place = graph.ops[owner], argument - graph.starts[owner]
        self.work += 2
        is_outdone = op == MAXIMUM and max(old, value) < self.values[owner]
        is_unread = op == ELEMENT and place and place != memory.cells[argument - place] + 1
        if is_outdone or is_unread or (op == PRODUCT and not memory.cells[argument + 1 - 2 * place]):
            memory.write(argument, value)
        else:
            self.schedule(owner)
            self.sums[owner] += memory.update(argument, value)

    def propagate(self) -> None:
        graph, level = self.graph, 0
        while self.waiting:
            level += 1
            node, self.heads[level] = self.heads[level], 0
            while node:
                if graph.ops[node] <= LOOKUP:
                    self.change(node, graph.of_sum(node, self.sums[node]))
                else:
                    self.change(node, self.memory.value_of(node, self.sums[node]))
                following, self.links[node] = self.links[node], _IDLE
                node = following
                self.waiting -= 1
        self.work += level >> 2

    def commit(self) -> None:
        for node in self.trail[: self.trail_size]:
            if self.wiring.units[node]:
                if self.values[node]:
                    self.broken.add(node)
                elif self.broken.has(node):
                    self.broken.remove(node)
        self.old_cost = self.cost
        self.end_move()

    def undo(self) -> None:
        for place in range(self.trail_size):
            node = self.trail[place]
            self.values[node], self.sums[node] = self.old_values[place], self.old_sums[place]
        self.memory.undo()
        self.cost, self.breaches = self.old_cost, self.broken.size
        self.end_move()

    def end_move(self) -> None:
        self.work += 2 * self.trail_size + (self.memory.work >> 2)
        self.trail_size, self.rise = 0, 0.0
        self.memory.end_move()


@kernel
def evaluate(state: State) -> None:
    """Compute every node from scratch, from the values of the decisions."""
    graph, memory, values = state.graph, state.memory, state.values
    state.cost = 0
    for node in range(1, len(values)):
        total = graph.constants[node]
        for argument in range(graph.starts[node], graph.starts[node + 1]):
            memory.cells[argument] = graph.factors[argument] * values[graph.inputs[argument]]
            memory.cells[argument] += graph.offsets[argument]
            total += memory.cells[argument]
        if graph.ops[node] > LOOKUP:
            state.sums[node] = memory.recount(node)
            values[node] = memory.value_of(node, state.sums[node])
        elif graph.ops[node] != DECISION:
            state.sums[node], values[node] = total, graph.of_sum(node, total)
        state.cost += state.wiring.costs[node] * values[node]
    state.broken.clear()
    for root in state.wiring.roots:
        if values[root]:
            state.broken.add(root)
    state.old_cost, state.breaches = state.cost, state.broken.size
    state.work += len(values) + (len(graph.inputs) >> 1)
    state.end_move()
