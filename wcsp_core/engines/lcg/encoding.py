"""Variables and their literals, as `trail.py` packs them. All methods take and give arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core.arrays import Longs, no_longs
from wcsp_core.errors import UnsupportedError
from wcsp_core.flat.model import FlatModel

_HEADROOM = 5
"""Bits, so that a sum of a few bounds and offsets stays inside its field."""
_LEAST_SHIFT = 36


def longs(numbers: ArrayLike) -> Longs:
    return np.asarray(numbers, np.int64)


class Encoding:
    """Variables of the flat model keep their numbers. `largest` bounds the size of all values and offsets."""

    def __init__(self, flat: FlatModel, largest: int) -> None:
        self.shift = max(largest.bit_length() + _HEADROOM, _LEAST_SHIFT)
        self.count = 0
        self._make_room(len(flat))
        self.flip, self.true = (2 << self.shift) - 1, (1 << self.shift - 1) - 1
        self.false = self.true ^ self.flip
        self.initial = no_longs()
        """By signed variable: its first bound. It is longer than needed, so that adding is cheap."""
        self.variables(flat.lower, flat.upper)
        self.holes = flat.holes
        self._holed = longs(sorted(flat.holes))
        listed = [self.terms(2 * variable) + flat.holes[variable] for variable in self._holed.tolist()]
        self.listed = np.concatenate([no_longs(), *listed])
        """The literal `variable >= value` for each value of each domain with holes, increasing."""
        atoms, chosen = flat.atoms, ~flat.atoms.is_bound
        keys = self.terms(2 * atoms.variable[chosen]) + atoms.value[chosen]
        self.atoms = dict(zip(keys.tolist(), self.literals(atoms.literal[chosen]).tolist(), strict=True))
        """From the literal `variable >= value` to that of `variable == value`."""

    def _make_room(self, more: int) -> None:
        if (self.count + more).bit_length() + self.shift > 62:
            bits = self.shift - _HEADROOM
            raise UnsupportedError(f"lcg cannot take {self.count + more:,} variables of up to {bits} bits")

    def variables(self, lower: ArrayLike, upper: ArrayLike) -> Longs:
        """The terms of new ones."""
        low, high = np.broadcast_arrays(longs(lower), longs(upper))
        self._make_room(low.size)
        start, self.count = 2 * self.count, self.count + low.size
        if len(self.initial) < 2 * self.count:
            self.initial = np.resize(self.initial, 4 * self.count)
        terms = self.terms(np.arange(start, 2 * self.count, 2))
        self.initial[start : 2 * self.count : 2] = terms + low.ravel()
        self.initial[start + 1 : 2 * self.count : 2] = self.at_most(terms, high.ravel())
        return terms.reshape(low.shape)

    def booleans(self, shape: Any) -> Longs:
        """The literals of new ones. Less 1, a Boolean's literal is the term that is 1 where it holds."""
        return self.variables(np.zeros(shape, np.int64), 1) + 1

    def terms(self, signed: ArrayLike, offsets: ArrayLike = 0) -> Longs:
        return (longs(signed) << self.shift) + self.true - longs(offsets)

    def literals(self, flat_literals: ArrayLike) -> Longs:
        return self.terms(flat_literals, longs(flat_literals) & 1) + 1

    def negated(self, terms: ArrayLike) -> Longs:
        return (longs(terms) + 1) ^ self.flip

    def at_most(self, terms: ArrayLike, values: ArrayLike) -> Longs:
        return self.negated(longs(terms) + longs(values))

    def lower(self, terms: ArrayLike) -> Longs:
        return longs(self.initial[longs(terms) >> self.shift] - longs(terms))

    def upper(self, terms: ArrayLike) -> Longs:
        return -self.lower(self.negated(terms))

    def variable_of(self, terms: ArrayLike) -> Longs:
        return longs(terms) >> self.shift + 1

    def values_in(self, solution: Longs, terms: ArrayLike) -> Longs:
        """A solution has, for each variable, the literal that it is at least its value."""
        at_least = solution[self.variable_of(terms)]
        return longs(
            np.where(longs(terms) >> self.shift & 1, self.negated(at_least), at_least) - longs(terms)
        )

    def sizes(self, terms: Longs) -> Longs:
        """Of their domains."""
        plain = self.terms(2 * self.variable_of(terms))
        low, high = self.lower(plain), self.upper(plain)
        listed = self.listed.searchsorted(plain + high, "right") - self.listed.searchsorted(plain + low)
        return np.where(listed > 0, listed, high - low + 1)

    def values(self, terms: Longs) -> Longs:
        """All that any of them can take, increasing."""
        low, high = int(self.lower(terms).min()), int(self.upper(terms).max())
        if high - low < self.sizes(terms).max() * 2:
            return np.arange(low, high + 1)
        return np.unique(np.concatenate([self.domain(term) for term in np.unique(terms).tolist()]))

    def domain(self, term: int) -> Longs:
        low, listed = int(self.lower(term)), self.holes.get(term >> self.shift + 1)
        if listed is None:
            return np.arange(low, int(self.upper(term)) + 1)
        return longs(low + (listed[-1] - listed if term >> self.shift & 1 else listed - listed[0]))

    def equals(self, terms: ArrayLike, values: ArrayLike) -> Longs:
        """The literals of `term == value`, which are made when first asked for."""
        low, high = self.lower(terms), self.upper(terms)
        at_least = longs(terms) + np.clip(longs(values), low - 1, high + 1)
        keys, places = np.unique(
            np.where(at_least >> self.shift & 1, self.negated(at_least), at_least), return_inverse=True
        )
        below, above = -self.lower(keys), self.upper(keys)  # how many values lie on either side
        inside = (below >= 0) & (above >= 0)
        if len(self.listed):
            nearest = self.listed[np.minimum(self.listed.searchsorted(keys), len(self.listed) - 1)]
            inside &= (nearest == keys) | (self.variable_of(nearest) != self.variable_of(keys))
        found = np.where(inside, np.where(above == 0, keys, self.negated(keys)), self.false)
        wide = inside & (below + above > 1)
        known = longs([self.atoms.get(key, 0) for key in keys[wide].tolist()])
        if (new := known == 0).any():
            known[new] = self.booleans(np.count_nonzero(new))
            self.atoms.update(zip(keys[wide][new].tolist(), known[new].tolist(), strict=True))
        found[wide] = known
        return longs(found[places].reshape(at_least.shape))
