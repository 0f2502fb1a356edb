"""The `local` engine."""

from contextlib import closing, suppress

import numpy as np

from wcsp_core.arrays import HARD, Ints
from wcsp_core.engines.local.flat_search import NAME, improve_flat
from wcsp_core.engines.local.tabular.functions import Functions
from wcsp_core.engines.local.tabular.layout import functions_of
from wcsp_core.engines.local.tabular.searches import Annealing, Search, Weighting, first_values
from wcsp_core.errors import UnsupportedError
from wcsp_core.network.network import Network
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

_FIRST_STEP, _LONGEST_STEP = 50_000, 5_000_000
_LONGEST_PATIENCE = 20.0
_SEARCH_PER_OFFER = 5


def local(problem: Problem, board: Board) -> Steps:
    """It runs to the time limit. Without one, it ends after a long stall."""
    options = problem.options
    if problem.has_integers:
        flat = problem.flat
        size = len(flat) + sum(len(each.numbers) for each in flat.constraints.values())
        with suppress(UnsupportedError):
            return (
                yield from _until_stalled(
                    improve_flat(problem, board, options.seed), problem, board, 3 * size
                )
            )
    steps = improve(problem.network, board, options.seed, problem.hint)
    yield from _until_stalled(steps, problem, board, _size(problem.network))


def _until_stalled(steps: Steps, problem: Problem, board: Board, size: int) -> Steps:
    patience = min(_LONGEST_PATIENCE, 0.005 + 1e-6 * size**2)
    spent, improved, upper = 0.0, 0.0, board.upper
    with closing(steps):
        for seconds in steps:
            spent += seconds
            if board.upper < upper:
                improved, upper = spent, board.upper
            if problem.options.time_limit is None and spent > patience + 2 * improved:
                return
            yield seconds


def improve(network: Network, board: Board, seed: int, hint: Ints | None = None) -> Steps:
    """Search for better solutions until it is closed, from the board's incumbent or else the model's `hint`.

    It proves nothing. Closing it offers what it still holds back.
    """
    room = min(network.top - network.constant, HARD)
    if room <= 0 or (np.minimum.reduceat(network.unary, network.value_starts[:-1]) >= room).any():
        return
    if not len(network):
        board.offer(network.restore(np.zeros(0, np.int32)), NAME)
        return
    team = _Team(network, board, seed, hint if board.best is None else board.best)
    yield 3e-4 + 1e-7 * _size(network) + 2e-9 * len(network.tables.costs)
    model = board.model
    offer_seconds = 1e-4 + 3e-8 * _size(network) + 1e-5 * (len(model.constraints) + len(model.penalties))
    # Work slows down as the network outgrows the processor's caches.
    seconds_per_work = 1e-9 * min(1.1 + _size(network) / 300_000, 5)
    budget, since_offer = _FIRST_STEP, np.inf
    try:
        while True:
            seconds = 2e-5 + team.step(budget) * seconds_per_work
            budget, since_offer = min(budget + budget // 4, _LONGEST_STEP), since_offer + seconds
            if since_offer >= _SEARCH_PER_OFFER * offer_seconds and team.offer():
                seconds, since_offer = seconds + offer_seconds, 0.0
            yield seconds
    except (GeneratorExit, KeyboardInterrupt):
        team.offer()
        raise


class _Team:
    """The searches that suit a network. They take turns, and pass each other their solutions."""

    def __init__(self, network: Network, board: Board, seed: int, start: Ints | None) -> None:
        self.network, self.board = network, board
        rng = np.random.default_rng(seed)
        functions = functions_of(network, rng)
        values = first_values(network, None if start is None else network.reduce(start))
        self.searches: list[Search] = [Annealing(functions, values, rng)]
        if _has_hard_functions(functions):
            self.searches.insert(0, Weighting(functions, values, rng))
        self.debts = [0.0] * len(self.searches)
        self.leader, self.cost, self.offered_cost, self.known_upper = 0, HARD, HARD, board.upper
        self.best = values

    def step(self, budget: int) -> int:
        """The work done. The search that last found a better solution gets three turns in four."""
        if self.board.upper < self.known_upper and self.board.best is not None:
            self.known_upper = self.board.upper
            self.searches[-1].take(first_values(self.network, self.network.reduce(self.board.best)), HARD)
        turn = self.debts.index(min(self.debts))
        search = self.searches[turn]
        work = search.run(budget)
        self.debts[turn] += work / (3 if turn == self.leader else 1)
        if search.cost < self.cost:
            self.leader, self.cost, self.best = turn, search.cost, search.best.copy()
            for other in self.searches:
                if other is not search:
                    other.take(self.best, self.cost)
        return work

    def offer(self) -> bool:
        """Whether there was something new to offer."""
        if self.cost >= min(self.offered_cost, self.network.top - self.network.constant):
            return False
        self.offered_cost = self.cost
        if self.board.offer(self.network.restore(self.best), NAME):
            self.known_upper = self.board.upper
        return True


def _has_hard_functions(functions: Functions) -> bool:
    parts = functions.costs, functions.defaults[functions.sparse], functions.weights
    return any(costs.max(initial=0) >= functions.room for costs in parts)


def _size(network: Network) -> int:
    scopes = network.tables.scopes, network.clauses.literals, network.rows.literals
    return len(network.unary) + sum(len(scope.items) for scope in scopes)
