import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.brute_force import optimum
from tests.support.consistency import Snapshot, assert_consistent, assert_equivalent
from tests.support.random_models import random_band, random_boolean, random_clique, random_network
from wcsp_core.arrays import HARD
from wcsp_core.engines.search.branch_and_bound import LEVELS
from wcsp_core.engines.search.dive import BACKTRACK, BRANCH, FINISHED, OUT_OF_ROOM, SOLUTION, advance
from wcsp_core.engines.search.plan import Plan
from wcsp_core.model.intervals import cost_interval
from wcsp_core.network.consistency.build import grow_trail
from wcsp_core.network.consistency.layout import coarseness
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop

SMALL = [
    lambda seed: random_network(seed, 300),
    lambda seed: random_boolean(seed, 7),
    lambda seed: random_band(seed, 5),
    lambda seed: random_clique(seed, 5, 3),
    lambda seed: random_clique(seed, 2, 19, 2 ** (5 + seed % 50)),
]


def search_checking(model, level, eliminating, check, most_nodes=10**9):
    """Calls `check` after each propagation, and gives the optimum."""
    network = network_of(model, Stop())
    span, best = network.top - network.constant, None
    if span <= 0:
        return None
    plan = Plan(network, span, LEVELS[level])
    dive = plan.new_dive(0)
    dive.state.eliminating, dive.backtracks_left, dive.cutoffs[0] = eliminating, HARD, span
    while (outcome := advance(dive, 0)) != FINISHED and dive.nodes < most_nodes:
        if outcome == OUT_OF_ROOM:
            grow_trail(dive.state.domains.trail)
        elif outcome == SOLUTION:
            best, dive.phase = network.constant + int(dive.cutoffs[0]), BACKTRACK
        elif dive.phase == BRANCH:
            check(Snapshot(dive.state), plan.layout)
    return best


@pytest.mark.parametrize("level", LEVELS)
@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(SMALL), st.booleans())
def test_each_propagation_is_consistent_and_keeps_every_cost(level, seed, generate, eliminating):
    model = generate(seed)
    lowest, highest = cost_interval(model)
    assume(not coarseness(highest - lowest + 1))

    def check(snapshot, layout):
        assert_consistent(snapshot, LEVELS[level])
        assert_equivalent(snapshot, layout, model)

    assert search_checking(model, level, eliminating, check) == optimum(model)


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.sampled_from([random_band, lambda seed: random_clique(seed, 7, 13)]),
    st.booleans(),
)
def test_edac_holds_deep_in_larger_searches(seed, generate, eliminating):
    def check(snapshot, _):
        assert_consistent(snapshot, LEVELS["edac"])

    search_checking(generate(seed), "edac", eliminating, check, most_nodes=30)


def test_the_check_notices_a_weaker_level():
    def check(snapshot, _):
        assert_consistent(snapshot, LEVELS["edac"])

    with pytest.raises(AssertionError, match="EAC"):
        search_checking(random_clique(0, 7, 13), "fdac", False, check)


def test_the_check_notices_a_lost_cost():
    model = random_clique(0, 4, 3)

    def check(snapshot, layout):
        unary = snapshot.state.domains.unary
        unary[np.argmax(unary)] -= 1
        assert_equivalent(snapshot, layout, model)

    with pytest.raises(AssertionError):
        search_checking(model, "edac", False, check)
