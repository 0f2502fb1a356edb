import codecs

import pytest

from tests.minizinc.support import by_brute_force
from tests.support.fuzzing import ROUNDS, fuzz
from wcsp_core import InputError, LimitError, UnsupportedError, check, read, solve
from wcsp_core.model.expressions import Op, calls_in

SAMPLE = b"""% a comment; with "a quote
predicate wcsp_all_different(array [int] of var int: xs);
int: most = 0x3;
array [1..2] of int: factors = [2, -1];
array [1..2] of set of int: unused = [1..2, {4, 6}];
float: pi = 3.14;
var 1..3: X_INTRODUCED_0_;
var {1, 3, 5}: X_INTRODUCED_1_;
var bool: flag :: output_var :: doc_comment("50% ; (x");
var -9..9: X_INTRODUCED_2_ :: var_is_introduced :: is_defined_var;
array [1..4] of var int: q :: output_array([0..1, 1..2]) =
    [X_INTRODUCED_0_, 7, X_INTRODUCED_1_, X_INTRODUCED_0_];
constraint wcsp_all_different([q[1], X_INTRODUCED_1_]);
constraint int_lin_eq([2, -1, -1], [X_INTRODUCED_0_, X_INTRODUCED_1_, X_INTRODUCED_2_], 0)
    :: defines_var(X_INTRODUCED_2_);
constraint int_lin_le_reif(factors, [q[1], q[3]], most, flag) :: mzn_constraint_name("the rule");
solve :: seq_search([
        int_search([q[3], 7], first_fail, indomain_max, complete),
        int_search(q, dom_w_deg, indomain_split, complete),
        warm_start([q[3], flag], [5, true])])
    maximize X_INTRODUCED_2_;
"""


def model_of(text):
    return read(text.encode(), format="fzn")


def test_the_result_has_the_modellers_names():
    result = solve(read(SAMPLE))
    assert (result.status, result.cost) == ("optimal", 5)
    assert result.assignment == {"q[0][1]": 3, "q[0][2]": 7, "q[1][1]": 1, "q[1][2]": 3, "flag": False}
    assert result.assignment["flag"] is False
    broken = check(read(SAMPLE), result.assignment | {"flag": True}).violations
    assert "the rule 3 (line 16)" in [violation.name for violation in broken]


def test_annotations_become_phases_and_a_start():
    model = read(SAMPLE)
    names = model.variables.names
    assert [([names[index] for index in variables], *rest) for variables, *rest in model.search] == [
        (["q[1][1]"], "first_fail", "max"),
        (["q[0][1]"], "activity", "split"),
    ]
    assert {name: at for name, at in zip(names, model.start, strict=True) if at >= 0} == {
        "q[1][1]": 2,
        "flag": 1,
    }
    assert not model.warnings
    assert "odd_search" in model_of("solve :: odd_search(3) :: restart_luby(5) satisfy;").warnings[0]


@pytest.mark.parametrize(
    "saved",
    [
        SAMPLE.replace(b"\n", b"\r\n"),
        codecs.BOM_UTF8 + SAMPLE,
        SAMPLE.decode().encode("utf-16"),
        SAMPLE.replace(b", ", b"\t,\n ").replace(b"(", b" ( ").replace(b"..", b" .. "),
        SAMPLE.replace(b"[2, -1]", "[2,\xa0\u22121,]".encode()),
    ],
)
def test_layout_does_not_matter(saved):
    assert solve(read(saved, name="m.fzn")).cost == 5


def test_a_damaged_file_gives_a_model_or_an_input_error():
    assert 0 < fuzz(SAMPLE, "fzn") < ROUNDS


def test_no_part_of_a_file_is_a_model():
    for length in range(1, len(SAMPLE) - 1):
        with pytest.raises(InputError):
            read(SAMPLE[:length], format="fzn")


@pytest.mark.parametrize(
    ("item", "error", "words"),
    [
        ("var float: f;", UnsupportedError, "float variables"),
        ("var 0.0..1.5: f;", UnsupportedError, "float variables"),
        ("array [1..1] of var float: f = [1.0];", UnsupportedError, "float variables"),
        ("var set of 1..3: s;", UnsupportedError, "set variables"),
        ("constraint gecode_circuit(1, [x]);", UnsupportedError, "gecode_circuit"),
        ("constraint int_le(x, y);", InputError, "y is not declared"),
        ("constraint int_le(x);", InputError, "takes 2 arguments"),
        ("constraint int_le(x, [1]);", InputError, "argument 2 of int_le"),
        ("constraint int_le(x, 1.5);", InputError, "argument 2 of int_le"),
        ("constraint int_lin_le([x], [x], 1);", InputError, "array of constants"),
        ("constraint int_lin_le([1, 2], [x], 1);", InputError, "differ in length"),
        ("constraint int_le(x, 1)\nconstraint int_le(2, x);", InputError, "';'"),
        ("constraint int_le(x, 1) :: domain\nconstraint int_le(2, x);", InputError, "';'"),
        ("constraint int_le(x, 99999999999999999999);", LimitError, "64 bits"),
        ("var 1..3: x;", InputError, "declared twice"),
        ("array [1..2] of int: a = [1];", InputError, "2 values"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", InputError, "do not fit"),
        ("array [1..9000000000] of var int: a;", LimitError, "too many"),
        ("constraint int_le(x, " + "[" * 5000 + ");", LimitError, "nested"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(item, error, words):
    with pytest.raises(error, match=words) as caught:
        model_of(f"var 1..3: x;\n\n{item}\nsolve satisfy;")
    assert caught.value.line == 3


def test_reading_runs_no_compiler():
    with pytest.raises(UnsupportedError, match="flattened first"):
        read(b"var 1..3: x; solve satisfy;", name="model.mzn")


@pytest.mark.parametrize(
    ("text", "solutions"),
    [
        ("var 1..0: x :: output_var;", set()),
        ("var 1..3: x; var 2..5: y :: output_var = x;", {(2,), (3,)}),
        ("var 1..3: x :: output_var = 4;", set()),
        ("var 1..3: x; array [1..1] of var {1, 3}: a :: output_array([1..1]) = [x];", {(1,), (3,)}),
        ("array [1..2] of var 4..4: a :: output_array([1..2]);", {(4, 4)}),
        ("array [1..0] of var int: a :: output_array([1..0]) = [];", {()}),
        (
            """var 0..3: x :: output_var; var 0..3: a :: var_is_introduced; var 0..3: b :: var_is_introduced;
            constraint int_max(b, 2, a) :: defines_var(a); constraint int_min(a, x, b) :: defines_var(b);
            constraint int_eq(b, 3);""",
            {(3,)},
        ),
    ],
)
def test_declarations(text, solutions):
    assert by_brute_force(text + "solve satisfy;") == solutions


def test_a_long_chain_of_definitions_needs_no_recursion():
    count = 3000
    lines = ["var 0..1: v0;", *(f"var int: v{at} :: var_is_introduced;" for at in range(1, count + 1))]
    lines += [
        f"constraint int_plus(v{at - 1}, 1, v{at}) :: defines_var(v{at});" for at in range(count, 0, -1)
    ]
    assert solve(model_of("\n".join([*lines, f"solve maximize v{count};"]))).cost == count + 1


def test_values_beyond_32_bits():
    text = """var 1..3: x; var int: cost; constraint int_lin_eq([1, -5000000000], [cost, x], 1);
    solve maximize cost;"""
    result = solve(model_of(text))
    assert (result.cost, result.warnings) == (15_000_000_001, [])
    text = "var -7..10000000000: x; constraint int_lin_le([3], [x], 20000000000); solve maximize x;"
    assert solve(model_of(text)).cost == 6_666_666_666


def test_a_variable_without_bounds_is_given_some_with_a_warning():
    result = solve(model_of("var int: x; constraint int_le(5000000000, x); solve minimize x;"))
    assert result.cost == 5_000_000_000
    assert "x has no bounds" in result.warnings[0]


@pytest.mark.parametrize("domain", ["-9..9", "2..5"])
@pytest.mark.parametrize("predicate", ["array_int_element", "array_var_int_element"])
def test_an_index_of_two_coordinates_becomes_a_table_over_them(domain, predicate):
    items = [4, 0, 3, 3, 1, 2]
    text = f"""var 0..2: i :: output_var; var 1..3: j :: output_var; var 0..4: z :: output_var;
    var {domain}: at :: var_is_introduced;
    constraint int_lin_eq([3, 1, -1], [i, j, at], 1) :: defines_var(at);
    constraint {predicate}(at, {items}, z); solve satisfy;"""
    inside = range(1, 7) if domain == "-9..9" else range(2, 6)
    cells = [(i, j) for i in range(3) for j in range(1, 4) if 3 * i + j - 1 in inside]
    assert by_brute_force(text) == {(i, j, items[3 * i + j - 2]) for i, j in cells}
    calls = calls_in(constraint.expr for constraint in model_of(text).constraints)
    assert [len(call.args) for call in calls if call.op is Op.LOOKUP] == [2]
