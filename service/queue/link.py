"""A connection to Redis for a process without an event loop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from redis import Redis

from service.queue.connection import (
    CONNECTION,
    Demoted,
    Unavailable,
    parsing_url,
    reaching_redis,
    script_sources,
)
from service.queue.texts import Argument, Transfer, is_reference, references_for, sending

T = TypeVar("T")
_TRIES = 3


class Link:
    """Each method may raise Unavailable, and can then be called again."""

    def __init__(self, url: str) -> None:
        with parsing_url():
            self._redis = Redis.from_url(url, **CONNECTION)
        self._scripts = {name: self._redis.register_script(text) for name, text in script_sources().items()}

    def run(self, script: str, *arguments: Argument) -> Any:
        with self._reaching():
            return self._scripts[script](args=arguments)

    def pop(self, key: str, seconds: float) -> bytes | None:
        with self._reaching():
            popped: Any = self._redis.blpop([key], seconds)
        return popped[1] if popped else None

    def length(self, key: str) -> int:
        with self._reaching():
            return self._redis.llen(key)

    def transfer(self, transfer: Transfer[T], between: Callable[[], object]) -> T:
        answer = None
        while True:
            try:
                script, arguments = transfer.send(answer)
            except StopIteration as end:
                outcome: T = end.value
                return outcome
            between()
            answer = self._persist(script, *arguments)

    @contextmanager
    def sent(self, texts: list[bytes], between: Callable[[], object]) -> Iterator[list[bytes]]:
        """What stands for each text in a script's arguments. After a failure, their parts are freed."""
        stored = references_for(texts)
        try:
            self.transfer(sending("add_output", texts, stored), between)
            yield stored
        except BaseException:
            self.discard(stored)
            raise

    def discard(self, stored: list[bytes]) -> None:
        if references := list(filter(is_reference, stored)):
            with suppress(Unavailable):  # they expire
                self.run("discard_parts", *references)

    def _persist(self, script: str, *arguments: Argument) -> Any:
        """One broken connection must not undo a long transfer."""
        for _ in range(_TRIES - 1):
            with suppress(Unavailable):
                return self.run(script, *arguments)
        return self.run(script, *arguments)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            with reaching_redis():
                yield
        except Demoted:
            self._redis.connection_pool.disconnect()
            raise
