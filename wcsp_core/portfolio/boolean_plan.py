"""What `auto` starts with on a problem with clauses or linear rows, or with nothing to minimise."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.combinatorial.clique import is_clique_problem
from wcsp_core.engines.combinatorial.enumeration import is_enumerable
from wcsp_core.engines.mip.precision import LARGEST_COEFFICIENT
from wcsp_core.errors import InputError
from wcsp_core.model.model import Model
from wcsp_core.portfolio.hidden_network import on_hidden_network
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.contender import Contender
from wcsp_core.tuning import BRIEF, FAVOURED, GLANCE, LATE, LATER, LEADING, MINOR, SECOND, SOON


def boolean_plan(problem: Problem, board: Board) -> list[Contender]:
    lineup, model = Lineup(problem, board), problem.model
    try:
        formula = problem.formula
    except InputError:
        if not problem.has_native_network:
            raise
        _add_search(lineup, LEADING, after=0.0)
        return lineup.contenders
    # A presolve cannot be paused, so it waits until the other engines have had as long.
    literals = len(formula.clauses.items) + len(formula.rows.coefficients)
    presolve, costs = tuning.AUTO_MIP_PRESOLVE_SECONDS * literals, len(formula.cost_literals)
    if not costs:
        _satisfaction(lineup, formula, presolve)
    elif is_clique_problem(formula):
        _clique(lineup, formula)
    elif _is_arithmetic(formula):
        _arithmetic(lineup, formula)
    elif _is_dense_max_sat(model):
        _dense_max_sat(lineup, presolve)
    elif costs >= tuning.AUTO_COVERING_PART * formula.size and presolve < LATE:
        _covering(lineup, formula)
    else:
        _structured(lineup, formula, presolve)
    loading = tuning.AUTO_LOADING_SECONDS * literals
    if costs and not len(model.tables):
        # Cores are weak where the costs lie on combinations of values.
        soft = model.clauses.literals.lengths[model.clauses.weights != HARD]
        share = FAVOURED / 2 if 3 * np.count_nonzero(soft > 1) > len(soft) else SECOND
        recovery = Contender("recovery", on_hidden_network(problem, board), share, after=BRIEF + loading)
        lineup.contenders.append(recovery)
    _add_clause_learning(lineup, formula, SOON + loading)
    return lineup.contenders


def _has_rows(formula: Formula) -> bool:
    return 2 * len(formula.rows.coefficients) > len(formula.clauses.items)


def _is_arithmetic(formula: Formula) -> bool:
    """Many literals are in long or weighted rows, where resolution is weak and a linear relaxation is not."""
    rows = formula.rows
    long = rows.literals.lengths[rows.literals.owners] > tuning.AUTO_LONG_ROW
    heavy = np.count_nonzero(long | (rows.coefficients > tuning.AUTO_HEAVY_COEFFICIENT))
    return bool(3 * heavy > len(formula.clauses.items) + len(rows.coefficients))


def _is_dense_max_sat(model: Model) -> bool:
    soft = np.count_nonzero((model.clauses.weights != HARD) & (model.clauses.literals.lengths > 1))
    return bool(len(model.variables) <= tuning.AUTO_DENSE_BOOLEANS and soft >= 2 * len(model.variables))


def _satisfaction(lineup: Lineup, formula: Formula, presolve: float) -> None:
    lineup.add("core", LEADING, first=SOON)
    if _is_arithmetic(formula):
        lineup.add("mip", SECOND, after=SOON + presolve)
        if is_enumerable(formula):
            lineup.add("enumeration", LEADING)
    _add_search(lineup, MINOR, after=SOON + presolve / 5)


def _arithmetic(lineup: Lineup, formula: Formula) -> None:
    options = lineup.problem.options
    if is_enumerable(formula):
        lineup.add("enumeration", LEADING, first=GLANCE / 3)
    if formula.size <= tuning.AUTO_FEW_VARIABLES:
        # Over so few variables, plain search is often done before HiGHS has finished its cuts.
        lineup.add("hbfs", SECOND, first=2 * GLANCE)
    if options.exact or formula.rows.coefficients.max() > LARGEST_COEFFICIENT:
        # HiGHS's proof would not count.
        lineup.add("lcg", FAVOURED)
    if lineup.problem.has_integers:
        # HiGHS is slow to find solutions there, and quick to finish from a good one.
        lineup.form = "flat"
        lineup.add("local", MINOR, first=SOON / 2)
    else:
        lineup.add("local", MINOR / 2, after=SOON)
    lineup.add_mip(first=SOON, copies=options.threads)
    lineup.add("core", MINOR, after=LATE)


def _dense_max_sat(lineup: Lineup, presolve: float) -> None:
    """Cores are many and overlap, and soft arc consistency finds them far more cheaply."""
    size = len(lineup.problem.model.variables)
    lineup.add("core", SECOND, first=GLANCE)
    if size <= tuning.AUTO_FEW_BOOLEANS:
        lineup.add("lcg", FAVOURED / 2, after=SOON)
    # The more variables, the less likely a proof, and the more a good solution is worth.
    _add_search(lineup, LEADING, after=0.0, local=SECOND if size <= tuning.AUTO_FEW_VARIABLES else LEADING)
    lineup.add_semidefinite(FAVOURED, after=2 * GLANCE)
    lineup.add("elimination", SECOND, after=BRIEF)
    lineup.add("mip", SECOND, after=SOON + presolve)


def _clique(lineup: Lineup, formula: Formula) -> None:
    """The more pairs conflict, the better a colouring bounds, and the worse the linear relaxation."""
    density = 2 * len(formula.clauses) / len(formula.cost_literals) ** 2
    pairs = np.abs(formula.clauses.select(formula.clauses.lengths == 2).items).reshape(-1, 2)
    neighbours = len(np.unique(pairs[np.abs(pairs[:, 0] - pairs[:, 1]) == 1].min(axis=1)))
    in_runs = neighbours > tuning.AUTO_RUNS_PART * formula.size
    if in_runs and tuning.AUTO_CLIQUE_DENSITY < density < tuning.AUTO_RUNS_DENSITY:
        # The variables come in cliques, as the values of a CSP do. Those bound it, and the rest is for SAT.
        lineup.add("clique", MINOR, first=GLANCE)
        lineup.add("core", LEADING)
        lineup.add("local", SECOND)
    else:
        share = min(MINOR / 2 + 2 * (density / tuning.AUTO_CLIQUE_DENSITY) ** 2, FAVOURED)
        lineup.add("clique", share, first=GLANCE * (1 + 2 * share) / 3)
        _covering(lineup, formula)


def _covering(lineup: Lineup, formula: Formula) -> None:
    """Nearly every variable has a cost, as in covering and packing, so the linear relaxation is close."""
    threads, is_small = lineup.problem.options.threads, formula.size <= tuning.AUTO_FEW_BOOLEANS
    if len(formula.rows.coefficients) > len(formula.clauses.items):
        # Mostly cardinality rows, as in assignment and rostering, where the relaxation is often exact.
        lineup.add_mip(first=BRIEF, copies=threads)
        lineup.add("core", SECOND)
    else:
        # Cores that bound worse than the relaxation seldom catch up, so their share then fades.
        lead = None if is_small else tuning.AUTO_CORE_LEAD
        lineup.add("core", SECOND, first=BRIEF, proves=False, lead=lead)
        lineup.add_mip(after=BRIEF + GLANCE, copies=max(threads - 1, 1))
    lineup.add("local", MINOR, first=GLANCE)
    if is_small:
        # If the relaxation has not closed so small a problem by now, it is weak, and search is not long.
        lineup.add("dfbb", 4 * FAVOURED, after=SOON, copies=threads)
    if formula.clauses.lengths.max(initial=0) <= tuning.AUTO_LONGEST_IN_A_BUCKET:
        lineup.add("elimination", MINOR, after=LATE)


def _structured(lineup: Lineup, formula: Formula, presolve: float) -> None:
    """Few costs over many hard clauses, as in planning, diagnosis and package upgrades."""
    lineup.add("core", LEADING, first=SOON, lead=None if _has_rows(formula) else tuning.AUTO_LEAD)
    lineup.add("local", MINOR)
    lineup.add("mip", SECOND, after=LATER + presolve)
    lineup.add("elimination", SECOND, after=LATER + presolve)


def _add_search(lineup: Lineup, share: float, after: float, local: float = MINOR) -> None:
    """Local search, and branch and bound on any spare threads, if they can work on the model's variables."""
    if lineup.problem.has_native_network:
        lineup.add("local", local, after=after)
        lineup.add("hbfs", share, after=after, copies=max(1, lineup.problem.options.threads - 2))


def _add_clause_learning(lineup: Lineup, formula: Formula, after: float) -> None:
    """They seldom prove what a leading `mip` cannot. Unlike a SAT solver, they need not encode rows."""
    costs = len(formula.cost_literals)
    beside_mip = lineup.share_of("mip") >= LEADING and not lineup.problem.options.exact
    share = LEADING if _has_rows(formula) else SECOND
    if beside_mip:
        share, after = MINOR / 2, 3 * after
    if not lineup.share_of("lcg"):
        lineup.add("lcg", share, after=after)
    if costs:
        lineup.add("lns", 2 * share, after=2 * after)
    if 1 < costs <= tuning.AUTO_MOST_LOOKAHEAD_TERMS and not beside_mip:
        lineup.add("lookahead", MINOR, after=2 * after)
