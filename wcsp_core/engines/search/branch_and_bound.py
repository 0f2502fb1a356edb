"""One search of a network. Each thread that joins it gets a diver of its own, on one shared frontier."""

import threading
import time
from dataclasses import dataclass, field
from typing import Literal

from api_schemas import Options
from wcsp_core import tuning
from wcsp_core.arrays import HARD, Ints
from wcsp_core.engines.search.diver import SECONDS_A_UNIT, SLICE, Diver
from wcsp_core.engines.search.dolls import Dolls
from wcsp_core.engines.search.frontier import Frontier
from wcsp_core.engines.search.plan import Plan, flat_plan
from wcsp_core.network.consistency import state
from wcsp_core.network.consistency.layout import coarseness
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.decomposition import Decomposition
from wcsp_core.running.board import Board, Steps

Method = Literal["dfbb", "hbfs", "btd", "rds-btd"]
LEVELS = {"nc": state.NC, "ac": state.AC, "dac": state.DAC, "fdac": state.FDAC, "edac": state.EDAC}
_IDLE_SECONDS = 0.0005


@dataclass(eq=False)
class _Attempt:
    """The search at one coarseness of costs."""

    plan: Plan
    dolls: Dolls
    frontier: Frontier = field(default_factory=Frontier)
    divers: list[Diver] = field(default_factory=list)


class BranchAndBound:
    def __init__(
        self,
        method: Method,
        network: Network,
        board: Board,
        options: Options,
        *,
        tree: Decomposition | None = None,
        hint: Ints | None = None,
    ) -> None:
        self.method, self.network, self.board, self.options = method, network, board, options
        self.tree, self.hint = tree, hint
        self._attempt: _Attempt | None = None
        self._lock = threading.Lock()

    def steps(self) -> Steps:
        """One thread's part. Costs too large for the lanes are coarsened, until an incumbent allows finer."""
        while attempt := self._current_attempt():
            room = tuning.BTD_RECORD_BYTES // self.options.threads
            diver = Diver(attempt.plan, self.board, self.method, room, best_first=self.method != "dfbb")
            diver.follow(self.hint)
            attempt.divers.append(diver)
            yield attempt.plan.seconds
            yield from self._solve_dolls(attempt, diver)
            yield from self._explore(attempt, diver)

    def _current_attempt(self) -> _Attempt | None:
        """None when there is nothing left to find."""
        with self._lock:
            span = min(self.board.upper, self.network.top) - self.network.constant
            if span <= 0:
                self.board.prove(self.board.upper, self.method)
            if self.board.closed:
                return None
            if not self._attempt or coarseness(span) < self._attempt.plan.layout.shift:
                # A record needs the exact optimum of its subproblem, which coarse costs do not give.
                tree, level = None if coarseness(span) else self.tree, LEVELS[self.options.consistency]
                plan = Plan(self.network, span, level, tree) if tree else flat_plan(self.network, span, level)
                self._attempt = _Attempt(plan, Dolls(plan, wanted=self.method == "rds-btd"))
            return self._attempt

    def _solve_dolls(self, attempt: _Attempt, diver: Diver) -> Steps:
        dolls = attempt.dolls
        while not dolls.solved and not self.board.closed:
            if (cluster := dolls.take()) is None:
                yield _idle()
                continue
            diver.dive.clusters.dolls[:] = dolls.optima
            diver.begin(cluster, dolls.below[cluster], HARD)
            while diver.diving:
                yield diver.run(SLICE) * SECONDS_A_UNIT
            diver.dive.clusters.epochs[dolls.relaxed_by(cluster)] += 1
            diver.prove(dolls.finish(cluster, int(diver.dive.cutoffs[cluster])))
        diver.dive.clusters.dolls[:] = dolls.optima

    def _explore(self, attempt: _Attempt, diver: Diver) -> Steps:
        while self._current_attempt() is attempt:
            work = diver.explore(attempt.frontier, SLICE)
            diver.prove(attempt.frontier.bound())
            if work:
                yield work * SECONDS_A_UNIT
            elif not self.board.closed:
                for other in attempt.divers:
                    other.share()
                yield _idle()


def _idle() -> float:
    """Another thread has all the work that there is."""
    time.sleep(_IDLE_SECONDS)
    return _IDLE_SECONDS
