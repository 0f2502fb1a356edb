"""One lease from start to end: solve, store the result, then store its explanation."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from api_schemas import Result
from api_schemas.errors import Error
from api_schemas.jobs import State
from service import logs
from service.failures import INPUT_CODES
from service.queue.leases import Lease, Standing
from service.worker.child import Child, Nursery
from service.worker.desk import Desk
from service.worker.messages import Explained, Failed, Improved, Solved, summary_of
from service.worker.outbox import Outbox
from service.worker.presence import Every, Presence
from service.worker.tasks import EXPLAIN_SECONDS, explain_job, solve_job

_TICK_SECONDS = 0.1
_MOMENT_SECONDS = 0.005
"""An explanation that follows its result within this time is stored with it, which saves a write to disk."""
_OVERTIME_SECONDS = 1.0
"""Past its time limit, a job's process has this long to give its result before it is killed."""


class Attempt:
    def __init__(self, lease: Lease, presence: Presence, nursery: Nursery, desk: Desk) -> None:
        self._nursery, self._desk = nursery, desk
        self._lease, self._presence, self._leases = lease, presence, presence.leases
        self._standing: Standing = lease.state
        self._outbox = Outbox(lease)
        self._time_limit = lease.submission.options.time_limit or math.inf
        self._most_megabytes = lease.submission.options.memory_mb
        self._has_result = lease.earlier is not None
        self._renewing = Every(presence.settings.lease / 5)
        self._polling = Every(_TICK_SECONDS)

    def run(self) -> None:
        if self._standing == "running":
            self._log("job started")
            with self._nursery.running(solve_job, self._lease) as child:
                if self._watch_solving(child):
                    self._watch_explaining(child, EXPLAIN_SECONDS)
        if self._standing != "gone":
            self._explain_afresh()

    def _watch_solving(self, child: Child) -> bool:
        """Whether the job finished with the child's result, and the child is now explaining it."""
        while self._standing == "running":
            heard = child.listen(min(_TICK_SECONDS, self._outbox.due_in()))
            trouble = child.trouble(self._most_megabytes)
            overdue = not heard and self._is_overdue(child)
            if trouble or overdue or self._presence.stopping:
                child.kill()
            while child.inbox:
                match message := child.inbox.popleft():
                    case Improved():
                        self._outbox.add(message)
                        self._has_result = True
                    case Solved():
                        return self._finish(message, child)
                    case Failed():
                        trouble = message.logged(self._lease.id)
            if trouble and trouble.code in INPUT_CODES:
                self._end("failed", trouble)
            elif trouble or self._presence.stopping:
                self._hand_back(trouble)
            elif overdue:
                self._end_overdue()
            else:
                self._keep_in_touch()
                if self._standing != "running":
                    self._log("job taken from this worker", now=self._standing)
        return False

    def _is_overdue(self, child: Child) -> bool:
        """A child that was held up by a slow write of ours gets a moment to give its result."""
        return self._lease.elapsed > self._time_limit + _OVERTIME_SECONDS and not child.listen(_TICK_SECONDS)

    def _explain_afresh(self) -> None:
        stored = self._presence.insist(lambda: self._leases.stored_result(self._lease) or b"")
        with self._nursery.running(explain_job, replace(self._lease, earlier=stored)) as child:
            self._watch_explaining(child, self._time_limit + EXPLAIN_SECONDS)

    def _watch_explaining(self, child: Child, seconds: float) -> None:
        deadline = time.monotonic() + seconds + EXPLAIN_SECONDS
        while self._standing != "gone":
            if not child.inbox:
                child.listen(_TICK_SECONDS)
            if outcome := self._explanation_from(child, deadline):
                self._write(partial(self._leases.explain, self._lease, outcome))
            elif self._presence.stopping:
                self._hand_back(None)
            else:
                self._keep_in_touch()

    def _explanation_from(self, child: Child, deadline: float) -> bytes | Error | None:
        match child.inbox.popleft() if child.inbox else None:
            case Explained(explanation=explanation):
                child.idle = True
                return bytes(explanation)
            case Failed() as message:
                return message.logged(self._lease.id)
        if time.monotonic() > deadline:
            return Error(code="time_limit", message="explaining the result took too long")
        return child.trouble(self._most_megabytes)

    def _keep_in_touch(self) -> None:
        """Store progress, keep the lease, and learn of a cancel. The job runs on while Redis is away."""
        presence, lease = self._presence, self._lease
        standing = None
        if self._renewing.due():
            standing = presence.attempt(lambda: self._leases.renew(lease))
        elif self._standing == "running" and self._outbox.due_in() == 0:
            if standing := presence.attempt(lambda: self._leases.report(lease, self._outbox.report)):
                self._outbox.clear()
        elif self._polling.due():
            standing = presence.attempt(lambda: self._leases.standing(lease))
        self._standing = standing or self._standing
        presence.announce()
        self._desk.tend()

    def _finish(self, solved: Solved, child: Child) -> bool:
        self._outbox.add(solved)
        if not child.inbox:
            child.listen(_MOMENT_SECONDS)
        if child.inbox and isinstance(explained := child.inbox[0], Explained):
            self._outbox.report.explanation = bytes(explained.explanation)
            child.inbox.clear()
            child.idle = True
        self._end("finished")
        return self._standing == "finished" and not child.ended

    def _end_overdue(self) -> None:
        if not self._has_result:
            self._outbox.report.summary = bytes(summary_of(Result(status="unknown")))
        self._end("finished")

    def _end(self, state: State, error: Error | None = None) -> None:
        self._write(lambda: self._leases.report(self._lease, self._outbox.report, state, error))
        self._log(f"job {state}", seconds=self._lease.elapsed, **({"error": str(error)} if error else {}))

    def _hand_back(self, error: Error | None) -> None:
        if self._standing == "running":
            self._write(lambda: self._leases.report(self._lease, self._outbox.report))
        self._write(lambda: self._leases.hand_back(self._lease, error))
        if error:
            logs.warning("attempt failed", job=self._lease.id, attempt=self._lease.attempt, error=str(error))
        else:
            self._log("job handed back")

    def _write(self, call: Callable[[], Standing]) -> None:
        self._standing = self._presence.insist(call) or "gone"

    def _log(self, message: str, **fields: object) -> None:
        logs.info(message, job=self._lease.id, attempt=self._lease.attempt, **fields)
