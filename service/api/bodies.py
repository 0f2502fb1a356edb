"""What the body of a submission or a rerun says, be it a form or JSON."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec
from fastapi import Request
from msgspec import UNSET, Raw, UnsetType
from pydantic import ValidationError
from starlette.types import Message

from api_schemas.errors import Error
from api_schemas.jobs import JobOptions
from api_schemas.wire import from_json
from service.api.forms import Part, read_form
from service.failures import ServiceError
from service.settings import MEGABYTE, Settings

T = TypeVar("T")

INLINE_DATA = "request.json"
"""The file name under which a JSON request's `data` is kept."""
_LISTS = ("data", "pin", "tags")


@dataclass
class Body:
    """None stands for what the request leaves out."""

    file: Part | None = None
    format: str = ""
    data: list[tuple[str, bytes]] = field(default_factory=list)
    options: JobOptions = field(default_factory=JobOptions.model_construct)
    name: str | None = None
    tags: list[str] | None = None
    webhook: str | None = None


class _Json(msgspec.Struct, forbid_unknown_fields=True):
    # The model and its data stay text: their reader then sees each number as it was written.
    model: Raw = Raw(b"null")
    data: Raw = Raw(b"null")
    options: dict[str, Any] | None = None
    name: str | None = None
    tags: list[str] | str | None = None
    webhook: str | UnsetType | None = UNSET


async def read_body(request: Request, settings: Settings, *, rerun: bool) -> Body:
    """A rerun may leave out the problem, or have no body at all."""
    request = capped(request, settings)
    match request.headers.get("content-type", "").partition(";")[0].strip().lower():
        case "multipart/form-data":
            return _from_form(await read_form(request), rerun)
        case _ if rerun and not await request.body():
            return Body()
        case "application/json":
            return _from_json(await request.body(), rerun)
    message = (
        "send multipart/form-data with a `file` (curl -F file=@FILE), or application/json with a `model`"
    )
    if rerun:
        message = "send application/json, multipart/form-data, or no body"
    raise ServiceError.of("unsupported_media_type", message, 415)


def capped(request: Request, settings: Settings) -> Request:
    """Refuses a declared length before reading, and an undeclared one as soon as it is passed."""
    received, megabytes = 0, settings.max_upload_mb

    def check(size: int) -> None:
        if size > megabytes * MEGABYTE:
            message = f"a request may have {megabytes:g} MiB; compressed files are read as they are"
            raise ServiceError.of("too_large", message, 413)

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    check(int(request.headers.get("content-length", 0)))
    return Request(request.scope, receive)


def decoded(text: bytes, shape: type[T]) -> T:
    try:
        return msgspec.json.decode(text.removeprefix(b"\xef\xbb\xbf"), type=shape)
    except msgspec.ValidationError as error:
        raise ServiceError.of("invalid_input", str(error)[:200], 422) from None
    except (ValueError, RecursionError) as error:
        place = re.search(r"\(byte (\d+)\)", str(error))
        line = text.count(b"\n", 0, int(place[1])) + 1 if place else None
        raise ServiceError(Error(code="invalid_input", message=str(error), line=line), 400) from None


def invalid(field: str, message: str) -> ServiceError:
    return ServiceError(Error(code="invalid_option", message=message, path=field), 422)


def _from_json(text: bytes, rerun: bool) -> Body:
    given = decoded(text, _Json)
    model, data = _object_in(given.model, "model", not rerun), _object_in(given.data, "data", False)
    fields = {  # to JSON, 6.0 is an integer
        name: int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
        for name, value in (given.options or {}).items()
    }
    with _checking_options():
        options = JobOptions.model_validate(fields, strict=True)
    return Body(
        file=Part("model", given.name or "model.json", model) if model else None,
        format="json" if model else "",
        data=[(INLINE_DATA, data)] if data and decoded(data, dict[str, Raw]) else [],
        options=options,
        name=given.name,
        tags=given.tags.split(",") if isinstance(given.tags, str) else given.tags,
        webhook=None if given.webhook is UNSET else given.webhook or "",
    )


def _object_in(raw: Raw, name: str, required: bool) -> bytes | None:
    if (text := bytes(raw)).startswith(b"{"):
        return text
    if text == b"null" and not required:
        return None
    raise ServiceError(Error(code="invalid_input", message=f"the {name} is an object", path=name), 422)


def _from_form(parts: list[Part], rerun: bool) -> Body:
    single: dict[str, Part] = {}
    for part in parts:
        if part.field not in _LISTS and single.setdefault(part.field, part) is not part:
            raise invalid(part.field, "it is given twice")
    # A browser or /docs sends the fields that were left blank. An empty file has a name, and is kept.
    lists = {
        name: [part for part in parts if part.field == name and (part.content or part.filename)]
        for name in _LISTS
    }
    file = single.pop("file", None)
    if file is None and not rerun:
        raise invalid("file", "the form needs the problem in this field")
    texts = {name: part for name, part in single.items() if part.content}
    format, name, webhook = (
        texts.pop(key).text if key in texts else None for key in ("format", "name", "webhook")
    )
    fields = {
        key: _json_in(part) if key in ("hint", "baseline") else part.text for key, part in texts.items()
    }
    if lists["pin"]:
        fields["pin"] = [pattern for part in lists["pin"] for pattern in _list_in(part)]
    with _checking_options():
        options = JobOptions.model_validate(fields)
    return Body(
        file=file if file and (file.content or file.filename or not rerun) else None,
        format=format or "",
        data=[(part.filename or "data", part.content) for part in lists["data"]],
        options=options,
        name=name,
        tags=[tag for part in lists["tags"] for tag in _list_in(part, ",")] if lists["tags"] else None,
        webhook=webhook,
    )


def _json_in(part: Part) -> Any:
    try:
        return from_json(part.content.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise invalid(part.field, str(error)) from None


def _list_in(part: Part, separator: str | None = None) -> list[str]:
    with suppress(ValueError, RecursionError):
        return msgspec.json.decode(part.content, type=list[str])
    return part.text.split(separator) if separator else [part.text]


@contextmanager
def _checking_options() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise ServiceError(Error.of_invalid(error), 422) from None
