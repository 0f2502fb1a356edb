"""The `srobdd` engine: the bisection of Bofill et al. over a shared BDD of the objective."""

from wcsp_core import tuning
from wcsp_core.engines.sat.objective import Objective
from wcsp_core.engines.sat.oracle import Oracle
from wcsp_core.engines.sat.unary import UnaryObjective, unary_terms
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.isolation import Link, isolated


def srobdd(problem: Problem, board: Board) -> Steps:
    formula, decreasing = problem.formula, problem.options.coefficient_order == "decreasing"

    def search(link: Link) -> None:
        oracle = Oracle(formula, link, problem.options.seed)
        if oracle.has_solution():
            terms = unary_terms(formula)
            bisect(
                oracle, UnaryObjective(oracle, terms) if terms else Objective(oracle, decreasing=decreasing)
            )

    yield from isolated(search, "srobdd", board, problem.stop)


def bisect(oracle: Oracle, objective: Objective | UnaryObjective) -> None:
    """Halve the range between the bound and the incumbent until the board closes.

    A bound that resists is put off for one nearer to the incumbent, so that solutions keep coming.
    """
    link, patience = oracle.link, tuning.SROBDD_FIRST_PATIENCE
    untried, misses = link.lower, 0  # costs below `untried` have been refuted or put off
    while link.lower < link.upper:
        if untried >= link.upper:
            untried, misses, patience = link.lower, 0, 2 * patience
            objective.refine()
        cost = (
            (max(untried, link.lower) + link.upper - 1) // 2
            if misses < tuning.SROBDD_MISSES
            else link.upper - 1
        )
        limit = objective.at_most(cost)
        oracle.follow_incumbent()
        answer = oracle.solve([limit.literal], patience)
        if answer is not None:
            oracle.cnf.add(limit.literal if answer else -limit.literal)
        if answer:
            oracle.offer()
            misses = 0
        else:
            untried, misses = limit.highest + 1, misses + 1
        if answer is False:
            link.prove(min(untried, link.upper))
