"""Views, explanations by group, and the files that hold them."""

import csv
import io
import pickle

import openpyxl
import pytest

import wcsp
from tests.plans.models import NAMES, ROSTER, ROUTES, ROWS, SHIFT, SHOP, TRIPS, WEEK, model_of
from wcsp_core.plans.files import render


def csv_rows(plan):
    return list(csv.reader(io.StringIO(render(plan, "csv").decode("utf-8-sig"), newline="")))


def marks(plan):
    return {mark.name: mark.items for mark in plan.views[0].marks}


def test_a_grid_marks_wishes_changes_and_pins_where_they_are():
    baseline = WEEK | {"shift[2][1]": "day"}
    plan = wcsp.plan(model_of(ROSTER), WEEK, baseline=baseline, pin="shift[*][3]", change_cost=1)
    [grid] = plan.views
    assert (grid.rows, grid.cells) == (NAMES, " ".join(ROWS).split())
    assert (grid.choices, grid.coloured) == (["day", "night", "off"], ["day", "night"])
    assert marks(plan) == {"nights[0]": [0, 2, 3], "Monday": [4]}
    assert (grid.changed, grid.pinned) == ([9], [3, 7, 11])
    assert plan.changes == [{"variable": "shift[2][1]", "from": "day", "to": "off"}]


def test_explanations_add_up_by_group():
    groups = wcsp.check(model_of(ROSTER), WEEK | {"shift[2][3]": "off"}).groups
    assert [(group.name, group.broken, group.cost, group.within) for group in groups] == [
        ("cover", 1, None, None),
        ("wishes", 2, 4.5, None),
        ("nights", 1, 4, "wishes"),
    ]
    assert [(member.name, member.cost) for member in groups[1].members] == [("nights[0]", 4), ("Monday", 0.5)]


@pytest.mark.parametrize(
    ("rule", "blamed"),
    [
        ("all_different(x[0])", [1, 2]),
        ("sum(x[0]) <= 2", [1, 2, 3]),
        ("sum(x[0]) >= 9", [0, 1, 2]),
        ("max(x[0]) <= 2", [3]),
        ("x[0][0] == 0 and x[0][1] == 0 and x[0][2] == 1", [1]),
        ("not (x[0][1] == 1 and x[0][3] == 3)", [1, 3]),
        ("(x[0][1] if x[0][0] == 0 else x[0][2]) == 2", [0, 1]),
        ("regular(x[0], 'a', [['a', 0, 'a'], ['a', 1, 'b'], ['b', 0, 'a']], ['a'])", [1, 2]),
    ],
)
def test_only_the_cells_that_could_mend_a_rule_are_marked(rule, blamed):
    variables = {"x": {"min": 0, "max": 3, "shape": [1, 4]}}
    model = model_of({"variables": variables, "constraints": [{"name": "rule", "expr": rule}]})
    assert marks(wcsp.plan(model, {f"x[0][{at}]": value for at, value in enumerate([0, 1, 1, 3])})) == {
        "rule": blamed
    }


def test_an_array_is_a_grid_by_default_under_its_labels():
    model = model_of({"variables": {"on": {"values": "bool", "shape": [["Ann", "007"], [5, 3]]}, "n": [1]}})
    plan = wcsp.plan(model, dict.fromkeys(model.variables.names, 1))
    assert [row[0] for row in csv_rows(plan)] == ["on", "Ann", "007"]
    assert (sorted(plan.views[0].columns), set(plan.views[0].cells)) == ([3, 5], {True})


def test_a_gantt_chart_has_the_tasks_that_are_present():
    plan = wcsp.plan(model_of(SHOP), SHIFT)
    assert csv_rows(plan)[1:] == [["saw", "a", "0.5", "2", "2.5"], ["drill", "b", "4.5", "3.5", "8"]]
    assert marks(plan) == {"due[1]": [1]}


def test_a_route_is_split_into_trips_at_the_depot():
    rows = csv_rows(wcsp.plan(model_of(ROUTES), TRIPS))
    assert [" ".join(row[:4]) for row in rows[1:]] == [
        *("1 0 Home A", "1 1 A B", "1 2 B Home"),
        *("2 0 Home C", "2 1 C Home"),
    ]


def test_without_a_view_the_csv_file_lists_the_variables():
    plan = wcsp.plan(
        model_of({"variables": {"a": [-1], "@b": ["-"], "c": [None]}}), {"a": -1, "@b": "-", "c": None}
    )
    assert render(plan, "csv") == b"variable,value\r\na,-1\r\n'@b,-\r\nc,\r\n"


def test_text_stays_text_in_csv_and_in_excel():
    texts = ["=1+1", "+SUM(A1)", " =1", "#N/A", "007", 'a,"b"\nc', "李", "bell\x07"]
    name = "a/b: [" + "long" * 20
    views = {name: {"of": "x", "rows": "texts"}, name + "er": {"of": "x"}}
    variables = {"x": {"values": [2**60, "=A1"], "shape": [len(texts), 1]}}
    model = model_of({"data": {"texts": texts}, "variables": variables, "views": views})
    plan = wcsp.plan(model, dict.fromkeys(model.variables.names, "=A1") | {"x[0][0]": 2**60})
    assert [row[0] for row in csv_rows(plan)[1:]] == [f"'{text}" for text in texts[:3]] + texts[3:]
    book = openpyxl.load_workbook(io.BytesIO(render(plan, "xlsx")))
    assert len(book.sheetnames) == 2
    rows = list(book.worksheets[0].iter_rows(min_row=2))
    assert [row[0].value for row in rows] == [*texts[:-1], "bell\ufffd"]
    assert [row[1].value for row in rows[:2]] == [str(2**60), "=A1"]
    assert {cell.data_type for row in rows for cell in row} == {"s"}


def test_the_workbook_notes_broken_wishes_and_lists_the_changes():
    plan = wcsp.plan(model_of(ROSTER), WEEK, baseline=WEEK | {"shift[2][1]": "day"})
    book = openpyxl.load_workbook(io.BytesIO(render(plan, "xlsx")))
    assert book.sheetnames == ["roster", "changes", "violations"]
    assert (book["roster"]["B3"].comment.text, book["roster"]["C4"].font.bold) == ("Monday", True)
    assert list(book["violations"].values)[1] == ("wishes", "nights[0]", 4)


def test_a_result_draws_itself_in_a_notebook_and_is_still_plain_data():
    result = wcsp.solve(model_of(ROSTER))
    assert "Thu" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_file_of_another_kind_is_refused(tmp_path):
    with pytest.raises(wcsp.InputError, match=r"\.csv, \.xlsx or \.html"):
        wcsp.plan(model_of(ROSTER), WEEK).save(tmp_path / "plan.pdf")
