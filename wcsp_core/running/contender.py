"""The one rule by which engines share the time: features give each a share, and progress multiplies it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wcsp_core import tuning
from wcsp_core.running.board import Board, Steps


@dataclass(eq=False)
class Contender:
    """Times are nominal seconds."""

    name: str
    steps: Steps
    share: float = 1.0
    first: float = 0.0
    """A slice that it gets for free, before any later contender starts."""
    after: float = 0.0
    """It waits until the others have used this much, or have ended."""
    proves: bool = True
    """A proof can come without any progress before it, so such an engine always keeps its share."""
    lead: float | None = None
    """What its share is multiplied by while the best bound or the best solution is its own."""
    ready: Callable[[], bool] | None = None
    """While this says no, it runs only if no other can. It is owed nothing for that wait."""
    has_dropped_out: bool = False
    """It refused the problem, or died."""
    spent: float = 0.0
    setup: float = 0.0
    """Its first step."""
    turn: float = 0.0
    """The contender with the least goes next."""
    _gain: float = 0.0
    _time: float = 0.0
    _recorded_at: float = 0.0
    _is_ahead: bool = False
    _idle: float = 0.0
    """What it has spent since it last gained."""

    @property
    def has_stalled(self) -> bool:
        return self._idle > tuning.PROGRESS_PATIENCE + self.spent / 2

    def record(self, seconds: float, now: float, lower: int, upper: int, board: Board, alone: bool) -> None:
        """A turn that began at those bounds. Its gain is the logarithm of how much it shrank the gap."""
        gap, gain = upper - lower + 1, 0.0
        if board.upper < upper and (alone or board.finder == self.name):
            gain += min(-math.log1p(max((board.upper - upper) / gap, -0.5)), 1.0)
        if board.bound > lower and (alone or board.prover == self.name):
            gain -= tuning.PROGRESS_BOUND_WORTH * math.log1p(max((lower - board.bound) / gap, -0.5))
        kept, self._is_ahead = self._fading(now), self.name in (board.prover, board.finder)
        self._gain, self._time = kept * self._gain + gain, kept * self._time + seconds
        self._recorded_at, self._idle = now, 0.0 if gain else self._idle + seconds

    def _fading(self, now: float) -> float:
        return math.exp((self._recorded_at - now) / (tuning.PROGRESS_MEMORY * now + tuning.PROGRESS_PATIENCE))

    def rate(self, now: float) -> float:
        return self._gain * self._fading(now) / self._time if self._time else 0.0

    def weight(self, now: float, fastest: float) -> float:
        staleness = self._idle / (tuning.PROGRESS_PATIENCE + tuning.PROGRESS_MEMORY * self.spent)
        merit = self.rate(now) / fastest * max(1 - staleness, 0) if fastest else 0.0
        base = 1.0 if self.proves else 1 / (1 + tuning.PROGRESS_FADING * staleness**2)
        if self.lead is not None and self._is_ahead:
            base = self.lead
        return self.share * (base + tuning.PROGRESS_BOOST * merit)


def charge(contender: Contender, seconds: float, everyone: Iterable[Contender], now: float) -> None:
    contender.turn += seconds / contender.weight(now, max(each.rate(now) for each in everyone))
