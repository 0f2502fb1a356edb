"""A flat model under construction. Constraints come one at a time, or many of a kind as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, no_ints, no_longs, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.model import (
    FALSE,
    NO_LOWER,
    NO_SOURCE,
    NO_UPPER,
    TRUE,
    Atoms,
    Constraints,
    FlatModel,
    Kind,
    Term,
)


def too_costly() -> LimitError:
    return LimitError("the costs can add up to more than 63 bits")


def constant(number: int) -> Term:
    return 0, number


def negated(term: Term) -> Term:
    return term[0] ^ 1, -term[1]


def as_term(literal: int) -> Term:
    """1 where the literal holds, and 0 elsewhere."""
    return literal, literal & 1


class _Pending:
    """Constraints of one kind, in lists."""

    def __init__(self) -> None:
        self.arguments: list[int] = []
        self.numbers: list[int] = []
        self.rows: list[tuple[int, ...]] = []

    def arrays(self) -> Constraints:
        if not self.rows:
            return Constraints.join([])
        lengths, enforcement, source, *rest = np.array(self.rows, np.int64).reshape(-1, 6).T.copy()
        arguments = Ragged(starts_of(lengths), np.array(self.arguments, np.int32))
        numbers = np.array(self.numbers, np.int64)
        return Constraints(arguments, numbers, enforcement.astype(np.int32), source.astype(np.int32), *rest)


class FlatBuilder:
    """It extends a flat model, whose variables keep their numbers. `without` names kinds to leave behind."""

    def __init__(self, base: FlatModel | None = None, without: Iterable[Kind] = ()) -> None:
        self._base = base = _nothing() if base is None else base
        self.lower: list[int] = base.lower.tolist()
        self.upper: list[int] = base.upper.tolist()
        self.holes = dict(base.holes)
        self.relations, self.automata = list(base.relations), list(base.automata)
        self.setups = list(base.setups)
        self.source = NO_SOURCE
        """Of the constraints that are added next."""
        self._costs: dict[int, int] = {}
        self._constant = base.constant
        left = set(without)
        self._parts = {kind: [] if kind in left else [base[kind]] for kind in Kind}
        self._pending = {kind: _Pending() for kind in Kind}
        self._new_atoms: list[tuple[int, int, int, bool]] = []
        self._atoms: dict[tuple[int, int, bool], int] | None = None

    def variable(self, lower: int, upper: int) -> int:
        return self.variables(1, lower, upper)

    def variables(self, count: int, lower: int, upper: int) -> int:
        """The first of so many."""
        self.lower += [lower] * count
        self.upper += [upper] * count
        return len(self.lower) - count

    def variable_among(self, values: Sequence[int]) -> int:
        """They increase."""
        variable = self.variable(values[0], values[-1])
        if len(values) <= values[-1] - values[0]:
            self.holes[variable] = np.array(values, np.int64)
        return variable

    def literal(self) -> int:
        return 2 * self.variable(0, 1)

    def bounds(self, term: Term) -> tuple[int, int]:
        signed, offset = term
        low, high = self.lower[signed >> 1], self.upper[signed >> 1]
        return (offset - high, offset - low) if signed & 1 else (low + offset, high + offset)

    def size(self, term: Term) -> int:
        """How many values it has."""
        variable = term[0] >> 1
        listed = self.holes.get(variable)
        return self.upper[variable] - self.lower[variable] + 1 if listed is None else len(listed)

    def values(self, term: Term) -> Sequence[int]:
        """Increasing."""
        signed, offset = term
        if (listed := self.holes.get(signed >> 1)) is None:
            low, high = self.bounds(term)
            return range(low, high + 1)
        values: list[int] = (offset - listed[::-1] if signed & 1 else listed + offset).tolist()
        return values

    def equals(self, term: Term, value: int) -> int:
        """The literal of `term == value`."""
        variable = term[0] >> 1
        value = term[1] - value if term[0] & 1 else value - term[1]
        low, high, listed = self.lower[variable], self.upper[variable], self.holes.get(variable)
        if not low <= value <= high or (listed is not None and listed[listed.searchsorted(value)] != value):
            return FALSE
        if low == high:
            return TRUE
        if (low, high) == (0, 1):
            return 2 * variable + 1 - value
        return self._atom(variable, value, False)

    def at_most(self, term: Term, value: int) -> int:
        """The literal of `term <= value`."""
        variable, flip = term[0] >> 1, term[0] & 1
        value = term[1] - value - 1 if flip else value - term[1]
        low, high = self.lower[variable], self.upper[variable]
        if not low <= value < high:
            return (TRUE if value >= high else FALSE) ^ flip
        return (2 * variable + 1 if (low, high) == (0, 1) else self._atom(variable, value, True)) ^ flip

    def _atom(self, variable: int, value: int, is_bound: bool) -> int:
        if self._atoms is None:
            known = self._base.atoms
            keys = zip(known.variable.tolist(), known.value.tolist(), known.is_bound.tolist(), strict=True)
            self._atoms = dict(zip(keys, known.literal.tolist(), strict=True))
        literal = self._atoms.get((variable, value, is_bound))
        if literal is None:
            literal = self._atoms[variable, value, is_bound] = self.literal()
            self._new_atoms.append((literal, variable, value, is_bound))
        return literal

    def add(
        self,
        kind: Kind,
        terms: Sequence[Term],
        enforcement: int = TRUE,
        first: int = 0,
        second: int = 0,
        third: int = 0,
    ) -> None:
        if enforcement != FALSE:
            pending = self._pending[kind]
            pending.arguments += [signed for signed, _ in terms]
            pending.numbers += [number for _, number in terms]
            pending.rows.append((len(terms), enforcement, self.source, first, second, third))

    def extend(self, kind: Kind, constraints: Constraints) -> None:
        self._parts[kind].append(constraints)

    def clause(self, literals: Sequence[int], enforcement: int = TRUE) -> None:
        if TRUE not in literals:
            self.add(Kind.CLAUSE, [(literal, 0) for literal in literals if literal != FALSE], enforcement)

    def linear(
        self,
        terms: Iterable[tuple[int, Term]],
        lower: int = NO_LOWER,
        upper: int = NO_UPPER,
        enforcement: int = TRUE,
    ) -> None:
        """`lower <= sum of coefficient * term <= upper`."""
        merged: dict[int, int] = {}
        fixed = 0
        for coefficient, (signed, offset) in terms:
            fixed += coefficient * offset
            if signed > 1:
                merged[signed & ~1] = merged.get(signed & ~1, 0) + (
                    -coefficient if signed & 1 else coefficient
                )
        lower = lower if lower == NO_LOWER else max(lower - fixed, NO_LOWER)
        upper = upper if upper == NO_UPPER else min(upper - fixed, NO_UPPER)
        self.add(Kind.LINEAR, [pair for pair in merged.items() if pair[1]], enforcement, lower, upper)

    def pay(self, coefficient: int, term: Term) -> None:
        signed, offset = term
        self._constant += coefficient * offset
        if signed > 1:
            own = -coefficient if signed & 1 else coefficient
            self._costs[signed >> 1] = self._costs.get(signed >> 1, 0) + own

    def build(self) -> FlatModel:
        base = self._base
        costs = np.append(base.costs, np.zeros(len(self.lower) - len(base), np.int64))
        for variable, cost in self._costs.items():
            if abs(total := int(costs[variable]) + cost) > HARD:
                raise too_costly()
            costs[variable] = total
        old: tuple[NDArray[Any], ...] = (
            base.atoms.literal,
            base.atoms.variable,
            base.atoms.value,
            base.atoms.is_bound,
        )
        new = np.array(self._new_atoms, np.int64).reshape(-1, 4).T
        return replace(
            base,
            lower=np.array(self.lower, np.int64),
            upper=np.array(self.upper, np.int64),
            holes=self.holes,
            atoms=Atoms(*(np.append(a, b.astype(a.dtype)) for a, b in zip(old, new, strict=True))),
            constraints={kind: self._joined(kind) for kind in Kind},
            relations=self.relations,
            automata=self.automata,
            setups=self.setups,
            costs=costs,
            constant=self._constant,
            restore=lambda values: base.restore(values[: len(base)]),
        )

    def _joined(self, kind: Kind) -> Constraints:
        parts = self._parts[kind] + ([self._pending[kind].arrays()] if self._pending[kind].rows else [])
        return parts[0] if len(parts) == 1 else Constraints.join(parts)


@cache
def _nothing() -> FlatModel:
    def restore(_: Longs) -> Ints:
        return no_ints()

    def reduce(_: Ints) -> tuple[Ints, Longs]:
        return no_ints(), no_longs()

    zero, none = np.zeros(1, np.int64), {kind: Constraints() for kind in Kind}
    return FlatModel(zero, zero, {}, Atoms(), none, (), (), (), zero, 0, no_ints(), restore, reduce)
