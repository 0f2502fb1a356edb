"""The incremental scores, against the same figures worked out from scratch."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.encodings.test_network import network_for
from tests.support.random_models import random_boolean, random_network
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.local.tabular.functions import BREACH
from wcsp_core.engines.local.tabular.layout import functions_of
from wcsp_core.engines.local.tabular.searches import Annealing, Weighting, first_values
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables

seeds = st.integers(0, 2**32)


def table_cost(network, table, values):
    if table.tuples is None:
        return int(table.costs[np.ravel_multi_index(values[table.scope], network.sizes[table.scope])])
    listed = np.flatnonzero((table.tuples == values[table.scope]).all(axis=1))
    return int(table.costs[listed[0]]) if len(listed) else table.default


def truths(literals, values):
    return values[np.abs(literals) - 1] == (literals > 0)


def charges(network, values):
    """The cost of each function, and its breach if that cost is HARD."""
    for table in network.tables:
        yield table_cost(network, table, values), BREACH
    for literals, weight in zip(network.clauses.literals, network.clauses.weights.tolist(), strict=True):
        yield 0 if truths(literals, values).any() else weight, BREACH
    rows = network.rows
    for row, literals in enumerate(rows.literals):
        coefficients = rows.coefficients[rows.literals.starts[row] :][: len(literals)]
        total = int(coefficients[truths(literals, values)].sum())
        excess = max(int(rows.lower[row]) - total, total - int(rows.upper[row]), 0)
        scale = (BREACH - 0.5) / (int(coefficients.sum()) / len(coefficients))
        yield int(rows.weights[row]) if excess else 0, 1 + int(min(excess * scale, 2**20))


def from_scratch(network, values, weights):
    cost, penalty, broken = sum(network.unary[network.value_starts[:-1] + values].tolist()), 0, []
    for function, (charge, breach) in enumerate(charges(network, values)):
        if charge == HARD:
            penalty += int(weights[function]) * breach
            broken.append(function)
        else:
            cost += charge
    return cost, penalty, broken


def assert_is_consistent(network, state):
    cost, penalty, broken = from_scratch(network, state.values, state.weights)
    assert (state.cost, state.penalty) == (cost, penalty)
    assert sorted(state.broken.items[: state.broken.size]) == broken
    for variable, start in enumerate(network.value_starts[:-1]):
        present = start + state.values[variable]
        for value in np.flatnonzero(network.unary[start:][: network.sizes[variable]] != HARD):
            moved = state.values.copy()
            moved[variable] = value
            new_cost, new_penalty, _ = from_scratch(network, moved, state.weights)
            assert state.soft[start + value] - state.soft[present] == new_cost - cost
            assert state.hard[start + value] - state.hard[present] == new_penalty - penalty


def assert_searches_stay_consistent(model, seed):
    network, rng = network_for(model), np.random.default_rng(seed)
    values = first_values(network, None)
    if network.top <= network.constant or HARD in network.unary[network.value_starts[:-1] + values]:
        return
    functions = functions_of(network, rng)
    annealing, weighting = Annealing(functions, values, rng), Weighting(functions, values, rng)
    for search, state in (annealing, annealing.annealer.state), (weighting, weighting.weighter.state):
        cost = HARD
        for budget in 2_000, 20_000, 200_000:
            search.run(budget)
            assert_is_consistent(network, state)
            assert search.cost <= cost
            if (cost := search.cost) < HARD:
                assert from_scratch(network, search.best, state.weights) == (cost, 0, [])


@settings(max_examples=60)
@given(seeds)
def test_tables(seed):
    assert_searches_stay_consistent(random_network(seed), seed)


@settings(max_examples=60)
@given(seeds)
def test_clauses_and_rows(seed):
    assert_searches_stay_consistent(random_boolean(seed), seed)


@settings(max_examples=10)
@given(seeds)
def test_shared_tables_beside_clauses(seed):
    rng = np.random.default_rng(seed)
    pair = Table(np.array([0, 1]), np.array([HARD, 1, 5, 0, 2, 7]))
    wide = Table(
        np.arange(1, 13), rng.integers(9, size=2), np.array([[0] * 12, [1] + [0] * 11], np.int32), 20
    )
    tables, kinds = Tables.of([pair, wide]), [0, 0, 0, 1, 1]
    scopes = Ragged.of([[0, 13], [1, 14], [13, 2], range(12), range(12, 0, -1)])
    parts = (tables.counts, tables.cost_starts, tables.tuple_starts, tables.defaults)
    shared = Tables(scopes, *(part[kinds] for part in parts), tables.costs, tables.tuples)
    clauses = Clauses(Ragged.of([[1, -2, 3], [-3, 4]]), np.array([4, HARD]))
    variables = Variables(np.array([2] * 13 + [3, 3], np.int32))
    assert_searches_stay_consistent(Model(variables, shared, clauses), seed)
