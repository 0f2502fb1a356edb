"""Simulated annealing of one region at a time, with partition crossover (Whitley, Hains and Howe).

An episode heats a connected region and cools it again. The variables that changed fall into groups
that share no function, and each group is kept or undone on its own. So an episode over a large region
keeps all its local gains, however much it loses elsewhere.

A broken function starts cheap, and gets dearer with each sweep that it stays broken. A penalty that is
only just enough lets the search pass through forbidden tuples from one solution to another.
"""

import math

from wcsp_core.arrays import Floats, Ints
from wcsp_core.engines.local.basics import Random, SparseSet
from wcsp_core.engines.local.tabular.functions import BREACH
from wcsp_core.engines.local.tabular.state import State
from wcsp_core.kernel.layer import kernel, struct

NOISE_OFFSETS = 4096
_FEWEST_VARIABLES = 8
_FEWEST_SWEEPS = 20
_MOST_WEIGHT = 2**20


@struct
class Annealer:
    state: State
    random: Random
    noise: Floats
    """Gumbel samples: the value that is cheapest after them is a draw from the Boltzmann distribution."""
    home: Ints
    """The assignment between episodes. It never gets worse."""
    home_cost: int = 0
    home_penalty: int = 1
    region: SparseSet
    group: SparseSet
    crossed: SparseSet
    weighted: SparseSet
    """The functions that have got dearer in this episode."""
    ready: bool = False
    episodes: int = 0
    temperature: float = 0.0
    coldest: float = 1.0
    cooling: float = 0.0
    breach_cost: float = 0.0
    visited: int = 0
    moves: int = 0
    uphill_moves: int = 0

    def grow(self, found: SparseSet, size: int, only_changed: bool) -> None:
        """Add neighbours, breadth first, and note the functions that are `crossed`."""
        scopes, done = self.state.functions.scopes, 0
        while done < found.size < size:
            for arc in scopes.arcs_of(found.items[done]):
                function = scopes.function_of[arc]
                self.state.work += 3
                if not self.crossed.has(function):
                    self.crossed.add(function)
                    for other in scopes.variables_of(function):
                        self.state.work += 3
                        if not only_changed or self.state.values[other] != self.home[other]:
                            found.add(other)
            done += 1

    def choose_region(self) -> None:
        """Of any size, and around a broken function if there is one."""
        state, random, count = self.state, self.random, len(self.home)
        size = _FEWEST_VARIABLES
        while size < count and random.below(4):
            size *= 2
        if size >= count or self.episodes & self.episodes - 1 == 0:
            self.region.fill()
            return
        centre = random.below(count)
        if state.broken.size:
            centre = state.functions.scopes.variables_of(random.member(state.broken))[0]
        self.region.add(centre)
        self.grow(self.region, size, False)
        self.crossed.clear()

    def choose_schedule(self) -> None:
        """Cool from a fraction of what a typical move costs to below what the cheapest does."""
        state, random, total, count, least = self.state, self.random, 0.0, 0, math.inf
        for variable in self.region.members():
            soft = state.entries_of(state.soft, variable)
            for cost in soft:
                rise = float(abs(cost - soft[state.values[variable]]))
                if rise > 0:
                    total, count, least = total + rise, count + 1, min(least, rise)
            state.work += 10 + 3 * len(soft)
        hottest = max(total, 1.0) / max(count, 1) * (0.25 + 0.35 * random.fraction())
        self.coldest = min(0.15 * least, 0.2 * hottest)
        if random.below(5) == 0:
            # Where costs differ by orders of magnitude, this stirs the small ones and leaves the large.
            hottest *= (5 * self.coldest / hottest) ** random.fraction()
        # Each doubling of an episode's length gets the same share of the work.
        sweeps = _FEWEST_SWEEPS
        while sweeps < _FEWEST_SWEEPS * self.episodes and random.below(2):
            sweeps *= 2
        self.temperature, self.cooling = hottest, max(self.coldest / hottest, 0.01) ** (1 / sweeps)
        self.breach_cost = hottest * (1 + 2 * random.fraction()) / BREACH

    def visit(self, variable: int) -> None:
        state, old = self.state, self.state.values[variable]
        soft, hard = state.entries_of(state.soft, variable), state.entries_of(state.hard, variable)
        noise = self.noise[self.random.below(NOISE_OFFSETS) :]
        best, lowest = old, -self.temperature * noise[old]
        for value in range(len(soft)):
            rise = (soft[value] - soft[old]) + self.breach_cost * (hard[value] - hard[old])
            energy = rise - self.temperature * noise[value]
            if energy < lowest:
                best, lowest = value, energy
        state.work += 10 + 2 * len(soft)
        if best != old:
            self.moves += 1
            self.uphill_moves += soft[best] > soft[old]
            state.move(variable, best)

    def quench(self) -> None:
        self.temperature, self.breach_cost = 0.0, 2.0**70

    def end_sweep(self) -> None:
        state = self.state
        if self.temperature >= self.coldest:
            self.temperature *= self.cooling if self.uphill_moves else 0.8 * self.cooling
            for function in state.broken.members():
                self.weighted.add(function)
                weight = state.weights[function]
                state.add_weight(function, min(1 + weight // 6, _MOST_WEIGHT - weight))
        elif self.temperature > 0:
            self.quench()
        elif not self.moves:
            self.cross()
        self.visited = self.moves = self.uphill_moves = 0

    def is_group_worse(self) -> bool:
        """Than at home: by its breaches, or else by its cost."""
        state, functions, cost, breach = self.state, self.state.functions, 0, 0
        for variable in self.group.members():
            unary = state.entries_of(functions.unary, variable)
            cost += unary[state.values[variable]] - unary[self.home[variable]]
        for function in self.crossed.members():
            new_cost, new_breach = functions.charge(function, state.sums[function])
            old_cost, old_breach = functions.charge(function, functions.sum_at(function, self.home))
            cost, breach = cost + new_cost - old_cost, breach + new_breach - old_breach
        state.work += 20 * self.crossed.size
        return breach > 0 or (breach == 0 and cost > 0)

    def cross(self) -> None:
        """Make both the state and `home` the best mix of the two, which differ only in the region."""
        state = self.state
        for function in self.weighted.members():
            state.add_weight(function, 1 - state.weights[function])
        self.weighted.clear()
        for variable in self.region.members():
            if state.values[variable] != self.home[variable]:
                self.group.add(variable)
                self.grow(self.group, len(self.home), True)
                worse = self.is_group_worse()
                for member in self.group.members():
                    if worse:
                        state.move(member, self.home[member])
                    self.home[member] = state.values[member]
                self.crossed.clear()
                self.group.clear()
        self.region.clear()
        self.home_cost, self.home_penalty = state.cost, state.penalty


@kernel
def anneal(annealer: Annealer, budget: int) -> None:
    """If it is not `ready`, it first crosses the state's values with `home` and descends from there."""
    state, region = annealer.state, annealer.region
    state.work = 0
    if not annealer.ready:
        state.rebuild()
        region.fill()
        annealer.cross()
        region.fill()
        annealer.quench()
        annealer.ready, annealer.visited = True, 0
    while state.work < budget:
        if not region.size:
            annealer.episodes += 1
            annealer.choose_region()
            annealer.choose_schedule()
        annealer.visit(region.items[annealer.visited])
        annealer.visited += 1
        if annealer.visited == region.size:
            annealer.end_sweep()
