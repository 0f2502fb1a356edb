"""Progress on standard error: lines for better solutions and bounds, and on a terminal a live line."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from api_schemas.result import Cost

_LINE_SECONDS = 0.05
"""Solutions that come faster than this are not all shown."""


class Ticker:
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.activity = "reading"
        self._started = time.monotonic()
        self._cost = "-"
        self._figures = ""
        self._shown_at = -math.inf
        self._held: str | None = None

    def incumbent(
        self, elapsed: float, costs: Sequence[Cost], bound: Cost | None, gap: float | None, engine: str
    ) -> None:
        self._cost = ", ".join(map(_number, costs))
        self._note(bound, gap)
        self._held = f"{elapsed:8.2f} s  {self._figures}  {engine}"
        if elapsed - self._shown_at >= _LINE_SECONDS:
            self._shown_at = elapsed
            self.flush()

    def bound(self, elapsed: float, bound: Cost | None, gap: float | None) -> None:
        """Bounds get a line ever more rarely."""
        self._note(bound, gap)
        if bound is not None and elapsed - max(self._shown_at, 0) >= max(0.25, elapsed / 10):
            self._shown_at = elapsed
            self.say(f"{elapsed:8.2f} s  {self._figures}")

    def _note(self, bound: Cost | None, gap: float | None) -> None:
        percent = "-" if gap is None else f"{gap:.2%}"
        self._figures = f"cost {self._cost:<11} bound {_number(bound):<11} gap {percent:>7}"

    def say(self, line: str) -> None:
        self.flush()
        if not self.quiet:
            print(line, file=sys.stderr, flush=True)

    def flush(self) -> None:
        line, self._held = self._held, None
        if line:
            self.say(line)

    def live_line(self) -> str:
        return f"{time.monotonic() - self._started:6.1f} s  {self._figures}  {self.activity}"


@contextmanager
def ticking(quiet: bool) -> Iterator[Ticker]:
    ticker = Ticker(quiet)
    try:
        if quiet or not sys.stderr.isatty():
            yield ticker
        else:
            with _live(ticker):
                yield ticker
    finally:
        ticker.flush()


@contextmanager
def _live(ticker: Ticker) -> Iterator[None]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots", style="cyan")

    def render() -> Spinner:
        spinner.update(text=Text(ticker.live_line(), "bold", no_wrap=True))
        return spinner

    console = Console(stderr=True, highlight=False, markup=False)
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield


def _number(cost: Cost | None) -> str:
    if cost is None:
        return "-"
    return f"{cost:.10g}" if isinstance(cost, float) else str(cost)
