"""Exact bucket elimination, and what it costs."""

import math
from collections.abc import Generator
from typing import Any

import numpy as np

from wcsp_core.arrays import Ints, exact_sum, starts_of
from wcsp_core.engines.elimination.exact_kernel import Elimination, eliminate_buckets
from wcsp_core.engines.elimination.factors import Factors
from wcsp_core.engines.elimination.layout import SECONDS_A_BYTE, Layout, in_slices
from wcsp_core.engines.elimination.partition import NONE
from wcsp_core.network.presolve.orders import BucketTree

_PASSES = 8
"""About how often a bucket's table is gone through."""


def exact_seconds(tree: BucketTree, lane: np.dtype[Any]) -> float:
    return _PASSES * tree.entries * lane.itemsize * SECONDS_A_BYTE


def exact_bytes(tree: BucketTree, sizes: Ints, lane: np.dtype[Any]) -> float:
    """Roughly: the best values, the largest bucket, and the most messages that one bucket awaits."""
    messages = np.exp2(np.minimum(tree.bits, 900))
    awaited = np.bincount(tree.parents + 1, messages)
    largest = (messages * (sizes + 3)).max(initial=0) + awaited.max(initial=0)
    return float((messages * _planes(sizes)).sum() + lane.itemsize * largest)


def solve_exactly(
    factors: Factors, tree: BucketTree, cutoff: int
) -> Generator[float, None, tuple[int, Ints]]:
    """The optimum and a solution, if it is under the cutoff."""
    layout, gap, lane = Layout(factors, tree, math.inf), factors.gap(cutoff), factors.lane(cutoff)
    yield layout.seconds
    count, counts = len(tree.order), layout.counts.astype(np.int64) // layout.sizes
    postorder, choice_starts = _postorder(layout.parents), starts_of(counts * _planes(layout.sizes))
    received = np.bincount(layout.parents + 1, counts, count + 1)[1:].astype(np.int64)
    state = Elimination(
        operations=layout.operations(lane),
        factors=layout.factor_tables(cutoff),
        factor_starts=starts_of(np.bincount(layout.hosts)),
        bucket_factors=np.argsort(layout.hosts, kind="stable").astype(np.int32),
        scope_starts=layout.scopes.starts,
        variables=layout.scopes.items,
        parents=layout.parents,
        counts=counts,
        postorder=postorder,
        table=np.empty(layout.largest, lane),
        best=np.empty(counts.max(), lane),
        stack=np.empty(np.cumsum((counts - received)[postorder]).max(), lane),
        senders=np.empty(count, np.int32),
        choice_starts=choice_starts,
        choices=np.empty(choice_starts[-1], np.uint8),
        values=np.empty(count, np.int32),
        gap=gap,
    )
    yield from in_slices(state.operations, lambda pause: eliminate_buckets(state, pause))
    least = exact_sum(state.stack[: state.height].astype(np.int64))
    return factors.total(min(least, gap)), state.values[layout.ranks]


def _planes(sizes: Ints) -> Ints:
    return np.ceil(np.log2(sizes) / 8).astype(np.int32)


def _postorder(parents: Ints) -> Ints:
    """Children have lower numbers. The largest subtree goes first, which keeps the stack low."""
    above, weights = parents.tolist(), [1] * (len(parents) + 1)
    for x, parent in enumerate(above):
        weights[parent] += weights[x]
    children: dict[int, list[int]] = {}
    for x in np.argsort(weights[:-1], kind="stable")[::-1].tolist():
        children.setdefault(above[x], []).append(x)
    backwards, waiting = [], children[NONE]
    while waiting:
        backwards.append(waiting.pop())
        waiting += children.get(backwards[-1], [])
    return np.array(backwards[::-1], np.int32)
