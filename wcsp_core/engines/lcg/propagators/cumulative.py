"""Timetabling, with pointwise explanations (Schutt, Feydy, Stuckey and Wallace 2011).

Layout: the capacity, the tasks, the same mirrored in time, and their orders by latest start and earliest end.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.propagators.tasks import DURATION, END, START, TASK_WORDS, USE, sort_by
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.kernel.layer import compiled

CUMULATIVE_WORDS = 2 * TASK_WORDS + 2
CUMULATIVE_SCRATCH = 7
_MOST_STEPS = 8
"""A task that would need more pointwise steps to pass a part of the profile jumps it."""


@compiled
def _tasks(data: Longs, mirrored: int) -> Longs:
    words = len(data) // CUMULATIVE_WORDS * TASK_WORDS
    return data[1 + mirrored * words : 1 + (mirrored + 1) * words]


@compiled
def propagate_cumulative(trail: Trail, data: Longs, scratch: Longs) -> bool:
    count, capacity, tasks = len(data) // CUMULATIVE_WORDS, data[0], _tasks(data, 0)
    lst, ect, demand = scratch[:count], scratch[count : 2 * count], scratch[2 * count : 3 * count]
    for task in range(count):
        at = task * TASK_WORDS
        lst[task], ect[task] = trail.upper(tasks[at + START]), trail.lower(tasks[at + END])
        demand[task] = trail.lower(tasks[at + USE])
    size = _profile(data[len(data) - 2 * count :], lst, ect, demand, scratch[3 * count :])
    profile, peak, busiest = scratch[3 * count : 3 * count + size], 0, 0
    for at in range(0, size, 2):
        if profile[at + 1] > peak:
            peak, busiest = profile[at + 1], (profile[at] + profile[at + 2] - 1) // 2
    trail.work += 7 * count
    room = trail.upper(capacity)
    if peak > trail.lower(capacity):
        _load(trail, tasks, busiest, busiest, -1, min(peak, room + 1), trail.size)
        if not trail.conclude(capacity + min(peak, room + 1)):
            return False
    for task in range(count):
        most = trail.upper(tasks[task * TASK_WORDS + USE])
        if most > demand[task] and most + peak > room and lst[task] < ect[task]:
            if not _limit_demand(trail, data, profile, task, lst[task], ect[task], demand[task]):
                return False
    for mirrored in range(2):
        for task in range(count):
            if demand[task] + peak > room and demand[task] > 0:
                since, until = (-ect[task], -lst[task]) if mirrored else (lst[task], ect[task])
                if not _push(trail, data, profile, mirrored, task, since, until, room - demand[task]):
                    return False
        _mirror(profile)
    return True


@compiled
def _profile(orders: Longs, lst: Longs, ect: Longs, demand: Longs, profile: Longs) -> int:
    """Writes pairs of a time and the compulsory load from then on, and gives the number of words."""
    count = len(lst)
    rising, falling = orders[:count], orders[count:]
    sort_by(rising, lst)
    sort_by(falling, ect)
    size = height = started = 0
    for ending in falling:
        if lst[ending] < ect[ending] and demand[ending] > 0:
            while started < count and lst[rising[started]] < ect[ending]:
                task = rising[started]
                started += 1
                if lst[task] < ect[task] and demand[task] > 0:
                    height += demand[task]
                    size = _step(profile, size, lst[task], height)
            height -= demand[ending]
            size = _step(profile, size, ect[ending], height)
    return size


@compiled
def _step(profile: Longs, size: int, time: int, height: int) -> int:
    at = size - 2 if size and profile[size - 2] == time else size
    profile[at], profile[at + 1] = time, height
    return at + 2


@compiled
def _mirror(profile: Longs) -> None:
    words = len(profile) - 1  # the last load is 0 either way
    for at in range((words + 1) // 2):
        sign = 1 if at & 1 else -1
        profile[at], profile[words - 1 - at] = sign * profile[words - 1 - at], sign * profile[at]


@compiled
def _push(
    trail: Trail, data: Longs, profile: Longs, mirrored: int, task: int, since: int, until: int, room: int
) -> bool:
    """Past the parts where the others leave no room. Its own part of the profile is `since` to `until`."""
    own = _tasks(data, mirrored)[task * TASK_WORDS :]
    est, ect = trail.lower(own[START]), trail.lower(own[END])
    if est == since:
        return True
    at, high = 0, len(profile) // 2 - 1
    while at < high:
        middle = (at + high) >> 1
        at, high = (middle + 1, high) if profile[2 * middle + 2] <= est else (at, middle)
    at *= 2
    trail.work += 6
    while at + 2 < len(profile) and profile[at] < ect:
        end = profile[at + 2]
        if profile[at + 1] > room and not (since <= profile[at] and end <= until):
            while est < min(end, ect):
                length = trail.lower(own[DURATION])
                target = end if length > 0 and end - ect > _MOST_STEPS * length else min(end, ect)
                if not trail.promise(own[START] + target, 2 * task + mirrored):
                    return False
                est, ect = target, trail.lower(own[END])
        at += 2
    return True


@compiled
def explain_cumulative(trail: Trail, data: Longs, event: int) -> None:
    task, tasks = trail.data[event] >> 1, _tasks(data, trail.data[event] & 1)
    own = tasks[task * TASK_WORDS :]
    last = trail.literal[event] - own[START] - 1
    first = min(last, trail.lower_before(own[END], event) - 1)
    demand, room = trail.lower_before(own[USE], event), trail.upper_before(data[0], event)
    trail.because(own[END] + first + 1)
    trail.because(own[USE] + demand)
    trail.because(trail.at_most(data[0], room))
    if first < last:
        trail.because(own[DURATION] + 1)
    _load(trail, tasks, first, last, task, room + 1 - demand, event)


@compiled
def _load(trail: Trail, tasks: Longs, first: int, last: int, skipped: int, amount: int, event: int) -> None:
    """Other tasks demand at least `amount` from time `first` to `last`."""
    trail.work += len(tasks)
    spare = -amount
    for explaining in (False, True):
        for at in range(0, len(tasks), TASK_WORDS):
            started, running = trail.at_most(tasks[at + START], first), tasks[at + END] + last + 1
            if at == skipped * TASK_WORDS or not (trail.holds(started) and trail.holds(running)):
                continue
            if trail.lower_before(started, event) < 0 or trail.lower_before(running, event) < 0:
                continue
            demand = trail.lower_before(tasks[at + USE], event)
            if not explaining:
                spare += demand
            elif demand <= spare and not (trail.is_given(started) and trail.is_given(running)):
                spare -= demand
            else:
                trail.because(started)
                trail.because(running)
                trail.because(tasks[at + USE] + demand)


@compiled
def _limit_demand(trail: Trail, data: Longs, profile: Longs, task: int, lst: int, ect: int, own: int) -> bool:
    tasks, others, time, room = _tasks(data, 0), 0, lst, trail.upper(data[0])
    for at in range(0, len(profile) - 2, 2):
        if profile[at] < ect and profile[at + 2] > lst and profile[at + 1] - own > others:
            others, time = profile[at + 1] - own, max(profile[at], lst)
    trail.work += len(profile)
    at = task * TASK_WORDS
    if trail.upper(tasks[at + USE]) <= room - others:
        return True
    trail.because(trail.at_most(tasks[at + START], time))
    trail.because(tasks[at + END] + time + 1)
    trail.because(trail.at_most(data[0], room))
    _load(trail, tasks, time, time, task, others, trail.size)
    return trail.conclude(trail.at_most(tasks[at + USE], room - others))


@compiled
def check_energy(trail: Trail, data: Longs, scratch: Longs) -> bool:
    """No window holds more work than the resource can do in it. Layout: the capacity, tasks, an order."""
    count = len(data) // (TASK_WORDS + 1)
    tasks, order = data[1 : 1 + count * TASK_WORDS], data[1 + count * TASK_WORDS :]
    est, lct, energy = scratch[:count], scratch[count : 2 * count], scratch[2 * count : 3 * count]
    for task in range(count):
        at = task * TASK_WORDS
        est[task], lct[task] = trail.lower(tasks[at + START]), trail.upper(tasks[at + END])
        energy[task] = trail.lower(tasks[at + DURATION]) * trail.lower(tasks[at + USE])
    sort_by(order, lct)
    trail.work += 4 * count + count * count // 3
    room = trail.upper(data[0])
    for since in est:
        total, until = 0, FAR
        for task in order:
            if est[task] >= since and energy[task] > 0:
                total += energy[task]
                if total > room * (lct[task] - since):
                    until = lct[task]
                    break
        if until != FAR:
            for task in range(count):
                if est[task] >= since and lct[task] <= until and energy[task] > 0:
                    own = tasks[task * TASK_WORDS :]
                    trail.because(own[START] + since)
                    trail.because(trail.at_most(own[END], until))
                    trail.because(own[DURATION] + trail.lower(own[DURATION]))
                    trail.because(own[USE] + trail.lower(own[USE]))
            trail.because(trail.at_most(data[0], room))
            return trail.conclude(trail.true ^ trail.flip)
    return True
