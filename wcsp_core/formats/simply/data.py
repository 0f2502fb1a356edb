"""The values of a Simply model's data: from the data file, which is JSON or Simply, or else the model."""

import math
from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches

from wcsp_core.errors import InputError
from wcsp_core.formats.data.files import Data, Table, contents, warn_unused
from wcsp_core.formats.data.sheets import Sheet, bare
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, spend
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.values import (
    LISTS,
    Term,
    Value,
    describe,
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


def read_data(data: Data, declarations: Sequence[Declaration]) -> dict[str, Place]:
    names = [datum.name for datum in declarations]
    given: dict[str, Place] = {}
    for entry in contents(data, _assignments):
        given.update(_from_table(entry, declarations) if isinstance(entry, Table) else [entry])
    # One file may serve several models, so a key may be spare. A misspelt one must not pass for that.
    defaults = [name for name in names if name not in given]
    for name in [name for name in given if name not in names][:100]:
        if close := get_close_matches(name[:100], defaults, 1, cutoff=0.85):
            raise given[name].error(f"the model has no data {quote(name)}; did you mean {quote(close[0])}?")
        warn_unused(name, given[name].file, defaults)
    return given


def _from_table(table: Table, declarations: Sequence[Declaration]) -> dict[str, Place]:
    """A matrix is a table with its name, less a column of labels. A list or a number is a column."""
    sheet, found = table.read(), {}
    for datum in declarations:
        if len(datum.shape) > 1 and table.name_among([datum.name]):
            labelled = sheet.rows and isinstance(sheet.column(sheet.columns[0])[0], str)
            columns = [_integers(sheet, name) for name in sheet.columns[1 if labelled else 0 :]]
            value: object = [list(row) for row in zip(*columns, strict=True)]
        elif len(datum.shape) < 2 and bare(datum.name) in map(bare, sheet.columns):
            cells = _integers(sheet, datum.name)
            value = cells[0] if not datum.shape and len(cells) == 1 else cells
        else:
            continue
        found[datum.name] = Place(value, f"data.{datum.name}", table.origin)
    if not found and not table.is_incidental:
        warn_unused(table.names[0], table.origin, [datum.name for datum in declarations])
    return found


def _integers(sheet: Sheet, column: str) -> list[Value]:
    for position, cell in enumerate(sheet.column(column)):
        if not isinstance(cell, int):
            found = "an empty cell" if cell is None else describe(cell)
            raise InputError(f"{sheet.place(position, column)}: expected an integer, not {found}")
    return list(sheet.column(column))


def _assignments(text: bytes) -> dict[str, Place]:
    formulas = Formulas(Groups())
    program = parse(text)
    if program.domains or program.variables or program.constraints or program.meta_constraints:
        raise InputError("only a Data section belongs here")
    for datum in program.data:
        if datum.value is None or datum.name in formulas.names:
            raise InputError(f"{quote(datum.name)} needs one value", line=datum.line, column=datum.column)
        formulas.names[datum.name] = formulas.value(datum.value)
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
        place = Place(
            [items[start : start + step] for start in range(0, len(items), step)], place.path, place.file
        )
    return [_shaped(item, shape[1:], kind) for item in place.items(shape[0])]


def _is_plain(item: object) -> bool:
    return type(item) is int and abs(item) <= LARGEST_NUMBER
