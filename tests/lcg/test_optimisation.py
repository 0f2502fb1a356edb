"""Each way to optimise, alone, against brute force."""

from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np
import pytest

from api_schemas import Options
from tests.support import flat_meaning
from tests.support.random_flat import random_flat
from wcsp import Builder, solve
from wcsp_core import tuning
from wcsp_core.engines.lcg import solver as solver_module
from wcsp_core.engines.lcg.cores import by_cores
from wcsp_core.engines.lcg.descent import by_halving, from_above, from_below
from wcsp_core.engines.lcg.relaxation import by_relaxation
from wcsp_core.engines.lcg.search import ENTER
from wcsp_core.engines.lns.engine import around_incumbents
from wcsp_core.flat.model import Kind
from wcsp_core.formats.reading import read
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.problem import Problem
from wcsp_core.running import board as board_module
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop

WAYS = {
    "above": from_above,
    "lookahead": partial(from_above, lookahead=True),
    "below": from_below,
    "cores": by_cores,
    "halving": by_halving,
    "relaxation": by_relaxation,
    "lns": partial(around_incumbents, copy=0),
}
MAY_DECLINE = ("cores", "halving", "relaxation")
TOP = 1000


@pytest.mark.parametrize("seed", range(60))
def test_each_way_proves_the_optimum_of_a_flat_model(seed, monkeypatch):
    kinds = tuple(Kind) if seed % 2 else (Kind.LINEAR, Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.TABLE)
    flat = random_flat(seed, kinds, constraints=3, integers=3, booleans=3)
    costs = {}
    for values in flat_meaning.solutions(flat):
        costs[tuple(flat.restore(np.array(values)).tolist())] = flat_meaning.cost(flat, values)
    monkeypatch.setattr(board_module, "price", lambda _, values: costs.get(tuple(values.tolist())))
    monkeypatch.setattr(Problem, "flat", flat)
    monkeypatch.setattr(tuning, "LCG_WIDE_DOMAIN", 0)
    model = Model(Variables((flat.upper - flat.lower + 1)[flat.originals].astype(np.int32)))
    best = min(costs.values(), default=TOP)
    for name, way in WAYS.items():
        board = Board(model, -TOP, TOP)
        with closing(way(Problem(model, Options(), Stop()), board)) as steps:
            for _ in islice(steps, 5000):
                assert board.lower <= best <= board.upper, name
        assert board.lower <= best <= board.upper, name
        assert board.closed or (name in MAY_DECLINE and board.best is None), name


def weighted_clauses(seed, count=14):
    rng = np.random.default_rng(seed)
    literals = rng.integers(1, count + 1, (90, 3)) * rng.choice([-1, 1], (90, 3))
    literals[:50, 2], weights = literals[:50, 0], rng.integers(1, 2 + 4 * (seed % 3), 90)
    every = np.arange(2**count)[:, None] >> np.arange(count) & 1
    broken = (every[:, np.abs(literals) - 1] != (literals > 0)).all(2)
    text = "".join(f"{w} {a} {b} {c} 0\n" for w, (a, b, c) in zip(weights, literals, strict=True))
    return read(text.encode(), format="wcnf"), int((broken @ weights).min())


@pytest.mark.parametrize("name", ["lookahead", "cores", "below"])
@pytest.mark.parametrize("seed", range(12))
def test_bounds_from_cores_on_dense_max_sat(name, seed, monkeypatch):
    monkeypatch.setattr(solver_module, "_FIRST_ROOM", 8)  # so that every arena has to grow
    model, best = weighted_clauses(seed)
    board = Board(model, 0, TOP)
    for _ in WAYS[name](Problem(model, Options(), Stop()), board):
        assert board.lower <= best
    assert board.lower == board.upper == best


@pytest.mark.parametrize("room", [8, 1 << 14])
@pytest.mark.parametrize("seed", range(6))
def test_neighbourhoods_that_share_a_region_leave_nothing_behind(seed, room, monkeypatch):
    monkeypatch.setattr(solver_module, "_FIRST_ROOM", room)
    monkeypatch.setattr(tuning, "LNS_REGION_LOAD", 1.0)
    monkeypatch.setattr(tuning, "LNS_FIRST_SIZE", 2.0)
    call, roots, floors = solver_module.Solver.call, {}, set()

    def watched(solver, name, *rest):
        floor = solver.trail.floor
        if name == ENTER:
            roots[floor] = solver.trail.root.copy()
            floors.add(floor)
        outcome = call(solver, name, *rest)
        if solver.trail.floor < floor:
            assert np.array_equal(solver.trail.root, roots[solver.trail.floor])
            assert np.array_equal(solver.trail.bound, solver.trail.root)
        return outcome

    monkeypatch.setattr(solver_module.Solver, "call", watched)
    model, best = weighted_clauses(seed)
    board = Board(model, 0, TOP)
    for _ in WAYS["lns"](Problem(model, Options(), Stop()), board):
        assert board.lower <= best
    assert (board.lower, board.upper, floors) == (best, best, {0, 1})


def test_a_cycle_of_precedences_is_refuted_without_creeping():
    builder = Builder()
    a, b, c = (builder.variable(name, range(10**7)) for name in "abc")
    switch = builder.variable("switch", range(2))
    builder.require(a + 1 <= b)
    builder.require(b + 1 <= c)
    builder.require((switch == 0) | (c + 1 <= a))
    builder.maximize(switch)
    result = solve(builder.model(), engine="lcg")
    assert (result.status, result.cost) == ("optimal", 0)
    assert result.stats["propagations"] < 100


@pytest.mark.parametrize("engine", ["auto", "lcg", "lns"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_cost_times_a_value_may_pass_63_bits(engine, sign):
    builder, start = Builder(), 2**40
    x, y = (builder.variable(name, range(start, start + 6)) for name in "xy")
    builder.require(x != y)
    builder.minimize(2**30 * (x - start) + sign * (2**30 + 1) * (y - start))
    result = solve(builder.model(), engine=engine)
    assert (result.status, result.cost) == ("optimal", 2**30 if sign > 0 else -5 * (2**30 + 1))


def test_cores_end_quietly_when_their_sums_no_longer_fit_a_literal():
    builder = Builder()
    x = builder.variables("x", 60, range(2))
    for i in range(60):
        builder.require(x[i] + x[(i + 1) % 60] + x[(i + 7) % 60] >= 1)
    builder.minimize(sum((2**47 + i) * x[i] for i in range(60)))
    board = Board(model := builder.model(), 0, 2**53)
    assert len(list(islice(by_cores(Problem(model, Options(), Stop()), board), 500))) < 500
    assert not board.closed
