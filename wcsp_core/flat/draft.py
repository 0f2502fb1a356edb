"""A flat model that is being rewritten. Variables keep their numbers until it is finished."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core.arrays import Flags, Floats, Ints, Longs, Ragged, no_longs, starts_of
from wcsp_core.flat import propagation
from wcsp_core.flat.builder import too_costly
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, ON_LITERALS, Atoms, Constraints, FlatModel, Kind
from wcsp_core.flat.ragged import first_equal, groups, in_order, keeping, made, without
from wcsp_core.running.stop import Stop

MOST_LISTED = 4096
"""No hole is made in a larger interval."""


class Infeasible(Exception):
    pass


class Affine(NamedTuple):
    """For each variable, or each of some: it is `scale * variable + offset`."""

    variable: Ints
    scale: Longs
    offset: Longs

    @classmethod
    def identity(cls, variables: Ints) -> "Affine":
        return cls(variables, np.ones(len(variables), np.int64), np.zeros(len(variables), np.int64))

    def then(self, other: "Affine") -> "Affine":
        variable, scale, offset = (column[self.variable] for column in other)
        return Affine(
            variable.astype(np.int32, copy=False), self.scale * scale, self.offset + self.scale * offset
        )

    def literals(self, literals: Ints) -> Ints:
        return np.asarray(
            (2 * self.variable + (self.offset & 1).astype(np.int32))[literals >> 1] ^ (literals & 1), np.int32
        )


class Draft:
    def __init__(self, base: FlatModel, stop: Stop) -> None:
        self.base, self.stop = replace(base, constraints={}, atoms=Atoms()), stop
        self.lower, self.upper, self.costs = base.lower.copy(), base.upper.copy(), base.costs.copy()
        self.constant, self.atoms, self.constraints = base.constant, base.atoms, dict(base.constraints)
        self.relations = list(base.relations)
        self.originals = Affine.identity(base.originals)
        self.gone = np.arange(len(base)) == 0
        """Replaced, and now fixed at 0."""
        self.changes = 0
        self.sets: list[Longs] = []
        self.listed = np.full(len(base), -1, np.int32)
        """A variable's domain is this one of the sets within its bounds, or with -1 all within them."""
        self._set_of: dict[bytes, int] = {}
        self._packed = np.zeros(1, np.int64), no_longs()
        known = {id(values): values for values in base.holes.values()}
        numbers = {key: self.set_of(values) for key, values in known.items()}
        self.listed[list(base.holes)] = [numbers[id(values)] for values in base.holes.values()]

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, kind: Kind) -> Constraints:
        return self.constraints[kind]

    def __setitem__(self, kind: Kind, group: Constraints) -> None:
        self.constraints[kind] = group

    def add(self, kind: Kind, group: Constraints) -> None:
        if len(group):
            self[kind], self.changes = Constraints.join([self[kind], group]), self.changes + 1

    def variables(self, count: int, lower: int, upper: int) -> Ints:
        for name, value in (("lower", lower), ("upper", upper), ("costs", 0), ("listed", -1), ("gone", 0)):
            old = getattr(self, name)
            setattr(self, name, np.append(old, np.full(count, value, old.dtype)))
        return np.arange(len(self) - count, len(self), dtype=np.int32)

    def add_atoms(self, *more: Atoms) -> None:
        names = ("literal", "variable", "value", "is_bound")
        self.atoms = Atoms(
            *(np.concatenate([getattr(each, name) for each in (self.atoms, *more)]) for name in names)
        )

    def keep_atoms(self, kept: Flags) -> None:
        atoms = self.atoms
        self.atoms = Atoms(atoms.literal[kept], atoms.variable[kept], atoms.value[kept], atoms.is_bound[kept])

    def tests(self, signed: Ints, offsets: ArrayLike, values: ArrayLike, is_bound: bool) -> Ints:
        """New literals of `term == value` or `term <= value`. Tidying merges them with those that exist."""
        literals, flipped = 2 * self.variables(len(signed), 0, 1), signed & 1
        gaps = np.subtract(values, offsets, dtype=np.int64)
        values = np.where(flipped, -gaps - is_bound, gaps)
        self.add_atoms(Atoms(literals, signed >> 1, values, np.full(len(signed), is_bound)))
        return literals ^ flipped if is_bound else literals

    def charge(self, variables: Ints, costs: Longs, scales: Longs | int = 1) -> None:
        estimate = self.costs + np.bincount(variables, costs.astype(np.float64) * scales, len(self))
        np.add.at(self.costs, variables, costs * scales)
        self.costs[0] = estimate[0] = 0
        if np.abs(estimate - self.costs).max() > 2.0**62:
            raise too_costly()

    def bounds(self, signed: Ints, offsets: ArrayLike) -> tuple[Longs, Longs]:
        low, high, negated = self.lower[signed >> 1], self.upper[signed >> 1], (signed & 1) == 1
        return np.where(negated, -high, low) + offsets, np.where(negated, -low, high) + offsets

    def activities(self, rows: Constraints) -> tuple[Longs, Longs]:
        variables = rows.arguments.items >> 1
        ends = rows.numbers * self.lower[variables], rows.numbers * self.upper[variables]
        return rows.arguments.sums(np.minimum(*ends)), rows.arguments.sums(np.maximum(*ends))

    @property
    def is_boolean(self) -> Flags:
        return (self.lower >= 0) & (self.upper <= 1)

    @property
    def sizes(self) -> Floats:
        """How far from 0 each variable can be."""
        return np.maximum(-self.lower, self.upper).astype(np.float64)

    @property
    def is_original(self) -> Flags:
        return np.bincount(self.originals.variable, minlength=len(self)) > 0

    def has_room(self) -> bool:
        """Whether rows and costs can grow a few times over and still fit."""
        rows, sizes = self[Kind.LINEAR], self.sizes
        terms = np.abs(rows.numbers) @ sizes[rows.arguments.items >> 1]
        return bool(max(terms, np.abs(self.costs) @ sizes, sizes.max()) < 2.0**59)

    def uses(self, kinds: ArrayLike = tuple(Kind)) -> Longs:
        """How often each variable is an argument or an enforcement."""
        counts = np.zeros(len(self), np.int64)
        for group in (self[kind] for kind in np.asarray(kinds).tolist() if len(self[kind])):
            counts += np.bincount(
                np.append(group.arguments.items, group.enforcement) >> 1, minlength=len(self)
            )
        return counts

    def set_of(self, values: Longs) -> int:
        if (key := values.tobytes()) not in self._set_of:
            self._set_of[key] = len(self.sets)
            self.sets.append(values)
        return self._set_of[key]

    def values(self, variable: int) -> Longs:
        low, high = self.lower[variable], self.upper[variable]
        if self.listed[variable] < 0:
            return np.arange(low, high + 1)
        values: Longs = self.sets[self.listed[variable]]
        return values[values.searchsorted(low) : values.searchsorted(high, "right")]

    def is_listable(self, variables: Ints) -> Flags:
        return (self.listed[variables] >= 0) | (self.upper[variables] - self.lower[variables] < MOST_LISTED)

    def restrict(self, variables: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        """The bounds may then cross or lie in holes, until `settle`."""
        np.maximum.at(self.lower, variables, lower)
        np.minimum.at(self.upper, variables, upper)

    def keep_values(self, variables: Ints, values: Longs) -> None:
        """They increase. As after `restrict`, the bounds have yet to settle."""
        self.changes += 1
        for group in groups(self.listed[variables]):
            members, which = variables[group], self.listed[variables[group[0]]]
            kept = values if which < 0 else np.intersect1d(values, self.sets[which], assume_unique=True)
            if not len(kept):
                raise Infeasible
            self.listed[members] = self.set_of(kept) if len(kept) <= int(kept[-1]) - int(kept[0]) else -1
            self.restrict(members, kept[0], kept[-1])

    def domain_ids(self) -> Longs:
        """Variables that share one have the same domain."""
        return first_equal(self.listed, self.lower, self.upper)

    def compiled_bounds(self) -> propagation.Bounds:
        if len(self._packed[0]) <= len(self.sets):
            self._packed = starts_of([len(values) for values in self.sets]), np.concatenate(self.sets)
        starts, members = self._packed
        return propagation.Bounds(
            lower=self.lower,
            upper=self.upper,
            listed=self.listed,
            starts=starts,
            members=members,
            changed=False,
            failed=False,
        )

    def floors(self, signed: Ints, values: Longs) -> Longs:
        """The greatest value up to each of these that is in no hole."""
        values = values.copy()
        if self.sets:
            propagation.floors(self.compiled_bounds(), signed.astype(np.int32), values)
        return values

    def settle(self) -> None:
        if len(listed := np.flatnonzero(self.listed >= 0).astype(np.int32)):
            self.upper[listed] = self.floors(2 * listed, self.upper[listed])
            self.lower[listed] = -self.floors(2 * listed + 1, -self.lower[listed])
        if (self.lower > self.upper).any():
            raise Infeasible

    def merge(self, variables: Ints, links: Affine, harmless: float = 0) -> None:
        """Each is a function of another. The one with the greater numbers goes, so that rows still fit.

        Among integers up to the `harmless` size the later one goes, which keeps the user's variables.
        A variable with several links follows one, so the caller keeps what states them.
        """
        size = 2 * self.sizes + (self.lower < 0)
        size[(size <= harmless) & ~self.is_boolean] = 3
        x, (y, scale, offset) = variables, links
        turn = (size[x] < size[y]) | ((size[x] == size[y]) & (x < y))
        usable = (x != y) & ~(turn & (np.abs(scale) > 1))
        x, y, offset = np.where(turn, y, x), np.where(turn, x, y), np.where(turn, -scale * offset, offset)
        chosen = np.flatnonzero(usable)[np.unique(x[usable], return_index=True)[1]]
        mapping, x = Affine.identity(np.arange(len(self), dtype=np.int32)), x[chosen]
        mapping.variable[x], mapping.scale[x], mapping.offset[x] = y[chosen], scale[chosen], offset[chosen]
        while (mapping.variable[mapping.variable[x]] != mapping.variable[x]).any():
            mapping = mapping.then(mapping)
        y, scale, offset = mapping.variable[x], mapping.scale[x], mapping.offset[x]
        low, high = self.bounds(2 * x + (scale < 0), -np.sign(scale) * offset)
        self.restrict(y, -(-low // np.abs(scale)), high // np.abs(scale))
        gapped = np.flatnonzero(self.listed[x] >= 0)
        for group in groups(first_equal(self.listed[x[gapped]], scale[gapped], offset[gapped])):
            at = gapped[group[0]]
            values = self.sets[self.listed[x[at]]] - offset[at]
            self.keep_values(y[gapped[group]], np.sort(values[values % scale[at] == 0] // scale[at]))
        self.settle()
        fixed = (self.lower == self.upper)[mapping.variable]
        mapping.offset[fixed] += mapping.scale[fixed] * self.lower[mapping.variable[fixed]]
        mapping.variable[fixed], mapping.scale[fixed] = 0, 1
        self.substitute(mapping, (mapping.variable != np.arange(len(self))) & ~self.gone)

    def substitute(self, mapping: Affine, replaced: Flags) -> None:
        """Only linear rows, atoms and costs can take a scale other than 1 and -1."""
        if not replaced.any():
            return
        self.changes += 1
        self.originals = self.originals.then(mapping)
        paying = np.flatnonzero(replaced & (self.costs != 0))
        costs, self.costs[paying] = self.costs[paying], 0
        self.constant += int(np.dot(costs.astype(object), mapping.offset[paying].astype(object)))
        self.charge(mapping.variable[paying], costs, mapping.scale[paying])
        for kind, group in self.constraints.items():
            if len(group):
                self[kind] = self._substituted(kind, group, mapping, replaced)
        atoms = self.atoms
        variable, scale, offset = (column[atoms.variable] for column in mapping)
        gap, flip = atoms.value - offset, atoms.is_bound & (scale < 0)
        value = np.where(flip, (-gap - 1) // -scale, gap // scale)
        never = ~atoms.is_bound & (gap % scale != 0)
        literal = mapping.literals(atoms.literal) ^ flip
        self.atoms = Atoms(
            literal, np.where(never, 0, variable).astype(np.int32), np.where(never, 1, value), atoms.is_bound
        )
        moved = replaced & (mapping.variable != np.arange(len(self)))
        self.lower[moved], self.upper[moved], self.listed[moved], self.gone[moved] = 0, 0, -1, True

    def _substituted(self, kind: Kind, group: Constraints, mapping: Affine, replaced: Flags) -> Constraints:
        group = replace(group, enforcement=mapping.literals(group.enforcement))
        group = without(group, group.enforcement == 0)
        lists, numbers = group.arguments, group.numbers
        if not len(at := np.flatnonzero(replaced[lists.items >> 1])):
            return group
        if kind in ON_LITERALS:
            return replace(group, arguments=Ragged(lists.starts, mapping.literals(lists.items)))
        if kind is not Kind.LINEAR:
            items, numbers, flip = lists.items.copy(), numbers.copy(), lists.items[at] & 1
            variable, scale, offset = (column[items[at] >> 1] for column in mapping)
            items[at] = np.where(variable == 0, 0, 2 * variable + (flip ^ (scale < 0)))
            numbers[at] += np.where(flip, -offset, offset)
            return replace(group, arguments=Ragged(lists.starts, items), numbers=numbers)
        variable, scale, offset = (column[lists.items >> 1] for column in mapping)
        # Bounds that lie within the activity cannot overflow when they move with it.
        (least, most), shift = self.activities(group), lists.sums(numbers * offset)
        first = np.where(group.first <= least, NO_LOWER, np.minimum(group.first, most + 1) - shift)
        second = np.where(group.second >= most, NO_UPPER, np.maximum(group.second, least - 1) - shift)
        arguments = Ragged(lists.starts, (2 * variable).astype(np.int32))
        return merged_terms(
            replace(group, arguments=arguments, numbers=numbers * scale, first=first, second=second)
        )

    def drop(self, kind: Kind, chosen: Flags) -> None:
        self[kind], self.changes = without(self[kind], chosen), self.changes + bool(chosen.any())

    def add_equations(
        self, like: Constraints, signed: Ints, offsets: Longs, factors: ArrayLike = (1, -1)
    ) -> None:
        """Each row of terms, times the factors, sums to 0 where one of `like` is enforced."""
        total, numbers = (
            -(offsets * np.asarray(factors)).sum(axis=1),
            (1 - 2 * (signed & 1)) * np.asarray(factors),
        )
        rows = made(signed.shape[1], signed & ~1, numbers, like.enforcement, like.source, total, total)
        self.add(Kind.LINEAR, merged_terms(rows))

    def refute(self, group: Constraints, chosen: Flags) -> None:
        """These cannot hold, so they are not enforced."""
        self.add(
            Kind.CLAUSE, made(np.zeros(chosen.sum()), [], 0, group.enforcement[chosen], group.source[chosen])
        )


def merged_terms(rows: Constraints) -> Constraints:
    """With each variable once and in order, and without variable 0."""
    rows, keys = in_order(keeping(rows, rows.arguments.items != 0))
    leads = np.append(True, keys[1:] != keys[:-1])[: len(keys)]
    if not leads.all():
        rows = replace(keeping(rows, leads), numbers=np.add.reduceat(rows.numbers, np.flatnonzero(leads)))
    return keeping(rows, rows.numbers != 0)
