"""The `variables` of a JSON model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from wcsp_core.caching import cached_property
from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import aligned
from wcsp_core.formats.language.draft import integer_range, truth_values
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, spend, too_long
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.labels import code_of
from wcsp_core.formats.language.values import (
    LISTS,
    Label,
    Term,
    Value,
    describe,
    integer,
    known,
    listed,
    suggestion,
)
from wcsp_core.model.variables import Domain

Evaluate = Callable[[Place], Value]
"""A JSON value as it is, or a string as an expression."""


@dataclass
class Declaration:
    domain: Domain
    like: Term
    """The term of such a variable, but for its expression."""
    written: Sequence[int]
    """The codes of the values in the order that the user wrote them, which full tables follow."""
    shape: Sequence[int | Mapping[Any, int]] = ()
    """A size, or the position of each label."""

    @cached_property
    def _positions(self) -> dict[int, int]:
        return {code: position for position, code in enumerate(self.domain.numbers)}

    def position(self, code: int | None) -> int | None:
        numbers = self.domain.numbers
        if code is None or not isinstance(numbers, range):
            return None if code is None else self._positions.get(code)
        return numbers.index(code) if code in numbers else None

    def index(self, place: Place, name: str) -> int:
        """The value index of a value."""
        position = self.position(code_of(place.scalar(), self.like))
        if position is None:
            advice = suggestion(place.value, self.like.labels)
            raise place.error(f"{describe(place.value)} is not a value of {name!r}{advice}")
        return position


def declaration(place: Place, evaluate: Evaluate) -> Declaration:
    if isinstance(place.value, list) or place.value == "bool":
        return _values(place, evaluate)
    if not isinstance(place.value, dict):
        raise place.expected('a list of values, {"min": ..., "max": ...} or "bool"')
    members = place.members(("min", "max", "extra", "values", "shape"))
    given = members.keys() - {"shape"}
    if given == {"values"}:
        declared = _values(members["values"], evaluate)
    elif given - {"extra"} == {"min", "max"}:
        low, high = (_integer(members[key], evaluate) for key in ("min", "max"))
        with place:
            domain, like = integer_range(low, high)
            declared = Declaration(domain, like, domain.numbers)
            if "extra" in members:
                declared = _extended(declared, members["extra"])
    else:
        raise place.error("a domain needs either `min` and `max`, or `values`")
    if "shape" in members:
        declared.shape = [_axis(size, evaluate) for size in members["shape"].items()]
    return declared


def _axis(place: Place, evaluate: Evaluate) -> int | Mapping[Any, int]:
    if isinstance(place.value, bool):
        raise place.expected("an integer or a list of labels")
    with place:
        if not isinstance(given := evaluate(place), LISTS):
            return integer(given, "this")
        positions: dict[Any, int] = {}
        for label in map(known, listed(given, "the labels")):
            if not isinstance(label, str | int):
                raise InputError(f"an array's label is text or an integer, not {describe(label)}")
            if label in positions:
                raise InputError(f"the label {describe(label)} appears twice")
            positions[label] = len(positions)
    return len(positions) if list(positions) == list(range(len(positions))) else positions


def _integer(place: Place, evaluate: Evaluate) -> int:
    if isinstance(place.value, bool):
        raise place.expected("an integer")
    with place:
        return integer(evaluate(place), "this")


def _extended(plain: Declaration, place: Place) -> Declaration:
    labels: dict[Label, None] = {}
    for item in place.items():
        if not isinstance(item.value, str | None) or item.value in labels:
            raise item.expected("a new label or null")
        labels[item.value] = None
    low, high = plain.like.low, plain.like.high
    spend(high - low)
    codes = integer_range(low, high + len(labels))[0].numbers
    domain = Domain(codes, [*plain.domain.numbers, *labels])
    return Declaration(domain, Term(0, low, high, labels=tuple(labels)), codes)


def _values(place: Place, evaluate: Evaluate) -> Declaration:
    if place.value == "bool":
        return Declaration(*truth_values(), range(2))
    with place:
        values = [known(value) for value in listed(evaluate(place), "the values")]
        spend(6 * len(values))
        items = list(Place(values, place.path).items())
        if not items:
            raise place.error("the domain is empty")
        scalars = [item.scalar() for item in items]
        numbers = aligned(value for value in scalars if isinstance(value, int | Decimal))
        labels = tuple(value for value in scalars if isinstance(value, str | None))
        low = min((number.low for number in numbers), default=0)
        high = max((number.high for number in numbers), default=-1)
        if high + len(labels) > LARGEST_NUMBER:
            raise too_long()
    next_number, next_label = iter(numbers), iter(range(high + 1, high + 1 + len(labels)))
    shown: dict[int, bool | int | float | Label] = {}
    seen: set[object] = set()
    for item, value in zip(items, scalars, strict=True):
        if value in seen:
            raise item.error(f"the value {describe(value)} appears twice")
        seen.add(value)
        code = next(next_label) if isinstance(value, str | None) else next(next_number).low
        if code in shown:
            raise item.error(f"the value {describe(value)} cannot be told from another once it is rounded")
        shown[code] = _float(item) if isinstance(value, Decimal) else value
    codes = sorted(shown)
    plain = all(type(value) is int and value == code for code, value in shown.items())
    dense = range(codes[0], codes[-1] + 1) if codes[-1] - codes[0] < len(codes) else codes
    domain = Domain(dense, None if plain else [shown[code] for code in codes])
    like = Term(0, low, high, numbers[0].decimals if numbers else 0, labels)
    return Declaration(domain, like, list(shown))


def _float(place: Place) -> float:
    if Decimal(repr(float(place.value))) != place.value:
        raise place.error("a result cannot show this value exactly; round it to 15 digits")
    return float(place.value)
