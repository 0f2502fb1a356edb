from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from api_schemas import Result
from tests.modelling.helpers import json_model, refusal
from tests.modelling.random_expressions import Generator
from tests.modelling.test_json_model import OFFICE
from tests.support.brute_force import assignments, optimum
from tests.support.random_models import random_boolean, random_network
from tests.support.shared import SHARED, needs_shared
from wcsp_core import check, explain, read, solve, tuning
from wcsp_core.model.checker import charges
from wcsp_core.network.tidy import select_rows

INFEASIBLE = Result(status="infeasible")
TWO_SIXES = b"over 2 2 3 10\n2 2\n1 0 6 0\n1 1 6 0\n2 0 1 0 1\n0 0 1\n"


def charged(explanation):
    return [(violation.name, violation.cost) for violation in explanation.violations]


def test_a_solution_is_explained_under_the_users_names():
    explanation = check(json_model(**OFFICE), {"ann": 3, "bob": 1, "room": "small"})
    assert (explanation.feasible, explanation.cost) == (True, 8.5)
    assert charged(explanation) == [("objective", 5), ("neighbours", 2), ("rent", 1.5)]


def test_broken_hard_constraints_come_first():
    explanation = check(json_model(**OFFICE), {"ann": 3, "bob": 3, "room": "small"})
    assert (explanation.feasible, explanation.cost) == (False, None)
    assert charged(explanation)[:3] == [("distinct", None), ("space", None), ("objective", 9)]


def test_what_cannot_be_explained_is_refused():
    model = json_model(**OFFICE)
    assert "no value for 'bob' and 1 more" in str(refusal(check, model, {"ann": 1}))
    assert "nothing to explain" in str(refusal(explain, model, Result(status="unknown")))
    assert "has a solution" in str(refusal(explain, model, INFEASIBLE))


def test_costs_that_reach_top_are_a_conflict():
    model = read(TWO_SIXES, format="wcsp")
    assert charged(check(model, {"x0": 0, "x1": 1})) == [
        ("top", None),
        ("table 1 (line 3)", 6),
        ("table 2 (line 4)", 6),
    ]
    assert explain(model, solve(model)).conflict == ["table 1 (line 3)", "table 2 (line 4)", "top"]


def assert_minimal(model):
    """By brute force: the named parts cannot all hold, and without any one of them the rest can."""
    bills = [dict(charges(model, values)) for values in assignments(model.variables.sizes)]
    gains = {name: min(0, *(bill.get(name) or 0 for bill in bills)) for bill in bills for name in bill}

    def can_hold(names):
        for bill in bills:
            if all(bill.get(name, 0) is not None for name in names):
                cost = sum(bill.get(name, 0) if name in names else gain for name, gain in gains.items())
                if "top" not in names or model.constant + cost < model.top:
                    return True
        return False

    explanation = explain(model, INFEASIBLE)
    names = set(explanation.conflict)
    assert explanation.minimal
    assert not can_hold(names)
    assert all(can_hold(names - {name}) for name in names)


def random_conditions(seed):
    generator = Generator(seed)
    return json_model(**generator.model(constraints=[generator.condition(1)[0] for _ in range(5)]))


@pytest.mark.parametrize(
    "make", [lambda seed: random_network(seed, 100), lambda seed: random_boolean(seed, 6), random_conditions]
)
@given(seed=st.integers(0, 10**9))
@settings(max_examples=15)
def test_conflicts_are_minimal(make, seed):
    model = make(seed)
    assume(optimum(model) is None)
    assert_minimal(model)


@pytest.mark.parametrize("seed", range(6))
def test_so_are_those_with_top(seed):
    model = replace(random_boolean(seed, 5), top=None)
    best = optimum(model)
    assert_minimal(replace(model, top=0 if best is None else best))


def pigeons(count):
    variables = {f"p{index}": list(range(count - 1)) for index in range(count)}
    return json_model(
        variables, "p0 >= 0", *(f"{one} != {other}" for one, other in combinations(variables, 2))
    )


def test_the_engines_answer_what_the_sat_solver_cannot(monkeypatch):
    monkeypatch.setattr(tuning, "LCG_QUESTION_CONFLICTS", 0)
    explanation = explain(pigeons(3), INFEASIBLE)
    assert (explanation.conflict, explanation.minimal) == (["p0 != p1", "p0 != p2", "p1 != p2"], True)


def test_a_conflict_that_ran_out_of_time_still_conflicts():
    explanation = explain(pigeons(14), INFEASIBLE, time_limit=0.1)
    assert explanation.minimal is False
    assert len(set(explanation.conflict) - {"p0 >= 0"}) == 14 * 13 // 2


@needs_shared
def test_an_overconstrained_curriculum_blames_the_fairness_rule():
    model = read(SHARED / "simply/sbacp.simply", data=SHARED / "simply/sbacp/bacp-2-max1.json")
    explanation = explain(model, INFEASIBLE)
    assert explanation.minimal
    assert any(name.startswith("line 31, item") for name in explanation.conflict)
    kept = [constraint for constraint in model.constraints if constraint.name in explanation.conflict]
    rows = select_rows(model.rows, np.isin(model.rows.names, explanation.conflict))
    assert solve(replace(model, constraints=kept, rows=rows), engine="core").status == "infeasible"
