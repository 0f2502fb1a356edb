"""Cliques, independent sets and auctions. A vertex is a cost literal, and choosing it makes it false."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Flags, Longs, exact_sum
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.combinatorial.clique_kernel import FINISHED, IMPROVED, CliqueSearch, search_cliques
from wcsp_core.running.board import Board, Steps

NAME = "clique"
_SLICE, _SECONDS_A_STEP = 4_000_000, 1.4e-9


def is_clique_problem(formula: Formula) -> bool:
    """Whether all constraints are clauses of one or two literals, and making one true only ever costs."""
    lengths, literals = formula.clauses.lengths, np.append(formula.clauses.items, formula.cost_literals)
    return bool(
        0 < len(formula.cost_literals) <= tuning.CLIQUE_MOST_VERTICES
        and not len(formula.rows)
        and ((lengths == 1) | (lengths == 2)).all()
        and not np.isin(-literals, literals).any()
        and exact_sum(formula.cost_weights) < HARD
    )


def heaviest_clique(formula: Formula, board: Board) -> Steps:
    conflicts = _conflicts(formula)
    order = _order(conflicts, formula.cost_weights)
    search = _search_of(conflicts[np.ix_(order, order)], formula.cost_weights[order])
    total = formula.constant + exact_sum(formula.cost_weights)
    yield 3e-4 + 5e-6 * len(order) + 1e-8 * conflicts.size
    while not board.closed:
        search.best, nodes, work = max(total - board.upper, -1), search.nodes, search.work
        outcome = search_cliques(search, work + _SLICE)
        board.count("nodes", search.nodes - nodes)
        if outcome == IMPROVED:
            truths = np.zeros(formula.size, np.bool_)
            for literals in (formula.clauses.items, formula.cost_literals):
                truths[np.abs(literals) - 1] = literals > 0
            truths[np.abs(formula.cost_literals[order[search.chosen[: search.depth]]]) - 1] ^= True
            board.offer(formula.restore(truths), NAME, total - search.best)
        elif outcome == FINISHED:
            board.prove(total - search.best, NAME)
        elif search.depth:
            # The branch of the root that is being searched has the greatest bound of those left.
            board.prove(total - max(search.bounds[search.counts[0]].item(), search.best), NAME)
        yield 2e-5 + _SECONDS_A_STEP * (search.work - work)


def _conflicts(formula: Formula) -> Flags:
    """A vertex that cannot be chosen at all conflicts with itself. A literal without a cost is no vertex."""
    count, clauses = len(formula.cost_literals), formula.clauses
    vertices = np.full(formula.size + 1, count)
    vertices[np.abs(formula.cost_literals)] = np.arange(count)
    ends = vertices[np.abs(clauses.items)]
    conflicts = np.zeros((count + 1, count + 1), np.bool_)
    conflicts[ends[clauses.starts[:-1]], ends[clauses.starts[1:] - 1]] = True
    return (conflicts | conflicts.T)[:count, :count]


def _order(conflicts: Flags, weights: Longs) -> Longs:
    """The vertices that can be chosen. The search branches on the last ones, so these leave it the least."""
    left = ~conflicts.diagonal()
    reach, order = ~conflicts @ (weights * left), []
    for _ in range(np.count_nonzero(left)):
        order.append(vertex := np.where(left, reach, HARD).argmin())
        left[vertex] = False
        reach -= ~conflicts[vertex] * weights[vertex]
    return np.array(order[::-1], np.int64)


def _search_of(conflicts: Flags, weights: Longs) -> CliqueSearch:
    count, words = len(weights), len(weights) // 64 + 1
    candidates = np.zeros((count + 1, words), np.int64)
    candidates[0] = _bitsets(np.ones((1, count), np.bool_), words)
    return CliqueSearch(
        words=words,
        conflicts=_bitsets(conflicts, words),
        weights=weights,
        best=-1,
        candidates=candidates.ravel(),
        gains=np.zeros(count + 1, np.int64),
        branches=np.zeros(count * count, np.int32),
        bounds=np.zeros(count * count, np.int64),
        counts=np.zeros(count + 1, np.int32),
        chosen=np.zeros(count, np.int32),
        residues=np.zeros(count, np.int64),
        uncoloured=np.zeros(words, np.int64),
        fitting=np.zeros(words, np.int64),
        members=np.zeros(count, np.int32),
    )


def _bitsets(sets: Flags, words: int) -> Longs:
    padded = np.pad(sets, ((0, 0), (0, 64 * words - sets.shape[1])))
    return np.packbits(padded, bitorder="little").view("<i8")
