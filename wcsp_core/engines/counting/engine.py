"""A word of an automaton is a flow through it, and the flow must add up to the totals (a Parikh image).

HiGHS finds prices of the totals under which no such flow exists. The proof is a longest path, in integers.
"""

import numpy as np
from highspy import Highs, HighsModelStatus

from wcsp_core.arrays import Flags, Floats, Longs
from wcsp_core.engines.counting.sequences import DEAD, Sequence, automaton_of, letters_of, sequences_in
from wcsp_core.engines.mip.highs import linear_program, outcome_of_run
from wcsp_core.model.model import Model
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.isolation import Link, isolated

_PRICE_UNIT = 1 << 20
_UNREACHED = -(1 << 62)
_SECONDS_A_CONDITION = 1e-4


def counting(problem: Problem, board: Board) -> Steps:
    """It proves that there is no solution, or nothing."""

    def search(link: Link) -> None:
        Highs.resetGlobalScheduler(False)  # the host's worker threads do not survive a fork
        for sequence in sequences_in(problem.model):
            if link.best is None and is_refuted(problem.model, sequence):
                link.prove(link.upper)
            link.work(_SECONDS_A_CONDITION * len(sequence.variables) * len(sequence.rules))

    return isolated(search, "counting", board, problem.stop)


def is_refuted(model: Model, sequence: Sequence) -> bool:
    rules, length = [rule.data for rule in sequence.rules], len(sequence.variables)
    if not all(0 <= rule.total <= length for rule in rules):
        return True
    letters, totals = letters_of(model, sequence), np.array([rule.total for rule in rules])
    moves = automaton_of(letters, rules, length)
    prices = np.rint(_PRICE_UNIT * _prices(moves, letters, totals, length)).astype(np.int64)
    return bool(_dearest_word(moves, letters @ prices, length) < totals @ prices)


def _prices(moves: Longs, letters: Flags, totals: Longs, length: int) -> Floats:
    """The duals of the totals in a flow that misses them least, each from -1 to 1."""
    (sources, read), states, count = np.nonzero(moves != DEAD), len(moves), len(totals)
    arcs, (counted, rule) = np.arange(len(sources)), np.nonzero(letters[read])
    ends, misses = len(arcs) + np.arange(states), len(arcs) + states + np.arange(2 * count)
    blocks = (
        (sources, arcs, 1),
        (moves[sources, read], arcs, -1),
        (np.arange(states), ends, 1),
        (states + rule, counted, 1),
        (states + np.tile(np.arange(count), 2), misses, np.repeat([1, -1], count)),
        (states + count, arcs, 1),
    )
    entries = np.hstack([np.broadcast_arrays(*block) for block in blocks])
    wanted = np.concatenate([np.arange(states) == 0, totals, [length]])
    costs = np.arange(misses[-1] + 1) >= misses[0]
    highs = linear_program(costs, entries, wanted, solver="ipm", run_crossover="off")
    if outcome_of_run(highs) != HighsModelStatus.kOptimal:
        return np.zeros(count)
    duals: Floats = np.nan_to_num(highs.getSolution().row_dual[states:-1])
    return np.clip(duals, -1, 1)


def _dearest_word(moves: Longs, prices: Longs, length: int) -> int:
    """The most that the letters of a word of this length can cost."""
    dearest = np.zeros(len(moves) + 1, np.int64)
    dearest[DEAD] = _UNREACHED
    for _ in range(length):
        dearest[:-1] = np.maximum((dearest[moves] + prices).max(1), _UNREACHED)
    return int(dearest[0])
