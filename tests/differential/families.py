"""Seeded problems of many kinds. Most have a planted solution, so that few are trivially infeasible."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from tests.differential.cases import Case
from tests.differential.plans import plan
from tests.differential.shapes import interchangeable, pairwise, shared_tables, similar_rows
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_band, random_boolean, random_network
from wcsp_core.arrays import HARD
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER
from wcsp_core.model.expressions import Call, Op, SeqCard, Var
from wcsp_core.model.tables import Table
from wcsp_core.model.terms import among


def _near_ties(rng, count):
    """Costs that differ only in their last digits."""
    unit = rng.choice([0, 1, 10, 10**4, 10**9, 2**53 // count])
    return [unit * rng.randint(1, 3) + rng.randint(0, 9) for _ in range(count)]


def _signed(rng, variables):
    return [rng.choice([-1, 1]) * (x + 1) for x in variables]


def dependent_rows(seed):
    """Large rows that are tight at the planted point. Most differ only in their last digit."""
    rng = random.Random(seed)
    size, largest = rng.randint(6, 10), rng.choice([300, 20_000, 60_000, *[99_990] * 5, 10**9, 2**58])
    planted = [rng.randint(0, 1) for _ in range(size)]
    base = [rng.randint(-largest, largest) for _ in planted]
    noise, rows, spoiled = rng.choice([1, 2, 3]), [], rng.random() < 0.1
    for _ in range(rng.randint(3, 14)):
        spread = largest if rng.random() < 0.2 else 0
        factors = [rng.randint(-spread, spread) if spread else f + rng.randint(-noise, noise) for f in base]
        total = sum(map(math.prod, zip(factors, planted, strict=True))) + spoiled * rng.randint(-1, 1)
        sides = rng.choice([(total, total), *[(total, NO_UPPER), (NO_LOWER, total)] * 2])
        rows.append((list(zip(factors, range(1, size + 1), strict=True)), *sides, HARD))
    clauses = [([literal], rng.randint(1, 50)) for literal in _signed(rng, range(size))]
    return Case([range(2)] * size, clauses=clauses, rows=rows)


def covering(seed):
    """Knapsacks, covers and conflicts, under costs that nearly tie."""
    rng = random.Random(seed)
    size, largest = rng.randint(4, 11), rng.choice([1, 9, 1000, 10**5])
    clauses = [([-x - 1], cost) for x, cost in enumerate(_near_ties(rng, size))]
    clauses += [([x + 1, y + 1], HARD) for x, y in combinations(range(size), 2) if rng.random() < 0.3]
    rows = []
    for _ in range(rng.choice([0, 1, 2, 4])):
        terms = [(rng.randint(largest // 2, largest), x + 1) for x in range(size) if rng.random() < 0.7]
        rows.append((terms, sum(factor for factor, _ in terms) // 2, NO_UPPER, HARD))
    return Case([range(2)] * size, clauses=clauses, rows=rows)


def dense_max_sat(seed):
    rng = random.Random(seed)
    size, length = rng.choice([4, 6, 8, 10, 11, 13, 14]), rng.choice([2, 2, 3])
    weights = _near_ties(rng, rng.randint(2 * size, 5 * size))
    weights = [1] * len(weights) if rng.random() < 0.4 else weights
    clauses = [(_signed(rng, rng.sample(range(size), length)), weight) for weight in weights]
    return Case([range(2)] * size, clauses=clauses)


def hidden_domains(seed):
    """Finite domains written as groups of Booleans: exactly one, at most one, or nearly so."""
    rng = random.Random(seed)
    groups, size = [], 0
    while size < 8:
        groups.append(list(range(size + 1, (size := size + rng.randint(2, 4)) + 1)))
    clauses, rows = [], []
    for group in groups:
        needed = rng.choice([HARD, HARD, HARD, 0, 7])
        if rng.random() < 0.3:
            rows.append(([(1, literal) for literal in group], int(needed == HARD), 1, HARD))
        else:
            clauses += [([-x, -y], HARD) for x, y in combinations(group, 2) if rng.random() < 0.97]
            clauses.append((group, needed))
    for one, other in combinations(groups, 2):
        for x, y in product(one, other):
            if rng.random() < 0.35:
                clauses.append(([-x, -y if rng.random() < 0.9 else y], rng.choice([HARD, 1, 1, 2, 9])))
    clauses += [([literal], rng.randint(1, 5)) for literal in _signed(rng, range(size)) if rng.random() < 0.5]
    return Case([range(2)] * size, clauses=clauses, rows=rows)


def cliques(seed):
    """Binary tables on nearly all pairs, which presolve cannot take apart."""
    rng = np.random.default_rng(seed)
    unit, hardness, tables = rng.choice([0, 0, 100, 2**28, 2**54]), rng.choice([0, 0.1]), []
    count, size = [(5, 4), (6, 3), (9, 2), (4, 5)][rng.integers(4)] if unit <= 100 else (4, 3)
    for scope in combinations(range(count), 2):
        costs = unit * rng.integers(0, 3, size * size) + rng.integers(0, 4, size * size)
        tables.append(
            Table(np.array(scope, np.int32), np.where(rng.random(size * size) < hardness, HARD, costs))
        )
    return Case([range(size)] * count, tables)


def band(seed):
    """Rich in separators."""
    count, largest = random.Random(seed).choice([(7, 1), (7, 1), (6, 9), (6, 9), (5, 1000), (4, 2**40)])
    return Case.of(random_band(seed, count=count, reach=3, largest=largest))


def mixed(seed):
    """A plan's expressions, with tables over its variables and clauses and rows over two more."""
    rng, case = random.Random(seed), plan(seed, most_assignments=64)
    domains, flags = [*case.domains, range(2), range(2)], range(len(case.domains), len(case.domains) + 2)
    tables = []
    for _ in range(rng.randint(1, 3)):
        scope = rng.sample(range(len(domains)), rng.randint(1, 3))
        costs = rng.choices([-2, 0, 0, 0, 1, 3, 8, HARD], k=math.prod(len(domains[x]) for x in scope))
        tables.append(Table(np.array(scope, np.int32), np.array(costs)))
    clauses = [(_signed(rng, flags), rng.choice([HARD, 3]))]
    rows = [(list(zip((2, 3), _signed(rng, flags), strict=True)), 2, 4, rng.choice([HARD, 5]))]
    return replace(case, domains=domains, tables=tables, clauses=clauses, rows=rows)


def binary_integers(seed):
    """An integer program whose variables are written in bits. Some bits are also used on their own."""
    rng, widths = random.Random(seed), random.Random(seed).choice([(2, 2, 3), (4, 3), (3, 3, 1, 1)])
    order = iter(rng.sample(range(1, sum(widths) + 1), sum(widths)))
    numbers = [
        [next(order) * sign for _ in range(width)] for width in widths for sign in rng.sample([1, -1], 1)
    ]
    point, rows = [rng.randrange(1 << width) for width in widths], []
    for _ in range(rng.randint(1, 3)):
        factors = [rng.choice([0, 1, 1, 2, -1, -3, 5]) for _ in widths]
        total = sum(map(math.prod, zip(factors, point, strict=True)))
        pairs = zip(factors, numbers, strict=True)
        terms = [(factor << place, bit) for factor, bits in pairs for place, bit in enumerate(bits) if factor]
        lower, upper = rng.choice(
            [(total, total), (total - 2, NO_UPPER), (NO_LOWER, total), (total + 1,) * 2]
        )
        rows += [(terms, lower, upper, rng.choice([HARD, HARD, 9]))] * bool(terms)
    prices = [(rng.randint(0, 4), rng.choice([-1, 1]), bits) for bits in numbers]
    clauses = [
        ([way * bit], price << at) for price, way, bits in prices for at, bit in enumerate(bits) if price
    ]
    clauses += [(_signed(rng, rng.sample(range(sum(widths)), 2)), HARD)] * (rng.random() < 0.3)
    return Case([range(2)] * sum(widths), clauses=clauses, rows=rows)


def sequence(seed):
    """Rules that space and count the values of one line. A random line gives their totals."""
    rng = random.Random(seed)
    domains = [rng.choice([range(3), range(3), [0, 2], range(1, 3)]) for _ in range(rng.randint(3, 6))]
    line, rules = [rng.choice(numbers) for numbers in domains], []
    for _ in range(rng.randint(2, 4)):
        chosen, window = rng.sample(range(3), rng.randint(1, 2)), rng.randint(2, 4)
        conditions = tuple(among(Var(x), chosen) for x in range(len(domains)))
        rule = SeqCard(rng.choice([window - 1, rng.randint(1, window)]), window, sum(map(chosen.count, line)))
        rules.append((Call(Op.AT_MOST_SEQ_CARD, conditions, rule), rng.choice([HARD] * 7 + [2])))
    return Case(domains, constraints=rules, penalties=[Var(0)] * rng.randint(0, 1))


FAMILIES = {
    "tables": lambda seed: Case.of(random_network(seed)),
    "band": band,
    "cliques": cliques,
    "booleans": lambda seed: Case.of(random_boolean(seed)),
    "dense_max_sat": dense_max_sat,
    "hidden_domains": hidden_domains,
    "covering": covering,
    "dependent_rows": dependent_rows,
    "expressions": lambda seed: Case.of(random_expressions(seed, most_assignments=150)),
    "plan": plan,
    "two_plans": lambda seed: plan(seed, rules=2),
    "mixed": mixed,
    "sequence": sequence,
    "binary_integers": binary_integers,
    "similar_rows": similar_rows,
    "pairwise": pairwise,
    "interchangeable": interchangeable,
    "shared_tables": shared_tables,
}
