"""Adds rows up under rounded multipliers (Neumaier and Shcherbina 2004).

The sum is a valid row whatever the multipliers are, so no error of the linear program can reach a proof.
"""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.kernel.layer import kernel, struct

_LARGEST_SUM = 2.0**59


@struct
class Matrix:
    """Rows that are at most their `limits`, over columns from 0."""

    starts: Longs
    columns: Ints
    coefficients: Longs
    limits: Longs
    sizes: Floats
    """By row: more than its limit and all that its terms can add up to."""
    rising: Longs
    """By column: its term."""
    widths: Longs
    sums: Longs
    """By column. All 0 between calls."""
    row: Longs
    """The result, as `propagators/linear.py` reads it."""
    room: int = 0


@kernel
def combine(matrix: Matrix, trail: Trail, multipliers: Floats) -> int:
    """It gives the words of the row. Multipliers that are not positive count as 0."""
    total, sums, size, room = 0.0, matrix.sums, 0, 0
    for row in range(len(multipliers)):
        if multipliers[row] > 0:
            total += multipliers[row] * matrix.sizes[row]
    if not 0 < total < 1e300:
        matrix.room = 0
        return 0
    for row in range(len(multipliers)):
        factor = int(multipliers[row] / total * _LARGEST_SUM) if multipliers[row] > 0 else 0
        if factor:
            room += factor * matrix.limits[row]
            for at in range(matrix.starts[row], matrix.starts[row + 1]):
                sums[matrix.columns[at]] += factor * matrix.coefficients[at]
    for column in range(len(sums)):
        term, coefficient, sums[column] = matrix.rising[column], sums[column], 0
        if coefficient < 0:
            term, coefficient = trail.at_most(term, matrix.widths[column]), -coefficient
            room += coefficient * matrix.widths[column]
        if coefficient:
            matrix.row[size], matrix.row[size + 1], matrix.row[size + 2] = term, coefficient, FAR
            size += 3
    matrix.room = room
    return size
