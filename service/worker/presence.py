"""A worker's line to the queue: it announces the worker, and rides out times without Redis."""

import os
import socket
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TypeVar

from api_schemas.stats import WorkerLoad
from service import logs
from service.queue.connection import Forbidden, Unavailable
from service.queue.leases import Leases
from service.settings import WorkerSettings
from service.worker.memory import tree_megabytes

T = TypeVar("T")

_RETRY_SECONDS = 0.2


class Every:
    """True once a period."""

    def __init__(self, seconds: float, *, at_once: bool = False) -> None:
        self._seconds = seconds
        self._next = time.monotonic() + (0 if at_once else seconds)

    def due(self) -> bool:
        if time.monotonic() < self._next:
            return False
        self._next = time.monotonic() + self._seconds
        return True


class Presence:
    def __init__(self, settings: WorkerSettings) -> None:
        self.settings = settings
        self.leases = Leases(settings, lambda: self.stopping)
        self.stopping = False
        host, pid = socket.gethostname(), os.getpid()
        self.load = WorkerLoad(
            id=f"{host}-{pid}",
            host=host,
            pid=pid,
            job=None,
            memory_mb=0,
            attempts=0,
            started_at=datetime.now(UTC),
        )
        self._outage = logs.Outage()
        self._announcing = Every(min(1, settings.lease / 5), at_once=True)

    def arrive(self) -> None:
        """Waits for Redis. Data of an unknown format, or a user that lacks rights, is no outage."""

        def check() -> bool:
            try:
                return self.leases.check_storage()
            except Forbidden as refusal:
                raise refusal.at_start() from None

        self.insist(check)

    def stop(self) -> None:
        self.stopping = True

    def attempt(self, call: Callable[[], T]) -> T | None:
        """None if Redis is away."""
        try:
            answer = call()
        except Unavailable as failure:
            self._outage.note(failure)
            time.sleep(_RETRY_SECONDS)
            return None
        self._outage.end()
        return answer

    def insist(self, call: Callable[[], T]) -> T | None:
        """Waits for Redis, unless the worker is stopping. `call` must not give None."""
        while (answer := self.attempt(call)) is None and not self.stopping:
            pass
        return answer

    def announce(self) -> None:
        if self._announcing.due():
            self.load.memory_mb = round(tree_megabytes(self.load.pid), 1)
            self.attempt(lambda: self.leases.announce(self.load, self.settings.lease))

    def leave(self) -> None:
        self.attempt(lambda: self.leases.announce(self.load, 0))
