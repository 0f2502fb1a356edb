"""What the kernels of local search are built from."""

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.kernel.layer import struct


@struct
class SparseSet:
    """Its members are `items[:size]`."""

    items: Ints
    places: Ints
    """Where each number is in `items`, or -1."""
    size: int = 0

    def has(self, item: int) -> bool:
        return bool(self.places[item] >= 0)

    def add(self, item: int) -> None:
        if self.places[item] < 0:
            self.places[item], self.items[self.size] = self.size, item
            self.size += 1

    def put(self, item: int, place: int) -> None:
        """Swap a member with the one at that place."""
        other, former = self.items[place], self.places[item]
        self.items[former], self.places[other] = other, former
        self.items[place], self.places[item] = item, place

    def remove(self, item: int) -> None:
        self.size -= 1
        self.put(item, self.size)
        self.places[item] = -1

    def fill(self) -> None:
        for item in range(len(self.items)):
            self.items[item] = self.places[item] = item
        self.size = len(self.items)

    def members(self) -> Ints:
        return self.items[: self.size]

    def clear(self) -> None:
        for item in self.members():
            self.places[item] = -1
        self.size = 0


def empty_set(capacity: int) -> SparseSet:
    return SparseSet(items=np.empty(capacity, np.int32), places=np.full(capacity, -1, np.int32))


@struct
class Random:
    """Marsaglia's xorshift generator."""

    state: int

    def below(self, bound: int) -> int:
        """For a bound of at most 2 ** 31."""
        state = self.state
        state ^= state << 13
        state ^= state >> 7 & 2**57 - 1
        state ^= state << 17
        self.state = state
        return (state >> 32 & 2**32 - 1) * bound >> 32

    def fraction(self) -> float:
        return self.below(2**30) / 2**30

    def member(self, pool: SparseSet) -> int:
        return int(pool.items[self.below(pool.size)])


def random_from(rng: np.random.Generator) -> Random:
    return Random(state=int(rng.integers(1, HARD)))


@struct
class Scopes:
    """Which functions hold which variables. An arc is one place in one scope."""

    starts: Longs
    variable_of: Ints
    function_of: Ints
    arc_starts: Longs
    arcs: Longs

    def variables_of(self, function: int) -> Ints:
        return self.variable_of[self.starts[function] : self.starts[function + 1]]

    def arcs_of(self, variable: int) -> Longs:
        return self.arcs[self.arc_starts[variable] : self.arc_starts[variable + 1]]
