"""A plan as tables, for CSV files, workbooks and terminals."""

from api_schemas.plan import Gantt, Grid, Plan, Route
from api_schemas.result import Cost, Value

Rows = list[list[Value | Cost]]
"""The first is the header."""


def rows_of(view: Grid | Gantt | Route) -> Rows:
    rows: Rows
    match view:
        case Grid():
            width = len(view.columns)
            rows = [[label, *view.cells[at * width : (at + 1) * width]] for at, label in enumerate(view.rows)]
            return [[view.name, *view.columns], *rows]
        case Gantt():
            rows = [
                [bar.row, bar.label, bar.start, bar.duration, _sum(bar.start, bar.duration)]
                for bar in view.tasks
            ]
            return [["row", "label", "start", "duration", "end"], *rows]
        case Route():
            visited = sorted(
                (stop for stop in view.stops if stop.tour), key=lambda stop: (stop.tour, stop.order)
            )
            rows = [
                [
                    stop.tour,
                    stop.order,
                    stop.label,
                    None if stop.next is None else view.stops[stop.next].label,
                    stop.x,
                    stop.y,
                ]
                for stop in visited
            ]
            return [["tour", "order", "stop", "next", "x", "y"], *rows]


def value_rows(plan: Plan) -> Rows:
    rows: Rows = [[name, value] for name, value in other_values(plan).items()]
    return [["variable", "value"], *rows]


def other_values(plan: Plan) -> dict[str, Value]:
    """Of the variables that are not cells of a grid."""
    cells = {name for view in plan.views if isinstance(view, Grid) for name in view.variables}
    return {name: value for name, value in plan.assignment.items() if name not in cells}


def change_rows(plan: Plan) -> Rows:
    rows: Rows = [[each["variable"], each["from"], each["to"]] for each in plan.changes or ()]
    return [["variable", "from", "to"], *rows]


def violation_rows(plan: Plan) -> Rows:
    explanation = plan.explanation
    group_of = {
        member.name: group.name
        for group in explanation.groups
        if not group.within
        for member in group.members
    }
    rows: Rows = [
        [group_of.get(each.name), each.name, "hard" if each.cost is None else each.cost]
        for each in explanation.violations
    ]
    return [["group", "constraint", "cost"], *rows]


def text_of(value: Value | Cost) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _sum(start: Value, duration: Value) -> Value:
    if isinstance(start, int | float) and isinstance(duration, int | float):
        end = round(start + duration, 12)
        return int(end) if end == int(end) else end
    return None
