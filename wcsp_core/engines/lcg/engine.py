"""The engine `lcg`: searches from above, from below and by cores take turns, and share what they learn."""

from wcsp_core.engines import tuning
from wcsp_core.engines.lcg.cores import by_cores
from wcsp_core.engines.lcg.descent import by_halving, from_above, from_below
from wcsp_core.engines.lcg.relaxation import by_relaxation
from wcsp_core.flat.model import FlatModel, Kind
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns


def lcg(problem: Problem, board: Board) -> Steps:
    threads = problem.options.threads
    return run_in_turns(
        lcg_contenders(problem, board, 1.0, max(threads - 1, 1)), board, problem.stop, threads
    )


def lcg_contenders(problem: Problem, board: Board, share: float, copies: int) -> list[Contender]:
    contenders = [Contender("lcg", from_above(problem, board, copy), share) for copy in range(copies)]
    contenders.append(Contender("lcg", by_halving(problem, board), 2 * share, after=tuning.LCG_BOUNDS_AFTER))
    if _is_mostly_linear(problem.flat):
        contenders.append(
            Contender(
                "lcg",
                by_relaxation(problem, board),
                share * tuning.LCG_RELAXATION_SHARE,
                after=tuning.LCG_BOUNDS_AFTER,
            )
        )
    if board.upper - board.lower > 1:
        later = tuning.LCG_BOUNDS_AFTER
        contenders.append(
            Contender("lcg", by_cores(problem, board), share * tuning.LCG_CORES_SHARE, after=later)
        )
        contenders.append(
            Contender("lcg", from_below(problem, board), share * tuning.LCG_BELOW_SHARE, after=later)
        )
    return contenders


def _is_mostly_linear(flat: FlatModel) -> bool:
    scheduling = (Kind.NO_OVERLAP, Kind.CUMULATIVE, Kind.NO_OVERLAP_2D)
    return not any(len(flat[kind]) for kind in scheduling)
