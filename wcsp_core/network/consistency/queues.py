"""Sets of variables or functions that wait for propagation."""

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.kernel.layer import struct
from wcsp_core.kernel.vectors import highest_bit


@struct
class Queue:
    """First in, first out, with no item twice."""

    ring: Ints
    """Its length is a power of two, above the number of items."""
    queued: Flags
    head: int = 0
    tail: int = 0

    def waiting(self) -> bool:
        return self.head != self.tail

    def push(self, item: int) -> None:
        self.ring[self.tail & (len(self.ring) - 1)] = item
        self.tail += not self.queued[item]
        self.queued[item] = True

    def pop(self) -> int:
        item: int = self.ring[self.head & (len(self.ring) - 1)]
        self.head += 1
        self.queued[item] = False
        return item

    def clear(self) -> None:
        while self.waiting():
            self.pop()


@struct
class HighestFirst:
    words: Longs
    top: int = -1
    """The highest word that has a bit set."""

    def waiting(self) -> bool:
        return self.top >= 0

    def push(self, item: int) -> None:
        self.words[item >> 6] |= 1 << (item & 63)
        self.top = max(self.top, item >> 6)

    def pop(self) -> int:
        bit = highest_bit(self.words[self.top])
        self.words[self.top] ^= 1 << bit
        item = (self.top << 6) + bit
        while self.top >= 0 and self.words[self.top] == 0:
            self.top -= 1
        return item

    def clear(self) -> None:
        while self.waiting():
            self.pop()
