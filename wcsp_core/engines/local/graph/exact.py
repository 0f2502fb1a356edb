"""Definitions that leave a variable no choice: functions, equations, and Booleans that equal a condition."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product

from wcsp_core.engines.local.graph.catalog import LARGEST_SMALL_DOMAIN, Catalog, Definition, Way
from wcsp_core.engines.local.graph.rules import Choice, Rule, choices_of
from wcsp_core.engines.local.graph.tables import deciding_columns
from wcsp_core.flat.model import TRUE, Kind
from wcsp_core.running.stop import checked

_FUNCTIONS = (Kind.PRODUCT, Kind.DIVISION, Kind.MAXIMUM, Kind.ELEMENT)
_ON_LITERALS = (Kind.CLAUSE, Kind.AT_MOST_ONE)
_WIDEST_TRUTH_TABLE = 3
_MOST_PAIRS = 10_000


class Exact:
    """A rule may be able to define several variables. It adds choices to the catalog."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog, self.rules, relations = catalog, catalog.rules, catalog.flat.relations
        self.definitions: list[Definition] = []
        self.outputs: dict[int, set[int]] = {}
        """By rule: what it was most likely written to define."""
        self._deciding = cache(lambda relation: deciding_columns(relations[relation].tuples))
        self._find_functions()
        self._find_gates()
        taken = self.primary() | set(catalog.atom) | set(catalog.atoms_of)
        choices = choices_of(catalog.flat, self.rules, catalog.places, taken)
        self.replaced = set(choices)
        """The rules that choices keep."""
        for choice in choices.values():
            catalog.add_choice(choice)
        self._find_mixed_choices(taken)
        self.definitions = [each for each in self.definitions if each.variable not in catalog.atom]
        self._find_equations()

    def primary(self) -> set[int]:
        """The variables for which some rule was written."""
        return {each.variable for each in self.definitions if self.is_primary(each)}

    def is_primary(self, definition: Definition) -> bool:
        return definition.way is not Way.SOLVED or definition.variable in self.outputs.get(
            definition.rules[0], ()
        )

    def _offer(self, number: int, places: Sequence[int], primary: Sequence[int]) -> None:
        rule = self.rules[number]
        counts = Counter(self.catalog.bases(rule))
        for place in places:
            variable = rule.signed[place] >> 1
            is_once = counts[variable] == 1 or rule.kind is Kind.ELEMENT
            if variable and self.catalog.base[variable] == variable and is_once:
                self.definitions.append(Definition(variable, Way.SOLVED, (number,), place))
                if place in primary:
                    self.outputs.setdefault(number, set()).add(variable)

    def _find_functions(self) -> None:
        for number, rule in enumerate(checked(self.rules, self.catalog.stop.check)):
            size = len(rule.signed)
            if rule.enforcement != TRUE:
                continue
            if rule.kind in _FUNCTIONS:
                self._offer(number, [0], [0])
            elif rule.kind is Kind.CARDINALITY:
                self._offer(number, *[range(rule.first + 1, size, 2)] * 2)
            elif rule.kind is Kind.INVERSE:
                self._offer(number, *[range(size // 2, size)] * 2)
            elif rule.kind is Kind.TABLE and self.catalog.flat.relations[rule.first].allowed:
                self._offer(number, columns := self._deciding(rule.first), columns[-1:])

    def _find_gates(self) -> None:
        """Booleans that enforce one thing when true, and its opposite when false."""
        enforced: defaultdict[int, dict[int, frozenset[int]]] = defaultdict(dict)
        for number, rule in enumerate(self.rules):
            if rule.enforcement != TRUE and self.catalog.base[rule.enforcement >> 1] == rule.enforcement >> 1:
                enforced[rule.enforcement][number] = frozenset(signed >> 1 for signed in rule.signed)
        gates = set()
        for literal, scopes in enforced.items():
            opposites = enforced.get(literal ^ 1, {})
            if literal >> 1 in gates or len(scopes) * len(opposites) > _MOST_PAIRS:
                continue
            for other, whole in opposites.items():
                own = [number for number, scope in scopes.items() if scope <= whole]
                covered = frozenset().union(*(scopes[number] for number in own))
                others = [other, *(n for n, scope in opposites.items() if scope == whole and n != other)]
                if covered == whole and self._are_opposite(literal >> 1, own, others):
                    gates.add(literal >> 1)
                    self.definitions.append(Definition(literal >> 1, Way.GATE, own, literal & 1))
                    break

    def _are_opposite(self, variable: int, numbers: Sequence[int], others: Sequence[int]) -> bool:
        """Whether those rules and the others cannot all hold, as far as a look at their forms tells."""
        rules, other = [self.rules[number] for number in numbers], self.rules[others[0]]
        if not rules or any(self.catalog.bases(rule).count(variable) > 1 for rule in rules):
            return False
        units = {rule.signed[0] ^ 1 for rule in rules if rule.kind is Kind.CLAUSE and len(rule.signed) == 1}
        if other.kind is Kind.CLAUSE and units.issuperset(other.signed):
            return True
        both = [*rules, *(self.rules[number] for number in others)]
        if len(other.signed) <= _WIDEST_TRUTH_TABLE and all(rule.kind in _ON_LITERALS for rule in both):
            return not _can_hold(both)
        if other.kind is Kind.LINEAR and (same := [rule for rule in rules if rule[:3] == other[:3]]):
            return any(rule.second < other.first or other.second < rule.first for rule in same)
        # Of several clauses, one alone is not the opposite of anything.
        return variable not in self.catalog.originals and other.kind is not Kind.CLAUSE

    def _find_mixed_choices(self, taken: set[int]) -> None:
        """Each option implies a value of one variable, as a machine does a duration.

        Presolve merges an option with the atom of its value, unless another option has that value too.
        """
        catalog, implied = self.catalog, defaultdict[int, list[int]](list)
        for rule in self.rules:
            pair = rule.signed + [rule.enforcement ^ 1] * (rule.enforcement != TRUE)
            if rule.kind is Kind.CLAUSE and len(pair) == 2:
                implied[pair[0] ^ 1].append(pair[1])
                implied[pair[1] ^ 1].append(pair[0])
        defined = self.primary()
        for rule in self.rules:
            if rule.kind is not Kind.AT_MOST_ONE or rule.enforcement != TRUE or not rule.first:
                continue
            free = {literal >> 1 for literal in rule.signed} - taken
            owners = {catalog.base[literal >> 1] for literal in rule.signed if literal >> 1 not in free}
            if not free or len(owners) != 1 or any(catalog.base[v] != v for v in free) or owners & defined:
                continue
            (owner,) = owners
            values = {
                atom.literal: atom.value for atom in catalog.atoms_of.get(owner, ()) if not atom.is_bound
            }
            options = ([each] if each >> 1 in taken else implied[each] for each in rule.signed)
            results = [values[found[0]] for each in options if (found := [e for e in each if e in values])]
            if len(results) == len(set(rule.signed)) == len(rule.signed) and owner not in catalog.choices:
                defined.add(owner)
                self.definitions.append(Definition(owner, Way.CHOSEN, (), len(catalog.base)))
                catalog.add_choice(Choice(rule.signed, list(range(len(results))), results))

    def _find_equations(self) -> None:
        defined = self.primary()
        for number, rule in enumerate(checked(self.rules, self.catalog.stop.check)):
            if rule.kind is not Kind.LINEAR or rule.enforcement != TRUE or rule.first != rule.second:
                continue
            if number in self.replaced:
                continue
            variables = [signed >> 1 for signed in rule.signed]
            siblings = Counter(self.catalog.places.family[variable] for variable in variables)
            spans = {
                place: self.catalog.upper[variable] - self.catalog.lower[variable]
                for place, variable in enumerate(variables)
                if abs(rule.numbers[place]) == 1
                and self.catalog.base[variable] == variable
                and variable not in defined
            }
            widest = max(spans.values(), default=0)
            # Of a sum over an array, no cell is special. Swaps serve it better.
            spans = {
                place: span
                for place, span in spans.items()
                if span > LARGEST_SMALL_DOMAIN or self._is_alone(variables[place], siblings)
            }
            if not spans:
                continue
            primary = max(
                spans, key=lambda at: (variables[at] not in self.catalog.originals, spans[at], variables[at])
            )
            output = variables[primary]
            if output not in self.catalog.originals and spans[primary] > 1 and output == max(variables):
                defined.add(output)
            elif spans[primary] < widest:
                primary = max(spans, key=lambda at: (spans[at], variables[at]))
            self._offer(number, list(spans), [primary])

    def _is_alone(self, variable: int, siblings: Counter[int]) -> bool:
        return self.catalog.places.family[variable] < 0 or siblings[self.catalog.places.family[variable]] < 3


def _can_hold(rules: Sequence[Rule]) -> bool:
    """Of clauses and at-most-ones over a few variables, if all are enforced."""
    variables = {literal >> 1 for rule in rules for literal in rule.signed}
    for holding in product(*((2 * variable, 2 * variable + 1) for variable in variables)):
        counts = ((rule, sum(literal in holding for literal in rule.signed)) for rule in rules)
        if all(count > 0 if rule.kind is Kind.CLAUSE else rule.first <= count <= 1 for rule, count in counts):
            return True
    return False
