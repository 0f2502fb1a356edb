"""What runs in a job's own process."""

import math
import time
from typing import Any

import wcsp_core
from api_schemas import Options, Progress, Result
from api_schemas.wire import from_json
from service.queue.leases import Lease
from service.queue.submissions import Submission
from service.worker.best import Best
from service.worker.messages import Explained, Send, Solved, bulk_of, raw, summary_of
from service.worker.relay import Relay
from wcsp_core import Model
from wcsp_core.goals.baseline import changes

EXPLAIN_SECONDS = 10
"""For shrinking the conflict of an infeasible job."""


def solve_job(lease: Lease, send: Send) -> None:
    """Goes on from what earlier attempts found, in the time that they left."""
    spent = lease.elapsed
    model, options = model_of(lease.submission), options_of(lease.submission)
    best = Best(
        lease.earlier_result(),
        maximize=model.units.maximize and not options.max_csp,
        exact=options.exact,
        rounded=model.tables.real_costs is not None,
    )
    started = time.perf_counter()

    def complete(result: Result) -> None:
        result.stats = {"read_seconds": model.read_seconds, "solve_seconds": time.perf_counter() - started}
        result.warnings = list(model.warnings)
        _note_changes(result, options)

    resumed: dict[str, Any] = {
        "hint": best.result.assignment or options.hint,
        "time_limit": options.time_limit and max(options.time_limit - spent, 1e-3),
    }
    with Relay(best, send, complete, lambda: lease.elapsed, options.time_limit or math.inf) as relay:
        last = wcsp_core.solve(model, options, on_progress=relay.tell, **resumed)
        # Whatever the solver has reported, the stream must end on the result's solution.
        found = {name: getattr(last, name) for name in ("cost", "costs", "bound", "engine", "assignment")}
        relay.tell(Progress.model_construct(kind="incumbent", elapsed=0, **found))
    stored, result = best.result.assignment, best.conclude(last)
    _note_changes(result, options)
    news = result.model_copy(update={"assignment": None}) if result.assignment == stored else result
    send(Solved(summary_of(result), bulk_of(news)))
    if result.status != "unknown":
        _explain(model, result, options, send)


def explain_job(lease: Lease, send: Send) -> None:
    """For a job that ended without the process that solved it."""
    if result := lease.earlier_result():
        _explain(model_of(lease.submission), result, options_of(lease.submission), send)


def model_of(submission: Submission) -> Model:
    return wcsp_core.read(
        submission.file,
        data=list(submission.data),
        format=submission.format,
        name=submission.filename,
    )


def options_of(submission: Submission) -> Options:
    options = {name: getattr(submission.options, name) for name in Options.model_fields}
    for name, text in (("hint", submission.hint), ("baseline", submission.baseline)):
        options[name] = text and from_json(text)
    return Options.model_construct(**options)


def _note_changes(result: Result, options: Options) -> None:
    if options.baseline is not None and result.assignment is not None:
        result.changes = changes(options.baseline, result.assignment)


def _explain(model: Model, result: Result, options: Options, send: Send) -> None:
    send(Explained(raw(wcsp_core.explain(model, result, options, time_limit=EXPLAIN_SECONDS))))
