"""Which variables are searched, and in what order the others are computed from them.

An *exact* definition leaves its variable no choice. A *monotone* one gives it the least (or greatest) value
that some rules allow, where nothing else could gain from another: a makespan, a slack, the Boolean of a soft
constraint. Either way, a best solution remains.

Definitions can form cycles that no solution closes, as when each stop of a route is reached from the one
before it. A variable that cuts such a cycle is a decision that *follows* its definition.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cache
from itertools import product
from typing import NamedTuple

from wcsp_core.engines.local.graph.rules import Choice, Places, Rule, choices_of
from wcsp_core.engines.local.graph.tables import deciding_columns
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, FlatModel, Kind
from wcsp_core.running.stop import Stop, checked

DOWN, UP, BOTH = 1, 2, 3
"""The ways in which a rule may push a variable."""
_FLIPPED = (0, UP, DOWN, BOTH)
_FUNCTIONS = (Kind.PRODUCT, Kind.DIVISION, Kind.MAXIMUM, Kind.ELEMENT)
_ROWS = (Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.LINEAR)
_LARGEST_SMALL_DOMAIN = 24
_WIDEST_TRUTH_TABLE = 3
_MOST_PAIRS = 10_000
WIDEST_WITH_HOLES = 1 << 14


class Way(Enum):
    SEARCHED = auto()
    SOLVED = auto()  # for the argument at `place` of its one rule
    GATE = auto()  # true (or if `place` is 1, false) where the rules that it so enforces hold
    LEAST = auto()
    GREATEST = auto()


class Definition(NamedTuple):
    variable: int
    way: Way
    rules: Sequence[int] = ()
    place: int = 0
    follows: bool = False


class Atom(NamedTuple):
    literal: int
    value: int
    is_bound: bool


def _can_hold(rules: Sequence[Rule]) -> bool:
    """Of clauses and at-most-ones over a few variables, if all are enforced."""
    variables = {literal >> 1 for rule in rules for literal in rule.signed}
    for holding in product(*((2 * variable, 2 * variable + 1) for variable in variables)):
        counts = ((rule, sum(literal in holding for literal in rule.signed)) for rule in rules)
        if all(count > 0 if rule.kind is Kind.CLAUSE else rule.first <= count <= 1 for rule, count in counts):
            return True
    return False


class Analysis:
    """Choices are numbered after the flat variables. Their literals and atoms follow their `base`."""

    def __init__(self, flat: FlatModel, rules: Sequence[Rule], places: Places, stop: Stop) -> None:
        self.flat, self.rules, self.places, self.stop = flat, rules, places, stop
        self.lower: list[int] = flat.lower.tolist()
        self.upper: list[int] = flat.upper.tolist()
        self.costs: list[int] = flat.costs.tolist()
        self.originals = set(flat.originals.tolist())
        self.base = [
            v if low < high else 0 for v, (low, high) in enumerate(zip(self.lower, self.upper, strict=True))
        ]
        self.atom: dict[int, Atom] = {}
        """By the variable of its literal."""
        self.atoms_of: defaultdict[int, list[Atom]] = defaultdict(list)
        atoms = flat.atoms
        columns = (atoms.variable, atoms.literal, atoms.value, atoms.is_bound)
        for variable, *fields in zip(*(column.tolist() for column in columns), strict=True):
            self._add_atom(variable, Atom(*fields))
        self._deciding = cache(lambda relation: deciding_columns(flat.relations[relation].tuples))
        self._exact: list[Definition] = []
        self._outputs: dict[int, set[int]] = {}
        """By rule: what it was most likely written to define."""
        self._find_functions()
        self._find_gates()
        taken = {each.variable for each in self._exact if self._is_primary(each)} | set(self.atom)
        self.choices: dict[int, Choice] = {}
        self.replaced: set[int] = set()
        """The rules that choices keep."""
        for number, choice in choices_of(flat, rules, places, taken | set(self.atoms_of)).items():
            self.replaced.add(number)
            self.choices[len(self.base)] = choice
            self.base.append(len(self.base))
            for literal, value in zip(choice.literals, choice.values, strict=False):
                self._add_atom(self.base[-1], Atom(literal, value, False))
        self._exact = [each for each in self._exact if each.variable not in self.atom]
        self._find_equations()

    def _add_atom(self, variable: int, atom: Atom) -> None:
        self.atoms_of[variable].append(atom)
        self.atom[atom.literal >> 1], self.base[atom.literal >> 1] = atom, self.base[variable]

    def is_two_valued(self, variable: int) -> bool:
        listed = self.flat.holes.get(variable)
        return self.upper[variable] == self.lower[variable] + 1 or (listed is not None and len(listed) == 2)

    def _bases(self, rule: Rule) -> list[int]:
        base = self.base
        return [base[signed >> 1] for signed in (*rule.signed, rule.enforcement)]

    def _is_primary(self, definition: Definition) -> bool:
        return definition.way is Way.GATE or definition.variable in self._outputs.get(definition.rules[0], ())

    def _offer(self, number: int, places: Sequence[int], primary: Sequence[int]) -> None:
        rule = self.rules[number]
        counts = Counter(self._bases(rule))
        for place in places:
            variable = rule.signed[place] >> 1
            is_once = counts[variable] == 1 or rule.kind is Kind.ELEMENT
            if variable and self.base[variable] == variable and is_once:
                self._exact.append(Definition(variable, Way.SOLVED, (number,), place))
                if place in primary:
                    self._outputs.setdefault(number, set()).add(variable)

    def _find_functions(self) -> None:
        for number, rule in enumerate(checked(self.rules, self.stop.check)):
            size = len(rule.signed)
            if rule.enforcement != TRUE:
                continue
            if rule.kind in _FUNCTIONS:
                self._offer(number, [0], [0])
            elif rule.kind is Kind.CARDINALITY:
                self._offer(number, *[range(rule.first + 1, size, 2)] * 2)
            elif rule.kind is Kind.INVERSE:
                self._offer(number, *[range(size // 2, size)] * 2)
            elif rule.kind is Kind.TABLE and self.flat.relations[rule.first].allowed:
                self._offer(number, columns := self._deciding(rule.first), columns[-1:])

    def _find_gates(self) -> None:
        """Booleans that enforce one thing when true, and its opposite when false."""
        enforced: defaultdict[int, dict[int, frozenset[int]]] = defaultdict(dict)
        for number, rule in enumerate(self.rules):
            if rule.enforcement != TRUE and self.base[rule.enforcement >> 1] == rule.enforcement >> 1:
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
                    self._exact.append(Definition(literal >> 1, Way.GATE, own, literal & 1))
                    break

    def _are_opposite(self, variable: int, numbers: Sequence[int], others: Sequence[int]) -> bool:
        """Whether those rules and the others cannot all hold, as far as a look at their forms tells."""
        rules, other = [self.rules[number] for number in numbers], self.rules[others[0]]
        if not rules or any(self._bases(rule).count(variable) > 1 for rule in rules):
            return False
        units = {rule.signed[0] ^ 1 for rule in rules if rule.kind is Kind.CLAUSE and len(rule.signed) == 1}
        if other.kind is Kind.CLAUSE and units.issuperset(other.signed):
            return True
        both = [*rules, *(self.rules[number] for number in others)]
        if len(other.signed) <= _WIDEST_TRUTH_TABLE and all(rule.kind in _ROWS[:2] for rule in both):
            return not _can_hold(both)
        if other.kind is Kind.LINEAR and (same := [rule for rule in rules if rule[:3] == other[:3]]):
            return any(rule.second < other.first or other.second < rule.first for rule in same)
        # Of several clauses, one alone is not the opposite of anything.
        return variable not in self.originals and other.kind is not Kind.CLAUSE

    def _find_equations(self) -> None:
        defined = {each.variable for each in self._exact if self._is_primary(each)}
        for number, rule in enumerate(checked(self.rules, self.stop.check)):
            if rule.kind is not Kind.LINEAR or rule.enforcement != TRUE or rule.first != rule.second:
                continue
            if number in self.replaced:
                continue
            variables = [signed >> 1 for signed in rule.signed]
            siblings = Counter(self.places.family[variable] for variable in variables)
            spans = {
                place: self.upper[variable] - self.lower[variable]
                for place, variable in enumerate(variables)
                if abs(rule.numbers[place]) == 1
                and self.base[variable] == variable
                and variable not in defined
            }
            widest = max(spans.values(), default=0)
            # Of a sum over an array, no cell is special. Swaps serve it better.
            spans = {
                place: span
                for place, span in spans.items()
                if span > _LARGEST_SMALL_DOMAIN or self._is_alone(variables[place], siblings)
            }
            if not spans:
                continue
            primary = max(
                spans, key=lambda at: (variables[at] not in self.originals, spans[at], variables[at])
            )
            output = variables[primary]
            if output not in self.originals and spans[primary] > 1 and output == max(variables):
                defined.add(output)
            elif spans[primary] < widest:
                primary = max(spans, key=lambda at: (spans[at], variables[at]))
            self._offer(number, list(spans), [primary])

    def _is_alone(self, variable: int, siblings: Counter[int]) -> bool:
        return self.places.family[variable] < 0 or siblings[self.places.family[variable]] < 3

    def push_of_literal(self, literal: int) -> tuple[int, int | None, int | None]:
        """For making it true: the ways it pushes its base, and the least and the greatest value it allows."""
        variable = self.base[literal >> 1]
        if (atom := self.atom.get(literal >> 1)) is None:
            return (DOWN, None, 0) if literal & 1 else (UP, 1, None)
        if variable in self.choices:
            return BOTH, None, None
        value, holds = atom.value, literal == atom.literal
        if atom.is_bound:
            return (DOWN, None, value) if holds else (UP, value + 1, None)
        if value == self.lower[variable]:
            return (DOWN, None, value) if holds else (UP, value + 1, None)
        if value == self.upper[variable]:
            return (UP, value, None) if holds else (DOWN, None, value - 1)
        return (BOTH, value, value) if holds else (BOTH, None, None)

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
        if signed >> 1 not in self.atom:
            return _FLIPPED[push] if signed & 1 else push
        up, down = (self.push_of_literal(literal)[0] for literal in (signed, signed ^ 1))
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
        if output in self.flat.holes or rule.kind not in (Kind.LINEAR, Kind.MAXIMUM, Kind.ELEMENT):
            return BOTH
        bounds = []
        for signed, number in zip(rule.signed, rule.numbers, strict=True):
            ends = self.lower[signed >> 1], self.upper[signed >> 1]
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

    def _monotone(self) -> Iterator[Definition]:
        pushers: dict[int, defaultdict[int, list[int]]] = {UP: defaultdict(list), DOWN: defaultdict(list)}
        # The pushes on each variable by what cannot define it, and by what can.
        others, total = [0] * len(self.base), [0] * len(self.base)
        feeding: defaultdict[int, list[tuple[int, bool]]] = defaultdict(list)
        base = self.base
        for variable, cost in enumerate(self.costs):
            if cost:
                others[base[variable]] |= self._on_base(2 * variable, DOWN if cost > 0 else UP)
        for number, rule in enumerate(checked(self.rules, self.stop.check)):
            outputs = self._outputs.get(number, ())
            if len(outputs) == 1 and sum(signed >> 1 in outputs for signed in rule.signed) == 1:
                (output,) = outputs
                others[output] |= BOTH if output in feeding else self._pushes_of_domain(rule, output)
                feeding[output] += self._inputs_of(rule, output)
                continue
            pushes = [(rule.enforcement ^ 1, UP), *self._pushes(rule)]
            bases = [base[signed >> 1] for signed, _ in pushes]
            repeats = len(set(bases)) < len(bases) and Counter(bases)
            for place, ((signed, push), variable) in enumerate(zip(pushes, bases, strict=True)):
                if not variable or others[variable] == BOTH:
                    continue
                is_literal = not place or rule.kind is Kind.CLAUSE
                if (not place or rule.kind in _ROWS) and self._can_bound(signed, is_literal, repeats):
                    push = self._on_base(signed, push)
                    for way in (UP, DOWN):
                        if push & way:
                            pushers[way][variable].append(number)
                    total[variable] |= push
                else:
                    others[variable] |= self._on_base(signed, push)
        spread = list(feeding)
        while spread:
            output = spread.pop()
            for signed, rises in feeding[output]:
                variable = base[signed >> 1]
                push = self._on_base(signed, others[output] | total[output] if rises else BOTH)
                if push & ~others[variable]:
                    others[variable] |= push
                    spread += [variable] if variable in feeding else []
        exact = {each.variable for each in self._exact if self._is_primary(each)}
        carried = self._carried()
        for variable in range(1, len(self.flat)):
            if base[variable] == variable and variable not in exact:
                ups, downs = pushers[UP][variable], pushers[DOWN][variable]
                sides = list(self._sides(variable, others[variable], ups, downs))
                # It stays a decision, so this may well not be the best value.
                if not sides and variable in carried and (ups or downs):
                    way = Way.LEAST if ups else Way.GREATEST
                    sides = [Definition(variable, way, list(dict.fromkeys(ups or downs)), follows=True)]
                yield from sides

    def _carried(self) -> set[int]:
        """The variables that a neighbour on a circuit looks up, such as loads and times of arrival."""
        steps = {signed >> 1 for rule in self.rules if rule.kind is Kind.CIRCUIT for signed in rule.signed}
        lookups = (rule for rule in self.rules if rule.kind is Kind.ELEMENT and rule.signed[1] >> 1 in steps)
        return (
            {signed >> 1 for rule in lookups for signed in rule.signed[2:]} - steps - self.flat.holes.keys()
        )

    def _can_bound(self, signed: int, is_literal: bool, repeats: Counter[int] | bool) -> bool:
        """Whether a bound on the base can be read from this place in a rule."""
        variable = self.base[signed >> 1]
        if variable in self.choices:
            return False
        if self.is_two_valued(variable):
            return True
        if isinstance(repeats, Counter) and repeats[variable] > 1:
            return False
        if signed >> 1 == variable:
            return True
        return is_literal and self.push_of_literal(signed)[1:] != (None, None)

    def _sides(self, variable: int, others: int, ups: list[int], downs: list[int]) -> Iterator[Definition]:
        span = self.upper[variable] - self.lower[variable]
        if variable in self.flat.holes and span > WIDEST_WITH_HOLES and not self.is_two_valued(variable):
            return
        sides = [(Way.LEAST, UP, ups), (Way.GREATEST, DOWN, downs)]
        family = self.places.family[variable]
        for way, push, numbers in sides:
            if others & push:
                continue
            if family >= 0 and (span <= _LARGEST_SMALL_DOMAIN or self.is_two_valued(variable)):
                scopes = (self.rules[number].signed for number in numbers)
                variables = (self.base[signed >> 1] for scope in scopes for signed in scope)
                if any(
                    v != variable and v < len(self.flat) and self.places.family[v] == family
                    for v in variables
                ):
                    continue
            yield Definition(variable, way, list(dict.fromkeys(numbers)))
            if not self.is_two_valued(variable):
                return

    def _half_gates(self, undefined: set[int]) -> Iterator[Definition]:
        """Flattening lets a Boolean merely imply a condition only where the two may as well be equal."""
        enforced: defaultdict[int, list[int]] = defaultdict(list)
        for number, rule in enumerate(self.rules):
            if rule.enforcement >> 1 in undefined:
                enforced[rule.enforcement].append(number)
        for literal, numbers in enforced.items():
            if literal ^ 1 not in enforced and self.is_two_valued(literal >> 1):
                yield Definition(literal >> 1, Way.LEAST if literal & 1 else Way.GREATEST, numbers)

    def order(self) -> Iterator[Definition]:
        """One definition for each variable that is its own base, after those of all that it needs."""
        primary = {each.variable for each in self._exact if self._is_primary(each)}
        made = {v for v in range(1, len(self.flat)) if self.base[v] == v} - self.originals - primary
        gates = list(self._half_gates(made))
        gated = {each.variable for each in gates}
        monotone = gates + [each for each in self._monotone() if each.variable not in gated]
        candidates = [*self._exact, *monotone]
        waiting: defaultdict[int, list[int]] = defaultdict(list)
        missing = []
        ready: tuple[deque[int], deque[int]] = deque(), deque()
        for number, candidate in enumerate(checked(candidates, self.stop.check)):
            needs = self._needs(candidate)
            missing.append(len(needs))
            for variable in needs:
                waiting[variable].append(number)
            if not needs:
                ready[number >= len(self._exact)].append(number)
        bounded = {each.variable for each in monotone}
        queue = [v for v in range(1, len(self.base)) if self.base[v] == v]
        # Flattening makes no cycles of definitions, so the Model's own variables are the ones to cut them.
        is_made = [v not in self.originals and v not in self.choices for v in range(len(self.base))]
        queue.sort(key=lambda v: (v in primary or v in bounded, is_made[v], v in primary, v))
        promotions, known, searched, solved = iter(queue), {0}, {0}, set[int]()
        while True:
            if ready[0] or ready[1]:
                definition = candidates[(ready[0] or ready[1]).popleft()]
            elif (variable := next(promotions, 0)) > 0:
                definition = Definition(variable, Way.SEARCHED)
            else:
                return
            if definition.variable in searched and self._can_follow(definition, searched, solved):
                searched.remove(definition.variable)
                yield definition._replace(follows=True)
            elif definition.variable not in known:
                known.add(definition.variable)
                searched.update([definition.variable] if definition.way is Way.SEARCHED else ())
                solved.update(definition.rules if definition.way is Way.SOLVED else ())
                yield definition
                for number in waiting.pop(definition.variable, ()):
                    missing[number] -= 1
                    if not missing[number]:
                        ready[number >= len(self._exact)].append(number)

    def _can_follow(self, definition: Definition, searched: set[int], solved: set[int]) -> bool:
        if definition.way is Way.SOLVED:
            return self._is_primary(definition) and definition.rules[0] not in solved
        # What switches the rules on must be chosen freely, or else nothing could change it.
        switches = {self.base[self.rules[number].enforcement >> 1] for number in definition.rules}
        return not self.is_two_valued(definition.variable) and searched.issuperset(switches)

    def _needs(self, definition: Definition) -> set[int]:
        needs: set[int] = set()
        for number in definition.rules:
            rule = self.rules[number]
            bases = self._bases(rule)
            if definition.way is Way.SOLVED and rule.kind in (Kind.CARDINALITY, Kind.INVERSE):
                bases = bases[: rule.first if rule.kind is Kind.CARDINALITY else len(rule.signed) // 2]
            if definition.way is Way.SOLVED and rule.kind is Kind.ELEMENT:
                return set(bases[1:]) - {0}
            needs.update(bases)
        return needs - {0} if definition.follows else needs - {0, definition.variable}
