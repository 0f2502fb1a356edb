"""What a job's process tells its worker: one line of JSON each. The worker passes `Raw` parts on unread."""

from collections.abc import Callable

import msgspec
from msgspec import Raw, Struct

from api_schemas import Result
from api_schemas.errors import Error
from api_schemas.wire import to_json
from service import logs
from service.queue.records import BULK


class News(Struct):
    kind: str
    elapsed: float
    data: Raw


class Improved(Struct, tag=True):
    events: list[News]
    summary: Raw
    bulk: dict[str, Raw]
    """Empty if only the bound has moved."""


class Solved(Struct, tag=True):
    summary: Raw
    bulk: dict[str, Raw]


class Explained(Struct, tag=True):
    explanation: Raw


class Answered(Struct, tag=True):
    answer: bytes


class Failed(Struct, tag=True):
    error: dict[str, str | int]
    traceback: str

    def logged(self, job: str) -> Error:
        """The error. Unless the input is at fault, the log gets the traceback."""
        error = Error.model_validate(self.error)
        if error.code in ("internal", "engine_error", "memory_limit"):
            logs.warning("the solver raised an exception", job=job, traceback=self.traceback)
        return error


Message = Improved | Solved | Explained | Answered | Failed
Send = Callable[[Message], None]
decode_message = msgspec.json.Decoder(Message).decode


def raw(value: object) -> Raw:
    return Raw(to_json(value))


def summary_of(result: Result) -> Raw:
    return raw({name: value for name, value in result if name not in BULK})


def bulk_of(result: Result) -> dict[str, Raw]:
    return {name: raw(value) for name, value in result if name in BULK and value is not None}
