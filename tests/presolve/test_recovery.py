"""Networks that are recovered from clauses have the clauses' optimum, and their solutions cost no less."""

import random
from itertools import combinations, product

import numpy as np

from api_schemas import Options
from tests.encodings.test_network import as_model, assert_keeps_its_promises
from tests.support.brute_force import assignments
from wcsp_core import solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.encodings.clauses import at_most_one
from wcsp_core.encodings.clauses.cnf import Cnf
from wcsp_core.model.boolean import NO_LOWER, Clauses, Rows
from wcsp_core.model.checker import price
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.network.bicliques import without_bicliques
from wcsp_core.network.recovery import recover
from wcsp_core.network.to_network import network_of
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop


def model_of(size, hard, soft, rows=None):
    weights = np.array([HARD] * len(hard) + [weight for _, weight in soft], np.int64)
    clauses = Clauses(Ragged.of(hard + [literals for literals, _ in soft]), weights)
    return Model(Variables(np.full(size, 2, np.int32)), clauses=clauses, rows=rows or Rows(), constant=2)


def hidden_domains(seed):
    """Two groups of three literals, each stated in its own way, and two Booleans more."""
    rng, cnf, rows = random.Random(seed), Cnf(8), []
    literals = [x * rng.choice([1, 1, -1]) for x in range(1, 9)]
    for group in literals[:3], literals[3:6]:
        way, exactly = rng.choice([at_most_one.pairwise, at_most_one.sequential, None]), rng.random() < 0.6
        if way is None:
            rows.append((group, 1 if exactly else NO_LOWER))
        else:
            way(cnf, group)
            cnf.clauses += [group] * exactly
    soft = [
        (
            [x * rng.choice([1, -1]) for x in rng.sample(literals, rng.randint(1, 4))],
            rng.choice([1, 2, 5, 5, HARD]),
        )
        for _ in range(8)
    ]
    ones, lists = np.ones(len(rows), np.int64), Ragged.of([group for group, _ in rows])
    lower = np.array([lower for _, lower in rows], np.int64)
    return model_of(cnf.size, cnf.clauses, soft, Rows(lists, ones.repeat(3), lower, ones, ones * HARD))


def test_groups_become_variables_with_the_same_solutions():
    found = 0
    for model in map(hidden_domains, range(14)):
        if (network := recover(network_of(model, Stop()), Stop())) is not None:
            found += 1
            assert_keeps_its_promises(network)
            inner, costs = as_model(network), {}
            for values in assignments(network.sizes):
                if (cost := price(inner, values)) is not None:
                    costs[tuple(network.restore(values))] = cost
                    assert (network.reduce(network.restore(values)) == values).all()
            everything = {
                tuple(values): price(model, values) for values in assignments(model.variables.sizes)
            }
            assert costs == {values: cost for values, cost in everything.items() if cost is not None}
    assert found > 7


def min_sat(seed, count, size):
    """Vertices are clauses, and those that cannot both be false conflict."""
    rng = random.Random(seed)
    terms = [
        [x * rng.choice([1, -1]) for x in rng.sample(range(1, count + 1), rng.choice([1, 2, 2, 2, 2, 3]))]
        for _ in range(size)
    ]
    signs = [rng.choice([1, 1, -1]) * (vertex + 1) for vertex in range(size)]
    edges = [(a, b) for a, b in combinations(range(size), 2) if any(-x in terms[b] for x in terms[a])]
    soft = [([signs[a], signs[b]], 2) for a, b in rng.sample(edges, 4)] + [
        ([x], rng.randint(1, 4)) for x in signs
    ]
    return model_of(size, [[-signs[a], -signs[b]] for a, b in edges], [*soft, ([-signs[0]], 9)])


def test_bicliques_become_booleans_with_the_same_optimum():
    found = 0
    for model in (min_sat(seed, 4, 26) for seed in range(6)):
        network = without_bicliques(network_of(model, Stop()), Stop())
        if network is not None and len(network) <= 11:
            found += 1
            inner = as_model(network)
            costs = [
                (price(inner, each), price(model, network.restore(each)))
                for each in assignments(network.sizes)
            ]
            assert all(here is None or here >= there for here, there in costs)
            assert min(here for here, _ in costs if here is not None) == solve(model, engine="core").cost
    assert found > 2


def test_a_recovered_network_is_the_one_that_comes_back_after_its_release():
    problem = Problem(min_sat(0, 20, 200), Options(), Stop())
    network = without_bicliques(problem.network, Stop())
    hidden = problem.with_network(network)
    assert hidden.network is network
    hidden.release_network()
    assert hidden.network is network


def test_auto_solves_a_network_that_is_written_as_clauses():
    rng, cnf = random.Random(1), Cnf(60)
    groups = [list(range(first, first + 4)) for first in range(1, 61, 4)]
    for group in groups:
        at_most_one.sequential(cnf, group)
    pairs = (
        pair
        for one, other in combinations(groups, 2)
        if other[0] - one[0] < 14
        for pair in product(one, other)
    )
    model = model_of(cnf.size, cnf.clauses + groups, [([-a, -b], rng.randint(1, 9)) for a, b in pairs])
    network = recover(network_of(model, Stop()), Stop())
    result = solve(model)
    assert sorted(network.sizes.tolist()) == [2] * 30 + [4] * 15
    assert (result.status, result.cost) == ("optimal", solve(as_model(network), engine="btd").cost)
