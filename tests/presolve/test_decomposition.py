from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.structured_networks import grid_network, network_of, structured_network
from wcsp_core.arrays import Ragged
from wcsp_core.model.boolean import Clauses
from wcsp_core.network.presolve.decomposition import decompose
from wcsp_core.network.presolve.orders import Graph, scopes_of
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def assert_decomposes(network, tree):
    proper = [set(np.flatnonzero(tree.cluster_of == cluster).tolist()) for cluster in range(len(tree))]
    bags = [own | set(separator.tolist()) for own, separator in zip(proper, tree.separators, strict=True)]
    assert (tree.parents[0], len(tree.separators[0])) == (-1, 0)
    path = [0]
    for cluster in range(1, len(tree)):
        path = [*path[: path.index(tree.parents[cluster]) + 1], cluster]
        assert tree.separators[cluster].tolist() == sorted(bags[cluster] & bags[tree.parents[cluster]])
    for scope in scopes_of(network):
        assert set(scope.tolist()) <= bags[tree.cluster_of[scope].max()]
    assert tree.width == max(1, *map(len, bags)) - 1
    return proper


@settings(max_examples=200)
@given(seeds, st.integers(0, 8), st.integers(1, 4), st.integers(0, 2))
def test_a_decomposition_is_a_tree_that_covers_every_scope(seed, largest, smallest, tries):
    network = structured_network(seed, 2**40)
    tree = decompose(network, Stop(), tries=tries, largest_separator=largest, smallest_cluster=smallest)
    proper = assert_decomposes(network, tree)
    assert tree.separators.lengths.max() <= largest
    assert all(len(own) >= smallest for own in proper[1:])


@given(seeds)
def test_min_fill_always_takes_a_variable_of_least_fill(seed):
    network = structured_network(seed, 2**40)
    graph = Graph(network, Stop())
    tree = graph.min_fill(np.random.default_rng(seed))
    weights = np.rint(4 * np.log2(network.sizes))
    around = {x: set(others.tolist()) for x, others in enumerate(graph.neighbours)}

    def fill(x):
        return sum(weights[y] * weights[z] for y, z in combinations(around[x], 2) if z not in around[y])

    for x in tree.order.tolist():
        assert fill(x) == min(map(fill, around))
        assert set(tree.contexts[x].tolist()) == around[x]
        for y in (clique := around.pop(x)):
            around[y] = (around[y] | clique) - {x, y}


def test_a_sweep_finds_the_width_of_a_grid():
    graph = Graph(grid_network(20), Stop())
    assert graph.min_fill(np.random.default_rng(0), sweep=1000).width == 20


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_network_without_functions_has_width_zero(count):
    network = network_of([2] * count)
    tree = decompose(network, Stop(), smallest_cluster=1)
    assert_decomposes(network, tree)
    assert tree.width == 0


def test_a_wide_clause_and_a_hub_stay_in_the_root():
    clauses = [list(range(1, 301)), *([301, leaf] for leaf in range(302, 1301)), [1, 301]]
    network = network_of([2] * 1300, clauses=Clauses(Ragged.of(clauses), np.ones(len(clauses), np.int64)))
    tree = decompose(network, Stop(), smallest_cluster=1)
    assert_decomposes(network, tree)
    assert not tree.cluster_of[:300].any()
    assert tree.width <= 300
