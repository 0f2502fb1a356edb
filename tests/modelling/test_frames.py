"""The builder with labels, and with the objects of pandas, Polars and NumPy."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from jsonschema import validate

from tests.modelling.helpers import refusal, solutions
from tests.modelling.test_json_model import SCHEMA
from wcsp_core import builder, read
from wcsp_core.builder import Builder

COSTS = {("a", "x"): 1, ("a", "y"): 2, ("b", "x"): 3, ("b", "y"): 4}
MATRIX = pd.DataFrame([[4, 3], [2, 1]], index=["b", "a"], columns=["y", "x"])
LONG = {"u": ["b", "b", "a", "a"], "v": ["y", "x", "y", "x"], "cost": [4, 3, 2, 1]}


def both_ways(plan):
    """The solutions, which are those of the JSON model too."""
    validate(plan.to_json(), SCHEMA)
    found = solutions(plan.model())
    assert solutions(read(json.dumps(plan.to_json()).encode())) == found
    return found


@pytest.mark.parametrize(
    "costs",
    [
        MATRIX,
        MATRIX.stack(),
        MATRIX.stack().to_frame(),
        MATRIX.reset_index(),
        pd.DataFrame([[1, 2], [3, 4]]),
        pd.DataFrame({"y": [2, 4], "x": [1, 3]}),
        pd.DataFrame(LONG),
        pl.DataFrame(LONG),
        pl.DataFrame({"second": LONG["v"], "first": LONG["u"], "cost": LONG["cost"]}),
        MATRIX.rename_axis(index="first", columns="second").T,
        MATRIX.rename_axis(index="first", columns="second").T.stack(),
        pl.DataFrame({"who": ["b", "a"], "y": [4, 2], "x": [3, 1]}),
        pl.DataFrame(np.array([[1, 2], [3, 4]])),
        np.array([[1, 2], [3, 4]], np.float32),
        pl.Series([1, 2, 3, 4]),
    ],
    ids=range(15),
)
def test_a_table_of_costs_is_read_by_its_labels(costs):
    plan = Builder()
    plan.costs([plan.variable("first", ["a", "b"]), plan.variable("second", ["x", "y"])], costs)
    assert both_ways(plan) == COSTS


@pytest.mark.parametrize(
    ("values", "series", "expected"),
    [
        (["a", "b"], pd.Series({"b": 5, "a": 7}), [7, 5]),
        ([1, 2], pd.Series({2: 5, 1: 7}), [7, 5]),
        (range(2), pd.Series([5, 7], index=pd.Index([1, 0], name="id")), [7, 5]),
        (range(2), pd.Series([9, 7, 8, 5])[1::2], [7, 5]),
    ],
)
def test_a_series_goes_by_its_labels_or_else_by_position(values, series, expected):
    for state in (
        lambda plan, x: plan.costs([x], series),
        lambda plan, x: plan.minimize(builder.element(x, series)),
    ):
        plan = Builder()
        state(plan, plan.variable("x", values))
        assert list(both_ways(plan).values()) == expected


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_the_rows_of_a_frame_are_rows(frame):
    plan, rows = Builder(), frame({"a": [0, 1], "b": [1, 2]})
    x = plan.variables("x", 2, frame({"values": [0, 1, 2]}))
    plan.require(builder.table(x, rows))
    plan.minimize(plan.function("after", rows)(x[0]) + builder.total(rows["b"]))
    assert both_ways(plan) == {(0, 1): 4, (1, 2): 5}


def test_data_with_labels_lines_up_with_an_array():
    plan = Builder()
    start = plan.variables("start", pd.Series(["saw", "drill"]), range(4))
    setup = pd.DataFrame([[0, 9], [1, 0]], index=["drill", "saw"], columns=["drill", "saw"])
    plan.require(builder.no_overlap(start, pd.Series({"drill": 1, "saw": 2}), setup=setup))
    plan.require(builder.cardinality(start, pd.Series({3: 1, 0: 1}).rename_axis("time")))
    assert list(both_ways(plan)) == [(0, 3)]
    assert "no label 'saw'; did you mean 'Saw'?" in str(
        refusal(builder.no_overlap, start, {"drill": 1, "Saw": 2})
    )
    with pytest.raises(TypeError, match="missing value"):
        builder.no_overlap(start, pd.Series([1, None]))


def test_variables_are_indexed_by_labels_and_come_back_as_a_frame():
    plan, days = Builder(), pd.date_range("2024-03-01", periods=2)
    shift, who = (
        plan.variables("shift", [np.array(["Ann", "Bob"]), days], ["day", "off"]),
        plan.variable("who", ["Bob"]),
    )
    plan.require(builder.count(shift[:, datetime.date(2024, 3, 1)], "off") == 2)
    plan.require((shift["Ann", days[1]] == "day") & (shift[who, 1] == "off"))
    assert shift[1][-1] is shift["Bob"]["2024-03-02"] and shift[1, 1].name == "shift[Bob][2024-03-02]"
    with pytest.raises(KeyError, match="did you mean 'Ann'"):
        shift["ann", 0]
    assert list(both_ways(plan)) == [("off", "day", "off", "off", "Bob")]
    result = plan.solve()
    expected = {
        "Ann": {"2024-03-01": "off", "2024-03-02": "day"},
        "Bob": {"2024-03-01": "off", "2024-03-02": "off"},
    }
    assert shift.value(result) == shift.frame(result).to_dict("index") == expected
    assert shift.frame(result, "polars").rows() == [("Ann", "off", "day"), ("Bob", "off", "off")]
    assert shift["Ann"].frame(result)["shift[Ann]"].tolist() == ["off", "day"]


def test_numpy_works_on_arrays_of_variables():
    plan = Builder()
    x = plan.variables("x", (2, 2), bool)
    plan.require(builder.all_of([x[0, 0], ~x[0, 1], ~x[1, 0], x[1, 1]]))
    plan.minimize((np.array([[1, 2], [3, 4.5]]) * np.array(x)).sum())
    assert list(both_ways(plan).values()) == [5.5]


def test_globals_rankings_and_views_survive_as_json():
    plan = Builder()
    after = plan.variables("next", ["A", "B", "C"], ["A", "B", "C"])
    x = plan.variables("x", 2, range(2))
    plan.require(
        builder.circuit(after, optional=True) & (after["A"] == "C") & (after["B"] == "B"), group="tour"
    )
    plan.require(builder.inverse(x, x) & builder.lex_le(x, [0, 1]) & builder.all_different_except(x, 5))
    plan.require(
        builder.no_overlap_2d(x, 0, 1, [1, 1]) & builder.cumulative(x, 2, 1, 1, present=[True, x[0] > 0])
    )
    plan.prefer(builder.bin_packing([after["A"]], [2], pd.Series({"C": 1, "A": 3})), "fits", weight=2)
    plan.rank("fits", ["tour", "objective"])
    plan.grid("grid", [x], rows=["only"])
    plan.gantt("bars", row="saw", start=x, duration=1)
    plan.route("tour", after, x={"C": 2, "B": 1, "A": 0}, y=0)
    assert both_ways(plan) == {("C", "B", "A", 0, 1): 2}
    for model in (plan.model(), read(json.dumps(plan.to_json()).encode())):
        assert model.ranking == [["fits"], ["tour", "objective"]]
        assert (model.views[0].rows, model.views[1].tasks[1].row, model.views[2].x) == (
            ["only"],
            "saw",
            [0, 1, 2],
        )


def test_labels_that_are_text_and_numbers():
    plan, stops = Builder(), ["depot", 2, 1]
    after = plan.variables("after", stops, stops)
    plan.require(builder.circuit(after) & (after[1] == "depot"))
    plan.require(after[plan.variable("last", [1, 2])] == "depot")
    assert both_ways(plan) == {(2, 1, "depot", 1): 0}


def test_capacities_whose_index_holds_the_bins():
    plan = Builder()
    plan.require(builder.bin_packing([plan.variable("x", [1, 2])], 3, pd.Series([1, 5], index=[1, 2])))
    assert both_ways(plan) == {(2,): 0}


@pytest.mark.parametrize("columns", [pd.Index([0, 1], name="v"), [False, True]])
def test_columns_that_only_look_like_positions(columns):
    plan = Builder()
    scope = [plan.variable("u", ["a"]), plan.variable("v", [1, 0])]
    plan.costs(scope, pd.DataFrame([[5, 7]], index=["a"], columns=columns))
    assert both_ways(plan) == {("a", 0): 5, ("a", 1): 7}


def test_keys_that_are_decimal_or_none():
    plan = Builder()
    plan.minimize(builder.element(plan.variable("x", [1, 1.5, None]), {1: 10, 1.5: 5, None: 2}))
    assert both_ways(plan) == {(1,): 10, (1.5,): 5, (None,): 2}
