import json
from decimal import Decimal
from inspect import currentframe
from itertools import product

import numpy as np
import pytest
from jsonschema import validate

from tests.modelling.helpers import refusal, solutions
from tests.modelling.test_json_model import SCHEMA
from wcsp_core import builder, check, read, solve
from wcsp_core.builder import Builder


def test_a_model_solves_here_and_as_json():
    plan = Builder()
    ann, bob = plan.variable("Ann's desk", range(1, 4)), plan.variable("if", [3, 2, 1])
    room = plan.variable("room", ["small", "large"])
    plan.require(builder.all_different([ann, bob]), "distinct")
    plan.prefer(abs(ann - bob) == 1, "neighbours", weight=2)
    plan.costs([room], [1.5, 4], "rent")
    plan.require((room == "large") | (bob <= 2), "space")
    plan.minimize(ann + 2 * bob)
    result = plan.solve()
    assert (result.cost, ann.value(result), bob.value(result), room.value(result)) == (5.5, 2, 1, "small")
    validate(plan.to_json(), SCHEMA)
    assert solve(read(json.dumps(plan.to_json()).encode())).assignment == result.assignment


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y: x - (y - 1) - 2,
        lambda x, y: 5 - x * (y + 1) * -2,
        lambda x, y: 7 // y + 7 % y + x // 2 * 3 + 3 * (x // 2) + x % y,
        lambda x, y: -(x**2) + (-x) ** 2 * 2 + (y**2) ** 3 - -(-y),  # noqa: B002
        lambda x, y: (x + y) / 4 + 0.5 * abs(x),
        lambda x, y: np.int64(3) * x + np.float64(0.25) * y + (np.int64(2) <= y),
        lambda x, y: ((x < y) == (y > 1)) + ((x >= 0) & (y != 2) | (x == -2)) + 2 * (True & (x > 0)),
        lambda x, y: ((x > 0) | (y > 2)) & ((x > 1) ^ (y > 1)),
        lambda x, y: sum([x, y, x]),
    ],
)
def test_operators_mean_what_they_do_on_numbers(formula):
    plan = Builder()
    plan.minimize(formula(plan.variable("x", range(-2, 3)), plan.variable("y", range(1, 4))))
    assert solutions(plan.model()) == {pair: formula(*pair) for pair in product(range(-2, 3), range(1, 4))}


@pytest.mark.parametrize(
    ("state", "allowed"),
    [
        (lambda x: ~(x[0] == 0) & x[0].among([0, 2]) & (x[1] == 1), ["21"]),
        (lambda x: builder.element(x[0], [2, 1]) == x[1], ["02", "11"]),
        (lambda x: builder.count(x, 2) == 2, ["22"]),
        (lambda x: builder.cardinality(x, {0: (1, 2), 1: 1}), ["01", "10"]),
        (lambda x: builder.table(x, [(0, 1), ("*", 2)]), ["01", "02", "12", "22"]),
        (lambda x: builder.no_overlap(x, [2, 2]), ["02", "20"]),
        (lambda x: builder.cumulative(x, [2, 3], [1, 2], 2), ["02"]),
        (lambda x: builder.regular(x, "a", [("a", 1, "b"), ("b", 0, "c")], ["c"]), ["10"]),
        (lambda x: builder.at_most_seq_card([item > 0 for item in x], 1, 2, 0), ["00"]),
        (lambda x: builder.maximum(x) - builder.minimum(x) == 2, ["02", "20"]),
        (lambda x: builder.all_of(item > 0 for item in x) & builder.any_of([x[0] < x[1]]), ["12"]),
        (lambda x: builder.if_else(x[0] > 0, builder.if_else(x[0] > 1, 0, 5), 1) == x[1], ["01", "20"]),
    ],
)
def test_functions(state, allowed):
    plan = Builder()
    plan.require(state(plan.variables("x", 2, range(3))))
    assert ["".join(map(str, values)) for values in solutions(plan.model())] == allowed


def test_tables_groups_and_operations_on_extra_constants():
    plan = Builder()
    wait, on = plan.variable("wait", [0, 3, float("inf"), None]), plan.variable("on", bool)
    capped = plan.function("capped", [(0, 0), (3, 3), ("*", 5)])
    plan.prefer(capped(wait) <= 1, "quick", weight=Decimal("0.5"), per_unit=True, group="all")
    plan.costs([wait, on], {(None, False): None, (0, True): 9}, "table", default=1, group="all")
    plan.max_cost("all", 3)
    plan.min_cost([["quick"]], 1)
    plan.maximize(10 * on)
    validate(plan.to_json(), SCHEMA)
    expected = {(3, False): -2, (3, True): 8, ("infinity", False): -3, ("infinity", True): 7, (None, True): 7}
    assert solutions(plan.model()) == expected


def test_long_deep_and_shared_expressions():
    plan = Builder()
    items = plan.variables("x", 10_000, bool)
    deep = shared = items[0]
    for item in items[:500]:
        deep = item + abs(deep)
    for _ in range(200):
        shared = builder.maximum([shared, shared + 1])
    plan.minimize(sum(items) + deep + shared)
    assert check(plan.model(), {item.name: True for item in items}).cost == 10_000 + 501 + 201


def test_slips_are_caught():
    plan = Builder()
    x = plan.variable("x", range(3))
    for slip in (lambda: 0 <= x <= 1, lambda: x in [1, 2], lambda: max(x, 1), lambda: x + object()):
        with pytest.raises(TypeError):
            slip()
    assert "already" in str(refusal(plan.variable, "x", bool))
    plan.require(x == 5)
    assert "no solution" in str(refusal(x.value, plan.solve()))


@pytest.mark.parametrize("copies", [1, 300])
def test_an_error_names_the_line_of_the_program(copies):
    plan = Builder()
    room, size = plan.variable("room", ["small", "large"]), plan.variable("size", range(3))
    for copy in range(copies):
        slip, line = room == ("larg" if copy == copies - 1 else "large"), currentframe().f_lineno
        plan.require(slip | (size > 1))
    error = refusal(plan.model)
    assert (error.path, error.line) == (__file__, line)
    assert "did you mean 'large'?" in error.message


@pytest.mark.parametrize(
    "slip",
    [
        lambda plan, x: plan.variable("twice", [1, 1]),
        lambda plan, x: plan.costs([x], [1, 2]),
        lambda plan, x: plan.prefer(x > 0, weight=-1),
        lambda plan, x: plan.require(x),
        lambda plan, x: plan.rank("nothing"),
        lambda plan, x: plan.grid("a view", [[x]], rows=[1, 2]),
        lambda plan, x: plan.minimize(x / 3),
    ],
)
def test_so_does_an_error_outside_an_expression(slip):
    plan = Builder()
    slip(plan, plan.variable("x", range(3)))
    assert refusal(plan.model).line == slip.__code__.co_firstlineno


def test_a_second_objective_replaces_the_first_aloud():
    plan = Builder()
    x = plan.variable("x", range(3))
    plan.minimize(x)
    plan.maximize(x)
    result = plan.solve()
    assert result.cost == 2
    assert "replaces the `minimize` in line" in result.warnings[0]
