"""What to decide next: the most active literal (VSIDS), or the next variable of a fixed strategy."""

from wcsp_core.arrays import Flags, Floats, Ints, Longs
from wcsp_core.engines.lcg.clauses import Clauses
from wcsp_core.engines.lcg.trail import END, FAR, Trail
from wcsp_core.kernel.layer import struct

OUT, _PARKED = -1, -2
IN_ORDER, SMALLEST_DOMAIN, LARGEST_DOMAIN, SMALLEST_KEY = range(4)
SAVED, LOWEST, LOWER_HALF = range(3)
"""To take the highest value, a strategy lists the negated term."""
STAGE_WORDS = 3
_WIDEST_SCAN = 2000
_WIDE = 64
"""A domain with more values is halved towards its saved value, so that a refutation removes many."""


@struct
class Activities:
    """A heap of watch lists. Each stands for the literal of its run of values that conflicts last used."""

    trail: Trail
    clauses: Clauses
    eligible: Flags
    """By variable."""
    activity: Floats
    pivot: Longs
    heap: Ints
    place: Ints
    size: int = 0
    increment: float = 1.0
    decay: float
    parked: Ints
    """By level: the first, plus 1, of the items that left the heap because that level decided them."""
    link: Ints

    def bump(self, literal: int) -> None:
        signed = literal >> self.trail.shift
        if not self.eligible[signed >> 1]:
            return
        literal = literal ^ self.trail.flip if signed & 1 else literal
        item = self.clauses.slot(literal)
        self.pivot[item] = literal
        self.activity[item] += self.increment
        self.trail.work += 10
        if self.place[item] == OUT:
            self._insert(item)
        elif self.place[item] >= 0:
            self._rise(item, self.place[item])

    def age(self) -> None:
        self.increment /= self.decay
        if self.increment > 1e100:
            self.increment *= 1e-100
            for item in range(len(self.activity)):
                self.activity[item] *= 1e-100

    def _insert(self, item: int) -> None:
        self.size += 1
        self._rise(item, self.size - 1)

    def _rise(self, item: int, at: int) -> None:
        heap = self.heap
        while at > 0 and self.activity[heap[(at - 1) >> 1]] < self.activity[item]:
            heap[at] = heap[(at - 1) >> 1]
            self.place[heap[at]] = at
            at = (at - 1) >> 1
        heap[at], self.place[item] = item, at

    def _remove_top(self) -> None:
        heap, activity = self.heap, self.activity
        self.size -= 1
        item, at = heap[self.size], 0
        while 2 * at + 1 < self.size:
            child = 2 * at + 1
            child += child + 1 < self.size and activity[heap[child + 1]] > activity[heap[child]]
            if activity[heap[child]] <= activity[item]:
                break
            heap[at], self.place[heap[child]] = heap[child], at
            at = child
        heap[at], self.place[item] = item, at

    def pick(self) -> int:
        trail = self.trail
        while self.size:
            item = self.heap[0]
            literal = self.pivot[item]
            if trail.fails(literal):
                literal ^= trail.flip
            elif not trail.holds(literal):
                return literal
            self._remove_top()
            trail.work += 40
            if trail.is_given(literal):
                self.place[item] = OUT
            else:
                level = trail.level_of[trail.event_of(literal)]
                self.place[item], self.link[item], self.parked[level] = _PARKED, self.parked[level], item + 1
        return END

    def release(self, level: int) -> None:
        """Before a backtrack to that level."""
        for above in range(level + 1, self.trail.level + 1):
            while self.parked[above]:
                item = self.parked[above] - 1
                self.parked[above] = self.link[item]
                self._insert(item)


@struct
class Strategy:
    """Terms in stages. A stage is where its terms end, how it chooses one, and how it narrows that."""

    terms: Longs
    keys: Longs
    """For each term, the one whose bounds SMALLEST_KEY compares."""
    stages: Longs
    cursor: int = 0
    """The terms before it are fixed."""

    def pick(self, trail: Trail, saved: Longs) -> int:
        terms, cursor, stage = self.terms, self.cursor, 0
        while cursor < len(terms) and trail.lower(terms[cursor]) == trail.upper(terms[cursor]):
            cursor += 1
        trail.work += 2 * (cursor - self.cursor)
        self.cursor = cursor
        if cursor == len(terms):
            return END
        while self.stages[stage] <= cursor:
            stage += STAGE_WORDS
        choice, narrowing = self.stages[stage + 1], self.stages[stage + 2]
        term = terms[cursor if choice == IN_ORDER else self._best(trail, self.stages[stage], choice)]
        low, high = trail.lower(term), trail.upper(term)
        middle = (low + high) >> 1
        if narrowing != SAVED:
            return trail.at_most(term, low if narrowing == LOWEST else middle)
        value = saved[term >> (trail.shift + 1)] - term  # such a stage lists no negated term
        if high - low > _WIDE:
            return trail.at_most(term, middle) if value <= middle else term + middle + 1
        return trail.at_most(term, low) if value <= low else term + min(value, high)

    def _best(self, trail: Trail, end: int, choice: int) -> int:
        best, least, tie, open_count, at = 0, FAR, 0, 0, self.cursor
        while at < end and open_count < _WIDEST_SCAN:
            width = trail.upper(self.terms[at]) - trail.lower(self.terms[at])
            if width:
                open_count += 1
                score, second = width if choice == SMALLEST_DOMAIN else -width, 0
                if choice == SMALLEST_KEY:
                    score, second = trail.lower(self.keys[at]), trail.upper(self.keys[at])
                if score < least or (score == least and second < tie):
                    best, least, tie = at, score, second
            at += 1
        trail.work += 3 * (at - self.cursor)
        return best
