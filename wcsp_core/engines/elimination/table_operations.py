"""The two operations between a table and a smaller one on some of its variables, in vectorised blocks."""

from typing import Any

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import Lanes, compiled, primitive, struct

_SHORTEST_RUN, _SHORTEST_GATHER = 64, 128


def _emit_shifted(builder: Any, table: Any, *words: Any) -> Any:
    lane = table.type.elements[0].pointee
    entry, change, gap = (builder.trunc(word, lane) for word in words)
    total = builder.add(entry, change)
    allowed = builder.and_(builder.icmp_unsigned("<", entry, gap), builder.icmp_unsigned("<", total, gap))
    return builder.zext(builder.select(allowed, total, gap), words[0].type)


@primitive(_emit_shifted)
def shifted(table: Lanes, entry: int, change: int, gap: int) -> int:
    """What reaches `gap` is forbidden and stays so. Working in the table's own lanes lets loops vectorise."""
    return gap if entry >= gap else min((entry + change) % (1 << 8 * table.itemsize), gap)


@compiled
def repeat(offsets: Ints, count: int, size: int, stride: int) -> None:
    """Extend the first `count` offsets by a variable that changes more slowly than theirs."""
    for value in range(1, size):
        copy = offsets[value * count :]
        for index in range(count):
            copy[index] = offsets[index] + value * stride


@struct
class FactorTables:
    scope_starts: Longs
    variables: Ints
    starts: Longs
    costs: Lanes

    def scope(self, factor: int) -> Ints:
        return self.variables[self.scope_starts[factor] : self.scope_starts[factor + 1]]

    def table(self, factor: int) -> Lanes:
        return self.costs[self.starts[factor] :]


@struct
class TableOperations:
    """The large table is cut into blocks along its last variables.

    Of its other variables, those that the small table shares pick a row of the small table, and the
    free ones pick the blocks that meet this row.
    """

    sizes: Ints
    strides: Ints
    inner: Ints
    """Where each entry of a block is in its row, unless the two run alike."""
    row_starts: Ints
    shared_starts: Ints
    free_starts: Ints
    buffer: Lanes
    block: int = 0
    rows: int = 0
    frees: int = 0
    alike: bool = False
    work: int = 0

    def align(self, large: Ints, small: Ints) -> int:
        """Prepare for tables on these scopes. Returns the size of the small one."""
        count = 1
        for at in range(len(small) - 1, -1, -1):
            self.strides[small[at]] = count
            count *= self.sizes[small[at]]
        outer = self.cut(large)
        rows, frees, stride = 1, 1, self.block
        self.row_starts[0] = self.shared_starts[0] = self.free_starts[0] = 0
        for at in range(outer - 1, -1, -1):
            size = self.sizes[large[at]]
            if self.strides[large[at]]:
                repeat(self.row_starts, rows, size, self.strides[large[at]])
                repeat(self.shared_starts, rows, size, stride)
                rows *= size
            else:
                repeat(self.free_starts, frees, size, stride)
                frees *= size
            stride *= size
        self.rows, self.frees = rows, frees
        for x in small:
            self.strides[x] = 0
        return count

    def cut(self, large: Ints) -> int:
        """Choose the block. Returns how many variables lie outside it."""
        outer, block = len(large), 1
        while outer and self.strides[large[outer - 1]] == block:
            outer -= 1
            block *= self.sizes[large[outer]]
        self.alike = block >= _SHORTEST_RUN or outer <= 1 < block
        if not self.alike:
            outer, block, self.inner[0] = len(large), 1, 0
            while outer and block < _SHORTEST_GATHER:
                outer -= 1
                repeat(self.inner, block, self.sizes[large[outer]], self.strides[large[outer]])
                block *= self.sizes[large[outer]]
        self.block = block
        return outer

    def count_work(self) -> None:
        self.work += 300 + self.rows * (self.frees * (self.block + 30) + 4 * self.block * (not self.alike))

    def combine(self, large: Lanes, small: Lanes, gap: int) -> None:
        """The small table may hold negative changes, wrapped around."""
        block, inner = self.block, self.inner
        for row in range(self.rows):
            changes = small[self.row_starts[row] :]
            if not self.alike:
                for index in range(block):
                    self.buffer[index] = changes[inner[index]]
                changes = self.buffer
            for free in self.free_starts[: self.frees]:
                entries = large[self.shared_starts[row] + free :]
                for index in range(block):
                    entries[index] = shifted(large, entries[index], changes[index], gap)
        self.count_work()

    def marginalise(self, large: Lanes, small: Lanes, gap: int) -> None:
        """Make the small table the min-marginal of the large one."""
        block, inner = self.block, self.inner
        for index in range(len(small)):
            small[index] = gap
        for row in range(self.rows):
            target = small[self.row_starts[row] :]
            least = target if self.alike else self.buffer
            for index in range(block * (not self.alike)):
                least[index] = gap
            for free in self.free_starts[: self.frees]:
                entries = large[self.shared_starts[row] + free :]
                for index in range(block):
                    least[index] = min(least[index], entries[index])
            for index in range(block * (not self.alike)):
                target[inner[index]] = min(target[inner[index]], least[index])
        self.count_work()
