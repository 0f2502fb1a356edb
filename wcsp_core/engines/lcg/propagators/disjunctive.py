"""Overload check, edge finding and detectable precedences, on the starts of tasks that may be optional.

Layout: the tasks, then their order by earliest start. A second copy on mirrored tasks narrows the ends.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.propagators.tasks import DURATION, END, START, TASK_WORDS, USE, sort_by
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.kernel.layer import compiled

# A row of the scratch table, which lists the tasks that are not absent by earliest start. _DUE is the latest
# end of a present task, and FAR for one that may be absent.
_TASK, _EST, _LENGTH, _DUE, _LST, _ECT, _FROM, _WIDTH = range(8)
DISJUNCTIVE_SCRATCH = _WIDTH + 1


@compiled
def propagate_disjunctive(trail: Trail, data: Longs, scratch: Longs) -> bool:
    count = len(data) // (TASK_WORDS + 1)
    order, keys, size = data[count * TASK_WORDS :], scratch[count * _WIDTH :], 0
    for task in range(count):
        keys[task] = trail.lower(data[task * TASK_WORDS + START])
    sort_by(order, keys)
    for task in order:
        at = task * TASK_WORDS
        if not trail.fails(data[at + USE]):
            scratch[size + _TASK], scratch[size + _EST] = at, keys[task]
            scratch[size + _LENGTH] = trail.lower(data[at + DURATION])
            scratch[size + _DUE] = trail.upper(data[at + END]) if trail.holds(data[at + USE]) else FAR
            scratch[size + _LST] = trail.upper(data[at + START]) if trail.holds(data[at + USE]) else FAR
            size += _WIDTH
    table, before = scratch[:size], trail.size
    trail.work += 8 * count + size * size // 32
    for row in range(0, size, _WIDTH):
        if table[row + _DUE] != FAR and not _find_edges(trail, data, table, table[row + _DUE]):
            return False
    if trail.size == before:
        for row in range(0, size, _WIDTH):
            if not _detect_precedences(trail, data, table, row):
                return False
    return True


@compiled
def _find_edges(trail: Trail, data: Longs, table: Longs, due: int) -> bool:
    """Against the tasks that must end by `due`."""
    load, ect, source = 0, -FAR, 0
    for row in range(len(table) - _WIDTH, -1, -_WIDTH):
        if table[row + _DUE] <= due:
            load += table[row + _LENGTH]
            if table[row + _EST] + load > ect:
                ect, source = table[row + _EST] + load, row
                if ect > due:
                    _crowded(trail, data, table, due, row, row, load)
                    return trail.conclude(trail.true ^ trail.flip)
        table[row + _ECT], table[row + _FROM] = ect, source
    reach, widest, widest_load = -FAR, 0, 0
    for row in range(0, len(table), _WIDTH):
        est, length = table[row + _EST], table[row + _LENGTH]
        if est >= ect:
            break
        if table[row + _DUE] <= due:
            if est + load > reach:
                reach, widest, widest_load = est + load, row, load
            load -= length
        elif max(reach, est + load) + length > due:
            first, total = (widest, widest_load) if reach + length > due else (row, load)
            task = table[row + _TASK]
            if _matters(trail, data, task, table[first + _ECT]):
                _crowded(trail, data, table, due, first, table[first + _FROM], total + length)
                trail.because(data[task + START] + table[first + _EST])
                trail.because(data[task + DURATION] + length)
                if not _delay(trail, data, task, table[first + _ECT]):
                    return False
    return True


@compiled
def _crowded(trail: Trail, data: Longs, table: Longs, due: int, first: int, late: int, load: int) -> None:
    """The tasks from row `first` that end by `due` lie in a window too short for `load`."""
    for row in range(first, len(table), _WIDTH):
        if table[row + _DUE] <= due:
            _takes_part(trail, data, table, row, table[(late if row >= late else first) + _EST])
            trail.because(trail.at_most(data[table[row + _TASK] + END], table[first + _EST] + load - 1))


@compiled
def _takes_part(trail: Trail, data: Longs, table: Longs, row: int, release: int) -> None:
    task = table[row + _TASK]
    trail.because(data[task + USE])
    trail.because(data[task + START] + release)
    trail.because(data[task + DURATION] + table[row + _LENGTH])


@compiled
def _detect_precedences(trail: Trail, data: Longs, table: Longs, own: int) -> bool:
    task = table[own + _TASK]
    end, ect, first = trail.lower(data[task + END]), -FAR, 0
    for row in range(0, len(table), _WIDTH):
        if table[row + _LST] < end and row != own:
            if table[row + _EST] >= ect:
                ect, first = table[row + _EST], row
            ect += table[row + _LENGTH]
    if not _matters(trail, data, task, ect):
        return True
    for row in range(first, len(table), _WIDTH):
        if table[row + _LST] < end and row != own:
            _takes_part(trail, data, table, row, table[first + _EST])
            trail.because(trail.at_most(data[table[row + _TASK] + START], end - 1))
    trail.because(data[task + END] + end)
    return _delay(trail, data, task, ect)


@compiled
def _matters(trail: Trail, data: Longs, task: int, start: int) -> bool:
    if trail.holds(data[task + USE]):
        return start > trail.lower(data[task + START])
    return start > trail.upper(data[task + START]) and not trail.fails(data[task + USE])


@compiled
def _delay(trail: Trail, data: Longs, task: int, start: int) -> bool:
    """If it is present, it starts no sooner."""
    start = min(start, trail.upper(data[task + START]) + 1)
    if trail.holds(data[task + USE]):
        trail.because(data[task + USE])
        return trail.conclude(data[task + START] + start)
    trail.because(trail.at_most(data[task + START], start - 1))
    return trail.conclude(data[task + USE] ^ trail.flip)
