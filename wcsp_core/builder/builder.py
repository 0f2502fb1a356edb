"""Collects variables and constraints into a JSON model, whose expressions are syntax trees."""

import math
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from api_schemas import Options, Result
from wcsp_core.builder.arrays import VariableArray
from wcsp_core.builder.expressions import (
    Constant,
    Expr,
    Line,
    Operand,
    Variable,
    call,
    caller,
    operand,
    plain,
)
from wcsp_core.builder.frames import along, costs_by_tuple, in_order_of
from wcsp_core.builder.functions import ForEach, Operands
from wcsp_core.builder.sharing import Sharing
from wcsp_core.errors import InputError
from wcsp_core.formats.data.files import length_of
from wcsp_core.formats.data.objects import is_collection, is_frame
from wcsp_core.formats.json_model.reader import VERSION, Reader, shortened
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.expansion import MOST_VARIABLES, expand, too_many_variables, without_collector
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.parser import is_name
from wcsp_core.formats.language.printer import text_of
from wcsp_core.formats.language.similar import Similar
from wcsp_core.formats.language.syntax import Node
from wcsp_core.formats.language.values import Axis
from wcsp_core.model.model import Model
from wcsp_core.solver import solve
from wcsp_core.warnings import gathering

Values = Iterable[Constant] | type[bool]
Names = str | Iterable[str]
_MANY = 200
"""So many constraints from one line are read together, where the first of them stands."""
_BYTES_A_NODE = 4


class Builder:
    """A problem, stated one variable and one constraint at a time."""

    def __init__(self) -> None:
        self._sections: dict[str, dict[str, Any]] = {"variables": {}, "functions": {}, "views": {}}
        self._constraints: list[tuple[Line, dict[str, Any]]] = []
        self._goals: dict[str, Any] = {}
        self._lines: dict[str, Line] = {}
        """By JSON path."""
        self._bounds_costs = False
        self._warnings: list[str] = []

    def variable(self, name: str, values: Values) -> Variable:
        """`values` is a `range`, `bool`, or a list of numbers, labels and None."""
        domain, listed = _domain(values)
        self._enter("variables", name, domain)
        return Variable(name, text_of(_reference(name)), listed)

    def variables(self, name: str, count: int | Iterable[Any], values: Values) -> VariableArray:
        """`name[0]`, `name[1]` and so on. `count` may also be labels, or a list with either for each axis."""
        domain, listed = _domain(values)
        axes = _axes(count)
        shape = [len(axis) if isinstance(axis, range) else list(axis) for axis in axes]
        self._enter(
            "variables",
            name,
            {**(domain if isinstance(domain, dict) else {"values": domain}), "shape": shape},
        )
        return VariableArray(name, text_of(_reference(name)), _reference(name), axes, listed)

    def function(self, name: str, rows: Iterable[Sequence[Constant]]) -> Callable[..., Expr]:
        """An operation given by rows of arguments and then the result. `"*"` matches anything."""
        self._enter("functions", name, {"table": plain(rows)})
        return lambda *args: call(name, *args)

    def require(self, condition: Expr | bool, name: str | None = None, *, group: Names | None = None) -> None:
        self._add(name=name, expr=operand(condition), group=plain(group))

    def prefer(
        self,
        condition: Expr | bool,
        name: str | None = None,
        *,
        weight: Expr | float | Decimal = 1,
        per_unit: bool = False,
        group: Names | None = None,
    ) -> None:
        """Pay the weight unless the condition holds; with `per_unit`, for each unit by which it is missed."""
        price = operand(weight) if isinstance(weight, Expr | Decimal) else plain(weight)
        self._add(
            name=name, expr=operand(condition), weight=price, per_unit=per_unit or None, group=plain(group)
        )

    def costs(
        self,
        scope: Sequence[Variable],
        costs: Iterable[Any] | Mapping[Any, float | Decimal | None],
        name: str | None = None,
        *,
        default: float | Decimal | None = 0,
        group: Names | None = None,
    ) -> None:
        """A cost for each tuple, as nested lists; or for some, by their labels. None forbids a tuple."""
        scope = in_order_of(costs, scope)
        costs = costs_by_tuple(scope, costs)
        if isinstance(costs, Mapping):
            tuples = [key if isinstance(key, tuple) else [key] for key in costs]
            table = {"tuples": plain(tuples), "costs": plain(costs.values()), "default": plain(default)}
        else:
            table = {"costs": plain(costs)}
        self._add(name=name, scope=[variable.name for variable in scope], group=plain(group))
        self._constraints[-1][1].update(table)

    def max_cost(
        self, groups: Names | Iterable[Iterable[str]], most: Operand, name: str | None = None
    ) -> None:
        """The soft constraints with these names or groups cost at most `most`. Several lists: each does."""
        self._bounds_costs = True
        self.require(call("max_cost", groups, most), name)

    def min_cost(
        self, groups: Names | Iterable[Iterable[str]], least: Operand, name: str | None = None
    ) -> None:
        self._bounds_costs = True
        self.require(call("min_cost", groups, least), name)

    def minimize(self, objective: Operand) -> None:
        self._optimize("minimize", objective)

    def maximize(self, objective: Operand) -> None:
        self._optimize("maximize", objective)

    def rank(self, *ranks: Names) -> None:
        """Names of constraints, groups or `"objective"`, the most important first. A list shares a rank."""
        self._goals["ranking"], self._lines["ranking"] = plain(ranks), caller()

    def grid(
        self, name: str, of: Iterable[Any], *, rows: Operands | None = None, columns: Operands | None = None
    ) -> None:
        """A view of rows of variables or expressions."""
        self._view(name, "grid", of=of, rows=rows, columns=columns)

    def gantt(
        self,
        name: str,
        *,
        row: ForEach,
        start: Operands,
        duration: ForEach,
        label: ForEach = None,
        present: ForEach = None,
    ) -> None:
        """A view with a bar for each task."""
        others = {"row": row, "duration": duration, "label": label, "present": present}
        self._view(name, "gantt", start=start, **{key: along(start, each) for key, each in others.items()})

    def route(
        self, name: str, next: Operands, *, x: ForEach = None, y: ForEach = None, labels: ForEach = None
    ) -> None:
        """A view with an arrow from each node to its successor."""
        self._view(name, "route", next=next, x=along(next, x), y=along(next, y), labels=along(next, labels))

    def to_json(self) -> dict[str, Any]:
        """The JSON model, for `json.dump` or as the `model` of a request."""
        document: dict[str, Any] = _written(self._document()[0])
        return document

    def model(self) -> Model:
        """What `solve`, `check`, `explain` and `write` take. It is read as the service would read it."""
        started = time.perf_counter()
        document, size = self._document()
        lines, document["constraints"] = self._grouped(document["constraints"])
        try:
            with gathering() as warnings:
                model = expand(lambda: Reader(self._bounds_costs).read(Place(document)), size)
        except InputError as error:
            paths = {**self._lines, **{f"constraints[{at}]": line for at, line in enumerate(lines)}}
            within = [
                line
                for path, line in paths.items()
                if re.match(rf"{re.escape(path)}($|[.\[])", error.path or "")
            ]
            if isinstance(line := error.line or next(iter(within), None), Line):
                error.line, error.path = int(line), line.file
            raise error from None
        return replace(
            model, read_seconds=time.perf_counter() - started, warnings=[*self._warnings, *warnings]
        )

    def solve(self, options: Options | None = None, **settings: Any) -> Result:
        """Takes the arguments of `wcsp_core.solve`."""
        return solve(self.model(), options, **settings)

    def _enter(self, section: str, name: str, content: object) -> None:
        if name in self._sections[section]:
            raise InputError(f"there is a {section[:-1]} named {name!r} already")
        self._sections[section][name] = content
        self._lines[Place({name: None}, section).members()[name].path] = caller()

    def _add(self, **fields: object) -> None:
        self._constraints.append(
            (caller(), {key: field for key, field in fields.items() if field is not None})
        )

    def _view(self, name: str, kind: str, **fields: object) -> None:
        given = {key: operand(field) for key, field in fields.items() if field is not None}
        self._enter("views", name, {"type": kind, **given})

    def _optimize(self, direction: str, objective: Operand) -> None:
        for earlier in self._goals.keys() & {"minimize", "maximize"}:
            del self._goals[earlier]
            self._warnings.append(
                f"The `{direction}` in line {caller()} replaces the `{earlier}` in line "
                f"{self._lines[earlier]}; to have both, add them up or rank them."
            )
        self._goals[direction], self._lines[direction] = operand(objective), caller()

    @without_collector()
    def _document(self) -> tuple[dict[str, Any], int]:
        """And about how many bytes its text would have."""
        variables, functions, views = self._sections.values()
        parts = [*(fields for _, fields in self._constraints), *views.values(), self._goals]
        sharing = Sharing(
            [item for part in parts for item in part.values() if isinstance(item, Node)], variables
        )
        *made, goals = (
            {key: sharing.tree(item) if isinstance(item, Node) else item for key, item in part.items()}
            for part in parts
        )
        constraints, views = (
            made[: len(self._constraints)],
            dict(zip(views, made[len(self._constraints) :], strict=True)),
        )
        sections = {"data": sharing.data, "functions": functions, "definitions": sharing.definitions}
        document = {
            "version": VERSION,
            "variables": variables,
            **{key: section for key, section in sections.items() if section},
            "constraints": constraints,
            **goals,
            **({"views": views} if views else {}),
        }
        return document, _BYTES_A_NODE * sharing.size + length_of(document)

    def _grouped(
        self, constraints: Sequence[dict[str, Any]]
    ) -> tuple[list[Line], list[Similar | dict[str, Any]]]:
        kinds: dict[object, list[int]] = defaultdict(list)
        for at, ((line, _), fields) in enumerate(zip(self._constraints, constraints, strict=True)):
            weight = fields.get("weight")
            is_plain = (
                "expr" in fields
                and not self._bounds_costs
                and (weight is None or type(weight) in (int, Decimal) or isinstance(weight, Node))
            )
            kinds[
                (id(line), weight is None, "per_unit" in fields, str(fields.get("group"))) if is_plain else at
            ].append(at)
        entries: dict[int, Similar | dict[str, Any]] = {}
        for members in kinds.values():
            if len(members) >= _MANY:
                entries[members[0]] = _similar([constraints[at] for at in members])
            else:
                entries.update((at, _named(constraints[at], at + 1)) for at in members)
        return [self._constraints[at][0] for at in sorted(entries)], [entries[at] for at in sorted(entries)]


def _named(fields: dict[str, Any], number: int) -> dict[str, Any]:
    if "name" in fields:
        return fields
    return {
        "name": shortened(text_of(fields["expr"])) if "expr" in fields else f"constraint {number}",
        **fields,
    }


def _similar(constraints: Sequence[dict[str, Any]]) -> Similar:
    first, group = constraints[0], constraints[0].get("group", [])
    weights = [each["weight"] for each in constraints] if "weight" in first else None
    return Similar(
        [each.get("name") for each in constraints],
        [each["expr"] for each in constraints],
        weights
        and [each if isinstance(each, Node) else syntax.Literal(None, None, each) for each in weights],
        "per_unit" in first,
        [group] if isinstance(group, str) else group,
    )


def _written(part: Any) -> Any:
    if isinstance(part, Node):
        return text_of(part)
    if isinstance(part, dict):
        return {key: _written(item) for key, item in part.items()}
    if isinstance(part, Decimal) and Decimal(repr(float(part))) != part:
        raise InputError(f"{part} has too many digits for a table or a domain; round it to 15")
    return (
        list(map(_written, part))
        if isinstance(part, list)
        else float(part)
        if isinstance(part, Decimal)
        else part
    )


def _reference(name: str) -> Node:
    if is_name(name):
        return syntax.Name(None, None, name)
    return syntax.Application(None, None, "var", [operand(name)])


def _axes(count: Any) -> list[Axis]:
    is_shape = (
        isinstance(count, list | tuple)
        and count
        and all(is_collection(each) or isinstance(plain(each), int) for each in count)
    )
    axes: list[Axis] = []
    for axis in count if is_shape else [count]:
        given = plain(
            list(axis) if isinstance(axis, Mapping) else sorted(axis) if isinstance(axis, set) else axis
        )
        if not isinstance(given, list):
            if given < 0:
                raise InputError("an array's size must not be negative")
            axes.append(range(given))
            continue
        positions = {label: at for at, label in enumerate(given)}
        if repeated := [label for at, label in enumerate(given) if positions[label] != at]:
            raise InputError(f"the label {repeated[0]!r} appears twice")
        axes.append(range(len(given)) if given == list(range(len(given))) else positions)
    if math.prod(max(1, len(axis)) for axis in axes) > MOST_VARIABLES:
        raise too_many_variables()
    return axes


def _domain(values: Any) -> tuple[Any, Sequence[Constant]]:
    """As JSON has it, and its values in order."""
    if values is bool:
        return "bool", (False, True)
    if isinstance(values, range) and values.step == 1:
        return {"min": values.start, "max": values.stop - 1}, values
    if isinstance(values, set | frozenset):
        values = sorted(values, key=repr)  # so that a run repeats
    listed = plain(list(values) if isinstance(values, Mapping | str) else values)
    if is_frame(values) and len(values.columns) == 1:
        listed = [row[0] for row in listed]
    return listed, listed
