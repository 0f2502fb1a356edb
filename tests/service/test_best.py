"""Carrying the best solution and bound from one attempt to the next."""

from decimal import Decimal

import pytest

from api_schemas import Progress, Result, Solution
from service.worker.best import Best


def earlier(cost, bound):
    return Result(status="feasible", cost=cost, bound=bound, assignment={"x": "earlier"}, engine="local")


def incumbent(cost):
    return Progress(kind="incumbent", elapsed=0, cost=cost, assignment={"x": "later"}, engine="dfbb")


@pytest.mark.parametrize(
    ("less", "more"),
    [(2**53, 2**53 + 1), (0.1, Decimal("0.100000000000000001")), (-1, -0.5)],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_only_a_strictly_better_cost_is_news(less, more, maximize):
    better, worse = (more, less) if maximize else (less, more)
    best = Best(earlier(worse, None), maximize)
    assert best.improve(incumbent(worse)) is None
    assert best.improve(incumbent(better))["cost"] == better
    assert best.improve(incumbent(worse)) is None


def test_a_new_attempt_does_not_loosen_the_bound():
    best = Best(earlier(10, 6), maximize=False)
    assert best.improve(Progress(kind="bound", elapsed=0, bound=5)) is None
    assert best.improve(incumbent(8).model_copy(update={"bound": 5}))["gap"] == 0.25
    assert best.improve(Progress(kind="bound", elapsed=0, bound=7)) == {"bound": 7, "gap": 0.125}


def test_an_attempt_that_found_nothing_ends_with_the_earlier_solution():
    result = Best(earlier(10, 6), maximize=False).conclude(Result(status="unknown", bound=0))
    assert result == earlier(10, 6).model_copy(update={"gap": 0.4})


def test_a_solution_that_meets_an_earlier_bound_is_optimal():
    last = Result(status="feasible", cost=12, bound=20, assignment={"x": "later"})
    result = Best(earlier(10, 12), maximize=True).conclude(last)
    assert (result.status, result.cost, result.bound, result.gap) == ("optimal", 12, 12, 0)
    assert result.proof == "floating_point"


@pytest.mark.parametrize(
    "last",
    [
        Result(status="infeasible", proof="exact"),
        Result(status="optimal", cost=12, bound=12, assignment={"x": "later"}, proof="floating_point"),
        Result(status="feasible", cost=12, bound=11, assignment={"x": "later"}),
        Result(status="unknown", bound=11),
    ],
    ids=lambda last: last.status,
)
def test_a_stored_solution_outweighs_a_proof_against_it(last):
    best = Best(earlier(10, 6), maximize=False)
    assert best.improve(Progress(kind="bound", elapsed=0, bound=11)) is None
    result = best.conclude(last)
    assert (result.status, result.proof, result.cost, result.bound) == ("feasible", None, 10, 6)
    assert (result.assignment, result.engine) == ({"x": "earlier"}, "local")
    assert "contradicts" in result.warnings[0]


def test_a_new_solution_outweighs_an_earlier_bound():
    best = Best(earlier(10, 6), maximize=False)
    assert best.improve(incumbent(5))["bound"] is None
    assert best.conclude(Result(status="feasible", cost=5, bound=1, assignment={})).bound == 1


def test_a_proof_on_rounded_costs_holds_to_within_the_rounding():
    last = Result(status="optimal", cost=10.0000001, bound=10.0000001, assignment={}, proof="exact")
    result = Best(earlier(10.0, 6), maximize=False, rounded=True).conclude(last)
    assert (result.status, result.cost, result.bound, result.warnings) == ("optimal", 10, 10, [])


def test_the_stored_solution_leads_the_k_best():
    found = [Solution(cost=cost, assignment={"x": cost}) for cost in (12, 13)]
    result = Best(earlier(10, 6), maximize=False).conclude(
        Result(status="feasible", cost=12, solutions=found)
    )
    assert [solution.cost for solution in result.solutions] == [10, 12]


@pytest.mark.parametrize("sign", [1, -1])
def test_ranked_costs_improve_in_rank_order_and_the_first_rank_s_bound_proves_nothing(sign):
    def ranked(found, *costs):
        return found.model_copy(update={"cost": sign * costs[0], "costs": [sign * cost for cost in costs]})

    best = Best(ranked(earlier(0, sign * 2), 2, 5, 1), maximize=sign < 0)
    for no_better in [(2, 5, 1), (2, 6, 0), (3, 0, 0)]:
        assert best.improve(ranked(incumbent(0), *no_better)) is None
    assert best.improve(ranked(incumbent(0), 2, 4, 9))["costs"] == [sign * 2, sign * 4, sign * 9]
    result = best.conclude(ranked(Result(status="feasible", assignment={}), 2, 5, 0))
    assert (result.status, result.costs) == ("feasible", [sign * 2, sign * 4, sign * 9])
