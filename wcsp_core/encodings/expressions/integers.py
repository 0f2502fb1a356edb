"""Integers with few enough values to have a literal for each bound and each value.

The order encoding is that of Tamura et al., "Compiling finite linear CSP into SAT".
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import count, groupby, pairwise

from wcsp_core.encodings.circuit import FALSE, OBJECT_WORK, TRUE, Circuit, Term

_serials = count()


class Integer:
    rungs: list[int]
    """`rungs[i]` says that it is at least `values[i]`. The first is TRUE, and an extra last one FALSE."""
    direct = False
    """It has a literal of its own for each value."""

    def __init__(self, circuit: Circuit, values: Sequence[int]) -> None:
        circuit.spend(2 * OBJECT_WORK + len(values))
        self.circuit, self.values, self.serial = circuit, list(values), next(_serials)
        self.low, self.high = values[0], values[-1]
        self._views: dict[tuple[int, int], Integer] = {}

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def places(self) -> dict[int, int]:
        return {value: place for place, value in enumerate(self.values)}

    @cached_property
    def step(self) -> int:
        return math.gcd(*(value - self.low for value in self.values))

    @property
    def ordered(self) -> bool:
        """Its rungs have been made."""
        return "rungs" in self.__dict__

    def at_least(self, value: int) -> int:
        place = bisect_left(self.values, value)
        return TRUE if place == 0 else FALSE if place == len(self.values) else self.rungs[place]

    def equals(self, value: int) -> int:
        place = self.places.get(value)
        return FALSE if place is None else self.equal_at(place)

    def equal_at(self, place: int) -> int:
        return self.circuit.all_of((self.rungs[place], -self.rungs[place + 1]))

    @cached_property
    def equalities(self) -> dict[int, int]:
        """The literal of each value."""
        return {value: self.equal_at(place) for place, value in enumerate(self.values)}

    def view(self, scale: int, shift: int = 0) -> "Integer":
        if (scale, shift) == (1, 0):
            return self
        if (scale, shift) not in self._views:
            self._views[scale, shift] = View(self, scale, shift)
        return self._views[scale, shift]

    def unary_terms(self) -> list[Term]:
        """They sum to its value less `low`."""
        if self.direct and self.circuit.linear:
            return [(self.values[place] - self.low, self.equal_at(place)) for place in range(1, len(self))]
        steps = (high - low for low, high in pairwise(self.values))
        return list(zip(steps, self.rungs[1:-1], strict=True))

    @cached_property
    def short_terms(self) -> list[Term]:
        """The same sum in binary, if that has fewer terms."""
        width = ((self.high - self.low) // self.step).bit_length()
        if len(self) <= width + 2:
            return self.unary_terms()
        bits = self.circuit.variables(width, lambda literal, guard: self._bit(bits, literal, guard))
        return [(self.step << at, bit) for at, bit in enumerate(bits)]

    def _bit(self, bits: range, literal: int, guard: int) -> None:
        at, end = bits.index(abs(literal)), 0
        for is_set, run in groupby((value - self.low) // self.step >> at & 1 for value in self.values):
            start, end = end, end + len(list(run))
            if is_set != (literal > 0):
                self.circuit.add(-guard, -self.rungs[start], self.rungs[end])


class Ladder(Integer):
    """An integer whose rungs exist already."""

    def __init__(self, circuit: Circuit, values: Sequence[int], inner_rungs: Sequence[int]) -> None:
        super().__init__(circuit, values)
        self.rungs = [TRUE, *inner_rungs, FALSE]


class View(Integer):
    """`scale * base + shift`, on the base's literals."""

    def __init__(self, base: Integer, scale: int, shift: int) -> None:
        values = [scale * value + shift for value in base.values]
        super().__init__(base.circuit, values if scale > 0 else values[::-1])
        self._base, self._scale, self._shift, self.direct = base, scale, shift, base.direct

    @cached_property
    def rungs(self) -> list[int]:  # type: ignore[override]
        return self._base.rungs if self._scale > 0 else [-rung for rung in reversed(self._base.rungs)]

    @property
    def ordered(self) -> bool:
        return self._base.ordered

    def equal_at(self, place: int) -> int:
        return self._base.equal_at(place if self._scale > 0 else len(self.values) - 1 - place)

    def view(self, scale: int, shift: int = 0) -> Integer:
        return self._base.view(scale * self._scale, scale * self._shift + shift)


class Cases(Integer):
    """An integer with a literal for each value, of which exactly one holds. Rungs are tied on when needed."""

    direct = True

    def __init__(self, circuit: Circuit, values: Sequence[int], literals: Sequence[int]) -> None:
        super().__init__(circuit, values)
        self.literals = literals

    def equal_at(self, place: int) -> int:
        return self.literals[place]

    @cached_property
    def rungs(self) -> list[int]:  # type: ignore[override]
        rungs = [TRUE, *self.circuit.variables(len(self) - 1), FALSE]
        self.circuit.add_each(TRUE, rungs[1:-2], [-rung for rung in rungs[2:-1]])
        self._tie(rungs)
        return rungs

    def _tie(self, rungs: list[int]) -> None:
        self._channel(rungs, range(len(self)))

    def _channel(self, rungs: list[int], places: Sequence[int]) -> None:
        """The integer is below a value, equal to it or above it."""
        below, above = [-rungs[place] for place in places], [rungs[place + 1] for place in places]
        equal = [self.literals[place] for place in places]
        if self.circuit.linear:
            for three in zip(below, equal, above, strict=True):
                self.circuit.exactly_one(three)
        else:
            self.circuit.add_each(TRUE, below, equal, above)
            self.circuit.add_each(
                TRUE, [-literal for literal in equal] * 2, [-side for side in below + above]
            )


class Variable(Cases):
    """A free integer. It gets rungs, literals for values or both, by what is asked of it."""

    def __init__(self, circuit: Circuit, values: Sequence[int]) -> None:
        super().__init__(circuit, values, circuit.variables(len(values)))
        self._asked: set[int] = set()
        circuit.afterwards.append(self._close)

    def equal_at(self, place: int) -> int:
        self._asked.add(place)
        return self.literals[place]

    def _tie(self, rungs: list[int]) -> None:
        """That waits until it is known which values are asked for."""

    def _close(self) -> None:
        if self.ordered:
            self._channel(self.rungs, sorted(self._asked))
        else:
            self.circuit.exactly_one(self.literals)


class Derived(Integer):
    """An integer of which each bound is defined when it is used."""

    def enforce(self, guard: int, sign: int, bound: int) -> None:
        """Make the guard imply that it is at least the bound, or with a sign of -1 that it is less."""
        raise NotImplementedError

    @cached_property
    def rungs(self) -> list[int]:  # type: ignore[override]
        inner = self.define_each(self.values[1:], self.enforce)
        self.circuit.afterwards.append(lambda: self._chain(inner))
        return [TRUE, *inner, FALSE]

    def define_each(self, values: list[int], enforce: Callable[[int, int, int], None]) -> range:
        def define(literal: int, guard: int) -> None:
            enforce(guard, 1 if literal > 0 else -1, values[abs(literal) - literals.start])

        literals = self.circuit.variables(len(values), define)
        return literals

    def _chain(self, rungs: range) -> None:
        used = [rung for rung in rungs if self.circuit.is_used(rung)]
        self.circuit.add_each(TRUE, used[:-1], [-rung for rung in used[1:]])


class Maximum(Derived):
    def __init__(self, circuit: Circuit, items: Sequence[Integer]) -> None:
        low = max(item.low for item in items)
        super().__init__(circuit, sorted({value for item in items for value in item.values if value >= low}))
        self._items = items

    def enforce(self, guard: int, sign: int, bound: int) -> None:
        reached = [item.at_least(bound) for item in self._items]
        if sign > 0:
            self.circuit.add(-guard, *reached)
        else:
            self.circuit.add_each(guard, [-literal for literal in reached])


class Choice(Derived):
    """The item whose condition holds. Exactly one does."""

    def __init__(self, circuit: Circuit, conditions: Sequence[int], items: Sequence[Integer]) -> None:
        super().__init__(circuit, sorted({value for item in items for value in item.values}))
        self._unless, self._items = [-condition for condition in conditions], items
        self.direct = all(item.direct or len(item) <= 2 for item in items)

    def enforce(self, guard: int, sign: int, bound: int) -> None:
        self._select(guard, [sign * item.at_least(bound) for item in self._items])

    def equal_at(self, place: int) -> int:
        return self._literals[place] if self.direct else super().equal_at(place)

    @cached_property
    def _literals(self) -> range:
        def enforce(guard: int, sign: int, value: int) -> None:
            self._select(guard, [sign * item.equals(value) for item in self._items])

        return self.define_each(self.values, enforce)

    def _select(self, guard: int, literals: list[int]) -> None:
        self.circuit.add_each(guard, self._unless, literals)
        # Implied, but it propagates before the choice is made.
        pairs = zip(self._unless, literals, strict=True)
        self.circuit.add(-guard, *(-unless if literal == TRUE else literal for unless, literal in pairs))
