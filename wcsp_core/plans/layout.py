"""From a model's views and an assignment to a Plan."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from api_schemas import Options, Result, Violation
from api_schemas.plan import Bar, Gantt, Grid, Mark, Route, Stop
from api_schemas.result import Value
from wcsp_core.arrays import Flags, Ints
from wcsp_core.errors import InputError
from wcsp_core.explanation.report import account, complete_values
from wcsp_core.goals.baseline import CHANGES, changes
from wcsp_core.goals.statement import restated
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Expr, Var, variables_in
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE
from wcsp_core.model.shapes import NO_CELL, arrays_of, split_name
from wcsp_core.model.variables import Variables
from wcsp_core.model.views import GanttView, GridView, Reading, RouteView, Shown, View
from wcsp_core.options import merged
from wcsp_core.plans.blame import culprits
from wcsp_core.plans.files import Plan
from wcsp_core.plans.tours import number_tours

_MOST_CHOICES = 60
_MOST_MARKS = 5000
_MOST_DEFAULT_GRIDS = 20
_default_grids = WeakKeyDictionary[Variables, list[GridView]]()
"""Each edit on the dashboard asks for a plan of the same model."""


def plan(
    model: Model, solution: Result | Mapping[str, Value], options: Options | None = None, **settings: Any
) -> Plan:
    """A result or a complete assignment in the model's views, with what it breaks marked.

    Give the options as they were given to `solve`, so that pins and changes show too.
    """
    options = merged(options, settings)
    assignment = solution.assignment if isinstance(solution, Result) else solution
    if assignment is None:
        raise InputError("the result holds no solution to show")
    views = views_of(model)
    model, baseline = restated(model, options)
    values = complete_values(model, assignment)
    explanation, layout = account(model, values), _Layout(model, values)
    moved = None if options.baseline is None else changes(options.baseline, assignment)
    if moved is None and isinstance(solution, Result):
        moved = solution.changes
    if views:
        layout.blame(explanation.violations)
        changed = {change["variable"] for change in moved or ()}
        layout.changed[:] = [name in changed for name in model.variables.names]
        layout.pinned[:] = baseline.pinned if baseline else False
    return Plan.model_construct(
        views=[layout.drawn(view) for view in views],
        explanation=explanation,
        assignment=dict(assignment),
        changes=moved,
    )


def views_of(model: Model) -> Sequence[View]:
    """Without views of its own, a model shows each array of two dimensions as a grid."""
    if model.views:
        return model.views
    if (variables := model.variables) not in _default_grids:
        arrays = [(name, array) for name, array in arrays_of(variables).items() if array.ndim == 2]
        _default_grids[variables] = [_default_grid(*each, variables) for each in arrays[:_MOST_DEFAULT_GRIDS]]
    return _default_grids[variables]


def _default_grid(name: str, array: Ints, variables: Variables) -> GridView:
    def labels(axis: int) -> list[Value]:
        keys = (split_name(variables.names[at])[1][axis] for at in array.max(axis=1 - axis).tolist())
        return [
            int(key) if key.isascii() and key.isdecimal() and key == str(int(key[:15])) else key
            for key in keys
        ]

    cells = [[None if at == NO_CELL else Reading(Var(at)) for at in row] for row in array.tolist()]
    return GridView(name, cells, labels(0), labels(1))


class _Layout:
    def __init__(self, model: Model, values: Ints) -> None:
        self._model, self._values = model, values.tolist()
        self._domains = (
            [model.variables.domain(at) for at in range(len(values))] if model.variables.given_names else []
        )
        self._numbers = [domain.numbers[at] for domain, at in zip(self._domains, self._values, strict=False)]
        self._blamed: list[tuple[Violation, set[int]]] = []
        self.changed: Flags = np.zeros(len(values), bool)
        self.pinned: Flags = np.zeros(len(values), bool)

    def blame(self, violations: Sequence[Violation]) -> None:
        """The objective is broken nowhere in particular, and changes have a mark of their own."""
        unmarked = {OBJECTIVE, *self._model.groups.get(CHANGES, ())}
        marked = [violation for violation in violations if violation.name not in unmarked][:_MOST_MARKS]
        found = culprits(self._model, self._numbers, [violation.name for violation in marked])
        self._blamed = [(violation, found[violation.name]) for violation in marked]

    def drawn(self, view: View) -> Grid | Gantt | Route:
        drawn: Grid | Gantt | Route
        match view:
            case GridView():
                cells = list(chain.from_iterable(view.cells))
                drawn, items = self._grid(view, cells), [(cell,) for cell in cells]
                self._mark(drawn, items, max(len(view.rows), len(view.columns)))
            case GanttView():
                present = self._show([task.present for task in view.tasks])
                tasks = [task for task, there in zip(view.tasks, present, strict=True) if there]
                fields = [(task.row, task.start, task.duration, task.label, task.present) for task in tasks]
                shown = self._show(list(chain.from_iterable(fields)))
                bars = [
                    Bar.model_construct(row=row, start=start, duration=duration, label=label)
                    for row, start, duration, label, _ in zip(*[iter(shown)] * 5, strict=True)
                ]
                self._mark(drawn := Gantt(name=view.name, tasks=bars), fields, 4)
            case RouteView():
                self._mark(drawn := self._route(view), [(each,) for each in view.next], 4)
        return drawn

    def _grid(self, view: GridView, cells: list[Shown]) -> Grid:
        own, names = [_variable(cell) for cell in cells], self._model.variables.names
        choices: dict[Value, None] = {}
        for domain in {self._domains[at]: None for at in own if at is not None}:
            choices |= dict.fromkeys(domain.shown[: _MOST_CHOICES + 1])
        shown = self._show(cells)
        every = choices or dict.fromkeys(sorted(set(shown), key=str))
        return Grid.model_construct(
            name=view.name,
            rows=self._show(view.rows),
            columns=self._show(view.columns),
            cells=shown,
            variables=[None if at is None else names[at] for at in own],
            choices=list(choices) if len(choices) <= _MOST_CHOICES else [],
            coloured=[value for value in every if not _is_blank(value)]
            if len(every) <= _MOST_CHOICES
            else [],
        )

    def _route(self, view: RouteView) -> Route:
        count = len(view.next)
        labels = range(count) if view.labels is None else self._show(view.labels)
        xs, ys = (self._show(along or [None] * count) for along in (view.x, view.y))
        # Successors may be positions or labels.
        position_of: dict[Value, int] = {label: at for at, label in enumerate(labels)}
        position_of |= {at: at for at in range(count)}
        successors = [position_of.get(each) for each in self._show(view.next)]
        stops = [
            Stop(label=labels[at], x=xs[at], y=ys[at], next=None if to == at else to)
            for at, to in enumerate(successors)
        ]
        number_tours(stops)
        return Route(name=view.name, stops=stops)

    def _mark(self, view: Grid | Gantt | Route, items: Sequence[Sequence[Shown]], line: int) -> None:
        """A mark on more than a `line` of items and most of the view would say nothing."""
        items_of: dict[int, list[int]] = {}
        for at, fields in enumerate(items):
            own = _variable(fields[0]) if len(fields) == 1 else None
            for variable in variables_in(list(_exprs(fields))) if own is None else (own,):
                items_of.setdefault(variable, []).append(at)

        def showing(variables: Iterable[int]) -> list[int]:
            return sorted({at for variable in variables for at in items_of.get(variable, ())})

        view.changed, view.pinned = (
            showing(np.flatnonzero(each).tolist()) for each in (self.changed, self.pinned)
        )
        view.marks = [
            Mark(name=violation.name, cost=violation.cost, items=marked)
            for violation, variables in self._blamed
            if 0 < len(marked := showing(variables)) <= max(line, len(items) // 2)
        ]

    def _show(self, fields: Sequence[Shown]) -> list[Value]:
        computed = [field for field in fields if _variable(field) is None]
        numbers = iter(evaluate(list(_exprs(computed)), self._numbers))

        def show(field: Shown) -> Value:
            if not isinstance(field, Reading):
                return field
            if (at := _variable(field)) is not None:
                return self._domains[at].shown[int(self._values[at])]
            number, defined = next(numbers), next(numbers)
            if not defined:
                return None
            if 0 <= number - field.first_label < len(field.labels):
                return field.labels[number - field.first_label]
            whole, fraction = divmod(number, 10**field.decimals)
            return float(number / 10**field.decimals) if fraction else int(whole)

        return list(map(show, fields))


def _is_blank(value: Value) -> bool:
    return not value or (isinstance(value, str) and value.strip().lower() in ("off", "free", "none", "-", ""))


def _variable(field: Shown) -> int | None:
    """The variable that a field simply is."""
    if isinstance(field, Reading) and isinstance(field.expr, Var) and field.defined == 1:
        return field.expr.index
    return None


def _exprs(fields: Sequence[Shown]) -> Iterator[Expr]:
    for field in fields:
        if isinstance(field, Reading):
            yield from (field.expr, field.defined)
