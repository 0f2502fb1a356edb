"""Difference logic. An edge is two words: a step and a literal.

Where the literal holds, any true literal of the edge's source, plus the step, is a true literal of its
target. So one addition propagates an edge, and one subtraction explains it as weakly as will do.
"""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.lcg.trail import EDGE, KIND_MASK, Trail
from wcsp_core.kernel.layer import struct

BLOCKED = 8
"""Added to the cause of an event that switches an edge off."""


@struct
class Differences:
    trail: Trail
    edges: Longs
    sources: Ints
    """By edge, which is half its place."""
    anchor: Ints
    """By signed variable: one on the chain of edges that last raised it. To meet it hints at a cycle."""
    hops: Ints

    def relax(self, at: int, source: int) -> bool:
        trail, enabled = self.trail, self.edges[at + 1]
        literal = trail.bound[source] + self.edges[at]
        if trail.holds(literal):
            return True
        if not trail.holds(enabled):
            return not trail.fails(literal) or trail.set(enabled ^ trail.flip, EDGE + BLOCKED, at)
        target, event = literal >> trail.shift, trail.last[source]
        chained = event >= 0 and trail.cause[event] == EDGE
        hops = self.hops[source] + 1 if chained else 1
        if chained and self.anchor[source] == target and self._closes_cycle(at, literal):
            return trail.conclude(trail.true ^ trail.flip)
        # Brent's method: the anchor moves up at each power of two, so that it ends up on any cycle.
        self.anchor[target] = self.anchor[source] if hops & (hops - 1) else source
        self.hops[target] = hops
        trail.work += 4
        return trail.set(literal, EDGE, at)

    def _closes_cycle(self, at: int, literal: int) -> bool:
        """If so, its edges are stored as the reason. Bounds would otherwise creep up a lap at a time."""
        trail, needed = self.trail, literal
        trail.pending, trail.running = trail.reasons_size, 0
        while True:
            trail.because(self.edges[at + 1])
            needed -= self.edges[at]
            if needed >> trail.shift == literal >> trail.shift:
                return True
            event = trail.last[needed >> trail.shift]
            while event >= 0 and trail.old[event] >= needed:
                event = trail.previous[event]
            if event < 0 or trail.cause[event] != EDGE:
                trail.reasons_size = trail.pending
                return False
            at = trail.data[event]
            trail.work += 4

    def explain(self, event: int, needed: int) -> None:
        trail, at = self.trail, self.trail.data[event]
        step = self.edges[at]
        if trail.cause[event] & ~KIND_MASK:
            given = trail.root[self.sources[at >> 1]]
            opposed = (given + step) ^ trail.flip
            strongest = (opposed + trail.lower_before(opposed, event)) ^ trail.flip
            needed = max(strongest, given + step)
            trail.because(needed ^ trail.flip)
        else:
            trail.because(self.edges[at + 1])
        trail.because(needed - step)
