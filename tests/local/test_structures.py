"""Each search that is made for a structure finds it, and reaches the optimum on its own."""

from itertools import permutations

import numpy as np
import pytest

from benchmarks import tours
from tests.local.searches import job_shop, model_of, project, reached, roster, search_for
from wcsp_core import solve
from wcsp_core.engines.local.rows.renewal import renew
from wcsp_core.engines.local.rows.search import prepared, renewing
from wcsp_core.engines.local.shop.layout import Layout
from wcsp_core.engines.local.shop.project import project_of
from wcsp_core.engines.local.shop.search import sequencing
from wcsp_core.engines.local.tours.search import touring
from wcsp_core.engines.local.walk.searches import annealing


def optimum(document):
    result = solve(model_of(document), engine="lcg")
    assert result.status == "optimal"
    return result.cost


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "settings",
    [{}, {"flexible": True}, {"setups": True}, {"flexible": True, "setups": True}, {"goal": "sum"}],
)
def test_job_shops(seed, settings):
    search = search_for(document := job_shop(seed, 3, 3, 3, **settings))
    assert Layout(search.goal, project_of(search.goal)).is_job_shop == ("goal" not in settings)
    assert reached(search, sequencing(search.goal, search.rng), best := optimum(document)) == best


@pytest.mark.parametrize("seed", range(4))
def test_projects(seed):
    search = search_for(document := project(seed, 9))
    assert reached(search, sequencing(search.goal, search.rng), best := optimum(document)) == best


@pytest.mark.parametrize("is_symmetric", [False, True])
@pytest.mark.parametrize("form", ["successors", "sequence"])
def test_tours(form, is_symmetric):
    distances = np.random.default_rng(0).integers(1, 100, (8, 8))
    distances = distances + distances.T * is_symmetric
    orders = np.array([(0, *rest) for rest in permutations(range(1, 8))])
    best = distances[orders, np.roll(orders, -1, axis=1)].sum(axis=1).min()
    search = search_for(tours.model_of(form, distances.tolist(), []))
    assert reached(search, touring(search.goal, search.groups, search.rng), best) == best


def test_loads_follow_the_routes_of_several_vans():
    distances, _ = tours.instance(7, 0)
    search = search_for(document := tours.model_of("vans", distances, [0, 25, 30, 20, 15, 35, 10]))
    assert search.goal.builder.leaders
    assert (
        reached(search, annealing(search.goal, search.groups, search.rng), best := optimum(document)) == best
    )


@pytest.mark.parametrize("booleans", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_rosters(seed, booleans):
    search = search_for(document := roster(seed, days=6, booleans=booleans))
    assert reached(search, renewing(search.goal, search.rng), best := optimum(document)) == best


@pytest.mark.parametrize("booleans", [False, True])
def test_each_renewed_row_keeps_its_rules_at_the_cost_that_is_counted(booleans):
    search = search_for(roster(0, 4, 14, booleans))
    steps, goal = prepared(search.goal, search.rng), search.goal
    with pytest.raises(StopIteration) as end:
        while True:
            next(steps)
    renewal, costs = end.value.value, set()
    renewal.temperature = 5.0
    for _ in range(200):
        renew(renewal, renewal.state.work + 1)
        if not renewal.invalid:
            cost = goal.submit(renewal.state.values[goal.graph.decisions])
            assert cost == renewal.state.cost + renewal.row_cost
            costs.add(cost)
    assert len(costs) > 20


def test_machines_chosen_by_booleans_that_imply_durations():
    hours = [[3, 5, 5], [4, 2, 6], [7, 7, 2], [3, 4, 3]]
    document = {
        "data": {"hours": hours},
        "variables": {
            "s": {"min": 0, "max": 30, "shape": [4]},
            "b": {"values": "bool", "shape": [4, 3]},
            **{f"d{task}": sorted(set(each)) for task, each in enumerate(hours)},
        },
        "definitions": {"d": "[d0, d1, d2, d3]"},
        "constraints": [
            {"for": "t in range(4)", "expr": "sum(b[t]) == 1"},
            {"for": "t in range(4) for k in range(3)", "expr": "implies(b[t][k], d[t] == hours[t][k])"},
            {"for": "t in [0, 2]", "expr": "s[t] + d[t] <= s[t + 1]"},
            {"for": "k in range(3)", "expr": "no_overlap(s, [h[k] for h in hours], present=b[:, k])"},
        ],
        "minimize": "max(s[1] + d1, s[3] + d3)",
    }
    search = search_for(document)
    assert len(search.goal.plan) == 8
    assert reached(search, sequencing(search.goal, search.rng), best := optimum(document)) == best


def test_rows_that_share_a_decision():
    document = {
        "variables": {name: {"min": 0, "max": 2, "shape": [8]} for name in "abcd"},
        "constraints": [
            "a[7] == b[7]",
            "a[0] == 1",
            *({"for": "i in range(7)", "expr": f"{name}[i] + {name}[i + 1] <= 3"} for name in "abcd"),
        ],
        "minimize": "100 - sum(a) - sum(b) - sum(c) - sum(d)",
    }
    search = search_for(document)
    assert reached(search, renewing(search.goal, search.rng), 52) == 52


def test_a_sequence_with_more_values_than_places_is_no_tour():
    document = {
        "variables": {"x": {"min": 0, "max": 2 * 10**9, "shape": [6]}},
        "constraints": ["all_different(x)"],
        "minimize": "sum(abs(x[i] - x[i + 1]) for i in range(5))",
    }
    search = search_for(document)
    assert not list(touring(search.goal, search.groups, search.rng))


@pytest.mark.parametrize(
    ("rule", "best"),
    [
        ("no_overlap(s, [2, 3, 4, 5], setup=only_in_order)", 22),
        (f"no_overlap([start + {2**60} for start in s], [2, 3, 4, 5])", 16),
        ("cumulative(s, [0, 0, 0, 0], [1, 1, 1, 1], s[0] - 3)", 3),
    ],
)
def test_schedules_with_huge_times_or_without_tasks(rule, best):
    document = {
        "data": {"only_in_order": [[10**18 if i > j else 1 for j in range(4)] for i in range(4)]},
        "variables": {"s": {"min": 0, "max": 1000, "shape": [4]}},
        "constraints": [rule],
        "minimize": "sum(s)",
    }
    search = search_for(document)
    assert reached(search, search.improve(None), best) == best
