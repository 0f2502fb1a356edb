import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api_schemas import Options
from tests.support.brute_force import optimum
from tests.support.random_models import random_boolean, random_network
from tests.support.shared import SHARED, needs_shared
from tests.support.structured_networks import (
    grid_network,
    least_cost,
    model_of,
    network_of,
    structured_network,
)
from wcsp_core import read
from wcsp_core.arrays import Ragged
from wcsp_core.engines.elimination import engine
from wcsp_core.engines.elimination.estimate import estimate_of
from wcsp_core.engines.elimination.exact import solve_exactly
from wcsp_core.engines.elimination.factors import factors_of
from wcsp_core.errors import UnsupportedError
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.intervals import cost_interval
from wcsp_core.network.presolve.orders import Graph
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def solved(model, network=None, seed=0):
    lowest, highest = cost_interval(model)
    board = Board(model, lowest, highest + 1)
    network = Problem(model, Options(), Stop()).presolved if network is None else network
    for _ in engine.eliminate(network, board, Stop(), seed):
        pass
    assert board.closed
    return board


def cost_of(board):
    return None if board.best is None else board.upper


@given(seeds, st.sampled_from([random_network, random_boolean]))
def test_it_agrees_with_brute_force_after_presolve(seed, generate):
    model = generate(seed)
    assert cost_of(solved(model)) == optimum(model)


@settings(max_examples=300)
@given(seeds, st.booleans())
def test_it_agrees_with_brute_force_with_and_without_mini_buckets(seed, exact):
    network = structured_network(seed)
    with pytest.MonkeyPatch.context() as patch:
        if not exact:
            patch.setattr("wcsp_core.tuning.ELIMINATION_FEW_ENTRIES", 0)
            patch.setattr("wcsp_core.tuning.ELIMINATION_EXACT_SHARE", 0)
            patch.setattr("wcsp_core.tuning.ELIMINATION_FIRST_BITS", 0)
        assert cost_of(solved(model_of(network), network, seed)) == least_cost(network)


def test_a_tight_memory_cap_costs_only_time(monkeypatch):
    network = grid_network(12)
    roomy = solved(model_of(network), network)
    monkeypatch.setattr("wcsp_core.tuning.ELIMINATION_MOST_BYTES", 16_000)
    tight = solved(model_of(network), network)
    assert tight.upper == roomy.upper
    assert tight.stats["largest_mini_bucket"] < 128


def test_one_seed_repeats_exactly():
    network = grid_network(18)
    first, second = (solved(model_of(network), network, 7) for _ in range(2))
    assert (first.stats, first.best.tolist()) == (second.stats, second.best.tolist())


@pytest.mark.parametrize("length", [40, 400])
def test_a_long_clause_is_unsupported(length):
    network = network_of([2] * length, clauses=Clauses(Ragged.of([range(1, length + 1)]), np.array([5])))
    assert not estimate_of(network, Stop()).promising
    with pytest.raises(UnsupportedError, match="too wide"):
        solved(model_of(network), network)


def test_the_estimate_foresees_the_memory_of_exact_elimination():
    network = grid_network(13)
    estimate, tree = estimate_of(network, Stop()), Graph(network, Stop()).min_fill(np.random.default_rng(0))
    assert (estimate.width, estimate.promising) == (tree.width, True)
    steps = solve_exactly(factors_of(network, network.top, Stop()), tree, network.top)
    next(steps), next(steps)
    state = steps.gi_frame.f_locals["state"]
    allocated = sum(array.nbytes for array in (state.table, state.best, state.stack, state.choices))
    assert estimate.exact_bytes == pytest.approx(allocated, rel=0.5)


def test_a_best_value_may_need_two_bytes():
    costs = np.ones((700, 3), np.int64)
    costs[613, 2] = 0
    network = network_of([700, 3], [((0, 1), costs)])
    assert solved(model_of(network), network).best.tolist() == [613, 2]


@needs_shared
@pytest.mark.parametrize(
    ("name", "cost"),
    [("spot5/505.wcsp", 21253), ("pedigree/pedigree34.uai", 255.8301387), ("grid/90-42-5.uai", 48.2202346)],
)
def test_public_instances(name, cost):
    model = read(SHARED / "corpus" / "networks" / f"{name}.xz")
    assert model.units.show(solved(model).upper) == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize("count", [0, 3])
def test_a_network_without_functions(count):
    network = network_of([2] * count, unary=[4, 3] * count)
    assert estimate_of(network, Stop()).promising
    assert solved(model_of(network), network).upper == 3 * count


@pytest.mark.parametrize(("size", "promising"), [(4, True), (40, False)])
def test_large_domains_are_not_promising(size, promising):
    tables = [((x, y), np.ones(size**2, np.int64)) for x in range(12) for y in range(x)]
    assert estimate_of(network_of([size] * 12, tables), Stop()).promising == promising
