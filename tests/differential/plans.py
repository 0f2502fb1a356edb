"""Small rosters, schedules and routes: each global over variables that suit it, hard, soft or reified."""

import math
import random
from itertools import combinations

from tests.differential.cases import Case
from wcsp_core.arrays import HARD
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Automaton, Call, Lookup, Op, SeqCard, Var
from wcsp_core.model.terms import all_of, any_of, compare, count, implies, negation, total, weighted_sum


class _Maker:
    """Makes new variables while brute force can afford them, and then uses the old ones again."""

    def __init__(self, rng, most_assignments):
        self.rng, self.room, self.domains = rng, most_assignments, []

    def variable(self, size, low=0):
        rng = self.rng
        if self.domains and (size > self.room or rng.random() < 0.04):
            return Var(rng.randrange(len(self.domains)))
        numbers = range(low, low + size)
        if rng.random() < 0.12:
            numbers = sorted(rng.sample(range(low - 1, low + size + 1), size))
        self.room //= size
        self.domains.append(numbers)
        return Var(len(self.domains) - 1)

    def variables(self, length, size):
        return [self.variable(size) for _ in range(length)]

    def amount(self, low, high):
        """Mostly a constant."""
        return self.variable(2, low) if self.rng.random() < 0.2 else self.rng.randint(low, high)

    def presence(self):
        return self.variable(2) if self.rng.random() < 0.25 else 1

    def row(self):
        return self.variables(*self.rng.choice([(3, 3), (3, 4), (4, 3), (4, 4), (5, 2)]))

    def tasks(self, *columns):
        rows = [[self.variable(self.rng.randint(3, 5))] for _ in range(self.rng.randint(2, 4))]
        return [[*row, *(column() for column in columns)] for row in rows]


def _joined(op, rows, data=None):
    return Call(op, tuple(item for row in rows for item in row), data)


def _all_different(make, rng):
    shifted = rng.random() < 0.3
    return _joined(Op.ALL_DIFFERENT, [[total([x, at]) if shifted else x] for at, x in enumerate(make.row())])


def _all_different_except(make, rng):
    return _joined(Op.ALL_DIFFERENT_EXCEPT, [make.row()], rng.randint(0, 2))


def _cardinality(make, rng):
    values = tuple(rng.sample(range(4), rng.randint(1, 3)))
    return _joined(Op.CARDINALITY, [make.row(), [make.amount(0, 2) for _ in values]], values)


def _counts(make, rng):
    row, relations = make.row(), ["==", "<=", ">="]
    return all_of(compare(count(row, value), rng.choice(relations), rng.randint(1, 2)) for value in range(2))


def _inverse(make, rng):
    forth = make.variables(size := rng.randint(2, 3), size)
    return _joined(Op.INVERSE, [forth, forth if rng.random() < 0.2 else make.variables(size, size)])


def _circuit(make, rng):
    size = rng.choice([1, 2, 3, 4, 4, 4, 5])
    nodes = [make.variable(size) if size <= make.room else rng.randrange(size) for _ in range(size)]
    return _joined(Op.CIRCUIT, [rng.sample(nodes, size)], rng.random() < 0.4)


def _no_overlap(make, rng):
    tasks = make.tasks(lambda: make.amount(0, 2), make.presence)
    setups = [[rng.randint(0, 2) for _ in tasks] for _ in tasks] if rng.random() < 0.3 else None
    return _joined(Op.NO_OVERLAP, tasks, setups)


def _disjunctions(make, rng):
    """A machine, pair by pair."""
    pairs = combinations(make.tasks(lambda: rng.randint(1, 2)), 2)
    return all_of(any_of([compare(total(a), "<=", b[0]), compare(total(b), "<=", a[0])]) for a, b in pairs)


def _cumulative(make, rng):
    tasks = make.tasks(lambda: make.amount(0, 3), lambda: make.amount(1, 3))
    return _joined(Op.CUMULATIVE, [[make.amount(2, 4)], *tasks])


def _no_overlap_2d(make, rng):
    corners = [make.variables(2, rng.randint(2, 3)) for _ in range(rng.randint(2, 3))]
    boxes = [[*corner, make.amount(0, 2), make.amount(1, 2), make.presence()] for corner in corners]
    return _joined(Op.NO_OVERLAP_2D, boxes)


def _bin_packing(make, rng):
    bins = rng.randint(2, 3)
    items = make.variables(rng.randint(2, 5), bins)
    rooms = [rng.randint(3, 6)] * bins if rng.random() < 0.5 else [make.amount(3, 6) for _ in range(bins)]
    return _joined(Op.BIN_PACKING, [items, rooms], tuple(rng.randint(0, 4) for _ in items))


def _lex_le(make, rng):
    return _joined(Op.LEX_LE, [make.variables(2 * rng.randint(1, 3), rng.randint(2, 3))])


def _regular(make, rng):
    moves = [(state, symbol, rng.randrange(3)) for state in range(3) for symbol in range(3)]
    moves = rng.sample(moves, rng.randint(4, 9)) + [(0, 0, 2)] * (rng.random() < 0.3)
    return _joined(Op.REGULAR, [make.row()], Automaton(0, moves, frozenset(rng.sample(range(3), 2))))


def _at_most_seq_card(make, rng):
    rule = SeqCard(rng.randint(1, 2), rng.randint(2, 4), rng.randint(1, 4))
    return _joined(Op.AT_MOST_SEQ_CARD, [make.variables(rng.randint(3, 8), 2)], rule)


def _table(make, rng):
    row, allowed = make.row(), rng.random() < 0.7
    keys = [tuple(rng.choice([0, 0, 1, 1, 2, 3, None]) for _ in row) for _ in range(rng.randint(1, 20))]
    return _joined(Op.LOOKUP, [row], Lookup(dict.fromkeys(keys, int(allowed)), int(not allowed)))


def _element(make, rng):
    index, result, *items = make.row()
    return compare(_joined(Op.ELEMENT, [[index], items, [rng.randint(0, 3)]]), "==", result)


def _colouring(make, rng):
    """Its values are interchangeable, unless the objective tells them apart."""
    return all_of(compare(x, "!=", y) for x, y in combinations(make.row(), 2) if rng.random() < 0.6)


def _arithmetic(make, rng):
    x, y = (make.variable(rng.randint(5, 12), rng.choice([-6, 0, 10**6])) for _ in range(2))
    term = Call(rng.choice([Op.MUL, Op.DIV, Op.MOD, Op.MIN]), (x, y))
    return compare(term, rng.choice(["==", "<=", ">="]), weighted_sum([(rng.randint(-3, 3), y), (1, 2)]))


def _linear(make, rng):
    row, unit = make.row(), rng.choice([1, 1, 20_000, 10**12])
    factors = [unit * rng.randint(-3, 3) + rng.randint(-1, 1) for _ in row]
    near = sum(factor * rng.randint(0, 2) for factor in factors)
    return compare(weighted_sum(zip(factors, row, strict=True)), rng.choice(["==", "<=", "!="]), near)


RULES = [
    *(_all_different, _all_different_except, _cardinality, _counts, _inverse, _circuit, _no_overlap),
    *(_disjunctions, _cumulative, _no_overlap_2d, _bin_packing, _lex_le, _regular, _at_most_seq_card),
    *(_table, _element, _colouring, _arithmetic, _linear),
]


def _objective(rng, variables):
    def price(x):
        return Call(Op.ELEMENT, (x, *(rng.randint(0, 9) for _ in range(5))))

    unit = rng.choice([1, 1, 1, 10**9])
    return rng.choice(
        [
            lambda: [],
            lambda: [weighted_sum((unit * rng.randint(-3, 3) + rng.randint(0, 1), x) for x in variables)],
            lambda: [price(x) for x in variables],
            lambda: [Call(Op.MAX, tuple(total([x, rng.randint(0, 2)]) for x in variables))],
            lambda: [total(any_of(compare(x, "==", value) for x in variables) for value in range(4))],
            lambda: [compare(x, rng.choice(["==", "!="]), y) for x, y in combinations(variables[:4], 2)],
        ]
    )()


def plan(seed, most_assignments=300, rules=1):
    rng = random.Random(seed)
    make = _Maker(rng, most_assignments)
    make.variable(rng.choice([1, 1, 1, 2]))
    constraints = []
    for rule in [rng.choice(RULES)(make, rng) for _ in range(rules)]:
        use = rng.choice(["hard"] * 5 + ["soft", "soft", "negated", "implied", "reified"])
        if use == "implied":
            rule = implies(make.variable(2), rule)
        elif use == "reified":
            rule = compare(rule, "==", make.variable(2))
        constraints.append((negation(rule) if use == "negated" else rule, 6 if use == "soft" else HARD))
    variables = [Var(x) for x in range(len(make.domains))]
    planted = [rng.choice(numbers) for numbers in make.domains]
    for _ in range(rng.choice([0, 0, 1, 2])):
        left, right = total([rng.choice(variables), rng.randint(0, 1)]), rng.choice(variables)
        test = compare(left, rng.choice(["<=", "==", "!="]), right)
        constraints.append((test if evaluate([test], planted)[0] else negation(test), rng.choice([HARD, 4])))
    assert math.prod(map(len, make.domains)) <= most_assignments
    return Case(make.domains, constraints=constraints, penalties=_objective(rng, variables))
