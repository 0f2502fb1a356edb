"""A problem as the user stated it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wcsp_core.arrays import Ints
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.expressions import Constraint, Penalty
from wcsp_core.model.search import Phase
from wcsp_core.model.tables import Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables
from wcsp_core.model.views import View

TOP = "top"
"""The name of the limit on the total cost."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Minimise the constant plus all that tables, clauses, rows, constraints and penalties charge.

    Costs are integers, and those of tables and penalties may be negative. An assignment that is
    charged HARD by a table, a clause, a row or a constraint, or whose total reaches `top`, is no solution.
    """

    variables: Variables
    tables: Tables = field(default_factory=Tables)
    clauses: Clauses = field(default_factory=Clauses)
    rows: Rows = field(default_factory=Rows)
    constraints: Sequence[Constraint] = ()
    penalties: Sequence[Penalty] = ()
    constant: int = 0
    top: int | None = None
    units: Units = field(default_factory=Units)
    read_seconds: float = 0.0
    warnings: Sequence[str] = ()
    search: Sequence[Phase] = ()
    start: Ints | None = None
    """A value index to try first for each variable, or -1. A hint takes its place."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The names of the parts in each group. A constraint with a `for` is a group of its instances."""
    ranking: Sequence[Sequence[str]] = ()
    """For each rank, the most important first: names of parts and groups, `objective` and `changes`."""
    views: Sequence[View] = ()

    def __repr__(self) -> str:
        parts = ("variables", "tables", "clauses", "rows", "constraints", "penalties")
        sizes = [f"{len(getattr(self, part))} {part}" for part in parts if len(getattr(self, part))]
        return f"<Model: {', '.join(sizes)}>"
