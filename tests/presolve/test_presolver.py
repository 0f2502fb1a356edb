import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.structured_networks import joint_costs, least_cost, network_of, structured_network
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.tables import Table
from wcsp_core.network.presolve import presolver
from wcsp_core.network.presolve.components import components
from wcsp_core.network.presolve.orders import scopes_of
from wcsp_core.network.presolve.presolver import presolve, removed
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def assert_well_formed(network):
    tables = network.tables
    scopes = [frozenset(scope.tolist()) for scope in scopes_of(network)]
    assert [len(scope) for scope in scopes] == scopes_of(network).lengths.tolist()
    assert all(scopes)
    dense = [scope for scope, is_dense in zip(scopes, tables.dense, strict=False) if is_dense]
    assert len(set(dense)) == len(dense)
    assert (tables.scopes.lengths >= np.where(tables.dense, 2, 3)).all()
    assert min(network.unary.min(initial=0), tables.costs.min(initial=0)) >= 0
    for literals in (network.clauses.literals, network.rows.literals):
        assert (network.sizes[np.abs(literals.items) - 1] == 2).all()


def assert_equivalent(before, after):
    assert_well_formed(after)
    assert least_cost(after) == least_cost(before)
    old, new = joint_costs(before), joint_costs(after)
    solutions = np.argwhere(new < HARD).astype(np.int32)
    for solution in [*solutions[:3], *solutions[-3:]]:
        whole = after.restore(solution)
        assert before.constant + int(old[tuple(whole)]) == after.constant + int(new[tuple(solution)])
        assert after.reduce(whole).tolist() == solution.tolist()
    assert (after.reduce(np.full(len(before), -1, np.int32)) == -1).all()


@settings(max_examples=700)
@given(seeds)
def test_presolve_keeps_the_optimum_and_restores_solutions_at_their_cost(seed):
    network = structured_network(seed, 5000)
    assert_equivalent(network, presolve(network, Stop()))


@given(seeds, st.integers(0, 3), st.integers(0, 6), st.integers(0, 99), st.integers(0, 99))
def test_running_out_of_room_or_rounds_only_removes_less(seed, rounds, tables, costs, log):
    class Cramped(presolver._Rewrite):
        def run(self, stop, merge_only):
            functions = self.functions
            functions.alive = functions.alive[: len(self.scopes) + tables]
            functions.costs = functions.costs[: self.size + costs]
            functions.log = functions.log[:log]
            super().run(stop, merge_only)

    network = structured_network(seed, 5000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(presolver, "_Rewrite", Cramped)
        patch.setattr("wcsp_core.tuning.PRESOLVE_ROUNDS", rounds)
        assert_equivalent(network, presolve(network, Stop()))


def test_a_sparse_table_over_huge_domains_is_never_spelled_out():
    table = Table(np.arange(3, dtype=np.int32), np.array([0]), np.array([[1, 5, 7]], np.int32), 3)
    network = network_of([2, 10**5, 10**5], [table], unary=[HARD] + [0] * 200_001)
    assert len(presolve(network, Stop()).tables.costs) == 1


def clique(count, size, seed=0):
    """Tables that no rule simplifies: each variable wants to differ from all others."""
    rng = np.random.default_rng(seed)
    pairs = [(x, y) for x in range(count) for y in range(x)]
    return [(pair, np.eye(size, dtype=np.int64) * rng.integers(1, 9)) for pair in pairs]


def test_a_long_cycle_is_solved_outright():
    count = 20_001
    network = network_of([2] * count, [((x, (x + 1) % count), [3, 0, 0, 3]) for x in range(count)])
    after = presolve(network, Stop())
    assert (len(after), after.constant) == (0, 3)
    assert removed(network, after) == {"variables": count, "values": 2 * count, "functions": count}


def test_a_dominated_value_goes_and_the_others_keep_their_order():
    after = presolve(network_of([4] * 6, clique(6, 4), unary=[0, 99, 1, 2] + [0] * 20), Stop())
    assert after.sizes.tolist() == [3, 4, 4, 4, 4, 4]
    assert [after.restore(np.full(6, value, np.int32))[0] for value in range(3)] == [0, 2, 3]


def test_a_variable_that_another_determines_is_substituted():
    tables = clique(7, 3)
    tables[0] = ((1, 0), np.where(np.roll(np.eye(3), 1, axis=0), 0, HARD))
    assert len(presolve(network_of([3] * 7, tables), Stop())) == 6


def test_a_sum_of_binary_tables_is_split():
    differ = np.eye(3, dtype=np.int64)
    tables = [*clique(6, 3), ((0, 1, 2, 3), differ[:, :, None, None] + differ[None, None, :, :])]
    assert presolve(network_of([3] * 6, tables), Stop()).tables.scopes.lengths.tolist() == [2] * 15


@pytest.mark.parametrize("length", [2, 6])
def test_units_propagate_through_clauses(length):
    clauses = [[x] for x in range(1, length)] + [[*range(-length + 1, 0), length], [-length, -1]]
    network = network_of([2] * length, clauses=Clauses(Ragged.of(clauses), np.full(len(clauses), HARD)))
    after = presolve(network, Stop())
    assert after.top <= after.constant


@given(seeds)
def test_components_are_connected_and_add_up_to_the_whole(seed):
    network = structured_network(seed, 3000)
    total, seen = np.zeros(network.sizes, object), []
    for variables, part in components(network, Stop()):
        assert len(list(components(part, Stop()))) == 1
        shape = np.where(np.isin(np.arange(len(network)), variables), network.sizes, 1)
        total = total + joint_costs(part).reshape(shape).astype(object)
        seen += variables.tolist()
    assert sorted(seen) == list(range(len(network)))
    assert (np.where(total >= network.top - network.constant, HARD, total) == joint_costs(network)).all()
