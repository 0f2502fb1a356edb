from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api_schemas import Options
from tests.support.brute_force import assert_solves, assignments
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_boolean, random_network
from wcsp_core import solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.errors import LimitError
from wcsp_core.model.checker import price
from wcsp_core.model.expressions import Constraint, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.terms import compare, total
from wcsp_core.model.variables import Variables
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def network_for(model):
    return Problem(model, Options(), Stop()).network


def as_model(network):
    starts = network.value_starts
    unary = [Table(np.array([x]), network.unary[starts[x] : starts[x + 1]]) for x in range(len(network))]
    tables = Tables.of([*network.tables, *unary])
    variables = Variables(network.sizes)
    return Model(variables, tables, network.clauses, network.rows, constant=network.constant, top=network.top)


def assert_keeps_its_promises(network):
    cap = network.top - network.constant
    assert cap <= HARD
    costs = [network.unary, network.tables.defaults, network.clauses.weights, network.rows.weights]
    costs = np.concatenate(costs + [table.costs for table in network.tables])
    assert ((costs >= 0) & ((costs < max(cap, 1)) | (costs == HARD))).all()
    for table in network.tables:
        assert len(set(table.scope)) == len(table.scope) >= (2 if table.tuples is None else 3)
        assert table.tuples is None or table.tuples.tolist() == table.sorted().tuples.tolist()
    dense = [frozenset(table.scope) for table in network.tables if table.tuples is None]
    assert len(set(dense)) == len(dense)
    for literals in [*network.clauses.literals, *network.rows.literals]:
        assert len(set(abs(literals))) == len(literals) >= 1
    assert (network.rows.coefficients > 0).all()


def assert_same_costs(model, some=None):
    network = network_for(model)
    assert_keeps_its_promises(network)
    lowered = as_model(network)
    for values in assignments(model.variables.sizes) if some is None else some:
        assert price(lowered, values) == price(model, values)
    return network


def sizes_of(*sizes):
    return Variables(np.array(sizes, np.int32))


@settings(max_examples=120)
@given(seeds)
def test_tables_cost_the_same(seed):
    assert_same_costs(random_network(seed, 60))


@settings(max_examples=120)
@given(seeds)
def test_clauses_and_rows_cost_the_same(seed):
    assert_same_costs(random_boolean(seed, 5))


@pytest.mark.parametrize("op", [None, *Op])
def test_tabulated_expressions_cost_the_same(op):
    for seed in range(5):
        model = random_expressions(seed, 40, op)
        problem = Problem(model, Options(), Stop())
        if len(problem.network) == len(model.variables) and problem.has_native_network:
            assert_same_costs(model)
        else:
            assert_solves(model, engine="dfbb")


def test_booleans_that_tie_many_small_constraints_together_stay_as_variables():
    rises = [compare(Var(x), "<", Var(x + 1)) for x in range(11)]
    rules = [Constraint("", compare(total(rises), ">=", 9), 5), Constraint("", compare(Var(3), "==", Var(7)))]
    model = Model(sizes_of(*[4] * 12), constraints=rules, penalties=[Penalty("", total(map(Var, range(12))))])
    problem = Problem(model, Options(), Stop())
    assert problem.has_native_network and len(problem.network) == 12 + 11 + 1
    assert solve(model, engine="hbfs").cost == solve(model, engine="core").cost == 5


@pytest.mark.parametrize("default", [-7, 0, 5, HARD])
def test_a_wide_table_stays_sparse_and_loses_its_repeated_variable(default):
    rng = np.random.default_rng(1)
    tuples = rng.integers(0, 3, (40, 41), np.int32)
    table = Table(np.array([*range(40), 7]), rng.integers(-9, 9, 40), tuples, default)
    network = assert_same_costs(Model(sizes_of(*[3] * 40), Tables.of([table])), tuples[:, :40])
    assert network.tables.counts.tolist() == [(tuples[:, 7] == tuples[:, 40]).sum()]


def test_shared_tables_stay_shared_unless_one_is_merged_or_shaped_otherwise():
    one = Tables.of([Table(np.array([0, 1]), np.array([4, -1]), np.array([[0, 1], [1, 1]]), 2)])
    scopes = Ragged.of([[0, 1], [1, 0], [1, 2], [2, 3], [3, 4], [2, 2]])
    fields = ("counts", "cost_starts", "tuple_starts", "defaults")
    tables = replace(one, scopes=scopes, **{name: getattr(one, name).repeat(6) for name in fields})
    network = assert_same_costs(Model(sizes_of(2, 2, 2, 2, 3), tables))
    assert network.tables.cost_starts.tolist() == [0, 4, 4, 8]


def test_sums_and_shifts_saturate():
    tables = [Table(np.array([0, 1]), np.array([-(2**61), 0, HARD - 1, 2**62]))] * 2
    assert_same_costs(Model(sizes_of(2, 2), Tables.of(tables), top=10))


def test_a_binary_table_that_cannot_fit_is_refused():
    table = Table(np.array([0, 1]), np.array([1]), np.array([[0, 0]]))
    with pytest.raises(LimitError, match="table entries"):
        network_for(Model(sizes_of(10**5, 10**5), Tables.of([table])))
