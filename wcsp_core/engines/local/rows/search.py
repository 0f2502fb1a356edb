"""Annealing whose move is the renewal of a whole row."""

import math
from collections.abc import Generator
from contextlib import suppress

import numpy as np

from wcsp_core import tuning
from wcsp_core.engines.local.goal import CALL_SECONDS, Goal, Search
from wcsp_core.engines.local.graph.wiring import reset
from wcsp_core.engines.local.rows.analysis import Partition, best_spans
from wcsp_core.engines.local.rows.automata import Compiler, NoAutomaton
from wcsp_core.engines.local.rows.layout import renewal_of
from wcsp_core.engines.local.rows.renewal import Renewal, renew
from wcsp_core.engines.local.walk.searches import cooling, temperatures

_FIRST_SWEEPS = 8
_WINDOWS = (8, 4, 2)
_SECONDS_PER_WORK = 4e-9


def prepared(goal: Goal, rng: np.random.Generator) -> Generator[float, None, Renewal | None]:
    """None if the model has no rows with rules on neighbouring cells."""
    spans = best_spans(goal)
    yield 20 * goal.pass_seconds
    for window in _WINDOWS if spans else ():
        assert spans
        partition, compiler, automata = Partition(goal, spans, window), Compiler(goal.builder, spans), []
        yield 100 * goal.pass_seconds
        with suppress(NoAutomaton):
            for row in partition.rows:
                automata.append(compiler.compile(row))
                work, compiler.work = compiler.work, 0
                yield 2e-6 * work
            return renewal_of(goal, partition, automata, rng)
    return None


def renewing(goal: Goal, rng: np.random.Generator) -> Search:
    if (renewal := (yield from prepared(goal, rng))) is None:
        return
    state, rows, decisions = renewal.state, len(renewal.is_valid), goal.graph.decisions

    def run(seconds: float) -> float:
        renewal.best_cost = goal.cost
        renew(renewal, state.work + int(seconds / _SECONDS_PER_WORK) + 1)
        work, state.work = state.work, 0
        if renewal.best_cost < goal.cost:
            goal.submit(renewal.best[decisions])
            return goal.pass_seconds + work * _SECONDS_PER_WORK
        return CALL_SECONDS + work * _SECONDS_PER_WORK

    def start_from_the_best() -> None:
        reset(state, goal.plan)
        renewal.best[decisions], renewal.is_valid[:] = goal.plan, False
        renewal.invalid, renewal.turn, renewal.is_copying = rows, 0, True

    sweep = 0.0
    if goal.is_solved:
        start_from_the_best()
    while renewal.turn < rows or (not renewal.rises.any() and renewal.turn < 20 * rows):
        sweep += (seconds := run(2e-4))
        yield seconds
    sweep *= rows / renewal.turn
    seconds, balance = _FIRST_SWEEPS * sweep, 1.0
    while True:
        cold, hottest = temperatures(renewal.rises)
        # A short cycle has no time to undo the disorder of a hot start.
        heat = tuning.LOCAL_ROWS_HOT * min(seconds / sweep / tuning.LOCAL_ROWS_FULL_SWEEPS, 1.0) ** 0.7
        hot = max(hottest * heat, 4 * cold)
        renewal.hardness, before = hottest * tuning.LOCAL_ROWS_HARDNESS, goal.cost
        for renewal.temperature, turn in cooling(hot, cold, seconds * min(balance, 1)):
            yield run(turn)
        if not goal.is_solved and not renewal.invalid:
            goal.submit(state.values[decisions])
        # A cycle from the top settles the large costs. A cool one from the best plan keeps them as they are.
        between = goal.cost
        if goal.is_solved:
            start_from_the_best()
        for renewal.temperature, turn in cooling(math.sqrt(hot * cold), cold, seconds / max(4 * balance, 1)):
            yield run(turn)
        if between == before and goal.cost < between:
            balance /= 2
        elif between < before:
            balance = min(2 * balance, 1.0)
        seconds = min(seconds * tuning.LOCAL_ROWS_GROWTH, tuning.LOCAL_LONGEST_CYCLE)
