"""What unit propagation finds on each encoding, against what enumeration says that it should."""

import random
from itertools import product

import numpy as np
import pytest
from pysat.solvers import Solver

from tests.support.formulas import hard_clauses
from wcsp_core.arrays import HARD
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.flat.builder import FlatBuilder
from wcsp_core.flat.flatten import flatten
from wcsp_core.model.checker import price
from wcsp_core.model.expressions import Automaton, Call, Constraint, Lookup, Op, SeqCard, Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.terms import compare, minus, times, weighted_sum
from wcsp_core.model.variables import Variables
from wcsp_core.running.stop import Stop


def model_of(sizes, *exprs, tables=()):
    constraints = [Constraint("rule", expr) for expr in exprs]
    return Model(Variables(np.array(sizes, np.int32)), Tables.of(tables), constraints=constraints)


def over(op, count, data=None):
    return Call(op, tuple(map(Var, range(count))), data)


class Propagator:
    """Each value has a literal, unless flattening has decided it."""

    def __init__(self, sizes, *exprs, tables=()):
        model = model_of(sizes, *exprs, tables=tables)
        everything = product(*map(range, sizes))
        self.solutions = [row for row in everything if price(model, np.array(row, np.int32)) is not None]
        builder = FlatBuilder(flat := flatten(model, Stop()))
        for x in flat.originals.tolist():
            builder.equals((2 * x, 0), int(flat.lower[x]))
        formula = formula_of(builder.build(), Stop())
        self.clauses, self.literals = hard_clauses(formula), {}
        true = self.clauses[0][0]
        for x, size in enumerate(sizes):
            for value in range(size):
                units = formula.reduce(np.where(np.arange(len(sizes)) == x, value, -1))
                is_only = not len(units) and any(row[x] == value for row in self.solutions)
                self.literals[x, value] = int(units.max()) if len(units) else true if is_only else -true

    def left(self, domains):
        """The domains after unit propagation, or None after a conflict."""
        switch = 1 + max(abs(literal) for clause in self.clauses for literal in clause)
        removed = [[-literal] for (x, value), literal in self.literals.items() if value not in domains[x]]
        # All clauses wait for one assumption, so that the solver reports all that it derives.
        with Solver("minisat22", bootstrap_with=[[-switch, *c] for c in self.clauses + removed]) as solver:
            consistent, implied = solver.propagate([switch])
        kept = [
            {v for v in domain if -self.literals[x, v] not in implied} for x, domain in enumerate(domains)
        ]
        return kept if consistent else None

    def supported(self, domains):
        inside = [row for row in self.solutions if all(v in d for v, d in zip(row, domains, strict=True))]
        return [set(column) for column in zip(*inside, strict=True)] or None


def assert_arc_consistent(sizes, *exprs, tables=()):
    rng, propagator = random.Random(1), Propagator(sizes, *exprs, tables=tables)
    for _ in range(25):
        domains = [set(rng.sample(range(size), rng.choice([1, size - 1, size, size]))) for size in sizes]
        assert propagator.left(domains) == propagator.supported(domains)


def some_tuples(sizes, count):
    return random.Random(2).sample(list(product(*map(range, sizes))), count)


@pytest.mark.parametrize(("sizes", "count"), [([5, 6], 9), ([3, 4, 4], 12), ([6, 6, 6, 6], 30)])
def test_the_support_and_tuple_encodings_of_a_table(sizes, count):
    tuples = np.array(some_tuples(sizes, count), np.int32)
    assert_arc_consistent(
        sizes, tables=[Table(np.arange(len(sizes)), np.zeros(count, np.int64), tuples, HARD)]
    )


def test_the_direct_encoding_of_a_table_checks_forward():
    table = Table(np.arange(3), np.array([HARD]), np.array([[1, 2, 0]], np.int32))
    assert Propagator([3, 3, 3], tables=[table]).left([{1}, {0, 1, 2}, {0}]) == [{1}, {0, 1}, {0}]


@pytest.mark.parametrize(
    "keys",
    [
        some_tuples([5, 5], 9),
        some_tuples([5, 5, 5], 7),
    ],
    ids=["supports", "tuples"],
)
def test_a_lookup(keys):
    arity = len(keys[0])
    assert_arc_consistent([5] * arity, over(Op.LOOKUP, arity, Lookup(dict.fromkeys(keys, 1), 0)))


def test_a_nondeterministic_automaton():
    moves = [(0, 0, 0), (0, 0, 1), (0, 2, 2), (1, 1, 2), (2, 1, 0), (2, 2, 2)]
    assert_arc_consistent([4] * 5, over(Op.REGULAR, 5, Automaton(0, moves, frozenset({0}))))


def test_an_equality_of_two_variables():
    assert_arc_consistent([7, 7], compare(weighted_sum([(2, Var(0)), (-1, Var(1))]), "==", 3))


@pytest.mark.parametrize("factors", [(1, -1), (3, 2, -5), (1, 2, 3, -4, 2)])
def test_the_order_encoding_of_an_inequality(factors):
    total = weighted_sum((factor, Var(x)) for x, factor in enumerate(factors))
    assert_arc_consistent([5] * len(factors), compare(total, "<=", 1))


def test_an_element_that_equals_a_constant():
    assert_arc_consistent([3] * 4, compare(over(Op.ELEMENT, 4), "==", 1))


def test_an_intricate_constraint_on_few_values():
    rows, columns = (minus(Call(op, (Var(0), 3)), Call(op, (Var(1), 3))) for op in (Op.DIV, Op.MOD))
    assert_arc_consistent([9, 9], compare(Call(Op.ABS, (times(rows, columns),)), "==", 2))


def test_a_permutation_takes_every_value():
    domains = [{0, 1, 2}, {0, 1, 2}, {0, 1, 2}, {0, 1, 2, 3}]
    assert Propagator([4] * 4, over(Op.ALL_DIFFERENT, 4)).left(domains)[3] == {3}


def test_pigeons_are_counted():
    assert Propagator([5] * 4, over(Op.ALL_DIFFERENT, 4)).left([{0, 1, 2}] * 4) is None


def test_cumulative_keeps_others_off_a_compulsory_part():
    rule = Call(Op.CUMULATIVE, (3, Var(0), 3, 2, Var(1), 1, 2, Var(2), 1, 1))
    everywhere = set(range(6))
    assert Propagator([6] * 3, rule).left([{1, 2}, {2, 3, 4, 5}, everywhere])[1:] == [{4, 5}, everywhere]


def test_the_counter_refutes_every_prefix_that_has_no_solution():
    propagator = Propagator([2] * 9, over(Op.AT_MOST_SEQ_CARD, 9, SeqCard(2, 4, 4)))
    for prefix in product([0, 1], repeat=5):
        domains = [{value} for value in prefix] + [{0, 1}] * 4
        assert (propagator.left(domains) is None) == (propagator.supported(domains) is None)


def test_the_counter_fixes_what_a_tight_sequence_forces():
    assert_arc_consistent([2] * 10, over(Op.AT_MOST_SEQ_CARD, 10, SeqCard(2, 4, 6)))
