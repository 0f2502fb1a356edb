import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.structured_networks import joint_costs, least_cost, structured_network
from wcsp_core.arrays import HARD
from wcsp_core.engines.elimination.and_or import Search
from wcsp_core.engines.elimination.factors import factors_of
from wcsp_core.engines.elimination.join_graph import JoinGraph
from wcsp_core.engines.elimination.layout import Layout
from wcsp_core.network.presolve.orders import Graph
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def join_graph(network, seed, bits):
    """In a random order, whose buckets are large."""
    assume(network.top > network.constant)
    order = np.random.default_rng(seed).permutation(len(network)).astype(np.int32)
    tree = Graph(network, Stop()).bucket_tree(order)
    cutoff = min(network.top, network.constant + 1 + 2 * (least_cost(network) or 0) + 9 + seed % 2 * HARD)
    return JoinGraph(Layout(factors_of(network, cutoff, Stop()), tree, bits), cutoff), cutoff


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


@settings(max_examples=150)
@given(seeds, st.integers(0, 13))
def test_passes_keep_the_cost_of_every_assignment_and_never_lower_the_bound(seed, bits):
    network = structured_network(seed)
    graph, cutoff = join_graph(network, seed, bits)
    layout, buckets, costs = graph.layout, graph.buckets, joint_costs(network)
    wanted, values = costs < cutoff - network.constant, np.indices(network.sizes, sparse=True)
    for _ in range(3):
        before = graph.gained
        finish(graph.iterate())
        totals = np.zeros(network.sizes, np.uint64)
        for cluster, scope in enumerate(layout.scopes):
            table = buckets.tables[buckets.table_starts[cluster] : buckets.table_starts[cluster + 1]]
            totals += table.reshape(layout.sizes[scope])[tuple(values[x] for x in layout.tree.order[scope])]
            totals = np.minimum(totals, np.uint64(buckets.gap))
        assert graph.gained >= before
        assert ((totals < buckets.gap) == wanted).all()
        assert (totals[wanted].astype(np.int64) + graph.gained == costs[wanted] * layout.factors.scale).all()


@settings(max_examples=300)
@given(seeds, st.integers(0, 6), st.booleans())
def test_search_under_each_limit_finds_the_optimum_or_a_true_bound(seed, bits, roomy):
    network = structured_network(seed, 50_000)
    graph, cutoff = join_graph(network, seed, bits)
    costs, least = joint_costs(network), least_cost(network)
    finish(graph.iterate())
    search = Search(graph)
    if roomy:  # else the cache starts with one line
        search.forget(hasty=False)
    for eighths in (1, 2, 3, 5, 8):
        limit = graph.buckets.gap * eighths // 8
        assert finish(search.run(limit, 100))
        if search.solution is None:
            assert search.bound >= limit
            assert graph.bound(search.bound) <= (cutoff if least is None else least)
        else:
            assert graph.bound(search.bound) == least == network.constant + costs[tuple(search.solution)]
    assert (search.solution is None) == (least is None or least >= cutoff)
