"""Seeded random models in the shapes that flattening and presolve look for."""

import random
from itertools import combinations

import numpy as np

from tests.support.random_expressions import Expressions, random_domain
from wcsp_core.arrays import HARD
from wcsp_core.model.batches import ConstraintBatch, Parts, PenaltyBatch
from wcsp_core.model.expressions import Call, Constraint, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.terms import all_of, any_of, compare, count, minus, negation, total, weighted_sum
from wcsp_core.model.variables import Domain, Variables

RELATIONS = ["==", "==", "<=", ">=", "<", "!="]


def model_of(domains, *rules, minimize=None):
    return Model(
        Variables.of({f"v{at}": Domain(domain) for at, domain in enumerate(domains)}),
        constraints=[Constraint(f"rule {at}", rule) for at, rule in enumerate(rules)],
        penalties=[] if minimize is None else [Penalty("objective", minimize)],
    )


def _some_sum(rng, xs, most=4):
    chosen = rng.sample(xs, rng.randint(1, min(most, len(xs))))
    return weighted_sum((rng.choice([1, 1, 1, -1, -1, 2, -3, 6]), x) for x in chosen)


def random_linear(seed):
    """Rows that a planted assignment nearly fits, some of them implied by a Boolean."""
    rng = random.Random(seed)
    domains = [
        range(2) if rng.random() < 0.6 else random_domain(rng).numbers[:4] for _ in range(rng.randint(3, 5))
    ]
    xs, planted = list(map(Var, range(len(domains)))), [rng.choice(domain) for domain in domains]
    rules = []
    for _ in range(rng.randint(1, 4)):
        row = rng.choice(rules).args[0] if rules and rng.random() < 0.1 else _some_sum(rng, xs)
        row = row if isinstance(row, Call) and row.op is Op.SUM else _some_sum(rng, xs, 2)
        value = sum(k * planted[x.index] for k, x in zip(row.data, row.args, strict=True))
        rule = compare(row, rng.choice(RELATIONS), value + (rng.random() < 0.1))
        rules.append(any_of([negation(rng.choice(xs)), rule]) if rng.random() < 0.25 else rule)
    return model_of(domains, *rules, minimize=_some_sum(rng, xs, rng.choice([1, 4])))


def random_pairs(seed):
    """Exclusions, differences or turns on most pairs, or a resource for one task at a time."""
    rng, shape = random.Random(seed), seed % 4
    size = 6 if shape == 0 else 3
    domains = [range(2 if shape == 0 else rng.randint(3, 4))] * size + [
        rng.choice([(0, 1), (0, 2), (1, 2)])
    ] * (shape > 1)
    xs, last, lengths = list(map(Var, range(size))), Var(size), [rng.randint(0, 2) for _ in range(size)]
    flags = [x if rng.random() < 0.8 else negation(x) for x in xs]
    if shape == 3:
        tasks = [(x, rng.choice([1, 1, 2, last]), rng.choice([1, 2, last])) for x in xs]
        rules = [Call(Op.CUMULATIVE, (rng.choice([1, 2, 3, last]), *(arg for task in tasks for arg in task)))]
    else:
        lengths[0] = last if shape == 2 and rng.random() < 0.3 else lengths[0]
        absent = [negation(last)] * (rng.random() < 0.3)
        makers = [
            lambda i, j: rng.choice(
                [compare(total([flags[i], flags[j]]), "<=", 1), negation(all_of([flags[i], flags[j]]))]
            ),
            lambda i, j: compare(total([xs[i], lengths[i]]), "!=", total([xs[j], lengths[j]])),
            lambda i, j: any_of(
                absent + [compare(total([xs[a], lengths[a]]), "<=", xs[b]) for a, b in ((i, j), (j, i))]
            ),
        ]
        rules = [makers[shape](i, j) for i, j in combinations(range(size), 2) if rng.random() < 0.85]
        rules += [any_of(flags[: rng.randint(2, 4)])] * (shape == 0)
    return model_of(domains, *rules, minimize=_some_sum(rng, xs, size))


def random_choices(seed):
    """Booleans that give a variable its value, and a matrix that two variables index."""
    rng, (x, y, *flags) = random.Random(seed), map(Var, range(5))
    rules = [
        any_of([negation(flag), compare(x, "==", rng.randrange(4))]) for flag in flags if rng.random() < 0.95
    ]
    rules.append(rng.choice([any_of(flags), compare(total(flags), rng.choice(RELATIONS), 1)]))
    rows = [Call(Op.ELEMENT, (y if rng.random() < 0.9 else x, *rng.choices(range(5), k=2))) for _ in range(3)]
    cost = total([Call(Op.ELEMENT, (x, *rows)), _some_sum(rng, flags)])
    return model_of([range(4), range(3)] + [range(2)] * 3, *rules, minimize=cost)


def random_bins(seed):
    """Three items and three bins, which are alike but for a rare flaw."""
    rng = random.Random(seed)
    xs, used, sizes = (
        list(map(Var, range(3))),
        list(map(Var, range(3, 6))),
        [rng.randint(1, 3) for _ in range(3)],
    )
    rooms, prices = ([4 + (rng.random() < 0.15) for _ in range(3)] for _ in range(2))
    loads = [
        weighted_sum((size, compare(x, "==", b)) for size, x in zip(sizes, xs, strict=True)) for b in range(3)
    ]
    offered = [
        [
            compare(load, "<=", weighted_sum([(room, flag)]))
            for load, room, flag in zip(loads, rooms, used, strict=True)
        ],
        [Call(Op.BIN_PACKING, (*xs, *rooms), sizes)],
        [
            Call(
                Op.CARDINALITY,
                (*xs, *(total([flag, flag]) if rng.random() < 0.3 else flag for flag in used)),
                (0, 1, 2),
            )
        ],
        [compare(xs[0], "!=", xs[1])],
        [compare(xs[1], "!=", rng.choice([xs[2], xs[2], 0, 1]))],
        [Call(Op.ALL_DIFFERENT_EXCEPT, tuple(xs), rng.randrange(3))],
        [compare(x, "<=", total(used)) for x in xs[: rng.choice([2, 3, 3])]],
    ]
    goal = rng.choice(
        [
            weighted_sum(zip(prices, used, strict=True)),
            Call(Op.MAX, tuple(xs[: rng.choice([2, 3, 3])])),
            compare(xs[0], "==", xs[2]),
        ]
    )
    rules = [rule for rules in rng.sample(offered, rng.randint(1, 2)) for rule in rules]
    return model_of(
        [range(3)] * 3 + [range(2)] * 3, *rules, minimize=goal if rng.random() < 0.85 else minus(0, goal)
    )


def random_batches(seed):
    rng = random.Random(seed)
    domains = [random_domain(rng)] * 2 + [random_domain(rng), Domain(range(2))]
    variables = Variables.of({f"v{at}": Domain(domain.numbers[:3]) for at, domain in enumerate(domains)})
    columns = Variables.of({f"c{at}": Domain(range(-4, 40)) for at in range(4)})

    def batch(kind, weights, depth):
        template = Expressions(rng, columns).call(rng.choice([*Op, Op.LE, Op.EQ, Op.OR]), depth)
        if rng.random() < 0.2:
            template = compare(count([Var(0), Var(1)] * 4, Var(3)), rng.choice(RELATIONS), Var(2))
        named = np.array([True, True, rng.random() < 0.5, False])
        pools = [
            rng.choice([[0, 1], range(4), [3]]) if each else rng.choice([[1], [0, 1], range(-2, 4)])
            for each in named
        ]
        rows = [[rng.choice(pool) for pool in pools] for _ in range(rng.randint(1, 4))]
        return kind(template, np.array(rows), named, np.array([rng.choice(weights) for _ in rows]), "batch")

    constraints = Parts(batch(ConstraintBatch, rng.choice([[HARD], [1, 3], [HARD, 0, 2]]), rng.randint(0, 1)))
    return Model(variables, constraints=constraints, penalties=batch(PenaltyBatch, [1, -2, 0, 5], 0))
