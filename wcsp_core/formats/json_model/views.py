"""The `views` of a JSON model."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from wcsp_core.errors import InputError
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.global_constraints import positions
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.values import (
    LISTS,
    Array,
    Term,
    Value,
    describe,
    known,
    listed,
    quote,
    suggestion,
    term_of,
)
from wcsp_core.model.views import GanttView, GridView, Reading, RouteView, Shown, Task, View

VIEW_KEYS = {
    "grid": (("of",), ("rows", "columns")),
    "gantt": (("row", "start", "duration"), ("for", "label", "present")),
    "route": (("next",), ("x", "y", "labels")),
}
"""Those that each type needs, and those that it may have."""
_NUMERIC = ("start", "duration", "x", "y", "present")


def view(
    name: str, place: Place, evaluate: Callable[[Place], Value], rounds: Callable[[Place], Iterable[object]]
) -> View:
    members = place.members()
    kind = members["type"].text() if "type" in members else "grid"
    if kind not in VIEW_KEYS:
        advice = suggestion(kind, VIEW_KEYS) or f"; the types are {', '.join(VIEW_KEYS)}"
        raise members["type"].error(f"there is no view of type {quote(kind)}{advice}")
    needed, others = VIEW_KEYS[kind]
    fields = {key: item for key, item in place.members(("type", *needed, *others)).items() if key != "type"}
    for key in needed:
        if key not in fields:
            raise place.error(f"a {kind} view needs `{key}`")
    if loops := fields.pop("for", None):
        with loops:
            found = [[evaluate(field) for field in fields.values()] for _ in rounds(loops)]
        values: dict[str, Value] = {key: [row[at] for row in found] for at, key in enumerate(fields)}
    else:
        values = {key: evaluate(field) for key, field in fields.items()}
    return {"grid": _grid, "gantt": _gantt, "route": _route}[kind](name, _Fields(fields, values))


class _Fields:
    def __init__(self, places: dict[str, Place], values: dict[str, Value]) -> None:
        self.places, self.values = places, values

    def shown(self, key: str, size: int, what: str, default: Value = None) -> list[Shown]:
        """One value may stand for all."""
        if key not in self.values:
            return (
                [_shown(item) for item in default] if isinstance(default, LISTS) else [_shown(default)] * size
            )
        with self.places[key]:
            value = self.values[key]
            items = listed(value, "this") if isinstance(value, LISTS) else [value] * size
            if len(items) != size:
                raise InputError(f"expected {size} items, one for each {what}, not {len(items)}")
            for item in items if key in _NUMERIC else ():
                if not term_of(item).numeric:
                    raise InputError(f"expected a number, not {describe(item)}")
            return [_shown(item) for item in items]


def _grid(name: str, fields: _Fields) -> View:
    with fields.places["of"]:
        array = listed(fields.values["of"], "what a grid shows")
        nested = any(isinstance(row, LISTS) for row in array)
        rows = [listed(row, "each row of a grid") for row in array] if nested else [array]
        if len({len(row) for row in rows}) > 1:
            raise InputError("the rows of a grid must be equally long")
        cells = [[_shown(cell) for cell in row] for row in rows]
    heads = fields.shown("rows", len(rows), "row", _labels(array) if nested else name)
    return GridView(name, cells, heads, fields.shown("columns", len(rows[0]), "column", _labels(rows[0])))


def _gantt(name: str, fields: _Fields) -> View:
    with fields.places["start"]:
        starts = listed(fields.values["start"], "without `for`, the start")
    defaults = {"row": None, "start": None, "duration": None, "label": None, "present": True}
    columns = (fields.shown(key, len(starts), "task", default) for key, default in defaults.items())
    return GanttView(name, list(map(Task, *columns)))


def _route(name: str, fields: _Fields) -> View:
    with fields.places["next"]:
        nodes = listed(fields.values["next"], "the successors")
        successors = [_shown(position) for position in positions(nodes, nodes)]
    if ("x" in fields.values) != ("y" in fields.values):
        raise fields.places["x" if "x" in fields.values else "y"].error("give both `x` and `y`, or neither")
    x, y = (fields.shown(key, len(nodes), "node") if key in fields.values else None for key in "xy")
    return RouteView(name, successors, x, y, fields.shown("labels", len(nodes), "node", _labels(nodes)))


def _labels(items: Sequence[Value]) -> Value:
    return list(items.axes[0]) if isinstance(items, Array) else range(len(items))


def _shown(value: Value) -> Shown:
    spend(4)
    value = known(value)
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, int | str | None):
        return value
    term: Term = term_of(value)
    return Reading(term.expr, term.decimals, term.high + 1, term.labels, term.defined)
