"""The `mip` engine: HiGHS on the problem as an integer program."""

from dataclasses import replace

import numpy as np
from highspy import Highs

from wcsp_core import tuning
from wcsp_core.engines.mip.branch_and_cut import BranchAndCut, Ending
from wcsp_core.engines.mip.precision import cutoff_of, doubt
from wcsp_core.engines.mip.reductions import reduced
from wcsp_core.engines.mip.relaxation import Lagrangian, relax
from wcsp_core.engines.mip.subproblem import Incumbent, Subproblem
from wcsp_core.engines.registry import engine_named
from wcsp_core.errors import UnsupportedError
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.isolation import Link, isolated
from wcsp_core.running.schedule import run_in_turns

_ZERO = 1e-6
_EXACT_ENGINES = "lcg", "core", "hbfs"

_LEAN: dict[str, int] = {
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 20,
    "mip_pscost_minreliable": 0,
}
"""Few cuts and no strong branching: they pay only in long searches."""
_HASTY = _LEAN | {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False}
"""Nor any searches of neighbourhoods, which pay only where solutions are hard to find."""


def mip(problem: Problem, board: Board, copy: int = 0) -> Steps:
    """Where floating point is not safe, it gives a portfolio only solutions and exact bounds.

    Alone it refuses such a problem, and hands what HiGHS's word cannot settle to exact engines.
    """
    program, options = problem.program, problem.options
    seed, alone = (options.seed + copy) % 2**31, options.engine == "mip"

    def search(link: Link) -> None:
        Highs.resetGlobalScheduler(False)  # the host's worker threads do not survive a fork
        link.prove(program.constant)
        if (reason := doubt(program)) and alone:
            raise UnsupportedError(f"mip cannot prove this problem: {reason}")
        incumbent, trusted = Incumbent(program, link), not reason and not options.exact
        _kernel_search(_reduced(Subproblem(program, incumbent, link, link.upper, trusted)), seed)

    yield from isolated(search, "mip", board, problem.stop)
    if alone and not board.closed:
        contenders = [Contender(name, engine_named(name)(problem, board)) for name in _EXACT_ENGINES]
        yield from run_in_turns(contenders, board, problem.stop, 1)


def _kernel_search(whole: Subproblem, seed: int) -> None:
    """Search the columns of least reduced cost first, twice as many each time, until they give a solution.

    That solution is nearly always close to the optimum, so few columns are left that could improve on it.
    """
    if whole.settle():
        return
    if (relaxed := relax(whole.program, whole.link)) is None:
        return whole.refute()
    link, (root, values) = whole.link, relaxed
    whole.prove(root.bound)
    whole.offer(whole.program.rounded(np.ceil(values - _ZERO)))
    penalties = np.sort(root.penalties)
    size = max(tuning.MIP_SMALLEST_KERNEL, int(1.5 * np.count_nonzero(penalties < _ZERO)))

    def slack() -> float:
        return cutoff_of(whole.program, link.upper) - float(root.bound)

    # A program with many rows has a degenerate relaxation, whose reduced costs say little.
    wide = len(penalties) > 2 * len(whole.program.columns)
    upper = link.upper
    while wide and link.upper == upper and 2 * size < np.count_nonzero(penalties <= slack()):
        kernel = _within(whole, root, penalties[size])
        BranchAndCut(kernel, seed, mip_max_nodes=tuning.MIP_KERNEL_NODES, **_HASTY).run()
        size *= 2
    options = _LEAN if link.best is None else _HASTY
    ending = BranchAndCut(_within(whole, root, slack()), seed, **options).run(tuning.MIP_HASTY_SECONDS)
    if ending is Ending.UNFINISHED:
        ending = BranchAndCut(_within(whole, root, slack()), seed).run()
    if ending is Ending.NO_POINT and link.best is not None:
        # That verdict counts for nothing. The whole program has a point, and so ends with a bound.
        BranchAndCut(whole, seed).run()


def _within(whole: Subproblem, root: Lagrangian, penalty: float) -> Subproblem:
    """Fix each column where any other value would cost more than the penalty, but keep the incumbent."""
    free, preferred, ceiling = root.penalties <= penalty, root.preferred * whole.program.widths, whole.ceiling
    if (best := whole.best_point()) is not None:
        free |= best != preferred
    if not free.all():
        ceiling = min(ceiling, whole.program.cost_from(root.bound_if_any_differs(~free)))
    program = whole.program.restricted(free, preferred)
    return _reduced(replace(whole, program=program, ceiling=ceiling))


def _reduced(subproblem: Subproblem) -> Subproblem:
    program, seconds = reduced(subproblem.program)
    subproblem.link.work(seconds)
    return replace(subproblem, program=program)
