"""The open nodes of hybrid best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki, 2015)."""

import heapq
import threading
from itertools import count
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Longs


class OpenNode(NamedTuple):
    """The opposite of `branch[depth]`, under the decisions before it. A dive's nodes share a branch."""

    bound: int
    depth: int
    branch: Longs

    @property
    def path(self) -> Longs:
        path = self.branch[: self.depth + 1].copy()
        path[-1:] ^= 1
        return path


class Frontier:
    """Lowest bound first, and of those the deepest. Threads may share it."""

    def __init__(self) -> None:
        self._heap: list[tuple[int, int, int, OpenNode]] = []
        self._serial = count()
        self._taken: dict[int, int] = {}
        self._lock = threading.Lock()
        self.replace(-1, [OpenNode(0, -1, np.zeros(0, np.int64))])

    def __len__(self) -> int:
        return len(self._heap)

    def take(self, diver: int, cutoff: int) -> OpenNode | None:
        with self._lock:
            if not self._heap or self._heap[0][0] >= cutoff:
                self._heap.clear()
                return None
            node = heapq.heappop(self._heap)[-1]
            self._taken[diver] = node.bound
            return node

    def raise_bound(self, diver: int, bound: int) -> None:
        with self._lock:
            self._taken[diver] = max(self._taken[diver], bound)

    def replace(self, diver: int, nodes: list[OpenNode]) -> None:
        """The diver is done with its node, but for these."""
        with self._lock:
            for node in nodes:
                heapq.heappush(self._heap, (node.bound, -node.depth, next(self._serial), node))
            self._taken.pop(diver, None)

    def bound(self) -> int:
        """No solution that is still to be found costs less."""
        with self._lock:
            return min([HARD, *self._taken.values(), *(entry[0] for entry in self._heap[:1])])
