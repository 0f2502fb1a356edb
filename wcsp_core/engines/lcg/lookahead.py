"""A lower bound from disjoint local cores (MaxCDCL: Li, Xu, Coll, Manyà, Habet and He 2021).

It assumes, term after term, that the objective's terms stay at their lower bounds, and runs unit propagation.
Each failure is a core, which adds its least weight to the bound. A bound that leaves no better solution is a
soft conflict, and the search learns from it as from any other.
"""

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.lcg.learning import Analysis
from wcsp_core.engines.lcg.propagation import Propagation
from wcsp_core.engines.lcg.trail import DECISION, FAR, Trail
from wcsp_core.kernel.layer import struct


@struct
class Lookahead:
    trail: Trail
    propagation: Propagation
    analysis: Analysis
    terms: Longs
    """From 0. None means that there is no lookahead."""
    weights: Longs
    index_of: Ints
    """By signed variable: its term, or -1."""
    order: Ints
    """The terms of the last cores come first."""
    spare: Ints
    floor: Longs
    """By term: its lower bound at this node."""
    left: Longs
    """By term: the weight that no core has taken."""
    used: Flags
    core: Ints
    causes: Longs
    """The literals of this node that the cores rest on."""
    caused: Flags
    """By signed variable. All false between calls."""
    count: int = 0

    def run(self, objective: int) -> bool:
        """At a fixpoint. It fails, or fixes the terms that could not rise."""
        trail, terms = self.trail, self.terms
        gap = trail.upper(objective)
        for index in range(len(terms)):
            self.floor[index], self.used[index] = trail.lower(terms[index]), False
            self.left[index] = self.weights[index] if trail.upper(terms[index]) > self.floor[index] else 0
            gap -= self.weights[index] * self.floor[index]
        trail.work += 12 * len(terms)
        gap -= self._find_cores(gap)
        self._reorder()
        trail.pending, trail.running = trail.reasons_size, 0
        if gap < 0:
            self._give_reason(objective, -gap - 1)
            return trail.conclude(trail.true ^ trail.flip)
        for index in range(len(terms)):
            if self.left[index] > gap and trail.upper(terms[index]) > self.floor[index]:
                self._give_reason(objective, 0)
                if not trail.conclude(trail.at_most(terms[index], self.floor[index])):
                    return False
        return True

    def _give_reason(self, objective: int, spare: int) -> None:
        trail = self.trail
        trail.because(trail.at_most(objective, trail.upper(objective)))
        for literal in self.causes[: self.count]:
            trail.because(literal)
        for index in range(len(self.terms)):
            paid = self.weights[index] * self.floor[index]
            if paid <= spare and not self.used[index]:
                spare -= paid
            elif paid:
                trail.because(self.terms[index] + self.floor[index])

    def _find_cores(self, gap: int) -> int:
        """Their weight. It stops once that passes the gap."""
        trail, base, total, place, start = self.trail, self.trail.level, 0, 0, self.trail.size
        self.count = 0
        while place < len(self.order) and total <= gap and not trail.full:
            index = self.order[place]
            place += 1
            if self.left[index] == 0 or trail.upper(self.terms[index]) == self.floor[index]:
                continue
            broken = index if trail.lower(self.terms[index]) > self.floor[index] else -1
            if broken < 0:
                self.spare[trail.level - base] = place - 1
                broken = self._assume(trail.at_most(self.terms[index], self.floor[index]))
            else:
                place -= 1
            if broken >= -1 and not trail.full:
                weight, level = self._take_core(broken, start)
                total += weight
                if level < trail.level:
                    place = self.spare[level - base]
                    self._undo(level, start)
        self._undo(base, start)
        for literal in self.causes[: self.count]:
            self.caused[literal >> trail.shift] = False
        return total

    def _undo(self, level: int, start: int) -> None:
        if level < self.trail.level:
            self.propagation.undo(level)
            self.propagation.reacted = start  # the rows have seen none of this

    def _assume(self, literal: int) -> int:
        """A term that it raises, -1 for a conflict, or -2."""
        trail, propagation = self.trail, self.propagation
        trail.open_level()
        trail.set(literal, DECISION, 0)
        while propagation.watched < trail.size and not trail.full:
            signed = trail.literal[propagation.watched] >> trail.shift
            if self.index_of[signed] >= 0 and self.left[self.index_of[signed]]:
                return self.index_of[signed]
            if not (propagation.clauses.propagate(propagation.watched) and propagation.fire(signed)):
                return -1
            propagation.watched += 1
        return -2

    def _take_core(self, broken: int, start: int) -> tuple[int, int]:
        """Its weight, and the level before its first assumption."""
        trail, analysis, size, stack = self.trail, self.analysis, 0, self.trail.reasons_size
        if broken < 0:
            self.propagation.explain_conflict()
        else:
            trail.because(self.terms[broken] + self.floor[broken] + 1)
            self.core[0], size = broken, 1
        analysis.ask(stack, -1)
        done, level = 0, trail.level
        while done < analysis.count:
            event = analysis.seen[done]
            signed, done = trail.literal[event] >> trail.shift, done + 1
            if event < start:
                if not self.caused[signed]:
                    self.caused[signed], self.causes[self.count] = True, trail.root[signed]
                    self.causes[self.count] += trail.lower_before(trail.root[signed], start)
                    self.count += 1
            elif trail.cause[event] == DECISION:
                self.core[size], size = self.index_of[signed ^ 1], size + 1
                level = min(level, trail.level_of[event] - 1)
            else:
                self.propagation.explain(event, trail.literal[event])
                analysis.ask(stack, -1)
        analysis.clear()
        weight = FAR // 2
        for index in self.core[:size]:
            weight = min(weight, self.left[index])
        for index in self.core[:size]:
            self.left[index], self.used[index] = self.left[index] - weight, True
        return weight, level

    def _reorder(self) -> None:
        front = back = 0
        for index in self.order:
            if self.used[index]:
                self.order[front], front = index, front + 1
            else:
                self.spare[back], back = index, back + 1
        for place in range(back):
            self.order[front + place] = self.spare[place]
