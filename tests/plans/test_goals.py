"""Ranked goals, baselines and the gap, against brute force on the model as it was stated."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import get_args

import numpy as np
import pytest

import wcsp
from tests.support.brute_force import assignments
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_boolean, random_clique, random_network
from wcsp_core.model.checker import charges, price
from wcsp_core.model.expressions import Constraint, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.terms import compare, total
from wcsp_core.model.variables import Variables

ENGINES = get_args(wcsp.EngineName)
INCOMPLETE = {"local", "lns"}


def named(model):
    def names(kind, parts):
        return [f"{kind}{at}" for at in range(len(parts))]

    return replace(
        model,
        tables=replace(model.tables, names=names("t", model.tables)),
        clauses=replace(model.clauses, names=names("c", model.clauses)),
        rows=replace(model.rows, names=names("r", model.rows)),
        constraints=[replace(part, name=f"e{at}") for at, part in enumerate(model.constraints)],
        penalties=[replace(part, name=f"p{at}") for at, part in enumerate(model.penalties)],
    )


def random_case(seed):
    """A model with or without a ranking, options with or without a baseline, and the rank of each name."""
    rng = random.Random(seed)
    while True:
        make, size = rng.choice([(random_expressions, 100), (random_network, 100), (random_boolean, 6)])
        model = named(make(rng.randrange(10**6), size))
        prices = [price(model, values) for values in assignments(model.variables.sizes)]
        costs = {cost for cost in prices if cost is not None}
        if len(costs) > 2 and max(map(abs, costs)) < 10**5 and (model.top or 0) < 10**6:
            break
    variables, options, rank_of = model.variables, {}, {}
    if seed % 3:
        parts = [*model.tables.names, *model.clauses.names, *model.rows.names]
        parts += [part.name for part in (*model.constraints, *model.penalties)]
        rank_of = {name: rng.randrange(3) for name in [*parts, "changes"]} | {"objective": 2}
        groups = {f"g{rank}": [name for name in parts if rank_of[name] == rank] for rank in range(2)}
        ranking = [[f"g{rank}", *["changes"] * (rank_of["changes"] == rank)] for rank in range(2)]
        model = replace(model, groups=groups, ranking=ranking)
    if seed % 3 != 1:
        baseline = {name: rng.choice(variables.domain(at).shown) for at, name in enumerate(variables.names)}
        options["baseline"] = {name: value for name, value in baseline.items() if rng.random() < 0.9}
        options["pin"] = [name for name in options["baseline"] if rng.random() < 0.15]
        options["change_cost"] = rng.choice([0, 1, 2.5, 300])
    return model, options, rank_of


def all_ranked_costs(model, options, rank_of):
    """By assignment. Without a ranking there is one rank."""
    baseline, found = options.get("baseline", {}), {}
    for values in assignments(model.variables.sizes):
        shown = model.variables.show(values)
        changed = [name for name, value in baseline.items() if shown[name] != value]
        if price(model, values) is None or set(changed) & set(options.get("pin", ())):
            continue
        costs = [0, 0, 0]
        moved = len(changed) * Fraction(options.get("change_cost", 0))
        for name, cost in [*charges(model, values), ("objective", model.constant), ("changes", moved)]:
            costs[rank_of.get(name, 0)] += cost
        found[tuple(shown.values())] = costs
    return found


def padded(answer):
    return [*(answer.costs or [answer.cost]), 0, 0][:3]


@pytest.mark.parametrize("engine", ENGINES)
def test_every_engine_agrees_with_brute_force(engine):
    answered = 0
    first = 100 * ENGINES.index(engine)
    for seed in range(first, first + (30 if engine == "auto" else 12)):
        model, options, rank_of = random_case(seed)
        found, seen = all_ranked_costs(model, options, rank_of), []
        best = min(found.values(), default=None)
        if engine in INCOMPLETE and best is None:
            continue

        def reached(seen=seen, best=best):
            return engine in INCOMPLETE and bool(seen) and padded(seen[-1]) == best

        def hear(progress, seen=seen):
            seen += [progress] * (progress.kind == "incumbent")

        try:
            result = wcsp.solve(model, engine=engine, on_progress=hear, cancelled=reached, **options)
        except wcsp.UnsupportedError:
            continue
        if result.assignment is None:
            assert (result.status, best) == ("infeasible", None) or engine in INCOMPLETE, seed
            continue
        costs = found[tuple(result.assignment.values())]
        answered += costs == best
        assert padded(result) == costs, seed
        assert costs == best if result.status == "optimal" else engine in INCOMPLETE, seed
        assert all(padded(later) < padded(earlier) for earlier, later in pairwise(seen)), seed
        assert padded(wcsp.check(model, result.assignment, **options)) == costs, seed
        if "baseline" in options:
            assert result.changes == [
                {"variable": name, "from": old, "to": result.assignment[name]}
                for name, old in options["baseline"].items()
                if result.assignment[name] != old
            ]
    assert answered >= 6


def test_the_k_best_follow_the_ranks_and_the_changes():
    for seed in range(6):
        model, options, rank_of = random_case(seed)
        expected = sorted(all_ranked_costs(model, options, rank_of).values())[:4]
        result = wcsp.solve(model, solutions=4, **options)
        assert [padded(solution) for solution in result.solutions] == expected, seed


def test_a_first_rank_that_cannot_be_proved_leaves_time_for_the_next():
    """Local search cannot show that two colours are too few for a triangle."""
    edges = [Constraint("first", compare(Var(at), "!=", Var((at + 1) % 3)), 1) for at in range(3)]
    wishes = [Constraint("wish", compare(Var(at), "==", 1), 1) for at in range(3, 20)]
    model = Model(Variables(np.full(20, 2, np.int32)), constraints=edges + wishes, ranking=[["first"]])
    seen = []
    result = wcsp.solve(
        model,
        engine="local",
        time_limit=60,
        hint=dict.fromkeys(model.variables.names, 0),
        on_progress=lambda progress: seen.append(progress.costs),
        cancelled=lambda: [1, 0] in seen,
    )
    assert (seen[0], result.costs, result.cost) == ([3, 17], [1, 0], 1)


def test_an_unproved_later_rank_makes_the_result_feasible():
    model = Model(Variables(np.full(3, 4, np.int32)), ranking=[["none"], ["sum"]])
    model = replace(model, penalties=[Penalty("sum", total(map(Var, range(3))))])
    seen = []
    hint = dict.fromkeys(model.variables.names, 3)
    result = wcsp.solve(model, hint=hint, on_progress=seen.append, cancelled=lambda: bool(seen))
    assert (result.status, result.costs, result.gap, result.proof) == ("feasible", [0, 9], 0, None)


def test_the_search_stops_at_the_gap():
    result = wcsp.solve(random_clique(1, 40, 6), gap=0.9)
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.9


WEEK = {
    "variables": {"shift": {"values": ["day", "off"], "shape": [2, 11]}, "a?": {"min": 0, "max": 10**6}},
    "constraints": [{"name": "cover", "expr": "shift[0][0] != shift[1][0]"}, "var('a?') < 4"],
    "maximize": "count(shift, 'day')",
}
IDLE = {f"shift[{row}][{day}]": "off" for row in range(2) for day in range(11)}


@pytest.fixture(scope="module")
def week():
    return wcsp.read(json.dumps(WEEK).encode(), format="json")


def test_a_star_matches_any_text_and_brackets_are_plain(week):
    result = wcsp.solve(week, baseline=IDLE, pin="shift[*][1]", change_cost=0.25)
    assert [name for name, value in result.assignment.items() if value == "off" and "][0]" not in name] == [
        "shift[0][1]",
        "shift[1][1]",
    ]
    assert (result.cost, len(result.changes), result.warnings) == (19 * 0.75, 19, [])
    changes = wcsp.explain(week, result, baseline=IDLE, change_cost=0.25).groups[0]
    assert (changes.name, changes.broken, changes.cost) == ("changes", 19, -4.75)
    assert wcsp.solve(week, baseline=result, change_cost=1).changes == []


def test_what_the_model_no_longer_has_gives_warnings(week):
    baseline = {"gone": 1, "shift[0][3]": "night", "a?": "many"}
    result = wcsp.solve(week, baseline=baseline, pin=["shift[0][3]", "shifts[*]", "?*"], change_cost=1 / 3)
    assert result.status == "optimal"
    assert result.changes[0] == {"variable": "shift[0][3]", "from": "night", "to": "day"}
    said = " ".join(result.warnings)
    for part in (
        "lacks: gone",
        "shift[0][3] = 'night', a? = 'many'",
        "no variable: shifts[*], ?*",
        "6 decimal",
    ):
        assert part in said


def test_pins_are_blamed_in_a_conflict(week):
    options = wcsp.Options(baseline=IDLE, pin=["*"])
    conflict = wcsp.explain(week, wcsp.solve(week, options), options).conflict
    assert conflict == ["cover", "pin[shift[0][0]]", "pin[shift[1][0]]"]


@pytest.mark.parametrize("option", [{"pin": ["a?"]}, {"change_cost": 1}])
def test_pins_and_change_costs_need_a_baseline(week, option):
    with pytest.raises(wcsp.InputError, match="needs a baseline"):
        wcsp.solve(week, **option)


def test_changes_of_a_probabilistic_network_cost_what_was_asked():
    model = wcsp.read(b"MARKOV\n1\n2\n1\n1 0\n2 0.5 1.0\n", format="uai")
    assert wcsp.solve(model, baseline={"x0": 0}, change_cost=0.25).cost == 0.25
    assert wcsp.solve(model, baseline={"x0": 0}, change_cost=1).changes == []


def test_changes_do_not_count_towards_the_top_of_a_ranked_model():
    cover = Constraint("cover", compare(Var(0), "==", 1), 5)
    model = Model(Variables(np.array([2], np.int32)), constraints=[cover], top=10, ranking=[["cover"]])
    result = wcsp.solve(model, baseline={"x0": 0}, change_cost=100)
    assert (result.status, result.costs) == ("optimal", [0, 100])


def test_ctrl_c_between_the_best_solutions_keeps_those_found(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("wcsp_core.next_best.Session", interrupt)
    model = Model(Variables(np.array([3], np.int32)), penalties=[Penalty("rent", Var(0))])
    try:
        result = wcsp.solve(model, solutions=3)
    except KeyboardInterrupt:
        pytest.fail("the result was lost")
    assert [solution.cost for solution in result.solutions] == [0]
