"""What solving gives back."""

from decimal import Decimal
from typing import Any, Literal

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Proof = Literal["exact", "floating_point"]
Value = bool | int | float | str | None
Cost = int | float | Decimal
"""A `Decimal` only where a float would lose digits of an exact decimal cost."""


class Solution(BaseModel):
    cost: Cost
    assignment: dict[str, Value]
    costs: list[Cost] | None = Field(default=None, description="One for each rank, if the goals are ranked.")


Change = TypedDict("Change", {"variable": str, "from": Value, "to": Value})


class Result(BaseModel):
    """`optimal` and `infeasible` are proved. Costs are in the user's units and direction."""

    status: Status
    cost: Cost | None = None
    bound: Cost | None = None
    gap: float | None = Field(default=None, description="|cost - bound| / max(|cost|, |bound|).")
    assignment: dict[str, Value] | None = None
    engine: str | None = Field(
        default=None, description="The engine that gave the proof, or else the solution."
    )
    stats: dict[str, Any] = Field(default_factory=dict)
    solutions: list[Solution] | None = Field(
        default=None, description="The K best, when more than one was asked."
    )
    costs: list[Cost] | None = Field(
        default=None, description="With ranked goals, one for each rank. `cost` and `bound` are the first's."
    )
    changes: list[Change] | None = Field(default=None, description="From the baseline, if there is one.")
    proof: Proof | None = Field(default=None, description="What a proved status rests on; null without one.")
    warnings: list[str] = Field(
        default_factory=list, description="Of input that may not mean what its author thinks, or of failures."
    )

    __slots__ = ("_draw",)  # unlike a private attribute, it is never compared, copied or pickled

    def _repr_html_(self) -> str | None:
        """In a notebook, a result from `solve` is drawn in its model's views."""
        draw = getattr(self, "_draw", None)
        return None if draw is None else str(draw(self)._repr_html_())


class Progress(BaseModel):
    """A better solution or a better bound."""

    kind: Literal["incumbent", "bound"]
    elapsed: float
    cost: Cost | None = None
    bound: Cost | None = None
    gap: float | None = None
    engine: str | None = None
    assignment: dict[str, Value] | None = None
    costs: list[Cost] | None = None


class Violation(BaseModel):
    name: str
    cost: Cost | None = Field(description="What it adds to the cost; null for a broken hard constraint.")


class Group(BaseModel):
    """The violations of one group, added up."""

    name: str
    broken: int = Field(description="How many of its constraints are violated.")
    cost: Cost | None = Field(description="What they add to the cost; null if a hard one is among them.")
    members: list[Violation]
    within: str | None = Field(default=None, description="A larger group that has all these members.")


class Explanation(BaseModel):
    """What a solution pays for, or why there is none."""

    feasible: bool
    cost: Cost | None = None
    costs: list[Cost] | None = Field(default=None, description="One for each rank, if the goals are ranked.")
    violations: list[Violation] = Field(default_factory=list)
    groups: list[Group] = Field(
        default_factory=list, description="The violations that belong to groups, which may overlap."
    )
    conflict: list[str] | None = Field(default=None, description="Hard constraints that cannot all hold.")
    minimal: bool | None = Field(
        default=None, description="False if time ran out while shrinking the conflict."
    )
