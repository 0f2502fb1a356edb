"""Runs the genetic algorithm, each time with a larger population."""

import math
from collections.abc import Set

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD
from wcsp_core.engines.local.basics import random_from
from wcsp_core.engines.local.goal import CALL_SECONDS, Goal, Search
from wcsp_core.engines.local.graph.wiring import state_of, wiring_of
from wcsp_core.engines.local.shop.breeding import Population, breed
from wcsp_core.engines.local.shop.layout import Layout
from wcsp_core.engines.local.shop.serial import Serial

_SECONDS_PER_WORK = 2.5e-9
_FIRST_SIZE, _LARGEST_SIZE = 16, 512
_FRUITLESS_RUNS = 3
_MOST_LOADS = 1 << 24


def listing(goal: Goal, layout: Layout, understood: Set[int], rng: np.random.Generator) -> Search:
    """It ends if its schedules keep breaking rules that it does not know."""
    if (len(layout.nodes) + len(layout.events.resources)) * len(layout.events.capacities) > _MOST_LOADS:
        return
    population, size, fruitless = _population_of(goal, layout, understood, rng), _FIRST_SIZE, 0
    state, serial = population.state, population.serial
    while fruitless < _FRUITLESS_RUNS:
        schedules = [layout.first_schedule(rng, spread) for spread in np.linspace(0, 0.3, size + 1)]
        if goal.is_solved and not population.justifies:
            schedules[1] = layout.schedule_of(goal.plan)
        population.sequences = np.concatenate([layout.sequence(times) for times, _ in schedules]).astype(
            np.int32
        )
        population.modes = np.concatenate([modes for _, modes in schedules]).astype(np.int32)
        population.scores, population.signatures = np.full(size, math.inf), np.zeros(size, np.int64)
        population.lowest, population.idle, fruitless = math.inf, 0, fruitless + 1
        yield size * layout.start_seconds
        while population.idle < tuning.LOCAL_GENERATIONS * size:
            state.work = serial.work = 0
            breed(population, int(tuning.LOCAL_STEP / _SECONDS_PER_WORK))
            seconds = CALL_SECONDS + (state.work + serial.work) * _SECONDS_PER_WORK
            if population.best_cost < goal.cost:
                goal.submit(population.best[goal.graph.decisions])
                seconds += 10 * goal.pass_seconds
            yield seconds
        if goal.submit(population.best[goal.graph.decisions]) < HARD:
            fruitless = 0
        size = min(2 * size, _LARGEST_SIZE)


def _population_of(goal: Goal, layout: Layout, understood: Set[int], rng: np.random.Generator) -> Population:
    events, count = layout.events, len(layout.nodes)
    wiring = wiring_of(goal.graph, [root for root in goal.roots if root not in understood], goal.costs)
    state = state_of(goal.graph, wiring, goal.plan)
    mode_of_use = np.repeat(np.arange(events.mode_starts[-1]), np.diff(events.use_starts))
    lengths = np.zeros(events.mode_starts[-1], np.int64)
    np.maximum.at(lengths, mode_of_use, events.durations)
    mode_of_lag = np.arange(len(events.lags)) + np.repeat(
        events.mode_starts[events.sources] - events.lag_starts[:-1], np.diff(events.lag_starts)
    )
    can_mirror = (events.durations == lengths[mode_of_use]).all() and (
        events.lags >= lengths[mode_of_lag]
    ).all()
    moments, resources = 2 + count + len(events.resources), len(events.capacities)
    span = sum(abs(cost) * (goal.builder.most[n] - goal.builder.least[n]) for n, cost in goal.costs.items())
    return Population(
        serial=Serial(
            events=events,
            times=np.zeros(count, np.int64),
            lengths=lengths,
            moments=np.zeros(moments, np.int64),
            following=np.zeros(moments, np.int32),
            loads=np.zeros(moments * resources, np.int64),
            moment_of=np.zeros(count, np.int32),
            last_uses=np.zeros(resources, np.int64),
            ready=np.zeros(resources, np.int64),
        ),
        state=state,
        random=random_from(rng),
        starts=np.where(layout.is_start, layout.nodes, 0).astype(np.int32),
        shifts=layout.shifts,
        mode_nodes=layout.mode_nodes.astype(np.int32),
        mode_values=layout.mode_values,
        justifies=bool(layout.end >= 0 and can_mirror and not len(events.setups) and layout.nodes.all()),
        hardness=1.0 + span,
        sequences=np.zeros(0, np.int32),
        modes=np.zeros(0, np.int32),
        scores=np.zeros(0),
        signatures=np.zeros(0, np.int64),
        marks=np.zeros(count, np.int32),
        best=state.values.copy(),
    )
