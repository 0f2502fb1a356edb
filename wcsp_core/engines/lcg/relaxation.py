"""A search that HiGHS's simplex method bounds and steers. What it proves is exact: see `combination.py`."""

from collections.abc import Generator

import numpy as np
from highspy import HighsModelStatus, MatrixFormat, ObjSense

from wcsp_core import tuning
from wcsp_core.arrays import Floats
from wcsp_core.engines.lcg.combination import Matrix, combine
from wcsp_core.engines.lcg.linearisation import matrix_of
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import ADD_ROW, EXHAUSTED, RELAX
from wcsp_core.engines.lcg.trail import FAR
from wcsp_core.engines.mip.highs import new_highs, outcome_of_run, require
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

_INTEGRAL = 1e-6


def by_relaxation(problem: Problem, board: Board) -> Steps:
    """It ends early if there are tasks to order, or the relaxation is large or adds nothing at the root."""
    translation = Member.pool_of(problem).translation
    if translation.resources.posted or translation.assembly.words > 10 * tuning.LCG_LARGEST_RELAXATION:
        return None
    member = Member(problem, board, "lcg")
    search, objective = member.search, member.translation.objective
    if (yield from member.settle()) == EXHAUSTED:
        return member.finish()
    matrix = matrix_of(member.out, member.solver.trail.root, objective)
    if not 0 < len(matrix.columns) <= tuning.LCG_LARGEST_RELAXATION:
        return None
    relaxation, before = _Relaxation(member, matrix), member.solver.lower(objective)
    fractional = yield from relaxation.solve(tuning.LCG_ROOT_PIVOTS)
    if (yield from member.settle()) == EXHAUSTED:
        return member.finish()
    member.prove()
    if fractional and member.solver.lower(objective) == before and member.translation.reach:
        return None
    member.solver.follow(member.pool.strategies.plain)
    search.improving = search.relaxing = search.luby = True
    search.relax_at, search.stride_patience = 0, 0
    while not board.closed:
        yield from member.take_up_incumbent()
        if member.cutoff > board.upper:
            member.exchange()
        outcome = yield from member.step()
        if outcome == EXHAUSTED:
            return member.finish()
        if outcome == RELAX:
            search.relax_at = (
                search.decisions + 1 if (yield from relaxation.solve(tuning.LCG_NODE_PIVOTS)) else FAR
            )
        if member.solver.trail.level == 0:
            member.prove()
    return None


class _Relaxation:
    def __init__(self, member: Member, matrix: Matrix) -> None:
        self.solver, self.out, self.matrix = member.solver, member.out, matrix
        self.falling = member.out.negated(matrix.rising)
        self.variables = member.out.variable_of(matrix.rising)
        self.lower, self.upper = np.zeros_like(matrix.widths), matrix.widths
        owners = np.repeat(np.arange(len(matrix.limits)), np.diff(matrix.starts))
        largest = np.ones(len(matrix.limits))
        np.maximum.at(largest, owners, np.abs(matrix.coefficients))
        self.scales = np.maximum(largest / 1e6, 1)
        costs = np.zeros(len(matrix.widths))
        costs[0] = -1 if member.translation.objective >> member.out.shift & 1 else 1
        self.highs = new_highs(presolve="off", simplex_iteration_limit=tuning.LCG_NODE_PIVOTS)
        sizes = len(costs), len(largest), len(owners), MatrixFormat.kRowwise, ObjSense.kMinimize, 0.0
        bounds = (
            self.lower.astype(float),
            self.upper.astype(float),
            largest * -np.inf,
            matrix.limits / self.scales,
        )
        entries = matrix.starts.astype(np.int32), matrix.columns, matrix.coefficients / self.scales[owners]
        require(
            self.highs.passModel(*sizes, costs, *bounds, *entries, np.zeros(len(costs), np.int32)),
            "the relaxation",
        )

    def solve(self, pivots: int) -> Generator[float, None, bool]:
        """Within the current bounds. It says whether the optimum, if it found one, was no integer point."""
        trail, matrix, highs = self.solver.trail, self.matrix, self.highs
        lower = trail.bound[matrix.rising >> trail.shift] - matrix.rising
        upper = self.falling - trail.bound[self.falling >> trail.shift]
        # The bounds of the objective would hide the duals that move them.
        lower[0], upper[0] = 0, matrix.widths[0]
        moved = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        require(
            highs.changeColsBounds(len(moved), moved, 1.0 * lower[moved], 1.0 * upper[moved]), "the bounds"
        )
        self.lower, self.upper, status = lower, upper, HighsModelStatus.kIterationLimit
        while status == HighsModelStatus.kIterationLimit and pivots > 0:
            status, pivots = outcome_of_run(highs), pivots - tuning.LCG_NODE_PIVOTS
            # After an error the count is any number.
            done = 0 if status is None else highs.getInfoValue("simplex_iteration_count")[1]
            done, size = min(max(done, 0), tuning.LCG_NODE_PIVOTS), len(matrix.limits) + len(lower)
            trail.work += tuning.LCG_RELAXATION_WORK + (100 + 4 * done) * size + 10 * len(matrix.columns)
            yield self.solver.spent()
        if status == HighsModelStatus.kInfeasible:
            self._add(highs.getDualRay()[2])
        elif status is not None and (solution := highs.getSolution()).dual_valid:
            self._add(solution.row_dual)
            return status != HighsModelStatus.kOptimal or self._advise(np.array(solution.col_value))
        return True

    def _add(self, duals: Floats) -> None:
        words = combine(self.matrix, self.solver.trail, -np.asarray(duals) / self.scales)
        self.solver.call(ADD_ROW, self.matrix.room, self.matrix.row[:words])

    def _advise(self, point: Floats) -> bool:
        """Values near the point come first, and a variable with a fraction is decided next."""
        search, nearest = self.solver.search, np.clip(np.rint(point), self.lower, self.upper)
        wanted = self.matrix.rising + nearest.astype(np.int64)
        search.saved[self.variables] = wanted
        distance = np.abs(point - nearest)
        distance[0] = 0
        if not len(candidates := np.flatnonzero(distance > _INTEGRAL)):
            return False
        above = wanted[candidates] + (point > nearest)[candidates]
        signed, clauses, activities = above >> self.out.shift, self.solver.clauses, self.solver.activities
        above = np.clip(
            above, self.matrix.rising[candidates] + 1, (self.matrix.rising + self.matrix.widths)[candidates]
        )
        activity = activities.activity[
            (above >> clauses.grain[signed].astype(np.int64)) + clauses.origin[signed]
        ]
        best = np.argmax((activity / activities.increment + 0.1) * distance[candidates])
        search.advice = int(
            above[best] if above[best] == wanted[candidates[best]] else above[best] ^ self.out.flip
        )
        return True
