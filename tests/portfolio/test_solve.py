"""What `solve` promises under every engine."""

import _thread
import threading
from contextlib import closing
from types import SimpleNamespace
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from api_schemas import EngineName
from tests.support.brute_force import all_costs, optimum
from tests.support.random_expressions import random_expressions
from tests.support.random_models import random_band, random_boolean, random_clique, random_network
from tests.support.shared import SHARED, expected, needs_shared
from wcsp_core import InputError, UnsupportedError, read, solve
from wcsp_core.engines.registry import engine_named
from wcsp_core.model.checker import price

ENGINES = get_args(EngineName)
COMPLETE = [engine for engine in ENGINES if engine != "local"]
GENERATORS = [
    lambda seed: random_network(seed, 400),
    lambda seed: random_boolean(seed, 8),
    random_expressions,
]
seeds = st.integers(0, 10**6)


def assert_sound(model, result, best, proved):
    if result.assignment is not None:
        assert model.units.show(price(model, model.variables.parse(result.assignment))) == result.cost
    if proved or result.status in ("optimal", "infeasible"):
        wanted = ("infeasible", None) if best is None else ("optimal", model.units.show(best))
        assert (result.status, result.cost) == wanted
    elif best is not None:
        assert result.bound <= best


@settings(max_examples=30)
@given(seeds, st.sampled_from(GENERATORS))
def test_every_engine_agrees_with_brute_force(seed, generate):
    model = generate(seed)
    best = optimum(model)
    for engine in ENGINES:
        try:
            result = solve(model, engine=engine)
        except UnsupportedError:
            assert engine in ("mip", "lcg", "lns")
        else:
            assert_sound(model, result, best, proved=engine not in ("local", "mip"))


@settings(max_examples=15)
@given(seeds, st.sampled_from([*GENERATORS, random_band, lambda seed: random_clique(seed, 10, 9)]))
def test_threads_give_the_same_answer(seed, generate):
    model = generate(seed)
    alone, together = solve(model), solve(model, threads=3)
    assert (together.status, together.cost) == (alone.status, alone.cost)


@settings(max_examples=30)
@given(seeds, st.sampled_from(GENERATORS), st.sampled_from(["auto", "dfbb", "btd", "core"]))
def test_the_k_best_are_the_k_best(seed, generate, engine):
    model = generate(seed)
    result = solve(model, engine=engine, solutions=4)
    assert [each.cost for each in result.solutions] == [
        model.units.show(cost) for cost in all_costs(model)[:4]
    ]
    assert len({str(each.assignment) for each in result.solutions}) == result.stats["solutions_proved"]


@pytest.mark.parametrize("engine", COMPLETE)
def test_one_thread_with_one_seed_repeats_exactly(engine):
    model = random_clique(5, *((6, 4) if engine in ("srobdd", "core", "mip", "lcg") else (13, 10)))

    def run():
        events = []
        result = solve(model, engine=engine, seed=7, on_progress=events.append)
        return result.assignment, result.stats["nodes"], [(e.kind, e.cost, e.bound, e.engine) for e in events]

    assert run() == run()


@pytest.mark.parametrize(
    ("engine", "threads"), [*((engine, 1) for engine in ENGINES), ("auto", 2), ("btd", 2)]
)
def test_a_cancelled_search_keeps_the_solution_that_it_streamed(engine, threads):
    model, costs = random_clique(1, *((45, 6) if engine != "mip" else (14, 5))), []

    def watch(event):
        costs.extend([event.cost] * (event.kind == "incumbent"))

    result = solve(model, engine=engine, threads=threads, on_progress=watch, cancelled=lambda: bool(costs))
    assert (result.status, result.cost) == ("feasible", costs[-1])
    assert result.bound < result.cost == price(model, model.variables.parse(result.assignment))


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_best_solution(threads):
    once, before = threading.Lock(), threading.active_count()

    def interrupt(event):
        if event.kind == "incumbent" and once.acquire(blocking=False):
            _thread.interrupt_main()

    result = solve(random_clique(1, 45, 6), threads=threads, on_progress=interrupt)
    assert result.status == "feasible" and threading.active_count() == before


@pytest.mark.parametrize("engine", ENGINES)
def test_a_time_limit_ends_a_hopeless_search_within_a_step(engine, monkeypatch):
    """On a clock that only the engine's counted work moves."""
    steps_taken = []

    def counted(problem, board):
        with closing(engine_named(engine)(problem, board)) as steps:
            for seconds in steps:
                steps_taken.append(seconds)
                assert sum(steps_taken) < 0.6
                yield seconds

    monkeypatch.setattr("wcsp_core.search.engine_named", lambda name: counted)
    monkeypatch.setattr("wcsp_core.running.stop.time", SimpleNamespace(monotonic=lambda: sum(steps_taken)))
    result = solve(random_clique(1, 30, 6), engine=engine, time_limit=0.3)
    assert result.status in ("feasible", "unknown")
    assert sum(steps_taken[:-1]) < 0.3 <= sum(steps_taken)


@pytest.mark.parametrize("engine", ["auto", "dfbb", "btd", "core"])
def test_a_hint_is_the_first_incumbent(engine):
    model, events = random_clique(3, 6, 4), []
    result = solve(model, engine=engine, hint={f"x{x}": 1 for x in range(6)}, on_progress=events.append)
    assert (events[0].engine, events[0].assignment["x5"]) == ("hint", 1)
    assert result.cost == solve(model, engine=engine, hint={"x0": 2}).cost == optimum(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hint": {"x9": 0}}, "no variable 'x9'"),
        ({"hint": {"x0": 7}}, "7 is not a value"),
        ({"engine": "z3"}, "engine"),
    ],
)
def test_bad_options_are_input_errors(options, message):
    with pytest.raises(InputError, match=message):
        solve(random_clique(0, 3, 2), **options)


def test_stats_say_what_ran():
    stats = solve(random_band(4, 60, reach=9)).stats
    assert stats["engines"][0] == "elimination" and stats["presolve_removed"]["variables"] > 0
    assert "width" in stats


@needs_shared
@pytest.mark.parametrize("engine", ENGINES)
def test_the_cases_that_other_solvers_got_wrong(engine):
    for row in expected("cases"):
        if row["status"] == "refused":
            with pytest.raises(InputError, match="line"):
                read(SHARED / "cases" / row["file"])
            continue
        try:
            result = solve(read(SHARED / "cases" / row["file"]), engine=engine)
        except UnsupportedError:
            assert engine in ("mip", "lcg", "lns")
            continue
        assert result.status == row["status"] or engine == "local", row["file"]
        assert str(None if result.cost is None else round(result.cost, 6)) == (row["cost"] or "None"), row[
            "file"
        ]
