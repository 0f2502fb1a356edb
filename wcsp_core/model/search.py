"""How a model's author would search it. This is advice: it changes no solution and no cost."""

from typing import Literal, NamedTuple

from wcsp_core.arrays import Ints

VariableChoice = Literal["input_order", "first_fail", "anti_first_fail", "smallest", "largest", "activity"]
"""The first open variable, or that with the fewest values, the most values, the lowest lower bound, the
highest upper bound or the most recent conflicts. Ties go to the first."""
ValueChoice = Literal["min", "max", "split", "reverse_split", "median", "random"]
"""What to try first. `split` is the lower half of the domain, and `reverse_split` the upper half."""


class Phase(NamedTuple):
    """Its variables are all decided before those of the next phase."""

    variables: Ints
    variable_choice: VariableChoice = "input_order"
    value_choice: ValueChoice = "min"
