"""Some selected item is at most `z`: the half of a minimum, maximum or element that differences leave out.

Layout: `z`, then a selecting literal and a term for each item.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.trail import Trail
from wcsp_core.kernel.layer import compiled


@compiled
def propagate_least(trail: Trail, data: Longs) -> bool:
    result = data[0]
    top = trail.upper(result)
    least, candidates, only = top + 1, 0, 0
    for at in range(1, len(data), 2):
        low = trail.lower(data[at + 1])
        if low <= top and not trail.fails(data[at]):
            least, candidates, only = min(least, low), candidates + 1, at
    trail.work += len(data)
    if not trail.promise(result + least, 0):
        return False
    if candidates > 1 or trail.upper(data[only + 1]) <= top:
        return True
    trail.because(trail.at_most(result, top))
    _none_below(trail, data, top + 1, only, trail.size)
    return trail.conclude(trail.at_most(data[only + 1], top))


@compiled
def explain_least(trail: Trail, data: Longs, event: int, needed: int) -> None:
    _none_below(trail, data, needed - data[0], 0, event)


@compiled
def _none_below(trail: Trail, data: Longs, value: int, skipped: int, event: int) -> None:
    trail.work += 2 * len(data)
    for at in range(1, len(data), 2):
        selected, high = data[at], data[at + 1] + value
        if at != skipped and not trail.is_given(high):
            trail.because(selected ^ trail.flip if trail.failed_before(selected, event) else high)
