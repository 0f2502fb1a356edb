"""The values of a Simply model's data: from the data file, which is JSON or Simply, or else the model."""

import math
from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches

from wcsp_core.errors import InputError
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, spend
from wcsp_core.formats.language.json_text import Place, parse_json
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.values import (
    LISTS,
    Term,
    Value,
    integer,
    known,
    listed,
    quote,
    suggestion,
    term_of,
)
from wcsp_core.formats.simply.formulas import Formulas
from wcsp_core.formats.simply.parser import parse
from wcsp_core.formats.simply.statements import Declaration


def read_data(text: bytes | None, declarations: Sequence[Declaration]) -> dict[str, Place]:
    if text is None:
        return {}
    given = parse_json(text, "data").members() if text.lstrip()[:1] in (b"{", b"[") else _assignments(text)
    # One file may serve several models, so a key may be spare. A misspelt one must not pass for that.
    defaults = [datum.name for datum in declarations if datum.name not in given]
    for name in list(given.keys() - {datum.name for datum in declarations})[:100]:
        if close := get_close_matches(name[:100], defaults, 1, cutoff=0.85):
            raise given[name].error(f"the model has no data {quote(name)}; did you mean {quote(close[0])}?")
    return given


def _assignments(text: bytes) -> dict[str, Place]:
    formulas = Formulas(Groups())
    try:
        program = parse(text)
        if program.domains or program.variables or program.constraints or program.meta_constraints:
            raise InputError("only a Data section belongs here")
        for datum in program.data:
            if datum.value is None or datum.name in formulas.names:
                raise InputError(f"{quote(datum.name)} needs one value", line=datum.line, column=datum.column)
            formulas.names[datum.name] = formulas.value(datum.value)
    except InputError as error:
        raise type(error)(
            f"in the data file: {error.message}", line=error.line, column=error.column
        ) from None
    return {name: Place(value, f"data.{name}") for name, value in formulas.names.items()}


def value_of(datum: Declaration, given: dict[str, Place], formulas: Formulas) -> Value:
    shape = [formulas.read(size, integer, "an array's size") for size in datum.shape]
    if datum.name in given:
        return _shaped(given[datum.name], shape, datum.kind)
    if datum.value is None:
        advice = suggestion(datum.name, given.keys() - formulas.names.keys()).replace("did you mean", "is it")
        raise InputError(f"{quote(datum.name)} has no value: give it one here or in the data file{advice}")
    place = Place(formulas.value(datum.value), datum.name)
    try:
        return _shaped(place, shape, datum.kind)
    except InputError as error:  # this is no JSON, so the error gets a line in place of its path
        raise type(error)(str(error)) from None


def _shaped(place: Place, shape: Sequence[int], kind: str | None) -> Value:
    """Nested lists; or one flat list of as many numbers, the last index fastest."""
    spend(2)
    if isinstance(place.value, range):
        place.value = list(listed(place.value, "a range"))
    elif isinstance(place.value, Decimal | Term):
        with place:
            place.value = known(term_of(place.value))
    if not shape:
        if not isinstance(place.value, int) or (kind == "bool" and place.value not in (0, 1)):
            raise place.expected("true or false" if kind == "bool" else "an integer")
        with place:
            return term_of(place.value).low
    items, step = place.value, math.prod(shape[1:])
    if kind != "bool" and isinstance(items, list) and [len(items)] == shape and all(map(_is_plain, items)):
        spend(len(items))
        return items
    flat = len(shape) > 1 and isinstance(items, list) and items and not isinstance(items[0], LISTS)
    if flat and len(items) == shape[0] * step:
        place = Place([items[start : start + step] for start in range(0, len(items), step)], place.path)
    return [_shaped(item, shape[1:], kind) for item in place.items(shape[0])]


def _is_plain(item: object) -> bool:
    return type(item) is int and abs(item) <= LARGEST_NUMBER
