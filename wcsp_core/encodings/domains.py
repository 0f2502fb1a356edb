"""Between values and their places in a domain, for many variables at once."""

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, no_longs, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.model import FlatModel

NOWHERE = -1


class Domains:
    def __init__(self, flat: FlatModel) -> None:
        self._lower, self._upper = flat.lower, flat.upper
        holed = np.array(sorted(flat.holes), np.int64)
        lists = [flat.holes[variable] for variable in holed.tolist()]
        self.counts = flat.upper - flat.lower + 1
        self.counts[holed] = [len(values) for values in lists]
        if ((self.counts <= 0) | (self.counts == HARD)).any():
            raise LimitError("a variable spans more than 63 bits")
        self.holed = np.zeros(len(flat), np.bool_)
        self.holed[holed] = True
        self._starts = starts_of(self.counts * self.holed)
        self._listed = np.concatenate([no_longs(), *lists])
        # One sorted array serves all the lists, with each value replaced by its rank among all of them.
        self._distinct, ranks = np.unique(self._listed, return_inverse=True)
        self._keys = holed.repeat(self.counts[holed]) * len(self._distinct) + ranks

    def up_to(self, variables: Ints | Longs, values: Longs) -> Longs:
        """How many of each variable's values are at most the given one."""
        lower = self._lower[variables]
        counts: Longs = values.clip(lower - 1, self._upper[variables]) - lower + 1
        if (holed := self.holed[variables]).any():
            own = variables[holed].astype(np.int64)
            keys = own * len(self._distinct) + self._distinct.searchsorted(values[holed], "right")
            counts[holed] = self._keys.searchsorted(keys) - self._starts[own]
        return counts

    def value(self, variables: Ints | Longs, places: Longs) -> Longs:
        values: Longs = self._lower[variables] + places
        if (holed := self.holed[variables]).any():
            values[holed] = self._listed[self._starts[variables[holed]] + places[holed]]
        return values

    def place(self, variables: Ints | Longs, values: Longs) -> Longs:
        """NOWHERE for a value that the variable cannot have."""
        places = np.maximum(self.up_to(variables, values) - 1, 0)
        return np.where(self.value(variables, places) == values, places, NOWHERE)


def all_places(counts: Longs) -> tuple[Longs, Longs]:
    """Each index into `counts` as often as it says, and beside it the numbers from 0 to below that count."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - starts_of(counts)[owners]


def batches(sizes: Longs, most: int = 250_000) -> list[Longs]:
    """Runs of indices whose sizes add up to about `most`: little memory, and frequent looks at the time."""
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // most)) + 1
    return np.split(np.arange(len(sizes)), cuts) if len(sizes) else []
