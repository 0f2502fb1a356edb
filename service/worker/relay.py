"""Carries progress out of a job's process, thinned, so that the search never waits for it."""

import threading
import time
from collections.abc import Callable
from typing import Self

from api_schemas import Progress, Result
from service.worker.best import Best
from service.worker.messages import Improved, News, Send, bulk_of, raw, summary_of

_ALL_AT_FIRST = 50
"""So many incumbents each get their event, however close together they come."""
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.02, 0.5
_PAUSE_BY_AGE = 0.003
_PAUSE_BY_WORK = 20
"""However large a solution, writing it out takes at most a twentieth of the time."""


class Relay:
    """News goes out at once, unless some has just gone. Of what comes during the pause, the last goes out.

    A thread does that, since the search may not call again for hours. `complete` fills in each result.
    No pause runs past `deadline` on the clock, because a process that overruns it is killed.
    """

    def __init__(
        self,
        best: Best,
        send: Send,
        complete: Callable[[Result], None],
        clock: Callable[[], float],
        deadline: float,
    ) -> None:
        self._best, self._send, self._complete = best, send, complete
        self._clock, self._deadline = clock, deadline
        self._waiting: list[News] = []
        self._kept = 0
        """How many of those are past being replaced."""
        self._incumbents = 0
        self._lock, self._woken, self._closing = threading.Lock(), threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._woken.set()
        self._thread.join()
        self._flush()

    def tell(self, progress: Progress) -> None:
        with self._lock:
            if (data := self._best.improve(progress)) is None:
                return
            waiting = self._waiting
            if progress.kind == "incumbent":  # it has the bound too
                del waiting[self._kept :]
                self._incumbents += 1
            elif waiting and waiting[-1].kind == "bound":
                waiting.pop()
            waiting.append(News(progress.kind, self._clock(), raw(data)))
            if progress.kind == "incumbent" and self._incumbents <= _ALL_AT_FIRST:
                self._kept = len(waiting)
        self._woken.set()

    def _run(self) -> None:
        while self._woken.wait():
            self._woken.clear()
            if self._closing.is_set():
                return
            started = time.thread_time()
            self._flush()
            by_age = min(_SHORTEST_PAUSE + _PAUSE_BY_AGE * self._clock(), _LONGEST_PAUSE)
            pause = max(by_age, _PAUSE_BY_WORK * (time.thread_time() - started))
            self._closing.wait(min(pause, max(self._deadline - self._clock(), _SHORTEST_PAUSE)))

    def _flush(self) -> None:
        with self._lock:
            events, self._waiting, self._kept = self._waiting, [], 0
            result = self._best.result.model_copy()
        if events:
            self._complete(result)
            solution = any(event.kind == "incumbent" for event in events)
            self._send(Improved(events, summary_of(result), bulk_of(result) if solution else {}))
