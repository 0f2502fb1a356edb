"""Lexicographic optimisation: each rank is searched with those before it held at their best costs.

A rank that is hard to prove must not starve the later ones. So its search gives way when it stalls or has had
half of the time that is left, and comes back with more patience in the next round.
"""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from api_schemas import Options, Progress, Result, Solution
from wcsp_core.arrays import Ints
from wcsp_core.errors import LimitError, UnsupportedError
from wcsp_core.goals.ranks import Ranks
from wcsp_core.model.exclusion import excluding
from wcsp_core.reports import progress_of, result_of
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop
from wcsp_core.search import board_for, is_good_enough, search

_FIRST_PATIENCE, _GROWTH = 0.5, 4
"""Nominal seconds without a better solution. A round costs more than all before it, so little is lost."""


def solve_ranked(
    ranks: Ranks, options: Options, stop: Stop, on_progress: Callable[[Progress], None] | None, started: float
) -> Result:
    def report(kind: str, engine: str) -> None:
        if on_progress:
            elapsed = ranks.model.read_seconds + time.perf_counter() - started
            progress = progress_of(first.front, kind, engine, elapsed)
            progress.costs = ranks.show(first.costs) or None
            on_progress(progress)

    runs = [first := _Run(ranks, options, stop, (), report)]
    first.search()
    while len(runs) < options.solutions and runs[-1].proved and not stop:
        found = [run.front.best for run in runs if run.front.best is not None]
        runs.append(_Run(ranks, options.model_copy(update={"hint": None}), stop, found, lambda *_: None))
        runs[-1].search()
    result = first.result(started)
    if options.solutions > 1:
        result.solutions = [
            Solution.model_construct(cost=each.cost, costs=each.costs, assignment=each.assignment)
            for each in (run.result(started) for run in runs if run.costs)
        ]
        result.stats["solutions_proved"] = sum(run.proved for run in runs)
    return result


class _Run:
    """Finds the best solution that is not among `found`."""

    def __init__(
        self,
        ranks: Ranks,
        options: Options,
        stop: Stop,
        found: Sequence[Ints],
        report: Callable[[str, str], None],
    ) -> None:
        self._ranks, self._options, self._stop, self._found, self._report = (
            ranks,
            options,
            stop,
            found,
            report,
        )
        self.costs: list[int] = []
        """Of the best solution so far, which `front` holds."""
        self._boards: dict[int, Board] = {}
        """By rank. A board goes when an earlier rank improves, since its ceilings are then out of date."""
        self._spent: set[Board] = set()
        """Those for which the engine can do no more."""
        self._engine: str | None = None
        self.front = self._board(0)

    @property
    def proved(self) -> bool:
        return self._proved_ranks() == len(self._ranks)

    def search(self) -> None:
        patience, rounds = _FIRST_PATIENCE, 0
        try:
            while not self._stop and self._open_ranks():
                for rank in range(len(self._ranks)):
                    if not self._stop and rank in self._open_ranks():
                        self._take_turn(rank, patience, (self._options.seed + rounds) % 2**31)
                patience, rounds = patience * _GROWTH, rounds + 1
        except KeyboardInterrupt:
            self._stop.request()

    def result(self, started: float) -> Result:
        self._hear(self.front, "incumbent", self.front.finder or "")  # in case Ctrl-C cut that short
        result = result_of(self.front, started)
        if self.costs:
            result.status = "optimal" if self.proved else "feasible"
            result.costs, result.engine = self._ranks.show(self.costs), self._engine
            result.stats["ranks_proved"] = self._proved_ranks()
            proofs = {board.proof for board in self._boards.values()}
            result.proof = (
                ("floating_point" if "floating_point" in proofs else "exact") if self.proved else None
            )
        return result

    def _board(self, rank: int) -> Board:
        if rank not in self._boards:
            goal = self._ranks.goal(self.costs[:rank])
            board = board_for(excluding(goal, self._found) if self._found else goal)
            board.listener = partial(self._hear, board)
            self._boards[rank] = board
        return self._boards[rank]

    def _is_proved(self, rank: int) -> bool:
        board = self._boards.get(rank)
        return self.costs[rank] == self._ranks.lowest[rank] or (board is not None and board.closed)

    def _proved_ranks(self) -> int:
        return next((rank for rank in range(len(self.costs)) if not self._is_proved(rank)), len(self.costs))

    def _open_ranks(self) -> list[int]:
        def is_open(rank: int) -> bool:
            board = self._boards.get(rank)
            return board is None or not (board in self._spent or is_good_enough(board, self._options))

        if not self.costs:
            return [0] if is_open(0) else []
        return [rank for rank in range(len(self.costs)) if is_open(rank) and not self._is_proved(rank)]

    def _take_turn(self, rank: int, patience: float, seed: int) -> None:
        board, stalled, best, until = self._board(rank), 0.0, math.inf, None

        def gives_way(seconds: float) -> bool:
            nonlocal stalled, best, until
            now = time.monotonic()
            until = until or (now + self._stop.deadline) / 2  # from the first step, so that setting up pays
            stalled, best = stalled + seconds if board.upper == best else 0.0, board.upper
            if self._boards.get(rank) is not board:
                return True
            waiting = [other for other in self._open_ranks() if other != rank]
            return bool(waiting) and (stalled > patience or (now > until and waiting[-1] > rank))

        best_so_far = self.front.best
        hint = self._options.hint if best_so_far is None else board.model.variables.show(best_so_far)
        options = self._options.model_copy(update={"hint": hint, "seed": seed})
        earlier, board.stats = self.front.stats, {}
        try:
            if not search(board, options, self._stop, gives_way):
                self._spent.add(board)
        except (UnsupportedError, LimitError) as refusal:
            if not self.costs:
                raise
            board.warn(f"Rank {rank + 1} was not searched: {refusal}")
            self._spent.add(board)
        self.front.stats = _added(earlier, board.stats)
        for sentence in board.warnings:
            self.front.warn(sentence)
        if board.closed and board.prover:
            self._engine = board.prover

    def _hear(self, board: Board, kind: str, engine: str) -> None:
        if kind == "bound":
            return self._report(kind, engine) if board is self.front else None
        if board.best is None:
            return
        costs = self._ranks.costs(board.best)
        if self.costs and costs >= self.costs:
            return
        improved = next((rank for rank, old in enumerate(self.costs) if costs[rank] != old), 0)
        self._boards = {rank: kept for rank, kept in self._boards.items() if rank <= improved}
        self.costs, self._engine = costs, engine
        if (behind := self._boards.get(improved, board)) is not board:
            behind.offer(board.best, engine)
        self.front.best = board.best  # it costs the same at the first rank
        self._report(kind, engine)


def _added(stats: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    total = more | stats
    for name in stats.keys() & more.keys():
        if isinstance(stats[name], int):
            total[name] = stats[name] + more[name]
        elif name == "engines":
            total[name] = list(dict.fromkeys(stats[name] + more[name]))
    return total
