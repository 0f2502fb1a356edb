"""The Boolean form of a problem, for the SAT engines and `mip`."""

from collections.abc import Callable
from dataclasses import dataclass

from wcsp_core.arrays import Flags, Ints, Longs, Ragged
from wcsp_core.model.boolean import Rows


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
