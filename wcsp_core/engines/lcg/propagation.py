"""Runs clauses and propagators to a fixpoint, undoes their work, and asks them for explanations."""

from wcsp_core.arrays import Bytes, Ints, Longs
from wcsp_core.engines.lcg.clauses import Clauses
from wcsp_core.engines.lcg.propagators.circuit import check_connectivity, prevent_subtours
from wcsp_core.engines.lcg.propagators.cumulative import (
    check_energy,
    explain_cumulative,
    propagate_cumulative,
)
from wcsp_core.engines.lcg.propagators.differences import Differences
from wcsp_core.engines.lcg.propagators.disjunctive import propagate_disjunctive
from wcsp_core.engines.lcg.propagators.least import explain_least, propagate_least
from wcsp_core.engines.lcg.propagators.linear import OVERFLOW, explain_row, propagate_row
from wcsp_core.engines.lcg.propagators.mdd import explain_mdd, propagate_mdd
from wcsp_core.engines.lcg.propagators.product import propagate_product
from wcsp_core.engines.lcg.trail import (
    BINARY,
    CLAUSE,
    EDGE,
    END,
    KIND_BITS,
    KIND_MASK,
    LAZY,
    ROW,
    STORED,
    STORED_ROW,
    Trail,
)
from wcsp_core.kernel.layer import struct

# Kinds of propagator. Those from DISJUNCTIVE on only add strength, so they may be skipped.
LINEAR, LEAST, PRODUCT, SUBTOURS, CUMULATIVE, MDD, DISJUNCTIVE, ENERGY, CONNECTIVITY = range(9)
# What a rise of a signed variable sets off. Each reaction is two words.
OUT_EDGES = 0
ENABLED_EDGES = 1
"""The edge's place and its source."""
EXCLUSIONS = 2
"""An at-most-one, and the literal's place in `data`."""
WAKES = 3
"""A propagator, and for a row the variable's coefficient."""
REACTIONS = 4
FIXPOINT, CONFLICT, PAUSED = range(3)
PRIORITIES = 4
IDLE = -2


@struct
class Propagation:
    trail: Trail
    clauses: Clauses
    differences: Differences
    reaction_starts: Ints
    reactions: Longs
    """Shared with `differences`. At its end is room for the edges that a neighbourhood adds."""
    added_first: Ints
    """By signed variable: its latest added edge, or 0."""
    added_next: Ints
    added: int = 0
    group_starts: Longs
    members: Longs
    """Of at-most-ones."""

    # By propagator. Number 0 is none.
    kinds: Bytes
    priority: Bytes
    enforcement: Longs
    starts: Longs
    room: Longs
    gauge: Longs
    """Two words: a slack, and the slack below which it wakes. Only a row's slack ever changes."""
    rest: Ints
    """Two words: how many wakes it will skip, and how many it skipped the last time."""
    longest_rest: int
    following: Ints
    """The next one in its queue, -1 for none, or IDLE."""

    data: Longs
    diagrams: Longs
    scratch: Longs
    heads: Ints
    tails: Ints
    watched: int = 0
    """The events before this one have been through the clauses."""
    reacted: int = 0
    primed: int = 0
    """The signed variables before this one have had their first reactions."""

    def run(self, limit: int) -> int:
        trail = self.trail
        while True:
            while self.watched < trail.size:
                if not self.clauses.propagate(self.watched):
                    return CONFLICT
                self.watched += 1
            if self.reacted < trail.size:
                if not self._react(self.reacted):
                    return CONFLICT
                self.reacted += 1
                continue
            if trail.level == 0:
                self.forget()
                if self.primed < len(trail.bound):
                    if not self.fire(self.primed):
                        return CONFLICT
                    self.primed += 1
                    continue
            if trail.work > limit:
                return PAUSED
            propagator = self._pop()
            if propagator < 0:
                return FIXPOINT
            if not self._call(propagator):
                return CONFLICT

    def forget(self) -> None:
        """Nothing at the root is undone or explained, so its events can go once they have been seen."""
        trail = self.trail
        for literal in trail.literal[: trail.size]:
            trail.last[literal >> trail.shift] = -1
        trail.propagations += trail.size
        trail.size = trail.reasons_size = self.watched = self.reacted = 0

    def _react(self, event: int) -> bool:
        trail, reactions, gauge = self.trail, self.reactions, self.gauge
        literal = trail.literal[event]
        signed = literal >> trail.shift
        at = REACTIONS * signed
        first, last = self.reaction_starts[at + WAKES], self.reaction_starts[at + REACTIONS]
        trail.work += 10 + last - first
        if (self.reaction_starts[at] < first or self.added) and trail.bound[signed] == literal:
            if not self.fire(signed):
                return False
        rise = literal - trail.old[event]
        for at in range(first, last, 2):
            propagator = reactions[at]
            gauge[2 * propagator] -= reactions[at + 1] * rise
            if gauge[2 * propagator] < gauge[2 * propagator + 1] and self.following[propagator] == IDLE:
                self.wake(propagator)
        return True

    def fire(self, signed: int) -> bool:
        trail, reactions, starts = self.trail, self.reactions, self.reaction_starts[REACTIONS * signed :]
        trail.work += starts[WAKES] - starts[OUT_EDGES]
        for at in range(starts[EXCLUSIONS], starts[WAKES], 2):
            group, own = reactions[at], reactions[at + 1]
            if trail.holds(self.members[own]):
                trail.work += self.group_starts[group + 1] - self.group_starts[group]
                for other in range(self.group_starts[group], self.group_starts[group + 1]):
                    if other != own and not trail.set(
                        self.members[other] ^ trail.flip, BINARY, self.members[own]
                    ):
                        return False
        for at in range(starts[ENABLED_EDGES], starts[EXCLUSIONS], 2):
            if not self.differences.relax(reactions[at], reactions[at + 1]):
                return False
        for at in range(starts[OUT_EDGES], starts[ENABLED_EDGES], 2):
            if not trail.holds(trail.bound[signed] + reactions[at]) and not self.differences.relax(
                at, signed
            ):
                return False
        link = self.added_first[signed] if self.added else 0
        while link:
            trail.work += 3
            if not self.differences.relax(len(reactions) - 2 * link, signed):
                return False
            link = self.added_next[link]
        return True

    def add_edge(self, before: int, after: int) -> bool:
        """`before <= after` on terms, until `remove_edges`. Past the room for such edges it does nothing."""
        trail = self.trail
        for source, target in ((before, after), (trail.negated(after), trail.negated(before))):
            if self.added + 1 < len(self.added_next):
                self.added += 1
                at, signed = len(self.reactions) - 2 * self.added, source >> trail.shift
                self.reactions[at], self.reactions[at + 1] = target - source, trail.true
                self.differences.sources[at >> 1] = signed
                self.added_next[self.added], self.added_first[signed] = self.added_first[signed], self.added
                if not self.differences.relax(at, signed):
                    return False
        return True

    def remove_edges(self) -> None:
        for signed in self.differences.sources[len(self.differences.sources) - self.added :]:
            self.added_first[signed] = 0
        self.added = 0

    def wake(self, propagator: int) -> None:
        priority = self.priority[propagator]
        self.following[propagator] = -1
        if self.heads[priority] < 0:
            self.heads[priority] = propagator
        else:
            self.following[self.tails[priority]] = propagator
        self.tails[priority] = propagator

    def _pop(self) -> int:
        for priority in range(PRIORITIES):
            propagator = self.heads[priority]
            if propagator >= 0:
                self.heads[priority], self.following[propagator] = self.following[propagator], IDLE
                return propagator
        return -1

    def restart(self) -> None:
        """At the root, after constraints were added or work was cut short: everything runs again."""
        trail = self.trail
        self.reacted, self.primed = trail.size, 0
        for propagator in range(1, len(self.kinds)):
            if self.kinds[propagator] == LINEAR:
                row, slack = self._data(propagator), self.room[propagator]
                for at in range(0, len(row), 3):
                    slack -= row[at + 1] * trail.lower(row[at])
                self.gauge[2 * propagator] = slack
            if self.following[propagator] == IDLE:
                self.wake(propagator)

    def _data(self, propagator: int) -> Longs:
        return self.data[self.starts[propagator] : self.starts[propagator + 1]]

    def _call(self, propagator: int) -> bool:
        trail, kind, enforcement = self.trail, self.kinds[propagator], self.enforcement[propagator]
        data, cause = self._data(propagator), propagator << KIND_BITS
        trail.work += 6
        if kind == LINEAR:
            slack = self.gauge[2 * propagator]
            if slack < 0:
                return trail.set(enforcement ^ trail.flip, cause | ROW, OVERFLOW)
            return not trail.holds(enforcement) or propagate_row(trail, data, slack, cause | ROW, 0)
        if not trail.holds(enforcement):
            return True
        trail.pending, trail.running = trail.reasons_size, cause
        if kind == LEAST:
            return propagate_least(trail, data)
        if kind == PRODUCT:
            return propagate_product(trail, data)
        if kind == SUBTOURS:
            return prevent_subtours(trail, data, self.scratch)
        if kind == CUMULATIVE:
            return propagate_cumulative(trail, data, self.scratch)
        if kind == MDD:
            return propagate_mdd(trail, data, self.diagrams, self.scratch)
        rest, before = self.rest[2 * propagator :], trail.size
        if rest[0] > 0 and trail.level > 0:
            rest[0] -= 1
            return True
        if kind == DISJUNCTIVE:
            fine = propagate_disjunctive(trail, data, self.scratch)
        elif kind == ENERGY:
            fine = check_energy(trail, data, self.scratch)
        else:
            fine = check_connectivity(trail, data, self.scratch)
        # The longer it finds nothing, the more wakes it skips.
        rest[1] = (
            0 if not fine else rest[1] // 2 if trail.size > before else min(rest[1] + 1, self.longest_rest)
        )
        rest[0] = rest[1]
        return fine

    def add_row(self, row: Longs, room: int) -> bool:
        """Propagate a valid row once. It lasts as long as the level."""
        trail, start, slack = self.trail, self.trail.reasons_size, room
        trail.store(room)
        trail.store(len(row))
        for word in row:
            trail.store(word)
        for at in range(0, len(row), 3):
            slack -= row[at + 1] * trail.lower(row[at])
        if trail.full:
            return False
        if slack < 0:
            return trail.set(trail.true ^ trail.flip, STORED_ROW, (start << 32) + 1 + OVERFLOW)
        before = trail.size
        fine = propagate_row(trail, row, slack, STORED_ROW, (start << 32) + 1)
        if fine and trail.size == before:
            trail.reasons_size = start
        return fine

    def undo(self, level: int) -> None:
        trail, reactions, gauge = self.trail, self.reactions, self.gauge
        size = trail.starts[level]
        for event in range(trail.size - 1, size - 1, -1):
            old = trail.old[event]
            signed = old >> trail.shift
            trail.bound[signed], trail.last[signed] = old, trail.previous[event]
            if level < trail.floor:
                trail.root[signed] = min(trail.root[signed], old)
            if event < self.reacted:
                rise, at = trail.literal[event] - old, REACTIONS * signed
                for place in range(self.reaction_starts[at + WAKES], self.reaction_starts[at + REACTIONS], 2):
                    gauge[2 * reactions[place]] += reactions[place + 1] * rise
        trail.propagations += trail.size - size
        trail.work += 4 * (trail.size - size)
        trail.level, trail.size, trail.reasons_size = level, size, trail.reason_starts[level]
        self.watched = self.reacted = size
        while self._pop() >= 0:
            pass

    def explain(self, event: int, needed: int) -> None:
        """Stack true literals from before the event that imply `needed`, which the event made true."""
        trail, data = self.trail, self.trail.data[event]
        cause, propagator = trail.cause[event] & KIND_MASK, trail.cause[event] >> KIND_BITS
        trail.work += 10
        if cause == BINARY:
            trail.because(data)
        elif cause == CLAUSE:
            self.clauses.explain(data, trail.literal[event])
        elif cause == EDGE:
            self.differences.explain(event, needed)
        elif ROW <= cause <= STORED_ROW:
            row, room, own = self._data(propagator), self.room[propagator], data
            if cause == STORED_ROW:
                start, own = (data >> 32) + 2, (data & 0xFFFFFFFF) - 1
                row, room = trail.reasons[start : start + trail.reasons[start - 1]], trail.reasons[start - 2]
            if own != OVERFLOW:
                trail.because(self.enforcement[propagator])
            explain_row(trail, row, room, own, event, needed)
        elif cause == STORED:
            trail.because(self.enforcement[propagator])
            while trail.reasons[data] != END:
                trail.because(trail.reasons[data])
                data += 1
        elif cause == LAZY:
            trail.because(self.enforcement[propagator])
            if self.kinds[propagator] == LEAST:
                explain_least(trail, self._data(propagator), event, needed)
            elif self.kinds[propagator] == CUMULATIVE:
                explain_cumulative(trail, self._data(propagator), event)
            else:
                explain_mdd(trail, self._data(propagator), self.diagrams, self.scratch, event, needed)

    def explain_conflict(self) -> None:
        trail = self.trail
        needed = trail.literal[trail.size]
        if EDGE <= trail.cause[trail.size] & KIND_MASK <= STORED_ROW and needed != trail.true ^ trail.flip:
            needed = trail.bound[(needed >> trail.shift) ^ 1] ^ trail.flip
        self.explain(trail.size, needed)
        trail.because(needed ^ trail.flip)

    def price(self, event: int) -> int:
        """Roughly, the work of explaining it."""
        cause, propagator = self.trail.cause[event] & KIND_MASK, self.trail.cause[event] >> KIND_BITS
        if cause == STORED_ROW:
            return self.trail.reasons[(self.trail.data[event] >> 32) + 1]
        if cause == LAZY and self.kinds[propagator] == MDD:
            return len(self.scratch)
        return 0 if cause <= EDGE or cause == STORED else len(self._data(propagator))
