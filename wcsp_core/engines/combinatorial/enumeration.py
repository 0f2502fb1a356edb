"""Few variables under a few dense rows, as in market split: no bound prunes, so cheap nodes win."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Ints, Longs, exact_sum
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.combinatorial.enumeration_kernel import Enumeration, enumerate_under
from wcsp_core.running.board import Board, Steps

NAME = "enumeration"
_SLICE = 500_000


def is_enumerable(formula: Formula) -> bool:
    return (
        0 < formula.size <= tuning.ENUMERATION_MOST_VARIABLES
        and len(formula.clauses) + len(formula.rows) <= tuning.ENUMERATION_MOST_CONSTRAINTS
        and exact_sum(formula.cost_weights) < HARD
    )


def enumerate_all(formula: Formula, board: Board) -> Steps:
    """Under rising cutoffs, since a low one settles the dearest variables at once."""
    loads, rooms = _knapsacks(formula)
    costs = _by_value(formula.size, formula.cost_literals, formula.cost_weights)
    while not board.closed:
        cutoff = min(formula.constant + max(2 * (board.lower - formula.constant), 1), board.upper)
        yield from _enumerate(formula, board, loads, rooms, costs, max(cutoff - formula.constant, 0))


def _enumerate(formula: Formula, board: Board, loads: Longs, rooms: Longs, costs: Longs, gap: int) -> Steps:
    # The heaviest variables come first, each with its cheaper value first.
    shares = (loads / (rooms.clip(0) + 1.0)).sum(axis=(1, 2)) + costs.sum(axis=1) / (gap + 1)
    order = np.argsort(-shares, kind="stable")
    first = costs[order].argmin(axis=1)
    choices = order[:, None], np.column_stack((first, 1 - first))
    search = Enumeration(
        width=len(rooms),
        loads=loads[choices].ravel(),
        rooms=np.tile(rooms, formula.size + 1),
        costs=costs[choices].ravel(),
        totals=np.zeros(formula.size + 1, np.int64),
        tried=np.zeros(formula.size, np.int32),
    )
    while search.depth >= 0 and not board.closed:
        nodes, gap = search.nodes, min(gap, max(board.upper - formula.constant, 0), HARD)
        enumerate_under(search, gap, nodes + _SLICE)
        board.count("nodes", search.nodes - nodes)
        if search.depth == formula.size:
            truths = np.zeros(formula.size, np.bool_)
            truths[order] = first ^ (search.tried - 1)
            board.offer(formula.restore(truths), NAME, formula.constant + int(search.totals[-1]))
        elif search.depth < 0:
            board.prove(formula.constant + gap if gap < HARD else board.upper, NAME)
        yield 1e-4 + (8e-9 + 3e-10 * len(rooms)) * (search.nodes - nodes)


def _knapsacks(formula: Formula) -> tuple[Longs, Longs]:
    """The load of each value of each variable on each knapsack, and their capacities."""
    size, rows = formula.size, formula.rows
    knapsacks = [
        (_by_value(size, -clause, np.ones_like(clause, np.int64)), len(clause) - 1)
        for clause in formula.clauses
    ]
    for row, literals in enumerate(rows.literals):
        weights = rows.coefficients[rows.literals.starts[row] : rows.literals.starts[row + 1]]
        total = exact_sum(weights)
        sides = (literals, int(rows.upper[row])), (-literals, total - int(rows.lower[row]))
        knapsacks += [(_by_value(size, side, weights), max(room, -1)) for side, room in sides if room < total]
    loads = np.array([load for load, _ in knapsacks], np.int64).reshape(-1, size, 2)
    return loads.transpose(1, 2, 0), np.array([room for _, room in knapsacks], np.int64)


def _by_value(size: int, literals: Ints, weights: Longs) -> Longs:
    table = np.zeros((size, 2), np.int64)
    np.add.at(table, (np.abs(literals) - 1, (literals > 0).astype(np.int64)), weights)
    return table
