from itertools import combinations, product

import numpy as np
import pytest

from tests.support.brute_force import optimum
from wcsp_core import solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.semidefinite import engine
from wcsp_core.engines.semidefinite.engine import is_quadratic, semidefinite
from wcsp_core.engines.semidefinite.relaxation import Relaxation
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.to_network import network_of
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop


def random_quadratic(seed, size):
    rng = np.random.default_rng(seed)
    largest, unit, density = rng.choice([2, 10, 10**9]), rng.choice([1, 1, 6]), rng.choice([0.2, 0.9])
    scopes = [*combinations(range(size), 2), *combinations(range(size), 1)]
    tables = [
        Table(np.array(scope), unit * rng.integers(-largest, largest, 2 ** len(scope)))
        for scope in scopes
        if rng.random() < density
    ]
    literals = rng.integers(1, size + 1, (2 * size, 2)) * rng.choice([-1, 1], (2 * size, 2))
    clauses = Clauses(Ragged.of(literals.tolist()), unit * rng.integers(1, largest, 2 * size))
    return Model(Variables(np.full(size, 2, np.int32)), Tables.of(tables), clauses, constant=-3)


def searched(model):
    lowest, highest = cost_interval(model)
    board, network = Board(model, lowest, highest + 1), network_of(model, Stop())
    assert is_quadratic(network)
    list(semidefinite(network, board, 0))
    assert board.closed
    return board


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_brute_force(seed, monkeypatch):
    monkeypatch.setattr(engine, "_ENUMERATED", 2)
    model = random_quadratic(seed, 8)
    assert searched(model).upper == optimum(model)


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_branch_and_bound_where_it_has_to_branch(seed, monkeypatch):
    monkeypatch.setattr("wcsp_core.tuning.SDP_ROOT_ROUNDS", 1)
    model = random_quadratic(seed, 22)
    assert searched(model).upper == solve(model, engine="dfbb").cost


@pytest.mark.parametrize("seed", range(12))
def test_a_bound_holds_however_far_the_descent_has_come(seed):
    rng = np.random.default_rng(seed)
    half = rng.integers(-(10 ** (1 + seed)), 10 ** (1 + seed), (11, 11))
    relaxation = Relaxation.of(half + half.T, rng)
    for steps in (0, 3, 30, 30, 100):
        spins = np.array(list(product((-1, 1), repeat=len(relaxation.couplings))))
        least = np.einsum("ij,jk,ik->i", spins, relaxation.couplings, spins).min()
        relaxation.tighten()
        relaxation.descend(steps)
        assert -np.inf < (bound := relaxation.bound(steps)) <= least
        relaxation = relaxation.merged(1, 4, rng.choice([-1, 1]))
    assert bound > least - 0.05 * np.abs(half).sum()


@pytest.mark.parametrize("costs", [[0, 1, HARD, 0], [0, 1, 2**50, 0], [0, 1, 2, 0, 1, 1, 0, 3]])
def test_it_takes_only_small_finite_pairwise_costs(costs):
    table = Table(np.arange(len(costs) // 4 + 1), np.array(costs))
    other = Table(np.array([0, 2]), np.array([0, 1, 1, 0]))
    assert not is_quadratic(
        network_of(Model(Variables(np.full(3, 2, np.int32)), Tables.of([table, other])), Stop())
    )
