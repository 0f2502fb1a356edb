"""What an expression stands for while a model is expanded."""

import math
import unicodedata
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

from wcsp_core.arrays import Longs
from wcsp_core.errors import InputError
from wcsp_core.formats.language.expansion import (
    LARGEST_NUMBER,
    MOST_DECIMALS,
    current,
    spend,
    too_fine,
    too_long,
)
from wcsp_core.model.expressions import Expr, Var

ITEMS_A_STEP = 24
"""Of an array with an item for each round of a loop."""
_TYPED_DIGITS = 12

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


@dataclass(frozen=True, slots=True, eq=False)
class Parameter(Var):
    """In the expression of many rounds of a loop: a variable or a number for each of them."""

    rounds: Longs
    is_variable: bool

    __eq__, __hash__ = object.__eq__, object.__hash__


def parameter(rounds: Longs, is_variable: bool) -> Parameter:
    spend(4 + len(rounds) // ITEMS_A_STEP)
    return Parameter(-1, rounds, is_variable)


class Varying:
    """A value that differs between the rounds of a loop that are expanded together; see `columns`."""

    __slots__ = ()

    @abstractmethod
    def term(self) -> Term:
        """One that stands for all rounds."""

    @abstractmethod
    def split(self) -> Exception:
        """To raise where a single value is needed."""


class Record:
    """A row of a table in a file."""

    __slots__ = ()

    @abstractmethod
    def keys(self) -> Sequence[str]: ...

    @abstractmethod
    def cell(self, column: str) -> int | Decimal | Label: ...

    @abstractmethod
    def title(self) -> str:
        """What it is called in the name of a constraint."""

    @abstractmethod
    def place(self, column: str) -> str: ...


Axis = range | Mapping[Any, int]
"""The positions along one dimension of an array, or the position of each of its labels."""


if TYPE_CHECKING:
    _Sequence = Sequence[Any]
else:
    _Sequence = object  # `isinstance` is slow on abstract classes


class Array(_Sequence):
    """Variables with the same domain, numbered from `first` with the last axis fastest."""

    __slots__ = ("_items", "axes", "counted", "first", "like", "stride")

    def __init__(self, first: int | Longs, axes: Sequence[Axis], like: Term) -> None:
        self.first, self.axes, self.like = first, axes, like
        self.counted = len(axes[0]) if type(axes[0]) is range else 0
        """Its length, unless it has labels."""
        self.stride = math.prod(map(len, axes[1:]))
        self._items: dict[int, Term | Array] = {}

    def __len__(self) -> int:
        return len(self.axes[0])

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, position: Any) -> Any:
        if type(position) is slice:
            return [self[each] for each in range(len(self))[position]]
        if (item := self._items.get(position)) is None:
            item = self._items[position] = self.at(range(len(self))[position])
        return item

    def at(self, position: int | Longs) -> "Term | Array":
        first = self.first + position * self.stride
        if len(self.axes) > 1:
            spend(0 if isinstance(first, int) else len(first) // ITEMS_A_STEP)
            return Array(first, self.axes[1:], self.like)
        return variable(first, self.like)


def variable(index: int | Longs, like: Term) -> Term:
    expr = Var(index) if isinstance(index, int) else parameter(index, True)
    return Term(expr, like.low, like.high, like.decimals, like.labels)


Value = Term | int | Decimal | Label | Sequence[Any] | dict[str, Any] | Record | Varying
LISTS = (list, range, Array)


def term_of(value: Value) -> Term:
    if type(value) is Term:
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
    if isinstance(value, Varying):
        return value.term()
    raise InputError(f"expected a single value, not {describe(value)}")


def _fixed_point(number: Decimal) -> tuple[int, int]:
    if not number:
        return 0, 0
    if number.is_nan():
        raise InputError("NaN is not a number")
    if number.adjusted() > 18:
        raise too_long()
    expansion, digits = current(), number.as_tuple().digits
    if len(digits) > _TYPED_DIGITS and any(digits[_TYPED_DIGITS:]) and number != number.to_integral():
        expansion.computed = max(expansion.computed or number, number, key=abs)
    if expansion.places is not None:
        number = Decimal(f"{number:.{expansion.places}f}")
    if not number or (number.adjusted() >= -MOST_DECIMALS and len(number.as_tuple().digits) < 100):
        numerator, denominator = number.as_integer_ratio()
        for decimals in range(MOST_DECIMALS + 1):
            if 10**decimals % denominator == 0:
                return numerator * 10**decimals // denominator, decimals
    raise too_fine()


def known(value: Value) -> Value:
    """A constant term as the plain value that it is; anything else as it came."""
    if not isinstance(value, Term) or (number := value.constant) is None:
        return value
    if value.labels and number > value.high:
        return value.labels[number - value.high - 1]
    whole, fraction = divmod(number, 10**value.decimals)
    return Decimal(number).scaleb(-value.decimals) if fraction else whole


def single(value: Value) -> Value:
    """As `known`, where the value must be the same in all the rounds at hand."""
    if isinstance(value, Varying):
        raise value.split()
    return known(value)


def integer(value: Value, what: str) -> int:
    value = single(value)
    if isinstance(value, Decimal):
        value = known(term_of(value))
    if not isinstance(value, int):
        raise InputError(f"{what} must be a constant integer, not {describe(value)}")
    return int(value)


def listed(value: Value, what: str) -> Sequence[Value]:
    if not isinstance(value, LISTS):
        raise InputError(f"{what} must be a list, not {describe(single(value))}")
    spend(len(value))
    return value


def countable(numbers: range) -> range:
    """Past 63 bits, Python cannot take the length of a range, nor NumPy hold its numbers."""
    start, stop = numbers.start, numbers.stop
    if max(abs(start), abs(stop) - 1, abs(stop - start), abs(numbers.step)) > LARGEST_NUMBER:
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
    if isinstance(value, dict | Record | Varying):
        return "an object"
    shown = "null" if value is None else quote(value) if isinstance(value, str) else str(value)
    return f"{shown} (from {place})" if (place := cell_with(value)) else shown


def read_cell(record: Record, column: str) -> Value:
    value, expansion = record.cell(column), current()
    expansion.cells[value], expansion.last_cell = (record, column), value
    return value


def cell_with(value: object) -> str | None:
    """Where in a table the value was read. An integer may come from anywhere, unless it was just read."""
    expansion = current(None)
    if (
        not expansion
        or value not in expansion.cells
        or (isinstance(value, int) and value != expansion.last_cell)
    ):
        return None
    record, column = expansion.cells[value]
    return "an empty cell of " * (value is None) + str(record.place(column))


@lru_cache(4096)
def folded(text: str) -> str:
    """Without differences of case, spaces or character width."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(name: object, choices: Iterable[object]) -> str:
    """The end of a message about an unknown name."""
    names = {folded(choice): choice for choice in islice(choices, 20_000) if isinstance(choice, str)}
    close = get_close_matches(folded(str(name)[:100]), names, 1)
    return f"; did you mean {quote(names[close[0]])}?" if close else ""
