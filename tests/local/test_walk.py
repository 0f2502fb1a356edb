"""After every move, what is kept incrementally equals a count from scratch."""

import numpy as np
import pytest

from benchmarks import tours
from tests.local.searches import job_shop, project, roster, search_for
from tests.support import flat_meaning
from tests.support.random_flat import random_flat
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.translation import Translation
from wcsp_core.engines.local.graph.wiring import below
from wcsp_core.engines.local.walk import moves
from wcsp_core.engines.local.walk.groups import first_plan, groups_in
from wcsp_core.engines.local.walk.searches import Walk, weighting
from wcsp_core.engines.local.walk.walker import walk
from wcsp_core.flat.model import Kind
from wcsp_core.running.stop import Stop


def goal_of(flat, rng):
    translation = Translation(flat, [], Stop())
    groups = groups_in(translation)
    return Goal(
        translation, translation.roots, translation.costs, first_plan(translation, groups, rng)
    ), groups


def assert_increments_are_right(goal, groups, rng, steps):
    """Returns how many moves changed the plan."""
    walker, graph, wiring = Walk(goal, groups, rng).walker, goal.graph, goal.wiring
    walker.temperature, walker.cost_weight, walker.patience = 1e4, 1e-3, 10**9
    state, live = walker.state, below(graph, np.concatenate((wiring.roots, wiring.priced)))
    plans = []
    for _ in range(steps):
        walk(walker, state.work + 1)
        plans.append(plan := state.values[graph.decisions])
        assert (goal.in_domains(plan) == plan).all()
        assert (goal.values_of(plan)[live] == state.values[live]).all()
        assert (state.cost, state.breaches) == (goal.scratch.cost, goal.scratch.breaches)
        broken = state.broken.items[: state.broken.size]
        assert sorted(broken) == sorted(wiring.roots[state.values[wiring.roots] > 0])
    return np.diff(plans, axis=0).any(axis=1).sum()


@pytest.mark.parametrize("kind", Kind)
def test_increments_of_each_kind(kind):
    moved = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        flat = random_flat(seed, (kind, kind, kind, Kind.LINEAR), constraints=3, integers=6)
        moved += assert_increments_are_right(*goal_of(flat, rng), rng, 60)
    assert moved > 30


@pytest.mark.parametrize(
    "document",
    [
        roster(0),
        roster(0, booleans=True),
        job_shop(0, flexible=True, setups=True),
        project(0),
        *(tours.model_of(form, *tours.instance(14, 0)) for form in tours.FORMS),
    ],
)
def test_increments_with_moves_that_keep_structure(document):
    search = search_for(document)
    assert assert_increments_are_right(search.goal, search.groups, search.rng, 400) > 50


@pytest.mark.parametrize(
    ("form", "way"),
    [
        *(("successors", way) for way in (moves.TWO_OPT, moves.OR_OPT, moves.EXCHANGE)),
        *(("sequence", way) for way in (moves.SWAP, moves.REVERSE, moves.INSERT, moves.RERANK)),
    ],
)
def test_moves_keep_a_tour_whole(form, way):
    document = tours.model_of(form, *tours.instance(11, 0))
    document["constraints"] += [{"for": "i in range(n)", "expr": "x[i] != i"}] * (form == "successors")
    search = search_for(document)
    walker = Walk(search.goal, search.groups, search.rng).walker
    walker.ways[:], walker.depths[:], walker.temperature, walker.cost_weight = way, 0, 1e12, 1.0
    walker.patience, costs = 10**9, set()
    for _ in range(200):
        walk(walker, walker.state.work + 1)
        assert not walker.state.breaches
        costs.add(walker.state.cost)
    assert len(costs) > 30


@pytest.mark.parametrize("kind", Kind)
def test_weighting_finds_the_optimum(kind):
    for seed in range(5):
        flat, rng = random_flat(seed, (kind, Kind.LINEAR), integers=3), np.random.default_rng(seed)
        if costs := [flat_meaning.cost(flat, values) for values in flat_meaning.solutions(flat)]:
            goal, groups = goal_of(flat, rng)
            wanted = min(costs) - goal.translation.constant
            for turn, _ in enumerate(weighting(goal, groups, rng)):
                if goal.cost <= wanted or turn > 200:
                    break
            assert goal.cost == wanted, seed
