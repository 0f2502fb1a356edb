"""Sums of two Integers, and long sums as trees of them."""

import math
from bisect import bisect_left
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from wcsp_core.encodings.circuit import FALSE, Circuit
from wcsp_core.encodings.expressions.integers import Derived, Integer
from wcsp_core.encodings.expressions.linear import Terms

_MOST_FOR_SUPPORTS = 128
"""Up to this many values, an equality ties values to values and not only bounds to bounds."""
_MOST_PARTIAL_VALUES = 20_000
_ALLOWANCE, _SHARE, _ALWAYS_AFFORDABLE = 2_000_000, 10, 3000
"""In clauses. A tree may take a share of what earlier trees have left of the allowance."""


def enforce_pair(guard: int, one: Integer, other: Integer, sign: int, bound: int) -> None:
    """Make the guard imply that the two sum to at least the bound, or with a sign of -1 to less."""
    if sign < 0:
        one, other, bound = one.view(-1), other.view(-1), 1 - bound
    if len(one) > len(other):
        one, other = other, one
    start = max(bisect_left(one.values, bound - other.high) - 1, 0)
    end = bisect_left(one.values, bound - other.low)
    rungs, values = other.rungs, other.values
    needed = [rungs[bisect_left(values, bound - value)] for value in one.values[start:end]]
    one.circuit.add_each(guard, one.rungs[start + 1 : end + 1], needed)


def pair_equals(one: Integer, other: Integer, total: int) -> int:
    circuit = one.circuit
    circuit.spend(len(one) // 4)
    places = other.places
    matched = [value for value in one.values if total - value in places]
    if len(matched) <= 1:
        return circuit.any_of(circuit.all_of((one.equals(v), other.equals(total - v))) for v in matched)

    def if_true(guard: int) -> None:
        by_value = one.direct and other.direct and (circuit.linear or len(matched) <= _MOST_FOR_SUPPORTS)
        if by_value:
            for this, that in ((one.equalities, other.equalities), (other.equalities, one.equalities)):
                supports = [that.get(total - value, FALSE) for value in this]
                circuit.add_each(guard, [-literal for literal in this.values()], supports)
        if not by_value or (one.ordered and other.ordered and not circuit.linear):
            enforce_pair(guard, one, other, 1, total)
            enforce_pair(guard, one, other, -1, total + 1)

    def if_false(guard: int) -> None:
        this, that = one.equalities, other.equalities
        circuit.add_each(
            guard, [-this[value] for value in matched], [-that[total - value] for value in matched]
        )

    return circuit.gate(if_true, if_false)


class Sum(Derived):
    def __init__(self, one: Integer, other: Integer, by_value: bool) -> None:
        spanned = range(one.low + other.low, one.high + other.high + 1, math.gcd(one.step, other.step))
        if (spanned.stop - spanned.start) // spanned.step * 2 <= len(one) * len(other):
            super().__init__(one.circuit, spanned)
        else:
            super().__init__(one.circuit, sorted({a + b for a in one.values for b in other.values}))
        self._one, self._other = one, other
        self._equalities: dict[int, int] = {}
        self.direct = by_value and one.direct and other.direct and min(len(one), len(other)) <= 64

    def enforce(self, guard: int, sign: int, bound: int) -> None:
        enforce_pair(guard, self._one, self._other, sign, bound)

    def equal_at(self, place: int) -> int:
        if not self.direct:
            return super().equal_at(place)
        if place not in self._equalities:
            self._equalities[place] = pair_equals(self._one, self._other, self.values[place])
        return self._equalities[place]


class _Shape(NamedTuple):
    size: int
    place: int
    span: int
    step: int


class Trees:
    """Adds the two smallest parts of a sum until few are left, as in Huffman's code."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._allowance = circuit, _ALLOWANCE
        self._sums: dict[tuple[Integer, Integer], Sum] = {}
        self._trees: dict[tuple[Terms, int], list[Integer]] = {}

    def shorten(self, terms: Terms, keep: int, slack: int) -> list[Integer] | None:
        """`keep` Integers with the same sum, or None if they would take too many clauses.

        The sum will be compared only with bounds within `slack` of its least or its greatest value.
        """
        if (terms, keep) not in self._trees:
            merges = self._plan(terms, keep, slack)
            if merges is None:
                return None
            parts = dict(enumerate(integer.view(factor) for factor, integer in terms))
            for place, (first, second) in enumerate(merges, len(terms)):
                pair = parts.pop(first), parts.pop(second)
                if pair not in self._sums:
                    self._sums[pair] = Sum(*pair, by_value=len(terms) == 2)
                parts[place] = self._sums[pair]
            self._trees[terms, keep] = list(parts.values())
        return self._trees[terms, keep]

    def _plan(self, terms: Terms, keep: int, slack: int) -> list[tuple[int, int]] | None:
        self._circuit.spend(len(terms))
        shapes = [
            _Shape(
                len(integer), place, abs(factor) * (integer.high - integer.low), abs(factor) * integer.step
            )
            for place, (factor, integer) in enumerate(terms)
        ]
        heapify(shapes)
        merges: list[tuple[int, int]] = []
        clauses, most = 0, max(_ALWAYS_AFFORDABLE, self._allowance // _SHARE)
        while len(shapes) > keep:
            one, other = heappop(shapes), heappop(shapes)
            span, step = one.span + other.span, math.gcd(one.step, other.step)
            size = min(one.size * other.size, span // step + 1)
            clauses += size + one.size * min(size, slack // step + 1)
            if clauses > most or size > _MOST_PARTIAL_VALUES:
                return None
            heappush(shapes, _Shape(size, len(terms) + len(merges), span, step))
            merges.append((one.place, other.place))
        self._allowance -= clauses
        return merges
