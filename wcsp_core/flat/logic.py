"""Comparisons of sums, and gates. Each is made once, and only in the directions that its uses need."""

from collections.abc import Hashable, Sequence
from itertools import product
from math import gcd

from wcsp_core.errors import LimitError
from wcsp_core.flat.builder import FlatBuilder, negated
from wcsp_core.flat.model import FALSE, NO_LOWER, NO_SOURCE, NO_UPPER, TRUE, Kind, Term
from wcsp_core.flat.sums import (
    FLIPPED,
    ONE,
    OVER,
    UNDER,
    Sum,
    combined,
    difference,
    fixed,
    of_term,
    scaled,
    width,
)

WIDE = 2**61
"""No variable that stands for a sum reaches this, so its defining row fits."""
BASE = 2**20
"""Of the digits in which wider numbers are written."""

Items = tuple[tuple[int, int], ...]


class Logic(FlatBuilder):
    def __init__(self) -> None:
        super().__init__()
        self.parameters: set[int] = set()
        """In a template: the variables that each copy replaces with a number."""
        self.shared: dict[Hashable, int] = {}
        """The variable that was made for each definition."""
        self._posted: dict[int, int] = {}

    def span(self, part: Sum) -> tuple[int, int]:
        low = high = part.get(ONE, 0)
        lower, upper = self.lower, self.upper
        for variable, k in part.items():
            low += k * (lower[variable] if k > 0 else upper[variable])
            high += k * (upper[variable] if k > 0 else lower[variable])
        return low, high

    def is_wide(self, part: Sum) -> bool:
        lower, upper = self.lower, self.upper
        return sum([abs(k) * max(upper[v], -lower[v], 1) for v, k in part.items()]) >= WIDE

    def as_literal(self, part: Sum) -> int | None:
        """If the sum is one."""
        if width(part) > 1:
            return None
        variable, offset = max(part, default=ONE), part.get(ONE, 0)
        if not variable:
            return offset if offset in (0, 1) else None
        is_literal = self.lower[variable] >= 0 and self.upper[variable] <= 1 and offset in (0, 1)
        return 2 * variable + offset if is_literal and part[variable] == 1 - 2 * offset else None

    def term(self, part: Sum) -> Term:
        """A view of one variable where that will do, and else a variable for the sum."""
        offset = part.get(ONE, 0)
        if self.is_wide(part):
            raise LimitError("an argument of a global constraint, a table or an index can pass 61 bits")
        items = sorted(item for item in part.items() if item[0])
        if not items:
            return 0, offset
        sign = 1 if items[0][1] > 0 else -1
        if len(items) == 1 and items[0][1] == sign:
            return 2 * items[0][0] + (sign < 0), offset
        key = tuple((variable, sign * k) for variable, k in items)
        if key not in self.shared:
            self.shared[key] = total = self.variable(*self.span(dict(key)))
            self.define(Kind.LINEAR, [*((2 * variable, k) for variable, k in key), (2 * total, -1)])
        else:
            self.narrow(self.shared[key], *self.span(dict(key)))
        return 2 * self.shared[key] + (sign < 0), offset

    def define(self, kind: Kind, terms: Sequence[Term], first: int = 0) -> None:
        """A constraint that only gives a new variable its value."""
        source, self.source = self.source, NO_SOURCE
        self.add(kind, terms, TRUE, first)
        self.source = source

    def require_at_most(self, part: Sum, enforcement: int) -> None:
        """That the sum is at most 0."""
        items, bound, sign = self._inequality(part)
        if len(items) > 1:
            limits = (NO_LOWER, bound) if sign > 0 else (bound + 1, NO_UPPER)
            self.add(Kind.LINEAR, [(2 * variable, k) for variable, k in items], enforcement, *limits)
        elif items and enforcement == TRUE:
            self.narrow(items[0][0], *((NO_LOWER, bound) if sign > 0 else (bound + 1, NO_UPPER)))
        else:
            self.clause([self._bound(items, bound) ^ (sign < 0)], enforcement)

    def at_most_zero(self, part: Sum, polarity: int) -> int:
        items, bound, sign = self._inequality(part)
        if len(items) <= 1:
            return self._bound(items, bound) ^ (sign < 0)
        literal, missing = self._gate(("<=", items, bound), polarity if sign > 0 else FLIPPED[polarity])
        terms = [(2 * variable, k) for variable, k in items]
        if missing & UNDER:
            self.add(Kind.LINEAR, terms, literal, NO_LOWER, bound)
        if missing & OVER:
            self.add(Kind.LINEAR, terms, literal ^ 1, bound + 1, NO_UPPER)
        return literal ^ (sign < 0)

    def require_zero(self, part: Sum, enforcement: int) -> None:
        for each in self._narrow_parts(part):
            items, value = self._equation(each)
            if len(items) > 1:
                self.add(Kind.LINEAR, [(2 * variable, k) for variable, k in items], enforcement, value, value)
            elif items and enforcement == TRUE:
                self.narrow(items[0][0], value, value)
            else:
                self.clause([self._value(items, value)], enforcement)

    def require_different(self, left: Sum, right: Sum, enforcement: int) -> None:
        part = difference(left, right)
        items, value = ((), 0) if (wide := self.is_wide(part)) else self._equation(part)
        if wide or len(items) <= 1:
            self.clause([self.is_zero(part, OVER) ^ 1], enforcement)
        elif width(left) == width(right) == 1 and max(self.upper[v] - self.lower[v] for v, _ in items) > 1:
            # The sides stay as they were written, so that pairs can be merged into cliques.
            if self.is_wide(left) or self.is_wide(right):
                self._require_not(items, value, enforcement)
            else:
                self.add(Kind.ALL_DIFFERENT, [self.term(left), self.term(right)], enforcement)
        else:
            self._require_not(items, value, enforcement)

    def is_zero(self, part: Sum, polarity: int) -> int:
        if len(parts := self._narrow_parts(part)) > 1:
            return self.conjunction([self.is_zero(each, polarity) for each in parts], polarity)
        items, value = self._equation(parts[0])
        if len(items) <= 1:
            return self._value(items, value)
        if polarity & OVER and not _is_pair(items):
            return self.equals(self.term(dict(items)), value)
        literal, missing = self._gate(("==", items, value), polarity)
        if missing & UNDER:
            self.add(Kind.LINEAR, [(2 * variable, k) for variable, k in items], literal, value, value)
        if missing & OVER:
            self._require_not(items, value, literal ^ 1)
        return literal

    def conjunction(self, literals: Sequence[int], polarity: int) -> int:
        distinct = set(literals) - {TRUE}
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        if len(distinct) <= 1:
            return max(distinct, default=TRUE)
        inputs = sorted(distinct)
        literal, missing = self._gate(("and", *inputs), polarity)
        if missing & UNDER:
            for each in inputs:
                self.add(Kind.CLAUSE, [(each, 0)], literal)
        if missing & OVER:
            self.add(Kind.CLAUSE, [(each ^ 1, 0) for each in inputs], literal ^ 1)
        return literal

    def disjunction(self, literals: Sequence[int], polarity: int) -> int:
        return self.conjunction([literal ^ 1 for literal in literals], FLIPPED[polarity]) ^ 1

    def narrow(self, variable: int, low: int, high: int) -> None:
        low, high = max(low, self.lower[variable]), min(high, self.upper[variable])
        if (listed := self.holes.get(variable)) is not None and low <= high:
            listed = listed[listed.searchsorted(low) : listed.searchsorted(high, "right")]
            low, high = (int(listed[0]), int(listed[-1])) if len(listed) else (1, 0)
        if low > high:
            return self.clause([])
        self.lower[variable], self.upper[variable] = low, high
        if listed is not None:
            self.holes[variable] = listed

    def split(self, part: Sum) -> tuple[Sum, Sum]:
        """The quotient by BASE and the remainder, as in long addition."""
        part = combined((k, self._in_digits(variable)) for variable, k in part.items())
        high = {variable: q for variable, k in part.items() if (q := (k + BASE // 2) // BASE)}
        low = difference(part, scaled(high, BASE))
        carry, digit = self._divided(low)
        return combined(((1, high), (1, carry))), digit

    def digits(self, part: Sum) -> list[Sum]:
        """The lowest first. The last has the sign."""
        digits = []
        while self.is_wide(part) or max(map(abs, self.span(part))) > 2 * BASE:
            part, digit = self.split(part)
            digits.append(digit)
        return [*digits, of_term(self.term(part))]

    def _in_digits(self, variable: int) -> Sum:
        if max(self.upper[variable], -self.lower[variable]) <= BASE:
            return {variable: 1}
        high, digit = self._divided({variable: 1})
        return combined(((BASE, self._in_digits(max(high))), (1, digit)))

    def _divided(self, part: Sum) -> tuple[Sum, Sum]:
        if not width(part):
            return fixed(part.get(ONE, 0) // BASE), fixed(part.get(ONE, 0) % BASE)
        key = ("divided", *sorted(part.items()))
        if key not in self.shared:
            low, high = self.span(part)
            self.shared[key] = carry = self.variable(low // BASE, high // BASE)
            self.variable(0, BASE - 1)
            whole = combined(((1, part), (-BASE, {carry: 1}), (-1, {carry + 1: 1})))
            self.linear([(k, (2 * v, 0) if v else (0, 1)) for v, k in whole.items()], 0, 0)
        return {self.shared[key]: 1}, {self.shared[key] + 1: 1}

    def _narrow_parts(self, part: Sum) -> list[Sum]:
        """They are all 0 exactly when the sum is."""
        parts = []
        while self.is_wide(part):
            part, digit = self.split(part)
            parts.append(digit)
        return [*parts, part]

    def _gate(self, key: Hashable, polarity: int) -> tuple[int, int]:
        """Its literal, and the directions that the caller has yet to post."""
        if (variable := self.shared.get(key)) is None:
            variable = self.shared[key] = self.variable(0, 1)
        posted = self._posted.get(variable, 0)
        self._posted[variable] = posted | polarity
        return 2 * variable, polarity & ~posted

    def _normal(self, part: Sum) -> tuple[Items, int, int]:
        """The terms, coprime and starting with a positive one; what they were divided by; the constant."""
        if self.parameters and width(part) > 1 and len(part.keys() - self.parameters - {ONE}) == 1:
            part = of_term(self.term(part))
        items = sorted([item for item in part.items() if item[0]])
        divisor = gcd(*[k for _, k in items]) * (1 if items[0][1] > 0 else -1)
        return (
            tuple(items if divisor == 1 else [(v, k // divisor) for v, k in items]),
            divisor,
            part.get(ONE, 0),
        )

    def _inequality(self, part: Sum) -> tuple[Items, int, int]:
        """`part <= 0` as `items <= bound`, or as its negation if the sign is negative."""
        while True:
            low, high = self.span(part)
            if high <= 0 or low > 0:
                return (), 0, 1 if high <= 0 else -1
            if not self.is_wide(part):
                break
            part = scaled(self.split(scaled(part, 1, -1))[0], 1, 1)
        items, divisor, constant = self._normal(part)
        return (items, -constant // divisor, 1) if divisor > 0 else (items, (constant - 1) // -divisor, -1)

    def _equation(self, part: Sum) -> tuple[Items, int]:
        low, high = self.span(part)
        if low > 0 or high < 0 or low == high:
            return (), int(low != 0)
        items, divisor, constant = self._normal(part)
        return ((), 1) if constant % divisor else (items, -constant // divisor)

    def _bound(self, items: Items, bound: int) -> int:
        return self.at_most((2 * items[0][0] if items else 0, 0), bound)

    def _value(self, items: Items, value: int) -> int:
        return self.equals((2 * items[0][0] if items else 0, 0), value)

    def _require_not(self, items: Items, value: int, enforcement: int) -> None:
        if not _is_pair(items):
            return self.clause([self.equals(self.term(dict(items)), value) ^ 1], enforcement)
        (x, _), (y, k) = items
        if self.as_literal({x: 1}) and self.as_literal({y: 1}):
            for a, b in product((0, 1), repeat=2):
                if a + k * b == value:
                    self.clause([2 * x + a, 2 * y + b], enforcement)
        else:
            other = (2 * y, -value) if k > 0 else (2 * y + 1, -value)
            self.add(Kind.ALL_DIFFERENT, [(2 * x, 0), negated(other)], enforcement)


def _is_pair(items: Items) -> bool:
    return len(items) == 2 and items[0][1] == abs(items[1][1]) == 1
