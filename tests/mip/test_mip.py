"""Where floating point could go wrong: near ties, tolerances, and columns fixed by reduced cost."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from highspy import HighsModelStatus
from hypothesis import given, settings
from hypothesis import strategies as st

from api_schemas import Options
from wcsp_core import read, solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.mip.engine import mip
from wcsp_core.engines.mip.precision import LARGEST_COEFFICIENT, LARGEST_PRODUCT
from wcsp_core.engines.mip.relaxation import lagrangian
from wcsp_core.errors import UnsupportedError
from wcsp_core.model.boolean import NO_UPPER, Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def program(costs, matrix, lower, upper):
    literals = Ragged.of([(np.flatnonzero(row) + 1).tolist() for row in matrix])
    rows = Rows(literals, matrix[matrix != 0], lower, upper, np.full(len(matrix), HARD))
    clauses = Clauses(Ragged.of([[-column - 1] for column in range(len(costs))]), costs)
    return Model(Variables(np.full(len(costs), 2, np.int32)), clauses=clauses, rows=rows)


def near_ties(seed, cost, coefficient):
    """Numbers near the given ones that differ in their last digit, and the optimum."""
    rng, size, count = np.random.default_rng(seed), 12, 4
    costs = cost // 3 * rng.integers(1, 4, size) - rng.integers(0, 3, size)
    matrix = coefficient // 4 * rng.integers(1, 5, (count, size)) - rng.integers(0, 2, (count, size))
    matrix *= rng.random((count, size)) < 0.6
    lower = matrix @ (rng.random(size) < 0.5) + rng.integers(0, 2, count)
    points = np.array(list(product((0, 1), repeat=size)))
    totals = points[(points @ matrix.T >= lower).all(axis=1)] @ costs
    return program(costs, matrix, lower, np.full(count, NO_UPPER)), min(totals.tolist(), default=None)


@settings(max_examples=40)
@given(seeds, st.sampled_from([8, 1000, LARGEST_COEFFICIENT]))
def test_near_ties_at_the_limits_are_told_apart(seed, coefficient):
    model, best = near_ties(seed, LARGEST_PRODUCT // coefficient, coefficient)
    result = solve(model, engine="mip")
    assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize(("cost", "coefficient"), [(2**53, 8), (9, 2**37), (2**34, 10**5), (9, 2**56)])
def test_unsafe_numbers_are_refused_alone_and_give_only_exact_bounds_in_a_portfolio(cost, coefficient):
    model, best = near_ties(0, cost, coefficient)
    with pytest.raises(UnsupportedError, match="floating point is safe only up to"):
        solve(model, engine="mip")
    board = Board(model, 0, 2**62)
    list(mip(Problem(model, Options(), Stop()), board))
    assert 0 < board.lower == board.bound <= best <= board.upper < 2**62


@settings(max_examples=20)
@given(seeds)
def test_wide_partitioning_problems_agree_with_dynamic_programming(seed):
    rng, size, count = np.random.default_rng(seed), 250, 11
    matrix = (rng.random((count, size)) < 0.35).astype(np.int64)
    costs = 10 * matrix.sum(axis=0) + rng.integers(1, 30, size)
    cheapest, subsets = np.full(2**count, 10**9), np.arange(2**count)
    cheapest[0] = 0
    for members, cost in zip(2 ** np.arange(count) @ matrix, costs, strict=True):
        apart = subsets[subsets & members == 0]
        cheapest[apart | members] = np.minimum(cheapest[apart | members], cheapest[apart] + cost)
    ones = np.ones(count, np.int64)
    result = solve(program(costs, matrix, ones, ones), engine="mip")
    assert (result.status, result.cost) == ("optimal", cheapest[-1])


def test_a_search_that_outlasts_its_hasty_start_ends_with_the_same_optimum(monkeypatch):
    rng = np.random.default_rng(3)
    matrix = rng.integers(1, 60, (5, 22))
    model = program(rng.integers(20, 60, 22), matrix, matrix.sum(axis=1) // 2, np.full(5, NO_UPPER))
    hasty = solve(model, engine="mip")
    monkeypatch.setattr("wcsp_core.tuning.MIP_HASTY_SECONDS", 0.0)
    thorough = solve(model, engine="mip")
    assert (thorough.status, thorough.cost) == ("optimal", hasty.cost)
    assert thorough.stats["nodes"] != hasty.stats["nodes"]


@settings(max_examples=30)
@given(seeds, st.sampled_from([8, 10**5, 2**56]), st.sampled_from([1e-9, 1.0, 1e12]))
def test_any_multipliers_give_a_true_bound(seed, coefficient, size):
    model, _ = near_ties(seed, 1000, coefficient)
    rows = Problem(model, Options(), Stop()).program
    rng = np.random.default_rng(seed)
    root = lagrangian(rows, rows.costs, size * rng.normal(size=len(rows.columns)))
    for point in (rng.random((100, len(rows.costs))) < 0.7) * 1:
        penalty = sum(np.abs(root.reduced_costs[point != root.preferred]).tolist())
        if rows.holds(point):
            assert root.bound + Fraction(penalty, root.denominator) <= int(rows.costs @ point)


def test_a_false_verdict_of_infeasibility_ends_nothing(monkeypatch):
    for module in "relaxation", "branch_and_cut":
        monkeypatch.setattr(
            f"wcsp_core.engines.mip.{module}.outcome_of_run", lambda highs: HighsModelStatus.kInfeasible
        )
    model, best = near_ties(0, 1000, 1000)
    result = solve(model, engine="mip")
    assert (result.status, result.cost, result.proof) == ("optimal", best, "exact")


def test_a_dual_ray_proves_infeasibility_in_integers():
    text = b"+3 x1 +4 x2 +5 x3 +6 x4 >= 11 ;\n-4 x1 -4 x2 -5 x3 -7 x4 >= -10 ;\n"
    result = solve(read(text, format="opb"), engine="mip")
    assert (result.status, result.proof, result.engine) == ("infeasible", "exact", "mip")


def test_infeasibility_in_integers_alone_is_confirmed_by_an_exact_engine():
    text = b"+4 x1 +6 x2 +10 x3 +14 x4 +3 x5 = 15 ;\n+4 x1 +6 x2 +10 x3 +15 x4 +3 x5 >= 5 ;\n"
    result = solve(read(text, format="opb"), engine="mip")
    assert (result.status, result.proof) == ("infeasible", "exact")
    assert result.engine != "mip"


def test_exact_accepts_no_proof_in_floating_point():
    rng = np.random.default_rng(3)
    matrix = rng.integers(1, 60, (3, 12))
    model = program(rng.integers(20, 60, 12), matrix, matrix.sum(axis=1) // 2, np.full(3, NO_UPPER))
    usual, exact = solve(model, engine="mip"), solve(model, engine="mip", exact=True)
    assert (usual.proof, exact.proof, exact.cost) == ("floating_point", "exact", usual.cost)
