"""Computed numbers, labels that are typed in another way, arrays with labels, rankings and views."""

import json
from fractions import Fraction

import pytest

from tests.modelling.helpers import json_model, refusal, solutions
from wcsp_core import check, plan, read, solve

SHIFTS = {"shift": {"values": ["day", "night", "off"], "shape": [["Ann", "Bob"], 2]}}


@pytest.mark.parametrize(
    ("sections", "costs", "places"),
    [
        ({"constraints": [{"scope": ["x"], "costs": [0.1 + 0.2, 100]}]}, [0.3, 100], 9),
        (
            {"constraints": [{"expr": "x == 1", "weight": 1 / 3}], "minimize": "1000 * x"},
            [0.333333333, 1000],
            9,
        ),
        ({"constraints": [{"expr": "x == 1", "weight": "2 / 3"}]}, [0.666666667, 0], 9),
        ({"data": {"a": 1 / 3}, "minimize": "a * (a * (a * x))"}, [0, 0.333333**3], 6),
        ({"minimize": f"{0.1 + 0.2 - 0.3} + 50 * x"}, [0, 50], 9),
        ({"minimize": f"{1e-8 / 3} * x"}, [0, 3.33333333e-9], 17),
        (
            {"constraints": [{"expr": "x == 1", "weight": w} for w in [1 / 3, 400, 400, 400]]},
            [1200.333333333, 0],
            9,
        ),
    ],
)
def test_computed_numbers_are_rounded_if_they_do_not_fit(sections, costs, places):
    model = json_model({"x": [0, 1]}, **sections)
    assert list(map(float, solutions(model).values())) == pytest.approx(costs, rel=1e-14, abs=0)
    assert f"rounded to {places} decimal places" in model.warnings[0]
    assert solve(model).status == "optimal"


def test_computed_numbers_that_fit_stay_exact():
    model = json_model({"x": [0, 1]}, {"expr": "x == 1", "weight": 0.1 + 0.2})
    assert (Fraction(str(solutions(model)[0,])), model.warnings) == (Fraction("0.30000000000000004"), [])


@pytest.mark.parametrize(
    ("expr", "rows", "words"),
    [
        (
            "table(shift[0], rows)",
            [["day", "Day"]],
            "data.rows[0][1]: no variable has the value 'Day'; did you mean 'day'?",
        ),
        (
            "regular(shift[0], 0, rows, [0])",
            [[0, "day ", 0]],
            "data.rows[0][1]: no variable has the value 'day '",
        ),
        (
            "regular(shift[0], 'a', rows, ['a'])",
            [["a", "day", "\uff41"]],
            "data.rows[0][2]: the states 'a' and '\uff41' differ",
        ),
        ("shift[0][0] != rows[0]", ["nigth"], "did you mean 'night'?"),
        ("shift[0][0] in rows", ["off", "OFF"], "data.rows[1]: no variable has the value 'OFF'"),
        ("count(shift, rows[0]) > 0", ["Off"], "did you mean 'off'?"),
        ("pay(shift[0][0]) > 0", [], "no variable has the value 'Night'"),
        (
            "all(shift[0][0] == 'off' for r in rows if r == 'nurse')",
            ["Nurse"],
            "'Nurse' and 'nurse' differ only in case",
        ),
        ("all(shift[r][0] == 'off' for r in rows if r != 'Bob' and r in rows)", ["Ann", "Bob"], ""),
    ],
)
def test_labels_in_data_that_are_typed_in_another_way(expr, rows, words):
    functions = {"pay": {"table": [["day", 1], ["Night", 2]]}} if "pay" in expr else {}
    warnings = " ".join(json_model(SHIFTS, expr, data={"rows": rows}, functions=functions).warnings)
    assert words in warnings if words else not warnings


def test_arrays_are_indexed_by_labels_or_positions():
    variables = {
        "on": {"values": "bool", "shape": ["names", [101, 7]]},
        "who": ["Bob", "Ann"],
        "room": [7, 101],
    }
    rules = ["on['Ann', 7]", "not on[1][7]", "sum(on) == 1", "on[who, room]", "sum(on[:, 101]) == 0"]
    model = json_model(variables, *rules, data={"names": ["Ann", "Bob"]})
    assert model.variables.names[:4] == ["on[Ann][101]", "on[Ann][7]", "on[Bob][101]", "on[Bob][7]"]
    assert list(solutions(model)) == [(False, True, False, False, "Ann", 7)]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"minimize": "shift['ann', 0] == 'day'"}, "the array has no label 'ann'; did you mean 'Ann'?"),
        (
            {"variables": {"x": {"values": "bool", "shape": [["a", "a"]]}}},
            "variables.x.shape[0]: the label 'a' appears twice",
        ),
        (
            {"variables": {"x": {"values": "bool", "shape": [[1, "1"]]}}},
            "there are two variables named 'x[1]'",
        ),
        (
            {"ranking": ["objectiv"]},
            "ranking[0]: no constraint or group is named 'objectiv'; did you mean 'objective'?",
        ),
        ({"ranking": ["objective", ["changes", "objective"]]}, "ranking[1][1]: 'objective' is ranked twice"),
        (
            {"views": {"v": {"type": "gant"}}},
            "views.v.type: there is no view of type 'gant'; did you mean 'gantt'?",
        ),
        ({"views": {"v": {"type": "route"}}}, "views.v: a route view needs `next`"),
        (
            {"views": {"v": {"of": "shift", "rows": ["A"]}}},
            "views.v.rows: expected 2 items, one for each row, not 1",
        ),
        (
            {"views": {"v": {"type": "gantt", "row": 0, "start": "shift[0]", "duration": 1}}},
            "views.v.start: expected a number",
        ),
    ],
)
def test_slips_are_pointed_at(sections, words):
    assert words in str(refusal(json_model, **{"variables": SHIFTS, **sections}))


def test_groups_and_families_can_be_ranked_even_if_the_data_leaves_them_empty():
    rules = [
        {"name": "low", "group": "g", "for": "i in [1, 2]", "expr": "x < i", "weight": 1},
        {"name": "none", "for": "i in []", "expr": "x < i", "weight": 1},
        {"name": "table", "group": "g", "scope": ["x"], "costs": [1, 0, 0]},
    ]
    model = json_model(
        {"x": [0, 1, 2]}, *rules, maximize="10 * x", ranking=["none", ["low[2]", "table"], "objective"]
    )
    assert {group: list(names) for group, names in model.groups.items()} == {
        "g": ["low[1]", "low[2]", "table"],
        "low": ["low[1]", "low[2]"],
        "none": [],
    }
    assert solve(model).assignment == {"x": 1}


def test_simply_s_labels_are_groups():
    text = b"Variables BoolVar b[2]; Constraints Forall(i in [1..2]) { #on[i]: b[i] @ {i}; };"
    explanation = check(read(text, format="simply"), {"b[1]": False, "b[2]": False})
    assert [(group.name, group.cost) for group in explanation.groups] == [("on", 3)]


def test_views_are_evaluated_against_a_solution():
    views = {
        "grid": {"type": "grid", "of": "shift", "columns": ["Mon", "Tue"]},
        "bars": {
            "type": "gantt",
            "for": "t in range(2)",
            "row": "shift[t][0]",
            "start": "x[t] / 4",
            "duration": 2,
            "present": "x[t] > 0",
        },
        "tour": {"type": "route", "next": "x", "x": "[0, 1.5]", "y": 3},
    }
    model = json_model({**SHIFTS, "x": {"min": 0, "max": 1, "shape": [2]}}, views=views)
    values = ["day", "off", "night", "day", 1, 0]
    grid, bars, tour = json.loads(
        plan(model, dict(zip(model.variables.names, values, strict=True))).model_dump_json()
    )["views"]
    assert (grid["rows"], grid["columns"], grid["cells"]) == (["Ann", "Bob"], ["Mon", "Tue"], values[:4])
    assert [(task["row"], task["start"], task["duration"]) for task in bars["tasks"]] == [("day", 0.25, 2)]
    assert [(stop["next"], stop["x"], stop["y"]) for stop in tour["stops"]] == [(1, 0, 3), (0, 1.5, 3)]
