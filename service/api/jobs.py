"""The routes under /v1/jobs."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import aclosing
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import StreamingResponse

from api_schemas import Explanation
from api_schemas.errors import Error
from api_schemas.jobs import Event, Job, JobPage, Priority, State
from service import logs
from service.api.answers import Json, refusal, refusals
from service.api.bodies import read_body
from service.api.context import JobId, Service, Who, found
from service.api.hub import Hub
from service.api.queries import unknown_parameters
from service.api.submission import submission_of
from service.failures import ServiceError
from service.queue.listing import Filter, page
from service.queue.records import Document, position_of
from service.queue.submissions import Submission

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=refusals(401, 403, 422, 503))

IdempotencyKey = Annotated[
    str | None, Header(max_length=255, description="Repeating a request with its key gives the same job.")
]
Wait = Annotated[float, Query(ge=0, le=3600, description="The most seconds to hold the answer for.")]
_EVENT_ID = r"^([0-9]{1,18}(-[0-9]{1,18})?)?$"
_OVER: dict[int | str, dict[str, str]] = {204: {"description": "The stream's `done` was already sent."}}
_NO_EXPLANATION = {
    "unfinished": "the job has not ended yet",
    "coming": "the explanation is still being worked out; ask again",
    "none": "the job found neither a solution nor a proof that there is none",
}


@router.post("", status_code=202, response_model=Job, responses=refusals(400, 409, 413, 415, 429))
async def submit_job(
    request: Request, service: Service, caller: Who, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """Queue a problem. With `wait`, the answer comes when the job ends or that time has passed.

    A file that cannot be read makes its job fail, with the line and the cause in `error`.
    """
    submission = submission_of(await read_body(request, service.settings, rerun=False), service.settings)
    job = await _queued(submission, request, service, caller, idempotency_key)
    del submission  # up to the upload limit, and the wait may be long
    return await _accepted(job, request, service, wait)


@router.post(
    "/{id}/rerun", status_code=202, response_model=Job, responses=refusals(400, 404, 409, 413, 415, 429)
)
async def rerun_job(
    id: JobId,
    request: Request,
    service: Service,
    caller: Who,
    wait: Wait = 0,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Queue a new job on the same model, with this job's best solution as its baseline.

    What the body gives adds to this job's data and options, and overrides them.
    """
    body = await read_body(request, service.settings, rerun=True)
    earlier, solution = found(await service.store.submission(id, caller.viewer))
    solution = solution or earlier.baseline
    submission = replace(submission_of(body, service.settings, earlier, solution), rerun_of=id)
    job = await _queued(submission, request, service, caller, idempotency_key, solution)
    del body, earlier, solution, submission
    return await _accepted(job, request, service, wait)


@router.get("", response_model=JobPage)
async def list_jobs(
    request: Request,
    service: Service,
    caller: Who,
    state: State | None = None,
    priority: Priority | None = None,
    tag: Annotated[list[str] | None, Query(description="A tag that they have; may be repeated.")] = None,
    q: Annotated[str, Query(description="Text in their name, in any case.")] = "",
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,15}$", description="A `next_cursor`.")] = None,
) -> Response:
    """The key's jobs, newest first. An admin key gets everyone's."""
    wanted = Filter(caller.viewer, state, priority, list(filter(None, map(str.strip, tag or ()))), q.strip())
    return Json(await page(service.store, wanted, cursor, limit) | {"warnings": unknown_parameters(request)})


@router.get("/{id}", response_model=Job, responses=refusals(404))
async def get_job(id: JobId, request: Request, service: Service, caller: Who) -> Response:
    """While the job runs, `result` is the best so far."""
    return _shown(found(await service.store.get(id, caller.viewer)), request)


@router.delete("/{id}", status_code=204, responses=refusals(404))
async def delete_job(id: JobId, service: Service, caller: Who) -> None:
    """Stop the job and remove it."""
    found(await service.store.delete(id, caller.viewer))
    logs.info("job deleted", job=id, by=caller.owner)


@router.post("/{id}/cancel", response_model=Job, responses=refusals(404))
async def cancel_job(id: JobId, request: Request, service: Service, caller: Who) -> Response:
    """Stop the job and keep its best solution. A job that has ended stays as it is."""
    job = found(await service.store.cancel(id, caller.viewer))
    logs.info("cancel requested", job=id, by=caller.owner, state=job["state"])
    return _shown(job, request)


@router.get("/{id}/events", response_model=list[Event], responses=refusals(404) | _OVER)
async def get_events(
    id: JobId,
    request: Request,
    service: Service,
    caller: Who,
    last_event_id: Annotated[str, Header(pattern=_EVENT_ID, description="Go on after this event.")] = "",
) -> Response:
    """Server-sent events until `done`. With `Accept: application/json`, the events so far as a list."""
    after = position_of(last_event_id or "0")
    accepted = request.headers.get("accept", "")
    if "application/json" in accepted and "text/event-stream" not in accepted:
        return Json(found(await service.store.events(id, caller.viewer, after)))
    last = found(await service.store.last_event(id, caller.viewer))
    if last.event == "done" and last.position <= after:
        return Response(status_code=204)  # or a browser's EventSource would come back for ever
    frames = _frames(service.hub, id, after)
    # The header stops nginx from holding events back.
    return StreamingResponse(frames, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@router.get("/{id}/explanation", response_model=Explanation, responses=refusals(404, 409))
async def get_explanation(id: JobId, service: Service, caller: Who, wait: Wait = 30) -> Response:
    """Cost by constraint or, for an infeasible job, a minimal set of conflicting constraints.

    It is worked out just after the job ends, and the answer waits for that.
    """
    deadline, pause = time.monotonic() + wait, 0.005
    while True:
        outcome, text = found(await service.store.explanation(id, caller.viewer))
        if outcome != "coming" or time.monotonic() >= deadline:
            break
        await asyncio.sleep(pause := min(2 * pause, 0.25))
    if outcome == "ready":
        return Response(text, media_type="application/json")
    if outcome == "failed":
        message = f"the result could not be explained: {Error.model_validate_json(text)}"
        return refusal(409, Error(code="no_explanation", message=message))
    code = "no_explanation" if outcome == "none" else "not_ready"
    return refusal(409, Error(code=code, message=_NO_EXPLANATION[outcome]))


def _shown(job: Document, request: Request) -> Response:
    return Json(job | {"warnings": [*job["warnings"], *unknown_parameters(request)]})


async def _queued(
    submission: Submission,
    request: Request,
    service: Service,
    caller: Who,
    idempotency_key: str | None,
    baseline: bytes | None = None,
) -> Document:
    most = service.settings.max_queued
    submission = replace(submission, warnings=(*submission.warnings, *unknown_parameters(request)))
    outcome, job = await service.store.submit(submission, caller.owner, most, idempotency_key, baseline)
    if outcome == "conflict":
        raise ServiceError.of("idempotency_conflict", "this Idempotency-Key came with another request", 409)
    if outcome == "full":
        raise ServiceError.of("queue_full", f"a key may have {most} queued jobs", 429)
    job = found(job)
    if outcome == "created":
        size = sum(map(len, submission.inputs().values()))
        logs.info("job submitted", job=job["id"], name=job["name"], owner=job["owner"], bytes=size)
    return job


async def _accepted(job: Document, request: Request, service: Service, wait: float) -> Response:
    if wait:
        job = await service.hub.job_at_end(job, wait)
    return Json(job, 202, {"Location": f"{request.scope.get('root_path', '')}/v1/jobs/{job['id']}"})


async def _frames(hub: Hub, id: str, after: tuple[int, int]) -> AsyncIterator[bytes]:
    async with aclosing(hub.follow(id, after)) as batches:
        async for batch in batches:
            yield b"".join(event.frame for event in batch) or b": waiting\n\n"
