import numpy as np
import pytest

from tests.support.brute_force import assignments
from tests.support.random_expressions import random_expressions
from tests.support.random_structures import model_of, random_batches
from wcsp_core.model.checker import price
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Op, Var
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.program import Program
from wcsp_core.model.terms import compare, minus, times


def assert_agrees(model):
    program, exprs = Program(model), [part.expr for part in (*model.constraints, *model.penalties)]
    lowest, highest = cost_interval(model)
    for values in assignments(model.variables.sizes):
        numbers = [model.variables.domain(variable).numbers[at] for variable, at in enumerate(values)]
        assert program.run(values).tolist() == evaluate(exprs, numbers)
        assert (cost := price(model, values)) is None or lowest <= cost <= highest


@pytest.mark.parametrize("op", list(Op))
def test_the_program_computes_what_expressions_mean(op):
    for seed in range(12):
        assert_agrees(random_expressions(seed, 40, op))


def test_batches_compute_what_their_members_mean():
    for seed in range(30):
        assert_agrees(random_batches(seed))


@pytest.mark.parametrize("big", [2**32, 2**62, 2**80])
def test_huge_numbers_are_priced_exactly(big):
    x, y = Var(0), Var(1)
    model = model_of([(0, big)] * 2, compare(times(x, y), "!=", 0), minimize=minus(times(x, y), 1))
    assert [price(model, np.array(values, np.int32)) for values in ([1, 1], [0, 1])] == [big**2 - 1, None]
