"""Problems shaped so that the rules of the flat presolve fire, or only just fail to."""

import math
import random
from itertools import combinations

from tests.differential.cases import Case
from wcsp_core.arrays import HARD
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Lookup, Op, Var
from wcsp_core.model.terms import any_of, compare, count, implies, negation, times, total, weighted_sum

_MOST_ASSIGNMENTS = 600
_INTEGERS = [*[range(3), range(4)] * 2, range(6), range(-2, 2), range(1, 3), (-1, 0), (0, 3), (0, 1, 4)]


class _Sketch:
    """Variables, and a planted point at which most rules hold."""

    def __init__(self, rng, domains):
        while math.prod(map(len, domains)) > _MOST_ASSIGNMENTS:
            domains = domains[1:]
        self.rng, self.domains = rng, rng.sample(domains, len(domains))
        self.point = [rng.choice(numbers) for numbers in self.domains]
        self.variables = [Var(x) for x in range(len(domains))]
        self.flags = [x for x in self.variables if self.domains[x.index] == range(2)]
        self.integers = [x for x in self.variables if x not in self.flags]

    def near(self, term):
        """Mostly its value at the point."""
        return evaluate([term], self.point)[0] + self.rng.choice([0] * 18 + [-1, 1])

    def tight(self, term, relations=("==",)):
        return compare(term, self.rng.choice(relations), self.near(term))

    def sum(self, terms):
        return weighted_sum((self.rng.choice([1, 1, 1, 1, -1, -1, 2, -3]), term) for term in terms)

    def some(self, least, most):
        return self.rng.sample(self.variables, min(self.rng.randint(least, most), len(self.variables)))

    def literal(self):
        rng, x = self.rng, self.rng.choice(self.variables)
        test = compare(x, rng.choice(["==", "<="]), rng.choice(self.domains[x.index]))
        literal = rng.choice([test, *self.flags])
        return negation(literal) if rng.random() < 0.4 else literal

    def case(self, shapes):
        rng, constraints = self.rng, []
        for shape in rng.choices(shapes, k=rng.choice([1, 1, 2, 2, 3])):
            condition = self.literal() if rng.random() < 0.15 else None
            for rule in shape(self, rng):
                rule = rule if condition is None else implies(condition, rule)
                is_hard = rng.random() < (0.93 if evaluate([rule], self.point)[0] else 0.4)
                constraints.append((rule, HARD if is_hard else rng.randint(1, 9)))
        penalties = [times(rng.randint(-3, 3), x) for x in self.some(0, 6)]
        penalties += [times(rng.randint(1, 5), self.literal()) for _ in range(rng.choice([0, 0, 1, 3]))]
        return Case(self.domains, constraints=constraints, penalties=penalties)


def _shared_sums(sketch, rng):
    shared = sketch.sum(sketch.variables[: (cut := rng.randint(2, 3))])
    ends = rng.choices(sketch.variables[cut:] or sketch.variables, k=rng.randint(2, 3))
    return [sketch.tight(total([shared, sketch.sum([x])]), ["=="] * 9 + ["<="]) for x in ends]


def _parallel_rows(sketch, rng):
    row = sketch.sum(sketch.some(1, 4))
    return [sketch.tight(times(k, row), ["<=", ">=", "<=", "=="]) for k in rng.sample([1, -1, 2, -3], 2)]


def _big_m(sketch, rng):
    row = sketch.sum(rng.sample(sketch.integers, rng.randint(1, 2)))
    slack = times(rng.choice([-1, 1]) * rng.choice([1, 2, 3, 4, 5, 6, 99]), sketch.literal())
    return [sketch.tight(total([row, slack]), ["<=", ">="])]


def _affine(sketch, rng):
    return [sketch.tight(sketch.sum(sketch.some(2, 2))) for _ in range(rng.randint(1, 2))]


def _total(sketch, rng):
    whole, *parts = sketch.some(3, 4)
    return [sketch.tight(weighted_sum([(-1, whole), *((rng.choice([1, 1, 1, 2]), x) for x in parts)]))]


def _boolean_row(sketch, rng):
    return [sketch.tight(sketch.sum(sketch.literal() for _ in range(rng.randint(2, 4))), ["<=", ">=", "=="])]


def _choice(sketch, rng):
    x, literals = rng.choice(sketch.integers), [sketch.literal() for _ in range(rng.randint(2, 3))]
    gifts = [implies(each, compare(x, "==", rng.choice(sketch.domains[x.index]))) for each in literals]
    return [*gifts, rng.choice([any_of(literals), compare(total(literals), rng.choice(["==", ">="]), 1)])]


def _counts(sketch, rng):
    """Only a long list becomes a cardinality constraint, so variables repeat."""
    row = rng.choices(sketch.variables, k=rng.choice([3, 8, 9, 9]))
    counts = [count(rng.choice([row, row, row[::-1], row[1:]]), rng.randrange(3)) for _ in range(3)]
    tests = [sketch.tight(each, ["<=", ">=", "==", "!="]) for each in rng.choices(counts, k=2)]
    limits = [compare(each, "<=", rng.choice([1, 1, 2, *sketch.some(1, 1)])) for each in counts]
    return [*limits[: rng.randint(0, 3)], *(compare(test, "==", sketch.literal()) for test in tests)]


def _functions(sketch, rng):
    """The same one twice, of arguments that other rules may fix or equate."""
    op = rng.choice([Op.MUL, Op.DIV, Op.MAX, Op.MIN, Op.ELEMENT])
    arguments = rng.choices(sketch.variables, k=2 if op in (Op.MUL, Op.DIV) else 3)
    old, new = rng.choice(arguments), rng.choice(sketch.variables)
    calls = Call(op, tuple(arguments)), Call(op, tuple(new if x == old else x for x in arguments))
    rules = [sketch.tight(total([call, sketch.sum(sketch.some(1, 1))]), ["==", "<="]) for call in calls]
    return [*rules, rng.choice([compare(old, "==", new), sketch.tight(old)])]


def similar_rows(seed):
    rng = random.Random(seed)
    sketch = _Sketch(rng, [*rng.choices(_INTEGERS, k=rng.randint(2, 4)), *[range(2)] * rng.randint(2, 3)])
    shapes = [_parallel_rows, _big_m, _affine, _total, _boolean_row, _choice, _counts, _functions]
    return sketch.case([*shapes, _shared_sums, _shared_sums])


def _most_pairs(rng, items):
    return [rng.sample(pair, 2) for pair in combinations(items, 2) if rng.random() < 0.9]


def _differences(sketch, rng):
    terms = [rng.choice([x, x, x, total([x, 1]), times(-1, x)]) for x in sketch.some(3, 5)]
    return [compare(x, "!=", y) for x, y in _most_pairs(rng, [*terms, *[1] * (rng.random() < 0.2)])]


def _conflicts(sketch, rng):
    literals = [sketch.literal() for _ in range(rng.randint(3, 4))]
    rules = [implies(one, negation(other)) for one, other in _most_pairs(rng, literals)]
    return [*rules, any_of(literals[rng.randint(0, 1) :])]


def _machine(sketch, rng):
    """Some tasks are optional, and a few last longer in one pair than in the others."""

    def before(task, other):
        return compare(total([task[0], task[1], int(rng.random() < 0.05)]), "<=", other[0])

    lengths, absences = [0, 1, 1, 1, 2, 2, *sketch.flags[:1]], [[], [sketch.literal()], [sketch.literal()]]
    tasks = [(x, rng.choice(lengths), rng.choice(absences)) for x in sketch.integers]
    return [any_of([*a[2], *b[2], before(a, b), before(b, a)]) for a, b in _most_pairs(rng, tasks)]


def _narrow_resource(sketch, rng):
    """Hardly two tasks fit at once."""

    def amount(usual):
        return rng.choice([usual] * 4 + [usual - 1, times(usual, flag := sketch.literal()), total([1, flag])])

    tasks = [part for x in sketch.integers for part in (x, amount(rng.randint(1, 2)), amount(2))]
    return [Call(Op.CUMULATIVE, (rng.choice([2, 3, 3, 4, total([2, sketch.literal()])]), *tasks))]


def _tour(sketch, rng):
    nodes = sketch.integers
    moves = [compare(x, "!=", at) for at, x in enumerate(nodes) if rng.random() < 0.85]
    return [Call(Op.CIRCUIT, tuple(nodes), True), *moves]


def pairwise(seed):
    rng = random.Random(seed)
    starts = rng.choices(
        [range(4), range(4), range(5), range(3), range(1, 3), (0, 2, 3)], k=rng.randint(3, 4)
    )
    sketch = _Sketch(rng, [*starts, *[range(2)] * rng.randint(0, 2)])
    return sketch.case([_differences, _conflicts, _machine, _machine, _narrow_resource, _tour, _affine])


def _blind_rule(rng, some, values, extras):
    """It treats the values alike, but for a rare flaw. `extras` are none, a ceiling, or a flag a value."""

    def each(usual):
        return [usual + (rng.random() < 0.1) for _ in values]

    (x, y), counted = rng.sample(some, 2), rng.randint(1, 3)
    repeated = some * (scale := rng.choice([1, 4]))  # only a long count is a cardinality constraint
    limits = extras if len(extras) == len(values) else each(rng.randint(1, 2))
    rooms = tuple(total([times(2, limit), 1]) for limit in limits)
    shape = rng.choice(
        [
            *[lambda: [Call(Op.ALL_DIFFERENT, tuple(some))]] * 3,
            lambda: [compare(a, "!=", b) for a, b in _most_pairs(rng, some)],
            lambda: [compare(x, rng.choice(["!=", "!=", "=="]), y)],
            lambda: [Call(Op.ALL_DIFFERENT_EXCEPT, tuple(some), rng.choice(values))],
            lambda: [compare(count(repeated, v), "<=", times(scale, limits[v])) for v in values],
            lambda: [Call(Op.CARDINALITY, (*some, *limits[:counted]), tuple(values[:counted]))],
            lambda: [Call(Op.BIN_PACKING, (*some, *rooms), tuple(rng.randint(1, 3) for _ in some))],
            lambda: [any_of([compare(x, "!=", v), compare(y, "!=", v)]) for v in values],
        ]
    )
    weight = rng.choice([HARD, HARD, HARD, 4])
    return [(rule, weight) for rule in shape()]


def interchangeable(seed):
    """Colours or bins. Not every item may take each, and the objective may favour one."""
    rng = random.Random(seed)
    values = range(rng.choice([3, 3, 4, 4, 6, 6, 6]))
    half = len(values) // 2
    holed = sorted([*rng.sample(values[:-1], rng.choice([half - 1, len(values) - 2])), values[-1]])
    narrow = rng.choice([values, values[1:], values[half:], values[half:], holed])
    flags = [range(2)] * len(values) * (len(values) == 3)
    others, domains = rng.choice([[], flags, [range(3)]]), [narrow] * rng.randint(2, 3) + [values] * 2
    while math.prod(map(len, domains + others)) > _MOST_ASSIGNMENTS * 1.1:
        domains.pop(0)
    variables = [Var(x) for x in range(len(domains + others))]
    items, extras = variables[: len(domains)], variables[len(domains) :]
    scopes = rng.choice([[items], [items, items[1:]], *[[items[:-2], items[-2:]]] * 2])
    rules = [rule for some in scopes if len(some) > 1 for rule in _blind_rule(rng, some, values, extras)]
    if len(extras) == 1:
        rules += [(compare(x, "<=", total([*extras, half, int(rng.random() < 0.1)])), HARD) for x in items]
    objectives = [
        Call(Op.MAX, tuple(total([x, int(rng.random() < 0.1)]) for x in items)),
        total(any_of(compare(x, "==", value) for x in items) for value in values),
        total(compare(x, rng.choice(["==", "!="]), y) for x, y in _most_pairs(rng, items)),
        *(compare(x, "!=", rng.choice(values[half:])) for x in items[-3:]),
    ]
    penalties = [
        times(rng.choice([1, 1, 2, 3, -1]), each) for each in rng.sample(objectives, rng.randint(1, 2))
    ]
    penalties += [times(1 + (rng.random() < 0.1), x) for x in extras]
    return Case(domains + others, constraints=rules, penalties=penalties)


def shared_tables(seed):
    """One relation over domains that differ only in their holes. Two colours make presolve start again."""
    rng = random.Random(seed)
    domains = [*((0, hole, 4) for hole in rng.sample([1, 2, 3], 2)), *[range(3)] * 3]
    x, y, z, *colours = variables = [Var(at) for at in range(len(domains))]
    keys = [(rng.choice([1, 2, 3, 1, 2, 3, 0, 4]), rng.choice([0, 1, 2] * 3 + [None])) for _ in range(3)]
    allowed = rng.random() < 0.25
    keys += [(0, 0), (4, 1), (4, 2)] * allowed
    relation = Lookup(dict.fromkeys(keys, int(allowed)), int(not allowed))
    rules = [(Call(Op.LOOKUP, (each, z), relation), rng.choice([HARD] * 5 + [3])) for each in (x, y)]
    rules.append((compare(colours[0], "!=", colours[1]), HARD))
    penalties = [times(rng.randint(-2, 2), each) for each in variables[:3]]
    penalties += [times(9, compare(each, "!=", domains[each.index][1])) for each in rng.sample([x, y], 1)]
    return Case(domains, constraints=rules, penalties=penalties)
