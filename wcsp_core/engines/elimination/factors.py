"""A network as dense tables alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core import tuning
from wcsp_core.arrays import Ints, Longs, Ragged
from wcsp_core.errors import UnsupportedError
from wcsp_core.model.tables import Tables
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.orders import scopes_of
from wcsp_core.network.presolve.wide import Wide, dense_tables
from wcsp_core.running.stop import Stop


@dataclass(frozen=True, eq=False)
class Factors:
    """Every variable is in some factor. The total cost, times `scale`, is the constant plus the factors."""

    sizes: Ints
    scopes: Ragged
    starts: Longs
    costs: NDArray[Any]
    """In the narrowest lane that holds them."""
    constant: int
    scale: int

    def gap(self, cutoff: int) -> int:
        """The least sum of the factors that no total under the cutoff reaches."""
        return max((cutoff - 1) * self.scale + 1 - self.constant, 0)

    def total(self, amount: int) -> int:
        """The least total cost at which the factors sum to `amount` or more."""
        return -(-(self.constant + amount) // self.scale)

    def lane(self, cutoff: int) -> np.dtype[Any]:
        return lane_for(self.gap(cutoff))


def lane_for(gap: int) -> np.dtype[Any]:
    """The narrowest lane that holds the sum of two costs."""
    return np.dtype(np.uint32 if gap < 2**31 else np.uint64)


def can_tabulate(network: Network) -> bool:
    scopes = scopes_of(network)
    bits = np.bincount(scopes.owners, np.log2(network.sizes)[scopes.items], len(scopes))
    wide_bits = np.delete(bits, np.flatnonzero(network.tables.dense))
    return bool(np.exp2(np.minimum(wide_bits, 64)).sum() <= tuning.ELIMINATION_MOST_TABULATED)


def factors_of(network: Network, cutoff: int, stop: Stop) -> Factors:
    """Small costs are scaled up, so that halving them loses little."""
    if not can_tabulate(network):
        raise UnsupportedError("elimination needs dense tables, and some functions are too wide for that")
    singles = Ragged(np.arange(len(network) + 1), np.arange(len(network), dtype=np.int32))
    parts: list[Tables] = [
        network.tables,
        dense_tables(singles, np.diff(network.value_starts), network.unary),
    ]
    parts += Wide.of(network).tabulated(network.sizes, stop)
    shifts = np.cumsum([0, *(len(part.costs) for part in parts)])
    gap = max(cutoff - network.constant, 1)
    scale = max((2**31 - 1) // gap, 1)
    costs = np.concatenate([part.costs for part in parts])
    np.minimum(costs, gap, out=costs)
    costs *= scale
    return Factors(
        network.sizes,
        Ragged.join(part.scopes.select(part.dense) for part in parts),
        np.concatenate([part.cost_starts[part.dense] + at for part, at in zip(parts, shifts, strict=False)]),
        costs.astype(lane_for(gap * scale)),
        network.constant * scale,
        scale,
    )
