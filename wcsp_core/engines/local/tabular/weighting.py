"""Dynamic constraint weighting, in the manner of NuWLS and NuPBO.

It descends on the weighted breaches plus the weighted cost. At each local minimum, what stands in the
way gets heavier: the broken functions, and the cost while it is no better than the best.
"""

import math

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.engines.local.basics import Random, SparseSet
from wcsp_core.engines.local.tabular.state import FORBIDDEN, State
from wcsp_core.kernel.layer import kernel, struct

_SAMPLES = 30
_REBUILDS_PER_EPOCH = 100
_STEPS_PER_RANDOM_REPAIR = 200


@struct
class Weighter:
    state: State
    random: Random
    best: Ints
    best_cost: int = HARD
    changed: SparseSet
    """Holds every variable that differs from `best`."""
    costly: SparseSet
    """The variables that were seen to have a move that lowers the cost."""
    tabu_until: Longs
    steps: int = 0
    ready: bool = False
    """False when `best` was set from outside."""

    cost_unit: float
    """The weight at which a typical cost counts as much as a breach."""
    cost_weight: float = 0.0
    cost_increment: float = 0.0
    tenure: int = 0
    epochs: int = 0
    epoch_work: int = 0
    work_left: int = 0

    variable: int = -1
    value: int = 0
    score: float = 0.0
    """With `variable` and `value`, the best move among those considered."""

    def consider(self, variable: int, only_cheaper: bool) -> float:
        """Note the variable's best move if it is the best so far, of equals the oldest. Returns its score."""
        state, old = self.state, self.state.values[variable]
        soft, hard = state.entries_of(state.soft, variable), state.entries_of(state.hard, variable)
        best, lowest, value = old, math.inf, old
        for _ in range(len(soft) - 1):
            value = value + 1 if value + 1 < len(soft) else 0
            if hard[value] < FORBIDDEN // 2:
                rise = soft[value] - soft[old]
                score = hard[value] - hard[old] + self.cost_weight * rise
                if rise < 0:
                    self.costly.add(variable)
                if score < lowest and (rise < 0 or not only_cheaper):
                    best, lowest = value, score
        state.work += 12 + 4 * len(soft)
        age = self.tabu_until[variable]
        if best == old or age >= self.steps:
            return lowest
        if (
            self.variable < 0
            or lowest < self.score
            or (lowest == self.score and age < self.tabu_until[self.variable])
        ):
            self.variable, self.value, self.score = variable, best, lowest
        return lowest

    def sample(self, pool: SparseSet, only_cheaper: bool, worst: float) -> None:
        """Consider some of the pool, and drop from it those that have no move better than `worst`."""
        self.variable, taken = -1, 0
        while taken < min(pool.size, _SAMPLES):
            variable = pool.items[pool.size - 1]
            if pool.size > _SAMPLES:
                variable = pool.items[taken + self.random.below(pool.size - taken)]
            if self.consider(variable, only_cheaper) < worst:
                pool.put(variable, taken)
                taken += 1
            else:
                pool.remove(variable)

    def repair(self) -> None:
        """Consider the variables of one broken function; of a row, those that move it the right way."""
        state, functions = self.state, self.state.functions
        self.variable, function = -1, self.random.member(state.broken)
        first, end = functions.scopes.starts[function], functions.scopes.starts[function + 1]
        if self.random.below(_STEPS_PER_RANDOM_REPAIR) == 0:
            first += self.random.below(end - first)
            end = first + 1
        is_row = function >= functions.first_row
        short = is_row and state.sums[function] < functions.lower[function - functions.first_clause]
        for arc in range(first, end):
            variable = functions.scopes.variable_of[arc]
            if not is_row or short != (state.values[variable] == (functions.factors[arc] > 0)):
                self.consider(variable, False)
        state.work += 3 * (end - first)

    def is_stuck(self) -> bool:
        return self.variable < 0 or self.score >= 0

    def step(self) -> None:
        state = self.state
        self.steps += 1
        state.work += 40
        self.sample(state.touched, False, 0.0)
        if self.is_stuck():
            for function in state.broken.members():
                state.add_weight(function, 1)
            if state.cost >= self.best_cost:
                self.cost_weight += self.cost_increment
                self.sample(self.costly, True, math.inf)
            if state.broken.size and self.is_stuck():
                self.repair()
        if self.variable >= 0:
            state.move(self.variable, self.value)
            self.changed.add(self.variable)
            self.tabu_until[self.variable] = self.steps + self.tenure + self.random.below(2 * self.tenure + 1)

    def keep_best(self) -> None:
        for variable in self.changed.members():
            self.best[variable] = self.state.values[variable]
        self.changed.clear()
        self.best_cost, self.work_left = self.state.cost, self.epoch_work

    def start_epoch(self) -> None:
        """No one setting suits all problems, so each stall is followed by a new draw."""
        state, random, total = self.state, self.random, 0.0
        self.epochs += 1
        self.tenure = random.below(4)
        self.cost_increment = self.cost_unit / (1 << random.below(8))
        for weight in state.weights:
            total += weight
        # Scale the weights down to a mean of between 2 and 1024.
        kept = min(1.0, (2 << random.below(10)) * len(state.weights) / max(total, 1.0))
        for function, weight in enumerate(state.weights):
            state.weights[function] = 1 + int(kept * (weight - 1))
        self.cost_weight *= kept
        if self.best_cost < HARD and random.below(2):
            for variable, value in enumerate(self.best):
                state.values[variable] = value
        before = state.work
        state.rebuild()
        self.work_left = self.epoch_work = int(
            _REBUILDS_PER_EPOCH * (state.work - before) * math.sqrt(self.epochs)
        )


@kernel
def weigh(weighter: Weighter, budget: int) -> None:
    state = weighter.state
    state.work = 0
    if not weighter.ready:
        weighter.changed.fill()
        weighter.ready = True
    while state.work < budget:
        if weighter.work_left <= 0:
            weighter.start_epoch()
        else:
            before = state.work
            weighter.step()
            weighter.work_left -= state.work - before
        if not state.broken.size and 0 <= state.cost < weighter.best_cost:
            weighter.keep_best()
