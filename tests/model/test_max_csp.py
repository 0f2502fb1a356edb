import json

import pytest

from tests.formats.reference import meaning
from tests.xcsp.cases import intension, xml
from tests.xcsp.instances import version3
from wcsp_core import check, explain, read, solve
from wcsp_core.model.max_csp import as_max_csp

PAIR = '<array id="x" size="[2]"> 0 1 </array>'
CLASH = intension("lt(a,b)") + xml("extension", list="x[]", supports="(1,0)") + intension("eq(a,1)")


@pytest.mark.parametrize(
    ("format", "text", "counts"),
    [
        ("xcsp", version3(CLASH, PAIR, "<maximize> div(9,x[1]) </maximize>"), [3, 2, 1, 2]),
        ("wcsp", b"p 2 2 2 5\n2 2\n2 0 1 0 2\n0 0 5\n1 1 3\n1 0 4 1\n1 0", [2, 1, 0, 1]),
        ("wcsp", b"p 2 2 2 9\n2 2\n2 0 1 -1 >= 1 1\n2 0 1 -1 salldiff var 3", [2, 1, 0, 2]),
        ("wcnf", b"h 1 0\n7 -1 2 0\n3 -2 0\n", [1, 2, 1, 1]),
        ("opb", b"max: 5 x1 -2 x2 +3 x1 x2 ;\n1 x1 +1 x2 >= 2 ;\n1 x1 x2 = 0 ;", [1, 1, 1, 1]),
        ("uai", b"MARKOV 2 2 2 1 2 0 1 4 0 0.5 0.25 2", [1, 0, 0, 0]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_violated_constraint_costs_1_and_the_objective_nothing(format, text, counts):
    assert list(meaning(as_max_csp(read(text, format=format))).values()) == counts


def test_solve_check_and_explain_agree():
    model = read(version3(CLASH, PAIR))
    assert solve(model).status == "infeasible"
    result = solve(model, max_csp=True)
    assert (result.status, result.cost, result.assignment) == ("optimal", 1, {"x[0]": 1, "x[1]": 0})
    explanation = explain(model, result, max_csp=True)
    assert explanation == check(model, result.assignment, max_csp=True)
    assert [(each.name, each.cost) for each in explanation.violations] == [("intension 1 (line 3)", 1)]


@pytest.mark.parametrize("names", [("objective term 1", "objective"), ("objective", "objective"), ("n", "n")])
def test_a_name_does_not_change_what_counts(names):
    constraints = [
        {"name": names[0], "expr": "a == 0"},
        {"name": names[1], "expr": "4 // (2 - a) <= 2", "weight": "a + 1"},
    ]
    text = json.dumps({"variables": {"a": [0, 1, 2]}, "constraints": constraints, "maximize": "6 // a"})
    assert list(meaning(as_max_csp(read(text.encode()))).values()) == [0, 2, 2]


def test_a_function_named_objective_counts():
    text = b"{{p <9} [2] {objective {[0] wamong {lin 3 [0] 1 1}}}}"
    assert list(meaning(as_max_csp(read(text, format="cfn"))).values()) == [0, 1]
