"""Small seeded flat models, with every kind of constraint. Each is its own Model: see `as_own_model`."""

import random
from dataclasses import replace

import numpy as np

from wcsp_core.flat.builder import FlatBuilder, as_term, constant
from wcsp_core.flat.model import ANY, NO_LOWER, NO_UPPER, TRUE, Automaton, Kind, Relation


class _Maker:
    def __init__(self, rng, integers, booleans):
        self.rng, self.builder = rng, FlatBuilder()
        self.integers = [self._integer() for _ in range(integers)]
        self.booleans = [self.builder.variable(0, 1) for _ in range(booleans)]

    def _integer(self):
        low = self.rng.choice([0, 0, 0, 1, -2])
        if self.rng.random() < 0.25:
            return self.builder.variable_among(sorted(self.rng.sample(range(low, low + 6), 3)))
        return self.builder.variable(low, low + self.rng.randint(2, 3))

    def term(self, least=None):
        rng = self.rng
        if rng.random() < 0.15:
            term = constant(rng.randint(0, 3))
        else:
            signed = 2 * rng.choice(self.integers * 3 + self.booleans) + (rng.random() < 0.15)
            term = signed, rng.choice([0, 0, 0, 1, -1]) + 3 * (signed & 1)
        short = 0 if least is None else max(least - self.builder.bounds(term)[0], 0)
        return term[0], term[1] + short

    def terms(self, count):
        """Mostly on distinct variables, since many kinds can hardly hold otherwise."""
        if count <= len(self.integers) and self.rng.random() < 0.7:
            return [(2 * v, -self.builder.lower[v]) for v in self.rng.sample(self.integers, count)]
        return [self.term() for _ in range(count)]

    def size(self):
        return constant(self.rng.randint(0, 3)) if self.rng.random() < 0.7 else self.term(0)

    def literal(self):
        rng = self.rng
        if rng.random() < 0.5:
            return 2 * rng.choice(self.booleans) + rng.randint(0, 1)
        make = rng.choice([self.builder.equals, self.builder.at_most])
        return make((2 * rng.choice(self.integers), 0), rng.randint(0, 2)) ^ rng.randint(0, 1)

    def present(self):
        return constant(1) if self.rng.random() < 0.6 else as_term(self.literal())

    def add(self, kind):
        rng, builder = self.rng, self.builder
        enforcement = TRUE if rng.random() < 0.6 else self.literal()
        n, parameters = rng.randint(2, 4), ()
        match kind:
            case Kind.CLAUSE | Kind.AT_MOST_ONE:
                terms = [(self.literal(), 0) for _ in range(n)]
                parameters = (rng.randint(0, 1) if kind is Kind.AT_MOST_ONE else 0,)
            case Kind.AT_MOST_SEQ_CARD:
                terms = [(self.literal(), 0) for _ in range(n + 2)]
                parameters = rng.randint(1, 2), rng.randint(2, 4), rng.randint(1, 3)
            case Kind.LINEAR:
                row = [(rng.choice([1, 1, -1, -1, 2, -3, 5]), self.term()) for _ in range(n)]
                middle = rng.randint(-2, 4)
                sides = [(NO_LOWER, middle), (middle, NO_UPPER), (middle, middle), (middle - 2, middle + 1)]
                return builder.linear(row, *rng.choice(sides), enforcement)
            case Kind.PRODUCT:
                terms = [self.term() for _ in range(3)]
            case Kind.DIVISION:
                terms = [self.term(), self.term(), self.term(1)]
            case Kind.MAXIMUM | Kind.ELEMENT:
                terms = [self.term() for _ in range(n + 1)]
            case Kind.TABLE:
                terms, cells = self.terms(n - rng.randint(0, 1)), [ANY, -1, *range(4), *range(4)]
                rows = [[rng.choice(cells) for _ in terms] for _ in range(rng.randint(0, 14))]
                tuples = np.array(rows, np.int64).reshape(len(rows), len(terms))
                builder.relations.append(Relation(tuples, rng.random() < 0.7))
                parameters = (len(builder.relations) - 1,)
            case Kind.ALL_DIFFERENT:
                terms, parameters = self.terms(n), (1, rng.randint(0, 1)) if rng.random() < 0.3 else ()
            case Kind.CARDINALITY:
                counted = [[constant(v), self.term()] for v in rng.sample(range(4), rng.randint(1, 2))]
                terms, parameters = self.terms(n) + [term for pair in counted for term in pair], (n,)
            case Kind.INVERSE:
                terms = self.terms(4) if n < 4 else self.terms(3) + self.terms(3)
            case Kind.CIRCUIT:
                terms, parameters = self.terms(n), (rng.randint(0, 1),)
            case Kind.REGULAR:
                moves = [(rng.randrange(3), rng.randrange(4), rng.randrange(3)) for _ in range(11)]
                accepting = np.array([rng.random() < 0.6 for _ in range(3)])
                builder.automata.append(Automaton(np.array(moves, np.int64), accepting))
                terms, parameters = self.terms(n), (len(builder.automata) - 1,)
            case Kind.NO_OVERLAP:
                terms = [term for start in self.terms(n) for term in (start, self.size(), self.present())]
                builder.setups.append(np.array([[rng.randint(0, 2) for _ in range(n)] for _ in range(n)]))
                parameters = (len(builder.setups) - 1 if rng.random() < 0.3 else -1,)
            case Kind.CUMULATIVE:
                tasks = [term for start in self.terms(n) for term in (start, self.size(), self.size())]
                terms = [constant(rng.randint(1, 4)) if rng.random() < 0.7 else self.term(), *tasks]
            case Kind.NO_OVERLAP_2D:
                boxes = [(*self.terms(2), self.size(), self.size(), self.present()) for _ in range(n)]
                terms = [term for box in boxes for term in box]
            case Kind.BIN_PACKING:
                items = [term for where in self.terms(n) for term in (where, constant(rng.randint(0, 3)))]
                terms, parameters = items + [self.term(1) for _ in range(rng.randint(2, 3))], (n,)
        return builder.add(kind, terms, enforcement, *parameters)


def random_flat(seed, kinds=tuple(Kind), constraints=2, integers=4, booleans=2):
    maker = _Maker(rng := random.Random(seed), integers, booleans)
    for _ in range(constraints):
        maker.add(rng.choice(kinds))
    for variable in maker.integers + maker.booleans:
        maker.builder.pay(rng.randint(-4, 4), (2 * variable, 0))
    return as_own_model(maker.builder.build(), integers + booleans)


def as_own_model(flat, count):
    """Variables 1 to `count` are the Model's, with each value less its lower bound as its index."""
    own = np.arange(1, count + 1, dtype=np.int32)

    def reduce(indices):
        return own[indices >= 0], (indices + flat.lower[own])[indices >= 0]

    def restore(values):
        return (values[own] - flat.lower[own]).astype(np.int32)

    return replace(flat, originals=own, restore=restore, reduce=reduce)
