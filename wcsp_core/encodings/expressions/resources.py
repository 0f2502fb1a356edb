"""All-different and cumulative. Each is a conjunction of gates, so it can be negated and guarded."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from wcsp_core.encodings.circuit import FALSE, OBJECT_WORK
from wcsp_core.encodings.expressions.arithmetic import maximum, multiply
from wcsp_core.encodings.expressions.linear import Linear, combine
from wcsp_core.encodings.expressions.numbers import Numbers

_MOST_SPARE_VALUES = 3
_MOST_WINDOWS = 16
_WORK_A_TASK_TIME, _CHEAP = 5 * OBJECT_WORK, 1_000_000
"""In literals. An encoding that is cheap is chosen for how it propagates, any other for its size."""


def all_different(numbers: Numbers, items: Sequence[Linear]) -> int:
    """At most one item takes each value. Where values are scarce, enough of them must be taken."""
    circuit = numbers.circuit
    if len(items) > 1 and max(item.high for item in items) - min(item.low for item in items) < len(items) - 1:
        return FALSE
    circuit.foresee(sum(8 * item.count for item in items if numbers.is_narrow(item)))
    integers = numbers.integers(items) if len(items) > 2 else None
    if integers is None:
        circuit.foresee(len(items) * sum(4 * OBJECT_WORK + 10 * len(item.terms) for item in items))
        return circuit.all_of([-numbers.equal(one - other) for one, other in combinations(items, 2)])
    takers: dict[int, list[int]] = {}
    for integer in integers:
        circuit.spend(len(integer))
        for place, value in enumerate(integer.values):
            takers.setdefault(value, []).append(integer.equal_at(place))
    spare = len(takers) - len(items)
    if spare < 0:
        return FALSE
    conjuncts = [circuit.at_most_of(literals, 1) for literals in takers.values()]
    if spare <= _MOST_SPARE_VALUES:
        conjuncts.append(circuit.at_most_of([-circuit.any_of(each) for each in takers.values()], spare))
    return circuit.all_of(conjuncts)


class _Task(NamedTuple):
    start: Linear
    duration: Linear
    demand: Linear
    end: Linear


def cumulative(numbers: Numbers, capacity: Linear, fields: Sequence[Linear]) -> int:
    """Tasks that cannot share the resource are ordered. The load is checked at each time or at each start."""
    circuit, tasks = numbers.circuit, []
    for start, duration, demand in zip(fields[::3], fields[1::3], fields[2::3], strict=True):
        if duration.high > 0 and demand.high > 0:
            tasks.append(_Task(start, duration, maximum(numbers, [Linear(0), demand]), start + duration))
    if not tasks:
        return numbers.at_least(capacity)
    conjuncts = [numbers.at_least(capacity), *_energy(numbers, capacity.high, tasks)]
    conjuncts += [_idle_or(numbers, [task], numbers.at_most(task.demand - capacity)) for task in tasks]
    by_pairs = len(tasks) * sum(map(_comparison_work, tasks))
    times = range(min(task.start.low for task in tasks), max(task.end.high for task in tasks))
    by_times = _WORK_A_TASK_TIME * max(times.stop - times.start, 0) * len(tasks)
    circuit.foresee(min(by_pairs, by_times))
    exclusive = sum(sorted(max(task.demand.low, 1) for task in tasks)[:2]) > capacity.high
    if exclusive and by_pairs <= max(by_times, 5 * _CHEAP):
        for one, other in combinations(tasks, 2):
            before, after = numbers.at_most(one.end - other.start), numbers.at_most(other.end - one.start)
            conjuncts.append(_idle_or(numbers, [one, other], before, after))
    elif by_times <= max(by_pairs, _CHEAP):
        conjuncts += [_fits(numbers, capacity, tasks, Linear(time)) for time in times]
    else:
        conjuncts += [_fits(numbers, capacity, tasks, task.start) for task in tasks]
    return circuit.all_of(conjuncts)


def _energy(numbers: Numbers, capacity: int, tasks: list[_Task]) -> Iterator[int]:
    """Implied: of the tasks that start no earlier than some time, one ends late enough for all their work.

    Resolution is poor at such counting. The same holds with time reversed.
    """
    busy = [task for task in tasks if task.duration.low > 0 and task.demand.low > 0 and capacity > 0]
    works = [task.duration.low * task.demand.low for task in busy]
    for spans in ([(t.start.low, t.end) for t in busy], [(-t.end.high, -t.start) for t in busy]):
        releases = sorted({release for release, _ in spans})
        for time in releases[:: 1 + len(releases) // _MOST_WINDOWS]:
            later = [at for at, (release, _) in enumerate(spans) if release >= time]
            finish = time - sum(works[at] for at in later) // -capacity
            yield numbers.circuit.any_of(numbers.at_least(spans[at][1], finish) for at in later)


def _comparison_work(task: _Task) -> int:
    """Of comparing another task with this one."""
    return 8 * OBJECT_WORK + sum(3 * max(len(integer), 10) for _, integer in task.start.terms)


def _idle_or(numbers: Numbers, tasks: list[_Task], *literals: int) -> int:
    idle = [numbers.at_most(amount) for task in tasks for amount in (task.duration, task.demand)]
    return numbers.circuit.any_of([*literals, *idle])


def _fits(numbers: Numbers, capacity: Linear, tasks: list[_Task], time: Linear) -> int:
    def reached(moment: Linear) -> int:
        return numbers.at_most(moment - time) if time.terms else numbers.at_most(moment, time.constant)

    loads = [(-1, capacity)]
    for task in tasks:
        if task.start.low <= time.high and time.low < task.end.high:
            running = numbers.flag(numbers.circuit.all_of((reached(task.start), -reached(task.end))))
            if task.demand.terms:
                loads.append((1, multiply(numbers, running, task.demand)))
            else:
                loads.append((task.demand.constant, running))
    return numbers.at_most(combine(loads))
