"""Each global against its definition, spelled out here, and under every engine."""

import random
from itertools import combinations, permutations, product
from typing import get_args

import pytest

from api_schemas import Options
from tests.modelling.helpers import json_model, refusal, solutions
from wcsp_core import UnsupportedError, solve
from wcsp_core.model.expressions import Op, calls_in


def array(size, high, low=0):
    return {"min": low, "max": high, "shape": [size]}


def numbers(rng, count, low, high):
    return [rng.randint(low, high) for _ in range(count)]


def circuit(rng):
    optional = rng.random() < 0.5

    def holds(*after):
        nodes = [node for node, to in enumerate(after) if not optional or to != node]
        tours = (zip(order, order[1:] + order[:1], strict=True) for order in permutations(nodes))
        return any(all(after[node] == to for node, to in tour) for tour in tours)

    return {"x": array(4, 3)}, f"circuit(x, optional={optional})", holds


def no_overlap(rng):
    lengths, setup = numbers(rng, 3, 0, 2), rng.choice([None, [numbers(rng, 3, 0, 2) for _ in range(3)]])

    def holds(*values):
        there = [task for task, flag in enumerate([*values[3:], 1]) if flag and (setup or lengths[task])]
        return all(
            any(
                values[i] + lengths[i] + (setup[i][j] if setup else 0) <= values[j]
                for i, j in permutations(pair)
            )
            for pair in combinations(there, 2)
        )

    return (
        {"x": array(3, 3), "p": array(2, 1)},
        f"no_overlap(x, {lengths}, present=[p[0], p[1], True], setup={setup})",
        holds,
    )


def cumulative(rng):
    lengths, demands = numbers(rng, 3, 0, 3), numbers(rng, 3, 1, 3)

    def holds(*values):
        tasks = list(zip(values[:3], lengths, demands, values[3:], strict=True))
        return all(
            sum(need for at, length, need, on in tasks if on and at <= t < at + length) <= 3 for t in range(6)
        )

    return {"x": array(3, 2), "p": array(3, 1)}, f"cumulative(x, {lengths}, {demands}, 3, present=p)", holds


def no_overlap_2d(rng):
    widths, heights = numbers(rng, 3, 0, 2), numbers(rng, 3, 1, 2)

    def holds(*values):
        boxes = zip(values[:3], values[3:], widths, heights, strict=True)
        cells = [cell for x, y, w, h in boxes for cell in product(range(x, x + w), range(y, y + h))]
        return len(set(cells)) == len(cells)

    return {"x": array(3, 2), "y": array(3, 1)}, f"no_overlap_2d(x, y, {widths}, {heights})", holds


def bin_packing(rng):
    sizes, room = numbers(rng, 4, 0, 4), rng.randint(2, 6)

    def holds(*values):
        loads = [
            sum(size for size, at in zip(sizes, values, strict=False) if at == place) for place in range(3)
        ]
        return loads[0] <= room and loads[1] <= values[4] and loads[2] <= 2.5

    return {"x": array(4, 2), "c": [1, 4]}, f"bin_packing(x, {sizes}, [{room}, c, 2.5])", holds


def inverse(rng):
    def holds(*values):
        return all((values[i] == j) == (values[3 + j] == i) for i in range(3) for j in range(3))

    return {"a": array(3, 2), "b": array(3, 2)}, "inverse(a, b)", holds


def lex_le(rng):
    cut = rng.randint(1, 3)
    return (
        {"x": array(4, 1, -1)},
        f"lex_le(x[:{cut}], x[{cut}:])",
        lambda *values: values[:cut] <= values[cut:],
    )


def all_different_except(rng):
    def holds(*values):
        return all(one != other or one is None for one, other in combinations(values, 2))

    return {"x": {"values": [1, 2, None], "shape": [4]}}, "all_different_except(x, null)", holds


def cardinality(rng):
    times = rng.randint(0, 2)

    def holds(*values):
        return (values.count("a"), values.count("c")) == (times, values[4])

    return (
        {"x": {"values": list("abc"), "shape": [4]}, "n": [0, 2]},
        f"cardinality(x, ['a', 'c'], [{times}, n])",
        holds,
    )


GLOBALS = [
    circuit,
    no_overlap,
    cumulative,
    no_overlap_2d,
    bin_packing,
    inverse,
    lex_le,
    all_different_except,
    cardinality,
]


@pytest.mark.parametrize("make", GLOBALS)
def test_it_stays_whole_and_is_missed_by_nothing_just_when_it_holds(make):
    for seed in range(4):
        variables, text, holds = make(random.Random(seed))
        hard = json_model(variables, text)
        assert Op[make.__name__.upper()] in [call.op for call in calls_in([hard.constraints[0].expr])]
        misses = solutions(json_model(variables, {"expr": text, "weight": 1, "per_unit": True}))
        expected = {values for values in misses if holds(*values)}
        assert solutions(hard).keys() == expected == {values for values, miss in misses.items() if not miss}


@pytest.mark.parametrize("engine", get_args(Options.model_fields["engine"].annotation))
@pytest.mark.parametrize("make", GLOBALS)
def test_every_engine_agrees_with_brute_force(make, engine):
    rng = random.Random(make.__name__ + engine)
    variables, text, holds = make(rng)
    free = json_model(variables)
    names, everything = list(free.variables.names), list(solutions(free))
    for way in ("hard", "soft", "negated"):
        wishes = list(zip(rng.choice(everything), numbers(rng, len(names), 1, 4), strict=True))
        rule = {"hard": text, "soft": {"expr": text, "weight": 3}, "negated": f"not {text}"}[way]
        soft = [
            {"expr": f"{name} == {value!r}", "weight": weight}
            for name, (value, weight) in zip(names, wishes, strict=True)
        ]
        costs = [
            sum(weight for value, (wish, weight) in zip(values, wishes, strict=True) if value != wish)
            + 3 * (way == "soft" and not holds(*values))
            for values in everything
            if way == "soft" or holds(*values) == (way == "hard")
        ]
        best, seen = min(costs, default=None), set()
        proves = engine not in ("local", "lns")
        if best is None and not proves:
            continue
        try:
            result = solve(
                json_model(variables, rule, *soft),
                engine=engine,
                time_limit=120,
                on_progress=lambda progress, seen=seen: seen.add(progress.cost),
                cancelled=lambda seen=seen, best=best, proves=proves: not proves and best in seen,
            )
        except UnsupportedError as refused:
            pytest.skip(str(refused))
        assert result.cost == best
        assert not proves or result.status == ("infeasible" if best is None else "optimal")


@pytest.mark.parametrize(
    ("text", "misses"),
    [
        ("no_overlap([x, 0], 1, setup=[[0, 5], [2, 0]])", [3, 2, 1, 0]),
        ("no_overlap([x, 0], 2, present=[x > 0, True])", [0, 1, 0, 0]),
        ("no_overlap_2d([x, 0, 1], 0, 1, 1)", [1, 1, 0, 0]),
        ("bin_packing([x, 0], [3, 2], [4, 1, 3])", [1, 2, 0, 1]),
        ("all_different_except([x, 0, 0, 2], 0)", [0, 0, 1, 0]),
    ],
)
def test_how_far_it_is_missed(text, misses):
    model = json_model({"x": [0, 1, 2, 3]}, {"expr": text, "weight": 1, "per_unit": True})
    assert list(solutions(model).values()) == misses


def test_an_absent_task_needs_no_start():
    model = json_model({"t": [0, 2, None], "p": "bool"}, "no_overlap([t, 0], 2, present=[p, True])")
    assert set(solutions(model)) == {(0, False), (2, False), (2, True), (None, False)}


def test_successors_and_bins_may_be_labels():
    towns = {"values": ["C", "A", "B"], "shape": [["A", "B", "C"]]}
    assert set(solutions(json_model({"next": towns}, "circuit(next)"))) == {("B", "C", "A"), ("C", "A", "B")}
    vans = {"van": {"values": ["big", "small"], "shape": [2]}}
    packed = json_model(vans, "bin_packing(van, [3, 1], room)", data={"room": {"small": 1, "big": 3}})
    assert list(solutions(packed)) == [("big", "small")]


def test_a_model_s_own_names_hide_the_globals():
    functions = {"inverse": {"args": ["a"], "expr": "3 - a"}}
    model = json_model(
        {"circuit": [1, 2], "present": [1]}, "inverse(circuit) == present", functions=functions
    )
    assert list(solutions(model)) == [(2, 1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("no_overlap(x, 1, presence=x)", "write no_overlap(starts, durations, present=, setup=)"),
        ("no_overlap(x, 1, x, present=x)", "unexpected arguments"),
        ("no_overlap(x, 1, setup=[[0, 1]])", "a row for each of the 2 tasks"),
        ("no_overlap(x, 1, setup=[[0, -1], [0, 0]])", "must not be negative"),
        ("cumulative(x, 1, 1, 1, present=[True])", "2 demands, 1 present"),
        ("bin_packing(x, x, [1])", "expected a constant"),
        ("inverse(x, [0])", "equally long"),
        ("circuit(x, optional=x[0])", "constant"),
        ("circuit([0.5])", "must be an integer"),
    ],
)
def test_bad_arguments(text, words):
    assert words in str(refusal(json_model, {"x": array(2, 1)}, text))
