"""Structs, routines and their annotations, as both the callers of kernels and the compiler see them."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, ParamSpec, TypeVar, cast, dataclass_transform, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

P = ParamSpec("P")
T = TypeVar("T")

Lanes = Annotated[NDArray[Any], "uint"]
SignedLanes = Annotated[NDArray[Any], "int"]
SCALARS: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}


@cache
def hints_of(owner: Any) -> dict[str, Any]:
    return get_type_hints(owner, include_extras=True)


def is_struct(hint: Any) -> bool:
    return isinstance(hint, type) and hasattr(hint, "_is_struct")


@cache
def item_type(hint: Any, width: int) -> np.dtype[Any]:
    """The dtype in an annotation such as `NDArray[np.int32]`."""
    if has_lanes(hint):
        return np.dtype(f"{hint.__metadata__[0]}{width}")
    last = get_args(hint)[-1]
    return cast(np.dtype[Any], np.dtype(get_args(last)[0] if get_args(last) else last))


@cache
def has_lanes(hint: Any) -> bool:
    return hint in (Lanes, SignedLanes) or (is_struct(hint) and any(map(has_lanes, hints_of(hint).values())))


def address_of(name: str, hint: Any, array: NDArray[Any]) -> int:
    if array.dtype != item_type(hint, 32 if array.itemsize == 4 else 64) or not array.flags.c_contiguous:
        raise TypeError(f"{name} must be a contiguous {hint}, not {array.dtype} with strides {array.strides}")
    return array.ctypes.data


def lane_width(value: Any) -> int:
    return int(value.itemsize * 8 if isinstance(value, np.ndarray) else value._lane_width)


class _Field:
    """One 16-byte slot of a struct's block, which Python and compiled code both read and write."""

    def __init__(self, name: str, hint: Any, slot: int) -> None:
        self.name, self.hint, self.word = name, hint, 2 * slot

    def __get__(self, instance: Any, owner: type) -> Any:
        if self.hint in SCALARS:
            return SCALARS[self.hint].from_buffer(instance._block, 8 * self.word).value
        return instance.__dict__[self.name]

    def __set__(self, instance: Any, value: Any) -> None:
        if self.hint in SCALARS:
            SCALARS[self.hint].from_buffer(instance._block, 8 * self.word).value = self.hint(value)
            return
        instance.__dict__[self.name] = value  # keeps the memory alive
        if is_struct(self.hint):
            instance._block[self.word] = ctypes.addressof(value._block)
        else:
            instance._block[self.word : self.word + 2] = address_of(self.name, self.hint, value), value.size
        if has_lanes(self.hint):
            instance._lane_width = lane_width(value)


@dataclass_transform(kw_only_default=True, eq_default=False)
def struct(cls: type[T]) -> type[T]:
    """Like a dataclass, but compiled code sees it as one pointer. Its methods are for compiled code.

    Between kernel calls Python may read and write any field, also to swap in a larger array.
    """
    made: Any = cls
    hints = hints_of(made)
    defaults = {name: vars(cls)[name] for name in hints if name in vars(cls)}
    block = ctypes.c_int64 * (2 * len(hints))

    def initialise(instance: Any, **given: Any) -> None:
        fields = defaults | given
        if wrong := fields.keys() ^ hints.keys():
            raise TypeError(f"missing or unknown fields of {cls.__name__}: {', '.join(sorted(wrong))}")
        instance._block = block()
        for name in hints:
            setattr(instance, name, fields[name])

    made.__init__, made._is_struct = initialise, True
    for slot, (name, hint) in enumerate(hints.items()):
        setattr(made, name, _Field(name, hint, slot))
    return cls


class Routine:
    """A function that compiled code can call. With `emit`, that builds its LLVM code instead of Numba."""

    def __init__(self, function: Callable[..., Any], emit: Callable[..., Any] | None = None) -> None:
        self.function, self.emit = function, emit

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)


def compiled(function: Callable[P, T]) -> Callable[P, T]:
    """A function for kernels to call."""
    return cast(Callable[P, T], Routine(function))


def primitive(emit: Callable[..., Any]) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A function that is `emit(builder, *arguments)` in compiled code. Its Python body says what it does."""
    return cast(Callable[[Any], Any], lambda function: Routine(function, emit))
