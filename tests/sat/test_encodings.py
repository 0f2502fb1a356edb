"""Each encoding has exactly its row's solutions, and propagates what it promises."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Minisat22

from wcsp_core.arrays import HARD, Ragged
from wcsp_core.encodings.clauses import at_most_one
from wcsp_core.encodings.clauses.adder import Adder
from wcsp_core.encodings.clauses.bdd import SharedBdd
from wcsp_core.encodings.clauses.cnf import Cnf
from wcsp_core.encodings.clauses.rows import at_most, encode_rows
from wcsp_core.encodings.clauses.totalizer import Totalizer
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Rows

AT_MOST_ONES = ["pairwise", "sequential", "commander", "product", "bimander", "at_most_one"]
small_weights = st.lists(st.integers(1, 9), min_size=1, max_size=6)
any_weights = small_weights | st.lists(st.integers(1, 2**59), min_size=1, max_size=6)


def mixed_literals(count):
    return [-variable if variable % 3 == 0 else variable for variable in range(1, count + 1)]


def propagated(cnf, given_literals):
    """What unit propagation makes true, or None at a conflict."""
    true, before = set(given_literals), None
    while before != len(true):
        before = len(true)
        for clause in cnf.clauses:
            left = {literal for literal in clause if -literal not in true}
            if not left:
                return None
            if len(left) == 1:
                true |= left
    return None if any(-literal in true for literal in true) else true


def choices(literals, weights):
    """Every complete assignment, with its sum."""
    for truths in product((0, 1), repeat=len(literals)):
        stated = [literal if truth else -literal for literal, truth in zip(literals, truths, strict=True)]
        yield stated, sum(weight * truth for weight, truth in zip(weights, truths, strict=True))


def assert_exact(cnf, literals, weights, lower, upper, root=()):
    with Minisat22(bootstrap_with=cnf.clauses) as solver:
        for stated, total in choices(literals, weights):
            assert solver.solve([*stated, *root]) == (lower <= total <= upper)


def assert_arc_consistent(cnf, literals, weights, bound, root=()):
    for stated, total in choices(literals, weights):
        true = set(stated) & set(literals)
        found = propagated(cnf, [*true, *root])
        if total > bound:
            assert found is None
        else:
            too_heavy = {x for x, weight in zip(literals, weights, strict=True) if total + weight > bound}
            assert {literal for literal in literals if -literal in found} == too_heavy - true


@pytest.mark.parametrize("name", AT_MOST_ONES)
def test_at_most_one_is_exact(name):
    for count in range(11):
        cnf, literals = Cnf(count), mixed_literals(count)
        getattr(at_most_one, name)(cnf, literals)
        assert_exact(cnf, literals, [1] * count, 0, 1)


@pytest.mark.parametrize("name", AT_MOST_ONES)
@pytest.mark.parametrize("count", [2, 3, 5, 8, 10, 17, 30, 50])
def test_one_true_literal_propagates_the_others_false(name, count):
    cnf, literals = Cnf(count), mixed_literals(count)
    getattr(at_most_one, name)(cnf, literals)
    for true in literals:
        assert propagated(cnf, [true]) >= {-literal for literal in literals if literal != true}


@pytest.mark.parametrize("count", range(1, 8))
def test_one_totalizer_keeps_every_bound_arc_consistent(count):
    cnf, literals = Cnf(count), mixed_literals(count)
    totalizer = Totalizer(cnf, literals)
    for bound in np.random.default_rng(count).permutation(count).tolist():
        root = [-totalizer.at_least(bound + 1)]
        assert_exact(cnf, literals, [1] * count, 0, bound, root)
        assert_arc_consistent(cnf, literals, [1] * count, bound, root)


@settings(max_examples=40)
@given(any_weights, st.randoms(use_true_random=False))
def test_one_bdd_keeps_every_bound_arc_consistent(weights, random):
    cnf, literals = Cnf(len(weights)), mixed_literals(len(weights))
    bdd, sums = SharedBdd(cnf, literals, weights), [total for _, total in choices(literals, weights)]
    for bound in [random.randrange(sum(weights)) for _ in range(3)]:
        lowest, highest, root = bdd.at_most(bound, 1000)
        assert lowest == max(total for total in sums if total <= bound)
        assert highest == min(total for total in sums if total > bound) - 1
        assert_exact(cnf, literals, weights, 0, bound, [root])
        assert_arc_consistent(cnf, literals, weights, bound, [root])
    assert len(cnf.clauses) <= 2 * bdd.built


def test_the_interval_of_the_papers_example():
    bdd = SharedBdd(Cnf(3), [1, 2, 3], [2, 3, 4])
    root = bdd.at_most(7, 100)
    assert (root[:2], bdd.built, bdd.reused) == ((7, 8), 3, 0)
    assert (bdd.at_most(8, 0), bdd.built, bdd.reused) == (root, 3, 1)


def test_a_bdd_stops_at_its_budget():
    bdd = SharedBdd(Cnf(40), range(1, 41), range(100, 140))
    assert bdd.at_most(2000, 50) is None
    assert bdd.built <= 50


@settings(max_examples=40)
@given(any_weights, st.randoms(use_true_random=False))
def test_an_adder_decides_complete_assignments_by_propagation(weights, random):
    cnf, literals = Cnf(len(weights)), mixed_literals(len(weights))
    adder, near = Adder(cnf, literals, weights), random.choice([*choices(literals, weights)])[1]
    for bound in near, max(near - 1, 0), random.randrange(4 * sum(weights)):
        root = adder.at_most(bound)
        assert_exact(cnf, literals, weights, 0, bound, [root])
        for stated, total in choices(literals, weights):
            assert (propagated(cnf, [*stated, root]) is None) == (total > bound)


@settings(max_examples=150)
@given(any_weights, st.randoms(use_true_random=False))
def test_a_row_is_exact_whichever_encoding_it_gets(weights, random):
    cnf, literals = Cnf(len(weights)), mixed_literals(len(weights))
    near = [total + shift for _, total in choices(literals, weights) for shift in (-1, 0, 1)]
    lower, upper = sorted(random.choices(near, k=2))
    lower, upper = random.choice([(lower, upper), (lower, lower), (NO_LOWER, upper), (lower, NO_UPPER)])
    rows = Rows(Ragged.of([literals]), *map(np.array, (weights, [lower], [upper], [HARD])))
    encode_rows(cnf, rows, lambda: None)
    assert_exact(cnf, literals, weights, lower, upper)


@settings(max_examples=60)
@given(small_weights, st.integers(0, 30))
def test_a_small_row_is_arc_consistent(weights, bound):
    cnf, literals = Cnf(len(weights)), mixed_literals(len(weights))
    at_most(cnf, literals, weights, bound)
    assert_arc_consistent(cnf, literals, weights, bound)


@pytest.mark.parametrize(("count", "largest"), [(100, 2**50), (1500, 1)])
def test_a_large_row_stays_small_and_exact(count, largest):
    weights = np.random.default_rng(0).integers(1, largest, count, endpoint=True).tolist()
    cnf, literals, half = Cnf(count), mixed_literals(count), count // 2
    at_most(cnf, literals, weights, sum(weights[:half]))
    assert len(cnf.clauses) < 20 * count * largest.bit_length()
    with Minisat22(bootstrap_with=cnf.clauses) as solver:
        for true in half, half + 1:
            assert solver.solve(literals[:true] + [-literal for literal in literals[true:]]) == (true == half)
