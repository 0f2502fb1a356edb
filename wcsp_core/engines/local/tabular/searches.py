"""The two searches, behind one interface."""

from typing import Protocol

import numpy as np

from wcsp_core.arrays import HARD, Ints
from wcsp_core.engines.local.basics import empty_set, random_from
from wcsp_core.engines.local.tabular.annealing import NOISE_OFFSETS, Annealer, anneal
from wcsp_core.engines.local.tabular.functions import BREACH, Functions
from wcsp_core.engines.local.tabular.layout import state_of
from wcsp_core.engines.local.tabular.weighting import Weighter, weigh
from wcsp_core.network.network import Network


class Search(Protocol):
    @property
    def best(self) -> Ints: ...

    @property
    def cost(self) -> int:
        """That of `best`, less the network's constant; HARD while it is no solution."""

    def run(self, budget: int) -> int:
        """Do about that much work, and say how much it was."""

    def take(self, values: Ints, cost: int) -> None:
        """Learn of a better solution."""


class Annealing:
    def __init__(self, functions: Functions, values: Ints, rng: np.random.Generator) -> None:
        self.annealer = Annealer(
            state=state_of(functions, values),
            random=random_from(rng),
            noise=rng.gumbel(size=NOISE_OFFSETS + int(functions.sizes.max())),
            home=values.copy(),
            region=empty_set(len(values)),
            group=empty_set(len(values)),
            weighted=empty_set(len(functions.offsets)),
            crossed=empty_set(len(functions.offsets)),
        )

    @property
    def best(self) -> Ints:
        return self.annealer.home

    @property
    def cost(self) -> int:
        annealer = self.annealer
        return HARD if annealer.home_penalty or annealer.home_cost < 0 else annealer.home_cost

    def run(self, budget: int) -> int:
        anneal(self.annealer, budget)
        return self.annealer.state.work

    def take(self, values: Ints, cost: int) -> None:
        """It prices the values itself."""
        self.annealer.state.values[:], self.annealer.ready = values, False


class Weighting:
    def __init__(self, functions: Functions, values: Ints, rng: np.random.Generator) -> None:
        self.weighter = Weighter(
            state=state_of(functions, values),
            random=random_from(rng),
            best=values.copy(),
            changed=empty_set(len(values)),
            costly=empty_set(len(values)),
            tabu_until=np.zeros(len(values), np.int64),
            cost_unit=BREACH / _typical_cost(functions),
        )

    @property
    def best(self) -> Ints:
        return self.weighter.best

    @property
    def cost(self) -> int:
        return self.weighter.best_cost

    def run(self, budget: int) -> int:
        weigh(self.weighter, budget)
        return self.weighter.state.work

    def take(self, values: Ints, cost: int) -> None:
        weighter = self.weighter
        weighter.best[:], weighter.best_cost, weighter.ready = values, cost, False


def first_values(network: Network, suggested: Ints | None) -> Ints:
    """The suggested values; and where there is none or it is forbidden, that of the least unary cost."""
    starts, unary = network.value_starts[:-1], network.unary
    cheapest = np.flatnonzero(unary == np.repeat(np.minimum.reduceat(unary, starts), network.sizes))
    values = cheapest[np.searchsorted(cheapest, starts)] - starts
    if suggested is not None:
        allowed = (suggested >= 0) & (unary[starts + suggested] < min(network.top - network.constant, HARD))
        values = np.where(allowed, suggested, values)
    return values.astype(np.int32)


def _typical_cost(functions: Functions) -> float:
    """The mean of the costs that neither vanish nor forbid. A table counts about once."""
    stride = len(functions.costs) // (2 * functions.first_clause + 1) | 1
    costs = np.concatenate((functions.unary, functions.weights, functions.costs[::stride]))
    costs = costs[(costs > 0) & (costs < functions.room)]
    return float(costs.mean()) if len(costs) else 1.0
