from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.encodings.test_network import as_model, assert_keeps_its_promises, network_for
from tests.support.brute_force import assignments, optimum
from tests.support.random_models import random_boolean, random_network
from tests.support.shared import SHARED, needs_shared
from wcsp_core import read
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.model.checker import price
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.presolve import message_passing
from wcsp_core.network.presolve.message_passing import reparametrise
from wcsp_core.running.board import Board

seeds = st.integers(0, 2**32)


class DeafBoard(Board):
    """It takes no solutions, so that the gap stays open."""

    def offer(self, values, engine, claimed=None):
        return False


def run(model, kind=Board, upper=None):
    lowest, highest = cost_interval(model)
    board = kind(model, lowest, highest + 1 if upper is None else upper)
    steps = reparametrise(network_for(model), board)
    while True:
        try:
            assert next(steps) > 0
        except StopIteration as end:
            return board, end.value


def assert_is_equivalent(model, kind, upper=None):
    board, network = run(model, kind, upper)
    lowered, top = as_model(network), min(network_for(model).top, board.upper)
    if network.constant < top:
        assert network.top == top
        assert_keeps_its_promises(network)
    for values in assignments(model.variables.sizes):
        cost, kept = price(model, values), price(lowered, values)
        if cost is not None and cost < top:
            assert kept == cost >= board.lower >= network.constant >= network_for(model).constant
        else:
            assert kept is None or kept >= top


def model_of(sizes, tables):
    return Model(Variables(np.array(sizes, np.int32)), Tables.of(tables))


@settings(max_examples=150)
@given(seeds, st.sampled_from([Board, DeafBoard]))
def test_every_assignment_below_the_top_keeps_its_cost(seed, kind):
    assert_is_equivalent(random_network(seed, 200), kind)


@settings(max_examples=60)
@given(seeds, st.integers(1, 3))
def test_a_tight_upper_bound_removes_no_better_solution(seed, slack):
    model = random_network(seed, 200)
    if (best := optimum(model)) is not None:
        assert_is_equivalent(model, DeafBoard, best + slack)


@settings(max_examples=20)
@given(seeds)
def test_clauses_and_rows_pass_through(seed):
    assert_is_equivalent(random_boolean(seed, 6), DeafBoard)


@pytest.mark.parametrize("largest", [1, 1000, 2**40])
def test_a_chain_of_wide_tables_is_solved(largest):
    rng = np.random.default_rng(largest)
    scopes = [[2, 0, 1], [2, 3], [5, 3, 4, 6]]
    model = model_of(
        [3] * 7, [Table(np.array(s), rng.integers(largest + 1, size=3 ** len(s))) for s in scopes]
    )
    board, _ = run(model)
    assert board.lower == board.upper == optimum(model)


def test_fractions_of_a_unit_count_in_the_bound():
    """Covering the edges of a clique of five takes half of each vertex in the relaxation."""
    edges = [Table(np.array(pair), np.array([HARD, 0, 0, 0])) for pair in combinations(range(5), 2)]
    board, network = run(
        model_of([2] * 5, edges + [Table(np.array([x]), np.array([0, 1])) for x in range(5)])
    )
    assert (board.lower, network.constant) == (3, 2)


def test_a_value_is_removed_by_its_min_marginal():
    table = Table(np.array([0, 1]), np.array([0, 1, 6, 0]))
    model = model_of([2, 2], [table, Table(np.array([1]), np.array([0, 4]))])
    assert (run(model, DeafBoard, 4)[1].unary == HARD).tolist() == [False, True, False, True]


def test_tables_that_share_their_costs_go_on_sharing_when_copies_would_be_too_large(monkeypatch):
    monkeypatch.setattr("wcsp_core.tuning.PASSING_MOST_UNSHARED", 0)
    one, scopes = (
        Tables.of([Table(np.array([0, 1]), np.array([3, 1, 1, 9]))]),
        list(combinations(range(5), 2)),
    )
    parts = (
        part.repeat(len(scopes)) for part in (one.counts, one.cost_starts, one.tuple_starts, one.defaults)
    )
    model = Model(Variables(np.full(5, 2, np.int32)), Tables(Ragged.of(scopes), *parts, one.costs))
    assert len(run(model, DeafBoard)[1].tables.costs) == 4
    assert_is_equivalent(model, DeafBoard, optimum(model) + 1)


def test_small_steps_end_in_the_same_network(monkeypatch):
    rng = np.random.default_rng(0)
    tables = [Table(np.array(pair), rng.integers(100, size=9)) for pair in combinations(range(8), 2)]
    _, whole = run(model_of([3] * 8, tables))
    monkeypatch.setattr(message_passing, "_STEP_WORK", 1)
    _, stepped = run(model_of([3] * 8, tables))
    assert stepped.constant == whole.constant < whole.top
    assert stepped.tables.costs.tolist() == whole.tables.costs.tolist()


@needs_shared
@pytest.mark.parametrize("name", ["protein/pdb1cuo", "vision/Segmentation_11", "vision/ObjectDetection_14"])
def test_it_closes_networks_whose_relaxation_is_tight(name):
    assert run(read(SHARED / f"corpus/networks/{name}.uai.xz"))[0].closed
