"""Large arrays that take memory only where they are written, and give it back when they go."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_FEWEST_BYTES = 1 << 18
_ALIGNMENT = 64


def arena(count: int, kind: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line.

    NumPy would ask for pages of 2 MiB, and the C library would keep the memory after it is freed.
    """
    size = int(count) * np.dtype(kind).itemsize
    if size < _FEWEST_BYTES:
        raw = np.zeros(size + _ALIGNMENT, np.uint8)
        return raw[-raw.ctypes.data % _ALIGNMENT :][:size].view(kind)
    try:
        return np.frombuffer(mmap.mmap(-1, size, mmap.MAP_PRIVATE), kind)
    except (OSError, OverflowError) as error:
        raise MemoryError(f"cannot reserve {size} bytes") from error
