"""A solution as people read it."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from api_schemas.result import Change, Cost, Explanation, Value


class Mark(BaseModel):
    """A broken rule or wish, and where in a view it is broken."""

    name: str
    cost: Cost | None = Field(description="Null for a hard constraint.")
    items: list[int] = Field(description="Positions in the view's `cells`, `tasks` or `stops`.")


class _View(BaseModel):
    name: str
    marks: list[Mark] = Field(default_factory=list)
    changed: list[int] = Field(default_factory=list, description="Items that differ from the baseline.")
    pinned: list[int] = Field(default_factory=list, description="Items that a pin holds.")


class Grid(_View):
    type: Literal["grid"] = "grid"
    rows: list[Value]
    columns: list[Value]
    cells: list[Value] = Field(description="Row after row.")
    variables: list[str | None] = Field(description="Of each cell; null where it is not one variable.")
    choices: list[Value] = Field(description="The values that those variables take, if they are few.")
    coloured: list[Value] = Field(
        description="The values that get a colour each: all but days off and the like."
    )


class Bar(BaseModel):
    row: Value
    start: Value
    duration: Value
    label: Value


class Gantt(_View):
    type: Literal["gantt"] = "gantt"
    tasks: list[Bar]


class Stop(BaseModel):
    label: Value
    x: Value
    y: Value
    next: int | None = Field(description="The position of the stop after this one; null if it is left out.")
    tour: int | None = Field(default=None, description="The trip that leaves this stop, from 1.")
    order: int | None = Field(default=None, description="Its place in that trip, from 0.")


class Route(_View):
    type: Literal["route"] = "route"
    stops: list[Stop]


class Plan(BaseModel):
    """An assignment in the model's views, with what it pays for."""

    views: list[Annotated[Grid | Gantt | Route, Field(discriminator="type")]]
    explanation: Explanation
    assignment: dict[str, Value]
    changes: list[Change] | None = Field(default=None, description="From the baseline, if there is one.")
