"""Functions given by their tuples: lookups, cost tables, and small expressions that are cheaper as tables."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from math import prod

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.flat.arithmetic import Arithmetic
from wcsp_core.flat.logic import WIDE
from wcsp_core.flat.model import ANY, FALSE, TRUE, Kind, Relation, Term
from wcsp_core.flat.sums import EXACT, FLIPPED, OVER, UNDER, Sum, combined, fixed, of_literal, of_term, scaled

_MOST_COMPLETED = 2**16
"""Tuples up to which a default is written out."""
_MOST_ATOMS = 8
"""A larger set of values is a table, not a disjunction."""


@dataclass(frozen=True, eq=False)
class Function:
    tuples: Longs
    """One a row, and ANY matches every value. Rows that overlap have one result."""
    results: Longs
    default: int
    _tests: dict[int, "Function"] = field(default_factory=dict)

    def giving(self, result: int) -> "Function":
        """1 where this one has that result, and 0 elsewhere."""
        if result not in self._tests:
            flags = (self.results == result).astype(np.int64)
            self._tests[result] = Function(self.tuples, flags, int(self.default == result))
        return self._tests[result]


class Tables(Arithmetic):
    def __init__(self) -> None:
        super().__init__()
        self._relation_of: dict[Hashable, int] = {}
        self.functions: dict[Hashable, tuple[Function, object]] = {}
        """By what they were made from, which is kept so that its `id` stays its own."""
        self._completed: dict[Hashable, tuple[int, Longs]] = {}

    def relation(self, tuples: Longs, allowed: bool) -> int:
        tuples = np.ascontiguousarray(tuples, np.int64)
        key = tuples.shape, allowed, blake2b(tuples.tobytes()).digest()
        if key not in self._relation_of:
            self._relation_of[key] = len(self.relations)
            self.relations.append(Relation(tuples, allowed))
        return self._relation_of[key]

    def require_result(
        self, terms: Sequence[Term], function: Function, truth: bool, enforcement: int
    ) -> None:
        """That the result is 0, or with `truth` that it is not."""
        if enforcement == FALSE:
            return
        if (key := (function, truth)) not in self._relation_of:
            allowed = bool(function.default) != truth
            listed = function.tuples[(function.results != 0) != bool(function.default)]
            self._relation_of[key] = self.relation(listed, allowed)
        tuples, allowed = self.relations[self._relation_of[key]]
        if not len(tuples) or not terms:
            self.clause([int(allowed == bool(len(tuples)))], enforcement)
        else:
            self.add(Kind.TABLE, terms, enforcement, self._relation_of[key])

    def is_true(self, terms: Sequence[Term], function: Function, polarity: int) -> int:
        """The literal of a result other than 0."""
        if len(terms) == 1 and (literal := self._among(terms[0], function, polarity)) is not None:
            return literal
        literal, missing = self._gate((function, *terms), polarity)
        for direction, truth in ((UNDER, True), (OVER, False)):
            if missing & direction:
                self.require_result(terms, function, truth, literal ^ (not truth))
        return literal

    def result(self, terms: Sequence[Term], function: Function, polarity: int) -> Sum:
        if not terms:
            return fixed(int(function.results[0]) if len(function.results) else function.default)
        complete = self._complete(terms, function)
        values = np.unique(np.append(function.results, function.default)) if complete is None else complete[1]
        low, high = int(values[0]), int(values[-1])
        if low == high:
            return fixed(low)
        if len(values) == 2:
            return scaled(of_literal(self.is_true(terms, function.giving(high), polarity)), high - low, low)
        if complete and len(terms) == 1 and (line := _line(self.relations[complete[0]].tuples)):
            return scaled(of_term(terms[0]), *line)
        if (key := ("result", function, *terms)) not in self.shared:
            self.shared[key] = variable = self.variable(low, high)
            if len(values) <= high - low:
                self.holes[variable] = values
            if complete:
                self.add(Kind.TABLE, [*terms, (2 * variable, 0)], TRUE, complete[0])
            else:
                self._define_sparse(terms, function, variable)
        return {self.shared[key]: 1}

    def narrow_result(self, terms: Sequence[Term], function: Function, polarity: int) -> Sum:
        """The same, fit for any sum. The results may be Python's integers."""
        if max(np.abs(function.results).max(initial=0), abs(function.default)) < WIDE // 2:
            return self.result(terms, function, polarity)
        return combined(
            (value, of_literal(self.is_true(terms, function.giving(value), EXACT)))
            for value in {*function.results.tolist(), function.default}
        )

    def grid(self, terms: Sequence[Term]) -> Longs:
        """All the tuples of values, with the last term fastest."""
        axes = np.meshgrid(*(np.asarray(self.values(term), np.int64) for term in terms), indexing="ij")
        return np.stack([axis.ravel() for axis in axes], axis=1)

    def _among(self, term: Term, function: Function, polarity: int) -> int | None:
        listed = function.tuples[(function.results != 0) != bool(function.default), 0]
        flip, (low, high) = bool(function.default), self.bounds(term)
        if ANY in listed:
            return TRUE ^ flip
        polarity = FLIPPED[polarity] if flip else polarity
        inside = sorted({value for value in listed.tolist() if low <= value <= high})
        if len(inside) > 1 and inside[-1] - inside[0] == len(inside) - 1:
            ends = [self.at_most(term, inside[0] - 1) ^ 1, self.at_most(term, inside[-1])]
            return self.conjunction(ends, polarity) ^ flip
        if self.size(term) < min(2 * len(inside), len(inside) + _MOST_ATOMS):
            inside = sorted(set(self.values(term)).difference(inside))
            flip, polarity = not flip, FLIPPED[polarity]
        if len(inside) > _MOST_ATOMS:
            return None
        return self.disjunction([self.equals(term, value) for value in inside], polarity) ^ flip

    def _complete(self, terms: Sequence[Term], function: Function) -> tuple[int, Longs] | None:
        """A relation of all tuples with their results, and the distinct results; if that is small."""
        cells = prod(map(self.size, terms))
        if cells > max(4 * len(function.tuples), min(_MOST_COMPLETED, 64 * len(function.tuples)), 64):
            return None
        domains = [each if isinstance(each, range) else tuple(each) for each in map(self.values, terms)]
        if (key := (function, *domains)) not in self._completed:
            results = np.full([len(domain) for domain in domains], function.default, np.int64)
            places, inside = np.zeros(function.tuples.shape, np.int64), np.ones(len(function.tuples), bool)
            wild = function.tuples == ANY
            for column, domain in enumerate(domains):
                values, wanted = np.asarray(domain, np.int64), function.tuples[:, column]
                places[:, column] = np.minimum(values.searchsorted(wanted), len(values) - 1)
                inside &= wild[:, column] | (values[places[:, column]] == wanted)
            plain = inside & ~wild.any(axis=1)
            results[tuple(places[plain].T)] = function.results[plain]
            for row in np.flatnonzero(inside & ~plain).tolist():
                where = (slice(None) if free else at for free, at in zip(wild[row], places[row], strict=True))
                results[tuple(where)] = function.results[row]
            tuples = np.column_stack((self.grid(terms), results.ravel()))
            self._completed[key] = self.relation(tuples, True), np.unique(results)
        return self._completed[key]

    def _define_sparse(self, terms: Sequence[Term], function: Function, variable: int) -> None:
        others = function.results != function.default
        tuples, unlisted = function.tuples[others], self.equals((2 * variable, 0), function.default)
        self.add(Kind.TABLE, terms, unlisted, self.relation(tuples, False))
        listed = self.relation(np.column_stack((tuples, function.results[others])), True)
        self.add(Kind.TABLE, [*terms, (2 * variable, 0)], unlisted ^ 1, listed)


def _line(points: Longs) -> tuple[int, int] | None:
    """The slope and the intercept, if all points lie on one line and those are integers."""
    (x0, y0), (x1, y1) = points[:2].tolist()
    slope = (y1 - y0) // (x1 - x0)
    return (slope, y0 - slope * x0) if all(y - y0 == slope * (x - x0) for x, y in points.tolist()) else None
