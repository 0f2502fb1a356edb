"""The searches on networks that presolve has not touched, since it alone solves most small ones."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api_schemas import Options
from tests.support.brute_force import optimum
from tests.support.random_models import random_band, random_boolean, random_clique, random_network
from tests.support.shared import SHARED, needs_shared
from wcsp_core import read, solve
from wcsp_core.engines.search.branch_and_bound import BranchAndBound
from wcsp_core.model.checker import price
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.presolve.decomposition import decompose
from wcsp_core.network.to_network import network_of
from wcsp_core.running.board import Board
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns
from wcsp_core.running.stop import Stop

METHODS = ["dfbb", "hbfs", "btd", "rds-btd"]
seeds = st.integers(0, 10**6)


def search(model, method, threads=1, **options):
    lowest, highest = cost_interval(model)
    board, stop = Board(model, lowest, highest + 1), Stop()
    network = network_of(model, stop)
    tree = decompose(network, stop, smallest_cluster=1) if "btd" in method else None
    shared = BranchAndBound(method, network, board, Options(threads=threads, **options), tree=tree)
    for _ in run_in_turns([Contender(method, shared.steps()) for _ in range(threads)], board, stop, threads):
        pass
    assert board.closed
    return None if board.best is None else board.upper


def optimum_by_elimination(model):
    """Plain variable elimination on Python integers, last variable first."""
    sizes = model.variables.sizes.tolist()
    functions = []
    for table in model.tables:
        costs = table.costs.astype(object).reshape([sizes[x] for x in table.scope])
        shape = [size if x in table.scope else 1 for x, size in enumerate(sizes)]
        functions.append(costs.transpose(np.argsort(table.scope)).reshape(shape))
    for x in reversed(range(len(sizes))):
        bucket = sum((f for f in functions if f.shape[x] > 1), np.zeros([1] * len(sizes), object))
        functions = [*(f for f in functions if f.shape[x] == 1), bucket.min(axis=x, keepdims=True)]
    total = sum(function.item() for function in functions)
    return total if total < 2**63 - 1 else None


@settings(max_examples=150)
@given(seeds, st.sampled_from([random_network, random_boolean]))
def test_agrees_with_brute_force(seed, generate):
    model = generate(seed)
    assert [search(model, method) for method in METHODS] == [optimum(model)] * 4


@settings(max_examples=120)
@given(seeds, st.sampled_from(["ac", "fdac", "edac", "edac"]), st.sampled_from([1, 1, 3]))
def test_agrees_with_elimination_where_separators_abound(seed, consistency, threads):
    model = random_band(seed)
    found = [search(model, method, threads, consistency=consistency) for method in METHODS]
    assert found == [optimum_by_elimination(model)] * 4


@pytest.mark.parametrize("room", [0, 200, 1000])
def test_full_records_cost_only_time(monkeypatch, room):
    monkeypatch.setattr("wcsp_core.tuning.BTD_RECORD_BYTES", room)
    for seed in range(25):
        model = random_band(seed)
        assert search(model, "btd") == search(model, "rds-btd") == optimum_by_elimination(model)


@pytest.mark.parametrize("largest", [99, 2**40, 2**56])
def test_threads_share_one_search(largest):
    model = random_clique(1, 11, 8, largest)
    assert search(model, "dfbb", 3) == search(model, "hbfs", 2) == search(model, "dfbb")


@pytest.mark.parametrize("method", METHODS)
def test_components_are_searched_apart(method):
    parts = [random_clique(seed, 8, 6) for seed in range(12)]
    tables = [Table(t.scope + 8 * at, t.costs) for at, part in enumerate(parts) for t in part.tables]
    result = solve(
        Model(Variables(np.full(96, 6, np.int32)), Tables.of(tables)), engine=method, time_limit=100
    )
    assert (result.status, result.cost) == ("optimal", sum(search(part, "dfbb") for part in parts))


@pytest.mark.parametrize("method", METHODS)
def test_example_1_of_the_toulbar2_paper(method):
    """Rebuilt from the text: its clusters are cliques, but for the edge that its optima rule out."""
    clusters = [(1, 2, 3, 4), (4, 5, 6), (5, 6, 7), (4, 8, 9, 10), (4, 9, 10, 11)]
    edges = {edge for cluster in clusters for edge in combinations(cluster, 2)} - {(4, 10)}
    tables = [Table(np.array(edge, np.int32) - 1, np.array([1, 0, 0, 1])) for edge in sorted(edges)]
    model = Model(Variables(np.full(11, 2, np.int32)), Tables.of(tables))
    assert price(model, np.array(["ab".index(value) for value in "abbabbabbab"], np.int32)) == 5
    assert search(model, method) == solve(model, engine=method).cost == 5


def test_hbfs_raises_the_bound_before_the_proof():
    events = []
    result = solve(random_clique(2, 14, 8), engine="hbfs", on_progress=events.append)
    bounds = [event.bound for event in events if event.kind == "bound"]
    assert len(bounds) > 3 and bounds == sorted(set(bounds)) and bounds[-1] == result.cost


@needs_shared
@pytest.mark.parametrize(
    ("method", "name", "cost"),
    [
        ("dfbb", "celar/CELAR6-SUB1", 2669),
        ("btd", "spot5/404", 114),
        ("btd", "spot5/503", 11113),
        ("rds-btd", "spot5/404", 114),
        ("rds-btd", "spot5/503", 11113),
    ],
)
def test_public_instances(method, name, cost):
    result = solve(read(SHARED / f"corpus/networks/{name}.wcsp.xz"), engine=method)
    assert (result.status, result.cost) == ("optimal", cost)
