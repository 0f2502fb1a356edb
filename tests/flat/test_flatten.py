from dataclasses import replace

import pytest

from tests.flat.agreement import assert_same_optimum, assert_same_solutions
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_boolean, random_network
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.presolve import presolve
from wcsp_core.model.expressions import Op
from wcsp_core.running.stop import Stop


def assert_flattens(model):
    model = replace(model, top=None)
    flat = flatten(model, Stop())
    assert_same_solutions(model, flat)
    assert_same_solutions(model, presolve(flat, Stop(), keep_solutions=True))
    assert_same_optimum(model, presolve(flat, Stop()))


@pytest.mark.parametrize("op", [None, *Op])
def test_each_operator_hard_soft_and_reified(op):
    for seed in range(8):
        assert_flattens(random_expressions(seed, 40, op))


@pytest.mark.parametrize(
    "make", [lambda seed: random_network(seed, 60), lambda seed: random_boolean(seed, 5)]
)
def test_tables_clauses_and_rows(make):
    for seed in range(25):
        assert_flattens(make(seed))
