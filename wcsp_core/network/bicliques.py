"""Finds the Booleans behind an independent set problem, such as MinSAT encodes to.

Where every vertex of one set conflicts with every vertex of another, a hidden Boolean says which of the two
may be chosen from. A vertex is then worth its weight exactly when all its Booleans favour it.
"""

from collections.abc import Iterator
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import combinations

import numpy as np

from wcsp_core.arrays import HARD, Ints, Ragged
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.network.network import Network
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop, checked

_MOST_PATHS = 400_000
"""Of two edges. Finding the bicliques looks at each."""

Graph = list[set[int]]
Biclique = tuple[set[int], set[int]]


def without_bicliques(network: Network, stop: Stop) -> Network | None:
    """With costs on at most two variables. None unless it has at most half as many."""
    clauses, size, hard = network.clauses, len(network), network.clauses.weights == HARD
    edges = clauses.literals.select(hard)
    if (
        len(network.tables)
        or len(network.rows)
        or (network.sizes != 2).any()
        or (network.unary == HARD).any()
    ):
        return None
    if not len(edges) or (edges.lengths != 2).any() or np.isin(-edges.items, edges.items).any():
        return None
    if (np.bincount(np.abs(edges.items)) ** 2).sum() > _MOST_PATHS:
        return None
    picked = np.ones(size, np.int32)
    """The value at which each variable is a chosen vertex."""
    picked[np.abs(edges.items) - 1] = edges.items < 0
    graph: Graph = [set() for _ in range(size)]
    for a, b in (np.abs(edges.items) - 1).reshape(-1, 2).tolist():
        graph[a].add(b)
        graph[b].add(a)
    idle, chosen = (network.unary[2 * np.arange(size) + values].tolist() for values in (1 - picked, picked))
    gains, constant = [a - b for a, b in zip(idle, chosen, strict=True)], network.constant + sum(idle)
    for literals, weight in zip(clauses.literals.select(~hard), clauses.weights[~hard].tolist(), strict=True):
        # A wish for one vertex of a clique is worth its weight to each.
        members = (np.abs(literals) - 1).tolist()
        if (picked[members] != (literals > 0)).any() or any(
            b not in graph[a] for a, b in combinations(members, 2)
        ):
            return None
        constant += weight
        for member in members:
            gains[member] += weight
    needs: list[list[int]] = [[] for _ in graph]
    count = 0
    for count, sides in enumerate(_cover(graph, stop), 1):
        for side, literal in zip(sides, (count, -count), strict=True):
            for vertex in side:
                needs[vertex].append(literal)
    wishes: list[tuple[list[int], int]] = []
    for own, gain in zip(needs, gains, strict=True):
        constant -= max(gain, 0)
        if len(own) > 2:
            count += 1
            wishes += [([count], gain), *(([-count, literal], gain) for literal in own)]
        elif own:
            wishes += [(own[:1], gain), *(([-own[0], literal], gain) for literal in own[1:])]
    wishes = [wish for wish in wishes if wish[1] > 0]
    if 2 * count > size or sum(gain for _, gain in wishes) >= HARD:
        return None
    soft = Clauses(Ragged.of([wish[0] for wish in wishes]), np.array([wish[1] for wish in wishes], np.int64))
    model = Model(Variables(np.full(count, 2, np.int32)), clauses=soft, constant=constant, top=network.top)
    lists, wanted = Ragged.of(needs), np.array([gain > 0 for gain in gains])

    def restore(values: Ints) -> Ints:
        is_free = lists.sums(values[np.abs(lists.items) - 1] != (lists.items > 0)) == 0
        return network.restore(np.where(is_free & wanted, picked, 1 - picked))

    def reduce(assignment: Ints) -> Ints:
        literals, values = (
            lists.select(network.reduce(assignment) == picked).items,
            np.full(count, -1, np.int32),
        )
        values[np.abs(literals) - 1] = literals > 0
        return values

    return replace(network_of(model, stop), restore=restore, reduce=reduce)


def _cover(graph: Graph, stop: Stop) -> Iterator[Biclique]:
    """Greedily, the biclique with the most edges that are still uncovered."""
    left = [set(neighbours) for neighbours in graph]
    candidates = [*_large_bicliques(graph, stop), *(({a}, neighbours) for a, neighbours in enumerate(graph))]
    heap = [(-len(one) * len(other), at) for at, (one, other) in enumerate(candidates)]
    heapify(heap)
    while heap:
        promised, at = heappop(heap)
        one, other = candidates[at]
        if (fresh := sum(len(left[a] & other) for a in one)) == -promised > 0:
            sides = {a for a in one if left[a] & other}, {b for b in other if left[b] & one}
            for side, opposite in (sides, sides[::-1]):
                for vertex in side:
                    left[vertex] -= opposite
            yield sides
        elif fresh:
            heappush(heap, (-fresh, at))


def _large_bicliques(graph: Graph, stop: Stop) -> Iterator[Biclique]:
    """For each edge that is in none yet, the largest that two vertices on one side span."""
    seen: Graph = [set() for _ in graph]
    for a, neighbours in checked(enumerate(graph), stop.check):
        for b in sorted(neighbours):
            if b not in seen[a]:
                shared = (neighbours & graph[twin] for twin in sorted(graph[b]) if twin != a)
                spanned = [
                    (set.intersection(*(graph[x] for x in side)), side) for side in shared if len(side) > 1
                ]
                if spanned:
                    one, other = max(spanned, key=lambda sides: len(sides[0]) * len(sides[1]))
                    for vertex in one | other:
                        seen[vertex] |= other if vertex in one else one
                    yield one, other
