"""Searches the independent components of a network one by one, each on a board of its own."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints
from wcsp_core.engines.search.branch_and_bound import BranchAndBound
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.network import Network
from wcsp_core.running.board import Board, Steps


@dataclass(frozen=True)
class _Part:
    variables: Ints
    search: BranchAndBound


class Parts:
    def __init__(
        self,
        network: Network,
        components: Sequence[tuple[Ints, Network]],
        board: Board,
        search_of: Callable[[Network, Board], BranchAndBound],
    ) -> None:
        self.network, self.board = network, board
        self.parts = [
            _Part(variables, search_of(part, Board(_model_of(part), 0, part.top)))
            for variables, part in components
        ]
        self._taken: Ints | None = None
        self._lock = threading.Lock()

    def steps(self) -> Steps:
        """One thread's part. The components take turns, so that all have a solution early."""
        turns = deque(part.search.steps() for part in self.parts)
        while turns:
            self._exchange()
            for _ in range(len(turns)):
                steps = turns.popleft()
                for _ in range(tuning.SEARCH_STEPS_A_PART):
                    if (seconds := next(steps, None)) is None:
                        break
                    yield seconds
                else:
                    turns.append(steps)
        self._exchange()

    def _exchange(self) -> None:
        with self._lock:
            board, name = self.board, self.parts[0].search.method
            if (best := board.best) is not self._taken and best is not None:
                values, self._taken = self.network.reduce(best), best
                for part in self.parts:
                    part.search.board.offer(values[part.variables], name)
            boards = [part.search.board for part in self.parts]
            board.count("nodes", sum(own.stats.pop("nodes", 0) for own in boards))
            cost = self.network.constant + sum(own.upper for own in boards)
            solutions = [own.best for own in boards if own.best is not None]
            if cost < min(board.upper, self.network.top) and len(solutions) == len(boards):
                values = np.empty(len(self.network), np.int32)
                for part, solution in zip(self.parts, solutions, strict=True):
                    values[part.variables] = solution
                board.offer(self.network.restore(values), name, cost)
            bound = self.network.constant + sum(own.lower for own in boards)
            board.prove(board.upper if bound >= self.network.top else bound, name)


def _model_of(network: Network) -> Model:
    """So that the checker can price a component's solutions."""
    unary = np.split(network.unary, network.value_starts[1:-1])
    tables = [*network.tables, *(Table(np.array([x], np.int32), costs) for x, costs in enumerate(unary))]
    return Model(Variables(network.sizes), Tables.of(tables), network.clauses, network.rows)
