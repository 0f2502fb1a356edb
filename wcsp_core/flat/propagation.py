"""Bounds propagation at the root, one sweep of one kind at a time."""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import compiled, kernel, struct

ATOMS, CLAUSES, ROWS, MAXIMA, ELEMENTS, PRODUCTS, DIVISIONS = range(7)


@struct
class Bounds:
    lower: Longs
    upper: Longs
    listed: Ints
    """Which of the sets a variable's values lie in, or -1."""
    starts: Longs
    members: Longs
    changed: bool
    failed: bool

    def high(self, signed: int) -> int:
        return int(-self.lower[signed >> 1] if signed & 1 else self.upper[signed >> 1])

    def floor(self, signed: int, value: int) -> int:
        """The greatest member of its set up to `value`, or -HARD."""
        which = self.listed[signed >> 1]
        if which < 0:
            return value
        start, end = self.starts[which], self.starts[which + 1]
        low, high, wanted = start, end, -value - 1 if signed & 1 else value
        while low < high:
            middle = (low + high) // 2
            if self.members[middle] <= wanted:
                low = middle + 1
            else:
                high = middle
        if signed & 1:
            return -self.members[low] if low < end else -HARD
        return self.members[low - 1] if low > start else -HARD

    def limit(self, signed: int, value: int) -> None:
        if value < self.high(signed):
            value = self.floor(signed, value)
            if value < -self.high(signed ^ 1):
                self.failed = True
            elif signed & 1:
                self.lower[signed >> 1], self.changed = -value, True
            else:
                self.upper[signed >> 1], self.changed = value, True

    def holds(self, literal: int) -> bool:
        return bool(self.upper[literal >> 1] == 0 if literal & 1 else self.lower[literal >> 1] == 1)

    def assert_true(self, literal: int) -> None:
        self.limit(literal ^ 1, (literal & 1) - 1)


@struct
class Group:
    """As in Constraints. Atoms have a variable and a value each, and their literals as `enforcement`."""

    starts: Longs
    arguments: Ints
    numbers: Longs
    enforcement: Ints
    first: Longs
    second: Longs
    is_bound: Flags
    bounds: Bounds

    def high(self, at: int, flip: int) -> int:
        """Of a term, or with `flip` of its negation."""
        return int(self.bounds.high(self.arguments[at] ^ flip) + (1 - 2 * flip) * self.numbers[at])

    def limit(self, at: int, flip: int, value: int) -> None:
        self.bounds.limit(self.arguments[at] ^ flip, value - (1 - 2 * flip) * self.numbers[at])


@kernel
def sweep(group: Group, kind: int, backwards: bool) -> None:
    bounds, count = group.bounds, len(group.enforcement)
    for step in range(count):
        index = count - 1 - step if backwards else step
        literal = group.enforcement[index]
        if kind == ATOMS:
            _atom(
                bounds, literal, 2 * group.arguments[index], group.numbers[index], group.is_bound[index] != 0
            )
            continue
        start, end = group.starts[index], group.starts[index + 1]
        if bounds.holds(literal ^ 1):
            continue
        if kind == CLAUSES:
            _clause(bounds, group.arguments[start:end], literal)
        elif kind == ROWS:
            _at_most(group, index, 1, group.second[index])
            _at_most(group, index, -1, -group.first[index])
        elif not bounds.holds(literal):
            continue
        elif kind == MAXIMA:
            _maximum(group, start, end)
        elif kind == ELEMENTS:
            _element(group, start, end)
        elif kind == PRODUCTS:
            _product(group, start)
        else:
            _division(group, start)


@kernel
def floors(bounds: Bounds, signed: Ints, values: Longs) -> None:
    for at in range(len(signed)):
        values[at] = bounds.floor(signed[at], values[at])


@compiled
def _atom(bounds: Bounds, literal: int, signed: int, value: int, is_bound: bool) -> None:
    low, high = -bounds.high(signed ^ 1), bounds.high(signed)
    if value < low or not (is_bound or (value <= high and bounds.floor(signed, value) == value)):
        bounds.assert_true(literal ^ 1)
    elif value >= high and (is_bound or low == high):
        bounds.assert_true(literal)
    elif bounds.holds(literal):
        bounds.limit(signed, value)
        if not is_bound:
            bounds.limit(signed ^ 1, -value)
    elif bounds.holds(literal ^ 1):
        if is_bound or value == low:
            bounds.limit(signed ^ 1, -value - 1)
        elif value == high:
            bounds.limit(signed, value - 1)


@compiled
def _clause(bounds: Bounds, literals: Ints, enforcement: int) -> None:
    last, count = enforcement ^ 1, 0 if bounds.holds(enforcement) else 1
    for literal in literals:
        if not bounds.holds(literal ^ 1):
            last, count = literal, count + 1
            if count > 1:
                return
    bounds.assert_true(last)


@compiled
def _at_most(group: Group, index: int, sign: int, most: int) -> None:
    if most == HARD:
        return
    bounds, least = group.bounds, 0
    for at in range(group.starts[index], group.starts[index + 1]):
        factor = sign * group.numbers[at]
        least -= abs(factor) * bounds.high(group.arguments[at] ^ (1 if factor > 0 else 0))
    if least > most:
        bounds.assert_true(group.enforcement[index] ^ 1)
    elif most - least >= 0 and bounds.holds(group.enforcement[index]):  # the slack may wrap around
        for at in range(group.starts[index], group.starts[index + 1]):
            factor = sign * group.numbers[at]
            signed = group.arguments[at] ^ (0 if factor > 0 else 1)
            low = -bounds.high(signed ^ 1)
            if abs(factor) * (bounds.high(signed) - low) > most - least:
                bounds.limit(signed, low + (most - least) // abs(factor))


@compiled
def _maximum(group: Group, start: int, end: int) -> None:
    high = -HARD
    for at in range(start + 1, end):
        high = max(high, group.high(at, 0))
        group.limit(start, 1, group.high(at, 1))
        group.limit(at, 0, group.high(start, 0))
    if end > start + 1:
        group.limit(start, 0, high)


@compiled
def _element(group: Group, start: int, end: int) -> None:
    first, last, high, negated_low = end, start, -HARD, -HARD
    for at in range(
        max(-group.high(start + 1, 1), 0) + start + 2, min(group.high(start + 1, 0) + start + 3, end)
    ):
        if group.high(at, 0) >= -group.high(start, 1) and group.high(start, 0) >= -group.high(at, 1):
            first, last = min(first, at), at
            high, negated_low = max(high, group.high(at, 0)), max(negated_low, group.high(at, 1))
    if first == end:
        group.bounds.failed = True
    else:
        group.limit(start + 1, 0, last - start - 2)
        group.limit(start + 1, 1, start + 2 - first)
        group.limit(start, 0, high)
        group.limit(start, 1, negated_low)


@compiled
def _product(group: Group, z: int) -> None:
    a, b, c, d = -group.high(z + 1, 1), group.high(z + 1, 0), -group.high(z + 2, 1), group.high(z + 2, 0)
    if float(max(-a, b)) * float(max(-c, d)) < 2.0**62:
        group.limit(z, 0, max(max(a * c, a * d), max(b * c, b * d)))
        group.limit(z, 1, -min(min(a * c, a * d), min(b * c, b * d)))
    if a >= 0 and c > 0:
        group.limit(z + 1, 0, group.high(z, 0) // c)
    if c >= 0 and a > 0:
        group.limit(z + 2, 0, group.high(z, 0) // a)


@compiled
def _division(group: Group, z: int) -> None:
    a, b, c, d = -group.high(z + 1, 1), group.high(z + 1, 0), -group.high(z + 2, 1), group.high(z + 2, 0)
    group.limit(z, 0, max(b // c, b // d))
    group.limit(z, 1, -min(a // c, a // d))
    low, high = -group.high(z, 1), group.high(z, 0) + 1
    if float(max(-low, high)) * float(d) < 2.0**62:
        group.limit(z + 1, 0, max(high * c, high * d) - 1)
        group.limit(z + 1, 1, -min(low * c, low * d))
