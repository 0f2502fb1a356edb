"""Frees a part of a solution, lets lcg search that part for a while, and adapts how large the parts are."""

import math
from collections.abc import Generator
from contextlib import closing
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Longs, no_ints
from wcsp_core.engines.lcg.descent import from_above
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import ENTER, EXHAUSTED, FULL, LEAVE, RUNNING
from wcsp_core.engines.lns.bandit import Bandit
from wcsp_core.engines.lns.bases import Kept, Values, bases_of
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


class _Record:
    """How the ways to choose a neighbourhood have fared on one basis."""

    def __init__(self, basis: Values, ways: int) -> None:
        self.basis, self.bandit, self._tries = basis, Bandit(ways), np.zeros(ways)
        self.sizes = np.full(ways, max(min(tuning.LNS_FIRST_SIZE, len(basis.variables) / 3), 2))

    def adapt(self, way: int, exhausted: bool) -> None:
        self._tries[way] += 1
        step = 1 + tuning.LNS_LEAST_STEP + 0.7 / np.sqrt(self._tries[way])
        size = self.sizes[way] * step if exhausted else self.sizes[way] / step
        self.sizes[way] = self.sizes[self._tries == 0] = max(min(size, len(self.basis.variables)), 2)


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
        records = [_Record(basis, len(self.neighbourhoods.all)) for basis in bases]
        bandit = Bandit(len(records))
        self.solver.follow(self.member.pool.strategies.guided)
        while not self.board.closed:
            if (found := (yield from self.member.take_up_incumbent())) is not None:
                self._accept(found)
            record, work = records[which := bandit.choose()], self.solver.trail.work
            gain = yield from self._work_on(record)
            bandit.record(which, gain, self.solver.trail.work - work)

    def _work_on(self, record: _Record) -> Generator[float, None, float]:
        """The gain of some neighbourhoods. What all of them keep is propagated once."""
        variables, trail, total = record.basis.variables, self.solver.trail, 0.0
        parts, region, work = list[tuple[int, Flags]](), np.zeros(len(variables), np.bool_), trail.work
        load = tuning.LNS_REGION_LOAD * len(variables) * record.basis.nests
        while not parts or len(parts) * region.sum() < load:
            way = record.bandit.choose()
            parts.append((way, self._part(way, variables, int(record.sizes[way]))))
            region |= parts[-1][1]
        if len(parts) > 1:
            entered = self._enter(record.basis.keep(self.current, variables[~region]))
            if not entered or (yield from self.member.settle()) != RUNNING:
                parts.clear()
        floor = trail.floor  # a full arena ends the region, and so lowers it
        shared = (trail.work - work) / max(len(parts), 1)
        for way, free in takewhile(lambda _: trail.floor == floor and not self.member.is_behind, parts):
            before, work = self._cost(self.current), trail.work
            stay = variables[region & ~free if floor else ~free]
            record.adapt(way, (yield from self._explore(record.basis, stay, variables[free])))
            gain = math.sqrt(max(before - self._cost(self.current), 0))
            record.bandit.record(way, gain, shared + trail.work - work)
            total += gain
        if trail.floor:
            self.solver.call(LEAVE)
        return total

    def _part(self, way: int, variables: Longs, size: int) -> Flags:
        """Which of them go free."""
        if size >= len(variables):
            return np.ones(len(variables), np.bool_)
        scores = self.neighbourhoods.all[way](Request(variables, size, self.current))
        self.solver.trail.work += 30 * len(variables) + self.neighbourhoods.work
        self.neighbourhoods.work = 0
        return np.asarray(scores <= np.partition(scores, size - 1)[size - 1])

    def _enter(self, kept: Kept, *more: ArrayLike) -> bool:
        self.solver.trail.work += tuning.LNS_OVERHEAD + len(self.current)
        given = np.concatenate([kept.edges, kept.literals, *more])
        return self.solver.call(ENTER, len(kept.edges) // 2, given) != FULL

    def _explore(self, basis: Values, stay: Longs, free: Longs) -> Generator[float, None, bool]:
        """It says whether the search of the neighbourhood was complete."""
        solver, search, translation = self.solver, self.solver.search, self.member.translation
        most, found = self._cost(self.current) + self._allowance(), search.solutions
        solver.aim_at(self.current)
        if most >= self._cost(self.current):
            # Else the search would only find the same solution again.
            self._shake(free)
        kept, floor, outcome = basis.keep(self.current, stay), solver.trail.floor, FULL
        search.improving, search.stride, search.saving = True, 0, False
        if self._enter(kept, [self.out.at_most(translation.objective, min(most, translation.reach))]):
            outcome = yield from self.member.solve(int(self.conflicts))
        if outcome != FULL:
            solver.call(LEAVE)
        self.stalled += 1
        if search.solutions > found:
            self._accept(search.best.copy())
            most = self._cost(self.current) - 1
        if outcome == EXHAUSTED and not (floor or len(kept.edges) or len(kept.literals)):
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
