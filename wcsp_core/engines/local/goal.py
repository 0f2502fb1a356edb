"""What the searches on one graph aim for, and the best that they have."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.engines.local.graph.state import State
from wcsp_core.engines.local.graph.translation import Translation
from wcsp_core.engines.local.graph.wiring import reset, state_of, wiring_of

Search = Iterator[float]
"""It yields the nominal seconds of each turn, and ends if it finds that it does not suit the model."""
CALL_SECONDS = 4e-5
"""Of the Python around a call of a kernel."""


class Goal:
    """A plan without violated `roots`, at the least sum of `costs`."""

    def __init__(
        self, translation: Translation, roots: Collection[int], costs: Mapping[int, int], start: Longs
    ) -> None:
        self.translation, self.builder = translation, translation.builder
        self.roots, self.costs = roots, costs
        self.graph = graph = translation.builder.build()
        self.wiring = wiring_of(graph, roots, costs)
        self.plan, self.cost = start, HARD
        """The best solution; until there is one, where searches start."""
        self.draft: Longs | None = None
        """A plan that is promising, but breaks some rule."""
        self.floor = sum(min(self.builder.bounds((node, cost, 0))) for node, cost in costs.items())
        size = len(graph.ops) + len(graph.inputs) / 4
        self.seconds_per_work = 1e-9 * min(5.5 + size / 10_000, 16.0)
        """Work slows down as the graph outgrows the processor's caches."""
        self.pass_seconds = CALL_SECONDS + 6e-9 * size
        """For computing every node."""
        self.scratch = self.new_state()
        if not self.scratch.breaches:
            self.cost = self.scratch.cost

    @property
    def is_solved(self) -> bool:
        return self.cost < HARD

    def new_state(self) -> State:
        return state_of(self.graph, self.wiring, self.plan)

    def values_of(self, plan: Longs) -> Longs:
        """Of all nodes."""
        reset(self.scratch, plan)
        return self.scratch.values

    def record(self, plan: Longs, cost: int) -> None:
        """Of a solution."""
        if cost < self.cost:
            self.plan, self.cost = plan, cost

    def submit(self, plan: Longs) -> int:
        """The cost of a plan that may be no solution, and then HARD."""
        plan = self.in_domains(plan)
        reset(self.scratch, plan)
        if self.scratch.breaches:
            self.draft = plan
            return HARD
        self.record(plan, self.scratch.cost)
        return self.scratch.cost

    def in_domains(self, plan: Longs) -> Longs:
        graph = self.graph
        decisions = graph.decisions
        plan = np.clip(plan, graph.least[decisions], graph.most[decisions])
        first, last = graph.domain_starts[decisions], graph.domain_starts[decisions + 1] - 1
        holed = np.flatnonzero(first <= last)
        first, last = first[holed], last[holed]
        while (first < last).any():
            middle = (first + last) >> 1
            is_less = graph.domains[middle] < plan[holed]
            first, last = np.where(is_less, middle + 1, first), np.where(is_less, last, middle)
        plan[holed] = graph.domains[first]
        return plan
