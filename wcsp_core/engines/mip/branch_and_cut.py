"""HiGHS's branch and cut, paused in its callbacks."""

import math
from enum import Enum, auto
from typing import Any

import numpy as np
from highspy import HighsModelStatus, cb

from wcsp_core.arrays import Floats
from wcsp_core.engines.mip.highs import highs_of, listen, outcome_of_run, require
from wcsp_core.engines.mip.precision import scale_of
from wcsp_core.engines.mip.subproblem import Subproblem

_Event = cb.HighsCallbackType
_EVENTS = _Event.kCallbackMipImprovingSolution, _Event.kCallbackMipUserSolution, _Event.kCallbackMipInterrupt


class Ending(Enum):
    SOLVED = auto()
    NO_POINT = auto()
    """So HiGHS says, which proves nothing."""
    UNFINISHED = auto()


class BranchAndCut:
    """HiGHS takes no cutoff, only solutions. The board closes as soon as its bound reaches the board's."""

    def __init__(self, subproblem: Subproblem, seed: int, **options: int) -> None:
        self._program, self._subproblem, self._link = subproblem.program, subproblem, subproblem.link
        self._scale = scale_of(self._program)
        self._known: float = math.inf
        """The cost of the best solution that HiGHS has been told of."""
        self._nodes, self._seconds_left = 0, math.inf
        self._options = {
            "random_seed": seed,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "mip_find_analytic_centre": False,
            "mip_allow_cut_separation_at_nodes": False,
            **options,
        }

    def run(self, seconds: float = math.inf) -> Ending:
        if self._subproblem.settle():
            return Ending.SOLVED
        self._seconds_left = seconds
        highs = highs_of(self._program, integral=True, **self._options)
        if (start := self._news()) is not None:
            require(highs.setSolution(len(start), np.arange(len(start)), start), "a starting point")
        listen(highs, self._on_event, _EVENTS)
        self._link.work(1e-3 + 2e-6 * len(self._program.coefficients))
        outcome = outcome_of_run(highs)
        if outcome == HighsModelStatus.kOptimal and (solution := highs.getSolution()).value_valid:
            self._offer(solution.col_value)
            self._subproblem.estimate(highs.getInfo().mip_dual_bound / self._scale)
            return Ending.SOLVED
        return Ending.NO_POINT if outcome == HighsModelStatus.kInfeasible else Ending.UNFINISHED

    def _on_event(self, event: int, _message: str, output: Any, answer: Any, _data: None) -> None:
        if event == _Event.kCallbackMipImprovingSolution:
            self._offer(output.mip_solution)
        elif event == _Event.kCallbackMipInterrupt:
            self._subproblem.estimate(output.mip_dual_bound / self._scale)
            self._link.count("nodes", output.mip_node_count - self._nodes)
            self._nodes = output.mip_node_count
            seconds = self._seconds_between_calls()
            self._link.work(seconds)
            self._seconds_left -= seconds
            answer.user_interrupt = self._seconds_left < 0
        elif (values := self._news()) is not None:
            answer.setSolution(values)

    def _seconds_between_calls(self) -> float:
        """HiGHS tells of no pivots. It calls after each round of cuts, and in the tree far more often."""
        entries, rows = len(self._program.coefficients), len(self._program.columns)
        return 8e-5 + 1e-7 * entries + 7e-7 * rows if self._nodes else 4e-3 + 4e-7 * entries + 1e-5 * rows

    def _offer(self, values: Floats) -> None:
        point = self._program.rounded(values)
        self._known = min(self._known, self._program.cost(point))
        self._subproblem.offer(point)

    def _news(self) -> Floats | None:
        """The board's best solution, if it is new to HiGHS and among the program's points."""
        if self._link.upper >= self._known:
            return None
        self._known, point = self._link.upper, self._subproblem.best_point()
        return None if point is None else point.astype(np.float64)
