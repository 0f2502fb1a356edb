"""AND/OR search on a join graph, under a limit that deepens so that the bound rises as it goes."""

from collections.abc import Generator

import numpy as np

from wcsp_core import tuning
from wcsp_core.arenas import arena
from wcsp_core.arrays import Ints, Ragged, starts_of
from wcsp_core.engines.elimination.and_or_kernel import (
    ENTRY_WORDS,
    FINISHED,
    FULL,
    AndOr,
    Cache,
    refill,
    search,
)
from wcsp_core.engines.elimination.join_graph import JoinGraph
from wcsp_core.engines.elimination.layout import Layout
from wcsp_core.engines.elimination.partition import NONE
from wcsp_core.running.board import Steps

_SECONDS_A_STEP = 2.2e-9
_SLICE = 5_000_000
_FIRST_ENTRIES = 1 << 13


class Search:
    def __init__(self, graph: JoinGraph) -> None:
        layout, tree = graph.layout, graph.layout.tree
        self.graph, self.root = graph, len(tree.order)
        count, above = self.root + 1, tree.parents[tree.order]
        parents = np.append(np.where(above == NONE, self.root, layout.ranks[above]), NONE).astype(np.int32)
        first_children, next_siblings = _pseudo_tree(layout, parents)
        contexts = Ragged.join([tree.contexts.select(tree.order), Ragged.of([[]])])
        # No assignment of a context comes twice if it is the parent's context and the parent.
        dead = contexts.lengths == contexts.lengths[parents] + 1
        self.seconds_to_descend = 1e-4 + 5e-7 * count
        sizes = np.append(layout.sizes, np.int32(1))
        longs, ints = np.zeros((6, count), np.int64), np.zeros((4, count), np.int32)
        self.state = AndOr(
            buckets=graph.buckets,
            cache=Cache(words=np.zeros(2 * ENTRY_WORDS, np.int64)),
            sizes=sizes,
            value_starts=starts_of(sizes),
            parents=parents,
            first_children=first_children,
            next_siblings=next_siblings,
            cached=np.append(tree.bits[tree.order] < 62, False) & ~dead,
            context_starts=contexts.starts,
            contexts=layout.ranks[contexts.items],
            values=ints[0],
            costs=np.zeros(sizes.sum(), np.int64),
            keys=longs[0],
            bounds=longs[1],
            limits=longs[2],
            floors=longs[3],
            totals=longs[4],
            started=longs[5],
            cursors=ints[1],
            solutions=ints[2],
            lists=ints[3],
            cells=arena(tuning.AND_OR_MOST_CELLS, np.int32),
            worth_caching=tuning.AND_OR_WORTH_CACHING,
        )

    @property
    def bound(self) -> int:
        """After a complete run: the least that the tables can sum to."""
        return int(self.state.bounds[self.root])

    @property
    def solution(self) -> Ints | None:
        """After a complete run: one at which the tables sum to `bound`, if that is under the limit."""
        return None if self.state.solutions[self.root] == NONE else self.state.values[self.graph.layout.ranks]

    def forget(self, hasty: bool) -> None:
        """Start with an empty cache, which grows as it fills."""
        self.state.cache = Cache(words=np.zeros(_FIRST_ENTRIES * ENTRY_WORDS, np.int64))
        self.state.cell_count, self.state.hasty = 0, hasty

    def run(self, limit: int, seconds: float) -> Generator[float, None, bool]:
        """Whether the search under `limit` was complete within the nominal time."""
        state = self.state
        state.current, end = NONE, state.work + int(seconds / _SECONDS_A_STEP)
        while state.work < end:
            before = state.work
            outcome = search(state, limit, min(before + _SLICE, end))
            yield 1e-5 + (state.work - before) * _SECONDS_A_STEP
            if outcome in (FINISHED, FULL):
                return outcome == FINISHED
            yield from self._grow_cache()
        return False

    def _grow_cache(self) -> Steps:
        cache = self.state.cache
        old, entries = cache.words, len(cache.words) // ENTRY_WORDS
        if cache.filled > tuning.AND_OR_CACHE_LOAD * entries and entries < tuning.AND_OR_MOST_ENTRIES:
            growth = 8 if entries < _SLICE // 100 else 2  # a small one overflows many times in one slice
            cache.words, cache.filled = np.zeros(growth * len(old), np.int64), 0
            refill(cache, old)
            yield 2e-8 * entries


def _pseudo_tree(layout: Layout, parents: Ints) -> tuple[Ints, Ints]:
    """First children and next siblings, among the subtrees with a split bucket. Small ones come first."""
    splits = [*(np.diff(layout.firsts) - 1).tolist(), 0]
    for x, parent in enumerate(parents[:-1].tolist()):
        splits[parent] += splits[x]
    searched = np.flatnonzero(splits[:-1])
    searched = searched[np.lexsort((np.take(splits, searched), parents[searched]))]
    first_children, next_siblings = np.full_like(parents, NONE), np.full_like(parents, NONE)
    first_children[parents[searched[::-1]]] = searched[::-1]
    same = parents[searched[1:]] == parents[searched[:-1]]
    next_siblings[searched[:-1][same]] = searched[1:][same]
    return first_children, next_siblings
