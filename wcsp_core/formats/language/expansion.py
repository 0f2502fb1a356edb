"""How far a model may expand. A step is about a microsecond of work and a few dozen bytes."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from wcsp_core.errors import LimitError

MOST_NESTING = 100
MOST_VARIABLES = 1_000_000
MOST_DOMAIN_SIZE = 2**31 - 1
MOST_DECIMALS = 18
LARGEST_NUMBER = 2**63 - 2
MOST_STEPS = 4_000_000
_STEPS_A_BYTE = 8


@dataclass(slots=True)
class _Budget:
    steps: int


_budget: ContextVar[_Budget] = ContextVar("budget")


@contextmanager
def expansion(*texts: bytes | None) -> Iterator[None]:
    """What a file spells out is no expansion, so the allowance grows with its size."""
    token = _budget.set(_Budget(MOST_STEPS + _STEPS_A_BYTE * sum(len(text or b"") for text in texts)))
    collecting = gc.isenabled()
    gc.disable()  # nothing here is garbage, and looking for some takes a fifth of the time
    try:
        yield
    except RecursionError:
        raise too_deep() from None
    finally:
        _budget.reset(token)
        if collecting:
            gc.enable()


def spend(steps: int) -> None:
    budget = _budget.get()
    budget.steps -= steps
    if budget.steps < 0:
        raise _too_large()


def foresee(steps: int) -> None:
    """Refuse now what is sure to be refused later."""
    if steps > MOST_STEPS and steps > _budget.get().steps:
        raise _too_large()


def too_deep() -> LimitError:
    return LimitError(f"the model nests too deeply: the limit is {MOST_NESTING} levels")


def too_long() -> LimitError:
    return LimitError("a number here can pass 63 bits, its decimal places included")


def _too_large() -> LimitError:
    return LimitError(f"the model expands past the limit of {MOST_STEPS:,} steps")
