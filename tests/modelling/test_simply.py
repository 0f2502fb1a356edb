import json

import pytest

import wcsp_core
from tests.modelling.helpers import refusal, solutions
from tests.support.fuzzing import ROUNDS, fuzz
from tests.support.shared import SHARED, expected, needs_shared
from wcsp_core import LimitError, check, read, solve
from wcsp_core.formats.language import expansion as limits

WARD = b"""Problem: ward
Data
  int nurses; int days = 2; int shifts = 2; int dislike[nurses, days];
Domains
  Dom bit = [0..1];
Variables
  IntVar on[nurses, days, shifts] :: bit;
Constraints
  % one nurse a shift, and one shift a nurse
  forall(d in [1..days], s in [1..shifts]) { Sum([on[n, d, s] | n in [1..nurses]], 1); };
  Forall(n in [1..nurses], d in [1..days]) {
    If (shifts Mod 2 = 0) Then { AtMost([on[n, d, s] | s in [1..shifts]], 1); } Else { False; };
    #early[n]: on[n, d, 1] = 1 @ {dislike[n, d]}; };
MetaConstraints
  maxCost([[early[n]] | n in [1..nurses]], 3);
"""
DATA = b'{"nurses": 2, "dislike": [[2, 2], [3, 3]]}'


def simply(constraints, variables="IntVar x[3] :: [0..1];"):
    return read(f"Problem: p\nVariables {variables}\nConstraints\n{constraints}".encode())


def test_a_meta_constraint_makes_the_roster_fair_at_a_price():
    assert solve(read(WARD.partition(b"Meta")[0], data=DATA)).cost == 4
    model = read(WARD, data=DATA)
    result = solve(model)
    assert result.cost == 5
    assert result.assignment["on[1,1,1]"] + result.assignment["on[1,2,1]"] == 1
    charged = [(violation.name, violation.cost) for violation in check(model, result.assignment).violations]
    assert charged == [("early[2]", 3), ("early[1]", 2)]


@pytest.mark.parametrize("suffix", ["opb", "wbo"])
def test_a_model_converts_to_pseudo_boolean(suffix, tmp_path):
    wcsp_core.write(read(WARD, data=DATA), tmp_path / f"ward.{suffix}")
    assert solve(read(tmp_path / f"ward.{suffix}")).cost == 5


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("x[1] = 1 Implies 3*x[2] + 4*x[3] ≤ 3;", lambda a, b, c: not a or not c),
        ("x[1] Or x[2] And Not x[3] = 1;", lambda a, b, c: a or (b and not c)),
        ("x[1] Xor x[2] Or x[3];", lambda a, b, c: a != b or c),
        ("x[1] Implies x[2] Implies x[3];", lambda a, b, c: not a or not b or c),
        ("x[1] Iff x[2] <> x[3];", lambda a, b, c: a == (b != c)),
        ("-x[1] - 2 * (x[2] - x[3]) >= 7 Div 4 - 2;", lambda a, b, c: -a - 2 * (b - c) >= -1),
        ("Sum([x[i] | i in [1..2]], x[3]); Sum([], 0);", lambda a, b, c: a + b == c),
        ("AtLeast([i * x[i] | i in [1..3]], 4);", lambda a, b, c: a + 2 * b + 3 * c >= 4),
        ("AtLeast(x, 0, 2);", lambda a, b, c: a + b + c <= 1),
        ("AtMost([x[1] + x[2], x[3]], 1, x[1]);", lambda a, b, c: [a + b, c].count(1) <= a),
        ("x[1] + x[1] < 2 * (x[2] + 1) - x[1]; x[3] > 0.5;", lambda a, b, c: 3 * a < 2 * b + 2 and c),
        ("Count(x, 1, 2);", lambda a, b, c: a + b + c == 2),
        ("AllDifferent([x[1], x[2] + x[3]]);", lambda a, b, c: a != b + c),
        ("[x[i] <= x[j] | i in [1..3], j in [i..3], i + j > 3];", lambda a, b, c: a <= c and b <= c),
        ("Exists(i in [1..3]) { If (i Mod 2 == 1) Then { x[i] >= 1; }; };", lambda a, b, c: a or c),
        ("Exists(i in [1, 2]) { x[i] = 1; x[i + 1] = 0 };", lambda a, b, c: a > b or b > c),
        ("Exists(i in [1..0]) { True; };", lambda a, b, c: False),
        ("Exists(i in [3]) { Forall(j in [4..i]) { False; }; };", lambda a, b, c: True),
        ("If (x[1] = 1) Then { x[2] = 1; } Else { x[3] = 1; };", lambda a, b, c: b if a else c),
        ("Forall(i in [1..3]) { i < 3 Implies x[i + 1] >= x[i]; };", lambda a, b, c: a <= b <= c),
        ("x[x[1] + 2 * x[2]] = 1;", lambda a, b, c: (a or b) and (c or not (a and b))),
    ],
)
def test_constraints(text, meaning):
    assert list(solutions(simply(text))) == [values for values in solutions(simply("")) if meaning(*values)]


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("Forall(i in [1..3]) { (x[i] = 0) @ {i}; };", lambda a, b, c: a + 2 * b + 3 * c),
        ("Forall(i in [1..3]) { x[i] = 0; } @ {1.5};", lambda a, b, c: 1.5 * (a or b or c)),
        ("[#l[i]: x[i] = 0 @ {2} | i in [1..2]];", lambda a, b, c: 2 * a + 2 * b),
        ("If (x[1]) Then { x[2] @ {3}; };", lambda a, b, c: 3 * (a > b)),
        ("x[1] = 0 @ {x[2] + 1}; Maximize x[3];", lambda a, b, c: c - a * (b + 1)),
        (
            "#A: x[1] @{1}; #B: x[2] @{2}; #C: x[3] @{4}; MetaConstraints minCost([[A, B], [B, C]], 2);",
            lambda a, b, c: None if b else 7 - a - 4 * c,
        ),
    ],
)
def test_weights(text, cost):
    costs = {values: cost(*values) for values in solutions(simply(""))}
    assert solutions(simply(text)) == {values: cost for values, cost in costs.items() if cost is not None}


def test_domains_with_holes_and_truth_values():
    model = simply("b Iff order > 2;", "IntVar order :: [7, -1..0]; BoolVar b;")
    assert list(solutions(model)) == [(-1, False), (0, False), (7, True)]


@pytest.mark.parametrize(
    "data",
    [
        b'{"nurses": 2.0, "dislike": [2, 2, 3, 3], "spare": 1}',
        b"Data\n int nurses = 2; % two\n int dislike[2, 2] = [[2, 2], [3, 3]];",
        b"nurses := 2; dislike = [[n + 1 | d in [1..2]] | n in [1..nurses]];",
    ],
)
def test_the_ways_to_give_data_agree(data):
    assert solutions(read(WARD, data=data)) == solutions(read(WARD, data=DATA))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dislike": [[2, 2], [3]]}, "data.dislike[1]: expected 2 items, not 1"),
        ({"dislike": [[2, 2], [3, "3"]]}, "data.dislike[1][1]: expected an integer, not '3'"),
        ({"shift": 3}, "data.shift: the model has no data 'shift'; did you mean 'shifts'?"),
        ({"nurses": None}, "data.nurses: expected an integer, not null"),
    ],
)
def test_bad_data_is_pointed_at(change, words):
    assert str(refusal(read, WARD, data=json.dumps(json.loads(DATA) | change).encode())) == words


def test_missing_data_is_pointed_at():
    assert str(refusal(read, WARD)).startswith("line 3, column 7: 'nurses' has no value")
    error = refusal(read, b"Problem: p\nData int a[2, 1] = [[1], []];")
    assert str(error) == "line 2, column 10: a[1]: expected 1 items, not 0"


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("x[1] = 1 x[2] = 1;", 10, "';'"),
        ("x[1] = ;", 8, "expected a value, not ';'"),
        ("x[1] = 1; };", 11, "expected a constraint, not '}'"),
        ("x[1] ? 1;", 6, "unexpected '?'"),
        ("1 = xx[1];", 5, "unknown name 'xx'; did you mean 'x'?"),
        ("1 = x[4];", 5, "the index 4 is outside 1..3"),
        ("1 = x[0];", 5, "the index 0 is outside 1..3"),
        ("1 = x[1, 1];", 5, "too many indices"),
        ("Atleast(x, 1);", 1, "did you mean 'AtLeast'?"),
        ("x[1] + 1;", 1, "expected a condition"),
        ("x[1] @ {-1};", 9, "must not be negative"),
        ("Exists(i in [1]) { x[i] @ {1}; };", 20, "cannot be inside"),
        ("#A[1]: x[1] @ {1}; MetaConstraints maxCost([[A[2]]], 1);", 36, "named 'A[2]'"),
    ],
)
def test_errors_give_line_and_column(text, column, words):
    error = refusal(simply, text)
    assert (error.line, error.column) == (4, column)
    assert words in error.message


def test_unlabelled_constraints_are_named_by_line_and_loop():
    model = simply("Forall(i in [1..2]) { x[i] = 1; x[3] = i - 1; };")
    names = [violation.name for violation in check(model, {"x[1]": 1, "x[2]": 0, "x[3]": 1}).violations]
    assert names == ["line 4:33 (i=1)", "line 4 (i=2)"]


@pytest.mark.parametrize(
    "text",
    [
        "(" * 5000 + "x[1]" + ")" * 5000 + ";",
        "Not " * 2000 + "x[1];",
        "Forall(i in [1..1000]) { Forall(j in [1..1000]) { Forall(k in [1..1000]) { x[1]; }; }; };",
        "Forall(i in [1..1000]) { Forall(j in [1..i]) { x[1]; }; };",
        "Sum([1..99999999999999999999], 1);",
    ],
    ids=range(5),
)
def test_what_passes_a_limit_is_refused(text, monkeypatch):
    monkeypatch.setattr(limits, "MOST_STEPS", 30_000)
    error = refusal(simply, text)
    assert (type(error), error.line) == (LimitError, 4)


def test_a_long_sum_is_no_nesting():
    assert len(solutions(simply(" + ".join(["x[1]"] * 2000) + " = 0;"))) == 4


@pytest.mark.parametrize("data", [None, DATA, b"nurses = 2; dislike = [[1..2], [3, 3]];"])
def test_a_damaged_file_gives_a_model_or_an_input_error(data):
    text = WARD if data else WARD.replace(b"nurses;", b"nurses = 2;").replace(b"days];", b"days] = [1..4];")
    assert 0 < fuzz(text, "simply", data, ROUNDS // 2) < ROUNDS // 2


@needs_shared
@pytest.mark.parametrize(
    "row", [*expected("simply")[2:4], *expected("simply")[-1:]], ids=lambda row: row["data"]
)
def test_public_instances(row):
    result = solve(read(SHARED / "simply" / row["model"], data=SHARED / "simply" / row["data"]))
    assert (result.status, result.cost) == (row["status"], int(row["cost"]) if row["cost"] else None)


def test_labels_have_their_cost_in_an_objective_without_meta_constraints():
    model = simply("x[1] = 0; #A: x[1] @ {5}; Minimize Sum(maxCost([[A]], 2));")
    assert solve(model).cost == 5
