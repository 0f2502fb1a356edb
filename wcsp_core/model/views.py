"""How a model asks for its solutions to be shown."""

from collections.abc import Sequence
from dataclasses import dataclass

from api_schemas.result import Value
from wcsp_core.model.expressions import Expr


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    """What an expression comes to: one of `labels`, numbered from `first_label`, or else a number."""

    expr: Expr
    decimals: int = 0
    first_label: int = 0
    labels: Sequence[Value] = ()
    defined: Expr = 1
    """Where this is false, nothing is shown."""


Shown = Value | Reading


@dataclass(frozen=True, eq=False)
class GridView:
    name: str
    cells: Sequence[Sequence[Shown]]
    """By row; each row is as long as `columns`."""
    rows: Sequence[Shown]
    columns: Sequence[Shown]


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    row: Shown
    start: Shown
    duration: Shown
    label: Shown = None
    present: Shown = True


@dataclass(frozen=True, eq=False)
class GanttView:
    name: str
    tasks: Sequence[Task]


@dataclass(frozen=True, eq=False)
class RouteView:
    """Each list has an item a node. Without `x` and `y`, the nodes are drawn on a circle."""

    name: str
    next: Sequence[Shown]
    x: Sequence[Shown] | None = None
    y: Sequence[Shown] | None = None
    labels: Sequence[Shown] | None = None


View = GridView | GanttView | RouteView
