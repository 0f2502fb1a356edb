"""`.mzn` models in the `wcsp` command."""

import json

import pytest

from service.cli import main
from tests.minizinc.support import needs_minizinc

MODEL = """include "part.mzn";
enum Staff = {Ann, Bob};
enum Shift = {early, late};
int: days;
array[Staff, 1..days] of var Shift: shift;
var set of 1..2: chosen;
var opt 1..3: extra;
var 1..3: fixed;
constraint fixed = 2 /\\ chosen = {2} /\\ absent(extra);
constraint forall(d in 1..days)(shift[Ann, d] != shift[Bob, d]) /\\ shift[Ann, 1] = early;
solve maximize bonus * count(shift[Ann, ..], late);
"""


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my models").mkdir()
    (tmp_path / "my models" / "part.mzn").write_text('include "count.mzn"; int: bonus = 5;')

    def command(model, data, data_name="d.dzn"):
        (tmp_path / "my models" / "m.mzn").write_bytes(model if isinstance(model, bytes) else model.encode())
        (tmp_path / data_name).write_text(data)
        status = main(["solve", "my models/m.mzn", "--data", data_name, "--json"])
        return status, json.loads(capfd.readouterr().out)

    return command


@needs_minizinc
@pytest.mark.parametrize(
    ("model", "data"), [(MODEL, ("days = 2;",)), (MODEL.encode("utf-16"), ('{"days": 2}', "d.json"))]
)
def test_the_result_has_the_models_names_and_labels(run, model, data):
    status, result = run(model, *data)
    assert (status, result["status"], result["cost"]) == (0, "optimal", 5)
    shifts = {"shift[Ann][1]": "early", "shift[Ann][2]": "late", "shift[Bob][1]": "late"}
    rest = {"chosen[2]": True, "extra.occurs": False, "fixed": 2}
    assert result["assignment"].items() >= (shifts | rest).items()


@needs_minizinc
def test_an_error_of_the_compiler_names_the_users_file_and_line(run):
    status, answer = run(MODEL.replace("fixed = 2", "fixd = 2"), "days = 2;")
    assert (status, answer["error"]["line"]) == (2, 9)
    assert "my models/m.mzn:9" in answer["error"]["message"]
    assert "fixd" in answer["error"]["message"]


@needs_minizinc
@pytest.mark.parametrize(
    ("model", "words"),
    [("var 0.0..1.0: f; solve maximize f;", "float variables"), ("int: m; var 1..m: x;", "m")],
)
def test_what_cannot_be_solved_is_bad_input(run, model, words):
    status, answer = run(f"int: days; {model}", "days = 2;")
    assert status == 2
    assert words in answer["error"]["message"]


@needs_minizinc
def test_a_model_that_the_compiler_refutes_is_infeasible(run):
    assert run("int: days; var 1..2: x; constraint x > days;", "days = 2;")[1]["status"] == "infeasible"


def test_without_minizinc_it_says_how_to_get_it(run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    status, answer = run(MODEL, "days = 2;")
    assert status == 2
    assert "apt-get install minizinc" in answer["error"]["message"]
