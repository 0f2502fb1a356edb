from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.formulas import assert_encodes
from tests.support.random_expressions import random_expressions
from wcsp_core.arrays import HARD
from wcsp_core.encodings import small_scopes
from wcsp_core.encodings.expressions import encoding, numbers, partial_sums, resources
from wcsp_core.model.expressions import Op
from wcsp_core.model.tables import Table, Tables


def first_seeds(count):
    """A fixed set, because pricing a formula is a MaxSAT problem, and a rare one is slow."""
    return given(seed=st.sampled_from(range(count)))


@pytest.fixture(params=["ordered", "linear", "rows", "binary"])
def linear(request, monkeypatch):
    """Lowers the limits, so that small models take the paths of large ones."""
    if request.param in ("rows", "binary"):
        monkeypatch.setattr(partial_sums, "_MOST_PARTIAL_VALUES", 4)
        monkeypatch.setattr(small_scopes, "_MOST_TUPLES", 0)
        monkeypatch.setattr(resources, "_WORK_A_TASK_TIME", 10**9)
    if request.param == "binary":
        monkeypatch.setattr(numbers, "_LEAST_ADDER_BITS", 0)
        monkeypatch.setattr(numbers, "_LEAST_ADDER_FACTOR", 4)
        monkeypatch.setattr(encoding, "MOST_ORDERED_VALUES", 1)
    monkeypatch.setattr(encoding, "_MOST_VALUES_IN_SUMS", 3)
    return request.param == "linear"


@first_seeds(40)
def test_random_expressions_agree_with_the_checker(seed, linear):
    assert_encodes(random_expressions(seed, 40), linear=linear)


@pytest.mark.parametrize("op", Op)
@first_seeds(8)
def test_each_operator_agrees_with_the_checker(op, seed, linear):
    assert_encodes(random_expressions(seed, 40, op), linear=linear)


@first_seeds(15)
def test_expressions_beside_tables_with_negative_costs(seed, linear):
    model, rng = random_expressions(seed, 40), np.random.default_rng(seed)
    sizes = model.variables.sizes
    scopes = [rng.integers(len(sizes), size=arity) for arity in (1, 2)]
    tables = [Table(scope, rng.choice([-4, 0, 0, 2, 5, HARD], sizes[scope].prod())) for scope in scopes]
    assert_encodes(replace(model, tables=Tables.of(tables), top=int(rng.integers(-3, 30))), linear=linear)
