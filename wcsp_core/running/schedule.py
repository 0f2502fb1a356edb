"""Gives engines growing slices of time, on one thread or side by side."""

import math
import threading
import traceback
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass

from wcsp_core.errors import InputError
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.failures import is_survivable, report_failure
from wcsp_core.running.stop import Stop

_SHORTEST_SLICE, _GROWTH = 0.004, 0.05


@dataclass(eq=False)
class Contender:
    """Times are nominal seconds."""

    name: str
    steps: Steps
    share: float = 1.0
    first: float = 0.0
    """A slice that it gets before any later contender starts."""
    after: float = 0.0
    """It waits until the others have used this much, or have ended."""
    fades: float = math.inf
    """Once it has used this much, it gets a third of its share."""
    spent: float = 0.0

    @property
    def turn(self) -> float:
        """The contender with the least goes next."""
        return (self.spent + 2 * max(self.spent - self.fades, 0)) / self.share


def run_in_turns(contenders: Sequence[Contender], board: Board, stop: Stop, threads: int) -> Steps:
    """Until all have ended. An engine that refuses the problem or dies drops out, unless it is the last."""
    schedule = _Schedule(contenders, board, stop)
    with ExitStack() as cleanup:
        for contender in contenders:
            cleanup.callback(contender.steps.close)
        yield from schedule.turns() if threads == 1 else _side_by_side(schedule, stop, threads)
    if len(schedule.dropped) == len({contender.name for contender in contenders}):
        errors = schedule.dropped.values()
        raise min(errors, key=lambda error: isinstance(error, InputError))


def _side_by_side(schedule: "_Schedule", stop: Stop, threads: int) -> Steps:
    with ThreadPoolExecutor(threads) as pool:
        try:
            running = {pool.submit(math.fsum, schedule.turns()) for _ in range(threads)}
            while running:
                done, running = wait(running, 0.02, FIRST_EXCEPTION)
                for thread in done:
                    thread.result()
                if schedule.board.first_step_at is not None:
                    yield 0.02
        except BaseException:
            stop.request()
            raise


class _Schedule:
    def __init__(self, contenders: Sequence[Contender], board: Board, stop: Stop) -> None:
        self.waiting, self.board, self.stop = list(contenders), board, stop
        self.order = {contender: place for place, contender in enumerate(contenders)}
        self.dropped: dict[str, Exception] = {}
        """By name, since the copies of an engine may share one search."""
        self.spent = 0.0
        self.lock = threading.Lock()

    def turns(self) -> Steps:
        """One thread's work. It ends when no contender is left for it."""
        contender = self._swap(None)
        while contender:
            until = max(contender.first, contender.spent + _SHORTEST_SLICE + _GROWTH * self.spent)
            try:
                while contender.spent < until:
                    if self.board.closed or self.stop:
                        return
                    seconds = self._step(contender)
                    contender.spent += seconds
                    self.spent += seconds
                    yield seconds
            except StopIteration:
                contender = None
            contender = self._swap(contender)

    def _step(self, contender: Contender) -> float:
        """Raises StopIteration if the contender has ended or dropped out."""
        if contender.name in self.dropped:
            raise StopIteration
        try:
            seconds = next(contender.steps)
        except StopIteration:
            raise
        except InputError as refusal:
            self.dropped.setdefault(contender.name, refusal)
            raise StopIteration from None
        except Exception as error:
            if not is_survivable(error):
                raise
            report_failure(self.board, contender.name, error)
            traceback.clear_frames(error.__traceback__)  # they hold the memory that it may have died for
            self.dropped.setdefault(contender.name, error)
            raise StopIteration from None
        self.board.note_step()
        return seconds

    def _swap(self, paused: Contender | None) -> Contender | None:
        """The contender that is furthest behind its share."""
        with self.lock:
            self.waiting += [paused] if paused else []
            if not self.waiting or self.board.closed:
                return None
            chosen = min(self.waiting, key=self._rank)
            self.waiting.remove(chosen)
            ran = self.board.stats.setdefault("engines", [])
            ran += [] if chosen.name in ran else [chosen.name]
            return chosen

    def _rank(self, contender: Contender) -> tuple[float, float, int]:
        return max(contender.after - self.spent, 0), contender.turn, self.order[contender]
