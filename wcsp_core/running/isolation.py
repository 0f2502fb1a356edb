"""Runs a search that can be neither paused nor interrupted in a child process, as if it were a generator.

Parent and child take turns. The child works for one step and reports; the parent updates the board, yields,
and answers with the board's state. So a run repeats exactly, and stopping is just killing the child.
"""

import fcntl
import gc
import os
import signal
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

from wcsp_core.arrays import Ints
from wcsp_core.errors import EngineError, WcspError
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.stop import Stop

STEP_SECONDS = 0.02
_POLL_SECONDS = 0.01

# The child takes no lock that another thread could have held: it only computes and uses its own pipe.
warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning, __name__)


@dataclass
class _Report:
    lower: int
    estimate: int | None = None
    seconds: float = 0.0
    solution: Ints | None = None
    claimed: int | None = None
    counts: Counter[str] = field(default_factory=Counter)
    finished: bool = False
    error: Exception | None = None


class Link:
    """The child's view of the board. `lower`, `upper` and `best` may change in `work` and in `offer`."""

    lower: int
    upper: int
    _report: _Report

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.best: Ints | None = None
        self._listen()

    def work(self, seconds: float) -> None:
        """Count nominal seconds, and wait for the next turn when they make a step."""
        self._report.seconds += seconds
        if self._report.seconds >= STEP_SECONDS:
            self._pause()

    def offer(self, values: Ints, claimed: int | None = None) -> None:
        self._report.solution, self._report.claimed = values, claimed
        self._pause()

    def prove(self, bound: int) -> None:
        self.lower = self._report.lower = max(self.lower, bound)
        if self.lower >= self.upper:
            self._pause()

    def estimate(self, bound: int) -> None:
        known = self._report.estimate
        self._report.estimate = bound if known is None else max(known, bound)
        if bound >= self.upper and self.best is not None:
            self._pause()

    def count(self, name: str, amount: int) -> None:
        self._report.counts[name] += amount

    def finish(self, error: Exception | None = None) -> None:
        self._report.finished, self._report.error = True, error
        self._connection.send(self._report)

    def _pause(self) -> None:
        self._connection.send(self._report)
        self._listen()

    def _listen(self) -> None:
        state: tuple[int, int, Ints | None] = self._connection.recv()
        self.lower, self.upper, best = state
        if best is not None:
            self.best = best
        self._report = _Report(self.lower)


def isolated(search: Callable[[Link], None], engine: str, board: Board, stop: Stop) -> Steps:
    """The steps of `search`. It never gets a turn on a closed board.

    Import libraries and load kernels before this, so that each process pays for them once.
    """
    known: Ints | None = None
    with _child(search) as connection:
        while not board.closed:
            try:
                best = board.best
                connection.send((board.lower, board.upper, None if best is known else best))
                known = best
                while not connection.poll(_POLL_SECONDS):
                    stop.check()
                    if board.closed:
                        return
                report: _Report = connection.recv()
            except (EOFError, OSError):
                raise EngineError(f"the process of {engine} died, perhaps for lack of memory") from None
            _publish(report, engine, board)
            if report.finished:
                return
            yield report.seconds


def _publish(report: _Report, engine: str, board: Board) -> None:
    for name, amount in report.counts.items():
        board.count(name, amount)
    if report.solution is not None:
        board.offer(report.solution, engine, report.claimed)
    board.prove(report.lower, engine)
    if report.estimate is not None:
        board.estimate(report.estimate, engine)
    if report.error:
        raise report.error


@contextmanager
def _child(search: Callable[[Link], None]) -> Iterator[Connection]:
    ours, theirs = Pipe()
    lifeline, held = Pipe(duplex=False)
    parent, child = os.getpid(), 0
    # Ctrl-C is for the parent. It stays blocked in the child, where python-sat would install a handler.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        try:
            child = os.fork()
            if not child:
                _serve(search, theirs, lifeline, parent)
        finally:
            theirs.close()
            lifeline.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield ours
    finally:
        if child and os.getpid() == parent:
            # A host that ignores SIGCHLD has its children reaped for it.
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        ours.close()
        held.close()


def _serve(
    search: Callable[[Link], None], connection: Connection, lifeline: Connection, parent: int
) -> NoReturn:
    try:
        gc.disable()  # a collection would copy the parent's pages and run its finalisers
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _close_all_but(connection.fileno(), lifeline.fileno())
        _die_when_closed(lifeline.fileno())
        if os.getppid() == parent:
            link = Link(connection)
            link.finish(_failure_of(search, link))
    finally:
        os._exit(0)


def _failure_of(search: Callable[[Link], None], link: Link) -> Exception | None:
    try:
        search(link)
    except (WcspError, MemoryError) as error:
        return error
    except Exception:
        return EngineError(traceback.format_exc())
    return None


def _close_all_but(*kept: int) -> None:
    """Or the child would hold its siblings' pipes and the host's sockets open."""
    for below, above in pairwise(sorted({2, *kept, os.sysconf("SC_OPEN_MAX")})):
        os.closerange(max(below, 2) + 1, above)


def _die_when_closed(pipe: int) -> None:
    """Linux sends SIGIO, which kills, when the pipe's other end closes; elsewhere the next report fails.

    PR_SET_PDEATHSIG would not do: it fires when the thread that forked ends.
    """
    signal.signal(signal.SIGIO, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGIO})
    fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
