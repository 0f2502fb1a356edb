"""Ways to give a decision a value that keep a permutation, a count or a circuit whole."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.local.basics import Random
from wcsp_core.engines.local.graph.state import State
from wcsp_core.kernel.layer import struct

ALONE, LIST, GRID, TOUR = range(4)
"""The kinds of groups. In a TOUR, each member is a node's successor."""
(
    CHANGE,
    JUMP,  # to the best value
    SWAP,  # with a member that has the value
    REVERSE,  # the stretch up to that member
    INSERT,  # that member, or a few from there, here
    RERANK,  # the values between the old and the new one close up
    CROSS,  # a block with that of another line of the grid, in the same places
    SLIDE,  # a block with another of the same line
    FILL,  # a block with the value
    RELOCATE,  # a member into another line, whose last one comes back
    TAILS,  # of two lines
    TWO_OPT,
    OR_OPT,
    EXCHANGE,
) = range(14)
_LONGEST_BLOCK = 8


@struct
class Groups:
    """A member is `sign * decision + offset`, or with node 0 something that cannot be moved."""

    kinds: Ints
    widths: Ints
    """The length of a line. It is the whole group unless that is a table of them."""
    starts: Longs
    nodes: Ints
    signs: Ints
    offsets: Longs
    group_of: Ints
    """For each member."""
    member_starts: Longs
    members: Longs
    """Those that each node is."""


@struct
class Move:
    """New values for some decisions. They are read from the state as it was before the move."""

    state: State
    random: Random
    groups: Groups
    nodes: Ints
    values: Longs
    size: int = 0
    is_possible: bool = True
    order: Ints
    """Scratch space for a tour."""

    def value(self, member: int) -> int:
        groups = self.groups
        return int(groups.signs[member] * self.state.values[groups.nodes[member]] + groups.offsets[member])

    def put(self, member: int, value: int) -> None:
        if value != self.value(member):
            node = self.groups.nodes[member]
            own = (value - self.groups.offsets[member]) * self.groups.signs[member]
            self.is_possible &= node > 0 and self.state.graph.allows(node, own)
            self.nodes[self.size], self.values[self.size] = node, own
            self.size += 1
        self.state.work += 2

    def swap(self, one: int, other: int) -> None:
        self.put(one, self.value(other))
        self.put(other, self.value(one))

    def swap_blocks(self, one: int, other: int, stride: int, length: int) -> None:
        """Cells that are fixed stay as they are."""
        for step in range(0, stride * length, stride):
            if self.groups.nodes[one + step] and self.groups.nodes[other + step]:
                self.swap(one + step, other + step)

    def holder(self, first: int, stride: int, count: int, value: int) -> int:
        """The place in that line of a member with the value, or -1."""
        place = self.random.below(count)
        for tried in range(count):
            if self.value(first + place * stride) == value:
                self.state.work += tried >> 1
                return place
            place = place + 1 if place + 1 < count else 0
        self.state.work += count >> 1
        return -1

    def block_length(self, most: int) -> int:
        longest = most if not self.random.below(8) else min(most, _LONGEST_BLOCK)
        return 1 + self.random.below(1 + self.random.below(longest))

    def plan(self, way: int, member: int, own: int) -> None:
        """For the member's decision to take the value `own`."""
        groups = self.groups
        group, value = groups.group_of[member], groups.signs[member] * own + groups.offsets[member]
        first, count = groups.starts[group], groups.starts[group + 1] - groups.starts[group]
        self.size, self.is_possible = 0, True
        if way >= TWO_OPT:
            self.in_tour(way, first, count, member - first, value)
        elif CROSS <= way <= FILL:
            self.in_grid(way, first, count // groups.widths[group], groups.widths[group], member, value)
        elif way == RERANK:
            self.rerank(first, count, member, value)
        else:
            place = self.holder(first, 1, count, value)
            if place >= 0:
                self.in_list(way, first, groups.widths[group], member, first + place)

    def rerank(self, first: int, count: int, member: int, value: int) -> None:
        old = self.value(member)
        for other in range(first, first + count):
            held = self.value(other)
            if other != member and (old < held <= value or value <= held < old):
                self.put(other, held - 1 if old < held else held + 1)
        self.put(member, value)
        self.state.work += count >> 1

    def in_list(self, way: int, first: int, width: int, member: int, source: int) -> None:
        low, high = min(member, source), max(member, source)
        end, source_end = member + width - (member - first) % width, source + width - (source - first) % width
        if way == SWAP:
            self.swap(member, source)
        elif way == REVERSE:
            for place in range(low, high + 1):
                self.put(place, self.value(low + high - place))
        elif way == INSERT or end == source_end:
            length = high - low + 1
            moved = min(self.block_length(3), length - 1)
            turn = moved if source < member else length - moved
            for place in range(length):
                self.put(low + place, self.value(low + (place + turn) % length))
        elif way == TAILS:
            self.swap_blocks(member, source, 1, min(end - member, source_end - source))
        else:
            self.put(member, self.value(source))
            for place in range(member + 1, end):
                self.put(place, self.value(place - 1))
            for place in range(source, source_end - 1):
                self.put(place, self.value(place + 1))
            self.put(source_end - 1, self.value(end - 1))

    def in_grid(self, way: int, first: int, height: int, width: int, member: int, value: int) -> None:
        random = self.random
        along, across, size, lines = (
            (1, width, width, height) if random.below(2) else (width, 1, height, width)
        )
        place, line = (member - first) // along % size, (member - first) // across % lines
        length = self.block_length(size)
        start = min(max(place - random.below(length), 0), size - length)
        block = member + (start - place) * along
        if way == FILL:
            for cell in range(block, block + length * along, along):
                if self.groups.nodes[cell]:
                    self.put(cell, value)
        elif way == CROSS:
            other = self.holder(member - line * across, across, lines, value)
            if other >= 0:
                self.swap_blocks(block, block + (other - line) * across, along, length)
        else:
            other = self.holder(member - place * along, along, size, value)
            if other >= 0:
                distance = other - place
                if length > abs(distance) or not 0 <= start + distance <= size - length:
                    block, length = member, 1
                self.swap_blocks(block, block + distance * along, along, length)

    def in_tour(self, way: int, first: int, count: int, node: int, target: int) -> None:
        """Make `target` follow `node`. Where they are not on one cycle, a swap of successors joins them."""
        order, length, at, place = self.order, 0, node, 0
        while 0 <= at < count and length < count and (at != node or not length):
            order[length], place = at, length if at == target else place
            length, at = length + 1, self.value(first + at)
        order[length] = node
        self.state.work += length
        if at == node and target == node:
            self.swap(first + node, first + order[length - 1])
        elif at == node and place:
            self.reconnect(way, first, length, place)
        elif way == EXCHANGE and at == node and length > 1 and 0 <= target < count:
            self.put(first + node, target)
            self.put(first + target, order[2])
            self.put(first + order[1], order[1])
        else:
            other = self.holder(first, 1, count, target)
            if other >= 0:
                self.swap(first + node, first + other)

    def reconnect(self, way: int, first: int, length: int, place: int) -> None:
        """Bring the node at that place of `order` next to its first."""
        order = self.order
        if way == TWO_OPT:
            low, high = (1, place) if 2 * place <= length or not self.random.below(4) else (place + 1, length)
            self.put(first + order[low - 1], order[high])
            for at in range(low + 1, high + 1):
                self.put(first + order[at], order[at - 1])
            self.put(first + order[low], order[high + 1 if high < length else 1])
            return
        self.put(first + order[0], order[place])
        if way == EXCHANGE and place > 2:
            self.put(first + order[place], order[2])
            self.put(first + order[place - 1], order[1])
            self.put(first + order[1], order[place + 1])
        else:
            moved = self.block_length(length - place)
            last = place + moved - 1 if self.random.below(2) else length - moved
            self.put(first + order[last], order[1])
            self.put(first + order[place - 1], order[last + 1])
