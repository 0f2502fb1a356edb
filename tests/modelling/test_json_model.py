import json
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from tests.modelling.helpers import json_model, refusal, solutions
from tests.support.fuzzing import ROUNDS, fuzz
from wcsp_core import LimitError, UnsupportedError, check, read, solve
from wcsp_core.formats.json_model import reader
from wcsp_core.formats.language import expansion as limits

SCHEMA = json.loads(files("wcsp_core.formats.json_model").joinpath("schema.json").read_text())
EXAMPLES = Path(__file__).parents[2] / "examples"
DIGIT, ROOM = {"min": 0, "max": 9}, ["small", "large"]
OFFICE = {
    "variables": {"ann": {"min": 1, "max": 3}, "bob": {"min": 1, "max": 3}, "room": ROOM},
    "constraints": [
        {"name": "distinct", "expr": "all_different(ann, bob)"},
        {"name": "neighbours", "expr": "abs(ann - bob) == 1", "weight": 2},
        {"name": "rent", "scope": ["room"], "costs": [1.5, 4]},
        {"name": "space", "expr": "room == 'large' or bob <= 2"},
    ],
    "minimize": "ann + 2 * bob",
}
EVERYTHING = {
    "version": 1,
    "data": {"n": 2, "rent": {"small": 1.5, "large": 4}},
    "variables": {
        "x": {"min": 0, "max": "n", "extra": [None], "shape": ["n"]},
        "room": ROOM,
        "on": "bool",
        "dose": {"values": [0.5, 2]},
    },
    "functions": {"or_0": {"args": ["a"], "table": [[None, 0]], "expr": "a"}},
    "definitions": {"load": "sum(or_0(item) ** 2 for item in x[:n] if n > 1) * dose"},
    "constraints": [
        "x[0] not in [1, None] or -load // 2 < 0 <= x[on] % 2",
        {"name": "low", "for": "i in range(n)", "expr": "x[i] <= i", "weight": "i + 1", "per_unit": True},
        {"scope": ["room", "on"], "costs": [[0, None], [1, 2.5]], "group": "g"},
        {"scope": ["room"], "tuples": [["small"]], "costs": [1], "default": "inf", "group": ["g"]},
        {"scope": ["dose"], "allowed": [[0.5]], "weight": 3},
        {"scope": ["x[0]", "x[1]"], "forbidden": [[None, 2]]},
        "max_cost([['low'], ['g']], 2.5)",
    ],
    "maximize": "load if on else rent[room]",
}


def test_the_model_of_the_interface():
    result = solve(json_model(**OFFICE))
    assert (result.status, result.cost) == ("optimal", 5.5)
    assert result.assignment == {"ann": 2, "bob": 1, "room": "small"}


def test_violations_count_against_a_maximum():
    model = json_model({"x": [1, 2]}, {"expr": "x < 2", "weight": 0.25}, maximize="1.5 * x")
    assert solutions(model) == {(1,): 1.5, (2,): 2.75}


def test_decimals_are_exact():
    model = json_model({"x": [0.1, 0.2]}, "x + 0.2 == 0.3", minimize="x * 3 + x / 4")
    assert solutions(model) == {(0.1,): 0.325}


def test_full_tables_follow_the_order_in_which_values_were_written():
    variables = {"x": [5, "none", 1], "y": ["b", "a"]}
    expected = {(5, "b"): 1, (5, "a"): 2, ("none", "b"): 3, (1, "b"): 5, (1, "a"): -6}
    for costs in ([1, 2, 3, None, 5, -6], [[1, 2], [3, "inf"], [5, -6]]):
        assert solutions(json_model(variables, {"scope": ["x", "y"], "costs": costs})) == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"allowed": [[7], [7], ["a"]]}, {(7,): 0, ("a",): 0}),
        ({"allowed": [[7]], "weight": 2}, {(7,): 0, ("a",): 2, (None,): 2}),
        ({"forbidden": [[None]]}, {(7,): 0, ("a",): 0}),
        ({"forbidden": [["a"]], "weight": 0.5}, {(7,): 0, ("a",): 0.5, (None,): 0}),
        ({"tuples": [["a"], [7]], "costs": [None, 1], "default": 4}, {(7,): 1, (None,): 4}),
        ({"allowed": []}, {}),
    ],
)
def test_listed_tuples(table, expected):
    assert solutions(json_model({"x": [7, "a", None]}, {"scope": ["x"], **table})) == expected


@pytest.mark.parametrize(
    ("condition", "allowed"),
    [
        ("t == 3", []),
        ("t != 3", [0, 1, 2, None, "infinity"]),
        ("t + 1 > 2", [2]),
        ("not t + 1 > 2", [0, 1, None, "infinity"]),
        ("t > 1", [2, "infinity"]),
        ("t < infinity", [0, 1, 2]),
        ("t == null or t in range(2, 9)", [2, None]),
        ("4 // t != 4", [2]),
        ("4 // t not in [4]", [2]),
        ("[5, 6][t] != 5", [1]),
        ("element(t - 1, [5, 6], 5)", [1]),
        ("[[1, 2], [3, 4]][t, t] == [1, 4, 4][-1]", [1]),
        ("[[1, 2.5], [3, 4]][t + 0, 1 - t] != 3", [0]),
    ],
)
def test_an_extra_constant_is_never_a_number_and_what_is_undefined_is_false(condition, allowed):
    model = json_model({"t": {"min": 0, "max": 2, "extra": [None, "infinity"]}}, condition)
    assert list(solutions(model)) == [(value,) for value in allowed]


def test_functions_take_the_first_row_that_matches_and_then_their_expression():
    functions = {
        "plus": {"args": ["a", "b"], "table": [[0, "*", 7], ["*", None, None], [0, 0, 9]], "expr": "a + b"},
        "partial": {"table": [[1, 10], [1, 11], [None, 20]]},
    }
    variables = {"x": [0, 1, None], "y": [0, None], "z": [1, 7, 9, None]}
    found = solutions(json_model(variables, "z == plus(x, y)", functions=functions))
    assert set(found) == {(0, 0, 7), (0, None, 7), (1, 0, 1), (1, None, None), (None, None, None)}
    found = solutions(json_model({"x": [0, 1, None]}, functions=functions, minimize="partial(x)"))
    assert found == {(1,): 10, (None,): 20}


@pytest.mark.parametrize(
    ("condition", "misses"),
    [
        ("x <= 1", [0, 0, 1, 2]),
        ("x > 2", [3, 2, 1, 0]),
        ("x == 1.5", [1.5, 0.5, 0.5, 1.5]),
        ("x != 1", [0, 1, 0, 0]),
        ("1 <= x <= 1 and x >= 3", [4, 2, 2, 2]),
        ("x == 0 or x == 3", [0, 1, 1, 0]),
        ("x in [3, 7]", [3, 2, 1, 0]),
        ("implies(x > 0, x >= 3)", [0, 2, 1, 0]),
        ("6 // x >= 6", [1, 0, 3, 4]),
        ("5 <= 2", [3, 3, 3, 3]),
        ("all_different(x, 1, 1)", [1, 3, 1, 1]),
        ("cardinality([x, x, 1], [1], [0])", [1, 3, 1, 1]),
        ("no_overlap([x, 0], [2, 3])", [2, 2, 1, 0]),
        ("cumulative([x, 0], 2, [2, 3], 3)", [2, 2, 0, 0]),
        ("at_most_seq_card([x > 0, x > 1, x > 2], 1, 2, 1)", [1, 0, 2, 4]),
    ],
)
def test_a_soft_constraint_can_cost_by_how_far_it_is_missed(condition, misses):
    model = json_model({"x": [0, 1, 2, 3]}, {"expr": condition, "weight": 10, "per_unit": True})
    assert list(solutions(model).values()) == [10 * miss for miss in misses]


@pytest.mark.parametrize(
    ("meta", "expected"),
    [
        ("max_cost('one', 0)", {(0, 0): 0, (0, 1): 1.5}),
        ("max_cost(['one', 'both'], 2)", {(0, 0): 0, (0, 1): 1.5, (1, 0): 2}),
        ("min_cost([['one'], ['two']], 1.5)", {(1, 1): 3.5}),
    ],
)
def test_meta_constraints_bound_what_groups_cost(meta, expected):
    one = {"name": "one", "expr": "x == 0", "weight": 2, "group": "both"}
    two = {"name": "two", "scope": ["y"], "costs": [0, 1.5], "group": "both"}
    assert solutions(json_model({"x": [0, 1], "y": [0, 1]}, meta, one, two)) == expected


def test_a_group_cannot_grow_behind_its_bound():
    meta = {"expr": "max_cost('g', 0)", "weight": 1, "group": "g"}
    assert "after its cost was bounded" in str(refusal(json_model, {"x": [0, 1]}, meta))


def test_each_round_of_a_loop_has_its_own_name():
    family = {"name": "off", "for": "i, day in enumerate(days) if i", "expr": "not x[i]", "weight": "i"}
    variables = {"x": {"values": "bool", "shape": [3]}, "Ann Lee": [4]}
    model = json_model(variables, family, "var('Ann Lee') < 4", data={"days": ["Mon", "Tue", "Wed"]})
    explanation = check(model, {"x[0]": True, "x[1]": True, "x[2]": True, "Ann Lee": 4})
    charged = [(violation.name, violation.cost) for violation in explanation.violations]
    assert charged == [("var('Ann Lee') < 4", None), ("off[2, Wed]", 2), ("off[1, Tue]", 1)]


def test_a_data_file_overrides_the_data():
    text = json.dumps({"data": {"n": 1}, "variables": {"x": {"min": "n", "max": 3}}}).encode()
    assert list(solutions(read(text, data=b'{"n": 3}'))) == [(3,)]


def test_long_sums_and_large_ranges_stay_small():
    variables = {f"x{index}": {"min": 0, "max": 10**9} for index in range(10_000)}
    model = json_model(variables, minimize=" + ".join(f"2 * {name}" for name in variables))
    assert not len(model.tables)
    assert check(model, dict.fromkeys(variables, 10**9)).cost == 2 * 10**13


@pytest.mark.parametrize(
    ("constraint", "path", "words"),
    [
        (
            {"expr": "1 < anne"},
            ".expr",
            "column 5, constraints[0].expr: unknown name 'anne'; did you mean 'ann'?",
        ),
        ({"expr": "room == 'larg'"}, ".expr", "did you mean 'large'?"),
        ({"expr": "count([room], 'smal') > 0"}, ".expr", "did you mean 'small'?"),
        ({"expr": "alldifferent(ann)"}, ".expr", "did you mean 'all_different'?"),
        ({"expr": "room == 1"}, ".expr", "a number is compared with labels"),
        ({"expr": "ann == 'large'"}, ".expr", "a number is compared with the label"),
        ({"expr": "room + 1 > 0"}, ".expr", "expected a number"),
        ({"expr": "room < 'large'"}, ".expr", "only numbers have an order"),
        ({"expr": "ann + 1"}, ".expr", "expected a condition"),
        ({"expr": "ann = 1"}, ".expr", "write == to compare"),
        ({"expr": "ann / 3 > 1"}, ".expr", "not exact"),
        ({"expr": "ann // 0 > 1"}, ".expr", "division by zero"),
        ({"expr": "[ann][1] > 1"}, ".expr", "outside 0..0"),
        ({"expr": "no_overlap([ann], [1, 2])"}, ".expr", "1 starts, 2 durations"),
        ({"expr": "count(ann) > 0"}, ".expr", "write count(items, value)"),
        ({"expr": "max_cost('rnt', 1)"}, ".expr", "no soft constraint or group is named 'rnt'"),
        ({"expr": "any(i > 0 for i in range(3) if i == ann)"}, ".expr", "cannot use a variable"),
        ({"expr": "__import__('os')"}, ".expr", "unknown function"),
        ({"expr": "ann.real > 0"}, ".expr", "no attributes"),
        ({"expr": 3}, ".expr", "expected a string, not 3"),
        ({"expr": "ann > 1", "wieght": 1}, ".wieght", "did you mean 'weight'?"),
        ({"expr": "ann > 1", "weight": -1}, ".weight", "must not be negative"),
        ({"expr": "ann > 1", "weight": True}, ".weight", "not true"),
        ({"expr": "ann > 1", "per_unit": True}, ".per_unit", "needs a `weight`"),
        ({"expr": "ann > 1", "for": "i in 3"}, ".for", "must be a list"),
        ({"expr": "ann > 1", "costs": [1]}, ".costs", "unexpected key"),
        ({"scope": ["rom"], "costs": [1, 2]}, ".scope[0]", "did you mean 'room'?"),
        ({"scope": ["room", "ann"], "costs": [1, 2]}, ".costs", "expected 20 costs (2 x 10 values), not 2"),
        ({"scope": ["room"], "costs": [1, "2"]}, ".costs[1]", "expected a cost"),
        ({"scope": ["room"], "allowed": [["lage"]]}, ".allowed[0][0]", "did you mean 'large'?"),
        ({"scope": ["ann"], "tuples": [[1], [1]], "costs": [1, 2]}, ".tuples[1]", "listed twice"),
        ({"name": "empty"}, "", "needs `expr`"),
    ],
)
def test_a_bad_constraint_is_pointed_at(constraint, path, words):
    error = refusal(json_model, {"ann": DIGIT, "room": ROOM}, constraint)
    assert error.path == f"constraints[0]{path}"
    assert words in str(error)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"variables": {"x": []}}', "variables.x: the domain is empty"),
        ('{"variables": {"x": {"min": 2, "max": 1}}}', "variables.x: the domain 2..1 is empty"),
        ('{"variables": {"x": {"min": 0.5, "max": 1}}}', "variables.x.min: this must be a constant integer"),
        ('{"variables": {"a b": [1, true]}}', 'variables["a b"][1]: the value True appears twice'),
        ('{"variables": {"x": [1], "x": [2]}}', "variables.x: the key 'x' appears twice"),
        ('{"variables": {}, "minimise": "1"}', "did you mean 'minimize'?"),
        ('{"variables": {}, "minimize": 1, "maximize": 1}', "not both"),
        ('{"variables": {},\n"constraints": [1,]}', "line 2, column 19: the model is not valid JSON"),
        ('{"variables": {"\\ud800": [1]}}', "not valid Unicode"),
        ('// why\n{"variables": {}}', "JSON has no comments"),
        ("[]", "expected an object"),
    ],
)
def test_a_bad_model_is_pointed_at(text, words):
    assert words in str(refusal(read, text.encode(), format="json"))


def test_a_newer_version_is_refused_before_its_new_keys():
    error = refusal(json_model, {}, version=2, novelty=1)
    assert (type(error), error.path) == (UnsupportedError, "version")


@pytest.mark.parametrize(
    "sections",
    [
        {"minimize": "(" * 5000 + "x" + ")" * 5000},
        {"minimize": "-" * 5000 + "x"},
        {"minimize": "sum(x for i in range(10**6) for j in range(10**6))"},
        {"minimize": "sum(sum(x for j in range(i)) for i in range(2000))"},
        {"minimize": "sum(range(10**18))"},
        {"minimize": "x ** 99"},
        {"minimize": "9 ** 9 ** 9"},
        {"minimize": "1e-30 * x"},
        {"functions": {"f": {"args": ["a"], "expr": "f(a)"}}, "minimize": "f(x)"},
        {
            "definitions": {"d0": "[x]", **{f"d{n + 1}": f"[d{n}, d{n}]" for n in range(60)}},
            "minimize": "sum(d60)",
        },
        {"variables": {"x": {"min": 0, "max": 2**31}}},
        {"variables": {"x": {"min": 0, "max": 10**9, "extra": [None]}}},
        {"variables": {"x": {"values": "bool", "shape": [10**4, 10**4]}}},
    ],
)
def test_what_passes_a_limit_is_refused(sections, monkeypatch):
    monkeypatch.setattr(limits, "MOST_STEPS", 30_000)
    error = refusal(json_model, **{"variables": {"x": DIGIT}, **sections})
    assert isinstance(error, LimitError)
    assert error.path


def test_nesting_up_to_the_limit_is_read():
    nested = "abs(1 + " * limits.MOST_NESTING + "x" + ")" * limits.MOST_NESTING
    assert solutions(json_model({"x": [3]}, minimize=nested)) == {(3,): 3 + limits.MOST_NESTING}


def test_the_schema_and_the_reader_take_the_same_keys():
    Draft202012Validator.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == set(reader.MODEL_KEYS)
    published = {frozenset(kind["properties"]) for kind in SCHEMA["$defs"]["constraint"]["oneOf"][1:]}
    assert published == {frozenset(reader.COMMON_KEYS + keys) for keys in reader.CONSTRAINT_KEYS.values()}


def test_the_schema_takes_good_models_and_no_bad_one():
    validator = Draft202012Validator(SCHEMA)
    examples = [json.loads(path.read_text()) for path in EXAMPLES.glob("*.json") if ".data" not in path.name]
    for document in (OFFICE, EVERYTHING, *examples):
        validator.validate(document)
    for change in ({"maximize": "1"}, {"variables": {"x": {"min": 1}}}, {"constraints": [{"costs": []}]}):
        assert not validator.is_valid(OFFICE | change)


def test_a_damaged_model_gives_a_model_or_an_input_error():
    assert 0 < fuzz(json.dumps(EVERYTHING).encode(), "json") < ROUNDS


def test_a_slice_after_a_variable_index_is_refused():
    variables = {"x": {"values": "bool", "shape": [2, 2]}, "y": [0, 1]}
    assert "a slice cannot follow" in refusal(json_model, variables, "sum(x[y][:1]) > 0").message


@pytest.mark.parametrize("values", [[1, 1.5], [1, None], ["a", None], ["101", "102"], ["101", 7]])
def test_a_variable_finds_each_key_of_an_object(values):
    keys = [value if isinstance(value, str) else json.dumps(value) for value in values]
    data = {"room": {"spare": 0, keys[1]: 5, keys[0]: 1}}
    priced = json_model({"x": values}, data=data, minimize="room[x]")
    assert solutions(priced) == {(values[0],): 1, (values[1],): 5}
    assert list(solutions(json_model({"x": values}, "bin_packing([x], 2, room)", data=data))) == [
        (values[1],)
    ]


def test_an_index_with_extras_may_be_a_position_among_labels():
    variables = {"at": [0, 1, None], "a": {"values": [1], "shape": [["p", "q"]]}}
    assert [at for at, *_ in solutions(json_model(variables, "a[at] == 1"))] == [0, 1]


def test_a_negative_label_comes_before_a_position_from_the_end():
    model = json_model({"a": {"values": "bool", "shape": [["p", -1, "q"]]}}, "a[-1] and sum(a) == 1")
    assert list(solutions(model)) == [(False, True, False)]


@pytest.mark.parametrize(
    ("expr", "weight", "costs"),
    [
        ("all_different(t + 1, 3)", 1, [1, 0, 1]),
        ("all_different_except([t + 1, 3], 0)", 1, [1, 0, 1]),
        ("t in range(3)", 1, [0, 3, 1]),
        ("t != 5", "t", [0, 5, 0]),
    ],
)
def test_costs_per_unit_where_a_value_is_undefined(expr, weight, costs):
    model = json_model({"t": [2, 5, None]}, {"expr": expr, "weight": weight, "per_unit": True})
    assert list(solutions(model).values()) == costs


def test_a_wildcard_in_a_transition_gives_a_warning():
    assert "on '*' is never" in json_model({"x": ROOM}, "regular([x], 0, [[0, '*', 1]], [1])").warnings[0]
