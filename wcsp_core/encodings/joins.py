"""The least cost of a few flat constraints at each assignment of a scope, over their other variables."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Flags, Longs
from wcsp_core.flat.model import ANY, NO_LOWER, NO_UPPER, ON_LITERALS, TRUE, FlatModel, Kind, Relation, Term
from wcsp_core.limits import MOST_TABLE_ENTRIES, require

_OPERATIONS = {Kind.PRODUCT: np.multiply, Kind.DIVISION: np.floor_divide, Kind.MAXIMUM: np.maximum}
_FUNCTIONS = frozenset({*_OPERATIONS, Kind.ELEMENT})
JOINABLE = _FUNCTIONS | {Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.LINEAR, Kind.TABLE, Kind.ALL_DIFFERENT}


class Constraint(NamedTuple):
    kind: Kind
    terms: Sequence[Term]
    enforcement: int
    first: int
    second: int
    variables: Sequence[int]
    """Those that are not fixed, with each atom's variable in place of its literal."""
    row: int | None
    """Its index among its kind, if it is linear in Booleans."""


class Atom(NamedTuple):
    variable: int
    value: int
    is_bound: bool
    negated: int

    def of(self, values: Longs) -> Longs:
        holds = values <= self.value if self.is_bound else values == self.value
        return holds.astype(np.int64) ^ self.negated


Unary = Callable[[int, Longs], Longs]
"""What a variable's values cost; HARD for those that it cannot have."""


class Join:
    """Partial solutions, a column a variable. A variable is computed where it can be, and else enumerated."""

    def __init__(self, flat: FlatModel, atoms: Mapping[int, Atom], unary: Unary) -> None:
        self._flat, self._atoms, self._unary = flat, atoms, unary

    def costs(self, scope: Mapping[int, Longs], constraints: Sequence[Constraint]) -> Longs:
        """With the last variable fastest. The scope's own unary costs are left out."""
        flat, axes = self._flat, np.meshgrid(*scope.values(), indexing="ij")
        self._columns = {
            x: axis.ravel().clip(flat.lower[x], flat.upper[x]) for x, axis in zip(scope, axes, strict=True)
        }
        least = np.full(axes[0].size if axes else 1, HARD)
        self._cells, self._paid, pending = (
            np.arange(len(least)),
            np.zeros(len(least), np.int64),
            list(constraints),
        )
        while pending:
            open_in = [[x for x in each.variables if x not in self._columns] for each in pending]
            for constraint in (each for each, unknown in zip(pending, open_in, strict=True) if not unknown):
                self._keep(self._holds(constraint))
            ready = [
                (each, unknown[0])
                for each, unknown in zip(pending, open_in, strict=True)
                if len(unknown) == 1
            ]
            waiting = [each for each, unknown in zip(pending, open_in, strict=True) if len(unknown) > 1]
            pending = [each for each, unknown in zip(pending, open_in, strict=True) if unknown]
            if pending and not self._compute(ready) and not self._prefer(ready, waiting):
                unknown = [x for _, x in ready] or [x for each in open_in for x in each]
                self._enumerate(min(unknown, key=lambda x: flat.upper[x] - flat.lower[x]))
        np.minimum.at(least, self._cells, self._paid)
        return least

    def _compute(self, ready: list[tuple[Constraint, int]]) -> bool:
        known = len(self._columns)
        for constraint, x in ready:
            kind, terms = constraint.kind, constraint.terms
            uses = [at for at, (signed, _) in enumerate(terms) if self._base(signed >> 1) == x]
            if x in self._columns or constraint.enforcement != TRUE or len(uses) != 1:
                continue
            (signed, number), rest = terms[uses[0]], [term for at, term in enumerate(terms) if at != uses[0]]
            if signed >> 1 != x:
                continue
            if kind is Kind.LINEAR and constraint.first == constraint.second:
                self._bind(x, (constraint.first - self._sum(rest)) // number)
            elif kind in _FUNCTIONS and uses == [0]:
                results = _function(kind, [self._term(term) for term in rest])
                self._bind(x, (results - number) * (-1 if signed & 1 else 1))
            elif kind is Kind.TABLE and _is_function(
                relation := self._flat.relations[constraint.first], uses[0]
            ):
                rows = self._match(
                    np.delete(relation.tuples, uses[0], 1), [self._term(term) for term in rest]
                )
                self._bind(x, (relation.tuples[rows, uses[0]] - number) * (-1 if signed & 1 else 1))
        return len(self._columns) > known

    def _prefer(self, ready: list[tuple[Constraint, int]], waiting: list[Constraint]) -> bool:
        """A Boolean takes, wherever it may, a value that does no harm later and costs no more."""
        known, flat = len(self._columns), self._flat
        for x in dict.fromkeys(x for _, x in ready if (flat.lower[x], flat.upper[x]) == (0, 1)):
            costs = self._unary(x, np.arange(2))
            for value in (0, 1):
                harmless = all(
                    self._spares(each, 2 * x + 1 - value) for each in waiting if x in each.variables
                )
                if harmless and costs[value] <= costs[1 - value] and x not in self._columns:
                    self._columns[x] = np.full(len(self._cells), value)
                    allowed = reduce(np.logical_and, (self._holds(each) for each, y in ready if y == x))
                    self._bind(x, np.where(allowed, value, 1 - value))
        return len(self._columns) > known

    def _spares(self, constraint: Constraint, literal: int) -> bool:
        """Whether making the literal true cannot break it."""
        x, enforcement = literal >> 1, constraint.enforcement
        own = [term for term in constraint.terms if self._base(term[0] >> 1) == x]
        if self._base(enforcement >> 1) == x and enforcement != literal ^ 1:
            return False
        if constraint.kind is Kind.LINEAR and len(own) == 1 and own[0][0] >> 1 == x:
            rises = (own[0][1] > 0) != literal & 1
            return constraint.second == NO_UPPER if rises else constraint.first == NO_LOWER
        return all(constraint.kind is Kind.CLAUSE and signed == literal for signed, _ in own)

    def _enumerate(self, x: int) -> None:
        flat, count = self._flat, len(self._cells)
        size = len(flat.holes[x]) if x in flat.holes else int(flat.upper[x]) - int(flat.lower[x]) + 1
        require(max(count, 1) * size, 4 * MOST_TABLE_ENTRIES, "cases for the table of one constraint")
        self._keep(np.arange(count).repeat(size))
        self._bind(x, np.tile(flat.values(x), count))

    def _bind(self, x: int, values: Longs) -> None:
        self._columns[x], costs = values, self._unary(x, values)
        self._paid = self._paid + np.where(costs == HARD, 0, costs)
        self._keep(costs != HARD)

    def _keep(self, rows: Flags | Longs) -> None:
        if rows.dtype != np.bool_ or not rows.all():
            self._columns = {x: column[rows] for x, column in self._columns.items()}
            self._cells, self._paid = self._cells[rows], self._paid[rows]

    def _base(self, x: int) -> int:
        return self._atoms[x].variable if x in self._atoms else x

    def _values(self, x: int) -> Longs:
        if x in self._columns:
            return self._columns[x]
        if x in self._atoms:
            return self._atoms[x].of(self._values(self._atoms[x].variable))
        return np.full(len(self._cells), self._flat.lower[x])

    def _term(self, term: Term) -> Longs:
        return term[1] - self._values(term[0] >> 1) if term[0] & 1 else self._values(term[0] >> 1) + term[1]

    def _sum(self, terms: Sequence[Term]) -> Longs:
        return sum((number * self._values(signed >> 1) for signed, number in terms), self._values(0))

    def _holds(self, constraint: Constraint) -> Flags:
        kind, terms, enforcement, first, second, *_ = constraint
        if kind is Kind.LINEAR or kind in ON_LITERALS:
            literals = (self._values(literal >> 1) ^ (literal & 1) for literal, _ in terms)
            total = self._sum(terms) if kind is Kind.LINEAR else sum(literals, self._values(0))
            lower, upper = {Kind.CLAUSE: (1, NO_UPPER), Kind.AT_MOST_ONE: (first, 1)}.get(
                kind, (first, second)
            )
            holds = (lower <= total) & (total <= upper)
        else:
            xs = [self._term(term) for term in terms]
            if kind is Kind.TABLE:
                tuples, allowed = self._flat.relations[first]
                holds = (self._match(tuples, xs) >= 0) == allowed
            elif kind is Kind.ALL_DIFFERENT:
                apart = ((a != b) | ((a == second) & bool(first)) for a, b in combinations(xs, 2))
                holds = reduce(np.logical_and, apart, self._values(0) == 0)
            else:
                holds = xs[0] == _function(kind, xs[1:])
                if kind is Kind.ELEMENT:
                    holds &= (xs[1] >= 0) & (xs[1] < len(xs) - 2)
                if kind is Kind.PRODUCT:
                    holds &= np.abs(xs[1].astype(np.float64) * xs[2]) < 2.0**63.5
        return np.asarray(holds | (self._values(enforcement >> 1) == enforcement & 1), np.bool_)

    def _match(self, tuples: Longs, xs: list[Longs]) -> Longs:
        """For each partial solution, a tuple that it fits, or -1."""
        found, wild = np.full(len(self._cells), -1), tuples == ANY
        for pattern in np.unique(wild, axis=0) if wild.any() else np.zeros((1, len(xs)), np.bool_):
            rows = np.flatnonzero((wild == pattern).all(axis=1))
            keys = np.zeros(len(rows) + len(found), np.int64)
            for column in np.flatnonzero(~pattern).tolist():
                ranks = np.unique(np.append(tuples[rows, column], xs[column]), return_inverse=True)[1]
                keys = np.unique(keys * len(keys) + ranks, return_inverse=True)[1]
            by_key = np.full(len(keys), -1)
            by_key[keys[: len(rows)]] = rows
            found = np.maximum(found, by_key[keys[len(rows) :]])
        return found


def _function(kind: Kind, xs: list[Longs]) -> Longs:
    if kind is Kind.ELEMENT:
        items = np.array(xs[1:] or xs)
        return np.take_along_axis(items, xs[0].clip(0, len(items) - 1)[None], 0).ravel()
    results: Longs = reduce(_OPERATIONS[kind], xs)
    return results


def _is_function(relation: Relation, column: int) -> bool:
    tuples = relation.tuples
    if not relation.allowed or not len(tuples) or tuples.shape[1] < 2 or (tuples == ANY).any():
        return False
    keys = np.delete(tuples, column, 1)
    return bool(np.diff(keys[np.lexsort(keys.T)], axis=0).any(axis=1).all())
