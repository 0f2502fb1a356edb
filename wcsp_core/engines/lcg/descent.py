"""Optimisation from above and from below."""

from itertools import count

import numpy as np

from wcsp_core import tuning
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import EXHAUSTED, REFUTED, RUNNING
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps


def from_above(problem: Problem, board: Board, copy: int = 0, lookahead: bool = False) -> Steps:
    """Each solution must beat the last. The search changes its manner in phases; copies are out of step."""
    member = Member(problem, board, "lcg")
    solver, search, conflicts = member.solver, member.search, float(tuning.LCG_FIRST_PHASE)
    search.improving = True
    if lookahead:
        solver.look_ahead(member.translation.paid, member.translation.weights)
        # A variable that only pays for a soft clause says little when it is decided.
        payers = member.out.variable_of(member.translation.paid)
        solver.activities.eligible[np.setdiff1d(payers, member.translation.flat.originals)] = False
    if problem.hint is not None:
        member.suggest(problem.hint)
    if copy or problem.options.seed:
        noise = np.random.default_rng([problem.options.seed, copy])
        solver.activities.activity[:] = noise.random(len(solver.activities.activity))
        solver.activities.decay = (0.95, 0.9, 0.99)[copy % 3]
    for phase in count(copy):
        had_solution, until = board.best is not None, solver.analysis.conflicts + conflicts
        yield from member.take_up_incumbent()
        member.exchange()
        until -= conflicts * (1 - _set_manner(member, phase, problem.hint is not None))
        while solver.analysis.conflicts < until and had_solution == (board.best is not None):
            yield from member.take_up_incumbent()
            member.tighten()
            if (yield from member.step()) == EXHAUSTED:
                return member.finish()
            member.prove()
            if board.closed:
                return None
        conflicts *= tuning.LCG_PHASE_GROWTH


def _set_manner(member: Member, phase: int, hinted: bool) -> float:
    """It gives the part of a phase's conflicts that this manner deserves."""
    search, strategies, (_, incumbent) = member.search, member.pool.strategies, member.pool.incumbent
    search.by_activity, search.saving, search.luby = True, True, phase % 2 == 0
    if member.board.best is None:
        search.by_activity = phase % 4 != 0 or hinted
        search.saving = not hinted or phase > 0
        first = strategies.plain if hinted else strategies.opening
        member.solver.follow(strategies.first_fail if phase % 4 == 2 else first)
    elif strategies.has_authors and phase % 5 == 4:
        search.by_activity = False
        member.solver.follow(strategies.opening)
    else:
        member.solver.follow(strategies.guided)
        search.saving = phase % 2 == 1
        if incumbent is not None:
            member.solver.aim_at(incumbent)
    return 1.0 if search.by_activity else 0.3


def by_halving(problem: Problem, board: Board) -> Steps:
    """Depth first through boxes of quantities. Their clauses would slow it down and seldom apply again."""
    if not Member.pool_of(problem).strategies.is_numeric:
        return
    member = Member(problem, board, "lcg")
    member.solver.follow(member.pool.strategies.halving)
    search = member.search
    search.improving, search.by_activity, search.saving, search.learning = True, False, False, False
    while not board.closed:
        yield from member.take_up_incumbent()
        if member.cutoff > board.upper:
            member.tighten()
        if (yield from member.step()) == EXHAUSTED:
            member.finish()


def from_below(problem: Problem, board: Board) -> Steps:
    """It refutes low costs, in steps that grow while that is easy."""
    member = Member(problem, board, "lcg")
    solver, objective, reach, conflicts = (
        member.solver,
        member.translation.objective,
        0,
        tuning.LCG_PROBE_CONFLICTS,
    )
    solver.follow(member.pool.strategies.guided)
    while not board.closed:
        yield from member.take_up_incumbent()
        member.exchange()
        low, high = int(solver.lower(objective)), int(solver.upper(objective))
        reach = min(reach, (high - low) // 2)
        solver.assume([member.out.at_most(objective, low + reach)])
        outcome = yield from member.solve(conflicts)
        if outcome == EXHAUSTED:
            return member.finish()
        if outcome == REFUTED:
            reach = 2 * reach + 1
        elif outcome == RUNNING:
            reach, conflicts = reach // 4, conflicts + conflicts // 4
        member.prove()
    return None
