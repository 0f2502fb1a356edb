"""A FlatZinc file as its items. One pattern matches each whole, and what repeats is read once."""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.decoding import untypeset
from wcsp_core.formats.flatzinc.values import STRING, Annotation, Numbers, Scope
from wcsp_core.limits import check_variable_count
from wcsp_core.model.expressions import Var

_COMMENT = re.compile(rf"({STRING})|%[^\n]*")
_ANNOTATIONS = rf'(?:[^;="]++|{STRING})*+'
_ITEM = re.compile(
    rf"""(?:
        constraint\s++(?P<predicate>\w++)\s*+
            \((?P<arguments>(?:[^();"]++|{STRING})*+)\)\s*+
            (?:::\ defines_var\((?P<defined>\w++)\)(?=;))?(?P<notes>{_ANNOTATIONS})
      | solve\b(?P<goal>{_ANNOTATIONS})
      | predicate\s[^;]*+
      | (?P<type>[^:;]++):\s*+(?P<name>[A-Za-z_]\w*+)\s*+(?P<marks>{_ANNOTATIONS})
            (?:=(?P<value>(?:[^;"]++|{STRING})*+))?
    );""",
    re.VERBOSE | re.ASCII,
)
_TYPE = re.compile(r"(?:array\s*+\[([^\]]*+)\]\s*+of\s++)?(var\b\s*+)?(set\s++of\b\s*+)?(.*)", re.DOTALL)
_GOAL = re.compile(rf"((?:{STRING}|[^\"])*?)\b(?:satisfy\s*+|(minimize|maximize)\b([^\"]*+))")
_DEFINES = re.compile(r"\bdefines_var\s*+\(\s*+(\w++)\s*+\)")
_GIVEN_NAME = re.compile(rf"\bmzn_constraint_name\s*+\(\s*+({STRING})")
_STRING = re.compile(STRING)
_HIDDEN_ITEM = re.compile(r"[\s)](?:constraint|solve|var|array)\b")
_BLANKS = re.compile(r"\s*")
_TRUTH_VALUES = range(2)
_NAMINGS = ("wcsp_name_bools", "wcsp_name_ints")


class Declared(NamedTuple):
    name: str
    numbers: range | Numbers | None
    """None for all integers."""
    is_bool: bool
    introduced: bool
    line: int


class Posted(NamedTuple):
    predicate: str
    arguments: list[Any]
    line: int
    defines: Var | None = None
    name: str | None = None


class Output(NamedTuple):
    name: str
    axes: list[range] | None
    """None for a single variable."""
    is_bool: bool
    items: list[Any]


class _Type(NamedTuple):
    length: int | None
    is_var: bool
    numbers: range | Numbers | None
    is_bool: bool


@dataclass
class Items:
    variables: list[Declared] = field(default_factory=list)
    constraints: list[Posted] = field(default_factory=list)
    namings: list[Posted] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    objective: int | Var | None = None
    maximize: bool = False
    annotations: list[Annotation] = field(default_factory=list)
    """Of the solve item."""
    largest: int = 0
    """The magnitude of the largest integer in the file."""


def items_of(content: bytes) -> Items:
    text = untypeset(content).decode()
    reader = _Reader()
    try:
        reader.read(_COMMENT.sub(r"\1", text) if "%" in text else text)
    except InputError as error:
        raise type(error)(error.message, line=reader.line) from None
    return reader.items


class _Reader:
    def __init__(self) -> None:
        self.items, self.scope, self.line = Items(), Scope(), 1
        self._types: dict[str, _Type] = {}

    def read(self, text: str) -> None:
        counted = at = 0
        solved = False
        while (start := _BLANKS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            self.line += text.count("\n", counted, start)
            item = _ITEM.match(text, counted := start)
            if solved:
                raise InputError("the solve item must be the last")
            if item is None:
                start_of_it = text[start : start + 40].partition("\n")[0]
                cause = "is no FlatZinc item" if ";" in text[start:] else "has no ';' at its end"
                raise InputError(f"{start_of_it!r} {cause}")
            predicate, arguments, defined, notes, goal, kind, name, marks, value = item.groups()
            if predicate:
                self._constraint(predicate, arguments, defined, notes)
            elif name:
                self._declaration(self._types.get(kind) or self._type(kind), name, marks, value)
            elif solved := goal is not None:
                self._goal(goal)
            at = item.end()
        if not solved:
            raise InputError("the file ends before its solve item")
        self.items.largest = self.scope.largest

    def _constraint(self, predicate: str, arguments: str, defined: str | None, notes: str) -> None:
        name = None
        if notes:
            _check_annotations(notes)
            if found := _DEFINES.search(notes):
                defined = found[1]
            if '"' in notes and (found := _GIVEN_NAME.search(notes)):
                name = self.scope.value(found[1])
        defines = variable if type(variable := self.scope.get(defined or "")) is Var else None
        posted = Posted(predicate, self.scope.values_in(arguments), self.line, defines, name)
        (self.items.namings if predicate in _NAMINGS else self.items.constraints).append(posted)

    def _type(self, text: str) -> _Type:
        indices, is_var, is_set, base = _TYPE.fullmatch(text.strip()).groups()  # type: ignore[union-attr]
        if is_var and is_set:
            raise UnsupportedError(
                "set variables are not supported; `minizinc --solver wcsp` turns them into Booleans"
            )
        if base in ("int", "bool", "float", "string"):
            numbers = {"bool": _TRUTH_VALUES, "float": 0.0}.get(base)
        elif base[:1] in ("", *"{-+0123456789") or base in self.scope:
            numbers = self.scope.value(base)
        else:
            raise InputError(f"{text.strip()[:40]!r} is no FlatZinc type")
        if isinstance(numbers, float):
            if is_var:
                raise UnsupportedError("float variables are not supported; scale them to integers")
            numbers = None
        if not isinstance(numbers, range | Numbers | None):
            raise InputError(f"{base[:40]!r} is no FlatZinc type")
        length = None
        if indices is not None:
            span = self.scope.value(indices)
            if not isinstance(span, range) or span.start != 1:
                raise InputError("an array's indices are 1..n")
            length = max(span.stop - 1, 0)
        kind = self._types[text] = _Type(length, bool(is_var), numbers, base == "bool")
        return kind

    def _declaration(self, kind: _Type, name: str, marks: str, assigned: str | None) -> None:
        if name in self.scope:
            raise InputError(f"{name} is declared twice")
        _check_annotations(marks)
        value = None if assigned is None else self.scope.value(assigned)
        if kind.length is not None:
            value = self._array(kind, name, value)
        elif kind.is_var:
            value = self._scalar(kind, name, "var_is_introduced" in marks, value)
        elif value is None or isinstance(value, list | Var):
            raise InputError(f"the parameter {name} needs a constant value")
        self.scope[name] = value
        if "output_" in marks:
            self._output(kind, name, marks, value)

    def _variable(self, kind: _Type, name: str, introduced: bool) -> Var:
        variables = self.items.variables
        variables.append(Declared(name, kind.numbers, kind.is_bool, introduced, self.line))
        return Var(len(variables) - 1)

    def _scalar(self, kind: _Type, name: str, introduced: bool, value: Any) -> Var:
        variable = self._variable(kind, name, introduced)
        if value is not None:
            self.items.constraints.append(Posted("int_eq", [value, variable], self.line, variable))
        return variable

    def _array(self, kind: _Type, name: str, value: Any) -> list[Any]:
        length = kind.length or 0
        if value is None and kind.is_var:  # as FlatZinc 1 allowed
            check_variable_count(len(self.items.variables) + length, b"", self.line)
            return [self._variable(kind, f"{name}[{index + 1}]", False) for index in range(length)]
        if not isinstance(value, list) or len(value) != length:
            raise InputError(f"{name} needs a list of {length} values")
        if kind.is_var and kind.numbers is not None and not kind.is_bool:
            self.items.constraints += [Posted("set_in", [item, kind.numbers], self.line) for item in value]
        return value

    def _output(self, kind: _Type, name: str, marks: str, value: Any) -> None:
        for annotation, arguments in self.scope.annotations(marks):
            if annotation == "output_var" and kind.length is None:
                output = Output(name, None, kind.is_bool, [value])
            elif annotation == "output_array" and kind.length is not None:
                axes = arguments[0] if arguments and isinstance(arguments[0], list) else []
                if set(map(type, axes)) != {range} or kind.length != math.prod(
                    max(axis.stop - axis.start, 0) for axis in axes
                ):
                    raise InputError(
                        f"the ranges of output_array do not fit the {kind.length} items of {name}"
                    )
                output = Output(name, axes, kind.is_bool, value)
            else:
                continue
            if not set(map(type, output.items)) <= {int, Var}:
                raise UnsupportedError(f"the output {name} holds more than integers and Booleans")
            self.items.outputs.append(output)
            return

    def _goal(self, text: str) -> None:
        if not (goal := _GOAL.fullmatch(text)):
            raise InputError("a solve item ends in satisfy, or in minimize or maximize and a variable")
        self.items.annotations = self.scope.annotations(goal[1])
        if goal[2]:
            self.items.objective, self.items.maximize = self.scope.value(goal[3]), goal[2] == "maximize"
            if type(self.items.objective) not in (int, Var):
                raise InputError("the objective is an integer or a variable")


@lru_cache(maxsize=64)
def _check_annotations(text: str) -> None:
    """They are not parsed, so see that no item hides in them for want of a semicolon."""
    if text and (text[:2] != "::" or _HIDDEN_ITEM.search(_STRING.sub("", text) if '"' in text else text)):
        raise InputError("expected ';' at the end of the item")
