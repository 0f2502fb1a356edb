"""Copies binary tables into rows of whole vectors, in both directions."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import SignedLanes, kernel


@kernel
def pad_tables(
    costs: Longs,
    cost_starts: Longs,
    sizes: Ints,
    widths: Ints,
    table_starts: Longs,
    span: int,
    shift: int,
    forbidden: int,
    padded: SignedLanes,
) -> None:
    for table, start in enumerate(cost_starts):
        arc = 2 * table
        for a in range(sizes[arc]):
            for b in range(sizes[arc + 1]):
                cost = costs[start + a * sizes[arc + 1] + b]
                cost = cost >> shift if cost < span else forbidden
                padded[table_starts[arc] + b * widths[arc] + a] = cost
                padded[table_starts[arc + 1] + a * widths[arc + 1] + b] = cost
