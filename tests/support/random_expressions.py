"""Seeded random models with every operator and global, small enough for brute force."""

import math
import random

from wcsp_core.arrays import HARD
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Automaton, Call, Constraint, Lookup, Op, Penalty, SeqCard, Var
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.model import Model
from wcsp_core.model.terms import compare, negation
from wcsp_core.model.variables import Domain, Variables

NUMBERS = [Op.SUM, Op.SUM, Op.MUL, Op.DIV, Op.MOD, Op.ABS, Op.MIN, Op.MAX, Op.IF, Op.ELEMENT, Op.LOOKUP]
GLOBALS = [Op.ALL_DIFFERENT, Op.CUMULATIVE, Op.REGULAR, Op.AT_MOST_SEQ_CARD, Op.LOOKUP]
TRUTHS = [Op.EQ, Op.EQ, Op.LE, Op.LE, Op.LE, Op.NOT, Op.AND, Op.OR, *GLOBALS]
_ARGUMENTS_EACH = {
    **dict.fromkeys((Op.ALL_DIFFERENT_EXCEPT, Op.CARDINALITY, Op.CIRCUIT, Op.BIN_PACKING), 1),
    **{Op.INVERSE: 2, Op.LEX_LE: 2, Op.NO_OVERLAP: 3, Op.NO_OVERLAP_2D: 5},
}


def random_domain(rng):
    low, size = rng.choice([-3, -1, 0, 0, 0, 1]), rng.choice([1, 2, 2, 3, 3, 4, 6])
    if rng.random() < 0.25:
        return Domain(sorted(rng.sample(range(-4, rng.choice([5, 40])), size)))
    step = rng.choice([1, 1, 1, 2])
    return Domain(range(low, low + size * step, step))


class Expressions:
    def __init__(self, rng, variables):
        self.rng, self.variables, self.made = rng, variables, []

    def any(self, depth, ops=NUMBERS):
        rng = self.rng
        if self.made and rng.random() < 0.1:
            return rng.choice(self.made)
        if depth <= 0 or rng.random() < 0.15:
            return rng.randint(-2, 3) if rng.random() < 0.2 else Var(rng.randrange(len(self.variables)))
        return self.call(rng.choice(ops if rng.random() < 0.85 else NUMBERS + TRUTHS), depth - 1)

    def call(self, op, depth):
        rng = self.rng
        fixed = {Op.MUL: 2, Op.DIV: 2, Op.MOD: 2, Op.EQ: 2, Op.LE: 2, Op.ABS: 1, Op.NOT: 1, Op.IF: 3}
        counts = {Op.CUMULATIVE: 1 + 3 * rng.randint(0, 3), Op.LOOKUP: rng.randint(1, 3), **fixed}
        count = counts.get(op, rng.randint(op in (Op.MIN, Op.MAX, Op.ELEMENT), 5))
        if op in _ARGUMENTS_EACH:
            return self.structured(op, depth)
        ops = TRUTHS if op in (Op.NOT, Op.AND, Op.OR, Op.AT_MOST_SEQ_CARD) else NUMBERS
        args = [self.any(depth - (count > 3), ops) for _ in range(count)]
        if op is Op.CUMULATIVE:
            args = [
                rng.randint(1, 3) if at % 3 != 1 and rng.random() < 0.7 else a for at, a in enumerate(args)
            ]
        call = Call(op, tuple(args), self.data(op, count))
        low, high = Intervals(self.variables)[call]
        if max(-low, high) > 10**9:
            return args[0]
        self.made.append(call)
        return call

    def structured(self, op, depth):
        """Mostly over plain variables, or it would hardly ever hold."""
        rng, size, data = self.rng, self.rng.choice([0, 1, 2, 2, 3, 3]), None
        count = size * _ARGUMENTS_EACH[op]
        if op is Op.ALL_DIFFERENT_EXCEPT:
            data = rng.randint(0, 1)
        elif op is Op.CARDINALITY:
            data = tuple(rng.sample(range(-1, 3), rng.randint(0, 3)))
            count += len(data)
        elif op is Op.CIRCUIT:
            data = rng.random() < 0.5
        elif op is Op.NO_OVERLAP and rng.random() < 0.4:
            data = [[rng.randint(0, 2) for _ in range(size)] for _ in range(size)]
        elif op is Op.BIN_PACKING:
            data = tuple(rng.randint(0, 2) for _ in range(size))
            count += rng.randint(0, 3)
        args = [self.any(depth * (rng.random() < 0.2)) for _ in range(count)]
        if op in (Op.NO_OVERLAP, Op.NO_OVERLAP_2D):
            step = _ARGUMENTS_EACH[op]
            args = [
                rng.randint(0, 2) if at % step >= step // 2 and rng.random() < 0.7 else a
                for at, a in enumerate(args)
            ]
        return Call(op, tuple(args), data)

    def data(self, op, count):
        rng = self.rng
        if op is Op.SUM:
            return tuple(rng.choice([1, 1, 1, -1, -1, 0, 2, -3, 7, 1000]) for _ in range(count))
        if op is Op.LOOKUP:
            return self.lookup(count)
        if op is Op.REGULAR:
            moves = [
                (rng.randrange(3), rng.randint(-1, 3), rng.randrange(3)) for _ in range(rng.randint(2, 20))
            ]
            return Automaton(0, moves, frozenset(rng.sample(range(3), rng.randint(1, 2))))
        if op is Op.AT_MOST_SEQ_CARD:
            return SeqCard(rng.randint(0, 2), rng.randint(1, 4), rng.randint(0, 3))
        return None

    def lookup(self, arity):
        rng, entries = self.rng, {}
        results, wild = rng.choice([[0], [1], [0, 1], range(-2, 5)]), rng.choice([0, 0.3])
        for _ in range(rng.randint(0, 3 * 3**arity)):
            key = tuple(None if rng.random() < wild else rng.randint(-1, 3) for _ in range(arity))
            result = rng.choice(results)
            clashes = (other for other in entries if entries[other] != result)
            if not any(all(None in (a, b) or a == b for a, b in zip(key, k, strict=True)) for k in clashes):
                entries[key] = result
        return Lookup(entries, rng.choice([0, 0, 1, 3]))


def random_expressions(seed, most_assignments=300, op=None):
    """Hard and soft constraints and penalties; with `op`, each has it at or near its root."""
    rng = random.Random(seed)
    domains = [random_domain(rng) for _ in range(rng.randint(1, 6))]
    while math.prod(len(domain.numbers) for domain in domains) > most_assignments:
        domains.pop()
    variables = Variables.of({f"v{at}": domain for at, domain in enumerate(domains)})
    expressions, depth = Expressions(rng, variables), rng.choice([1, 2, 2, 3])
    planted = [rng.choice(domain.numbers) for domain in domains]

    def truth():
        expr = expressions.any(depth, TRUTHS) if op is None else expressions.call(op, depth - 1)
        if op in NUMBERS and rng.random() < 0.8:
            expr = compare(expr, rng.choice(["==", "<=", ">="]), expressions.any(1))
        # Most constraints hold for one assignment, so that most models are feasible.
        return expr if evaluate([expr], planted)[0] or rng.random() < 0.1 else negation(expr)

    weights = [rng.choice([HARD, HARD, 0, 1, 2, 9]) for _ in range(rng.randint(op is not None, 4))]
    constraints = [Constraint(f"c{at}", truth(), weight) for at, weight in enumerate(weights)]
    penalties = [
        Penalty(f"p{at}", expressions.any(depth) if op is None else expressions.call(op, depth - 1))
        for at in range(rng.randint(0, 2))
    ]
    top = rng.randint(0, 12) if rng.random() < 0.1 else None
    return Model(
        variables, constraints=constraints, penalties=penalties, constant=rng.randint(-2, 2), top=top
    )
