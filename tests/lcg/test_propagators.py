"""Each kind of constraint against brute force, and each explanation against all solutions."""

import random

import numpy as np
import pytest

from tests.support import flat_meaning
from tests.support.random_flat import random_flat
from wcsp_core import tuning
from wcsp_core.engines.lcg.search import EXHAUSTED, EXPLAIN, REFUTED, SOLVED
from wcsp_core.engines.lcg.solver import Solver
from wcsp_core.engines.lcg.strategies import strategy_of
from wcsp_core.engines.lcg.trail import DECISION
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.flat.model import Kind
from wcsp_core.running.stop import Stop

# Small problems would never reach the forms that large ones get.
AS_IF_LARGE = {
    "LCG_WIDEST_CLAUSAL_LAYER": 0,
    "LCG_MOST_SHARED_VALUES": 0,
    "LCG_MOST_PRECEDENCES": 0,
    "LCG_LISTS_A_BOUND": 1,
    "LCG_REDUCE_INTERVAL": 2,
    "LCG_REDUCE_GROWTH": 1,
    "LCG_RESTART_UNIT": 1,
}


@pytest.fixture(params=["small", "large"])
def forms(request, monkeypatch):
    for name, value in AS_IF_LARGE.items() if request.param == "large" else ():
        monkeypatch.setattr(tuning, name, value)


def solver_of(translation):
    solver = Solver(translation.assembly, translation.objective)
    solver.follow(strategy_of(translation, []))
    return solver


def finish(solver):
    while (outcome := solver.run(10**7)) not in (SOLVED, EXHAUSTED, REFUTED):
        pass
    return outcome


def all_bounds(translation, count):
    """Of every solution, told apart by the first `count` variables."""
    solver, out, found = solver_of(translation), translation.assembly, []
    while finish(solver) == SOLVED:
        found.append(solver.trail.bound.copy())
        solver.exclude(np.arange(count))
    return np.array(found, np.int64).reshape(len(found), 2 * out.count)


def check_explanations(solver, solutions):
    """A reason was true before its event, and no solution has the reason without the conclusion."""
    trail, checked = solver.trail, 0
    for event in range(trail.starts[0] if trail.level else trail.size, trail.size):
        if trail.cause[event] == DECISION:
            continue
        for needed in {int(trail.literal[event]), int(trail.old[event]) + 1}:
            start = trail.reasons_size
            solver.call(EXPLAIN, event, np.array([needed]))
            reason, trail.reasons_size = trail.reasons[start : trail.reasons_size].copy(), start
            before = trail.root.copy()
            np.maximum.at(before, trail.literal[:event] >> trail.shift, trail.literal[:event])
            assert (before[reason >> trail.shift] >= reason).all()
            applies = (solutions[:, reason >> trail.shift] >= reason).all(1)
            assert (solutions[applies, needed >> trail.shift] >= needed).all()
            checked += 1
    return checked


@pytest.mark.parametrize("kind", Kind, ids=lambda kind: kind.name)
def test_solutions_and_explanations(kind, forms, seeds=range(16)):
    checked = 0
    for seed in seeds:
        flat, rng = random_flat(seed, [kind], 1 + seed % 2, 3 + (seed % 4 == 0)), random.Random(seed)
        translation = Translation(flat, Stop())
        out, solutions = translation.assembly, all_bounds(translation, len(flat))
        values = solutions[:, : 2 * len(flat) : 2] - out.terms(2 * np.arange(len(flat)))
        assert sorted(values.tolist()) == sorted(flat_meaning.solutions(flat)), seed
        for _ in range(4):
            solver = solver_of(translation)
            terms = out.terms([rng.randrange(2 * len(flat)) for _ in range(6)])
            solver.assume(terms + [rng.randint(out.lower(each), out.upper(each)) for each in terms])
            if finish(solver) == REFUTED:
                assert not (solutions[:, solver.core >> out.shift] >= solver.core).all(1).any(), seed
            checked += check_explanations(solver, solutions)
    assert checked > 30


def test_optimum_of_mixed_constraints(forms, seeds=range(120)):
    for seed in seeds:
        flat = random_flat(seed, constraints=3, integers=3)
        translation = Translation(flat, Stop())
        solver = solver_of(translation)
        solver.search.improving = True
        assert finish(solver) == EXHAUSTED
        costs = [flat_meaning.cost(flat, values) for values in flat_meaning.solutions(flat)]
        assert bool(costs) == bool(solver.search.solutions), seed
        if costs:
            cost = translation.offset + translation.scale * solver.values(translation.objective)
            assert cost == min(costs), seed
