"""What `auto` runs on a problem with clauses or linear rows, or with nothing to minimise."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.combinatorial.clique import is_clique_problem
from wcsp_core.engines.combinatorial.enumeration import is_enumerable
from wcsp_core.errors import InputError
from wcsp_core.model.model import Model
from wcsp_core.portfolio.hidden_network import on_hidden_network
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.contender import Contender

_PRESOLVE_SECONDS = 2e-5
"""For each literal. A presolve cannot be paused, so it waits until the other engines have had as long."""
_LONGEST_IN_A_BUCKET = 30


def boolean_plan(problem: Problem, board: Board) -> list[Contender]:
    lineup, model = Lineup(problem, board), problem.model
    try:
        formula = problem.formula
    except InputError:
        if not problem.has_native_network:
            raise
        _add_search(lineup, 1.0, after=0.0)
        return lineup.contenders
    presolve = _PRESOLVE_SECONDS * (len(formula.clauses.items) + len(formula.rows.coefficients))
    if not len(formula.cost_literals):
        _satisfaction(lineup, formula, presolve)
    elif is_clique_problem(formula):
        _clique(lineup, formula)
    elif _is_arithmetic(formula):
        _arithmetic(lineup, formula)
    elif _is_dense_max_sat(model):
        _dense_max_sat(lineup, presolve)
    elif len(formula.cost_literals) >= 0.7 * formula.size and presolve < 2:
        _covering(lineup, formula)
    else:
        _structured(lineup, presolve)
    if len(formula.cost_literals) and not len(model.tables):
        # Cores are weak where the costs lie on combinations of values.
        soft = model.clauses.literals.lengths[model.clauses.weights != HARD]
        share = 3.0 if 3 * np.count_nonzero(soft > 1) > len(soft) else 0.3
        lineup.contenders.append(
            Contender("recovery", on_hidden_network(problem, board), share, after=0.1 + presolve / 5)
        )
    later = tuning.AUTO_FORMS_AFTER + presolve / 5
    share = tuning.AUTO_BOOLEAN_LCG_SHARE
    if (
        any(each.name == "mip" and each.share >= 1 for each in lineup.contenders)
        and not problem.options.exact
    ):
        share, later = tuning.AUTO_LCG_SHARE_BESIDE_MIP, 3 * later
    if all(each.name != "lcg" for each in lineup.contenders):
        lineup.add("lcg", share, after=later)
    if len(formula.cost_literals):
        lineup.add("lns", 2 * share, after=2 * later)
    if 1 < len(formula.cost_literals) <= tuning.AUTO_MOST_LOOKAHEAD_TERMS:
        lineup.add("lookahead", share, after=2 * later)
    return lineup.contenders


def _is_arithmetic(formula: Formula) -> bool:
    """Many literals are in long or weighted rows, where resolution is weak and a linear relaxation is not."""
    rows = formula.rows
    heavy = np.count_nonzero((rows.literals.lengths[rows.literals.owners] > 12) | (rows.coefficients > 3))
    return bool(3 * heavy > len(formula.clauses.items) + len(rows.coefficients))


def _is_dense_max_sat(model: Model) -> bool:
    soft = np.count_nonzero((model.clauses.weights != HARD) & (model.clauses.literals.lengths > 1))
    return bool(len(model.variables) <= 500 and soft >= 2 * len(model.variables))


def _satisfaction(lineup: Lineup, formula: Formula, presolve: float) -> None:
    """`srobdd` would make the same single call as `core`."""
    lineup.add("core", 1.0, first=0.3)
    if _is_arithmetic(formula):
        lineup.add("mip", 0.3, after=0.5 + presolve)
        if is_enumerable(formula):
            lineup.add("enumeration", 1.0)
    _add_search(lineup, 0.15, after=0.3 + presolve / 5)


def _arithmetic(lineup: Lineup, formula: Formula) -> None:
    if is_enumerable(formula):
        lineup.add("enumeration", 0.6, first=0.01)
    if formula.size <= 100:
        # Over so few variables, plain search is often done before HiGHS has finished its cuts.
        lineup.add("hbfs", 0.25, first=0.06)
    lineup.add("mip", 1.0, first=0.4, copies=lineup.problem.options.threads)
    lineup.add("local", 0.05, after=0.5)
    lineup.add("core", 0.1, after=2.0)
    lineup.add("srobdd", 0.05, after=3.0)


def _dense_max_sat(lineup: Lineup, presolve: float) -> None:
    """Cores are many and overlap, and soft arc consistency finds them far more cheaply."""
    lineup.add("core", 0.4, first=0.03)
    if len(lineup.problem.model.variables) <= tuning.AUTO_FEW_BOOLEANS:
        lineup.add("lcg", 1.0, after=tuning.AUTO_FORMS_AFTER)
    _add_search(lineup, 1.0, after=0.0)
    lineup.add_semidefinite(6.0, after=0.06)
    lineup.add("elimination", 0.3, after=0.1)
    lineup.add("mip", 0.4, after=0.3 + presolve)
    lineup.add("srobdd", 0.1, after=3.0)


def _clique(lineup: Lineup, formula: Formula) -> None:
    """The more pairs conflict, the better a colouring bounds, and the worse the linear relaxation."""
    density = 2 * len(formula.clauses) / len(formula.cost_literals) ** 2
    share = min(0.05 + 800 * density**2, 4.0)
    pairs = np.abs(formula.clauses.select(formula.clauses.lengths == 2).items).reshape(-1, 2)
    neighbours = len(np.unique(pairs[np.abs(pairs[:, 0] - pairs[:, 1]) == 1].min(axis=1)))
    if 0.05 < density < 0.4 and neighbours > 0.85 * formula.size:
        # The variables come in cliques, as the values of a CSP do. Those bound it, and the rest is for SAT.
        lineup.add("clique", 0.2, first=0.05)
        lineup.add("core", 1.0)
        lineup.add("local", 0.2)
    else:
        lineup.add("clique", share, first=0.01 + share / 50)
        _covering(lineup, formula)


def _covering(lineup: Lineup, formula: Formula) -> None:
    """Nearly every variable has a cost, as in covering and packing, so the linear relaxation is close."""
    threads = lineup.problem.options.threads
    if len(formula.rows.coefficients) > len(formula.clauses.items):
        # Mostly cardinality rows, as in assignment and rostering, where the relaxation is often exact.
        lineup.add("mip", 1.0, first=0.1, copies=threads)
        lineup.add("core", 0.2)
    else:
        # Here cores prove early or not at all, so their share fades like that of a search for solutions.
        lineup.add("core", 0.3, first=0.1, proves=False)
        lineup.add("mip", 1.0, after=0.13, copies=max(threads - 1, 1))
    lineup.add("local", 0.08, first=0.03)
    if formula.size <= 64:
        # If the relaxation has not closed so small a problem by now, it is weak, and search is not long.
        lineup.add("dfbb", 12.0, after=0.4, copies=threads)
    if formula.clauses.lengths.max(initial=0) <= _LONGEST_IN_A_BUCKET:
        lineup.add("elimination", 0.1, after=2.0)
    lineup.add("srobdd", 0.05, after=3.0)


def _structured(lineup: Lineup, presolve: float) -> None:
    """Few costs over many hard clauses, as in planning, diagnosis and package upgrades."""
    lineup.add("core", 1.0, first=0.4)
    lineup.add("local", 0.1)
    lineup.add("srobdd", 0.3, after=1.0)
    lineup.add("mip", 0.3, after=1.0 + presolve)
    lineup.add("elimination", 0.2, after=1.0 + presolve)


def _add_search(lineup: Lineup, share: float, after: float) -> None:
    """Local search, and branch and bound on any spare threads, if they can work on the model's variables."""
    if lineup.problem.has_native_network:
        lineup.add("local", max(0.1, share / 4), after=after)
        lineup.add("hbfs", share, after=after, copies=max(1, lineup.problem.options.threads - 2))
