"""When floating point can be trusted with a program, and how its numbers cross over."""

from fractions import Fraction

import numpy as np

from wcsp_core.arrays import Floats, exact_sum
from wcsp_core.encodings.program import Program

LARGEST_COEFFICIENT = 10**5
"""HiGHS takes a value within 1e-6 of an integer for that integer. This keeps such a slip to a tenth."""
LARGEST_PRODUCT = 2**31
"""Of a cost and a coefficient, with which rounding errors in the dual values grow."""
LARGEST_TOTAL = 2**42
"""A double then holds any sum of costs to a thousandth of a unit."""
LARGEST_RANGE = 10**7
"""A double then tells a column's value from an integer far more finely than HiGHS's tolerance."""

_MARGIN = 0.25
"""What a bound in floating point gives up before it is rounded up, in units of cost."""


def doubt(program: Program) -> str | None:
    """Why a proof in floating point would not count; None if it does."""
    coefficient, cost = int(np.abs(program.coefficients).max(initial=1)), int(program.costs.max(initial=0))
    ranges = np.abs(program.coefficients) * program.widths[program.columns.items]
    for what, size, limit in (
        ("a row has a coefficient of", coefficient, LARGEST_COEFFICIENT),
        ("the largest cost times the largest coefficient is", cost * coefficient, LARGEST_PRODUCT),
        ("the costs add up to", exact_sum(program.costs * program.widths), LARGEST_TOTAL),
        ("a variable has a range of", int(program.widths.max(initial=0)), LARGEST_RANGE),
        ("a term of a row has a range of", int(ranges.max(initial=0)), LARGEST_PRODUCT),
    ):
        if size > limit:
            return f"{what} {size} in lowest terms, and floating point is safe only up to {limit}"
    return None


def scale_of(program: Program) -> float:
    """The power of two by which HiGHS sees the costs multiplied.

    It prunes with a slack of 1e-6, which must dwarf rounding errors and be dwarfed by one unit of cost.
    """
    largest = int(program.costs.max(initial=0)).bit_length()
    return 2.0 ** -max(0, min(largest - 14, 12), largest - 40)


def row_scales_of(program: Program) -> Floats:
    """The power of two by which HiGHS sees each row multiplied. It rejects a coefficient of 1e15."""
    largest = np.zeros(len(program.columns), np.int64)
    np.maximum.at(largest, program.columns.owners, np.abs(program.coefficients))
    excess = np.frexp(largest)[1] - LARGEST_COEFFICIENT.bit_length()
    scales: Floats = np.ldexp(1.0, -np.maximum(excess, 0))
    return scales


def cutoff_of(program: Program, upper: int) -> float:
    """A point costs less than `upper` exactly if its `costs @ x` is below this, with a margin to spare."""
    return (upper - 1 - program.constant) // program.unit + 2 * _MARGIN


def rounded_up(program: Program, bound: float) -> int:
    """The model's cost that a lower bound on `costs @ x` in floating point stands for."""
    return program.cost_from(Fraction(bound - _MARGIN))
