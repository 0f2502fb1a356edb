"""Questions about a job's best solution that need its model. An API asks them, and a worker answers."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from api_schemas.errors import Error
from api_schemas.wire import to_json
from service.failures import ServiceError
from service.queue.connection import QUESTIONS, Unavailable, milliseconds
from service.queue.link import Link
from service.queue.records import fields_of, inputs_of, result_text
from service.queue.store import ANYONE, Store
from service.queue.submissions import Submission
from service.queue.texts import fetching

_LIFETIME_SECONDS = 3600
_SILENT_SECONDS = 20


async def ask(store: Store, id: str, viewer: str, kind: str, edits: bytes) -> bytes | Error | None:
    token = secrets.token_hex(12)
    try:
        async with store.sent([edits], "add_output") as stored:
            asked = await store.run("ask", token, id, viewer, kind, *stored, milliseconds(_LIFETIME_SECONDS))
            if asked == b"no_solution":
                raise ServiceError.of("no_solution", "the job has no solution, or none yet", 409)
            return await _hear(store, token) if asked else None
    finally:
        with suppress(Unavailable):
            await store.run("withdraw", token)


async def _hear(store: Store, token: str) -> bytes | Error:
    pause = 0.004
    while heard := await store.run("hear", token):
        answer, error, silence = heard
        if error is not None:
            return Error.model_validate_json(error)
        if answer is not None and (texts := await store.transfer(fetching([answer]))):
            return bytes(texts[0])
        if silence > milliseconds(_SILENT_SECONDS):
            break
        await asyncio.sleep(pause := min(1.3 * pause, 0.1))
    raise Unavailable("this needs a worker, and none has answered")


@dataclass(frozen=True)
class Question:
    token: bytes
    job: str
    kind: str
    edits: bytes
    result: bytes
    submission: Submission | None
    """None if the worker has the job's model already."""


class Questions:
    """The workers' side."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def waiting(self) -> bool:
        return self._link.length(QUESTIONS) > 0

    def take(self, seconds: float, has_model: Callable[[str], bool]) -> Question | None:
        if (token := self._link.pop(QUESTIONS, seconds)) is None:
            return None
        while asked := self._link.run("answer", token):
            id, kind = asked[0].decode(), asked[1].decode()
            if (job := self._link.run("inputs", id, ANYONE)) is None:
                self.answer(token, Error(code="not_found", message="the job was deleted"))
                break
            held = has_model(id)
            (row, outputs), inputs = job[0], {} if held else inputs_of(job[1])
            stored = [asked[2], *outputs, *inputs.values()]
            if texts := self._link.transfer(fetching(stored), lambda: self.touch(token)):
                edits, outputs, contents = texts[0], texts[1 : 1 + len(outputs)], texts[1 + len(outputs) :]
                submission = Submission.restored(fields_of(row), dict(zip(inputs, contents, strict=True)))
                result = result_text([row, outputs]) or b""
                return Question(token, id, kind, edits, result, None if held else submission)
        return None

    def touch(self, token: bytes) -> bool:
        """False once nobody waits for the answer."""
        return self._link.run("answer", token) is not None

    def answer(self, token: bytes, answer: bytes | Error) -> None:
        if isinstance(answer, Error):
            self._link.run("answer", token, "error", to_json(answer.fields()))
            return
        with self._link.sent([answer], lambda: self.touch(token)) as stored:
            if self._link.run("answer", token, "answer", *stored) is None:
                self._link.discard(stored)
