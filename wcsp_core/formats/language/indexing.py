"""Subscripts, which may depend on variables."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic
from wcsp_core.formats.language.columns import Column, lifted, spread
from wcsp_core.formats.language.expansion import current, spend
from wcsp_core.formats.language.labels import code_of, one_of, unified
from wcsp_core.formats.language.values import (
    LISTS,
    Array,
    Axis,
    Record,
    Term,
    Value,
    describe,
    integer,
    known,
    listed,
    read_cell,
    suggestion,
)
from wcsp_core.model import terms
from wcsp_core.model.expressions import Call, Expr, Lookup, Op


def pick(array: Value, keys: Sequence[Value], first: int = 0) -> Value:
    """`array[keys[0]][keys[1]]...`, where lists count from `first`."""
    if not keys:
        return array
    spend(2)
    key, rest = known(keys[0]), keys[1:]
    if type(key) is Column and not key.is_constant:
        key = key.term()
    if type(array) is Column:
        array = array.as_array()
    if not isinstance(key, Term):
        return pick(_item(array, key, first), rest, first)
    if not key.numeric:
        position = Term(key.expr, 0, len(key.labels) - 1, defined=key.defined)
        return _select(position, [pick(array, [label, *rest], first) for label in key.labels])
    if type(array) is Column:
        array = spread(array, also_constants=True)
    if isinstance(array, dict | Record):
        names = list(array.keys())
        if not any(isinstance(_meaning(name), int | Decimal) for name in names):
            raise InputError(f"the object has no key {describe(key)}")
        return _select(position_in(array, key), [pick(array, [name, *rest], first) for name in names])
    if len(keys) == 2 and (entry := _entry(array, key, known(rest[0]), first)):
        return entry
    _expect_list(array)
    items = [pick(item, rest, first) for item in listed(array, "the array")]
    return _select(arithmetic.subtract(key, first) if first else position_in(array, key), items)


def label_of(key: str) -> int | str:
    """An object's keys are text, also where they stand for numbers."""
    return int(key) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", key) else key


def _meaning(key: str) -> Value:
    """What else an object's key may stand for."""
    if key == "null":
        return None
    return Decimal(key) if len(key) < 20 and re.fullmatch(r"-?[0-9]+\.[0-9]+", key) else label_of(key)


def position_in(among: Value, term: Term) -> Term:
    """Of the term among the labels of an array or the keys of an object, or -1.

    Where it can be none of them and they are text, it is a position itself, as in a list.
    """
    axis: Axis = among.axes[0] if isinstance(among, Array) else range(0)
    if isinstance(among, dict | Record):
        labels = set(term.labels)
        axis = {key if key in labels else _meaning(key): at for at, key in enumerate(among.keys())}
    if isinstance(axis, range):
        return arithmetic.number(term)
    spend(len(axis) // 8)
    are_text = {int, bool, Decimal}.isdisjoint(map(type, axis))
    if term.numeric and are_text and not any(label in axis for label in term.labels):
        return arithmetic.number(term)
    spend(4 * len(axis))
    if term.numeric and isinstance(among, Array) and not has_numbers(axis):
        # Of labels such as ['depot', 7]: as with a constant index, a label comes before a position.
        axis = {**{at: at for at in axis.values()}, **axis}
    positions = {code: at for label, at in axis.items() if (code := code_of(label, term)) is not None}
    if not term.numeric and all(positions.get(code) == code for code in range(len(term.labels))):
        return Term(term.expr, 0, len(term.labels) - 1, defined=term.defined)
    return arithmetic.apply(Op.LOOKUP, [term], Lookup({(code,): at for code, at in positions.items()}, -1))


def _item(array: Value, key: Value, first: int) -> Value:
    if isinstance(array, Array) and type(key) is Column:
        at = key if key.options is None and isinstance(array.axes[0], range) else None
        if at and first <= at.picks.min() and at.picks.max() < first + len(array):
            return array.at(at.picks - first)
        found = lifted(lambda each: _position(array, each, first), key)
        return array.at(found.picks) if type(found) is Column else array[found]
    if type(array) is Column:
        return lifted(lambda items, each: _item(items, each, first), array, key)
    if type(key) is Column:
        return lifted(lambda each: _item(array, each, first), key)
    if isinstance(array, Record):
        if not isinstance(key, str | int):
            raise InputError(f"a column's name is text, not {describe(key)}")
        return read_cell(array, str(key))
    if isinstance(array, dict):
        name = str(key) if type(key) is int else key
        if not isinstance(name, str) or name not in array:
            spend(len(array))
            if (name := next((each for each in array if _meaning(each) == key), None)) is None:
                raise InputError(f"the object has no key {describe(key)}{suggestion(key, array)}")
        return array[name]  # type: ignore[no-any-return]
    items = _expect_list(array)
    return items[_position(items, key, first)]


def _position(array: Sequence[Value], key: Value, first: int) -> int:
    axis = array.axes[0] if type(array) is Array else range(0)
    if not isinstance(axis, range):
        if not isinstance(key, (dict, *LISTS)) and key in axis:
            return axis[key]
        if type(key) is not int or has_numbers(axis):
            raise InputError(f"the array has no label {describe(key)}{suggestion(key, axis)}")
    if not first <= (at := integer(key, "an index")) < first + len(array):
        raise InputError(f"the index {describe(at)} is outside {first}..{first + len(array) - 1}")
    return at - first


def has_numbers(axis: Axis) -> bool:
    """Otherwise an integer is a position."""
    return not isinstance(axis, range) and isinstance(next(iter(axis), None), int)


def _expect_list(array: Value) -> Sequence[Value]:
    if not isinstance(array, LISTS):
        raise InputError(f"there are too many indices: {describe(array)} is not a list")
    return array


def _entry(matrix: Any, row: Term, column: Value, first: int) -> Term | None:
    """Of a matrix of numbers, at two variables. All such entries share one table."""
    if type(column) is not Term or row.labels or column.labels or row.decimals or column.decimals:
        return None
    if type(matrix) is not list or not (matrix and type(matrix[0]) is list and matrix[0]):
        return None
    known_matrices, width = current().matrices, len(matrix[0])
    if id(matrix) not in known_matrices:
        known_matrices[id(matrix)] = matrix, _tabulated(matrix, first)
    if not (found := known_matrices[id(matrix)][1]):
        return None
    lookup, span = found
    defined = [row.defined, *_within(row, first, len(matrix)), column.defined, *_within(column, first, width)]
    return one_of(Call(Op.LOOKUP, (row.expr, column.expr), lookup), [span], *defined)


def _tabulated(matrix: Sequence[Any], first: int) -> tuple[Lookup, Term] | None:
    """Its entries, and a term that spans them; None unless it is a matrix of numbers."""
    width = len(matrix[0])
    spend(len(matrix) * width)
    for row in matrix:
        if type(row) is not list or len(row) != width or {*map(type, row)} - {int, bool, Decimal}:
            return None
    cells = arithmetic.aligned(cell for row in matrix for cell in row)
    places = product(range(first, first + len(matrix)), range(first, first + width))
    lookup = Lookup(dict(zip(places, (cell.low for cell in cells), strict=True)), cells[0].low)
    return lookup, one_of(0, cells)


def _within(position: Term, first: int, size: int) -> list[Expr]:
    above = [terms.compare(position.expr, ">=", first)] * (position.low < first)
    return above + [terms.compare(position.expr, "<=", first + size - 1)] * (position.high >= first + size)


def _select(position: Term, values: Sequence[Value]) -> Term:
    """`values[position]`, counted from 0, which is undefined out of range."""
    if position.decimals:
        raise InputError("an index must be an integer")
    if not values:
        raise InputError("there is nothing to choose from in an empty list")
    spend(8 + 2 * len(values))
    options = unified(values)
    defined = [position.defined, *_within(position, 0, len(options))]
    if any(option.defined != 1 for option in options):
        defined.append(Call(Op.ELEMENT, (position.expr, *(option.defined for option in options))))
    return one_of(Call(Op.ELEMENT, (position.expr, *(option.expr for option in options))), options, *defined)
