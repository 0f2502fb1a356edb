"""Which literals stand for the values of the model's variables."""

from dataclasses import dataclass, replace

import numpy as np

from wcsp_core.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Codebook:
    first: Ints
    """Each variable's value index when none of its literals is true."""
    spans: Ints
    """Rows of literal, variable, low and high: the literal says that the value index is from low to high."""
    bits: Ints
    """Rows of literal, variable and a power of two: the literal is that bit of the index less `first`."""

    @classmethod
    def empty(cls, count: int) -> "Codebook":
        return cls(np.zeros(count, np.int32), np.zeros((0, 4), np.int32), np.zeros((0, 3), np.int32))

    @property
    def literals(self) -> Ints:
        return np.concatenate((self.spans[:, 0], self.bits[:, 0]))

    def renumbered(self, numbers: Ints) -> "Codebook":
        spans, bits = self.spans.copy(), self.bits.copy()
        spans[:, 0], bits[:, 0] = numbers[spans[:, 0]], numbers[bits[:, 0]]
        return replace(self, spans=spans, bits=bits)

    def restore(self, truths: Flags) -> Ints:
        values = self.first.copy()
        _, variables, lows, _ = self.spans[truths[self.spans[:, 0] - 1]].T
        np.maximum.at(values, variables, lows)
        _, variables, worths = self.bits[truths[self.bits[:, 0] - 1]].T
        np.add.at(values, variables, worths)
        return values

    def reduce(self, values: Ints) -> Ints:
        literals, variables, lows, highs = self.spans[values[self.spans[:, 1]] >= 0].T
        spans = np.where((lows <= values[variables]) & (values[variables] <= highs), literals, -literals)
        literals, variables, worths = self.bits[values[self.bits[:, 1]] >= 0].T
        bits = np.where((values - self.first)[variables] & worths, literals, -literals)
        return np.concatenate((spans, bits))
