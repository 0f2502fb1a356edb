import random
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest

from tests.flat.agreement import assert_same_optimum, assert_same_solutions
from tests.support.brute_force import assert_solves
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_boolean, random_network
from tests.support.random_structures import (
    model_of,
    random_batches,
    random_bins,
    random_choices,
    random_linear,
    random_pairs,
)
from wcsp_core.flat import arithmetic, copies, cost_tables, expressions, logic
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.presolve import presolve
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Op, Var
from wcsp_core.model.terms import compare, minus, negation, weighted_sum
from wcsp_core.running.stop import Stop

x, y, z = Var(0), Var(1), Var(2)


def assert_flattens(model):
    model = replace(model, top=None)
    flat = flatten(model, Stop())
    assert_same_solutions(model, flat)
    assert_same_solutions(model, presolve(flat, Stop(), keep_solutions=True))
    assert_same_optimum(model, presolve(flat, Stop()))


@pytest.mark.parametrize("op", [None, *Op])
def test_each_operator_hard_soft_and_reified(op):
    for seed in range(5):
        assert_flattens(random_expressions(seed, 24, op))


@pytest.mark.parametrize(
    "make", [lambda s: random_network(s, 24), lambda s: random_boolean(s, 4), random_linear, random_pairs]
)
def test_tables_clauses_rows_and_pairs(make):
    for seed in range(16):
        assert_flattens(make(seed))


def test_interchangeable_values_keep_an_optimum():
    for seed in range(20):
        assert_same_optimum(model := random_bins(seed), presolve(flatten(model, Stop()), Stop()))


def test_choices_and_matrices():
    for seed in range(4):
        assert_flattens(random_choices(seed))


def test_copies_of_a_template(monkeypatch):
    for module, name in ((copies, "FEWEST_ROWS"), (copies, "_FEWEST_TERMS"), (cost_tables, "FEWEST_ROWS")):
        monkeypatch.setattr(module, name, 1)
    for seed in range(25):
        assert_flattens(random_batches(seed) if seed % 5 else random_network(seed, 24))


def test_postponed_subexpressions(monkeypatch):
    monkeypatch.setattr(expressions, "_DEEPEST", 1)
    for seed in range(15):
        assert_flattens(random_expressions(seed, 24))


@pytest.mark.parametrize(
    "wrap", [negation, lambda e: minus(y, e), lambda e: Call(Op.OR, (Call(Op.AND, (e, y)), z))]
)
def test_depth_is_not_limited_by_recursion(wrap):
    model = model_of([range(3)] * 3, compare(reduce(lambda e, _: wrap(e), range(1100), x), "==", 1))
    assert_same_solutions(model, flatten(model, Stop()), np.array([[0, 2, 0], [1, 1, 0]], np.int32))


@pytest.mark.parametrize("op", [Op.MUL, Op.MAX, Op.MIN, Op.SUM])
def test_arithmetic_is_exact_past_64_bits(op):
    rng, domain = random.Random(3), range(-(10**12), 10**12, 10**8 + 7)
    expr = Call(op, (weighted_sum([(2**40, x), (1, y)]), y), (1, 2**70) if op is Op.SUM else None)
    indices = np.array([rng.randrange(len(domain)) for _ in range(2)], np.int32)
    (value,) = evaluate([expr], [domain[index] for index in indices])
    for relation in ("==", "<=", "<"):
        model = model_of([domain] * 2, compare(expr, relation, value))
        assert_same_solutions(model, presolve(flatten(model, Stop()), Stop(), True), [indices])


@pytest.mark.parametrize("op", [Op.MUL, Op.DIV, Op.MOD, Op.ABS, Op.MAX, Op.IF, Op.ELEMENT, Op.ALL_DIFFERENT])
def test_arithmetic_in_digits(op, monkeypatch):
    for module in (logic, arithmetic):
        monkeypatch.setattr(module, "WIDE", 200)
        monkeypatch.setattr(module, "BASE", 4)
    monkeypatch.setattr(expressions, "MOST_CELLS", 0)
    args = (weighted_sum([(101, x), (-7, 1)]), weighted_sum([(70, y), (-1, x)]), y)
    call = Call(op, args[: {Op.ABS: 1, Op.MUL: 2, Op.DIV: 2, Op.MOD: 2}.get(op, 3)])
    model = model_of([range(-2, 2), (-3, 0, 1)], minimize=call)
    assert (flatten(model, Stop()).upper < 200).all()
    assert_solves(model, engine="lcg")
