"""Wide ranges, long sums, and what is refused."""

import random

import numpy as np
import pytest

from api_schemas import Options
from tests.encodings.test_network import as_model
from tests.support.formulas import assert_encodes
from wcsp_core import solve
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.flatten import flatten
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Constraint, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.terms import compare, minus, times, total, weighted_sum
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop, Stopped

x, y, z = Var(0), Var(1), Var(2)


def model_of(domains, *exprs, minimize=None):
    return Model(
        Variables.of({f"v{at}": Domain(domain) for at, domain in enumerate(domains)}),
        constraints=[Constraint(f"rule {at}", expr) for at, expr in enumerate(exprs)],
        penalties=[] if minimize is None else [Penalty("objective", minimize)],
    )


def literals_in(formula):
    return len(formula.clauses.items) + len(formula.rows.coefficients)


def test_a_range_of_a_billion():
    rules = compare(weighted_sum([(3, x), (-7, y)]), "==", 1), compare(Call(Op.MOD, (x, 1000)), "==", 999)
    model = model_of([range(10**8, 10**9), range(10**9)], *rules, minimize=x)
    assert literals_in(formula_of(flatten(model, Stop()), Stop())) < 20_000
    best = next(n for n in range(10**8 + 999, 10**9, 1000) if 3 * n % 7 == 1)
    assert solve(model, engine="core").cost == best


def test_a_product_of_wide_integers():
    model = model_of([range(2, 10**5)] * 2, compare(times(x, y), "==", 1009 * 2003), compare(x, "<", y))
    assert solve(model, engine="core").assignment == {"v0": 1009, "v1": 2003}


@pytest.mark.parametrize("op", [Op.MUL, Op.MAX, Op.MIN])
def test_wide_arithmetic_is_exact_past_64_bits(op):
    rng, domain = random.Random(3), range(-(10**12), 10**12, 10**8 + 7)
    expr = Call(op, (weighted_sum([(2**40, x), (1, y)]), y))
    indices = np.array([rng.randrange(len(domain)) for _ in range(2)], np.int32)
    (value,) = evaluate([expr], [domain[index] for index in indices])
    for relation in ("==", "<=", "<"):
        assert_encodes(model_of([domain] * 2, compare(expr, relation, value)), [indices])


@pytest.mark.parametrize("op", [Op.DIV, Op.MOD])
def test_wide_division(op):
    domains, indices = [range(-50_000, 50_000), range(-99, 99)], np.array([12_345, 170], np.int32)
    (value,) = evaluate(
        [Call(op, (x, y))], [domain[index] for domain, index in zip(domains, indices, strict=True)]
    )
    for relation in ("==", "!="):
        assert_encodes(model_of(domains, compare(Call(op, (x, y)), relation, value)), [indices])


def test_a_long_sum_is_never_a_table():
    rule = compare(weighted_sum((1 + at % 17, Var(at)) for at in range(1000)), "==", 4321)
    problem = Problem(model_of([range(10)] * 1000, rule), Options(), Stop())
    assert literals_in(problem.formula) < 500_000
    assert not problem.has_native_network
    problem = Problem(model_of([range(2)] * 1000, rule), Options(), Stop())
    assert problem.has_native_network and (len(problem.network.rows), len(problem.network.tables)) == (1, 0)


def test_a_network_from_the_formula_restores_and_reduces():
    model = model_of([range(200)] * 3, compare(total([x, y, z]), "==", 301), minimize=minus(x, times(2, y)))
    problem = Problem(model, Options(), Stop())
    assert not problem.has_native_network
    network = problem.network
    result = solve(as_model(network), engine="core")
    values = np.array(list(result.assignment.values()), np.int32)
    assert (result.cost, network.restore(values).tolist()) == (-398, [0, 199, 102])
    suggested = network.reduce(network.restore(values))
    assert (suggested >= 0).any() and (suggested == values)[suggested >= 0].all()


def test_too_many_literals_are_refused():
    model = model_of([range(10**6)] * 700, Call(Op.ALL_DIFFERENT, tuple(map(Var, range(700)))))
    with pytest.raises(LimitError, match="taken apart"):
        formula_of(flatten(model, Stop()), Stop())


def test_encoding_can_be_stopped_midway():
    model = model_of([range(300)] * 300, Call(Op.ALL_DIFFERENT, tuple(map(Var, range(300)))))
    answers = iter([False] * 10)
    with pytest.raises(Stopped):
        formula_of(flatten(model, Stop()), Stop(cancelled=lambda: next(answers, True)))
