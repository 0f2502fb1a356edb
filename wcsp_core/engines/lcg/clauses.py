"""Clauses, with two watched literals and a blocker.

A signed variable has a watch list for each run of `2 ** grain` values, so that a bound that moves visits only
the watches that it passes. A watch is two words: the blocker and the complement of the clause's place, or
for a binary clause the implied literal and the one that implies it.
"""

from wcsp_core.arrays import Bytes, Flags, Ints, Longs
from wcsp_core.engines.lcg.trail import BINARY, CLAUSE, DECISION, Trail
from wcsp_core.kernel.layer import kernel, struct

# A clause's header. GLUE is 0 for one that must stay. USED is the last conflict that it took part in.
SIZE, SEARCHED, GLUE, USED, HEADER = range(5)
_START, _END, _LIMIT, LIST_WORDS = range(4)


@struct
class Clauses:
    trail: Trail
    arena: Longs
    size: int = 0
    first_learnt: int = 0
    origin: Longs
    grain: Bytes
    lists: Ints
    watches: Longs
    watches_size: int = 0
    swept: Flags
    """By list. All false between calls."""
    place: Ints
    """By signed variable: its place in the clause being added, from 1. All 0 between calls."""

    def slot(self, literal: int) -> int:
        """The list that is visited when the literal becomes true."""
        signed = literal >> self.trail.shift
        return (literal >> self.grain[signed]) + self.origin[signed]

    def _list_of(self, watched: int) -> int:
        return LIST_WORDS * self.slot(watched ^ self.trail.flip)

    def _reserve(self, at: int) -> bool:
        lists, watches = self.lists, self.watches
        start, end, top = lists[at + _START], lists[at + _END], self.watches_size
        if end < lists[at + _LIMIT]:
            return True
        room = max(2 * (end - start), 4)
        if top + room > len(watches):
            self.trail.full = True
            return False
        for word in range(end - start):
            watches[top + word] = watches[start + word]
        lists[at + _START], lists[at + _END], lists[at + _LIMIT] = top, top + end - start, top + room
        self.watches_size = top + room
        return True

    def _watch(self, at: int, blocker: int, reference: int) -> None:
        end = self.lists[at + _END]
        self.watches[end], self.watches[end + 1] = blocker, reference
        self.lists[at + _END] = end + 2

    def attach(self, size: int, glue: int, used: int) -> bool:
        """Keep the clause whose literals were written past the end of the arena."""
        arena, clause, flip = self.arena, self.size, self.trail.flip
        first, second = arena[clause + HEADER], arena[clause + HEADER + 1]
        one, other = self._list_of(first), self._list_of(second)
        if not (self._reserve(one) and self._reserve(other)):
            return False
        if size == 2 and self.trail.floor == 0:
            self._watch(one, second, first ^ flip)
            self._watch(other, first, second ^ flip)
            return True
        self._watch(one, second, ~clause)
        self._watch(other, first, ~clause)
        arena[clause + SIZE], arena[clause + SEARCHED] = size, 2
        arena[clause + GLUE], arena[clause + USED] = glue, used
        self.size = clause + HEADER + size
        return True

    def has_room(self, size: int) -> bool:
        if self.size + HEADER + size > len(self.arena):
            self.trail.full = True
        return not self.trail.full

    def add(self, literals: Longs, glue: int, used: int) -> bool:
        """At the floor. It drops false and repeated literals."""
        trail, start, size, satisfied = self.trail, self.size + HEADER, 0, False
        if not self.has_room(len(literals)):
            return False
        kept = self.arena[start:]
        for literal in literals:
            place, opposite = self.place[literal >> trail.shift], self.place[(literal >> trail.shift) ^ 1]
            if trail.holds(literal) or (opposite > 0 and kept[opposite - 1] <= literal ^ trail.flip):
                satisfied = True
            elif place:
                kept[place - 1] = min(kept[place - 1], literal)
            elif not trail.fails(literal):
                kept[size] = literal
                size += 1
                self.place[literal >> trail.shift] = size
        for literal in kept[:size]:
            self.place[literal >> trail.shift] = 0
        if satisfied:
            return True
        if size < 2:
            return trail.set(kept[0] if size else trail.true ^ trail.flip, DECISION, 0)
        return self.attach(size, glue, used)

    def propagate(self, event: int) -> bool:
        trail, arena, watches, lists = self.trail, self.arena, self.watches, self.lists
        bound, shift, flip = trail.bound, trail.shift, trail.flip
        signed = trail.literal[event] >> shift
        grain, origin = self.grain[signed], self.origin[signed]
        at = LIST_WORDS * (((trail.old[event] + 1) >> grain) + origin)
        last = LIST_WORDS * ((trail.literal[event] >> grain) + origin)
        work, fine = 0, True
        while at <= last and fine:
            read = write = lists[at + _START]
            end = lists[at + _END]
            work += 1 + (end - read) // 2
            while read < end:
                blocker, reference = watches[read], watches[read + 1]
                watches[write], watches[write + 1] = blocker, reference
                read += 2
                write += 2
                if bound[blocker >> shift] >= blocker or not fine:
                    continue
                if reference >= 0:
                    if bound[signed] >= reference:
                        fine = trail.set(blocker, BINARY, reference)
                    continue
                work += 5
                first = ~reference + HEADER
                other, watched = arena[first], arena[first + 1]
                if other >> shift == signed ^ 1:
                    other, watched = watched, other
                if bound[other >> shift] >= other:
                    watches[write - 2] = other
                    continue
                if bound[signed] < watched ^ flip:
                    continue
                middle, stop = first + arena[~reference + SEARCHED], first + arena[~reference + SIZE]
                place = middle
                while place < stop and trail.fails(arena[place]):
                    place += 1
                work += place - middle
                if place == stop:
                    place = first + 2
                    while place < middle and trail.fails(arena[place]):
                        place += 1
                    work += place - first
                    if place == middle:
                        fine = trail.set(other, CLAUSE, ~reference)
                        continue
                arena[~reference + SEARCHED] = place - first
                found = arena[place]
                if bound[found >> shift] >= found:
                    watches[write - 2] = found
                    continue
                target = self._list_of(found)
                fine = self._reserve(target)
                if fine:
                    arena[first], arena[first + 1], arena[place] = other, found, watched
                    self._watch(target, other, reference)
                    write -= 2
            lists[at + _END] = write
            at += LIST_WORDS
        trail.work += work
        return fine

    def explain(self, clause: int, literal: int) -> None:
        trail = self.trail
        for other in self.arena[clause + HEADER : clause + HEADER + self.arena[clause + SIZE]]:
            if other != literal:
                trail.because(other ^ trail.flip)

    def _sweep(self, at: int, start: int) -> None:
        watches, write = self.watches, self.lists[at + _START]
        self.trail.work += self.lists[at + _END] - write
        for read in range(write, self.lists[at + _END], 2):
            if watches[read + 1] > ~start:
                watches[write], watches[write + 1] = watches[read], watches[read + 1]
                write += 2
        self.lists[at + _END] = write

    def drop_from(self, start: int) -> None:
        """Remove the clauses from there on. The cost follows their number, not that of all clauses."""
        for sweeping in (True, False):
            clause = start
            while clause < self.size:
                for watched in self.arena[clause + HEADER : clause + HEADER + 2]:
                    at = self._list_of(watched)
                    if sweeping and not self.swept[at // LIST_WORDS]:
                        self._sweep(at, start)
                    self.swept[at // LIST_WORDS] = sweeping
                clause += HEADER + self.arena[clause + SIZE]
        self.size = start

    def reduce(self, now: int, age: int) -> None:
        """At the floor, with nothing left to propagate. The lower its glue, the longer a clause may idle."""
        arena, clause, end = self.arena, self.first_learnt, self.size
        self.drop_from(clause)
        self.trail.work += end - clause
        while clause < end:
            size, glue, used = arena[clause + SIZE], arena[clause + GLUE], arena[clause + USED]
            patience = 32 if glue <= 2 else 4 if glue <= 6 else 1
            if glue == 0 or now - used < patience * age:
                self.add(arena[clause + HEADER : clause + HEADER + size], glue, used)
            clause += HEADER + size


@kernel
def add_clauses(clauses: Clauses, starts: Longs, literals: Longs, glue: int, now: int) -> int:
    """How many it added before a conflict or a full arena."""
    for index in range(len(starts) - 1):
        if not clauses.add(literals[starts[index] : starts[index + 1]], glue, now):
            return index
    return len(starts) - 1
