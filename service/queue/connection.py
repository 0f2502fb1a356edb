"""What the API's side and the workers' side of the queue share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from redis import AuthenticationError, OutOfMemoryError, ReadOnlyError, RedisError, ResponseError
from redis.exceptions import MasterDownError, NoPermissionError

from service.failures import ServiceError
from service.queue import rights
from service.queue.texts import PART_BYTES, REFERENCE

FORMAT = 2
"""Of the data in Redis and in the data folder."""
QUESTIONS = "wcsp:questions"
WAKE = "wcsp:wake"
CONNECTION: dict[str, Any] = {"protocol": 2, "socket_timeout": 5, "socket_connect_timeout": 2}


class Unavailable(Exception):
    """Redis is down, still loading, or full."""


class Demoted(Unavailable):
    """The server has become a replica. A new connection may lead to the one that took its place."""


class Forbidden(Unavailable):
    """Redis does not grant our user all that the service needs."""

    def at_start(self) -> ServiceError:
        return ServiceError.of("missing_rights", f"{self}; docs/operating.md has the least ACL")


class Upgrading(Unavailable):
    def __init__(self) -> None:
        super().__init__("the stored data is upgraded once the workers of the earlier version have stopped")


@contextmanager
def reaching_redis() -> Iterator[None]:
    try:
        yield
    except OutOfMemoryError as error:
        raise Unavailable("the queue's storage is full") from error
    except (ReadOnlyError, MasterDownError) as error:
        raise Demoted("the queue's storage is a replica, and not the primary") from error
    except NoPermissionError as error:
        raise Forbidden(f"the queue's storage refuses: {error}") from error
    except (AuthenticationError, ResponseError) as error:
        raise Unavailable(f"the queue's storage refuses: {error}") from error
    except (RedisError, OSError) as error:
        raise Unavailable("the queue's storage cannot be reached") from error


@contextmanager
def parsing_url() -> Iterator[None]:
    try:
        yield
    except ValueError:  # its message may quote the password
        message = "the Redis URL must look like redis://HOST:PORT, rediss://HOST:PORT or unix://PATH"
        raise ServiceError.of("invalid_option", message) from None


def script_sources() -> dict[str, str]:
    """Each script by name, with the common part after its line of flags."""
    texts = {path.stem: path.read_text("utf-8") for path in Path(__file__).with_name("lua").glob("*.lua")}
    reference = "".join(f"\\{byte:03}" for byte in REFERENCE)
    common, sources = texts.pop("common"), {}
    for name, text in texts.items():
        flags, _, body = text.partition("\n")
        constants = (
            f"'{FORMAT}', {PART_BYTES}, '{reference}', {'{}' if 'no-writes' in flags else rights.as_lua()}"
        )
        sources[name] = (
            f"{flags}\nlocal FORMAT, PART_BYTES, REFERENCE, COMMANDS = {constants}\n{common}\n{body}"
        )
    return sources


def is_current(found: str, where: str) -> bool:
    """False for a format that is yet to be upgraded. An unknown one is refused."""
    if found not in map(str, range(1, FORMAT + 1)):
        message = f"{where} holds data of format {found!r}, but this version of wcsp reads up to {FORMAT}"
        raise ServiceError.of("incompatible_data", message, 503)
    return found == str(FORMAT)


def milliseconds(seconds: float) -> int:
    return max(1, round(seconds * 1000))
