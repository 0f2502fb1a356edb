"""Gives engines growing slices of time, on one thread or side by side. `contender.py` says who gets most."""

import math
import threading
import traceback
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack

from wcsp_core import tuning
from wcsp_core.errors import InputError
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender, charge
from wcsp_core.running.failures import is_survivable, report_failure
from wcsp_core.running.stop import Stop


def run_in_turns(contenders: Sequence[Contender], board: Board, stop: Stop, threads: int) -> Steps:
    """Until all have ended. An engine that refuses the problem or dies drops out, unless it is the last."""
    schedule = _Schedule(contenders, board, stop, threads == 1)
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
            running = {pool.submit(math.fsum, schedule.turns(thread == 1)) for thread in range(threads)}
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
    def __init__(self, contenders: Sequence[Contender], board: Board, stop: Stop, alone: bool) -> None:
        self.waiting, self.board, self.stop, self.alone = list(contenders), board, stop, alone
        self.order = {contender: place for place, contender in enumerate(contenders)}
        self.dropped: dict[str, Exception] = {}
        """By name, since the copies of an engine may share one search."""
        self.spent = self.turn = 0.0
        self.lock = threading.Lock()

    def turns(self, improves: bool = False) -> Steps:
        """One thread's work. It ends when no contender is left for it."""
        contender, board = self._swap(None, improves), self.board
        while contender:
            turn, spent, lower, upper = contender, contender.spent, board.bound, board.upper
            until = max(
                contender.first, contender.spent + tuning.SHORTEST_TURN + tuning.TURN_GROWTH * self.spent
            )
            try:
                while contender.spent < until:
                    if board.closed or self.stop:
                        return
                    seconds = self._step(contender)
                    contender.setup = contender.setup or seconds
                    contender.spent += seconds
                    self.spent += seconds
                    yield seconds
            except StopIteration:
                contender, turn.has_dropped_out = None, turn.name in self.dropped
            with self.lock:
                turn.record(turn.spent - spent, self.spent, lower, upper, board, self.alone)
                charge(turn, turn.spent - max(spent, min(turn.first, turn.spent)), self.order, self.spent)
            contender = self._swap(contender, improves)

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
        return max(0.0, seconds)  # or every later turn could be over before its first step

    def _swap(self, paused: Contender | None, improves: bool) -> Contender | None:
        """The contender that is furthest behind its share."""
        with self.lock:
            self.waiting += [paused] if paused else []
            if not self.waiting or self.board.closed:
                return None
            chosen = min(self.waiting, key=lambda each: self._rank(each, improves))
            self.waiting.remove(chosen)
            if chosen.ready and not chosen.spent:
                chosen.turn = max(chosen.turn, self.turn)
            self.turn = chosen.turn
            ran = self.board.stats.setdefault("engines", [])
            ran += [] if chosen.name in ran else [chosen.name]
            return chosen

    def _rank(self, contender: Contender, improves: bool) -> tuple[bool, bool, float, float, int]:
        """The thread that improves serves those that prove nothing, for as long as they gain."""
        blocked = contender.ready is not None and not contender.ready()
        wanted = improves and not contender.proves and not contender.has_stalled
        return (
            blocked,
            not wanted,
            max(contender.after - self.spent, 0),
            contender.turn,
            self.order[contender],
        )
