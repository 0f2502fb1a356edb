"""The state of one reading of a model: how far it may still expand, and how its numbers are rounded.

A step is about a microsecond of work and a few dozen bytes.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from wcsp_core.errors import LimitError
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.warnings import warn

MOST_NESTING = 100
MOST_VARIABLES = 4_000_000
MOST_DOMAIN_SIZE = 2**31 - 1
MOST_DECIMALS = 18
LARGEST_NUMBER = 2**63 - 2
MOST_STEPS = 5_000_000
_STEPS_A_BYTE = 8
_STEPS_A_VARIABLE, _STEPS_AN_EARLY_VARIABLE = 4, 100
_ROUNDED_DIGITS = (9, 6, 3)


class PrecisionError(LimitError):
    """A number does not fit. With fewer decimal places it might."""


class ExpansionError(LimitError):
    """The steps have run out."""


@dataclass(slots=True)
class Expansion:
    steps: int
    places: int | None = None
    """To which numbers are rounded."""
    computed: Decimal | None = None
    """The largest so far with more digits than anybody types, such as 0.30000000000000004."""
    cells: dict[object, tuple[Any, str]] = field(default_factory=dict)
    """For messages: the record and the column where a value was last read."""
    last_cell: object = None
    matrices: dict[int, Any] = field(default_factory=dict)
    """What subscripts made of a matrix, by its identity."""


_expansion: ContextVar[Expansion] = ContextVar("expansion")
current = _expansion.get


def expand(read: Callable[[], Model], size: int) -> Model:
    """What a file spells out is no expansion, so the allowance grows with its `size` in bytes.

    Numbers are exact where they fit. Otherwise, if some were computed in floating point, they are rounded.
    """
    try:
        return _exact_or_rounded(read, MOST_STEPS + _STEPS_A_BYTE * size)
    except (PrecisionError, ExpansionError) as error:
        raise LimitError(error.message, line=error.line, column=error.column, path=error.path) from None


def _exact_or_rounded(read: Callable[[], Model], allowance: int) -> Model:
    exact = Expansion(allowance)
    try:
        return _attempt(read, exact)
    except PrecisionError as error:
        if exact.computed is None:
            raise
        failure = error
    zeros = max(0, -exact.computed.adjusted() - 1)
    choices = {min(MOST_DECIMALS, skipped + digits) for digits in _ROUNDED_DIGITS for skipped in (0, zeros)}
    for places in sorted(choices, reverse=True):
        try:
            model = _attempt(read, Expansion(allowance, places))
        except PrecisionError as error:
            failure = error
        else:
            warn(f"Numbers such as {exact.computed} do not fit, and are rounded to {places} decimal places.")
            return model
    raise failure


def _attempt(read: Callable[[], Model], expansion: Expansion) -> Model:
    token = _expansion.set(expansion)
    try:
        with without_collector():
            model = read()
        if expansion.computed is not None and max(map(abs, cost_interval(model))) > LARGEST_NUMBER // 2:
            raise PrecisionError("the costs can add up to more than 63 bits")
        return model
    except RecursionError:
        raise too_deep() from None
    finally:
        _expansion.reset(token)


@contextmanager
def without_collector() -> Iterator[None]:
    """Nothing here is garbage, and looking for some takes a fifth of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def spend(steps: int) -> None:
    expansion = current()
    expansion.steps -= steps
    if expansion.steps < 0:
        raise _too_large()


def allow_for_variables(before: int, after: int) -> None:
    """A model with many variables has much to say about them."""

    def allowance(count: int) -> int:
        return min(count * _STEPS_AN_EARLY_VARIABLE, MOST_STEPS) + count * _STEPS_A_VARIABLE

    current().steps += allowance(after) - allowance(before)


def foresee(steps: int) -> None:
    """Refuse now what is sure to be refused later."""
    if steps > MOST_STEPS and steps > current().steps:
        raise _too_large()


def too_deep() -> LimitError:
    return LimitError(f"the model nests too deeply: the limit is {MOST_NESTING} levels")


def too_many_variables() -> LimitError:
    return LimitError(f"a model may have at most {MOST_VARIABLES:,} variables")


def too_long() -> LimitError:
    return PrecisionError("a number here can pass 63 bits, its decimal places included")


def too_fine() -> LimitError:
    return PrecisionError(f"a number here has more than {MOST_DECIMALS} decimal places; round it")


def _too_large() -> LimitError:
    return ExpansionError(f"the model expands past the limit of {MOST_STEPS:,} steps and what its size adds")
