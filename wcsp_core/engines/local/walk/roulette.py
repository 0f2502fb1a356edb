"""Shares time among ways to move, by how often each has lately improved for its work."""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.engines.local.basics import Random
from wcsp_core.kernel.layer import struct

SLOTS = 512
_FLOOR = 0.25
"""The part of the time that is shared out equally."""
_MEMORY = 0.9


@struct
class Roulette:
    """It has several wheels, each with its own arms."""

    starts: Longs
    slots: Ints
    tries: Floats
    gains: Floats
    works: Floats
    chances: Floats

    def spin(self, wheel: int, random: Random) -> int:
        return int(self.slots[wheel * SLOTS + random.below(SLOTS)])

    def note(self, arm: int, gain: float, work: int) -> None:
        self.tries[arm] += 1
        self.gains[arm] += gain
        self.works[arm] += work

    def redraw(self, wheel: int) -> None:
        first, end = self.starts[wheel], self.starts[wheel + 1]
        rates, total = 0.0, 0.0
        for arm in range(first, end):
            rates += (self.gains[arm] + 0.01) / (self.works[arm] + 1000)
        for arm in range(first, end):
            rate = (self.gains[arm] + 0.01) / (self.works[arm] + 1000)
            share = _FLOOR / (end - first) + (1 - _FLOOR) * rate / rates
            self.chances[arm] = share * (self.tries[arm] + 1) / (self.works[arm] + 100)
            total += self.chances[arm]
        slot, reached = wheel * SLOTS, 0.0
        for arm in range(first, end):
            reached += 1 + self.chances[arm] / total * (SLOTS - end + first)
            while slot < wheel * SLOTS + min(int(reached + 0.5), SLOTS):
                self.slots[slot] = arm
                slot += 1
            self.tries[arm] *= _MEMORY
            self.gains[arm] *= _MEMORY
            self.works[arm] *= _MEMORY
