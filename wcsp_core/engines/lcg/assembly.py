"""The engine's constraints, as arrays of packed literals and terms until a solver loads them."""

import copy
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core.arrays import Flags, Longs, no_longs, ranges, starts_of
from wcsp_core.engines.lcg.encoding import Encoding, longs
from wcsp_core.engines.lcg.propagation import LINEAR
from wcsp_core.engines.lcg.trail import FAR
from wcsp_core.errors import UnsupportedError
from wcsp_core.flat.model import FlatModel
from wcsp_core.limits import MOST_LITERALS, require


class Lists(NamedTuple):
    lengths: Longs
    items: Longs

    @property
    def owners(self) -> Longs:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @classmethod
    def join(cls, parts: Sequence["Lists"]) -> "Lists":
        return cls(*(np.concatenate([no_longs(), *(part[at] for part in parts)]) for at in range(2)))

    def sums(self, numbers: Longs | Flags) -> Longs:
        return np.diff(starts_of(numbers)[starts_of(self.lengths)])

    def positions(self, chosen: Flags) -> Longs:
        return ranges(starts_of(self.lengths)[:-1][chosen], self.lengths[chosen])


class Sums(NamedTuple):
    terms: Lists
    coefficients: Longs
    most: Longs


class Propagators(NamedTuple):
    """Of one kind."""

    kind: int
    enforcement: Longs
    data: Lists
    room: Longs
    wakes: Lists
    """Each runs when a lower bound of these terms rises."""
    coefficients: Longs
    """For each of those terms, in a row."""


class Assembly(Encoding):
    def __init__(self, flat: FlatModel, largest: int) -> None:
        super().__init__(flat, largest)
        self.clause_lists: list[Lists] = []
        self.exclusions: list[Lists] = []
        self.differences: list[Longs] = []
        """Three rows: `before`, `after` and the literal under which `before <= after`."""
        self.propagators: list[Propagators] = []
        self.implied: list[Sums] = []
        """Rows that only the linear relaxation gains from."""
        self.diagrams: list[Longs] = []
        self.scratch = 0
        """The words of scratch space that the greediest propagator needs."""
        self.words = 0
        """In clauses."""
        self._channelled = 0

    def fork(self) -> "Assembly":
        """A copy to add to."""
        twin = copy.copy(self)
        for name in (
            "initial",
            "atoms",
            "clause_lists",
            "exclusions",
            "differences",
            "propagators",
            "diagrams",
        ):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def add_clauses(self, lists: Lists) -> None:
        if len(lists.lengths):
            self.words += len(lists.items)
            require(self.words, MOST_LITERALS, "literals")
            self.clause_lists.append(lists)

    def clauses(self, *columns: ArrayLike) -> None:
        """One for each place in the arrays, which broadcast."""
        literals = np.stack(np.broadcast_arrays(*map(longs, columns)), -1).reshape(-1, len(columns))
        literals = literals[(literals != self.true).all(1)]
        self.add_clauses(Lists(np.full(len(literals), len(columns)), literals.ravel()))

    def disjunctions(self, heads: list[Longs], owners: Longs, members: Longs) -> None:
        """For each row and each column k of the heads, a clause of those and the members that k owns."""
        heads = list(np.broadcast_arrays(*heads))
        rows, count = heads[0].shape
        every = np.concatenate([*[np.arange(count)] * len(heads), owners])
        literals = np.hstack([*heads, members])[:, np.argsort(every, kind="stable")]
        self.add_clauses(Lists(np.tile(np.bincount(every, minlength=count), rows), literals.ravel()))

    def enforced_clauses(self, lists: Lists, enforcement: Longs) -> None:
        ends = np.cumsum(lists.lengths)
        self.add_clauses(Lists(lists.lengths + 1, np.insert(lists.items, ends, enforcement ^ self.flip)))

    def within(self, terms: Longs, values: Longs, enforcement: Longs) -> None:
        """Each term takes one of the values, which increase."""
        gaps = np.flatnonzero(np.diff(values) > 1)
        off, column = enforcement ^ self.flip, terms[:, None]
        self.clauses(off, terms + values[0])
        self.clauses(off, self.at_most(terms, values[-1]))
        self.clauses(off[:, None], self.at_most(column, values[gaps]), column + values[gaps + 1])

    def channel(self) -> None:
        """Tie the literals of equality that were made since the last call to the bounds."""
        keys = longs(list(islice(self.atoms, self._channelled, None)))
        equal = longs(list(islice(self.atoms.values(), self._channelled, None)))
        self._channelled = len(self.atoms)
        self.clauses(equal ^ self.flip, keys)
        self.clauses(equal ^ self.flip, self.negated(keys))
        self.clauses(equal, keys ^ self.flip, keys + 1)

    def edges(self, before: ArrayLike, after: ArrayLike, enabled: ArrayLike) -> None:
        edges = np.stack(np.broadcast_arrays(longs(before), longs(after), longs(enabled))).reshape(3, -1)
        edges = edges[:, (edges[2] != self.false) & (self.upper(edges[0]) > self.lower(edges[1]))]
        # A term with at most two values needs no more than two clauses.
        for side in range(2):
            source, target = (self.negated(edges[1]), self.negated(edges[0])) if side else edges[:2]
            low, high = self.lower(source), self.upper(source)
            if (few := high - low <= 1).any():
                off, varies = edges[2] ^ self.flip, few & (high > low)
                self.clauses(off[few], (target + low)[few])
                self.clauses(off[varies], self.at_most(source, low)[varies], (target + high)[varies])
                edges = edges[:, ~few]
        if edges.size:
            self.differences.append(edges)

    def at_most_one(self, lists: Lists, enforcement: Longs) -> None:
        """Of the literals of Booleans."""
        coefficients = np.ones(len(lists.items), np.int64)
        self.rows(Lists(lists.lengths, lists.items - 1), coefficients, np.ones_like(enforcement), enforcement)

    def rows(self, terms: Lists, coefficients: Longs, most: Longs, enforcement: Longs) -> None:
        """Sums that are at most so much. Those that say no more become clauses, edges or at-most-ones."""
        signed = np.where(coefficients < 0, self.negated(terms.items), terms.items)
        low, weights, owners = self.lower(signed), np.abs(coefficients), terms.owners
        width, count = self.upper(signed) - low, len(most)
        if (
            np.bincount(owners, weights * (np.abs(low) + width.astype(float)), count).max(initial=0)
            >= FAR / 2
        ):
            raise UnsupportedError("lcg cannot take a sum that may pass 61 bits")
        room = np.clip(most, -FAR, FAR) - terms.sums(weights * low)
        self.clauses(enforcement[room < 0] ^ self.flip)
        live = (room >= 0) & (terms.sums(weights * width) > room) & (enforcement != self.false)
        kept = np.flatnonzero(live[owners] & (weights * width > 0))
        kept = kept[np.lexsort((-(weights * width)[kept], owners[kept]))]
        lengths = np.bincount(owners[kept], minlength=count)[live]
        if len(kept):
            bases, weights = Lists(lengths, (signed + low)[kept]), weights[kept]
            divisor = np.gcd.reduceat(weights, starts_of(lengths)[:-1])
            weights //= np.repeat(divisor, lengths)
            self._classify(bases, weights, width[kept], room[live] // divisor, enforcement[live])

    def _classify(self, bases: Lists, weights: Longs, width: Longs, room: Longs, enforcement: Longs) -> None:
        """Each term is at least 0, and the terms of a row have falling spans."""
        lengths, terms, spans = bases.lengths, bases.items, weights * width
        first, last = starts_of(lengths)[:-1], np.cumsum(lengths) - 1
        integers, always = bases.sums(width > 1), enforcement == self.true
        left = np.ones(len(lengths), np.bool_)

        def take(shape: Flags) -> Flags:
            chosen: Flags = shape & left
            left[chosen] = False
            return chosen

        clause = take((integers == 0) & (bases.sums(spans) - spans[last] <= room))
        literals = self.negated(terms[bases.positions(clause)])
        self.enforced_clauses(Lists(lengths[clause], literals), enforcement[clause])
        single = take(lengths == 1)
        self.clauses(enforcement[single] ^ self.flip, self.at_most(terms[first[single]], room[single]))
        light = (spans[first] <= room) & (spans[last] + spans[np.maximum(last - 1, 0)] > room)
        exclusive = take(always & (integers == 0) & light)
        if exclusive.any():
            self.exclusions.append(Lists(lengths[exclusive], terms[bases.positions(exclusive)] + 1))
        pair = take((lengths == 2) & (weights[first] == 1) & (weights[last] == 1))
        self.edges(terms[first[pair]], self.negated(terms[last[pair]]) - room[pair], enforcement[pair])
        if left.any():
            at = bases.positions(left)
            data = np.stack([terms[at], weights[at], spans[at]], 1).ravel()
            wakes = Lists(lengths[left], terms[at])
            rows = Propagators(
                LINEAR, enforcement[left], Lists(3 * lengths[left], data), room[left], wakes, weights[at]
            )
            self.propagators.append(rows)

    def post(self, kind: int, data: list[ArrayLike], wakes: list[ArrayLike], enforcement: ArrayLike) -> None:
        """A propagator for each literal of enforcement. Each array has a row of its data or wakes."""
        if count := longs(enforcement).size:
            own, terms = (
                np.hstack([longs(part).reshape(count, -1) for part in parts]) for parts in (data, wakes)
            )
            lists = (Lists(np.full(count, each.shape[1]), each.ravel()) for each in (own, terms))
            none = np.zeros(count, np.int64)
            self.propagators.append(
                Propagators(
                    kind, longs(enforcement).ravel(), next(lists), none, next(lists), 0 * terms.ravel()
                )
            )
