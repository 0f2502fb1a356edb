"""A solver that works for a board, and what the solvers of one problem share."""

from collections.abc import Generator

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.lcg.assembly import Lists
from wcsp_core.engines.lcg.search import RUNNING, SOLVED
from wcsp_core.engines.lcg.solver import Solver
from wcsp_core.engines.lcg.strategies import Strategies
from wcsp_core.engines.lcg.trail import END, FAR
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board

_SHARED_WORDS = 1 << 16


class Pool:
    def __init__(self, problem: Problem) -> None:
        self.translation = Translation(problem.flat, problem.stop)
        self.work = 20 * self.translation.assembly.words + 200 * self.translation.assembly.count
        """That of translating, which the first solver counts as its own."""
        self.strategies = Strategies(self.translation, problem.model)
        self.incumbent: tuple[Ints | None, Longs | None] = None, None
        """A solution of the board, and the same as `Search.best` holds it. None if no solver could tell."""
        self.root = self.translation.assembly.initial[: 2 * self.translation.assembly.count].copy()
        self.clauses: list[tuple[Solver, Lists]] = []
        """With `root`, they hold in every solution that is better than the board's."""


class Member:
    """With `private`, its solver has an assembly of its own to add to."""

    def __init__(
        self, problem: Problem, board: Board, name: str, private: bool = False, edges: int = 0
    ) -> None:
        self.board, self.name, self.pool = board, name, self.pool_of(problem)
        self.translation = translation = self.pool.translation
        self.out = translation.assembly.fork() if private else translation.assembly
        self.solver = Solver(self.out, translation.objective, edges)
        self.solver.trail.work, self.pool.work = self.solver.trail.work + self.pool.work, 0
        self.search = self.solver.search
        self.search.shared = np.zeros(_SHARED_WORDS, np.int64)
        self.pool.strategies.prepare(self.solver)
        self.cutoff = board.upper
        """Its solver has dropped no solution that costs less."""
        self._known: Ints | None = None
        self._offered = self._imported = 0
        self._counts = dict.fromkeys(("nodes", "conflicts", "propagations"), 0)

    @staticmethod
    def pool_of(problem: Problem) -> Pool:
        return problem.form(Pool)

    def settle(self) -> Generator[float, None, int]:
        """Propagate at the floor, and decide nothing."""
        self.search.conflict_limit, self.search.settled, outcome = 0, False, RUNNING
        while outcome == RUNNING and not self.search.settled:
            outcome = yield from self.step()
        self.search.conflict_limit = FAR
        return outcome

    def step(self) -> Generator[float, None, int]:
        """One slice of search. A solution that it finds goes to the board."""
        outcome = self.solver.run(tuning.LCG_SLICE)
        self._offer()
        counts = self.search.decisions, self.solver.analysis.conflicts, self.solver.trail.propagations
        for (name, before), now in zip(list(self._counts.items()), counts, strict=True):
            self.board.count(name, now - before)
            self._counts[name] = now
        yield self.solver.spent()
        return outcome

    def solve(self, conflicts: int = FAR) -> Generator[float, None, int]:
        """RUNNING if those did not settle it."""
        analysis = self.solver.analysis
        self.search.conflict_limit = limit = analysis.conflicts + conflicts
        while (outcome := (yield from self.step())) == RUNNING and analysis.conflicts < limit:
            pass
        self.search.conflict_limit = FAR
        return outcome

    def _offer(self) -> None:
        if self._offered == self.search.solutions:
            return
        self._offered, flat = self.search.solutions, self.translation.flat
        cost = self.translation.cost_of(int(self.solver.values(self.translation.objective)))
        if self.search.improving:
            self.cutoff = min(self.cutoff, cost)
        if cost < self.board.upper:
            values = self.translation.restore(self.search.best)
            self.solver.trail.work += tuning.LCG_OFFER_WORK * (len(flat) + 1000)
            if self.board.offer(values, self.name, cost) and np.array_equal(best := self.board.best, values):  # type: ignore[arg-type]
                self._known, self.pool.incumbent = (
                    best,
                    (best, self.search.best[: len(self.pool.root) // 2].copy()),
                )

    @property
    def is_behind(self) -> bool:
        """Whether the board has a solution that is new here."""
        return self.board.best is not self._known

    def take_up_incumbent(self) -> Generator[float, None, Longs | None]:
        """The board's solution as `Search.best` would hold it, if it is new here and presolve kept it."""
        best = self.board.best
        if best is None or not self.is_behind:
            return None
        self._known, (known, extended) = best, self.pool.incumbent
        if known is not best:
            extended = yield from self._extend(best)
            self.pool.incumbent = best, extended
        if extended is None:
            self.suggest(best)
        else:
            self.solver.aim_at(extended)
        return extended

    def _extend(self, values: Ints) -> Generator[float, None, Longs | None]:
        search, wanted = self.search, self.suggest(values)
        earlier = search.assumptions, search.improving, search.stride, search.relaxing
        self.solver.assume(
            [self.translation.cheaper_than(self.board.upper + 1), *wanted, *self.out.negated(wanted)]
        )
        search.improving, search.stride, search.relaxing = False, 0, False
        outcome = yield from self.solve(tuning.LCG_EXTENSION_CONFLICTS)
        self.solver.assume(earlier[0])
        _, search.improving, search.stride, search.relaxing = earlier
        return search.best[: len(self.pool.root) // 2].copy() if outcome == SOLVED else None

    def suggest(self, values: Ints) -> Longs:
        """Make these value indices the first to try. It gives their literals `variable >= value`."""
        self.solver.reset()
        variables, numbers = self.translation.flat.reduce(values)
        terms = self.out.terms(2 * variables)
        wanted = terms + np.clip(numbers, self.out.lower(terms), self.out.upper(terms))
        self.search.saved[variables] = wanted
        return wanted

    def exchange(self) -> None:
        """Bounds on the cost, units and short clauses."""
        pool, solver, search = self.pool, self.solver, self.search
        words, search.shared_size = search.shared[: search.shared_size], 0
        if len(ends := np.flatnonzero(words == END)):
            lists = Lists(np.diff(ends, prepend=-1) - 1, words[words != END])
            common = lists.sums(lists.items >> self.out.shift >= len(pool.root)) == 0
            pool.clauses.append((solver, Lists(lists.lengths[common], lists.items[lists.positions(common)])))
        # Threads may overwrite each other here. That loses a unit, but never makes a wrong one.
        np.maximum(pool.root, solver.trail.root[: len(pool.root)], out=pool.root)
        solver.require(pool.root.copy())
        for author, lists in pool.clauses[self._imported :]:
            self._imported += 1
            if author is not solver:
                solver.add_clauses(lists, glue=3)
        solver.trail.work += 4 * len(pool.root)
        self.tighten()

    def tighten(self) -> None:
        self.cutoff = min(self.cutoff, self.board.upper)
        below = self.translation.cheaper_than
        self.solver.require([below(self.cutoff), below(self.board.lower) ^ self.out.flip])

    def prove(self, objective: int | None = None) -> None:
        """That the objective reaches this in what is left to search; by default, its bound at the root."""
        least = int(self.solver.lower(self.translation.objective)) if objective is None else objective
        self.board.prove(min(self.translation.cost_of(least), self.cutoff), self.name)

    def finish(self) -> None:
        """Nothing is left to search."""
        self.board.prove(self.cutoff, self.name)
