"""The reductions keep the optimum, add no solution, and take every solution to one that is no dearer."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wcsp_core.arrays import HARD, Ragged
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.to_program import program_of
from wcsp_core.engines.mip.reductions import reduced
from wcsp_core.flat.flatten import flatten
from wcsp_core.model.boolean import Rows
from wcsp_core.model.variables import Variables
from wcsp_core.running.stop import Stop


def program(size, clauses, costs, rows=None):
    literals, weights = np.array(list(costs), np.int32), np.array(list(costs.values()), np.int64)
    formula = Formula(size, Ragged.of(clauses), rows or Rows(), literals, weights, 0, None, None)
    return program_of(flatten(formula.as_model(Variables(np.full(size, 2, np.int32))), Stop()), Stop())


def random_program(seed, size=7):
    rng = np.random.default_rng(seed)
    negative = rng.choice([0, 0.15, 0.5])

    def literals(count):
        signs = np.where(rng.random(count) < negative, -1, 1)
        return ((rng.permutation(size)[:count] + 1) * signs).tolist()

    clauses = [literals(rng.choice([1, *[2, 3, 3, 4] * 5])) for _ in range(rng.integers(14))]
    terms = Ragged.of([literals(4) for _ in range(rng.integers(3))])
    lower = rng.integers(0, 4, len(terms))
    coefficients, upper = rng.integers(1, 4, len(terms.items)), lower + rng.integers(1, 9, len(terms))
    rows = Rows(terms, coefficients, lower, upper, np.full(len(terms), HARD))
    return program(size, clauses, {x: rng.integers(1, 4) for x in literals(rng.integers(size + 1))}, rows)


def solutions(program):
    points = (np.array(point, np.int64) for point in product((0, 1), repeat=len(program.costs)))
    return {tuple(program.values(point)): program.cost(point) for point in points if program.holds(point)}


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_reductions_lose_nothing(seed):
    whole = random_program(seed)
    smaller = reduced(reduced(whole)[0])[0]
    before, after = solutions(whole), solutions(smaller)
    assert after.items() <= before.items()
    for truths, cost in before.items():
        assert after[tuple(smaller.values(smaller.point(np.array(truths))))] <= cost


@pytest.mark.parametrize(
    ("clauses", "columns", "rows", "constant"),
    [
        ([[1, 2], [2, 3], [1, 3], [1, 2, 3]], 3, 3, 0),  # subsumption
        ([[1, 2], [2, 3], [1, 3, 4], [1, 3, -4]], 3, 3, 0),  # self-subsuming resolution
        ([[1, 2], [2, 3], [2, 4]], 0, 0, 1),  # dominance
    ],
)
def test_each_rule_applies(clauses, columns, rows, constant):
    smaller = reduced(program(4, clauses, dict.fromkeys((1, 2, 3, 4), 1)))[0]
    assert (len(smaller.costs), len(smaller.columns), smaller.constant) == (columns, rows, constant)
