"""Runs chained local search on the model's tour, for as long as shorter tours are better solutions."""

from collections.abc import Sequence

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.engines.local.basics import empty_set, random_from
from wcsp_core.engines.local.goal import CALL_SECONDS, Goal, Search
from wcsp_core.engines.local.tours.chaining import Tour, chain
from wcsp_core.engines.local.tours.forms import Towns, towns_of
from wcsp_core.engines.local.walk.groups import Group

_NEIGHBOURS = 8
_SECONDS_PER_WORK = 2.5e-9
_TRIAL_SECONDS = 0.02
_HEAT = 0.1
"""The temperature, in typical arcs."""


def touring(goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> Search:
    largest = max(
        (group for group in groups if group.is_distinct), key=lambda g: len(g.members), default=None
    )
    if (
        largest is None
        or (towns := towns_of(goal, largest)) is None
        or (tour := _tour_of(towns, rng)) is None
    ):
        return
    yield 4e-5 * len(tour.order) + 5e-8 * towns.distances.size
    submitted, excess, is_exact, spent, turn = HARD, None, True, 0.0, 2e-4
    while is_exact or spent < _TRIAL_SECONDS:
        chain(tour, int((turn := min(2 * turn, tuning.LOCAL_STEP)) / _SECONDS_PER_WORK))
        seconds = CALL_SECONDS + tour.work * _SECONDS_PER_WORK
        if tour.best_length < submitted:
            submitted, cost = tour.best_length, _submit(goal, towns, tour.best)
            excess = cost - submitted if excess is None else excess
            is_exact = cost < HARD and cost - submitted == excess
            seconds += 4 * goal.pass_seconds
        spent += seconds
        yield seconds


def _submit(goal: Goal, towns: Towns, order: Ints) -> int:
    nodes, signs, offsets = np.array(towns.members, np.int64).T
    costs, movable = [], nodes > 0
    for values in towns.written(order):
        plan = goal.plan.copy()
        plan[goal.graph.decisions.searchsorted(nodes[movable])] = ((values - offsets) * signs)[movable]
        costs.append(goal.submit(plan))
    return min(costs)


def _tour_of(towns: Towns, rng: np.random.Generator) -> Tour | None:
    count = len(towns.distances)
    allowed = towns.allowed & ~np.eye(count, dtype=bool)
    distances = towns.distances - towns.distances[allowed].min(initial=0)
    forbidden = int(distances[allowed].max(initial=0)) * count + 1
    if forbidden * count >= 2**62:
        return None
    distances[~allowed] = forbidden
    np.fill_diagonal(distances, forbidden + 1)
    order = _nearest_neighbour_tour(distances)
    neighbours = distances.argsort(axis=1, kind="stable")[:, : min(_NEIGHBOURS, count - 1)]
    length, awake = int(distances[order, np.roll(order, -1)].sum()), empty_set(count)
    awake.fill()
    nearest = np.take_along_axis(distances, neighbours[:, :3], axis=1)
    return Tour(
        distances=distances.ravel(),
        is_symmetric=bool((distances == distances.T).all()),
        neighbours=neighbours.astype(np.int32).ravel(),
        order=order,
        places=order.argsort().astype(np.int32),
        length=length,
        random=random_from(rng),
        awake=awake,
        journal=np.empty(4096, np.int32),
        temperature=_HEAT * float(np.median(nearest) - nearest.min()),
        best=order.copy(),
        best_length=length,
    )


def _nearest_neighbour_tour(distances: Longs) -> Ints:
    order, visited = np.zeros(len(distances), np.int32), np.zeros(len(distances), bool)
    for place in range(1, len(order)):
        visited[order[place - 1]] = True
        order[place] = np.where(visited, HARD, distances[order[place - 1]]).argmin()
    return order
