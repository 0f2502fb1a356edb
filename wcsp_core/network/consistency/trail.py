"""Backtrackable memory. It is one block, saved a vector at a time and at most once a level."""

from functools import partial
from typing import Any

from llvmlite import ir

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import SignedLanes, primitive, struct
from wcsp_core.kernel.vectors import VECTOR_BYTES, WORD, Vector, apart, store

WORDS = VECTOR_BYTES // 8


def _emit_address(builder: Any, span: Any, at: Any) -> Any:
    return builder.ptrtoint(builder.gep(builder.extract_value(span, 0), [at]), WORD)


def _emit_copy(builder: Any, source: Any, start: Any, target: Any, to: Any, kind: str | None = None) -> None:
    vector = ir.VectorType(WORD, WORDS).as_pointer()
    old, new = (
        builder.bitcast(builder.gep(builder.extract_value(span, 0), [at]), vector)
        for span, at in ((source, start), (target, to))
    )
    written = builder.store(builder.load(old, align=8), new, align=8)
    if kind:
        apart(builder, written, kind)


@primitive(_emit_address)
def _int_address(array: Ints, at: int) -> int:
    return array[at:].ctypes.data


@primitive(_emit_address)
def _long_address(array: Longs, at: int) -> int:
    return array[at:].ctypes.data


@primitive(_emit_address)
def _cost_address(array: SignedLanes, at: int) -> int:
    return array[at:].ctypes.data


@primitive(partial(_emit_copy, kind="int64"))
def _back_up(memory: Longs, start: int, log: Longs, to: int) -> None:
    log[to : to + WORDS] = memory[start : start + WORDS]


@primitive(_emit_copy)
def _restore(log: Longs, start: int, memory: Longs, to: int) -> None:
    """Unlike `_back_up`, it tells LLVM that arrays of any type may change."""
    memory[to : to + WORDS] = log[start : start + WORDS]


@struct
class Trail:
    """Every array that is written through the trail is a view of `memory`."""

    memory: Longs
    stamps: Longs
    """For each vector of memory, the epoch in which it was last saved."""
    saved: Longs
    saved_from: Longs
    marks: Longs
    """The height at which each level starts."""
    height: int = 0
    level: int = 0
    epoch: int = 1

    def has_room(self) -> bool:
        """For two more levels, each of which may save all of memory."""
        return self.height + 2 * len(self.stamps) < len(self.saved_from)

    def push(self) -> None:
        self.marks[self.level] = self.height
        self.level += 1
        self.epoch += 1

    def undo(self, level: int) -> None:
        """Go back to just before the push that left `level`."""
        if level < self.level:
            for entry in range(self.height - 1, self.marks[level] - 1, -1):
                _restore(self.saved, entry * WORDS, self.memory, self.saved_from[entry] * WORDS)
            self.height, self.level = self.marks[level], level
            self.epoch += 1

    def save(self, address: int) -> None:
        vector = (address - _long_address(self.memory, 0)) >> 5
        # Without a branch, which would be unpredictable: a second copy is written but not kept.
        _back_up(self.memory, vector * WORDS, self.saved, self.height * WORDS)
        self.saved_from[self.height] = vector
        self.height += self.stamps[vector] != self.epoch
        self.stamps[vector] = self.epoch

    def set(self, array: Ints, at: int, value: int) -> None:
        self.save(_int_address(array, at))
        array[at] = value

    def set_long(self, array: Longs, at: int, value: int) -> None:
        self.save(_long_address(array, at))
        array[at] = value

    def set_cost(self, array: SignedLanes, at: int, value: int) -> None:
        self.save(_cost_address(array, at))
        array[at] = value

    def set_vector(self, array: SignedLanes, at: int, vector: Vector) -> None:
        self.save(_cost_address(array, at))
        store(array, at, vector)
