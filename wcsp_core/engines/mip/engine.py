"""The `mip` engine: HiGHS on the problem as a 0-1 program."""

from dataclasses import replace

import numpy as np
from highspy import Highs

from wcsp_core.engines.mip.branch_and_cut import BranchAndCut
from wcsp_core.engines.mip.precision import cutoff_of, doubt, rounded_up
from wcsp_core.engines.mip.program import program_of
from wcsp_core.engines.mip.reductions import reduced
from wcsp_core.engines.mip.referee import Incumbent, Referee
from wcsp_core.engines.mip.relaxation import Relaxation, relax
from wcsp_core.errors import UnsupportedError
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.isolation import Link, isolated

_SMALLEST_KERNEL = 30
_KERNEL_NODES = 30
_ZERO = 1e-6

_HASTY: dict[str, int] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 20,
    "mip_pscost_minreliable": 0,
}
"""Few cuts, no strong branching and no searches of neighbourhoods: they pay only in long searches."""
_HASTY_SECONDS = 20.0


def mip(problem: Problem, board: Board, copy: int = 0) -> Steps:
    """Where its proof would not count, it only adds solutions to a portfolio, and refuses to run alone."""
    formula, options = problem.linear_formula, problem.options
    seed = (options.seed + copy) % 2**31

    def search(link: Link) -> None:
        Highs.resetGlobalScheduler(False)  # the host's worker threads do not survive a fork
        program = program_of(formula)
        link.prove(program.constant)
        reason, incumbent = doubt(program), Incumbent(formula, program, link)
        if reason is None:
            _kernel_search(_reduced(Referee(program, incumbent, link, link.upper)), seed)
        elif options.engine == "mip":
            raise UnsupportedError(f"mip cannot prove this problem: {reason}")
        else:
            BranchAndCut(Referee(program, incumbent, link, link.lower), seed).run()

    yield from isolated(search, "mip", board, problem.stop)


def _kernel_search(whole: Referee, seed: int) -> None:
    """Search the columns of least reduced cost first, twice as many each time, until they give a solution.

    That solution is nearly always close to the optimum, so few columns are left that could improve on it.
    """
    link, root = whole.link, relax(whole.program, whole.link)
    whole.prove(root.bound)
    whole.offer(root.values > _ZERO)
    penalties = np.sort(root.penalties)
    size = max(_SMALLEST_KERNEL, int(1.5 * np.count_nonzero(penalties < _ZERO)))

    def slack() -> float:
        return cutoff_of(whole.program, link.upper) - root.bound

    # A program with many rows has a degenerate relaxation, whose reduced costs say little.
    wide = len(penalties) > 2 * len(whole.program.columns)
    upper = link.upper
    while wide and link.upper == upper and 2 * size < np.count_nonzero(penalties <= slack()):
        BranchAndCut(_within(whole, root, penalties[size]), seed, mip_max_nodes=_KERNEL_NODES, **_HASTY).run()
        size *= 2
    BranchAndCut(_within(whole, root, slack()), seed, **_HASTY).run(_HASTY_SECONDS)
    BranchAndCut(_within(whole, root, slack()), seed).run()


def _within(whole: Referee, root: Relaxation, penalty: float) -> Referee:
    """Fix each column whose other value would cost more than the penalty, but keep the incumbent."""
    free, ceiling = root.penalties <= penalty, whole.ceiling
    if (best := whole.best_point()) is not None:
        free |= best != root.preferred
    if not free.all():
        ceiling = min(ceiling, rounded_up(whole.program, root.bound + root.penalties[~free].min()))
    program = whole.program.restricted(free, root.preferred & ~free)
    return _reduced(replace(whole, program=program, ceiling=ceiling))


def _reduced(referee: Referee) -> Referee:
    program, seconds = reduced(referee.program)
    referee.link.work(seconds)
    return replace(referee, program=program)
