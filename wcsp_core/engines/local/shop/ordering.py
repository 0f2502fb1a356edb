"""Tabu search from starts that lie between the best schedules so far."""

from typing import NamedTuple

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Floats, Longs, no_longs
from wcsp_core.engines.local.basics import random_from
from wcsp_core.engines.local.goal import CALL_SECONDS, Goal, Search
from wcsp_core.engines.local.shop.layout import Layout
from wcsp_core.engines.local.shop.tabu import TABU_SLOTS, Shop, Tabu, search_orders

_SECONDS_PER_WORK = 2.5e-9
_MOST_FAILURES = 20


class Schedule(NamedTuple):
    end: int
    times: Longs
    modes: Longs


def ordering(goal: Goal, layout: Layout, rng: np.random.Generator) -> Search:
    tabu, elite, failures = _tabu_of(layout, rng), list[Schedule](), 0
    known, submitted = HARD, HARD
    while failures < _MOST_FAILURES:
        if goal.cost < known and goal.is_solved:
            priorities, modes = layout.schedule_of(goal.plan)
        elif len(elite) < tuning.LOCAL_ELITE_SCHEDULES:
            priorities, modes = layout.first_schedule(rng, 0.05)
        else:
            one, other = rng.permutation(len(elite))[:2]
            priorities, modes = _between(elite[one], elite[other], rng)
        tabu.shop.modes[:], sequence, known = modes, layout.sequence(priorities), goal.cost
        tabu.tenure = int(rng.integers(tuning.LOCAL_TABU_TENURE // 2 + 1, 2 * tuning.LOCAL_TABU_TENURE))
        tabu.idle = 0
        seconds = layout.start_seconds
        while tabu.idle < tuning.LOCAL_TABU_PATIENCE and failures < _MOST_FAILURES:
            search_orders(tabu, sequence, int(tuning.LOCAL_STEP / _SECONDS_PER_WORK))
            seconds, sequence = seconds + CALL_SECONDS + tabu.shop.work * _SECONDS_PER_WORK, no_longs()
            if tabu.best < submitted:
                submitted, cost = tabu.best, goal.submit(layout.plan_of(tabu.best_heads, tabu.best_modes))
                known, failures = min(known, cost), failures + 1 if cost == HARD else 0
                seconds += 10 * goal.pass_seconds
            yield seconds
            seconds = 0.0
        _admit(elite, Schedule(tabu.best, tabu.best_heads.copy(), tabu.best_modes.copy()))
        failures += 5 * bool(failures)


def _admit(elite: list[Schedule], new: Schedule) -> None:
    """It competes with one that is much like it, or else with the worst."""
    distances = [np.abs(new.times - each.times).mean() for each in elite]
    if elite and min(distances) < 0.002 * np.ptp(new.times):
        rival = int(np.argmin(distances))
    elif len(elite) < tuning.LOCAL_ELITE_SCHEDULES:
        return elite.append(new)
    else:
        rival = max(range(len(elite)), key=lambda each: elite[each].end)
    if new.end <= elite[rival].end:
        elite[rival] = new


def _between(one: Schedule, other: Schedule, rng: np.random.Generator) -> tuple[Floats, Longs]:
    """Operations keep the order on which both agree, but for a little noise."""
    share, count = rng.uniform(0.3, 0.7), len(one.times)
    noise = rng.normal(0, 0.01 * np.ptp(one.times), count)
    return share * one.times + (1 - share) * other.times + noise, np.where(
        rng.random(count) < share, one.modes, other.modes
    )


def _tabu_of(layout: Layout, rng: np.random.Generator) -> Tabu:
    events = layout.events
    count = len(events.releases)

    def longs() -> Longs:
        return np.zeros(count, np.int64)

    shop = Shop(
        events=events,
        end=layout.end,
        modes=longs(),
        uses=longs(),
        lengths=longs(),
        lags=np.zeros(len(events.later), np.int64),
        firsts=np.zeros(len(events.capacities), np.int32),
        before=np.zeros(count, np.int32),
        after=np.zeros(count, np.int32),
        heads=longs(),
        tails=longs(),
        job_heads=longs(),
        job_tails=longs(),
        order=np.zeros(count + 1, np.int32),
        missing=np.zeros(count, np.int32),
    )
    return Tabu(
        shop=shop,
        random=random_from(rng),
        path=np.zeros(count, np.int32),
        trial=np.zeros(count, np.int32),
        trial_heads=longs(),
        until=np.zeros(TABU_SLOTS, np.int64),
        tenure=1,
        best_heads=longs(),
        best_modes=longs(),
    )
