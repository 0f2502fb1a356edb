"""A typed client of the HTTP API."""

import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar
from urllib.parse import quote

import httpx
from pydantic import BaseModel, TypeAdapter

from api_schemas import Explanation, Options
from api_schemas.errors import ErrorAnswer
from api_schemas.jobs import Event, Job, JobPage, Priority, State
from api_schemas.result import Value
from api_schemas.stats import Stats
from api_schemas.wire import from_json, to_json
from wcsp.errors import ServiceError
from wcsp.uploads import Data, Form, Named, Source, data_parts, field_parts, problem_part
from wcsp_core.plans.files import Plan, kind_of, write_file

if TYPE_CHECKING:
    from wcsp_core.builder import Builder

__all__ = ["Client", "ServiceError"]

Answer = TypeVar("Answer", bound=BaseModel)

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_PASSING = (429, 502, 503, 504)
"""Statuses after which the same request may succeed."""


class Client:
    """Rides out restarts of the service: each call tries again for up to `patience` seconds.

    `url` and `key` default to $WCSP_URL and $WCSP_API_KEY. A refusal raises ServiceError.
    """

    def __init__(self, url: str | None = None, *, key: str | None = None, patience: float = 60) -> None:
        url = url or os.environ.get("WCSP_URL") or "http://127.0.0.1:8000"
        key = (key or os.environ.get("WCSP_API_KEY", "")).strip()
        headers = {b"Authorization": f"Bearer {key}".encode()} if key else {}
        try:
            # An open stream says something every 10 s, so a longer silence means a lost connection.
            self._http = httpx.Client(
                base_url=url if "://" in url else f"http://{url}", headers=headers, timeout=45
            )
        except httpx.InvalidURL as error:
            raise ServiceError.of("invalid_option", f"the service's URL is not valid: {error}") from None
        self.patience = patience

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(
        self,
        problem: "Source | Named | Mapping[str, Any] | Builder",
        options: Options | None = None,
        *,
        data: Data | None = None,
        format: str | None = None,
        name: str | None = None,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> Job:
        """Queue a path, a file's bytes with or without its name, a JSON model or a Builder.

        Keywords like `time_limit=9` override `options`. They may also give `tags` and a `webhook`.
        """
        if not isinstance(problem, str | os.PathLike | bytes | tuple):
            model = problem if isinstance(problem, Mapping) else problem.to_json()
            problem, format, name = to_json(model), "json", name or "model.json"
        file = problem_part(problem, name)
        fields = field_parts(options, {**settings, "format": format, "name": name})
        return self._queue("/v1/jobs", [*file, *data_parts(data), *fields], idempotency_key)

    def rerun(
        self,
        id: str,
        options: Options | None = None,
        *,
        data: Data | None = None,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> Job:
        """A new job on the same model, with this job's best solution as its baseline.

        Options, data, `name`, `tags` and `webhook` are this job's, but for those that are given.
        """
        form = [*data_parts(data), *field_parts(options, settings)]
        return self._queue(f"{_route(id)}/rerun", form, idempotency_key)

    def get(self, id: str) -> Job:
        return self._ask(Job, "GET", _route(id))

    def jobs(
        self,
        *,
        state: State | None = None,
        priority: Priority | None = None,
        tag: str | Sequence[str] | None = None,
        q: str | None = None,
    ) -> Iterator[Job]:
        """Newest first, without assignments. `q` is some text in their names."""
        filters = {"state": state, "priority": priority, "tag": tag, "q": q}
        query = {name: value for name, value in filters.items() if value}
        while True:
            page = self._ask(JobPage, "GET", "/v1/jobs", params={**query, "limit": 200})
            yield from page.jobs
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def events(self, id: str, *, after: str | None = None) -> Iterator[Event]:
        """Each event once and in order, until `done`, however often the connection breaks."""
        while True:
            headers = {"Accept": "text/event-stream", "Last-Event-ID": after or ""}
            answer = self._send("GET", f"{_route(id)}/events", stream=True, headers=headers)
            try:
                for event in _events_in(answer.iter_bytes()):
                    after = event.id
                    yield event
                    if event.event == "done":
                        return
                if self._has_nothing_after(id, after):
                    return
            except httpx.TransportError:
                pass
            finally:
                answer.close()
            time.sleep(0.1)

    def wait(self, id: str) -> Job:
        """The job, once it has ended."""
        for _ in self.events(id):
            pass
        return self.get(id)

    def cancel(self, id: str) -> Job:
        return self._ask(Job, "POST", f"{_route(id)}/cancel")

    def delete(self, id: str) -> None:
        self._send("DELETE", _route(id))

    def explanation(self, id: str) -> Explanation:
        return self._ask(Explanation, "GET", f"{_route(id)}/explanation")

    def plan(self, id: str) -> Plan:
        """The best solution so far, in the model's views."""
        return self._ask(Plan, "GET", f"{_route(id)}/plan")

    def check(self, id: str, edits: Mapping[str, Value]) -> Plan:
        """The best solution with these values put over it, and what it then breaks."""
        body, headers = to_json({"assignment": edits}), {"Content-Type": "application/json"}
        return self._ask(Plan, "POST", f"{_route(id)}/check", content=body, headers=headers)

    def download(self, id: str, path: str | Path) -> None:
        """Write the best solution so far to a `.csv`, `.xlsx` or `.html` file."""
        write_file(path, self._send("GET", f"{_route(id)}/solution.{kind_of(path)}").content)

    def stats(self) -> Stats:
        return self._ask(Stats, "GET", "/v1/admin/stats")

    def _queue(self, route: str, form: Form, idempotency_key: str | None) -> Job:
        # With a key, trying again cannot make a second job.
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return self._ask(Job, "POST", route, files=form, headers=headers)

    def _has_nothing_after(self, id: str, after: str | None) -> bool:
        """A stream also ends without `done` if the server stops, and must then be opened again."""
        if self.get(id).ended_at is None:
            return False
        headers = {"Accept": "application/json", "Last-Event-ID": after or ""}
        return not self._send("GET", f"{_route(id)}/events", headers=headers).json()

    def _ask(self, kind: type[Answer], method: str, route: str, **parts: Any) -> Answer:
        answer = self._send(method, route, **parts)
        try:  # a newer service may add fields
            return kind.model_validate(from_json(answer.content), extra="ignore")
        except ValueError:
            raise _refusal_in(answer) from None

    def _send(self, method: str, route: str, stream: bool = False, **parts: Any) -> httpx.Response:
        deadline, pause = time.monotonic() + self.patience, 0.05
        while True:
            asked_pause = 0
            try:
                answer = self._http.send(self._http.build_request(method, route, **parts), stream=stream)
                if answer.is_success:
                    return answer
                answer.read()
                failure = _refusal_in(answer)
                if answer.status_code not in _PASSING:
                    raise failure
                if (seconds := answer.headers.get("Retry-After", "")).isdecimal():
                    asked_pause = int(seconds)
            except httpx.TransportError as error:
                # A protocol error may quote a header, and so the key.
                cause = "the request is malformed" if isinstance(error, httpx.LocalProtocolError) else error
                failure = ServiceError.of(
                    "unreachable", f"cannot reach {self._http.base_url.netloc.decode()}: {cause}"
                )
            pause = max(min(2 * pause, 2), asked_pause)
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)


def _route(id: str) -> str:
    return f"/v1/jobs/{quote(id, safe='')}"


def _refusal_in(answer: httpx.Response) -> ServiceError:
    try:
        return ServiceError(ErrorAnswer.model_validate_json(answer.content).error, answer.status_code)
    except ValueError:
        message = f"the answer, with status {answer.status_code}, is not one of a wcsp service"
        return ServiceError.of("unexpected_answer", message, answer.status_code)


def _events_in(chunks: Iterable[bytes]) -> Iterator[Event]:
    """Split as bytes: httpx's own lines would also break at a U+2028 within a name."""
    buffer = bytearray()
    for chunk in chunks:
        buffer += chunk
        if b"\n" not in chunk:
            continue
        *frames, buffer = buffer.split(b"\n\n")
        for frame in frames:
            fields = dict(line.partition(": ")[::2] for line in frame.decode().split("\n"))
            if "data" in fields:
                yield _EVENT.validate_python({**fields, "data": from_json(fields["data"])})
