from itertools import islice

import numpy as np
import pytest

from api_schemas import Options
from tests.differential.families import FAMILIES
from tests.support.random_models import random_band, random_clique
from wcsp_core import solve
from wcsp_core.engines.search.plan import flat_plan
from wcsp_core.engines.search.vns import vns
from wcsp_core.network.consistency.state import EDAC
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop
from wcsp_core.search import board_for


def started(model, seed=0, presolved=False):
    problem, board = Problem(model, Options(seed=seed), Stop()), board_for(model)
    return vns(problem, board, network=None if presolved else problem.network), board


@pytest.fixture
def small_neighbourhoods(monkeypatch):
    for name, value in {"SMALLEST": 1, "DISCREPANCIES": 1, "REGION": 2, "GROWTH": 2}.items():
        monkeypatch.setattr(f"wcsp_core.tuning.VNS_{name}", value)


@pytest.mark.usefixtures("small_neighbourhoods")
@pytest.mark.parametrize("family", ["tables", "band", "cliques", "booleans", "dense_max_sat", "covering"])
def test_in_the_end_it_proves_the_optimum(family):
    for seed in range(15):
        case = FAMILIES[family](seed)
        steps, board = started(case.model(), seed, presolved=seed % 3 == 0)
        list(steps)
        assert board.closed
        assert ([] if board.best is None else [board.upper]) == case.costs()[:1]


@pytest.mark.usefixtures("small_neighbourhoods")
@pytest.mark.parametrize("seed", range(6))
def test_regions_of_a_long_network_lead_to_its_optimum(seed):
    model = random_band(seed, count=40, largest=9)
    steps, board = started(model, seed)
    list(steps)
    assert (None if board.best is None else board.upper) == solve(model, engine="btd").cost


def test_it_improves_a_solution_that_another_engine_found():
    model = random_clique(0, 30, 6)
    steps, board = started(model)
    board.offer(np.zeros(30, np.int32), "other")
    changes, before = [], board.best
    for _ in islice(steps, 12):
        changes.append(np.count_nonzero(board.best != before))
        before = board.best
    assert board.finder == "vns"
    assert 0 < max(changes) <= 10


def test_searches_of_one_network_share_its_padded_tables():
    network = Problem(random_clique(0, 8, 6), Options(), Stop()).network
    plan = flat_plan(network, 1000, EDAC)
    assert flat_plan(network, 900, EDAC) is plan and flat_plan(network, 2000, EDAC) is not plan
    first, second = (plan.new_dive(0).state.arcs for _ in range(2))
    assert first.costs.ctypes.data == second.costs.ctypes.data
    assert plan.layout.table_size == first.used_costs[0] < len(first.costs) <= second.used_costs[0]
