"""A `cached_property` that threads can share.

That of `functools` has one lock for all instances on Python 3.11, and none from 3.12.
"""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

T = TypeVar("T")

_building: dict[tuple[int, str], threading.RLock] = {}
"""A lock for each value that is being built. Instances hold none, so they can be copied and pickled."""
# The threads that hold these locks do not exist in a child.
os.register_at_fork(after_in_child=_building.clear)


class cached_property(Generic[T]):
    """Built once an instance. A thread waits only for the value that it asks for."""

    def __init__(self, build: Callable[[Any], T]) -> None:
        self._build, self.__doc__ = build, build.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type) -> T: ...

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        values, key = vars(instance), (id(instance), self._name)
        with _building.setdefault(key, threading.RLock()):
            try:
                if self._name not in values:
                    values.setdefault(self._name, self._build(instance))
            finally:
                _building.pop(key, None)
        return values[self._name]
