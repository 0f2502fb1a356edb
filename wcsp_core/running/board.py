"""What engines share: the best solution and the best bound."""

import threading
import time
from collections.abc import Callable, Generator
from typing import Any

from api_schemas.result import Proof
from wcsp_core.arrays import Ints
from wcsp_core.errors import ContradictionError, EngineError
from wcsp_core.model.checker import price
from wcsp_core.model.model import Model

Steps = Generator[float, None, None]
"""An engine is a generator. It yields every few milliseconds to tens of milliseconds, with the work done
since in nominal seconds. Work is counted, never timed, so that a run repeats exactly. It returns when it
can do no more, and raises UnsupportedError, with the reason, if it cannot take the problem."""

FROM_LISTENER = "raised by the progress callback"
"""A note on an exception that passes through an engine, but is not its fault."""


class Board:
    """All costs here are the model's integer costs. The search is over when `bound` reaches `upper`."""

    def __init__(
        self, model: Model, lower: int, upper: int, listener: Callable[[str, str], None] | None = None
    ) -> None:
        self.model = model
        self.lower = min(lower, upper)
        """Proved in integers. Engines build on this, so that their own proofs are exact."""
        self.bound = self.lower
        """What is reported: `lower`, or more on the word of a floating-point solver."""
        self.upper = upper
        """The cost of `best`; before there is one, a cost that no solution reaches."""
        self.best: Ints | None = None
        self.finder: str | None = None
        self.prover: str | None = None
        self.stats: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.first_step_at: float | None = None
        """By `time.perf_counter`."""
        self.listener = listener
        """Called with "incumbent" or "bound" and the engine's name."""
        self._trusts_floating_point = True
        self._lock = threading.RLock()

    @property
    def closed(self) -> bool:
        return self.bound >= self.upper

    @property
    def proof(self) -> Proof | None:
        if not self.closed:
            return None
        return "exact" if self.lower >= self.upper else "floating_point"

    def offer(self, values: Ints, engine: str, claimed: int | None = None) -> bool:
        """Keep an assignment of the model if the checker finds it a better solution.

        An engine whose proof rests on the solution passes the cost that it `claimed`.
        """
        cost = price(self.model, values)
        with self._lock:
            if claimed is not None and claimed < self.upper and (cost is None or cost > claimed):
                raise ContradictionError(f"{engine} claimed a cost of {claimed}; the checker finds {cost}")
            if cost is None or cost >= self.upper:
                return False
            if cost < self.lower:
                raise ContradictionError(f"{engine} found a cost of {cost}, below the bound of {self.prover}")
            if cost < self.bound:
                self._distrust_floating_point()
                self.warn("A solution disproved a bound from floating point, so that bound was withdrawn.")
            self.best, self.upper, self.finder = values.copy(), cost, engine
            self._tell("incumbent", engine)
            return True

    def prove(self, bound: int, engine: str) -> None:
        """No solution costs less than `bound`, not the incumbent either.

        A search that prunes by a cutoff proves at most that cutoff, and a complete one proves just that.
        """
        with self._lock:
            if bound > self.upper and self.best is not None:
                raise ContradictionError(f"{engine} proved {bound}, but a solution costs {self.upper}")
            self.lower = max(self.lower, min(bound, self.upper))
            self._raise_bound(self.lower, engine)

    def estimate(self, bound: int, engine: str) -> None:
        """As `prove`, for a bound that rests on floating point. It never shows that there is no solution."""
        with self._lock:
            if bound > self.upper and self.best is not None:
                self._distrust_floating_point()
                raise EngineError(f"{engine} gave a bound of {bound}, but a solution costs {self.upper}")
            if self._trusts_floating_point and (self.best is not None or bound < self.upper):
                self._raise_bound(bound, engine)

    def warn(self, sentence: str) -> None:
        with self._lock:
            self.warnings += [] if sentence in self.warnings else [sentence]

    def note_step(self) -> None:
        """An engine has been built, and has begun to search."""
        if self.first_step_at is None:
            self.first_step_at = time.perf_counter()

    def count(self, name: str, amount: int) -> None:
        """Add to a figure in the result's `stats`."""
        with self._lock:
            self.stats[name] = self.stats.get(name, 0) + amount

    def _raise_bound(self, bound: int, engine: str) -> None:
        if bound > self.bound:
            self.bound, self.prover = bound, engine
            self._tell("bound", engine)

    def _distrust_floating_point(self) -> None:
        self.bound, self._trusts_floating_point = self.lower, False

    def _tell(self, kind: str, engine: str) -> None:
        try:
            if self.listener:
                self.listener(kind, engine)
        except Exception as error:
            error.add_note(FROM_LISTENER)
            raise
