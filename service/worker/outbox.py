"""Progress on its way from a job's process to Redis."""

import time

from service.queue.leases import Lease, PendingEvent, Report
from service.worker.messages import Improved, Solved

_INCUMBENT_SECONDS = 0.005
_FIRST_SECONDS = 0.02
"""A job that ends within this time is stored in one write."""


class Outbox:
    """Gathers progress, so that a burst of it is one write. Bounds are thinned further."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._serial = 0
        self.report = Report()
        self._cleared_at = time.monotonic() + _FIRST_SECONDS

    def clear(self) -> None:
        self.report = Report()
        self._cleared_at = time.monotonic()

    def add(self, message: Improved | Solved) -> None:
        report = self.report
        report.summary = bytes(message.summary)
        for name, text in message.bulk.items():
            setattr(report, name, bytes(text))
        for news in message.events if isinstance(message, Improved) else ():
            if news.kind == "bound" and report.events and report.events[-1].kind == "bound":
                report.events.pop()
            self._serial += 1
            report.events.append(PendingEvent(self._serial, news.kind, news.elapsed, bytes(news.data)))

    def due_in(self) -> float:
        """Seconds until it should be written."""
        if not self.report.events:
            return float("inf")
        # Bounds come ever more rarely, so that a night's run leaves a short stream.
        pause = _INCUMBENT_SECONDS if self.report.assignment else min(0.05 + self._lease.elapsed / 100, 10)
        return max(0.0, self._cleared_at + pause - time.monotonic())
