"""From successors to the trips that vehicles make."""

from collections.abc import Sequence

from api_schemas.plan import Stop


def number_tours(stops: Sequence[Stop]) -> None:
    """A trip starts at each depot, and then wherever stops are left.

    Models give each vehicle a copy of the depot: the stops at the place of the first or the last stop.
    """
    places = [(stop.x, stop.y) if stop.x is not None else stop.label for stop in stops]
    home = max(places[:1] + places[-1:], key=places.count, default=None)
    depots = {at for at, place in enumerate(places) if place == home}
    entered = {stop.next for stop in stops}
    tours = 0
    for first in sorted(range(len(stops)), key=lambda at: (at not in depots, at in entered)):
        if stops[first].tour is not None or stops[first].next is None:
            continue
        if first in depots and stops[first].next in depots:  # a vehicle that stays at home
            continue
        tours += 1
        at: int | None = first
        order = 0
        while at is not None and stops[at].tour is None and (at == first or at not in depots):
            stops[at].tour, stops[at].order = tours, order
            at, order = stops[at].next, order + 1
