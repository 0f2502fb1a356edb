"""What the readers of .wcsp and .cfn share with the reader of global cost functions."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from wcsp_core.arrays import HARD
from wcsp_core.caching import cached_property
from wcsp_core.errors import LimitError
from wcsp_core.formats.budget import Budget
from wcsp_core.model.expressions import Constraint, Penalty
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables

Tree = int | Decimal | str | list["Tree"]
"""The parameters of a .cfn function. Each pair of brackets is a list, in which tags are words."""


@dataclass(frozen=True)
class Context:
    """The problem that a global cost function belongs to, and where its parts go."""

    variables: Variables
    top: int
    """The file's bound, as an integer cost."""
    units: Units = field(default_factory=Units)
    most_gain: int = 0
    """The most that negative costs can take off a total."""
    budget: Budget = field(default_factory=Budget)
    constraints: list[Constraint] = field(default_factory=list)
    penalties: list[Penalty] = field(default_factory=list)

    @property
    def forbidding_cost(self) -> int:
        """No solution pays this much to one function."""
        return min(max(self.top + self.most_gain, 1), HARD)

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.variables.names)}

    def cost(self, number: int | Decimal) -> int:
        """A number of the file as an integer cost, negated if the file maximises."""
        cost = int(Fraction(number) * 10**self.units.decimals)
        if abs(cost) >= HARD:
            raise LimitError(f"the cost {number} passes 63 bits")
        return -cost if self.units.maximize else cost

    def model(self, tables: Tables) -> Model:
        return Model(
            self.variables,
            tables,
            constraints=self.constraints,
            penalties=self.penalties,
            top=self.top,
            units=self.units,
        )
