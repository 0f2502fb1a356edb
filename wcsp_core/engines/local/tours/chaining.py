"""Chained local search on a tour: a kick, then 2-opt and or-opt around it until nothing improves."""

import math

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.local.basics import Random, SparseSet
from wcsp_core.kernel.layer import kernel, struct

_LONGEST_KICK = 40


@struct
class Tour:
    distances: Longs
    """By row."""
    is_symmetric: bool
    neighbours: Ints
    """For each town, equally many, the nearest first."""
    order: Ints
    places: Ints
    length: int
    random: Random
    awake: SparseSet
    """The towns at which a move may improve."""
    journal: Ints
    """The start and length of each reversal since the kick."""
    journal_size: int = 0
    temperature: float = 0.0
    best: Ints
    best_length: int
    work: int = 0

    def distance(self, one: int, other: int) -> int:
        return int(self.distances[one * len(self.order) + other])

    def wrapped(self, place: int) -> int:
        count = len(self.order)
        return place - count if place >= count else place + count if place < 0 else place

    def beside(self, town: int, step: int) -> int:
        return int(self.order[self.wrapped(self.places[town] + step)])

    def ahead(self, origin: int, town: int, step: int) -> int:
        """How many steps lead from one to the other."""
        return self.wrapped((self.places[town] - self.places[origin]) * step)

    def near(self, town: int) -> Ints:
        count = len(self.neighbours) // len(self.order)
        return self.neighbours[town * count : (town + 1) * count]

    def flip(self, start: int, length: int) -> None:
        order, places = self.order, self.places
        for step in range(length >> 1):
            left, right = self.wrapped(start + step), self.wrapped(start + length - 1 - step)
            order[left], order[right] = order[right], order[left]
            places[order[left]], places[order[right]] = left, right
        self.work += length

    def reverse(self, start: int, length: int) -> None:
        start = self.wrapped(start)
        for place in (start - 1, start, start + length - 1, start + length):
            self.awake.add(self.order[self.wrapped(place)])
        self.flip(start, length)
        self.journal[self.journal_size], self.journal[self.journal_size + 1] = start, length
        self.journal_size += 2

    def exchange(self, start: int, first: int, second: int) -> None:
        """Two stretches of those lengths change places. On a cycle, any two of the three may."""
        third = len(self.order) - first - second
        if first > max(second, third):
            start, first, second = self.wrapped(start + first), second, third
        elif second > third:
            start, first, second = self.wrapped(start - third), third, first
        self.reverse(start, first)
        self.reverse(start + first, second)
        self.reverse(start, first + second)

    def improve(self, a: int, step: int) -> bool:
        """Replace the arc from `a` to `b`, in that direction of the tour, by one to a near town `d`."""
        b, count = self.beside(a, step), len(self.order)
        for d in self.near(a):
            gain = self.distance(a, b) - self.distance(a, d)
            if gain <= 0:
                break
            c, beyond, reach = self.beside(d, -step), self.beside(d, step), self.ahead(a, d, step)
            self.work += 6
            closed = gain + self.distance(d, beyond) - self.distance(b, beyond)
            if self.is_symmetric and closed > 0:
                start = self.places[b if step > 0 else d]
                if 2 * reach <= count:
                    self.reverse(start, reach)
                else:
                    self.reverse(start + reach, count - reach)
                self.length -= closed
                return True
            for f in self.near(c):
                more = gain + self.distance(c, d) - self.distance(c, f)
                if more <= 0:
                    break
                e, end = self.beside(f, -step), self.ahead(a, f, step) if f != a else count
                self.work += 4
                closed = more + self.distance(e, f) - self.distance(e, b)
                if end > reach and closed > 0:
                    if step > 0:
                        self.exchange(self.places[b], reach - 1, end - reach)
                    else:
                        self.exchange(self.places[e], end - reach, reach - 1)
                    self.length -= closed
                    return True
        return False

    def descend(self) -> None:
        while self.awake.size and self.journal_size + 6 <= len(self.journal):
            town = self.awake.items[self.awake.size - 1]
            self.awake.remove(town)
            self.work += 6
            if self.improve(town, 1) or (self.is_symmetric and self.improve(town, -1)):
                self.awake.add(town)

    def kick(self) -> None:
        """A double bridge: three neighbouring stretches come in the opposite order."""
        random, order, start = self.random, self.order, self.random.below(len(self.order))
        longest = min(_LONGEST_KICK, (len(order) - 1) // 3)
        first, second, third = 1 + random.below(longest), 1 + random.below(longest), 1 + random.below(longest)
        for end in (0, first, first + second, first + second + third):
            self.length -= self.distance(
                order[self.wrapped(start + end - 1)], order[self.wrapped(start + end)]
            )
        self.reverse(start, first)
        self.reverse(start + first, second)
        self.reverse(start + first + second, third)
        self.reverse(start, first + second + third)
        for end in (0, third, third + second, first + second + third):
            self.length += self.distance(
                order[self.wrapped(start + end - 1)], order[self.wrapped(start + end)]
            )


@kernel
def chain(tour: Tour, budget: int) -> None:
    tour.work = 0
    while tour.work < budget:
        before, tour.journal_size = tour.length, 0
        if not tour.awake.size:
            tour.kick()
        tour.descend()
        if tour.length - before > -tour.temperature * math.log(1 - tour.random.fraction()):
            for entry in range(tour.journal_size - 2, -1, -2):
                tour.flip(tour.journal[entry], tour.journal[entry + 1])
            tour.length = before
            tour.awake.clear()
        elif tour.length < tour.best_length:
            tour.best_length = tour.length
            for place, town in enumerate(tour.order):
                tour.best[place] = town
            tour.work += len(tour.order) >> 3
