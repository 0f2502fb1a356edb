"""The Boolean form of a problem, for the SAT engines."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables


@dataclass(frozen=True, eq=False)
class Formula:
    """Minimise the constant plus the weights of the true `cost_literals`, under clauses and rows.

    Variables are 1 to `size`, as in DIMACS. Its optimum is the model's, the model's `top` aside.
    """

    size: int
    clauses: Ragged
    """All hard."""
    rows: Rows
    """All hard. Coefficients are positive, and no row repeats a variable."""
    cost_literals: Ints
    """Of distinct variables."""
    cost_weights: Longs
    """Positive. Their sum may pass 63 bits."""
    constant: int
    restore: Callable[[Flags], Ints]
    """From a solution (variable `v` at index `v - 1`) to one of the model that costs no more."""
    reduce: Callable[[Ints], Ints]
    """From an assignment of the model (-1 where open) to literals that state it."""

    def as_model(self, variables: Variables) -> Model:
        """Over the given variables, which have two values each."""
        wishes = Ragged(np.arange(len(self.cost_literals) + 1), -self.cost_literals)
        weights = np.append(np.full(len(self.clauses), HARD), self.cost_weights)
        clauses = Clauses(Ragged.join([self.clauses, wishes]), weights)
        return Model(variables, clauses=clauses, rows=self.rows, constant=self.constant)
