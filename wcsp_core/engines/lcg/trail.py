"""Bounds, and the trail of events that changed them.

Every literal is a bound `s >= k` on a signed variable, packed into one integer with `s` above `shift` bits
of `k` plus a bias. So a stronger literal is a larger number, and `^ flip` negates. A term is packed as its
literal `term >= 0`, which makes `term + k` the literal `term >= k`.
"""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import struct

# The low bits of a cause. Above them is the number of the row or propagator.
DECISION, BINARY, CLAUSE, EDGE, ROW, STORED_ROW, STORED, LAZY = range(8)
KIND_BITS, KIND_MASK = 3, 7
END = 0
"""No literal. It ends a stored reason."""
FAR = 1 << 62


@struct
class Trail:
    shift: int
    flip: int
    true: int
    """A literal that always holds. It is also the term 0."""
    bound: Longs
    """By signed variable: its strongest true literal."""
    root: Longs
    """The same at the floor."""
    last: Ints
    """By signed variable: its latest event, or -1."""
    visited: Ints
    """By signed variable: where the last walk back through its events ended. It may be stale."""

    # By event. After a conflict, the place past the last event holds the literal that could not be set.
    literal: Longs
    old: Longs
    previous: Ints
    level_of: Ints
    cause: Ints
    data: Longs
    size: int = 0

    level: int = 0
    floor: int = 0
    """What holds at this level needs no reason. It rises by 1 inside a neighbourhood."""
    starts: Ints
    """By level: where the next one starts."""
    reason_starts: Ints

    reasons: Longs
    """A stack of the reasons that propagators stored. Explanations are built on top of it."""
    reasons_size: int = 0
    pending: int = 0
    """Where the reason starts that the running propagator is storing."""
    running: int = 0
    """That propagator, as the high bits of a cause."""
    full: bool = False
    """An arena ran out. It unwinds like a conflict, and Python then makes room."""
    work: int = 0
    propagations: int = 0

    def holds(self, literal: int) -> bool:
        return self.bound[literal >> self.shift] >= literal

    def fails(self, literal: int) -> bool:
        return self.holds(literal ^ self.flip)

    def is_given(self, literal: int) -> bool:
        return self.root[literal >> self.shift] >= literal

    def negated(self, term: int) -> int:
        return (term + 1) ^ self.flip

    def at_most(self, term: int, value: int) -> int:
        return (term + value + 1) ^ self.flip

    def lower(self, term: int) -> int:
        return self.bound[term >> self.shift] - term

    def upper(self, term: int) -> int:
        return -self.lower(self.negated(term))

    def lower_before(self, term: int, event: int) -> int:
        """For a literal, it is at least 0 if that held."""
        signed = term >> self.shift
        at = self.last[signed]
        if at < event:
            return self.bound[signed] - term
        if self.previous[at] >= event:
            if (
                event <= self.visited[signed] < at
                and self.literal[self.visited[signed]] >> self.shift == signed
            ):
                at = self.visited[signed]
            while self.previous[at] >= event:
                at = self.previous[at]
                self.work += 1
            self.visited[signed] = at
        return self.old[at] - term

    def upper_before(self, term: int, event: int) -> int:
        return -self.lower_before(self.negated(term), event)

    def failed_before(self, literal: int, event: int) -> bool:
        return self.lower_before(literal ^ self.flip, event) >= 0

    def event_of(self, literal: int) -> int:
        """The one that made it true. It must hold, and not be given."""
        signed = literal >> self.shift
        at = self.last[signed]
        if self.old[at] < literal:
            return at
        if self.visited[signed] < at and literal <= self.literal[self.visited[signed]] <= self.bound[signed]:
            at = self.visited[signed]
        while self.old[at] >= literal:
            at = self.previous[at]
            self.work += 1
        self.visited[signed] = at
        return at

    def open_level(self) -> None:
        self.starts[self.level], self.reason_starts[self.level] = self.size, self.reasons_size
        self.level += 1

    def set(self, literal: int, cause: int, data: int) -> bool:
        signed = literal >> self.shift
        old, at = self.bound[signed], self.size
        if old >= literal:
            return True
        self.literal[at], self.cause[at], self.data[at] = literal, cause, data
        if self.bound[signed ^ 1] >= literal ^ self.flip:
            return False
        if at + 4 >= len(self.literal):
            self.full = True
            return False
        self.old[at], self.previous[at], self.level_of[at] = old, self.last[signed], self.level
        self.bound[signed], self.last[signed], self.size = literal, at, at + 1
        if self.level <= self.floor:
            self.root[signed] = literal
        return True

    def store(self, word: int) -> None:
        if self.reasons_size < len(self.reasons):
            self.reasons[self.reasons_size] = word
            self.reasons_size += 1
        else:
            self.full = True

    def because(self, literal: int) -> None:
        if not self.is_given(literal):
            self.store(literal)

    def conclude(self, literal: int) -> bool:
        """Set it, for all the reasons given since the last conclusion."""
        start = self.pending
        self.work += self.reasons_size - start
        if self.holds(literal):
            self.reasons_size = start
            return True
        self.store(END)
        self.pending = self.reasons_size
        return not self.full and self.set(literal, self.running | STORED, start)

    def promise(self, literal: int, data: int) -> bool:
        """Set it. The running propagator will explain it from `data`, if asked."""
        return self.set(literal, self.running | LAZY, data)
