"""The engine `lcg`: searches from above, from below and by cores take turns, and share what they learn."""

from wcsp_core import tuning
from wcsp_core.engines.lcg.cores import by_cores
from wcsp_core.engines.lcg.descent import by_halving, from_above, from_below
from wcsp_core.engines.lcg.relaxation import by_relaxation
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns


def lcg(problem: Problem, board: Board) -> Steps:
    threads = problem.options.threads
    return run_in_turns(
        lcg_contenders(problem, board, 1.0, max(threads - 1, 1)), board, problem.stop, threads
    )


def lcg_contenders(
    problem: Problem, board: Board, share: float, copies: int, after: float = 0.0
) -> list[Contender]:
    above = [Contender("lcg", from_above(problem, board, copy), share, after=after) for copy in range(copies)]

    def ready() -> bool:
        """Each has a solver of its own, which takes about as long to load as the first did."""
        return above[0].spent > tuning.LCG_BOUNDS_AFTER + tuning.LCG_LOADS_BEFORE_BOUNDS * above[0].setup

    few = len(problem.model.variables) <= tuning.LCG_FEW_QUANTITIES
    halving = tuning.LCG_HALVING_SHARE if few else tuning.LCG_BELOW_SHARE
    others = [(by_halving, halving), (by_relaxation, tuning.LCG_RELAXATION_SHARE)]
    if board.upper - board.lower > 1:
        others += [(by_cores, tuning.LCG_CORES_SHARE), (from_below, tuning.LCG_BELOW_SHARE)]
    return above + [
        Contender("lcg", search(problem, board), share * part, ready=ready) for search, part in others
    ]
