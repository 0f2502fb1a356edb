"""The cases of Caballero, Stuckey and Tenorio-Fornés, in their notation."""

from itertools import product
from pathlib import Path

import pytest

from service.minizinc.compiler import flatten
from service.minizinc.extended.translation import Translation
from tests.minizinc.support import needs_minizinc
from wcsp_core import InputError, read, solve

LOGIC = r"""
extended tri = bool ++ [unknown];
function var tri:xor(var tri:p, var tri:q) =
  let {var tri:out, var bool:plain=sv([p,q]),
       constraint (plain /\ out = (p predef(xor) q)) \/ (not plain /\ out=unknown)} in out;
function var tri:/\(var tri:p, var tri:q) =
  let {var tri:out, var bool:plain=sv([p,q]), var bool:low= (p=false \/ q=false),
       constraint (plain /\ out = (p predef(/\) q)) \/ (not plain /\ low /\ out=false) \/
                  (not plain /\ not low /\ out=unknown)} in out;
function var tri:\/(var tri:p, var tri:q) =
  let {var tri:out, var bool:plain=sv([p,q]), var bool:high= (p=true \/ q=true),
       constraint (plain /\ out = (p predef(\/) q)) \/ (not plain /\ high /\ out=true) \/
                  (not plain /\ not high /\ out=unknown)} in out;
"""
HOURS = r"""
extended hours = (0..23) ++ [tomorrow];
function var hours:+(var hours:a, var hours:b) =
  let {var hours:out, var bool:plain=sv([a,b]),
       constraint (plain /\ a + b>23 /\ out=tomorrow) \/ (plain /\ a + b<=23 /\ out=a+b) \/
                  (not plain /\ out=tomorrow)} in out;
"""
WIDE = "extended wide = [least] ++ int ++ [nothing, most];\n"
U = "unknown"


@pytest.fixture
def solved(tmp_path):
    def result(model, data=""):
        (tmp_path / "m.mzn").write_text(model)
        (tmp_path / "d.dzn").write_text(data)
        return solve(read(flatten(tmp_path / "m.mzn", [tmp_path / "d.dzn"] * bool(data)).text, format="fzn"))

    return result


def array(result, name):
    return [value for key, value in sorted(result.assignment.items()) if key.startswith(f"{name}[")]


@needs_minizinc
def test_the_adder(solved):
    adder = r"""int: n;
    array[1..n] of var tri: x; array[1..n] of var tri: y;
    array[1..n+1] of var tri: s; array[1..n+1] of var tri: c;
    constraint c[1]=false /\ s[n+1]=c[n+1];
    constraint forall([s[i]=x[i] xor y[i] xor c[i] | i in 1..n]);
    constraint forall([c[i+1]=(x[i] /\ y[i]) \/ ((x[i] xor y[i]) /\ c[i]) | i in 1..n]);
    solve satisfy"""
    result = solved(
        LOGIC + adder, "n = 4; x = [true, unknown, false, true]; y = [true, unknown, false, false];"
    )
    assert array(result, "c") == [False, True, U, False, False]
    assert array(result, "s") == [False, U, U, True, False]


@needs_minizinc
def test_the_bundled_adder(solved):
    result = solved((Path(__file__).parents[2] / "examples" / "adder.mzn").read_text())
    assert array(result, "total") == [False, "undefined", "undefined", True, False]


@needs_minizinc
def test_the_truth_tables_and_their_folds(solved):
    model = r"""array[int] of var tri: both = [p /\ q | p, q in tri];
    array[int] of var tri: some = [exists([p, q, false]) | p, q in tri];
    array[int] of var tri: odd = [p xor q | p, q in tri];"""
    result, pairs = solved(LOGIC + model), list(product([False, True, U], repeat=2))
    assert array(result, "both") == [False if False in pair else U if U in pair else True for pair in pairs]
    assert array(result, "some") == [True if True in pair else U if U in pair else False for pair in pairs]
    assert array(result, "odd") == [U if U in (p, q) else p != q for p, q in pairs]


@needs_minizinc
@pytest.mark.parametrize(("more", "cost", "total"), [(21, 24, "tomorrow"), (10, 15, 15)])
def test_an_objective_follows_the_order_of_the_type(solved, more, cost, total):
    result = solved(
        HOURS + f"hours: a = 5; var hours: b; var hours: total = a + b + {more}; solve minimize total;"
    )
    assert (result.status, result.cost, result.assignment["total"]) == ("optimal", cost, total)


@needs_minizinc
def test_a_number_is_never_an_extended_constant(solved):
    assert solved(HOURS + "var hours: t; constraint t = 24;").status == "infeasible"
    result = solved(HOURS + r"var hours: t; constraint t != 24 /\ 100 < t;")
    assert result.assignment["t"] == "tomorrow"


@needs_minizinc
def test_comprehensions_and_sets(solved):
    model = r"""array[int] of wide: common = [b | a in [most, 4, 9, -1], b in {8, -1, 8, most} where a = b];
    array[1..2] of var wide: copy = common;
    predicate finite(var wide: v) = sv([v]);
    var wide: low; constraint low in {least, 3} /\ not finite(low);
    output ["\(copy) and \(low)", show(common)];"""
    result = solved(WIDE + model)
    assert (array(result, "copy"), result.assignment["low"]) == (["most", -1], "least")


@needs_minizinc
def test_a_type_reaches_names_that_are_declared_through_others(solved):
    model = "any: later = t + 1; var Late: t; set of hours: Late = {23, tomorrow}; constraint sv([t]);"
    assert solved(HOURS + model).assignment.items() >= {"t": 23, "later": "tomorrow"}.items()


def test_other_items_and_all_lines_stay_as_they_are():
    text = HOURS + "var hours:\n t;\nconstraint  2 >  1; % extended x = 1\n"
    assert Translation(text).model().split("\n")[8] == "constraint  2 >  1; % extended x = 1"
    assert (
        Translation("% extended x = y;\nint: extended = 3;").model()
        == "% extended x = y;\nint: extended = 3;"
    )


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("var wide: v; constraint v * 2 = 4;", r"\* is not defined on wide"),
        ("var wide: v; var int: n = v;", "where a standard one is needed"),
        ("extended b = bool ++ [u]; constraint u = most;", "stands where one of b"),
        ("extended real = float ++ [nan];", "only int, bool and ranges"),
        ("extended again = int ++ [most];", "most is declared twice"),
        ("extended odd = int ++ [3];", "is a name"),
        ("constraint most = ;", "ends too soon"),
        ("constraint most = " + "(" * 3000 + "1" + ")" * 3000 + ";", "nested too deeply"),
    ],
    ids=range(8),
)
def test_a_refusal_names_the_line_and_the_cause(item, words):
    with pytest.raises(InputError, match=words) as caught:
        Translation(WIDE + item).model()
    assert caught.value.line == 2
