"""From a flat model to a graph."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import Form, GraphBuilder, fixed, opposite, scaled
from wcsp_core.engines.local.graph.catalog import Catalog, Definition, Way
from wcsp_core.engines.local.graph.definitions import in_order
from wcsp_core.engines.local.graph.exact import Exact
from wcsp_core.engines.local.graph.monotone import WIDEST_WITH_HOLES
from wcsp_core.engines.local.graph.nodes import LARGEST
from wcsp_core.engines.local.graph.rules import Places, Rule, rules_of
from wcsp_core.engines.local.graph.violations import Violations
from wcsp_core.errors import UnsupportedError
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, FlatModel, Kind
from wcsp_core.running.stop import Stop, checked

_WIDEST_UNCLAMPED = 2**24
_MANY_OUTPUTS = (Kind.CARDINALITY, Kind.INVERSE)
_GROUPS = (Kind.ALL_DIFFERENT, Kind.CARDINALITY, Kind.INVERSE, Kind.CIRCUIT, Kind.BIN_PACKING)


class Translation:
    """A *plan* is a value for each of the graph's decisions, in their order.

    Where no root is violated, the plan gives a solution of the flat model at the graph's cost.
    """

    def __init__(self, flat: FlatModel, arrays: Sequence[Ints], stop: Stop) -> None:
        """The arrays hold flat variables, and 0 where there is none."""
        self.flat, self.builder = flat, GraphBuilder()
        self.roots: dict[int, None] = {}
        self.is_hopeless = False
        """Whether some violation is constant."""
        self._rules = rules_of(flat)
        self._catalog = Catalog(flat, self._rules, Places(len(flat), arrays), stop)
        exact = Exact(self._catalog)
        self._violations = Violations(flat, self.builder)
        self._forms = self._violations.forms
        self._kept = set(range(len(self._rules))) - exact.replaced
        self._decision_of = np.zeros(len(self._catalog.base), np.int32)
        for variable in [v for v in self._catalog.atoms_of if not self._catalog.base[v]]:
            self._settle(variable, self._forms[variable])
        for definition in checked(in_order(self._catalog, exact), stop.check):
            self._define(definition)
        for literal in self._catalog.atom:
            if flat.lower[literal] == flat.upper[literal]:
                self._require([self.builder.excess([self._forms[literal]], *[int(flat.lower[literal])] * 2)])
        for number in checked(sorted(self._kept), stop.check):
            self._require(self._violations.of(self._rules[number]))
        priced = np.flatnonzero(flat.costs).tolist()
        self.costs, constant = self.builder.expanded(
            scaled(self._forms[v], int(flat.costs[v])) for v in priced
        )
        self.constant = flat.constant + constant
        """The flat model's cost, less the graph's."""
        bounds = (self.builder.bounds((node, cost, 0)) for node, cost in self.costs.items())
        self.cost_range = sum(max(-low, high) for low, high in bounds)
        """The graph's cost stays within it, either way."""
        if self.cost_range > LARGEST:
            raise UnsupportedError("local search adds up costs of up to 61 bits")
        self.groups = [
            (rule.kind, rule.first, self._violations.arguments(rule))
            for rule in self._rules
            if rule.kind in _GROUPS and rule.enforcement == TRUE and len(rule.signed) > 2
        ]
        """The global constraints that moves can keep whole: their kind, first parameter and arguments."""
        self._decision_of[: len(flat)] = self._decision_of[self._catalog.base[: len(flat)]]
        self.arrays = [self._decision_of[array] for array in arrays]
        """With the decision behind each cell, or 0."""
        self.decisions = self.builder.build().decisions
        self._nodes, self._factors, self._offsets = np.array(self._forms, np.int64).T

    def flat_values(self, values: Longs) -> Longs:
        """From those of all nodes."""
        flat_values: Longs = values[self._nodes] * self._factors + self._offsets
        return flat_values

    def suggested(self, variables: Ints, values: Longs) -> tuple[Longs, Flags]:
        """A plan with those values for flat variables, and where it has one. Domains may lack them."""
        plan, given = np.zeros(len(self.builder.nodes), np.int64), np.zeros(len(self.builder.nodes), bool)
        graph, catalog = self.builder.build(), self._catalog
        direct = np.isin(variables, list(catalog.atom), invert=True)
        plan[self._decision_of[variables[direct]]] = values[direct]
        given[self._decision_of[variables[direct]]] = True
        literals = np.concatenate((2 * variables[values == 1], 2 * variables[values == 0] + 1))
        holding = set(literals.tolist()) if catalog.atom else set()
        for variable, choice in catalog.choices.items():
            if all(literal ^ 1 in holding for literal in choice.literals):
                decision = self._decision_of[variable]
                plan[decision], given[decision] = choice.values[-1], len(choice.values) > len(choice.literals)
            for literal, value in zip(choice.literals, choice.values, strict=False) if choice.results else ():
                if literal in holding:
                    plan[self._decision_of[variable]], given[self._decision_of[variable]] = value, True
        for variable in variables[~direct].tolist():
            literal, value, is_bound = catalog.atom[variable]
            if literal in holding and not is_bound:
                plan[self._decision_of[variable]], given[self._decision_of[variable]] = value, True
        return plan[graph.decisions], given[graph.decisions]

    def _require(self, violations: Sequence[Form]) -> None:
        for form in violations:
            if form[1:] != (1, 0) or self.builder.nodes[form[0]].op == nodes.DECISION:
                form = self.builder.excess([form], 0, 0)
            if form[0]:
                self.roots[form[0]] = None
            elif form[2]:
                self.is_hopeless = True

    def _settle(self, variable: int, form: Form) -> None:
        if variable < len(self._forms):
            self._forms[variable] = form
        between = self.builder.between
        for literal, value, is_bound in self._catalog.atoms_of.get(variable, ()):
            truth = between(form, -LARGEST if is_bound else value, value)
            self._forms[literal >> 1] = opposite(truth) if literal & 1 else truth

    def _define(self, definition: Definition) -> None:
        variable, way, numbers, place, follows = definition
        catalog, sign = self._catalog, 1 if way is Way.LEAST or (way is Way.GATE and place) else -1
        if way is Way.SEARCHED:
            return self._settle(variable, self._decision(variable))
        if way is Way.CHOSEN:
            results = self.builder.table(np.array(catalog.choices[place].results))
            chosen = self.builder.lookup([(int(self._decision_of[place]), 1, 0)], results)
            return self._settle(variable, self._confined(variable, chosen))
        if way is not Way.SOLVED and catalog.is_two_valued(variable):
            return self._settle(variable, self._either(variable, numbers, sign))
        decision = self._forms[variable]
        form = (
            self._solved(numbers[0], place) if way is Way.SOLVED else self._tightest(variable, numbers, sign)
        )
        if not follows:
            return self._settle(variable, self._confined(variable, form))
        self.builder.lead(decision[0], form)
        lead = [scaled(form, sign), scaled(decision, -sign)]
        self._require([self.builder.excess(lead, 0 if way is Way.SOLVED else -LARGEST, 0)])
        return self._settle(variable, decision)

    def _decision(self, variable: int) -> Form:
        catalog = self._catalog
        if variable in catalog.choices:
            values = sorted(catalog.choices[variable].values)
            form = self.builder.decision(values[0], values[-1], np.array(values, np.int64))
        else:
            bounds = catalog.lower[variable], catalog.upper[variable]
            form = self.builder.decision(*bounds, self.flat.holes.get(variable))
        self._decision_of[variable] = form[0]
        return form

    def _solved(self, number: int, place: int) -> Form:
        rule = self._rules[number]
        term, violations = self._violations.solved(rule, place)
        self._require(violations)
        if rule.kind not in _MANY_OUTPUTS:
            self._kept.discard(number)
        if rule.kind is Kind.LINEAR:
            return scaled(term, rule.numbers[place])
        return scaled(scaled(term, 1, -rule.numbers[place]), 1 - 2 * (rule.signed[place] & 1))

    def _confined(self, variable: int, form: Form) -> Form:
        """Require that a computed variable is in its domain."""
        builder, low, high = self.builder, self._catalog.lower[variable], self._catalog.upper[variable]
        least, most = builder.bounds(form)
        if least < low or high < most:
            self._require([builder.excess([form], low, high)])
        if (listed := self.flat.holes.get(variable)) is not None:
            self._require([self._miss(form, listed)])
        # A sum stays linear if it may overshoot, but products of such numbers could overflow.
        is_safe = max(-least, most) < max(_WIDEST_UNCLAMPED, -low, high)
        if is_safe and high - low == 1:
            self._violations.unclamped[variable] = form
        return form if is_safe and high - low > 1 else builder.clamp(form, low, high)

    def _miss(self, form: Form, listed: Longs) -> Form:
        """Positive in a hole of the domain."""
        builder, node = self.builder, self.builder.nodes[form[0]]
        if node.op == nodes.LOOKUP:
            taken = builder.tables[node.table] * form[1] + form[2]
            if (listed.take(listed.searchsorted(taken), mode="clip") == taken).all():
                return fixed(0)
        if listed[-1] - listed[0] > WIDEST_WITH_HOLES:
            return builder.node(nodes.TUPLES, [form], 0, 1, high=len(listed), table=builder.table(listed))
        holes = np.ones(listed[-1] - listed[0] + 1, np.int64)
        holes[listed - listed[0]] = 0
        return builder.lookup([form], builder.table(holes), int(listed[0]))

    def _either(self, variable: int, numbers: Sequence[int], sign: int) -> Form:
        """Of two values, the lower (or with a sign of -1, the higher) wherever the rules hold with it."""
        catalog, rules = self._catalog, [self._rules[number] for number in numbers]
        liked, other = (catalog.lower[variable], catalog.upper[variable])[::sign]
        self._settle(variable, fixed(liked))
        fails = [opposite(self._violations.holds(rule)) for rule in rules]
        self._settle(variable, fixed(other))
        for number, rule in zip(numbers, rules, strict=True):
            literals = [rule.enforcement ^ 1, *(rule.signed if rule.kind is Kind.CLAUSE else ())]
            own = (literal for literal in literals if catalog.base[literal >> 1] == variable)
            if any(self._violations.truth(literal) == fixed(1) for literal in own):
                self._kept.discard(number)
        return scaled(self.builder.within(fails, 0, 0), liked - other, other)

    def _tightest(self, variable: int, numbers: Sequence[int], sign: int) -> Form:
        """The least value that the rules allow, or with a sign of -1 the greatest."""
        catalog, builder = self._catalog, self.builder
        floor = catalog.lower[variable] if sign > 0 else -catalog.upper[variable]
        cases: defaultdict[Form, list[tuple[Form, int]]] = defaultdict(list)
        for number in numbers:
            (node, factor, offset), active, is_whole = self._bound(self._rules[number], variable, sign)
            cases[node, factor, 0].append((active, offset))
            if is_whole:
                self._kept.discard(number)
        bounds = [fixed(floor)]
        for common, offsets in cases.items():
            if (chosen := builder.by_cases(offsets)) is not None:
                bounds.append(builder.total([common, chosen]))
                continue
            for active, offset in offsets:
                bounds.append(scaled(builder.product(active, scaled(common, 1, offset - floor)), 1, floor))
        form = builder.maximum(bounds)
        if (listed := self.flat.holes.get(variable)) is not None:
            values = listed if sign > 0 else -listed[::-1]
            self._require([builder.excess([form], -LARGEST, int(values[-1]))])
            rounded = values[values.searchsorted(np.arange(values[0], values[-1] + 1))]
            form = builder.lookup([form], builder.table(rounded), floor)
        return scaled(form, sign)

    def _bound(self, rule: Rule, variable: int, sign: int) -> tuple[Form, Form, bool]:
        """What `sign * variable` must reach, the truth of when it must, and whether the rule says no more."""
        catalog, builder = self._catalog, self.builder
        if rule.kind is Kind.LINEAR and 2 * variable in rule.signed:
            place = rule.signed.index(2 * variable)
            terms, factor = self._violations.arguments(rule), sign * rule.numbers[place]
            rest = builder.total([*terms[:place], *terms[place + 1 :]])
            bound = scaled(rest, -1, rule.first) if factor > 0 else scaled(rest, 1, -rule.second)
            if abs(factor) > 1:
                bound = scaled(bound, 1, abs(factor) - 1)
                ends = (end // abs(factor) for end in builder.bounds(bound))
                bound = builder.node(nodes.DIVISION, (bound, fixed(abs(factor))), *ends)
            is_whole = rule.first == NO_LOWER or rule.second == NO_UPPER
            return bound, self._violations.truth(rule.enforcement), is_whole
        literals = (rule.enforcement ^ 1, *rule.signed)
        literal = next(each for each in literals if catalog.base[each >> 1] == variable)
        _, least, most = catalog.push_of_literal(literal)
        self._forms[literal >> 1] = fixed(literal & 1)
        bound = fixed(sign * ((least if sign > 0 else most) or 0))
        return bound, opposite(self._violations.holds(rule)), least is None or most is None
