from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.encodings.test_network import network_for
from tests.support.brute_force import optimum
from tests.support.random_models import random_boolean, random_network
from tests.support.shared import SHARED, needs_shared
from wcsp_core import read, solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.local import engine
from wcsp_core.engines.local.engine import improve
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.running.board import Board

seeds = st.integers(0, 2**32)


def board_for(model):
    lowest, highest = cost_interval(model)
    return Board(model, lowest, highest + 1)


def spin_glass(count):
    rng = np.random.default_rng(count)
    tables = [Table(np.array(pair), rng.integers(100, size=4)) for pair in combinations(range(count), 2)]
    return Model(Variables(np.full(count, 2, np.int32)), Tables.of(tables))


def needle(count):
    """All ones cost 1 and all else 5, with nothing to lead there. Only the last variable has a slope."""
    plateau = Table(np.arange(count), np.array([1]), np.ones((1, count), np.int32), 5)
    slope = Table(np.array([count]), np.array([0, 2]))
    return Model(Variables(np.full(count + 1, 2, np.int32)), Tables.of([plateau, slope]))


def assert_finds_the_optimum(model):
    best, result = optimum(model), solve(model, engine="local")
    assert result.cost == best
    lowest, highest = cost_interval(model)
    if best is None:
        assert result.status == "unknown" or highest < lowest
    else:
        assert result.status == ("optimal" if best == lowest else "feasible")


@settings(max_examples=100)
@given(seeds)
def test_it_finds_the_optimum_of_small_networks_and_claims_no_proof(seed):
    assert_finds_the_optimum(random_network(seed, 300))


@settings(max_examples=100)
@given(seeds)
def test_it_finds_the_optimum_of_small_boolean_problems_and_claims_no_proof(seed):
    assert_finds_the_optimum(random_boolean(seed, 8))


def test_a_problem_without_variables():
    assert solve(Model(Variables(np.zeros(0, np.int32)), constant=3), engine="local").cost == 3


def test_it_never_proves_infeasibility():
    clauses = Clauses(Ragged.of([[1, 2], [1, -2], [-1, 2], [-1, -2]]), np.full(4, HARD))
    model = Model(Variables(np.full(2, 2, np.int32)), clauses=clauses)
    assert solve(model, engine="local").status == "unknown"


def test_a_seed_repeats_exactly():
    def trace(seed):
        board = board_for(model)
        return [(seconds, board.upper) for seconds in islice(improve(network, board, seed), 12)]

    network = network_for(model := spin_glass(40))
    assert trace(1) == trace(1) != trace(2)


def test_it_starts_from_a_partial_hint():
    assert solve(needle(40), engine="local").cost == 5
    assert solve(needle(40), engine="local", hint={f"x{index}": 1 for index in range(40)}).cost == 1


def test_it_takes_up_what_another_engine_finds():
    board = board_for(model := needle(40))
    steps = improve(network_for(model), board, 0)
    list(islice(steps, 10))
    assert board.upper == 5
    board.offer(np.ones(41, np.int32), "other")
    list(islice(steps, 10))
    assert (board.upper, board.finder) == (1, "local")


def test_closing_offers_what_was_held_back(monkeypatch):
    monkeypatch.setattr(engine, "_SEARCH_PER_OFFER", 1e9)
    board = board_for(model := spin_glass(60))
    steps = improve(network_for(model), board, 0)
    list(islice(steps, 15))
    first = board.upper
    steps.close()
    assert board.upper < first


@needs_shared
@pytest.mark.parametrize(
    ("name", "seconds", "cost"),
    [("celar/scen06", 2, 1.05 * 3389), ("celar/CELAR6-SUB1", 0.2, 2669), ("spot5/404", 0.5, 114)],
)
def test_it_reaches_good_costs_within_a_count_of_work(name, seconds, cost):
    board = board_for(model := read(SHARED / f"corpus/networks/{name}.wcsp.xz"))
    steps = improve(network_for(model), board, 0)
    while seconds > 0 and board.upper > cost:
        seconds -= next(steps)
    assert board.upper <= cost
