"""Linear rows. A row is triples of a true literal, a positive coefficient and a span, by falling span.

It says that the coefficients, each times how far its variable is above its literal, add up to at most the
row's room. A span is the most that a triple can add.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.kernel.layer import compiled

OVERFLOW = -1
"""In place of a triple: the row cannot hold."""


@compiled
def propagate_row(trail: Trail, row: Longs, slack: int, cause: int, data: int) -> bool:
    """An event's data is `data` plus the place of its triple."""
    at = 0
    while at < len(row) and row[at + 2] > slack:
        term, coefficient = row[at], row[at + 1]
        low = trail.lower(term)
        if coefficient * (trail.upper(term) - low) > slack:
            more = 0 if coefficient > slack else slack // coefficient
            if not trail.set(trail.at_most(term, low + more), cause, data + at):
                return False
        at += 3
    trail.work += 4 + at // 2
    return True


@compiled
def explain_row(trail: Trail, row: Longs, room: int, own: int, event: int, needed: int) -> None:
    """As weakly as will do: what the bounds have to spare goes first to dropping some, then to the rest."""
    start, shift = trail.reasons_size, trail.shift
    if start + len(row) > len(trail.reasons):
        trail.full = True
        return
    found, spare, size = trail.reasons[start:], -room - 1, 0
    for at in range(0, len(row), 3):
        term = row[at]
        if at == own:
            spare += row[at + 1] * ((needed ^ trail.flip) - term)
        elif trail.bound[term >> shift] != term:
            rise = trail.lower_before(term, event)
            spare += row[at + 1] * rise
            if not trail.is_given(term + rise):
                found[size], found[size + 1] = term + rise, row[at + 1]
                size += 2
    trail.work += len(row) // 2 + 2 * size
    for at in range(size - 2, -1, -2):
        gain = found[at + 1] * (found[at] - trail.root[found[at] >> shift])
        if gain <= spare:
            spare -= gain
            found[at + 1] = FAR
    kept = 0
    for at in range(0, size, 2):
        literal, coefficient = found[at], found[at + 1]
        if coefficient != FAR:
            if coefficient <= spare:
                literal, spare = literal - spare // coefficient, spare % coefficient
            found[kept] = literal
            kept += 1
    trail.reasons_size = start + kept
