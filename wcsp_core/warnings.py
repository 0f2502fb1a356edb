"""Sentences about input that was accepted, but may not mean what its author thinks."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MOST_WARNINGS = 50
_gathered: ContextVar[list[str]] = ContextVar("warnings")


def warn(sentence: str) -> None:
    """Adds to the innermost `gathering`, if there is one. A sentence is kept once."""
    gathered = _gathered.get(None)
    if gathered is None or sentence in gathered or len(gathered) > _MOST_WARNINGS:
        return
    gathered.append(sentence if len(gathered) < _MOST_WARNINGS else "Further warnings are left out.")


@contextmanager
def gathering() -> Iterator[list[str]]:
    gathered: list[str] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
