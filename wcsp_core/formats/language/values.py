"""What an expression stands for while a model is expanded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice
from typing import Any

from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, MOST_DECIMALS, spend, too_long
from wcsp_core.model.expressions import Expr

Label = str | None


@dataclass(slots=True, eq=False)
class Term:
    """A number from `low` to `high`, in units of 10 ** -decimals, or else one of `labels`.

    Label `i` has the code `high + 1 + i`. A term that is never a number has `low` 0 and `high` -1.
    Where `defined` is false, as after a division by zero, the nearest condition around it is false.
    """

    expr: Expr
    low: int
    high: int
    decimals: int = 0
    labels: tuple[Label, ...] = ()
    defined: Expr = 1
    miss: Callable[[], "Term"] | None = None
    """Of a condition: how far it is from holding."""

    @property
    def numeric(self) -> bool:
        return self.low <= self.high

    @property
    def constant(self) -> int | None:
        return self.expr if isinstance(self.expr, int) and self.defined == 1 else None


Value = Term | int | Decimal | Label | Sequence[Any] | dict[str, Any]
LISTS = (list, range)


def term_of(value: Value) -> Term:
    if isinstance(value, Term):
        return value
    if type(value) is int and abs(value) <= LARGEST_NUMBER:
        return Term(value, value, value)
    if isinstance(value, (int, Decimal)):
        digits, decimals = (int(value), 0) if isinstance(value, int) else _fixed_point(value)
        if abs(digits) > LARGEST_NUMBER:
            raise too_long()
        return Term(digits, digits, digits, decimals)
    if value is None or isinstance(value, str):
        return Term(0, 0, -1, labels=(value,))
    raise InputError(f"expected a single value, not {describe(value)}")


def _fixed_point(number: Decimal) -> tuple[int, int]:
    if not number:
        return 0, 0
    if number.is_nan():
        raise InputError("NaN is not a number")
    if number.adjusted() > 19:
        raise too_long()
    if number.adjusted() >= -MOST_DECIMALS and len(number.as_tuple().digits) < 100:
        numerator, denominator = number.as_integer_ratio()
        for decimals in range(MOST_DECIMALS + 1):
            if 10**decimals % denominator == 0:
                return numerator * 10**decimals // denominator, decimals
    raise too_fine()


def too_fine() -> LimitError:
    return LimitError(f"a number here has more than {MOST_DECIMALS} decimal places; round it")


def known(value: Value) -> Value:
    """A constant term as the plain value that it is; anything else as it came."""
    if not isinstance(value, Term) or (number := value.constant) is None:
        return value
    if value.labels and number > value.high:
        return value.labels[number - value.high - 1]
    whole, fraction = divmod(number, 10**value.decimals)
    return Decimal(number).scaleb(-value.decimals) if fraction else whole


def integer(value: Value, what: str) -> int:
    value = known(value)
    if isinstance(value, Decimal):
        value = known(term_of(value))
    if not isinstance(value, int):
        raise InputError(f"{what} must be a constant integer, not {describe(value)}")
    return int(value)


def listed(value: Value, what: str) -> Sequence[Value]:
    if not isinstance(value, LISTS):
        raise InputError(f"{what} must be a list, not {describe(value)}")
    spend(len(value))
    return value


def countable(numbers: range) -> range:
    """Python cannot take the length of a range past 63 bits."""
    if abs(numbers.stop - numbers.start) > LARGEST_NUMBER:
        raise too_long()
    return numbers


def flatten(values: Iterable[Value]) -> list[Value]:
    flat: list[Value] = []
    for value in values:
        if isinstance(value, LISTS):
            spend(len(value))
            flat += flatten(value)
        else:
            flat.append(value)
    return flat


def describe(value: Value) -> str:
    value = known(value)
    if isinstance(value, Term):
        return "something that depends on a variable" if value.numeric else "a variable with labels"
    if isinstance(value, LISTS):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "an object"
    return "null" if value is None else quote(value) if isinstance(value, str) else str(value)


def quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(name: object, choices: Iterable[object]) -> str:
    """The end of a message about an unknown name."""
    names = {choice.lower(): choice for choice in islice(choices, 20_000) if isinstance(choice, str)}
    close = get_close_matches(str(name)[:100].lower(), names, 1)
    return f"; did you mean {quote(names[close[0]])}?" if close else ""
