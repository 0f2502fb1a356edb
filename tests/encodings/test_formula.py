from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.formulas import assert_encodes, assert_programs
from tests.support.random_models import random_boolean, random_network
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.model.boolean import Rows
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables

seeds = st.integers(0, 2**32)


@settings(max_examples=60)
@given(seed=seeds)
def test_tables(seed):
    assert_encodes(random_network(seed, 30))


@pytest.mark.parametrize("seed", range(60))
def test_tables_as_a_program(seed):
    model = replace(random_network(seed, 30), top=None)
    if max(abs(model.tables.costs[model.tables.costs != HARD]), default=0) < 10**6:
        assert_programs(model, 3)


@settings(max_examples=60)
@given(seeds)
def test_clauses_and_rows(seed):
    assert_encodes(random_boolean(seed, 4))


@pytest.mark.parametrize("default", [0, 3, HARD])
def test_a_wide_table(default):
    rng = np.random.default_rng(2)
    tuples = rng.integers(0, 3, (24, 30), np.int32)
    table = Table(np.arange(30), np.resize([0, 1, 3, 5, HARD], 20), tuples[:20], default)
    assert_encodes(Model(Variables(np.full(30, 3, np.int32)), Tables.of([table])), tuples)


def test_a_soft_row_whose_relaxation_passes_63_bits():
    coefficients = np.array([2**62 - 9, 2**61 + 5, 2**61 - 1, 3])
    for truths in ([0, 1, 1, 0], [1, 1, 0, 1]):
        bound = np.array([coefficients @ truths])
        rows = Rows(Ragged.of([[1, -2, 3, 4]]), coefficients, bound, bound + 2, np.array([7]))
        assert_encodes(Model(Variables(np.full(4, 2, np.int32)), rows=rows))
