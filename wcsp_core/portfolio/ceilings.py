"""Searches under a guessed ceiling on the cost, where that makes the problem much smaller.

A makespan or a number of colours often has domains that are many times wider than any good solution
needs. The guesses rise, and the search under each either finds the optimum or raises the bound.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache

from wcsp_core.arrays import Ints
from wcsp_core.encodings.expressions.narrowing import Narrowing
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.stop import Stopped

_FEWEST_VALUES, _NARROWEST_DOMAIN = 1000, 16
"""Smaller problems are cheap as they are."""
_LEAST_SHRINKING, _GROWTH = 3, 2.5
"""In values. Since each try is several times the one before, all cost little more than the last."""
_PATIENCE = 1.5
"""Nominal seconds without a better solution. A ceiling just below the optimum may be very hard to refute."""

Search = Callable[[Problem, Board], Steps]


def under_ceilings(search: Search, problem: Problem, board: Board) -> Steps:
    for ceiling in _ceilings(problem, board):
        yield from _search_under(ceiling, search, problem, board)
        # Under the incumbent's own cost, the lowering may refute by counting what the search cannot.
        while board.upper < ceiling and not board.closed:
            yield from _search_under(ceiling := board.upper, search, problem, board)
    if not board.closed:
        yield from search(problem, board)


def _search_under(ceiling: int, search: Search, problem: Problem, board: Board) -> Steps:
    """Until it is done, or stalls where another ceiling may do better."""
    capped, best, stalled = _CappedBoard(board, ceiling), ceiling, 0.0
    # A stop of its own, since ending its threads must not end the whole search.
    stop = problem.stop.or_when(lambda: capped.closed)
    smaller = Problem(replace(problem.model, top=ceiling), problem.options, stop)
    board.count("ceilings", 1)
    with suppress(Stopped), closing(search(smaller, capped)) as steps:
        for seconds in steps:
            yield seconds
            stalled, best = stalled + seconds if capped.upper == best else 0.0, capped.upper
            if capped.closed or (stalled > _PATIENCE and board.upper != ceiling):
                break
    problem.stop.check()


def _ceilings(problem: Problem, board: Board) -> Iterator[int]:
    model, sizes = problem.model, problem.model.variables.sizes
    if not model.penalties or sizes.sum() < _FEWEST_VALUES or sizes.max() < _NARROWEST_DOMAIN:
        return

    @cache
    def values_under(ceiling: int) -> int:
        """0 if bounds alone show that nothing costs less."""
        narrowing = Narrowing(replace(model, top=ceiling), problem.stop.check)
        return 0 if narrowing.infeasible else sum(map(len, narrowing.domains))

    most = values_under(board.upper) // _LEAST_SHRINKING
    lowest, ceiling, tried = board.lower, None, 0
    for gap in range(2, (board.upper - lowest).bit_length() + 1):
        higher = min(lowest + 2**gap, board.upper)
        values = values_under(higher)
        if ceiling is not None and values > min(most, _GROWTH * tried):
            yield ceiling
            ceiling, tried = None, 0
        if board.closed or values > most:
            return
        if values and higher > board.lower:
            ceiling, tried = min(higher, board.upper), tried or values
    if ceiling is not None:
        yield ceiling


class _CappedBoard(Board):
    """Passes on its bounds, and all solutions, also those above the ceiling."""

    def __init__(self, board: Board, ceiling: int) -> None:
        super().__init__(board.model, board.lower, min(ceiling, board.upper))
        self.stats, self.warnings, self._board = board.stats, board.warnings, board

    def offer(self, values: Ints, engine: str, claimed: int | None = None) -> bool:
        with self._lock:
            self._board.offer(values, engine)
            return super().offer(values, engine, claimed)

    def prove(self, bound: int, engine: str) -> None:
        with self._lock:
            super().prove(bound, engine)
            self._board.prove(self.lower, engine)

    def estimate(self, bound: int, engine: str) -> None:
        with self._lock:
            super().estimate(bound, engine)
            self._board.estimate(self.bound, engine)
