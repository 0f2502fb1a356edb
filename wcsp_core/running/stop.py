"""Time limits and cancelling."""

import gc
import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


class Stopped(Exception):
    """Unwinds reading, lowering or search when the time is up or the job was cancelled."""


class Stop:
    """Long work calls `check` at least every few tenths of a second."""

    def __init__(self, seconds: float | None = None, cancelled: Callable[[], bool] | None = None) -> None:
        self.deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._cancelled = cancelled
        self._requested = False

    def or_when(self, done: Callable[[], bool]) -> "Stop":
        """A stop for one part of the work. A request to it leaves this one alone."""
        return Stop(cancelled=lambda: done() or bool(self))

    def request(self) -> None:
        self._requested = True

    def __bool__(self) -> bool:
        return (
            self._requested
            or time.monotonic() >= self.deadline
            or bool(self._cancelled and self._cancelled())
        )

    def check(self) -> None:
        if self:
            raise Stopped


def checked(items: Iterable[T], check: Callable[[], None]) -> Iterator[T]:
    """The items, with a look at the time limit every so often."""
    for count, item in enumerate(items):
        if count % 32 == 0:
            check()
        yield item


@contextmanager
def no_collection() -> Iterator[None]:
    """Encoding makes millions of objects and frees few, so the collector would only pause it."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
