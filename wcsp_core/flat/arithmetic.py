"""Products, quotients, maxima, choices and counts of sums. Wide numbers are computed digit by digit."""

from collections.abc import Sequence
from functools import reduce
from math import gcd

from wcsp_core.arrays import HARD
from wcsp_core.flat.builder import negated
from wcsp_core.flat.logic import BASE, WIDE, Logic
from wcsp_core.flat.model import TRUE, Kind, Term
from wcsp_core.flat.sums import EXACT, ONE, Sum, combined, difference, fixed, of_literal, of_term, scaled


class Arithmetic(Logic):
    def ranging(self, low: int, high: int) -> Sum:
        """A new number that can be anything from `low` to `high`, and is nothing else unless that is wide."""
        if max(-low, high) < WIDE // 2:
            return {self.variable(low, high): 1}
        return combined(((BASE, self.ranging(low // BASE, high // BASE)), (1, self.ranging(0, BASE - 1))))

    def charge(self, cost: Sum) -> None:
        if any(abs(k) > HARD for variable, k in cost.items() if variable):
            cost = combined((BASE**at, digit) for at, digit in enumerate(self.digits(cost)))
        for variable, k in cost.items():
            self.pay(k, (2 * variable, 0) if variable else (0, 1))

    def product(self, left: Sum, right: Sum, polarity: int = EXACT) -> Sum:
        for one, other in ((left, right), (right, left)):
            low, high = self.span(one)
            if low == high:
                return scaled(other, low)
        a, b = gcd(*left.values()), gcd(*right.values())
        if a * b > 1:
            left, right = ({v: k // by for v, k in part.items()} for part, by in ((left, a), (right, b)))
            return scaled(self.product(left, right, polarity), a * b)
        if (p := self.as_literal(left)) and (q := self.as_literal(right)):
            return of_literal(self.conjunction([p, q], polarity))
        corners = [x * y for x in self.span(left) for y in self.span(right)]
        if max(map(abs, corners)) >= WIDE // 2 or self.is_wide(left) or self.is_wide(right):
            rows, columns = self.digits(left), self.digits(right)
            return combined(
                (BASE ** (i + j), self.product(x, y))
                for i, x in enumerate(rows)
                for j, y in enumerate(columns)
            )
        low = max(min(corners), 0) if left == right else min(corners)
        return self._function(Kind.PRODUCT, sorted([self.term(left), self.term(right)]), low, max(corners))

    def divided(self, dividend: Sum, divisor: Sum, remainder: bool) -> Sum:
        """The quotient, rounded down, or the remainder. Both are 0 where the divisor is."""
        if self.span(divisor)[0] <= 0:
            positive, negative = (self.at_most_zero(scaled(divisor, k, 1), EXACT) for k in (-1, 1))
            sign = difference(of_literal(positive), of_literal(negative))
            size = self.maximum([divisor, scaled(divisor, -1), fixed(1)])
            result = self._divided_by_positive(self.product(dividend, sign), size, remainder)
            return self.product(result, sign) if remainder else result
        return self._divided_by_positive(dividend, divisor, remainder)

    def maximum(self, parts: Sequence[Sum]) -> Sum:
        spans = [self.span(part) for part in parts]
        best = max(range(len(parts)), key=spans.__getitem__)
        low, high = spans[best][0], max(high for _, high in spans)
        parts = [part for at, part in enumerate(parts) if at == best or spans[at][1] > low]
        if len(parts) == 1:
            return parts[0]
        if any(map(self.is_wide, parts)):
            return reduce(self._greater, parts)
        literals = [literal for part in parts if (literal := self.as_literal(part)) is not None]
        if len(literals) == len(parts):
            return of_literal(self.disjunction(literals, EXACT))
        return self._function(Kind.MAXIMUM, sorted(set(map(self.term, parts))), low, high)

    def minimum(self, parts: Sequence[Sum]) -> Sum:
        negations = [scaled(part, -1) for part in parts]
        literals = [literal for part in parts if (literal := self.as_literal(part)) is not None]
        if len(literals) == len(parts):
            return of_literal(self.conjunction(literals, EXACT))
        return scaled(self.maximum(negations), -1)

    def element(self, index: Sum, items: Sequence[Sum]) -> Sum:
        """The index lies within the items."""
        low, high = self.span(index)
        low, high = max(low, 0), min(high, len(items) - 1)
        index, items = scaled(index, 1, -low), items[low : high + 1]
        if all(item == items[0] for item in items):
            return items[0]
        if len(items) == 2 and (not items[0] or not items[1] or difference(*items).keys() == {ONE}):
            chosen = index if items[1] else scaled(index, -1, 1)
            first, second = items if items[1] else items[::-1]
            return combined(((1, first), (1, self.product(chosen, difference(second, first)))))
        if any(map(self.is_wide, [index, *items])):
            hits = (of_literal(self.is_zero(scaled(index, 1, -at), EXACT)) for at in range(len(items)))
            return combined((1, self.product(hit, item)) for hit, item in zip(hits, items, strict=True))
        terms = list(map(self.term, items))
        lows, highs = zip(*map(self.bounds, terms), strict=True)
        return self._function(Kind.ELEMENT, [self.term(index), *terms], min(lows), max(highs))

    def count(self, terms: Sequence[Term], value: Term) -> Sum:
        """It is a cardinality constraint of its own until those over one list are merged."""
        key = (Kind.CARDINALITY, *terms, value)
        if key not in self.shared:
            self.shared[key] = self.variable(0, len(terms))
            self.add(Kind.CARDINALITY, [*terms, value, (2 * self.shared[key], 0)], TRUE, len(terms))
        return {self.shared[key]: 1}

    def _function(self, kind: Kind, terms: list[Term], low: int, high: int) -> Sum:
        key = (kind, *terms)
        # So that a minimum of positive numbers is a positive variable.
        flip = kind is Kind.MAXIMUM and high <= 0
        if key not in self.shared:
            variable = self.variable(-high, -low) if flip else self.variable(low, high)
            self.shared[key] = 2 * variable + flip
            self.define(kind, [negated((2 * variable, 0)) if flip else (2 * variable, 0), *terms])
        return of_term((self.shared[key], 0))

    def _greater(self, left: Sum, right: Sum) -> Sum:
        gain = difference(right, left)
        gains = of_literal(self.at_most_zero(gain, EXACT) ^ 1)
        return combined(((1, left), (1, self.product(gains, gain))))

    def _divided_by_positive(self, dividend: Sum, divisor: Sum, remainder: bool) -> Sum:
        least, most = self.span(divisor)
        corners = [number // by for number in self.span(dividend) for by in (max(least, 1), most)]
        low, high = min(corners), max(corners)
        if is_wide := self.is_wide(dividend) or self.is_wide(divisor):
            quotient = self.ranging(low, high)
        elif low == high or most == 1:
            quotient = fixed(low) if low == high else dividend
        else:
            by = self.term(divisor)
            self.require_at_most(scaled(of_term(by), -1, 1), TRUE)
            quotient = self._function(Kind.DIVISION, [self.term(dividend), by], low, high)
        if not remainder and not is_wide:
            return quotient
        rest = difference(dividend, self.product(quotient, divisor))
        rest = rest if self.is_wide(rest) else of_term(self.term(rest))
        self.require_at_most(scaled(rest, -1), TRUE)
        self.require_at_most(scaled(rest, 1, 1 - most), TRUE)
        if least < most:
            self.require_at_most(scaled(difference(rest, divisor), 1, 1), TRUE)
        return rest if remainder else quotient
