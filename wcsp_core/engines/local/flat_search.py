"""Local search on the flat model: from the board and the hint to plans, and back."""

from collections.abc import Sequence

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.builder import opposite
from wcsp_core.engines.local.graph.nodes import LARGEST
from wcsp_core.engines.local.graph.translation import Translation
from wcsp_core.engines.local.rows.search import renewing
from wcsp_core.engines.local.shop.search import sequencing
from wcsp_core.engines.local.team import Team
from wcsp_core.engines.local.tours.search import touring
from wcsp_core.engines.local.walk.groups import first_plan, groups_in
from wcsp_core.flat.model import FlatModel
from wcsp_core.model.shapes import arrays_of
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.stop import Stop, no_collection

NAME = "local"


def improve_flat(problem: Problem, board: Board, seed: int) -> Steps:
    """Search for better solutions until it is closed. It proves nothing.

    Closing it offers what it still holds back. It returns if no plan could be better.
    """
    search = search_of(problem, board, seed)
    yield search.setup_seconds
    yield from search.improve(problem.hint)


def repair(problem: Problem, board: Board, seed: int) -> Steps:
    """The first part of `improve_flat`: if the hint is no solution, look for some near it, and return."""
    if problem.hint is not None:
        search = search_of(problem, board, seed)
        yield search.setup_seconds
        yield from search.repair(problem.hint)


def search_of(problem: Problem, board: Board, seed: int) -> "FlatSearch":
    originals = np.append(problem.flat.originals, np.int32(0))
    arrays = [originals[array] for array in arrays_of(problem.model.variables).values()]
    return FlatSearch(problem.flat, arrays, board, seed, problem.stop)


class FlatSearch:
    def __init__(self, flat: FlatModel, arrays: Sequence[Ints], board: Board, seed: int, stop: Stop) -> None:
        self.flat, self.board = flat, board
        self.rng = np.random.default_rng(seed)
        with no_collection():
            self.translation = translation = Translation(flat, arrays, stop)
            self.groups = groups_in(translation)
        start = first_plan(translation, self.groups, self.rng)
        self.goal = Goal(translation, translation.roots, translation.costs, start)
        graph, model = self.goal.graph, board.model
        self.setup_seconds = 2e-3 + 2e-5 * len(graph.ops) + 3e-6 * len(graph.inputs)
        parts = len(model.constraints) + len(model.penalties)
        self._offer_seconds = 5e-4 + 15 * self.goal.pass_seconds + 3e-7 * parts
        self._known_upper: int | None = None
        """The cost of the last solution that this search gave to the board, or took from it."""

    def improve(self, hint: Ints | None) -> Steps:
        if hint is not None and self.board.best is None:
            yield from self.repair(hint)
        goal = self.goal
        team = Team(goal, self.groups, self.rng)
        team.join("rows", renewing(goal, self.rng))
        team.join("tours", touring(goal, self.groups, self.rng))
        team.join("shop", sequencing(goal, self.rng))
        yield from self._offering(team, np.inf)

    def repair(self, hint: Ints) -> Steps:
        """First as few changes as will make it a solution, and then the best solutions with a few more."""
        translation, builder, whole = self.translation, self.translation.builder, self.goal
        wanted, given = self._plan_of(hint)
        pairs = zip(translation.decisions[given].tolist(), wanted[given].tolist(), strict=True)
        changes = [opposite(builder.equals((node, 1, 0), value)) for node, value in pairs]
        if not changes:
            return
        costs, unavoidable = builder.expanded(changes)
        nearest = Goal(translation, whole.roots, costs, whole.in_domains(wanted))
        try:
            yield from self._mend(nearest)
        finally:
            # Only now, since an earlier one that is cheaper but farther would hide it.
            if nearest.is_solved:
                self._offer(nearest)
        if nearest.is_solved:
            radius = max(nearest.cost + unavoidable, int(tuning.LOCAL_NEAR_HINT_SHARE * len(changes)))
            limit = builder.excess(changes, 0, radius)[0]
            # Of equally good plans, the one with the fewest changes.
            scale = radius + 1 if translation.cost_range * (radius + 1) < LARGEST // 2 else 0
            both = [
                *((node, cost * (scale or 1), 0) for node, cost in whole.costs.items()),
                *(changes if scale else ()),
            ]
            roots = [*whole.roots, limit] if limit else whole.roots
            near = Goal(translation, roots, builder.expanded(both)[0], nearest.plan)
            yield from self._offering(Team(near, self.groups, self.rng), tuning.LOCAL_NEAR_HINT_SECONDS)
            whole.submit(near.plan)

    def _mend(self, goal: Goal) -> Steps:
        """Until it has a solution and stalls, or gives up."""
        team, improved_at, has_rows = Team(goal, self.groups, self.rng), 0.0, False
        patience = tuning.LOCAL_REPAIR_PATIENCE + 3 * self.setup_seconds
        yield 30 * goal.pass_seconds
        while team.has_work and team.seconds < patience:
            before = goal.cost
            yield team.step()
            improved_at = team.seconds if goal.cost < before else improved_at
            if goal.is_solved and team.seconds > 2 * improved_at + tuning.LOCAL_REPAIR_STALL:
                return
            # Compiling rows takes longer than most repairs.
            if not (has_rows or goal.is_solved) and team.seconds > self.setup_seconds:
                has_rows = True
                team.join("rows", renewing(goal, self.rng))

    def _offering(self, team: Team, seconds: float) -> Steps:
        """Let it search for so long, and trade solutions with the board."""
        goal, board, offered, since_offer = team.goal, self.board, HARD, np.inf
        try:
            while team.has_work and team.seconds < seconds:
                spent = 0.0
                if goal is self.goal and board.best is not None and board.upper != self._known_upper:
                    self._known_upper = board.upper
                    goal.submit(self._plan_of(board.best)[0])
                    offered = min(offered, self._known_upper - self.translation.constant)
                    spent += 5 * goal.pass_seconds
                spent += team.step()
                since_offer += spent
                if goal.cost < offered and since_offer >= tuning.LOCAL_SEARCH_PER_OFFER * self._offer_seconds:
                    offered, since_offer, spent = goal.cost, 0.0, spent + self._offer_seconds
                    self._offer(goal)
                yield spent
        finally:
            if goal.cost < offered:
                self._offer(goal)

    def _offer(self, goal: Goal) -> None:
        values = self.translation.flat_values(goal.values_of(goal.plan))
        self.board.offer(indices := self.flat.restore(values), NAME)
        upper, best = self.board.upper, self.board.best
        if goal is self.goal and best is not None and np.array_equal(best, indices):
            self._known_upper = upper

    def _plan_of(self, indices: Ints) -> tuple[Longs, Flags]:
        """For value indices of the Model. What they leave open is as in the best plan."""
        plan, given = self.translation.suggested(*self.flat.reduce(indices))
        return np.where(given, plan, self.goal.plan), given
