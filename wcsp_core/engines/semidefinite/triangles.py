"""Triangle inequalities: of three spins, each with either sign, some two agree.

A signed vertex is `2 * v` or, negated, `2 * v + 1`. With `X` the products of the spins, a triangle says that
`1 + X[a, b] + X[a, c] + X[b, c]` is not negative.
"""

import numpy as np
from numpy.typing import NDArray

from wcsp_core.arrays import Floats, Ints
from wcsp_core.kernel.layer import kernel, struct

Singles = NDArray[np.float32]


@struct
class Triangles:
    size: int
    gram: Singles
    """The relaxation's `X`, row by row."""
    matrix: Singles
    corners: Ints
    """Three signed vertices a triangle."""
    multipliers: Floats
    penalty: float
    pace: float

    def product(self, a: int, b: int) -> float:
        return float(self.gram[(a >> 1) * self.size + (b >> 1)]) * (1 - 2 * ((a ^ b) & 1))

    def take(self, a: int, b: int, amount: float) -> None:
        amount *= 1 - 2 * ((a ^ b) & 1)
        self.matrix[(a >> 1) * self.size + (b >> 1)] -= amount
        self.matrix[(b >> 1) * self.size + (a >> 1)] -= amount


@kernel
def penalise(triangles: Triangles) -> None:
    """Add the gradient of the augmented Lagrangian's terms to `matrix`, and move the multipliers."""
    corners, multipliers = triangles.corners, triangles.multipliers
    for at in range(len(multipliers)):
        a, b, c = corners[3 * at], corners[3 * at + 1], corners[3 * at + 2]
        slack = 1 + triangles.product(a, b) + triangles.product(a, c) + triangles.product(b, c)
        force = max(multipliers[at] - triangles.penalty * slack, 0.0)
        multipliers[at] += triangles.pace * (force - multipliers[at])
        triangles.take(a, b, force / 2)
        triangles.take(a, c, force / 2)
        triangles.take(b, c, force / 2)


@kernel
def separate(gram: Singles, size: int, violations: Floats, corners: Ints) -> int:
    """For each pair, the most violated triangle with a later vertex, if any. Returns their number."""
    count = 0
    for a in range(size):
        for b in range(a + 1, size):
            ab, worst, third = gram[a * size + b], 1.0, -1
            for c in range(b + 1, size):
                ac, bc = gram[a * size + c], gram[b * size + c]
                excess = max(abs(ac + bc) - ab, abs(ac - bc) + ab)
                if excess > worst:
                    worst, third = excess, c
            if third >= 0:
                ac, bc = gram[a * size + third], gram[b * size + third]
                flipped = abs(ac - bc) + ab > abs(ac + bc) - ab
                corners[3 * count], corners[3 * count + 1] = 2 * a, 2 * b + flipped
                corners[3 * count + 2] = 2 * third + ((ac - bc if flipped else ac + bc) > 0)
                violations[count], count = worst - 1, count + 1
    return count
