"""Seeded networks with structure for presolve to find, and the cost of all their assignments."""

import math

import numpy as np

from tests.support.random_models import random_costs
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.model.boolean import NO_UPPER, Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.network import Network


def network_of(sizes, tables=(), *, unary=None, clauses=None, rows=None, constant=0, top=None):
    sizes = np.array(sizes, np.int32)
    tables = [t if isinstance(t, Table) else Table(np.array(t[0], np.int32), np.ravel(t[1])) for t in tables]
    return Network(
        sizes,
        np.zeros(sizes.sum(), np.int64) if unary is None else np.array(unary, np.int64),
        Tables.of(tables),
        clauses or Clauses(),
        rows or Rows(),
        constant,
        constant + HARD if top is None else top,
        lambda values: values,
        lambda values: values,
    )


def structured_network(seed, most_assignments=20_000, wide=True):
    """With functional and decomposable tables; if `wide`, also sparse tables, clauses and rows."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1 + (rng.random() < 0.8), rng.choice([2, 2, 3, 4, 9]), 40, endpoint=True)
    while math.prod(sizes.tolist()) > most_assignments:
        sizes = sizes[:-1]
    count = int(rng.integers(1, rng.choice([2, 4, 6]) * len(sizes)))
    largest = int(rng.choice([1, 9, 1000, 2**31 // count, 2**40, HARD // (2 * count + len(sizes) + 20)]))
    hardness = rng.choice([0, 0, 0.03, 0.15])
    arities = [[2], [2, 2, 3], [2, 2, 3, 4, 5]][rng.integers(3)]
    tables = {}
    for _ in range(count):
        scope = rng.choice(len(sizes), min(rng.choice(arities), len(sizes)), replace=False).astype(np.int32)
        tables[frozenset(scope.tolist())] = _table(rng, scope, sizes[scope], largest, hardness, wide)
    booleans = np.flatnonzero(sizes == 2) + 1

    def literals(most):
        lengths = rng.integers(1, 7, rng.choice([0, 0, 1, most]) if wide and len(booleans) else 0)
        chosen = [rng.permutation(booleans)[:length] for length in lengths]
        return Ragged.of([(each * rng.choice([-1, 1], len(each))).tolist() for each in chosen])

    clauses, rows = literals(12), literals(2)
    lower = rng.integers(0, 2 * rows.lengths + 1)
    return network_of(
        sizes,
        tables.values(),
        unary=random_costs(rng, sizes.sum(), largest, hardness / 2),
        clauses=Clauses(clauses, random_costs(rng, len(clauses), largest, 0.3)),
        rows=Rows(
            rows,
            rng.integers(1, 5, len(rows.items)),
            lower,
            np.where(rng.random(len(rows)) < 0.5, NO_UPPER, lower + 3),
            random_costs(rng, len(rows), largest, 0.3),
        ),
        constant=-2,
        top=int(rng.integers(largest * count // 2 + 1)) if rng.random() < 0.2 else None,
    )


def _table(rng, scope, shape, largest, hardness, wide):
    costs, kind = random_costs(rng, shape.prod(), largest, hardness).reshape(shape), rng.random()
    if kind < 0.1 and len(scope) == 2:
        costs[np.arange(shape[1]) != rng.integers(shape[1], size=(shape[0], 1))] = HARD
    elif kind < 0.25:
        costs = _saturated(costs[:1], np.flip(costs)[:, :1])
    elif kind < 0.4 and wide and len(scope) > 2:
        listed = rng.random(costs.shape) < 0.8
        default = int(random_costs(rng, 1, largest, 0.3)[0])
        return Table(scope, costs[listed], np.argwhere(listed).astype(np.int32), default)
    return Table(scope, costs.ravel())


def _saturated(left, right):
    return left + np.minimum(right, HARD - left)


def joint_costs(network):
    """The cost above the constant of every assignment, one axis a variable; HARD where it reaches `top`."""
    values = np.indices(network.sizes, sparse=True)
    total = np.zeros(network.sizes, np.int64)
    for value, start in zip(values, network.value_starts, strict=False):
        total = _saturated(total, network.unary[start + value])
    for table in network.tables:
        if table.tuples is None:
            costs = table.costs.reshape(network.sizes[table.scope])
        else:
            costs = np.full(network.sizes[table.scope], table.default)
            costs[tuple(table.tuples.T)] = table.costs
        total = _saturated(total, costs[tuple(values[x] for x in table.scope)])

    def truths(literals):
        return [values[abs(literal) - 1] == (literal > 0) for literal in literals]

    for literals, weight in zip(network.clauses.literals, network.clauses.weights, strict=True):
        total = _saturated(total, np.where(sum(truths(literals)) > 0, 0, weight))
    rows = network.rows
    for at, literals in enumerate(rows.literals):
        weighted = zip(rows.coefficients[rows.literals.starts[at] :], truths(literals), strict=False)
        sums = sum(coefficient * truth for coefficient, truth in weighted)
        holds = (rows.lower[at] <= sums) & (sums <= rows.upper[at])
        total = _saturated(total, np.where(holds, 0, rows.weights[at]))
    return np.where(total >= network.top - network.constant, HARD, total)


def least_cost(network):
    least = int(joint_costs(network).min())
    return None if least == HARD else network.constant + least


def model_of(network):
    unary = np.split(network.unary, network.value_starts[1:])[:-1]
    tables = [*network.tables, *(Table(np.array([x], np.int32), costs) for x, costs in enumerate(unary))]
    return Model(
        Variables(network.sizes),
        Tables.of(tables),
        network.clauses,
        network.rows,
        constant=network.constant,
        top=network.top,
    )


def grid_network(side, seed=0):
    """An Ising model with random couplings and fields."""
    rng = np.random.default_rng(seed)
    cells = rng.permutation(side * side).reshape(side, side)
    pairs = [pair for lines in (cells, cells.T) for pair in zip(lines[1:].flat, lines[:-1].flat, strict=True)]
    tables = [
        (pair, np.roll([1, 0, 1, 0], rng.integers(2))[[0, 1, 3, 2]] * rng.integers(1000)) for pair in pairs
    ]
    return network_of([2] * side**2, tables, unary=rng.integers(100, size=2 * side**2))
