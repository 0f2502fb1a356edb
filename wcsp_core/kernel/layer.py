"""How kernels are written: `@struct` classes, `@compiled` functions and `@kernel` entry points.

Compiled code allocates nothing and counts no references. Each function is compiled once, for its
annotations: `int`, `float`, `bool`, a struct, a flat array, or as a result also None or a tuple.
An array is a pointer and a length. It has `len`, iteration, indices and slices (neither negative),
and an item is read as a 64-bit `int` or `float` whatever its width. Calls are positional, without
defaults, and do not recurse. `WCSP_CHECKED=1` checks every index.

A `Lanes` or `SignedLanes` array holds 32-bit or 64-bit costs; a kernel that can reach one is compiled for
both widths. Nothing here imports Numba, which is needed only to fill the cache.
"""

import ctypes
import inspect
import pickle
from collections.abc import Callable
from functools import update_wrapper
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from wcsp_core.caching import cached_property
from wcsp_core.kernel import store
from wcsp_core.kernel.declarations import (
    SCALARS,
    Lanes,
    Routine,
    SignedLanes,
    address_of,
    compiled,
    has_lanes,
    hints_of,
    lane_width,
    primitive,
    struct,
)
from wcsp_core.kernel.fingerprint import fingerprint_of

__all__ = ["Kernel", "Lanes", "SignedLanes", "compiled", "kernel", "primitive", "struct"]

P = ParamSpec("P")
T = TypeVar("T")


class Kernel(Routine):
    """An entry point from Python. It runs without the GIL, and returns a scalar or None."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        self.name = f"{function.__module__}.{function.__name__}"
        # Taken now, since the files may change under a running process.
        self.fingerprint = fingerprint_of(Path(function.__code__.co_filename))
        self._loaded: dict[int, Any] = {}

    @cached_property
    def parameters(self) -> list[tuple[str, Any]]:
        hints = hints_of(self.function)
        return [(name, hints[name]) for name in inspect.signature(self.function).parameters]

    @property
    def lane_widths(self) -> tuple[int, ...]:
        return (32, 64) if any(has_lanes(hint) for _, hint in self.parameters) else (64,)

    def load(self, width: int) -> Any:
        if width not in self._loaded:
            self._loaded[width] = ctypes.CFUNCTYPE(ctypes.c_int32)(store.entry_address(self, width))
        return self._loaded[width]

    def __call__(self, *args: Any) -> Any:
        words: list[Any] = []
        width = 64
        for (name, hint), value in zip(self.parameters, args, strict=True):
            if hint in SCALARS:
                words.append(SCALARS[hint](hint(value)))
                continue
            if isinstance(value, np.ndarray):
                words += ctypes.c_void_p(address_of(name, hint, value)), ctypes.c_int64(value.size)
            elif type(value) is hint:
                words.append(value._block)
            else:
                raise TypeError(f"{name} must be a {hint}, not a {type(value)}")
            if has_lanes(hint):
                width = lane_width(value)
        # Numba's calling convention: a status comes back, and the result or the exception through pointers.
        result, failure = ctypes.c_int64(), ctypes.POINTER(_Failure)()
        if self.load(width)(ctypes.byref(result), ctypes.byref(failure), *words) > 0:
            kind, details, _ = pickle.loads(ctypes.string_at(failure[0].pickled, failure[0].size))
            raise kind(*details or ())
        returns = SCALARS.get(hints_of(self.function)["return"])
        return returns.from_buffer(result).value if returns else None


class _Failure(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """An entry point. Each one compiles all that it calls, so keep them few."""
    return cast(Callable[P, T], Kernel(function))
