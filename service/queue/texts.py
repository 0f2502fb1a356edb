"""Long texts travel and are stored in parts, so that no size and no slow link is too much for one call.

A transfer is a generator of script calls, which the API runs with asyncio and a worker without.
"""

import secrets
import time
from collections.abc import Generator, Sequence
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
Argument = str | bytes | float
Transfer: TypeAlias = Generator[tuple[str, Sequence[Argument]], Any, T]

PART_BYTES = 32 * 1024
REFERENCE = b"\0parts "
"""Then come the id of the parts and the text's length."""
_MOST_PARTS = 256
_CALL_SECONDS = 0.3


class _Pace:
    """How many parts to move in a call, for it to end well within a lease and the socket's timeout."""

    def __init__(self) -> None:
        self.parts = 1

    def call(self, script: str, *arguments: Argument) -> Transfer[Any]:
        started = time.monotonic()
        answer = yield script, arguments
        growth = min(2, _CALL_SECONDS / max(time.monotonic() - started, 1e-6))
        self.parts = max(1, min(int(self.parts * growth), _MOST_PARTS))
        return answer


def is_reference(text: bytes | None) -> bool:
    return text is not None and text.startswith(REFERENCE)


def references_for(texts: Sequence[bytes]) -> list[bytes]:
    """Each text, or a new reference for it. Those that stay as they are fit one part together."""
    room, stored = PART_BYTES, []
    for text in texts:
        if len(text) <= room and not is_reference(text):
            room -= len(text)
            stored.append(text)
        else:
            stored.append(b"%b%b %d" % (REFERENCE, secrets.token_hex(12).encode(), len(text)))
    return stored


def sending(script: str, texts: Sequence[bytes], stored: Sequence[bytes]) -> Transfer[None]:
    """Sends the parts of the texts that `references_for` replaced."""
    pace = _Pace()
    for text, reference in zip(texts, stored, strict=True):
        starts = range(0, len(text), PART_BYTES) if is_reference(reference) else range(0)
        sent = 0
        while sent < len(starts):
            parts = [text[start : start + PART_BYTES] for start in starts[sent : sent + pace.parts]]
            yield from pace.call(script, reference.split()[1], sent, *parts)
            sent += len(parts)


def fetching(stored: Sequence[bytes | None]) -> Transfer[list[Any] | None]:
    """The texts, whole. None if one has been replaced or deleted since its reference was read."""
    pace, texts = _Pace(), list(stored)
    for at, reference in enumerate(stored):
        if reference and is_reference(reference):
            _, id, size = reference.split()
            parts: list[bytes] = []
            while len(parts) * PART_BYTES < int(size):
                if not (
                    more := (yield from pace.call("read_parts", id, len(parts), len(parts) + pace.parts - 1))
                ):
                    return None
                parts += more
            texts[at] = b"".join(parts)
    return texts
