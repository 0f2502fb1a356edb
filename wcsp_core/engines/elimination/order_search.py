"""The search for an elimination order, which goes on for as long as the engine does."""

from collections.abc import Generator
from itertools import cycle

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD
from wcsp_core.engines.elimination.factors import Factors
from wcsp_core.engines.elimination.join_graph import JoinGraph
from wcsp_core.engines.elimination.layout import Layout
from wcsp_core.errors import UnsupportedError
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.orders import BucketTree, Graph
from wcsp_core.running.board import Steps
from wcsp_core.running.stop import Stop

_NOISES_AND_SWEEPS = ((0.0, 0.0), (0.3, 3.0), (1.0, 0.0), (0.3, 1.0), (3.0, 0.0), (1.0, 6.0))
_DELAYS = (300.0, 100.0, 1000.0)
_PROBE_SECONDS_A_VALUE = 1e-5


class OrderSearch:
    """Looks for narrow orders, which are usually the best, and for rivals.

    Where a few variables carry most of the cost, mini-buckets lose far less if those go last, even at
    twice the width. A probe with small mini-buckets tells whether that is so.
    """

    def __init__(self, network: Network, stop: Stop, seed: int) -> None:
        self.graph, self.rng = Graph(network, stop), np.random.default_rng(seed)
        self.narrowest = self.graph.min_fill(self.rng)
        if self.narrowest.core.any():
            raise UnsupportedError("the network is too wide for elimination")
        self._heuristics, self._delays = cycle(_NOISES_AND_SWEEPS), cycle(_DELAYS)
        stakes = np.maximum.reduceat(network.unary * (network.unary < HARD), network.value_starts[:-1])
        self._stakes = stakes / max(stakes.max(), 1)
        self._probe_seconds = _PROBE_SECONDS_A_VALUE * len(network.unary)
        self._narrow_bound: int | None = None
        self._rival: tuple[int, BucketTree] | None = None

    def narrow(self, seconds: float) -> Steps:
        """Try more orders, until all orders together have taken that long."""
        while (before := self.graph.seconds) < seconds:
            noise, sweep = next(self._heuristics)
            tree = self.graph.min_fill(self.rng, noise=noise, sweep=sweep)
            if tree.entries < self.narrowest.entries and not tree.core.any():
                self.narrowest = tree
            yield self.graph.seconds - before

    def for_mini_buckets(
        self, factors: Factors, cutoff: int, seconds: float
    ) -> Generator[float, None, BucketTree]:
        """One more rival is tried if that takes less than about `seconds`."""
        if seconds < self._probe_seconds:
            return self.narrowest
        if self._narrow_bound is None:
            self._narrow_bound = yield from _probe(factors, self.narrowest, cutoff)
        before = self.graph.seconds
        tree = self.graph.min_fill(self.rng, noise=0.3, delays=next(self._delays) * self._stakes)
        yield self.graph.seconds - before
        if not tree.core.any():
            bound = yield from _probe(factors, tree, cutoff)
            if self._rival is None or bound > self._rival[0]:
                self._rival = bound, tree
        if self._rival and self._rival[0] - self._narrow_bound > tuning.ELIMINATION_DECISIVE * (
            cutoff - self._narrow_bound
        ):
            return self._rival[1]
        return self.narrowest


def _probe(factors: Factors, tree: BucketTree, cutoff: int) -> Generator[float, None, int]:
    layout = Layout(factors, tree, tuning.ELIMINATION_PROBE_BITS)
    yield layout.seconds
    if layout.entries > tuning.ELIMINATION_PROBE_ENTRIES:
        return factors.total(0)
    graph = JoinGraph(layout, cutoff)
    for _ in range(tuning.ELIMINATION_PROBE_PASSES):
        yield from graph.iterate()
    return graph.bound()
