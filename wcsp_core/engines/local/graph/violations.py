"""The nodes that measure how far each kind of rule is from holding, and those that compute its result."""

from collections.abc import Sequence

import numpy as np

from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import (
    NO_TABLE,
    ONE,
    ZERO,
    Form,
    GraphBuilder,
    fixed,
    opposite,
    scaled,
)
from wcsp_core.engines.local.graph.nodes import LARGEST
from wcsp_core.engines.local.graph.rules import Rule
from wcsp_core.engines.local.graph.tables import Box, Tabulator
from wcsp_core.flat.model import ANY, ON_LITERALS, TRUE, FlatModel, Kind

_MOST_COUNTED_VALUES = 1 << 16


class Violations:
    """A violation is a form that is 0 where a rule holds, and else positive.

    That is so only while each variable is in its domain. A computed one can leave it, which is a violation
    of its own.
    """

    def __init__(self, flat: FlatModel, builder: GraphBuilder) -> None:
        self.flat, self.builder, self.tables = flat, builder, Tabulator(flat, builder)
        self.lower: list[int] = flat.lower.tolist()
        self.upper: list[int] = flat.upper.tolist()
        self.forms = [fixed(low) for low in self.lower]
        """For each flat variable."""
        self.unclamped: dict[int, Form] = {}
        """For linear rows, which so stay linear: a 0-1 variable as the sum that it is, in range or not."""
        self._counted: set[tuple[int, int]] = set()
        """The counts that have been solved for, by the identity of their rule and their place."""
        self._lists: dict[int, list[Form]] = {}

    def truth(self, literal: int) -> Form:
        return opposite(self.forms[literal >> 1]) if literal & 1 else self.forms[literal >> 1]

    def arguments(self, rule: Rule) -> list[Form]:
        forms = self.forms
        if rule.kind in ON_LITERALS:
            return [self.truth(literal) for literal in rule.signed]
        if rule.kind is Kind.LINEAR:
            pairs = zip(rule.signed, rule.numbers, strict=True)
            return [scaled(self.unclamped.get(signed >> 1) or forms[signed >> 1], k) for signed, k in pairs]
        pairs = zip(rule.signed, rule.numbers, strict=True)
        return [scaled(forms[signed >> 1], 1 - 2 * (signed & 1), offset) for signed, offset in pairs]

    def box(self, rule: Rule) -> Box:
        return tuple(
            (offset - self.upper[signed >> 1], offset - self.lower[signed >> 1])
            if signed & 1
            else (offset + self.lower[signed >> 1], offset + self.upper[signed >> 1])
            for signed, offset in zip(rule.signed, rule.numbers, strict=True)
        )

    def of(self, rule: Rule) -> list[Form]:
        """One for each part that can get a weight of its own."""
        if rule.enforcement == TRUE:
            return self._unenforced(rule)
        if rule.kind is Kind.CLAUSE:
            return [
                self.builder.excess([*self.arguments(rule), self.truth(rule.enforcement ^ 1)], 1, LARGEST)
            ]
        if (enforced := self.truth(rule.enforcement)) == ZERO:
            return []
        return [self.builder.product(enforced, part) for part in self._unenforced(rule)]

    def holds(self, rule: Rule) -> Form:
        """1 or 0."""
        builder, enforced = self.builder, self.truth(rule.enforcement)
        if rule.kind is Kind.CLAUSE:
            return builder.within([*self.arguments(rule), opposite(enforced)], 1, LARGEST)
        if rule.kind is Kind.LINEAR and enforced == ONE:
            return builder.within(self.arguments(rule), rule.first, rule.second)
        return builder.within(self.of(rule), 0, 0)

    def solved(self, rule: Rule, place: int) -> tuple[Form, list[Form]]:
        """The one value of that argument with which the rule can hold, and the violations that remain."""
        builder = self.builder
        if rule.kind is Kind.CARDINALITY:
            self._counted.add((id(rule), place))
            return builder.total(self._takers(self._list_of(rule, rule.first), rule.numbers[place - 1])), []
        terms = self.arguments(rule)
        match rule.kind:
            case Kind.LINEAR:
                others = builder.total([*terms[:place], *terms[place + 1 :]])
                return scaled(others, -1, rule.first), []
            case Kind.PRODUCT:
                return builder.product(terms[1], terms[2]), []
            case Kind.DIVISION:
                divisor = builder.clamp(terms[2], 1, LARGEST)
                corners = [a // b for a in builder.bounds(terms[1]) for b in builder.bounds(divisor)]
                return builder.node(nodes.DIVISION, (terms[1], divisor), min(corners), max(corners)), []
            case Kind.MAXIMUM:
                return builder.maximum(terms[1:]), []
            case Kind.ELEMENT:
                return self._element(terms[1], terms[2:]), [builder.excess(terms[1:2], 0, len(terms) - 3)]
            case Kind.TABLE:
                result, misfit = self.tables.function(rule.first, place, terms, self.box(rule))
                return result, [misfit]
        half = len(terms) // 2
        takers = self._takers(terms[:half], place - half)
        return builder.total(scaled(taker, index) for index, taker in enumerate(takers)), []

    def _unenforced(self, rule: Rule) -> list[Form]:
        builder, terms, first = self.builder, self.arguments(rule), rule.first
        match rule.kind:
            case Kind.CLAUSE:
                return [builder.excess(terms, 1, LARGEST)]
            case Kind.AT_MOST_ONE:
                return [builder.excess(terms, first, 1)]
            case Kind.LINEAR:
                return [builder.excess(terms, first, rule.second)]
            case Kind.AT_MOST_SEQ_CARD:
                windows = (terms[at : at + rule.second] for at in range(len(terms) - rule.second + 1))
                overfull = [builder.excess(window, -LARGEST, first) for window in windows]
                return [*overfull, builder.excess(terms, rule.third, rule.third)]
            case Kind.PRODUCT | Kind.DIVISION | Kind.MAXIMUM | Kind.ELEMENT:
                result, rest = self.solved(rule, 0)
                return [self._gap([result], terms[0]), *rest]
            case Kind.TABLE:
                return [self.tables.misfit(first, terms, self.box(rule))]
            case Kind.REGULAR:
                return [self.tables.faults(first, terms)]
            case Kind.ALL_DIFFERENT:
                return [self._repeats(terms, rule.second if first else ANY)]
            case Kind.CARDINALITY:
                places = [at for at in range(first + 1, len(terms), 2) if (id(rule), at) not in self._counted]
                return [self._gap(self._takers(terms[:first], terms[at - 1][2]), terms[at]) for at in places]
            case Kind.INVERSE:
                half = len(terms) // 2
                ranges = [builder.excess([term], 0, half - 1) for term in terms[:half]]
                gaps = [self._gap([self.solved(rule, at)[0]], terms[at]) for at in range(half, 2 * half)]
                return [self._repeats(terms[:half], ANY), *ranges, *gaps]
            case Kind.CIRCUIT:
                return [builder.node(nodes.CIRCUIT, terms, low=first)] if terms else []
            case Kind.BIN_PACKING:
                return self._overloads(terms[0 : 2 * first : 2], terms[1 : 2 * first : 2], terms[2 * first :])
            case Kind.NO_OVERLAP:
                table = builder.table(self.flat.setups[first]) if first >= 0 and terms else NO_TABLE
                return [self._overlaps(nodes.MACHINE, terms, table)]
            case Kind.NO_OVERLAP_2D:
                return [self._overlaps(nodes.BOXES, terms, NO_TABLE)]
        overload = self._overlaps(nodes.RESOURCE, [*terms[1:], terms[0]], NO_TABLE)
        return [overload, builder.excess(terms[:1], 0, LARGEST)]

    def _list_of(self, rule: Rule, length: int) -> list[Form]:
        if id(rule) not in self._lists:
            self._lists[id(rule)] = self.arguments(rule)[:length]
        return self._lists[id(rule)]

    def _gap(self, forms: Sequence[Form], wanted: Form) -> Form:
        builder = self.builder
        return ZERO if builder.total(forms) == wanted else builder.excess([*forms, scaled(wanted, -1)], 0, 0)

    def _takers(self, forms: Sequence[Form], value: int) -> list[Form]:
        return [self.builder.between(form, value, value) for form in forms]

    def _element(self, index: Form, items: Sequence[Form]) -> Form:
        builder = self.builder
        if not items:
            return ZERO
        if not any(item[0] for item in items):
            return builder.lookup([index], builder.table(np.array([item[2] for item in items])))
        lows, highs = zip(*map(builder.bounds, items), strict=True)
        arguments = [builder.clamp(index, 0, len(items) - 1), *items]
        return builder.node(nodes.ELEMENT, arguments, min(lows), max(highs))

    def _repeats(self, forms: Sequence[Form], free: int) -> Form:
        builder = self.builder
        if len(forms) < 2:
            return ZERO
        if len(forms) == 2 and free == ANY:
            return builder.within([forms[0], scaled(forms[1], -1)], 0, 0)
        lows, highs = zip(*map(builder.bounds, forms), strict=True)
        if max(highs) - min(lows) < min(_MOST_COUNTED_VALUES, 64 * len(forms)):
            table = builder.table(np.array([free]))
            return builder.node(nodes.DISTINCT, forms, low=min(lows), high=max(highs), table=table)
        tasks = [part for form in forms for part in (form, ONE, opposite(builder.equals(form, free)))]
        return self._overlaps(nodes.MACHINE, tasks, NO_TABLE)

    def _overlaps(self, op: int, forms: Sequence[Form], table: int) -> Form:
        return self.builder.node(op, forms, low=int(table != NO_TABLE), table=table) if forms else ZERO

    def _overloads(self, bins: Sequence[Form], sizes: Sequence[Form], rooms: Sequence[Form]) -> list[Form]:
        builder = self.builder
        parts = [builder.excess([where], 0, len(rooms) - 1) for where in bins]
        for number, room in enumerate(rooms):
            load = [
                scaled(taker, size[2]) for taker, size in zip(self._takers(bins, number), sizes, strict=True)
            ]
            parts.append(builder.excess([*load, scaled(room, -1)], -LARGEST, 0))
        return parts
