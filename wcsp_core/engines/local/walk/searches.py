"""Weighted violation search and annealing: two policies for a walker."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Floats, Longs, starts_of
from wcsp_core.engines.local.basics import empty_set, random_from
from wcsp_core.engines.local.goal import CALL_SECONDS, Goal, Search
from wcsp_core.engines.local.graph.wiring import below, reset
from wcsp_core.engines.local.walk import moves
from wcsp_core.engines.local.walk.aiming import Aim
from wcsp_core.engines.local.walk.groups import Group, laid_out
from wcsp_core.engines.local.walk.roulette import SLOTS, Roulette
from wcsp_core.engines.local.walk.walker import Walker, walk

_WAYS = {
    moves.ALONE: (),
    moves.LIST: (moves.SWAP, moves.REVERSE, moves.INSERT, moves.RERANK, moves.RELOCATE, moves.TAILS),
    moves.GRID: (moves.CROSS, moves.SLIDE, moves.FILL),
    moves.TOUR: (moves.TWO_OPT, moves.OR_OPT, moves.EXCHANGE),
}
_DEPTHS = (0, 3, 60)
_STAGES = 16
"""The fewest temperatures in a cycle."""


class Walk:
    def __init__(self, goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> None:
        self.goal, self.rng = goal, rng
        graph, wiring, state, random = goal.graph, goal.wiring, goal.new_state(), random_from(rng)
        wheels = [list(product((moves.CHANGE, moves.JUMP, *ways), _DEPTHS)) for ways in _WAYS.values()]
        ways, depths = np.array([arm for wheel in wheels for arm in wheel], np.int32).T.copy()
        longest = 4 + max((len(group.members) for group in groups), default=0)
        uses = sum(np.diff(each) for each in (wiring.edge_starts, wiring.watch_starts, wiring.atom_starts))
        movable = graph.decisions[((uses > 0) | (wiring.costs != 0))[graph.decisions]]
        followers = list(goal.builder.leaders)
        self.walker = Walker(
            state=state,
            random=random,
            aim=Aim(state=state, random=random),
            move=moves.Move(
                state=state,
                random=random,
                groups=laid_out(groups, len(graph.ops)),
                nodes=np.empty(longest, np.int32),
                values=np.empty(longest, np.int64),
                order=np.empty(longest, np.int32),
            ),
            roulette=Roulette(
                starts=starts_of([len(wheel) for wheel in wheels]),
                slots=np.zeros(SLOTS * len(wheels), np.int32),
                tries=np.zeros(len(ways)),
                gains=np.zeros(len(ways)),
                works=np.zeros(len(ways)),
                chances=np.zeros(len(ways)),
            ),
            ways=ways,
            depths=depths,
            movable=np.repeat(movable, np.where(graph.partners[movable], 1, 32 if followers else 1)),
            leaders=np.empty(len(followers), np.int32),
            cost_follows=bool(followers) and bool(below(graph, wiring.priced)[followers].any()),
            best=state.values.copy(),
            changed=empty_set(len(graph.ops)),
            rises=np.zeros(64),
        )
        self.sweep_seconds = 1e-6 * (20 + len(movable))
        self.seen = goal.cost

    def go_to(self, plan: Longs) -> None:
        walker = self.walker
        reset(walker.state, plan)
        walker.best[:], walker.fewest_breaches, walker.is_settled = walker.state.values, HARD, False
        self.seen = self.goal.cost

    def run(self, seconds: float) -> float:
        goal, walker = self.goal, self.walker
        walker.best_cost = goal.cost
        walk(walker, int(seconds / goal.seconds_per_work))
        work, walker.state.work = walker.state.work, 0
        if walker.best_cost < goal.cost:
            goal.record(walker.best[goal.graph.decisions], walker.best_cost)
            self.seen = goal.cost
        return CALL_SECONDS + work * goal.seconds_per_work


def temperatures(rises: Floats) -> tuple[float, float]:
    """Where nearly no move is made, and where most are, from how often costs change by each bit length."""
    reached = np.cumsum(rises)
    small, large = np.searchsorted(reached, [0.02 * reached[-1], 0.8 * reached[-1]]).tolist()
    return 0.15 * 2.0**small, 0.6 * 2.0**large


def cooling(hot: float, cold: float, seconds: float) -> Iterator[tuple[float, float]]:
    """Temperatures, each with its time."""
    stages = max(_STAGES, math.ceil(seconds / tuning.LOCAL_STEP))
    return ((hot * (cold / hot) ** (stage / (stages - 1)), seconds / stages) for stage in range(stages))


def weighting(goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> Search:
    """No one setting suits all problems, so each stall is followed by a new draw."""
    search = Walk(goal, groups, rng)
    walker, state = search.walker, search.walker.state
    walker.patience, walker.smoothing, epoch = 10, 1e-3, 30 * search.sweep_seconds
    turn = 2e-4
    while len(walker.movable):
        unit = 1 / math.sqrt(math.prod(temperatures(walker.rises))) / 4
        walker.cost_increment = unit / 2 ** rng.uniform(0, 9)
        walker.cost_weight = unit * 2 ** -rng.uniform(0, 8) if goal.is_solved or rng.random() < 0.3 else 0.0
        left = epoch
        while left > 0:
            if goal.draft is not None and (not goal.is_solved or left == epoch):
                search.go_to(goal.draft)
                goal.draft = None
            elif goal.cost < search.seen:
                search.go_to(goal.plan)
            before = goal.cost, walker.fewest_breaches
            seconds = search.run(turn := min(1.3 * turn, tuning.LOCAL_STEP))
            if before[0] == HARD and goal.is_solved:
                left = 0
            else:
                left = epoch if (goal.cost, walker.fewest_breaches) < before else left - seconds
            yield seconds
        epoch *= 1.1
        walker.patience, walker.smoothing = int(2 ** rng.uniform(1, 7)), 2 ** -rng.uniform(4, 14)
        state.weights[:] = 1 + (state.weights - 1) * rng.choice([0.0, 0.1, 0.5])
        if goal.is_solved and rng.random() < 0.6:
            search.go_to(goal.plan)
    yield search.run(0)


def annealing(goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> Search:
    """Cycles of growing length, each from the best solution. A setting that improved it is tried again."""
    search = Walk(goal, groups, rng)
    walker = search.walker
    walker.patience, walker.smoothing = 16, 0.002
    walker.temperature = walker.cost_weight = 0.1
    seconds, heat = 10 * search.sweep_seconds, 1.0
    yield search.run(1e-3)
    while len(walker.movable):
        cold, hottest = temperatures(walker.rises)
        hot = 2 * cold * (hottest / cold / 2) ** heat
        if goal.is_solved:
            search.go_to(goal.plan)
        walker.rises *= 0.5
        walker.cost_weight, gained = 0.1 / hot, False
        for walker.temperature, turn in cooling(hot, cold, seconds):
            before, spent = goal.cost, search.run(turn)
            gained |= goal.cost < before
            yield spent
        seconds = min(seconds * tuning.LOCAL_CYCLE_GROWTH, tuning.LOCAL_LONGEST_CYCLE)
        if not gained:
            heat, walker.infeasible_share = rng.random() ** 0.7, rng.choice([0.3, 0.7, 0.95])
