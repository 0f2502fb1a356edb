"""Elimination orders of a network's variables, and the bucket tree of each."""

from dataclasses import dataclass

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Floats, Ints, Ragged, ranges, starts_of
from wcsp_core.caching import cached_property
from wcsp_core.network.network import Network
from wcsp_core.network.presolve import graph_kernels
from wcsp_core.network.presolve.graph_kernels import NONE, Buckets, Heap, MinFill
from wcsp_core.running.stop import Stop

WIDEST = 128
"""Elimination gives up on a variable with more neighbours than this."""
_HUB_DEGREE = 4 * WIDEST
_SLICE = 10_000_000
_SECONDS_A_STEP = 2e-9


@dataclass(frozen=True, eq=False)
class BucketTree:
    """What eliminating in one order comes to."""

    order: Ints
    """The first to be eliminated comes first."""
    contexts: Ragged
    """For each variable, its neighbours when it is eliminated."""
    parents: Ints
    """The first of each context in the order, or NONE."""
    core: Flags
    """The variables that elimination gave up on, and their ancestors. They have no context or parent."""
    bits: Floats
    """For each variable, log2 of the number of assignments of its context."""
    entries: float
    """The size of all the tables that exact elimination would fill; astronomical with a core."""

    @property
    def width(self) -> int:
        return max(int(self.contexts.lengths.max(initial=0)), int(self.core.sum()) - 1)


def scopes_of(network: Network) -> Ragged:
    """The variables of each table, then of each clause, then of each row."""
    literals = Ragged.join([network.clauses.literals, network.rows.literals])
    return Ragged.join([network.tables.scopes, Ragged(literals.starts, np.abs(literals.items) - 1)])


class Graph:
    """The primal graph of a network."""

    def __init__(self, network: Network, stop: Stop) -> None:
        self.sizes, self.scopes, self.stop = network.sizes, scopes_of(network), stop
        self.seconds = 0.0
        """The nominal time that all orders so far have taken."""
        lengths = self.scopes.lengths
        pairs = np.cumsum(np.bincount(lengths, lengths * (lengths - 1) * (lengths > 2)))
        self._wide = lengths > min(WIDEST, int(np.searchsorted(pairs, tuning.ORDER_MOST_PAIRS, "right")) - 1)
        self.neighbours = _adjacency(self.scopes, self._wide, len(network))
        """A scope too wide to spell out as a clique is a star here."""

    def breadth_first(self, seeds: Ints) -> tuple[Ints, Ints]:
        """The variables as visited, each component from the first of its seeds, and the depth of each."""
        visited, depths = np.empty_like(self.sizes), np.full_like(self.sizes, NONE)
        graph_kernels.breadth_first(self.neighbours.starts, self.neighbours.items, seeds, visited, depths)
        return visited, depths

    def maximum_cardinality(self, rng: np.random.Generator) -> BucketTree:
        order, heap = np.empty_like(self.sizes), _heap(rng.random(len(self.sizes)))
        graph_kernels.maximum_cardinality(self.neighbours.starts, self.neighbours.items, heap, order)
        return self.bucket_tree(order)

    def min_fill(
        self,
        rng: np.random.Generator,
        *,
        noise: float = 0.0,
        sweep: float = 0.0,
        delays: Floats | float = 0.0,
    ) -> BucketTree:
        """Greedy min-fill, weighted by domain sizes, with ties broken at random.

        `noise` scales each variable's fill by a random share. `delays` adds to it, in edges. So does `sweep`
        for each step away from a far end of the graph, which keeps a single front on a grid.
        """
        count, (neighbours, postponed) = len(self.sizes), self._without_hubs
        weights = np.rint(4 * np.log2(self.sizes)).astype(np.int64)
        if sweep:
            visited, _ = self.breadth_first(rng.permutation(count).astype(np.int32))
            delays = delays + sweep * self.breadth_first(visited[::-1].copy())[1]
        pool = np.empty(16 * len(neighbours.items) + 64 * count + 4 * WIDEST**2, np.int32)
        pool[: len(neighbours.items)] = neighbours.items
        state = MinFill(
            starts=neighbours.starts.copy(),
            degrees=neighbours.lengths.astype(np.int32),
            rooms=neighbours.lengths.astype(np.int32),
            pool=pool,
            used=len(neighbours.items),
            weights=weights,
            fills=np.empty(count, np.int64),
            factors=1 + noise * rng.random(count),
            biases=rng.random(count) + delays * (weights.sum() / max(count, 1)) ** 2,
            heap=_heap(np.empty(count)),
            marks=np.zeros(count, np.int64),
            changed=np.empty(count, np.int32),
            is_changed=np.zeros(count, bool),
            order=np.empty(count, np.int32),
            widest=WIDEST,
        )
        hopeless = 3 * _SLICE + 2000 * count
        while not graph_kernels.min_fill(state, state.work + _SLICE) and state.work < hopeless:
            self.stop.check()
        self.seconds += _SECONDS_A_STEP * state.work
        ranks = count + self.neighbours.lengths
        ranks[state.order[: state.ordered]] = np.arange(state.ordered)
        ranks[postponed] += 2 * count
        return self.bucket_tree(np.argsort(ranks, kind="stable").astype(np.int32))

    def bucket_tree(self, order: Ints) -> BucketTree:
        count, given = len(order), self.scopes
        ranks = np.empty_like(order)
        ranks[order] = np.arange(count)
        items = np.empty(len(given.items) + (WIDEST + 1) * count, np.int32)
        items[: len(given.items)] = given.items
        buckets = Buckets(
            ranks=ranks,
            starts=np.concatenate((given.starts, np.empty(count, np.int64))),
            items=items,
            firsts=np.full_like(order, NONE),
            nexts=np.empty(len(given) + count, np.int32),
            marks=np.full_like(order, NONE),
            parents=np.empty_like(order),
            core=np.zeros(count, bool),
            widest=WIDEST,
        )
        graph_kernels.fill_buckets(buckets, order)
        contexts = Ragged(buckets.starts[len(given) :], items).select(ranks)
        logs = np.log2(self.sizes)
        bits = np.bincount(contexts.owners, logs[contexts.items], count).astype(np.float64)
        entries = np.exp2(np.minimum(np.append(bits + logs, logs[buckets.core].sum()), 1000)).sum()
        self.seconds += 2e-4 + 2e-8 * (len(given.items) + len(contexts.items))
        return BucketTree(order, contexts, buckets.parents, buckets.core, bits, float(entries))

    @cached_property
    def _without_hubs(self) -> tuple[Ragged, Flags]:
        """Hubs and the variables of wide scopes would make min-fill quadratic. They go last anyway."""
        hubs = self.neighbours.lengths > _HUB_DEGREE
        hubs[self.scopes.select(self._wide).items] = True
        owners, items = self.neighbours.owners, self.neighbours.items
        kept = ~(hubs[owners] | hubs[items])
        return Ragged(starts_of(np.bincount(owners[kept], minlength=len(hubs))), items[kept]), hubs


def _adjacency(scopes: Ragged, wide: Flags, count: int) -> Ragged:
    starts = scopes.starts[scopes.owners]
    earlier = np.arange(len(scopes.items)) - starts
    partners = np.where(wide[scopes.owners], np.minimum(earlier, 1), earlier)
    left = np.repeat(scopes.items, partners).astype(np.int64)
    right = scopes.items[ranges(starts, partners)].astype(np.int64)
    edges = np.sort(np.concatenate((left << 32 | right, right << 32 | left)))
    edges = edges[np.diff(edges, prepend=-1) > 0]
    return Ragged(starts_of(np.bincount(edges >> 32, minlength=count)), edges.astype(np.int32))


def _heap(keys: Floats) -> Heap:
    return Heap(keys=keys, items=np.empty(len(keys), np.int32), places=np.empty(len(keys), np.int32))
