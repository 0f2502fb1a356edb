from itertools import islice

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from api_schemas import Options
from tests.support.brute_force import assert_solves
from tests.support.random_models import random_boolean, random_network
from wcsp_core import solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.registry import engine_named
from wcsp_core.errors import UnsupportedError
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop

ENGINES = ["core", "srobdd", "mip"]
seeds = st.integers(0, 2**32)


def assert_solves_or_doubts(model, engine):
    try:
        assert_solves(model, engine=engine, time_limit=60)
    except UnsupportedError as error:
        assert engine == "mip" and "floating point" in str(error)
        reject()


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=40)
@given(seeds)
def test_boolean_problems_agree_with_brute_force(engine, seed):
    assert_solves_or_doubts(random_boolean(seed, most_variables=8), engine)


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=25)
@given(seeds)
def test_networks_agree_with_brute_force(engine, seed):
    assert_solves_or_doubts(random_network(seed, most_assignments=100), engine)


def cover(seed, size, heaviest=30, top=None):
    """A weighted vertex cover that is too large for brute force."""
    rng = np.random.default_rng(seed)
    edges = [(rng.choice(size, 2, replace=False) + 1).tolist() for _ in range(3 * size)]
    literals = Ragged.of([*edges, *([-vertex] for vertex in range(1, size + 1))])
    weights = np.append(np.full(len(edges), HARD), rng.integers(1, heaviest, size, endpoint=True))
    return Model(Variables(np.full(size, 2, np.int32)), clauses=Clauses(literals, weights), top=top)


@pytest.mark.parametrize("seed", range(3))
def test_engines_agree_with_each_other_and_stream_solutions(seed):
    best = solve(cover(seed, 30), engine="dfbb").cost
    for engine in ENGINES:
        events = []
        result = solve(cover(seed, 30), engine=engine, on_progress=events.append)
        assert (result.status, result.cost, result.engine) == ("optimal", best, engine)
        assert any(event.kind == "incumbent" and event.cost > best for event in events)
        assert max(event.bound for event in events) == best
        assert solve(cover(seed, 30, top=best), engine=engine).status == "infeasible"


@pytest.mark.parametrize("engine", ENGINES)
def test_a_run_repeats_exactly(engine):
    def trace():
        model = cover(0, 35)
        board = Board(model, 0, 10**6)
        steps = engine_named(engine)(Problem(model, Options(), Stop()), board)
        return [(seconds, board.lower, board.upper) for seconds in steps], board.stats

    assert trace() == trace()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("turn", [0, 1, 3])
def test_an_engine_proves_a_solution_that_another_found_meanwhile(engine, turn):
    model = cover(1, 35)
    best = solve(model, engine="dfbb")
    board = Board(model, 0, 10**6)
    steps = engine_named(engine)(Problem(model, Options(), Stop()), board)
    list(islice(steps, turn))
    board.offer(model.variables.parse(best.assignment), "other")
    list(steps)
    assert board.bound == board.upper == best.cost


@pytest.mark.parametrize("engine", ENGINES)
def test_a_time_limit_ends_a_hard_search(engine):
    result = solve(cover(0, 3000), engine=engine, time_limit=0.5)
    assert result.status in ("feasible", "unknown")
    assert result.stats["solve_seconds"] < 5


@pytest.mark.parametrize("engine", ["core", "srobdd"])
@pytest.mark.parametrize("seed", range(3))
def test_moving_to_cadical_loses_nothing(engine, seed, monkeypatch):
    monkeypatch.setattr("wcsp_core.tuning.SAT_STEP_CONFLICTS", 1)
    monkeypatch.setattr("wcsp_core.tuning.SAT_HARD_CALL", 2)
    monkeypatch.setattr("wcsp_core.tuning.SAT_EASY_CALL", 0)
    model = cover(seed, 30)
    assert solve(model, engine=engine).cost == solve(model, engine="dfbb").cost


@pytest.mark.parametrize("order", ["decreasing", "increasing"])
def test_srobdd_shares_nodes_between_bounds(order):
    result = solve(cover(0, 25), engine="srobdd", coefficient_order=order)
    assert result.cost == solve(cover(0, 25), engine="dfbb").cost
    assert result.stats["bdd_nodes_built"] > 0 and result.stats["bdd_nodes_reused"] > 0
    assert "bdd_overflows" not in result.stats


def test_srobdd_stays_exact_when_the_diagram_outgrows_its_budget():
    model = cover(0, 32, heaviest=2**50)
    result = solve(model, engine="srobdd")
    assert (result.status, result.cost) == ("optimal", solve(model, engine="dfbb").cost)
    assert result.stats["bdd_overflows"] > 0


@pytest.mark.parametrize("forced", range(7))
def test_srobdd_bounds_a_ladder_of_costs_without_a_diagram(forced):
    """Each of six costly variables implies the one before, and one clause needs step `forced` or higher."""
    hard = [[step, -step - 1] for step in range(1, 6)] + [list(range(forced, 7))] * (forced > 0)
    literals = Ragged.of([*hard, *([-step] for step in range(1, 7))])
    weights = np.array([HARD] * len(hard) + [5, 1, 9, 2, 2, 7])
    model = Model(Variables(np.full(6, 2, np.int32)), clauses=Clauses(literals, weights))
    result = assert_solves(model, engine="srobdd", hint={f"x{step}": 1 for step in range(6)})
    assert "bdd_nodes_built" not in result.stats
