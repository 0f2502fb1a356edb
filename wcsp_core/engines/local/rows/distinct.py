"""The distinct rows of a small matrix. NumPy would sort them, which takes several times as long."""

from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.kernel.layer import kernel


def distinct(columns: Sequence[Longs], chosen: Flags) -> tuple[Longs, Ints]:
    """The distinct ones among the chosen rows, and each row's number among them or -1."""
    matrix, numbers = np.array(columns, np.int64), np.empty(len(chosen), np.int32)
    firsts, slots = np.empty(len(chosen), np.int32), np.full(2 << len(chosen).bit_length(), -1, np.int32)
    count = number_rows(matrix.ravel(), chosen, slots, numbers, firsts)
    return np.ascontiguousarray(matrix[:, firsts[:count]].T), numbers


@kernel
def number_rows(columns: Longs, chosen: Flags, slots: Ints, numbers: Ints, firsts: Ints) -> int:
    height, count = len(chosen), 0
    for row in range(height):
        numbers[row], slot = -1, 0
        for cell in range(row, len(columns) if chosen[row] else 0, height):
            slot = (slot + columns[cell]) * 0x2545F4914F6CDD1D
            slot ^= slot >> 32
        while chosen[row] and numbers[row] < 0:
            slot = slot + 1 & len(slots) - 1
            if slots[slot] < 0:
                slots[slot], firsts[count] = count, row
                count += 1
            cell, distance = row, firsts[slots[slot]] - row
            while cell < len(columns) and columns[cell] == columns[cell + distance]:
                cell += height
            if cell >= len(columns):
                numbers[row] = slots[slot]
    return count
