"""From what Redis holds to the shapes of the wire. Assignments stay JSON text, however large."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from msgspec import Raw

from api_schemas.wire import from_json, to_json

Document = dict[str, Any]
"""Ready for `to_json`, in the shape of one of the types in `api_schemas`."""
BULK = ("assignment", "solutions", "changes")
"""The fields of a result that grow with the problem, and are stored apart."""


@dataclass(frozen=True)
class StoredEvent:
    id: str
    event: str
    data: Document

    @cached_property
    def position(self) -> tuple[int, int]:
        return position_of(self.id)

    @cached_property
    def frame(self) -> bytes:
        """As a server-sent event."""
        return b"id: %b\nevent: %b\ndata: %b\n\n" % (
            self.id.encode(),
            self.event.encode(),
            to_json(self.data),
        )


def position_of(event_id: str) -> tuple[int, int]:
    time, _, sequence = event_id.partition("-")
    return int(time), int(sequence or 0)


def fields_of(flat: list[bytes]) -> dict[str, str]:
    return {name.decode(): value.decode() for name, value in zip(flat[::2], flat[1::2], strict=True)}


def inputs_of(flat: list[bytes]) -> dict[str, bytes]:
    return {name.decode(): text for name, text in zip(flat[::2], flat[1::2], strict=True)}


def moment(milliseconds: str | int) -> datetime:
    return datetime.fromtimestamp(int(milliseconds) / 1000, UTC)


def job_of(row: list[bytes], outputs: Sequence[bytes | None] = (None,) * len(BULK)) -> Document:
    """From the two parts of the scripts' `describe`, with its texts whole."""
    fields = fields_of(row)
    warnings = from_json(fields.get("warnings", "[]"))
    result = None
    if "summary" in fields:
        result = from_json(fields["summary"])
        result["warnings"] = [*warnings, *result.get("warnings", ())]
        result |= {name: text and Raw(text) for name, text in zip(BULK, outputs, strict=True)}
    return {
        **{name: fields[name] for name in ("id", "name", "owner", "state", "priority")},
        "tags": Raw(fields.get("tags", "[]")),
        "attempt": int(fields["attempt"]),
        "options": Raw(fields["options"]),
        **{
            f"{step}_at": moment(fields[step]) if step in fields else None
            for step in ("created", "started", "ended")
        },
        "elapsed": float(fields["elapsed"]),
        "result": result,
        "error": Raw(fields["error"]) if "error" in fields else None,
        "warnings": warnings,
        "rerun_of": fields.get("rerun_of"),
        "has_model": fields["has_model"] == "1",
        "webhook": _webhook_of(fields) if "webhook" in fields else None,
    }


def result_text(described: list[Any]) -> bytes | None:
    """The stored result as JSON, with only its worker's own warnings."""
    result = job_of([*described[0], b"warnings", b"[]"], described[1])["result"]
    return to_json(result) if result else None


def _webhook_of(fields: dict[str, str]) -> Document:
    return {
        "url": fields["webhook"],
        "state": fields.get("hook_state", "waiting"),
        "attempts": int(fields.get("hook_attempts", 0)),
        "outcome": fields.get("hook_outcome"),
    }


def event_of(entry: list[Any]) -> StoredEvent:
    fields = fields_of(entry[1])
    data = {"elapsed": float(fields["elapsed"]), **from_json(fields["data"])}
    return StoredEvent(entry[0].decode(), fields["kind"], data)
