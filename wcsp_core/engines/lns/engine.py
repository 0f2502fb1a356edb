"""Frees a part of a solution, lets lcg search that part for a while, and adapts how large the parts are."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Longs, no_ints
from wcsp_core.engines.lcg.descent import from_above
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import ENTER, EXHAUSTED, FULL, LEAVE
from wcsp_core.engines.lns.bandit import Bandit
from wcsp_core.engines.lns.bases import Values, bases_of
from wcsp_core.engines.lns.neighbourhoods import Neighbourhoods, Request
from wcsp_core.engines.search.vns import vns
from wcsp_core.model.shapes import NO_CELL, arrays_of
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns


def lns(problem: Problem, board: Board) -> Steps:
    """Tables alone get variable neighbourhood search under EDAC."""
    model, threads = problem.model, problem.options.threads
    is_network = not (len(model.clauses) or len(model.rows) or model.constraints or model.penalties)
    search = vns if is_network else around_incumbents
    return run_in_turns(
        [Contender("lns", search(problem, board, copy)) for copy in range(threads)],
        board,
        problem.stop,
        threads,
    )


def around_incumbents(problem: Problem, board: Board, copy: int) -> Steps:
    tasks = sum(len(each.starts) for each in Member.pool_of(problem).translation.resources.posted)
    member = Member(problem, board, "lns", edges=8 * tasks)
    if (yield from member.settle()) == EXHAUSTED:
        return member.finish()
    with closing(from_above(problem, board)) as opening:
        while (solution := (yield from member.take_up_incumbent())) is None:
            if (seconds := next(opening, None)) is None:
                return None
            yield seconds
    yield from _Search(problem, member, solution, copy).run()


class _Search:
    def __init__(self, problem: Problem, member: Member, solution: Longs, copy: int) -> None:
        self.member, self.solver, self.board, self.out = member, member.solver, member.board, member.out
        self.random = np.random.default_rng([problem.options.seed, copy])
        originals = member.translation.flat.originals
        shapes = arrays_of(problem.model.variables).values()
        self.arrays = [np.where(array == NO_CELL, 0, originals[array]) for array in shapes]
        self.authors = originals[
            np.concatenate([no_ints(), *(each.variables for each in problem.model.search)])
        ]
        self.neighbourhoods = Neighbourhoods(member.translation, self.arrays, self.random)
        self.current = solution
        self.conflicts = float(tuning.LNS_CONFLICTS)
        self.stalled = 0
        """Neighbourhoods since the current solution last got better."""

    def _cost(self, solution: Longs) -> int:
        return int(self.out.values_in(solution, self.member.translation.objective))

    def run(self) -> Steps:
        bases = yield from bases_of(self.member, self.current, self.arrays, self.authors)
        ways = self.neighbourhoods.all
        by_basis, by_way = Bandit(len(bases)), [Bandit(len(ways)) for _ in bases]
        sizes = [np.full(len(ways), min(tuning.LNS_FIRST_SIZE, len(each.variables) / 3)) for each in bases]
        tries = np.zeros((len(bases), len(ways)))
        self.solver.follow(self.member.pool.strategies.guided)
        while not self.board.closed:
            if (found := (yield from self.member.take_up_incumbent())) is not None:
                self.current, self.stalled = found, 0
            way = by_way[which := by_basis.choose()].choose()
            basis, size = bases[which], sizes[which]
            count = min(max(int(size[way]), 2), len(basis.variables))
            kept = np.zeros(len(basis.variables), np.bool_)
            if count < len(kept):
                scores = ways[way](Request(basis.variables, count, self.current))
                kept = scores > np.partition(scores, count - 1)[count - 1]
            before, work = self._cost(self.current), self.solver.trail.work
            exhausted = yield from self._explore(basis, kept)
            tries[which, way] += 1
            step = 1 + tuning.LNS_LEAST_STEP + 0.7 / np.sqrt(tries[which, way])
            size[way] = np.clip(size[way] * step if exhausted else size[way] / step, 2, len(kept))
            size[tries[which] == 0] = size[way]
            gain = np.sqrt(max(before - self._cost(self.current), 0))
            by_basis.record(which, gain, self.solver.trail.work - work)
            by_way[which].record(way, gain, self.solver.trail.work - work)

    def _explore(self, basis: Values, kept: Flags) -> Generator[float, None, bool]:
        """It says whether the search of the neighbourhood was complete."""
        solver, search, translation = self.solver, self.solver.search, self.member.translation
        most, found = self._cost(self.current) + self._allowance(), search.solutions
        solver.aim_at(self.current)
        if most >= self._cost(self.current):
            # Else the search would only find the same solution again.
            self._shake(basis.variables[~kept])
        edges, literals = basis.keep(self.current, kept)
        cut = self.out.at_most(translation.objective, min(most, translation.reach))
        search.improving, search.stride, search.saving = True, 0, False
        solver.trail.work += (
            tuning.LNS_OVERHEAD + 30 * len(kept) + len(self.current) + self.neighbourhoods.work
        )
        self.neighbourhoods.work, outcome = 0, FULL
        if solver.call(ENTER, len(edges) // 2, np.concatenate([edges, literals, [cut]])) != FULL:
            outcome = yield from self.member.solve(int(self.conflicts))
        if outcome != FULL:
            solver.call(LEAVE)
        self.stalled += 1
        if search.solutions > found:
            self._accept(search.best.copy())
            most = self._cost(self.current) - 1
        if outcome == EXHAUSTED and not len(edges) and not len(literals):
            self.board.prove(translation.cost_of(most + 1), "lns")
        return outcome == EXHAUSTED

    def _accept(self, solution: Longs) -> None:
        if self._cost(solution) != self._cost(self.current):
            self.stalled = 0
        self.current = solution

    def _allowance(self) -> int:
        """How much more than the current solution the next may cost."""
        if self.stalled > tuning.LNS_PATIENCE:
            self.stalled, self.conflicts = 0, self.conflicts * tuning.LNS_CONFLICT_GROWTH
        return 0 if self.random.random() < tuning.LNS_SIDEWAYS else -1

    def _shake(self, variables: Longs) -> None:
        out, saved = self.out, self.solver.search.saved
        terms = out.terms(2 * variables)
        saved[variables] = terms + self.random.integers(out.lower(terms), out.upper(terms), endpoint=True)
        for literal, before, after in self.member.translation.resources.precedences[::2]:
            shaken = literal[
                np.isin(out.variable_of(before), variables) | np.isin(out.variable_of(after), variables)
            ]
            shaken = shaken[self.random.random(len(shaken)) < tuning.LNS_SHAKEN_PAIRS]
            saved[out.variable_of(shaken)] = 2 * shaken - 1 - saved[out.variable_of(shaken)]
