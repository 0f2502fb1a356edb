"""The graph means what the flat model does, and its increments equal a count from scratch."""

from itertools import product

import pytest

from tests.support import flat_meaning
from tests.support.random_flat import random_flat
from wcsp_core.engines.local.graph.translation import Translation
from wcsp_core.engines.local.graph.wiring import reset, state_of, wiring_of
from wcsp_core.flat.model import Kind
from wcsp_core.running.stop import Stop


def best_of_all_plans(flat):
    translation = Translation(flat, [], Stop())
    if translation.is_hopeless:
        return None
    graph, costs = translation.builder.build(), []
    state = state_of(
        graph, wiring_of(graph, translation.roots, translation.costs), graph.least[graph.decisions]
    )
    for plan in product(*map(translation.builder.values, graph.decisions.tolist())):
        reset(state, plan)
        if not state.breaches:
            values = translation.flat_values(state.values).tolist()
            assert flat_meaning.is_solution(flat, values)
            costs.append(state.cost + translation.constant)
            assert costs[-1] == flat_meaning.cost(flat, values)
    return min(costs, default=None)


@pytest.mark.parametrize("kind", Kind)
def test_plans_without_violations_are_solutions_and_include_a_best_one(kind):
    for seed in range(12):
        flat = random_flat(seed, (kind, kind, Kind.LINEAR, Kind.CLAUSE), 1 + seed % 3, integers=3 + seed % 2)
        costs = [flat_meaning.cost(flat, values) for values in flat_meaning.solutions(flat)]
        assert best_of_all_plans(flat) == min(costs, default=None), seed
