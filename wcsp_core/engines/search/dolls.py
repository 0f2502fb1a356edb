"""The Russian dolls of RDS-BTD: each subproblem without the functions on its separator, leaves first."""

import threading

import numpy as np

from wcsp_core.arrays import Ints
from wcsp_core.engines.search.plan import Plan


class Dolls:
    """Threads may share it."""

    def __init__(self, plan: Plan, *, wanted: bool) -> None:
        self._plan, count = plan, len(plan.tree)
        self.optima = np.zeros(count, np.int64)
        self.below = [0] * count
        """The sum of the optima of each cluster's children, which bounds its own."""
        self._unsolved_children = np.bincount(plan.tree.parents[1:], minlength=count) * wanted
        self._ready = [c for c in range(1, count) if wanted and not self._unsolved_children[c]]
        self._bound = 0
        self._lock = threading.Lock()

    @property
    def solved(self) -> bool:
        return not self._unsolved_children[0]

    def take(self) -> int | None:
        with self._lock:
            return self._ready.pop() if self._ready else None

    def finish(self, cluster: int, optimum: int) -> int:
        """Gives a bound on the whole problem."""
        with self._lock:
            parent, span = int(self._plan.tree.parents[cluster]), self._plan.layout.span
            self.optima[cluster] = optimum
            self.below[parent] = min(self.below[parent] + optimum, span)
            self._bound += max(optimum - self.below[cluster], 0)
            self._unsolved_children[parent] -= 1
            if parent and not self._unsolved_children[parent]:
                self._ready.append(parent)
            return self._bound

    def relaxed_by(self, cluster: int) -> Ints:
        """The clusters that lacked functions in this doll. What was optimal there is now only a bound."""
        separators = self._plan.tree.separators
        touching = separators.owners[np.isin(separators.items, separators[cluster])]
        inside: Ints = touching[(cluster < touching) & (touching < self._plan.ends[cluster])]
        return inside
