"""Conflict analysis: the first unique implication point, clause minimisation, and cores."""

from wcsp_core.arrays import Bytes, Ints, Longs
from wcsp_core.engines.lcg.clauses import USED
from wcsp_core.engines.lcg.propagation import Propagation
from wcsp_core.engines.lcg.trail import CLAUSE, DECISION, Trail
from wcsp_core.kernel.layer import struct

_UNKNOWN, _IN_CLAUSE, _IMPLIED = range(3)
FRAME_WORDS = 3


@struct
class Analysis:
    trail: Trail
    propagation: Propagation
    # By event. All 0 between conflicts.
    need: Longs
    """The strongest literal that is asked of it."""
    verdict: Bytes
    seen: Ints
    """The events with a need. The first `involved` of them took part in the conflict."""
    count: int = 0
    involved: int = 0
    strongest: Ints
    """By signed variable: its latest event in the clause, plus 1. All 0 between conflicts."""
    stamps: Longs
    """By level."""
    frames: Longs
    dearest: int
    """The most work that minimisation spends on one explanation."""
    learnt: Longs
    """True literals that cannot all hold. The first is of the latest level, and the second of the next."""
    size: int = 0
    glue: int = 0
    jump: int = 0
    conflicts: int = 0

    def ask(self, start: int, level: int) -> int:
        """Take the explanation off the stack. It gives the number of new events of that level."""
        trail, new = self.trail, 0
        for literal in trail.reasons[start : trail.reasons_size]:
            event = trail.event_of(literal)
            if self.need[event] == 0:
                self.seen[self.count] = event
                self.count += 1
                new += trail.level_of[event] == level
            self.need[event] = max(self.need[event], literal)
        trail.work += 5 * (trail.reasons_size - start)
        trail.reasons_size = start
        return new

    def analyse(self) -> None:
        """An empty clause says that the conflict rests on the floor alone."""
        trail, start, level = self.trail, self.trail.reasons_size, -1
        self.conflicts += 1
        self.size = self.involved = 0
        self._mark_used(trail.size)
        self.propagation.explain_conflict()
        for literal in trail.reasons[start : trail.reasons_size]:
            level = max(level, trail.level_of[trail.event_of(literal)])
        if level < 0:
            return
        event, open_count = trail.size, self.ask(start, level)
        while not trail.full:
            event -= 1
            while self.need[event] == 0:
                event -= 1
            if open_count == 1:
                self.involved = self.count
                self._gather(event)
                return
            self._mark_used(event)
            self.propagation.explain(event, self.need[event])
            open_count += self.ask(start, level) - 1

    def _mark_used(self, event: int) -> None:
        if self.trail.cause[event] == CLAUSE:
            self.propagation.clauses.arena[self.trail.data[event] + USED] = self.conflicts

    def _gather(self, point: int) -> None:
        trail, need, learnt, stamp = self.trail, self.need, self.learnt, 2 * self.conflicts
        earlier, level = self.seen[: self.involved], trail.level_of[point]
        for event in earlier:
            if trail.level_of[event] < level:
                self.verdict[event], self.stamps[trail.level_of[event]] = _IN_CLAUSE, stamp
                signed = need[event] >> trail.shift
                self.strongest[signed] = max(self.strongest[signed], event + 1)
        for event in earlier:
            if self.verdict[event] == _IN_CLAUSE and self._is_implied(event):
                self.verdict[event] = _IMPLIED
        for event in earlier:
            self.strongest[need[event] >> trail.shift] = 0
        # Of the literals on one variable only the strongest stays.
        self.verdict[point] = _IN_CLAUSE
        for event in earlier:
            if self.verdict[event] == _IN_CLAUSE:
                signed = need[event] >> trail.shift
                self.strongest[signed] = max(self.strongest[signed], event + 1)
        learnt[0], self.size, self.glue, self.jump = need[point], 1, 1, trail.floor
        for event in earlier:
            signed, own = need[event] >> trail.shift, trail.level_of[event]
            if self.strongest[signed] == event + 1:
                self.strongest[signed] = 0
                if event != point:
                    learnt[self.size] = need[event]
                    if own > self.jump:
                        learnt[self.size], learnt[1], self.jump = learnt[1], need[event], own
                    self.size += 1
                    self.glue += self.stamps[own] == stamp
                    self.stamps[own] = stamp + 1

    def _may_expand(self, event: int) -> bool:
        return self.trail.cause[event] != DECISION and self.propagation.price(event) <= self.dearest

    def _is_implied(self, event: int) -> bool:
        """By earlier literals of the clause. A frame is an event, its reason's start and a place in that."""
        trail, need, frames, top = self.trail, self.need, self.frames, 0
        if not self._may_expand(event):
            return False
        frames[0], frames[1], frames[2] = event, trail.reasons_size, trail.reasons_size
        self.propagation.explain(event, need[event])
        while top >= 0:
            if frames[top + 2] == trail.reasons_size:
                self.verdict[frames[top]], trail.reasons_size = _IMPLIED, frames[top + 1]
                top -= FRAME_WORDS
                continue
            literal = trail.reasons[frames[top + 2]]
            frames[top + 2] += 1
            trail.work += 5
            cover = self.strongest[literal >> trail.shift] - 1
            if 0 <= cover < frames[top] and need[cover] >= literal:
                continue
            event = trail.event_of(literal)
            if self.verdict[event] != _UNKNOWN and need[event] >= literal:
                continue
            foreign = self.stamps[trail.level_of[event]] != 2 * self.conflicts
            if need[event] or foreign or top + FRAME_WORDS == len(frames) or not self._may_expand(event):
                trail.reasons_size = frames[1]
                return False
            need[event], self.seen[self.count] = literal, event
            self.count += 1
            top += FRAME_WORDS
            frames[top], frames[top + 1], frames[top + 2] = event, trail.reasons_size, trail.reasons_size
            self.propagation.explain(event, literal)
        return True

    def find_core(self, refuted: int) -> None:
        """Leave in `learnt` the false assumption, and what the earlier ones gave towards its negation."""
        trail, start = self.trail, self.trail.reasons_size
        self.learnt[0], self.size = refuted, 1
        trail.because(refuted ^ trail.flip)
        self.ask(start, -1)
        event, done = trail.size, 0
        while done < self.count and not trail.full:
            event -= 1
            if self.need[event]:
                done += 1
                if trail.cause[event] == DECISION:
                    self.learnt[self.size] = self.need[event]
                    self.size += 1
                else:
                    self.propagation.explain(event, self.need[event])
                    self.ask(start, -1)
        trail.work += (trail.size - event) // 4
        self.clear()

    def clear(self) -> None:
        for event in self.seen[: self.count]:
            self.need[event], self.verdict[event] = 0, _UNKNOWN
        self.count = 0
