"""The flat model: integer variables, constraints stored by kind in arrays, and a linear objective.

Variable 0 is the constant 0. A *signed variable* is `2 * v` for `v` and `2 * v + 1` for `-v`. A *term* is a
signed variable plus an offset, so a constant is a term on variable 0. A *literal* is on a variable
whose bounds lie in 0..1: `2 * v` holds when `v` is 1, and `2 * v + 1` when it is 0. `^ 1` negates either.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, no_ints, no_longs

FALSE, TRUE = 0, 1
"""The literals of variable 0."""
NO_LOWER, NO_UPPER = -HARD, HARD
ANY = -HARD - 1
"""In a tuple of a Relation, it matches every value."""
NO_SOURCE = -1
SYMMETRY = -2
"""The source of what only breaks a symmetry. Values that violate nothing else still restore to a solution."""

Term = tuple[int, int]
"""A signed variable and an offset."""


class Kind(IntEnum):
    """What a constraint says of its arguments, which are terms unless it says otherwise."""

    CLAUSE = 0
    """One of the literals holds."""
    AT_MOST_ONE = 1
    """Of the literals. Exactly one if `first` is 1."""
    LINEAR = 2
    """`first <= sum of number * variable <= second`. Its signed variables are even and distinct."""
    PRODUCT = 3
    """`z, x, y`: z = x * y."""
    DIVISION = 4
    """`z, x, y`: z = x // y, rounded down. The bounds of y are positive."""
    MAXIMUM = 5
    """`z, x1, ...`: z is the greatest. A minimum is a maximum of negated terms."""
    ELEMENT = 6
    """`z, i, x0, x1, ...`: z = x_i. It fails if there is no such item."""
    TABLE = 7
    """The terms fit `relations[first]`. An array of constants or a cost function is a table with a column
    for its result."""
    ALL_DIFFERENT = 8
    """If `first` is 1, any number of terms may be `second`. With two terms it is `x != y`."""
    CARDINALITY = 9
    """`first` terms, then pairs of a constant and a count: so many terms have that value. No two of the
    constants are equal, and terms may take other values."""
    INVERSE = 10
    """Two lists of n terms in 0..n-1: a[i] = j exactly when b[j] = i."""
    CIRCUIT = 11
    """Term i is the node after i, from 0, and they form one cycle. If `first` is 1, nodes that are their own
    successors stay out, and all may."""
    REGULAR = 12
    """`automata[first]` accepts the terms."""
    NO_OVERLAP = 13
    """`start, duration, present` a task. Of two present tasks i and j, one ends at least its set-up time
    before the other starts, also if a duration is 0. Those times are `setups[first]`, or 0 if `first` is -1.
    Durations and set-up times are never negative, and the bounds of `present` lie in 0..1."""
    CUMULATIVE = 14
    """The capacity, then `start, duration, demand` a task. At all times the demands of the tasks that run
    fit the capacity, which so is at least 0. Durations and demands are never negative, and an absent task
    demands 0."""
    NO_OVERLAP_2D = 15
    """`x, y, width, height, present` a box. Of two present boxes, one ends where the other starts or before,
    in x or in y. Sizes are never negative, and the bounds of `present` lie in 0..1."""
    BIN_PACKING = 16
    """`first` pairs of a bin and a constant size that is not negative, then a capacity for each bin from 0.
    Each item is in one of these bins, and each bin's load fits its capacity."""
    AT_MOST_SEQ_CARD = 17
    """Literals: at most `first` hold in any `second` in a row, and exactly `third` in all."""


ON_LITERALS = frozenset({Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.AT_MOST_SEQ_CARD})


@dataclass(frozen=True, eq=False)
class Constraints:
    """All those of one kind. Each has to hold only where its enforcement literal does."""

    arguments: Ragged = field(default_factory=Ragged)
    """Signed variables, or literals. A variable may occur more than once, except in a linear row."""
    numbers: Longs = field(default_factory=no_longs)
    """For each argument: its offset, its coefficient in a linear row, or 0 for a literal."""
    enforcement: Ints = field(default_factory=no_ints)
    source: Ints = field(default_factory=no_ints)
    """The user's constraint, counted through the Model's tables, clauses, rows, constraints and penalties.
    NO_SOURCE for what serves several, or only defines a new variable."""
    first: Longs = field(default_factory=no_longs)
    second: Longs = field(default_factory=no_longs)
    third: Longs = field(default_factory=no_longs)

    def __len__(self) -> int:
        return len(self.enforcement)

    def numbers_of(self, index: int) -> Longs:
        return self.numbers[self.arguments.starts[index] : self.arguments.starts[index + 1]]

    def terms(self, index: int) -> list[Term]:
        return list(zip(self.arguments[index].tolist(), self.numbers_of(index).tolist(), strict=True))

    def select(self, chosen: Longs | Ints | Flags) -> "Constraints":
        if not len(self):
            return self
        rest = (self.enforcement, self.source, self.first, self.second, self.third)
        numbers = self.numbers[self.arguments.positions(chosen)]
        return Constraints(self.arguments.select(chosen), numbers, *(each[chosen] for each in rest))  # type: ignore[arg-type]

    @classmethod
    def join(cls, parts: Sequence["Constraints"]) -> "Constraints":
        if not any(map(len, parts)):
            return _NONE
        names = ("numbers", "enforcement", "source", "first", "second", "third")
        arrays = (np.concatenate([getattr(part, name) for part in (cls(), *parts)]) for name in names)
        return cls(Ragged.join(part.arguments for part in parts), *arrays)


_NONE = Constraints()


@dataclass(frozen=True, eq=False)
class Atoms:
    """Each `literal` holds exactly when `variable == value`, or where `is_bound`, when `variable <= value`.

    The literal is on another variable, which is in no other atom. No two atoms say the same.
    """

    literal: Ints = field(default_factory=no_ints)
    variable: Ints = field(default_factory=no_ints)
    value: Longs = field(default_factory=no_longs)
    is_bound: Flags = field(default_factory=lambda: np.zeros(0, np.bool_))

    def __len__(self) -> int:
        return len(self.literal)


class Relation(NamedTuple):
    tuples: Longs
    """One a row; ANY matches every value. They may hold values that no domain has."""
    allowed: bool
    """Or else the tuples are the forbidden ones."""


class Automaton(NamedTuple):
    """It may be nondeterministic. States are numbered from 0, and it starts in state 0."""

    transitions: Longs
    """Rows of state, value and next state."""
    accepting: Flags
    """For each state."""


@dataclass(frozen=True, eq=False)
class FlatModel:
    """Minimise `constant` plus the sum of `costs[v] * v`. Its optimum is the Model's, `top` aside.

    Every term and linear row fits 63 bits at any values within the bounds. An engine that needs more room
    checks for it. An infeasible model has an empty clause, never an empty domain.
    """

    lower: Longs
    upper: Longs
    holes: Mapping[int, Longs]
    """For a variable whose domain is no interval: all its values, increasing, from `lower` to `upper`."""
    atoms: Atoms
    constraints: Mapping[Kind, Constraints]
    """Every kind is there, if only with no constraints."""
    relations: Sequence[Relation]
    automata: Sequence[Automaton]
    setups: Sequence[Longs]
    """Square matrices: the time from the end of the row's task to the start of the column's."""
    costs: Longs
    """For each variable."""
    constant: int
    originals: Ints
    """For each variable of the Model, the one here that decides it; 0 if it is fixed."""
    restore: Callable[[Longs], Ints]
    """From a solution to the value indices of one of the Model that costs no more."""
    reduce: Callable[[Ints], tuple[Ints, Longs]]
    """From value indices of the Model (-1 where open) to variables here and the values that they suggest.
    Those are `originals` only, and a value may lie outside what presolve left of a domain."""

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, kind: Kind) -> Constraints:
        return self.constraints[kind]

    def values(self, variable: int) -> Longs:
        """The whole domain, so ask only of a small one."""
        listed = self.holes.get(variable)
        return np.arange(self.lower[variable], self.upper[variable] + 1) if listed is None else listed

    def bounds(self, signed: Ints, offsets: Longs) -> tuple[Longs, Longs]:
        """Of terms."""
        low, high, negated = self.lower[signed >> 1], self.upper[signed >> 1], (signed & 1) == 1
        return np.where(negated, -high, low) + offsets, np.where(negated, -low, high) + offsets
