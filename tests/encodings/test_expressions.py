"""Each operator, hard, soft and reified, from the Model through the flat model to each form."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.formulas import assert_encodes, assert_programs
from tests.support.random_expressions import random_expressions
from wcsp_core.arrays import HARD
from wcsp_core.model.expressions import Op
from wcsp_core.model.tables import Table, Tables

SEEDS = 1


@pytest.mark.parametrize("op", [None, *Op])
def test_the_formula_agrees_with_the_checker(op, scale):
    for seed in range(SEEDS):
        assert_encodes(random_expressions(100 * sum(map(ord, scale)) + seed, 40, op))


@pytest.mark.parametrize("op", [None, *Op])
def test_the_program_agrees_with_the_checker(op):
    for seed in range(3 * SEEDS):
        assert_programs(replace(random_expressions(seed, 40, op), top=None), 4)


@pytest.mark.parametrize("seed", range(5))
def test_expressions_beside_tables_with_negative_costs(seed):
    model, rng = random_expressions(seed, 40), np.random.default_rng(seed)
    sizes = model.variables.sizes
    scopes = [rng.integers(len(sizes), size=arity) for arity in (1, 2)]
    tables = [Table(scope, rng.choice([-4, 0, 0, 2, 5, HARD], sizes[scope].prod())) for scope in scopes]
    assert_encodes(replace(model, tables=Tables.of(tables), top=int(rng.integers(-3, 30))))
