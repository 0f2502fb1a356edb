"""Integers as literals: one for each bound (the order encoding of Tamura et al.), each value, or both.

Literals are numbered as in the flat model, on new variables.
"""

from collections.abc import Iterator

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs, Ragged, starts_of
from wcsp_core.encodings.domains import NOWHERE, Domains, all_places, batches
from wcsp_core.encodings.linear import kept, upper_sides
from wcsp_core.flat.model import FALSE, TRUE, Constraints, FlatModel
from wcsp_core.limits import MOST_BOOLEANS, MOST_LITERALS, require

_MOST_FOR_SUPPORTS = 128
"""Up to this many values, an equality ties values to values, rather than bounds to bounds."""


class Integers:
    """Each variable has a slot for each of its values, and one more."""

    def __init__(self, flat: FlatModel, domains: Domains, rows: Constraints) -> None:
        """The rows are folded, and have at most three terms."""
        self._flat, self._domains, counts, atoms = flat, domains, domains.counts, flat.atoms
        require(counts.sum(dtype=np.float64) - len(flat) - len(atoms), MOST_BOOLEANS, "Boolean variables")
        members, owners = rows.arguments.items >> 1, rows.arguments.owners
        valued, ordered, own = np.zeros(len(flat), np.bool_), flat.costs != 0, np.ones(len(flat), np.bool_)
        valued[atoms.variable[~atoms.is_bound]] = True
        by_value = (rows.arguments.lengths == 2) & (rows.first == rows.second)
        by_value &= rows.arguments.sums(valued[members]) > 0
        by_value &= rows.arguments.sums(counts[members] > _MOST_FOR_SUPPORTS) == 0
        self._equalities, self._inequalities = rows.select(by_value), upper_sides(rows.select(~by_value))
        valued[members[by_value[owners]]] = True
        ordered[np.append(members[~by_value[owners]], atoms.variable[atoms.is_bound])] = True
        self.ordered = ordered = ordered | ~valued | (counts <= 2)
        own[atoms.literal >> 1] = False

        self.starts = starts = starts_of(counts + 1)
        variables, places = all_places(counts + 1)
        inside, asked = (
            places < counts[variables],
            (valued & (~ordered | (counts <= _MOST_FOR_SUPPORTS)))[variables],
        )
        found = domains.place(atoms.variable, atoms.value)
        asked[(starts[atoms.variable] + found)[~atoms.is_bound & (found != NOWHERE)]] = True
        wanted = (ordered & own)[variables] & (places > 0), asked & (counts > 2)[variables]
        made = np.column_stack(wanted) & inside[:, None]
        self.size = int(made.sum())
        literals = (2 * np.cumsum(made, dtype=np.int32) * made.ravel()).reshape(-1, 2)
        self.at_least, self.equal = literals[:, 0] | (places == 0), literals[:, 1].copy()
        """By slot. They are FALSE also where there is no literal."""
        self._derive_equal(counts <= 2)
        bounds = self.at_least[starts[atoms.variable] + domains.up_to(atoms.variable, atoms.value)] ^ 1
        meanings = np.where(atoms.is_bound, bounds, self._equal_at(atoms.variable, found)) ^ (
            atoms.literal & 1
        )
        defined, fixed = atoms.literal >> 1, counts[atoms.literal >> 1] == 1
        self.at_least[starts[defined[~fixed]] + 1] = meanings[~fixed]
        self._derive_equal(~own)
        self._facts = meanings[fixed] ^ (flat.lower[defined[fixed]] == 0)
        self._chained = np.flatnonzero(made[:, 0] & (places > 1))
        self._channelled = np.flatnonzero(made[:, 1] & ordered[variables])
        self._truths = np.where(counts == 1, flat.lower > 0, self.at_least[starts[:-1] + 1]).astype(np.int32)

    def _derive_equal(self, two_valued: Flags) -> None:
        firsts = self.starts[:-1][two_valued]
        self.equal[firsts], self.equal[firsts + 1] = self.at_least[firsts + 1] ^ 1, self.at_least[firsts + 1]

    def _equal_at(self, variables: Ints | Longs, places: Longs) -> Ints:
        return np.where(places == NOWHERE, FALSE, self.equal[self.starts[variables] + places]).astype(
            np.int32
        )

    def literals(self, flat_literals: Ints) -> Ints:
        literals: Ints = self._truths[flat_literals >> 1] ^ (flat_literals & 1)
        return literals

    def slots(self, variables: Ints | Longs) -> tuple[Longs, Longs, Longs]:
        """For each value of these variables: the index into them, its place and its slot."""
        owners, places = all_places(self._domains.counts[variables])
        return owners, places, self.starts[variables][owners] + places

    def exactly_ones(self) -> Ragged:
        """The values of each variable that has no bounds."""
        variables = np.flatnonzero(~self.ordered)
        return Ragged(starts_of(self._domains.counts[variables]), self.equal[self.slots(variables)[2]])

    def clauses(self) -> Iterator[Ragged]:
        """Those that tie each variable's literals together, and those of the rows."""
        at_least, slots = self.at_least, self._channelled
        if not len(self._facts) and self._domains.counts.max() <= 2:
            return
        yield _grid(self._facts)
        yield _grid(at_least[self._chained] ^ 1, at_least[self._chained - 1])
        yield _grid(at_least[slots] ^ 1, self.equal[slots], at_least[slots + 1])
        yield _grid(self.equal[slots] ^ 1, at_least[slots])
        yield _grid(self.equal[slots] ^ 1, at_least[slots + 1] ^ 1)
        yield from self._supports(self._equalities)
        yield from self._bounds(self._inequalities)

    def _supports(self, rows: Constraints) -> Iterator[Ragged]:
        variables, coefficients = (rows.arguments.items >> 1).reshape(-1, 2), rows.numbers.reshape(-1, 2)
        for this, that in (0, 1), (1, 0):
            owners, places, slots = self.slots(variables[:, this])
            values = self._domains.value(variables[owners, this], places)
            rest = rows.first[owners] - coefficients[owners, this] * values
            (matches, left), others = np.divmod(rest, coefficients[owners, that]), variables[owners, that]
            support = self._equal_at(others, np.where(left, NOWHERE, self._domains.place(others, matches)))
            yield _grid(self.literals(rows.enforcement)[owners] ^ 1, self.equal[slots] ^ 1, support)

    def _bounds(self, rows: Constraints) -> Iterator[Ragged]:
        """Lower bounds on the two terms with fewer values imply an upper bound on the third."""
        domains, cells = self._domains, all_places(rows.arguments.lengths)
        variables, coefficients = np.zeros((len(rows), 3), np.int64), np.ones((len(rows), 3), np.int64)
        variables[cells], coefficients[cells] = rows.arguments.items >> 1, rows.numbers
        order = np.argsort(domains.counts[variables], axis=1, kind="stable")
        variables, coefficients = (np.take_along_axis(each, order, 1) for each in (variables, coefficients))
        counts = domains.counts[variables]
        require(int(counts[:, 0] @ counts[:, 1]), MOST_LITERALS // 3, "clauses")
        for chosen in batches(counts[:, 0] * counts[:, 1]):
            owners, cell = all_places(counts[chosen, 0] * counts[chosen, 1])
            owners = chosen[owners]
            ranks, room, unless = np.divmod(cell, counts[owners, 1]), rows.second[owners], []
            for term, rank in enumerate(ranks):
                x, coefficient = variables[owners, term], coefficients[owners, term]
                places = np.where(coefficient > 0, rank, counts[owners, term] - 1 - rank)
                room = room - coefficient * domains.value(x, places)
                unless.append(self.at_least[self.starts[x] + places + (coefficient < 0)] ^ (coefficient > 0))
            z, coefficient = variables[owners, 2], coefficients[owners, 2]
            most = room // np.abs(coefficient)
            places = domains.up_to(z, np.where(coefficient > 0, most, -most - 1))
            then = self.at_least[self.starts[z] + places] ^ (coefficient > 0)
            new = (ranks[1] == 0) | (then != np.roll(then, 1))
            yield _grid(*(each[new] for each in (self.literals(rows.enforcement[owners]) ^ 1, *unless, then)))


def without_constants(clauses: Ragged) -> Ragged:
    if clauses.items.min(initial=2) > TRUE:
        return clauses
    clauses = clauses.select(clauses.sums(clauses.items == TRUE) == 0)
    return kept(clauses, clauses.items != FALSE)


def _grid(*columns: Ints) -> Ragged:
    grid = np.column_stack(columns).astype(np.int32)
    return without_constants(Ragged(np.arange(len(grid) + 1) * len(columns), grid.ravel()))
