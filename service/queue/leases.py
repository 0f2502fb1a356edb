"""The workers' side of the queue."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

from api_schemas import Result
from api_schemas.errors import Error
from api_schemas.jobs import State
from api_schemas.stats import WorkerLoad
from api_schemas.wire import from_json, to_json
from service.queue.connection import WAKE, Unavailable, Upgrading, is_current, milliseconds
from service.queue.link import Link
from service.queue.records import fields_of, inputs_of, result_text
from service.queue.submissions import Submission
from service.queue.texts import Argument, fetching
from service.settings import WorkerSettings

Standing = State | Literal["gone"]
"""The job's state, or `gone` once the lease is over. After the job ends, the lease is for explaining it."""


@dataclass(frozen=True)
class Lease:
    """One attempt at a job."""

    id: str
    token: str
    state: State
    attempt: int
    submission: Submission
    earlier: bytes | None
    """The JSON of what earlier attempts found."""
    origin: float
    """When, on the monotonic clock, the job would have started had it run without a break."""

    @property
    def elapsed(self) -> float:
        return round(time.monotonic() - self.origin, 4)

    @property
    def size(self) -> int:
        return sum(map(len, self.submission.inputs().values())) + len(self.earlier or b"")

    def earlier_result(self) -> Result | None:
        return Result.model_construct(**from_json(self.earlier)) if self.earlier else None


class PendingEvent(NamedTuple):
    serial: int
    kind: str
    elapsed: float
    data: bytes


@dataclass
class Report:
    """What a worker has yet to store. The parts of the result are JSON, or empty if unchanged."""

    events: list[PendingEvent] = field(default_factory=list)
    summary: bytes = b""
    assignment: bytes = b""
    solutions: bytes = b""
    explanation: bytes = b""
    changes: bytes = b""


class _Interrupted(Exception):
    """A transfer is of no use any more."""


class Leases:
    """Each method may raise Unavailable, and can then be called again."""

    def __init__(self, settings: WorkerSettings, stopping: Callable[[], bool] = lambda: False) -> None:
        self._settings, self._stopping = settings, stopping
        self.link = Link(settings.redis_url or "")
        self._run = self.link.run
        self._renewed_at = 0.0
        self._announcement: WorkerLoad | None = None
        message = f"the job's worker stopped answering, in the last of {settings.max_attempts} attempts"
        self._lost = to_json(Error(code="worker_lost", message=message).fields())

    def check_storage(self) -> bool:
        if not is_current(self._run("format").decode(), "Redis"):
            raise Upgrading
        return True

    def take(self) -> Lease | None:
        token, settings, asked_at = secrets.token_hex(12), self._settings, time.monotonic()
        taken = self._run("take", token, milliseconds(settings.lease), settings.max_attempts, self._lost)
        if taken is None:
            return None
        (row, outputs), inputs = taken[0], inputs_of(taken[1])
        fields: dict[str, Any] = fields_of(row)
        id, spent, self._renewed_at = fields["id"], float(fields["elapsed"]), asked_at

        def hold() -> None:
            if self._stopping():
                self._run("hand_back", id, token, spent, "", settings.max_attempts)
            if self._stopping() or self._renew_if_due(id, token, spent) == "gone":
                raise _Interrupted

        try:
            texts = self.link.transfer(fetching([*outputs, *inputs.values()]), hold)
        except _Interrupted:
            return None
        if texts is None:  # the job was deleted meanwhile
            return None
        return Lease(
            id=id,
            token=token,
            state=fields["state"],
            attempt=int(fields["attempt"]),
            submission=Submission.restored(fields, dict(zip(inputs, texts[len(outputs) :], strict=True))),
            earlier=result_text([row, texts[: len(outputs)]]),
            origin=time.monotonic() - spent,  # a slow link takes nothing from the time limit
        )

    def wait_for_work(self, seconds: float) -> None:
        self.link.pop(WAKE, seconds)

    def standing(self, lease: Lease) -> Standing:
        return self._fenced("standing", lease)

    def renew(self, lease: Lease) -> Standing:
        self._renewed_at = time.monotonic()
        return self._fenced("renew", lease, lease.elapsed, milliseconds(self._settings.lease))

    def report(
        self, lease: Lease, report: Report, ending: State | None = None, error: Error | None = None
    ) -> Standing:
        texts = [report.assignment, report.solutions, report.changes, report.explanation]
        head = lease.elapsed, report.summary, ending or "", _error_text(error)
        return self._store("report", lease, head, texts, [part for event in report.events for part in event])

    def hand_back(self, lease: Lease, error: Error | None = None) -> Standing:
        """With an error, the attempt counts against the job."""
        return self._fenced(
            "hand_back", lease, lease.elapsed, _error_text(error), self._settings.max_attempts
        )

    def explain(self, lease: Lease, explanation: bytes | Error) -> Standing:
        if isinstance(explanation, Error):
            return self._fenced("explain", lease, "explanation_error", _error_text(explanation))
        return self._store("explain", lease, ["explanation"], [explanation], [])

    def stored_result(self, lease: Lease) -> bytes | None:
        described = self._run("get", lease.id, "any")
        outputs = described and self.link.transfer(fetching(described[1]), partial(self._hold, lease))
        return result_text([described[0], outputs]) if outputs else None

    def announce(self, worker: WorkerLoad, seconds: float) -> None:
        self._announcement = worker
        self._run("announce", worker.id, to_json(worker), milliseconds(seconds))

    def _store(
        self,
        script: str,
        lease: Lease,
        head: Sequence[Argument],
        texts: list[bytes],
        tail: Sequence[Argument],
    ) -> Standing:
        with self.link.sent(texts, partial(self._hold, lease)) as stored:
            standing = self._fenced(script, lease, *head, *stored, *tail)
        if standing != "running":
            self.link.discard(stored)
        return standing

    def _hold(self, lease: Lease) -> None:
        self._renew_if_due(lease.id, lease.token, 0)

    def _renew_if_due(self, id: str, token: str, elapsed: float) -> Standing | None:
        """Between the calls of a transfer, which may outlast many leases."""
        seconds = self._settings.lease
        if time.monotonic() < self._renewed_at + seconds / 5:
            return None
        self._renewed_at = time.monotonic()
        with suppress(Unavailable):  # it is for the transfer's own call to give up
            if self._announcement:
                self.announce(self._announcement, seconds)
            standing: Standing = self._run("renew", id, token, elapsed, milliseconds(seconds)).decode()
            return standing
        return None

    def _fenced(self, script: str, lease: Lease, *arguments: Argument) -> Standing:
        standing: Standing = self._run(script, lease.id, lease.token, *arguments).decode()
        return standing


def _error_text(error: Error | None) -> bytes:
    return to_json(error.fields()) if error else b""
