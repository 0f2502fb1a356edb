"""Each kind of flat constraint, enforced and not, against its meaning."""

import random

import numpy as np
import pytest
from pysat.solvers import Solver

from tests.support.flat_meaning import assignments, cost, is_solution
from tests.support.formulas import assert_well_formed, cheapest_point, hard_clauses
from tests.support.random_flat import random_flat
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.encodings.to_program import program_of
from wcsp_core.flat.model import Kind
from wcsp_core.running.stop import Stop

SEEDS = 2


def cases(kind, first_seed, most):
    """Flat models, each with some solutions and some other assignments, as indices and a cost or None."""
    for seed in range(first_seed, first_seed + SEEDS):
        flat, rng = random_flat(seed, [kind], 1 + seed % 2, integers=3, booleans=1), random.Random(seed)
        sides = [], []
        for values in map(np.array, assignments(flat)):
            holds = is_solution(flat, values)
            sides[holds].append((flat.restore(values), cost(flat, values) if holds else None))
        yield flat, [case for side in sides for case in rng.sample(side, min(most, len(side)))]


@pytest.mark.parametrize("kind", list(Kind))
def test_the_formula(kind, scale):
    for flat, expected in cases(kind, 100 * sum(map(ord, scale)), 40):
        formula = formula_of(flat, Stop())
        assert_well_formed(formula)
        with Solver("glucose4", bootstrap_with=hard_clauses(formula)) as solver:
            for indices, price in expected:
                assert solver.solve(formula.reduce(indices).tolist()) == (price is not None)
                if price is not None:
                    truths = np.isin(np.arange(1, formula.size + 1), solver.get_model())
                    paid = formula.cost_weights[np.isin(formula.cost_literals, solver.get_model())]
                    assert formula.constant + paid.sum() == price
                    assert formula.restore(truths).tolist() == indices.tolist()


@pytest.mark.parametrize("scale", ["small", "trees"], indirect=True)
@pytest.mark.parametrize("kind", list(Kind))
def test_the_program(kind, scale):
    for flat, expected in cases(kind, 100 * sum(map(ord, scale)), 5):
        program = program_of(flat, Stop())
        for indices, price in expected:
            found, restored = cheapest_point(program, indices)
            assert found == price and (price is None or restored.tolist() == indices.tolist())
