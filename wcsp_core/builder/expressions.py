"""Python's operators on variables. They build the syntax tree that a JSON model's text is parsed to."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NoReturn, TypeAlias

from api_schemas import Result, Solution
from api_schemas.result import Value
from wcsp_core.errors import InputError
from wcsp_core.formats.data.objects import is_collection, is_frame, rows_of, scalar
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.printer import text_of
from wcsp_core.formats.language.syntax import Node

Constant: TypeAlias = Value | Decimal
_FOLDER = os.path.dirname(__file__) + os.sep


class Line(int):
    """Of the user's program."""

    file: str


@lru_cache(4096)
def _line(file: str, number: int) -> Line:
    line = Line(number)
    line.file = file
    return line


def caller() -> Line:
    frame = sys._getframe(2)
    while frame.f_back and frame.f_code.co_filename.startswith(_FOLDER):
        frame = frame.f_back
    return _line(frame.f_code.co_filename, frame.f_lineno)


class Expr:
    """A number, a label or a condition. Write `&`, `|`, `^` and `~` for and, or, xor and not."""

    __slots__ = ("_node",)
    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to us

    def __init__(self, node: Node) -> None:
        self._node = node

    def implies(self, consequence: Operand) -> Expr:
        return Expr(syntax.Implication(caller(), None, self._node, operand(consequence)))

    def among(self, values: Iterable[Operand]) -> Expr:
        return _compare(self, "in", values)

    def __add__(self, other: Operand) -> Expr:
        return _add(self, 1, other)

    def __radd__(self, other: Operand) -> Expr:
        return self if type(other) is int and other == 0 else _add(other, 1, self)

    def __sub__(self, other: Operand) -> Expr:
        return _add(self, -1, other)

    def __rsub__(self, other: Operand) -> Expr:
        return _add(other, -1, self)

    def __mul__(self, other: Operand) -> Expr:
        return _operate(self, "*", other)

    def __rmul__(self, other: Operand) -> Expr:
        return _operate(other, "*", self)

    def __truediv__(self, other: float | Decimal) -> Expr:
        return _operate(self, "/", other)

    def __floordiv__(self, other: Operand) -> Expr:
        return _operate(self, "//", other)

    def __rfloordiv__(self, other: Operand) -> Expr:
        return _operate(other, "//", self)

    def __mod__(self, other: Operand) -> Expr:
        return _operate(self, "%", other)

    def __rmod__(self, other: Operand) -> Expr:
        return _operate(other, "%", self)

    def __pow__(self, exponent: int) -> Expr:
        return _operate(self, "**", exponent)

    def __neg__(self) -> Expr:
        return Expr(syntax.Sum(caller(), None, (-1,), (self._node,)))

    def __abs__(self) -> Expr:
        return call("abs", self)

    def __eq__(self, other: Operand) -> Expr:  # type: ignore[override]
        return _compare(self, "==", other)

    def __ne__(self, other: Operand) -> Expr:  # type: ignore[override]
        return _compare(self, "!=", other)

    def __lt__(self, other: Operand) -> Expr:
        return _compare(self, "<", other)

    def __le__(self, other: Operand) -> Expr:
        return _compare(self, "<=", other)

    def __gt__(self, other: Operand) -> Expr:
        return _compare(self, ">", other)

    def __ge__(self, other: Operand) -> Expr:
        return _compare(self, ">=", other)

    def __and__(self, other: Operand) -> Expr:
        return Expr(syntax.Junction(caller(), None, True, (self._node, operand(other))))

    def __or__(self, other: Operand) -> Expr:
        return Expr(syntax.Junction(caller(), None, False, (self._node, operand(other))))

    def __xor__(self, other: Operand) -> Expr:
        return ~self == other

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Expr:
        return Expr(syntax.Not(caller(), None, self._node))

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "an expression has no truth value until the model is solved: write &, | and ~ around bracketed "
            "comparisons, (a <= b) & (b <= c) for a <= b <= c, "
            "and among, minimum and maximum for in, min and max"
        )

    def __hash__(self) -> int:
        return id(self)

    def __repr__(self) -> str:
        return text_of(self._node, most=200)


Operand: TypeAlias = Expr | Constant


class Variable(Expr):
    __slots__ = ("name", "values")

    def __init__(self, name: str, text: str, values: Sequence[Constant] = ()) -> None:
        """`text` is how an expression mentions it."""
        self._node, self.name, self.values = syntax.Variable(None, None, name, text), name, values

    def value(self, result: Result | Solution) -> Any:
        """What the variable is in a solution."""
        if result.assignment is None:
            raise InputError("the result has no solution")
        return result.assignment[self.name]


def items_of(collection: Any) -> Iterable[Any]:
    return rows_of(collection) if is_frame(collection) else collection


def plain(value: Any) -> Any:
    """A constant, or lists of them, as the reader of JSON has it."""
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        return int(value)
    if is_collection(value) and not isinstance(value, Mapping):
        return [plain(item) for item in items_of(value)]
    if (constant := scalar(value)) is None and value is not None:
        raise TypeError(f"expected a number, a label or a list of them, not the missing value {value!r}")
    return constant


def operand(value: Any) -> Node:
    if isinstance(value, Expr):
        return value._node
    if type(value) in (int, str, range):
        return syntax.Literal(None, None, value)
    if isinstance(value, Whole) and (reference := value.reference()):
        return reference
    if is_collection(value) and not isinstance(value, Mapping):
        return syntax.Items(
            None, None, [each._node if isinstance(each, Expr) else operand(each) for each in items_of(value)]
        )
    return syntax.Literal(None, None, plain(value))


class Whole(list[Any]):
    """A list that an expression may be able to mention without its items."""

    def reference(self) -> Node | None:
        raise NotImplementedError


def call(function: str, *args: object, **keywords: object) -> Expr:
    named = [(name, operand(value)) for name, value in keywords.items() if value is not None]
    return Expr(syntax.Application(caller(), None, function, [operand(arg) for arg in args], named))


def _add(left: object, sign: int, right: object) -> Expr:
    return Expr(syntax.Sum(caller(), None, (1, sign), (operand(left), operand(right))))


def _operate(left: object, symbol: str, right: object) -> Expr:
    return Expr(syntax.Chain(caller(), None, (symbol,), (operand(left), operand(right))))


def _compare(left: Expr, relation: str, right: object) -> Expr:
    return Expr(syntax.Comparison(caller(), None, (relation,), (left._node, operand(right))))
