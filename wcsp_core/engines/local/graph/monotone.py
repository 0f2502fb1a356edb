"""Definitions that give a variable the least, or the greatest, value that some rules allow.

That loses no best solution if nothing else pushes it the same way: a makespan, a slack, the Boolean of a
soft constraint.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from wcsp_core.engines.local.graph.catalog import (
    BOTH,
    DOWN,
    LARGEST_SMALL_DOMAIN,
    UP,
    Catalog,
    Definition,
    Way,
)
from wcsp_core.engines.local.graph.exact import Exact
from wcsp_core.engines.local.graph.rules import Rule
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, Kind
from wcsp_core.running.stop import checked

_FLIPPED = (0, UP, DOWN, BOTH)
_ROWS = (Kind.AT_MOST_ONE, Kind.LINEAR)
WIDEST_WITH_HOLES = 1 << 14


class Monotone:
    def __init__(self, catalog: Catalog, exact: Exact) -> None:
        self.catalog, self.rules, self.exact = catalog, catalog.rules, exact
        self._pushers: dict[int, defaultdict[int, list[int]]] = {
            UP: defaultdict(list),
            DOWN: defaultdict(list),
        }
        """By way and variable, the rules that can bound it."""
        self._direct = [0] * len(catalog.base)
        """The pushes of those rules on each variable."""
        self._others = others = [0] * len(catalog.base)
        """All other pushes."""
        feeding: defaultdict[int, list[tuple[int, bool]]] = defaultdict(list)
        for variable, cost in enumerate(catalog.flat.costs.tolist()):
            if cost:
                others[catalog.base[variable]] |= self._on_base(2 * variable, DOWN if cost > 0 else UP)
        for number, rule in enumerate(checked(self.rules, catalog.stop.check)):
            outputs = exact.outputs.get(number, ())
            if len(outputs) == 1 and sum(signed >> 1 in outputs for signed in rule.signed) == 1:
                (output,) = outputs
                others[output] |= BOTH if output in feeding else self._pushes_of_domain(rule, output)
                feeding[output] += self._inputs_of(rule, output)
            else:
                self._note(number, rule)
        self._spread(feeding)

    def definitions(self) -> Iterator[Definition]:
        catalog, carried = self.catalog, self._carried()
        undefined = {v for v in range(1, len(catalog.flat)) if catalog.base[v] == v} - self.exact.primary()
        for gate in list(self._half_gates(undefined - catalog.originals)):
            undefined.remove(gate.variable)
            yield gate
        for variable in sorted(undefined):
            ups, downs = self._pushers[UP][variable], self._pushers[DOWN][variable]
            sides = list(self._sides(variable, ups, downs))
            # A duration should follow from the choice of a machine, not from the room between two starts.
            yield from [side for side in sides if len(sides) > 1 and self._is_discrete(side)] or sides
            # It stays a decision, so this need not be its best value.
            if not sides and variable in carried and (ups or downs):
                way = Way.LEAST if ups else Way.GREATEST
                yield Definition(variable, way, list(dict.fromkeys(ups or downs)), follows=True)

    def _pushes(self, rule: Rule) -> Iterator[tuple[int, int]]:
        """Signed variables, and how the rule pushes each. A literal goes up when it turns true."""
        kind, signed = rule.kind, rule.signed
        if kind is Kind.CLAUSE:
            yield from ((literal, UP) for literal in signed)
        elif kind is Kind.AT_MOST_ONE:
            yield from ((literal, BOTH if rule.first else DOWN) for literal in signed)
        elif kind is Kind.LINEAR:
            push = UP * (rule.first != NO_LOWER) + DOWN * (rule.second != NO_UPPER)
            yield from (
                (each ^ (number < 0), push) for each, number in zip(signed, rule.numbers, strict=True)
            )
        elif kind is Kind.NO_OVERLAP:
            yield from ((each, DOWN if place % 3 else BOTH) for place, each in enumerate(signed))
        elif kind is Kind.CUMULATIVE:
            yield from ((each, DOWN if place % 3 else BOTH) for place, each in enumerate(signed[1:]))
            yield signed[0], UP
        else:
            yield from ((each, BOTH) for each in signed)

    def _on_base(self, signed: int, push: int) -> int:
        if signed >> 1 not in self.catalog.atom:
            return _FLIPPED[push] if signed & 1 else push
        up, down = (self.catalog.push_of_literal(literal)[0] for literal in (signed, signed ^ 1))
        return (up if push & UP else 0) | (down if push & DOWN else 0)

    def _inputs_of(self, rule: Rule, output: int) -> Iterator[tuple[int, bool]]:
        """The other signed variables of a function, and whether the output surely rises with each."""
        pairs = list(zip(rule.signed, rule.numbers, strict=True))
        own, factor = next(pair for pair in pairs if pair[0] >> 1 == output)
        for place, (signed, number) in enumerate(pairs):
            if signed >> 1 == output:
                continue
            if rule.kind is Kind.LINEAR:
                yield signed ^ (number * factor > 0), True
            else:
                yield (
                    signed ^ (own & 1),
                    rule.kind is Kind.MAXIMUM or (rule.kind is Kind.ELEMENT and place > 1),
                )

    def _pushes_of_domain(self, rule: Rule, output: int) -> int:
        """Of the bounds of a function's output, where the function can pass them."""
        if output in self.catalog.flat.holes or rule.kind not in (Kind.LINEAR, Kind.MAXIMUM, Kind.ELEMENT):
            return BOTH
        bounds: list[Sequence[int]] = []
        for signed, number in zip(rule.signed, rule.numbers, strict=True):
            ends = self.catalog.lower[signed >> 1], self.catalog.upper[signed >> 1]
            factor, offset = (number, 0) if rule.kind is Kind.LINEAR else (1 - 2 * (signed & 1), number)
            bounds.append(sorted(factor * end + offset for end in ends))
        place = [signed >> 1 for signed in rule.signed].index(output)
        (low, high), flip = bounds.pop(place), rule.signed[place] & 1
        lows, highs = zip(*bounds[rule.kind is Kind.ELEMENT :] or [(0, 0)], strict=True)
        if rule.kind is Kind.LINEAR:
            least, most, flip = rule.first - sum(highs), rule.first - sum(lows), rule.numbers[place] < 0
        else:
            least, most = (max if rule.kind is Kind.MAXIMUM else min)(lows), max(highs)
        push = UP * (least < low) + DOWN * (most > high)
        return _FLIPPED[push] if flip else push

    def _note(self, number: int, rule: Rule) -> None:
        """Of a rule that defines nothing."""
        base, others = self.catalog.base, self._others
        pushes = [(rule.enforcement ^ 1, UP), *self._pushes(rule)]
        bases = [base[signed >> 1] for signed, _ in pushes]
        repeats = Counter(bases) if len(set(bases)) < len(bases) else {}
        for place, ((signed, own), variable) in enumerate(zip(pushes, bases, strict=True)):
            if not variable or others[variable] == BOTH:
                continue
            push, is_literal = self._on_base(signed, own), not place or rule.kind is Kind.CLAUSE
            if (is_literal or rule.kind in _ROWS) and self._can_bound(
                signed, is_literal, repeats.get(variable, 1)
            ):
                for way in (UP, DOWN):
                    if push & way:
                        self._pushers[way][variable].append(number)
                self._direct[variable] |= push
            else:
                others[variable] |= push

    def _spread(self, feeding: dict[int, list[tuple[int, bool]]]) -> None:
        """What pushes the output of a function pushes its inputs."""
        others, waiting = self._others, list(feeding)
        while waiting:
            output = waiting.pop()
            for signed, rises in feeding[output]:
                variable = self.catalog.base[signed >> 1]
                push = self._on_base(signed, others[output] | self._direct[output] if rises else BOTH)
                if push & ~others[variable]:
                    others[variable] |= push
                    waiting += [variable] if variable in feeding else []

    def _is_discrete(self, definition: Definition) -> bool:
        lower, upper = self.catalog.lower, self.catalog.upper
        variables = (signed >> 1 for number in definition.rules for signed in self.rules[number].signed)
        return all(upper[v] - lower[v] <= LARGEST_SMALL_DOMAIN for v in variables if v != definition.variable)

    def _carried(self) -> set[int]:
        """The variables that a neighbour on a circuit looks up, such as loads and times of arrival."""
        steps = {signed >> 1 for rule in self.rules if rule.kind is Kind.CIRCUIT for signed in rule.signed}
        lookups = (rule for rule in self.rules if rule.kind is Kind.ELEMENT and rule.signed[1] >> 1 in steps)
        return (
            {signed >> 1 for rule in lookups for signed in rule.signed[2:]}
            - steps
            - self.catalog.flat.holes.keys()
        )

    def _can_bound(self, signed: int, is_literal: bool, repeats: int) -> bool:
        """Whether a bound on the base can be read from this place in a rule."""
        variable = self.catalog.base[signed >> 1]
        if variable in self.catalog.choices:
            return False
        if self.catalog.is_two_valued(variable):
            return True
        if repeats > 1:
            return False
        if signed >> 1 == variable:
            return True
        return is_literal and self.catalog.push_of_literal(signed)[1:] != (None, None)

    def _sides(self, variable: int, ups: list[int], downs: list[int]) -> Iterator[Definition]:
        span = self.catalog.upper[variable] - self.catalog.lower[variable]
        if (
            variable in self.catalog.flat.holes
            and span > WIDEST_WITH_HOLES
            and not self.catalog.is_two_valued(variable)
        ):
            return
        sides = [(Way.LEAST, UP, ups), (Way.GREATEST, DOWN, downs)]
        family = self.catalog.places.family[variable]
        for way, push, numbers in sides:
            if self._others[variable] & push:
                continue
            if family >= 0 and (span <= LARGEST_SMALL_DOMAIN or self.catalog.is_two_valued(variable)):
                scopes = (self.rules[number].signed for number in numbers)
                variables = (self.catalog.base[signed >> 1] for scope in scopes for signed in scope)
                if any(
                    v != variable and v < len(self.catalog.flat) and self.catalog.places.family[v] == family
                    for v in variables
                ):
                    continue
            yield Definition(variable, way, list(dict.fromkeys(numbers)))
            if not self.catalog.is_two_valued(variable):
                return

    def _half_gates(self, undefined: set[int]) -> Iterator[Definition]:
        """Flattening lets a Boolean merely imply a condition only where the two may as well be equal."""
        enforced: defaultdict[int, list[int]] = defaultdict(list)
        for number, rule in enumerate(self.rules):
            if rule.enforcement >> 1 in undefined:
                enforced[rule.enforcement].append(number)
        for literal, numbers in enforced.items():
            if literal ^ 1 not in enforced and self.catalog.is_two_valued(literal >> 1):
                yield Definition(literal >> 1, Way.LEAST if literal & 1 else Way.GREATEST, numbers)
