"""The graph as kernels see it. Nodes are numbered so that each comes after its inputs.

An *argument* of a node is `factor * input + offset`. Node 0 is the constant 0.
"""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.kernel.layer import struct

DECISION = 0

# These depend only on the node's *sum*: its constant plus its arguments, whose offsets are 0.
SUM = 1
EXCESS = 2  # how far the sum is outside low..high
WITHIN = 3  # whether it is inside
CLAMP = 4  # the nearest number inside
LOOKUP = 5  # the table's entry for that number

# These look at each argument.
MAXIMUM = 6
PRODUCT = 7
DIVISION = 8
ELEMENT = 9  # an index from 0, then the items
TUPLES = 10  # the fewest arguments that differ from one of the table's `high` tuples
RESULT = 11  # the table's tuples have one more column: that of the nearest tuple
REGULAR = 12  # the faults of an automaton over the symbols low..high; see `Graph.transition`
CIRCUIT = 13  # how far the successors are from one cycle; loops stay out if `low` is 1
DISTINCT = 14  # the repeats among values in low..high, those of the table's one entry aside
MACHINE = 15  # the overlaps of `start, duration, present`; the table has set-up times if `low` is 1
RESOURCE = 16  # the overloads at the starts of `start, duration, demand`; the capacity comes last
BOXES = 17  # the overlaps of `x, y, width, height, present`

LARGEST = 2**61
"""No value, sum or argument passes it, either way."""


@struct
class Graph:
    ops: Ints
    low: Longs
    high: Longs
    constants: Longs
    table_starts: Longs
    tables: Longs
    least: Longs
    """With `most`, bounds on each node's value."""
    most: Longs
    levels: Ints
    """Greater than those of the node's inputs."""

    starts: Longs
    """Of each node's arguments."""
    inputs: Ints
    factors: Longs
    offsets: Longs
    owners: Ints
    memory_starts: Longs
    """Where a node keeps its counts or loads in a state's `memory`."""

    decisions: Ints
    partners: Ints
    """For a decision that follows, its leader: the node whose value it should have. For a leader, that
    decision. For other nodes, 0."""
    domain_starts: Longs
    """A decision whose domain has holes lists it in `domains`."""
    domains: Longs

    def listed(self, decision: int) -> Longs:
        return self.domains[self.domain_starts[decision] : self.domain_starts[decision + 1]]

    def size_of(self, decision: int) -> int:
        count = len(self.listed(decision))
        return count if count else int(self.most[decision] - self.least[decision] + 1)

    def value_at(self, decision: int, index: int) -> int:
        listed = self.listed(decision)
        return int(listed[index] if len(listed) else self.least[decision] + index)

    def index_of(self, decision: int, value: int) -> int:
        """Of the first value that is no less, or else the last."""
        listed = self.listed(decision)
        if not len(listed):
            return int(min(max(value, self.least[decision]), self.most[decision]) - self.least[decision])
        first, last = 0, len(listed) - 1
        while first < last:
            middle = (first + last) >> 1
            if listed[middle] < value:
                first = middle + 1
            else:
                last = middle
        return first

    def allows(self, decision: int, value: int) -> bool:
        return self.value_at(decision, self.index_of(decision, value)) == value

    def of_sum(self, node: int, total: int) -> int:
        """The value of a node that depends only on its sum."""
        op = self.ops[node]
        if op == SUM:
            return total
        nearest = int(min(max(total, self.low[node]), self.high[node]))
        if op == EXCESS:
            return abs(total - nearest)
        if op == WITHIN:
            return int(total == nearest)
        return (
            nearest if op == CLAMP else int(self.tables[self.table_starts[node] + nearest - self.low[node]])
        )

    def transition(self, node: int, state: int, symbol: int) -> int:
        """Twice the next state, plus 1 for a fault. A state's row ends with foreign symbols and `ending`."""
        width = self.high[node] - self.low[node] + 1
        column = symbol - self.low[node] if self.low[node] <= symbol <= self.high[node] else width
        return int(self.tables[self.table_starts[node] + state * (width + 2) + column])

    def ending(self, node: int, state: int) -> int:
        """The faults of ending in that state."""
        width = self.high[node] - self.low[node] + 3
        return int(self.tables[self.table_starts[node] + (state + 1) * width - 1])


@struct
class Wiring:
    """What a search cares about, and the edges that keep it up to date. Other nodes go stale."""

    roots: Ints
    """The nodes that are violations, and so are 0 in a solution."""
    units: Floats
    """For each root, 1 over a typical step of its value. It is 0 for other nodes."""
    costs: Longs
    """For each node."""
    priced: Ints
    """The nodes that have a cost."""

    edge_starts: Longs
    """Of the edges into sums."""
    edge_targets: Ints
    edge_factors: Longs
    watch_starts: Longs
    """Of the other arguments that a node is the input of."""
    watches: Ints
    atom_starts: Longs
    """For each value from a node's least: the node that says whether it has this value, or 0."""
    atoms: Ints
