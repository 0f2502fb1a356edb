"""A Valkey or Redis server of our own, on a socket that only this user can reach, with its data on disk."""

import asyncio
import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote

from redis import Redis, RedisError

from service import logs
from service.failures import ServiceError
from service.machine import usable_memory
from service.processes import Supervised
from service.queue.connection import CONNECTION, FORMAT, Unavailable, Upgrading, is_current
from service.queue.servers import Release, server_for
from service.queue.store import Store
from service.queue.upgrade import restore_inputs

_LONGEST_SOCKET_PATH = 100
_LOCK_SECONDS = 5
"""A server whose parent was just killed needs a moment to close its files."""
_WRITER_OF_FORMAT_1 = Release("Valkey", (9, 1))


@contextmanager
def embedded_server(folder: Path) -> Iterator[tuple[Supervised, str]]:
    """The running server and its URL."""
    with ExitStack() as stack:
        try:
            data, current = _prepare(folder.expanduser().absolute())
            lock = stack.enter_context((data / "lock").open("w"))
        except OSError as error:
            raise ServiceError.of("data_dir", f"cannot keep data in {folder}: {error.strerror}") from None
        _acquire(lock, folder)
        program, release = server_for(_writer_of(data), str(folder))
        _record(data / "server", str(release))  # first, so that it never names an older one than has written
        socket = data / "socket"
        if len(bytes(socket)) > _LONGEST_SOCKET_PATH:
            socket = Path(tempfile.mkdtemp(prefix="wcsp-")) / "socket"
            stack.callback(shutil.rmtree, socket.parent, ignore_errors=True)
        # The server inherits the lock, so that it is held for as long as the files are written.
        server = Supervised(release.family, _command(program, data, socket), keep_open=[lock.fileno()])
        stack.callback(server.stop)
        url = f"unix://{quote(str(socket))}"
        _wait_until_loaded(server, url, data / "server.log")
        logs.info("queue started", server=str(release), program=program)
        if not current:
            asyncio.run(_upgrade(url, data))
        yield server, url


def _prepare(folder: Path) -> tuple[Path, bool]:
    """The server's folder, and whether it is in today's format."""
    folder.mkdir(parents=True, exist_ok=True)
    marker = folder / "format"
    if not marker.exists():
        _record(marker, str(FORMAT))
    current = is_current(marker.read_text(errors="replace").strip(), str(folder))
    data = folder / "queue"
    data.mkdir(exist_ok=True)
    data.chmod(0o700)
    return data, current


def _record(path: Path, text: str) -> None:
    """Whole or not at all, also if the power fails."""
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    with draft.open("w") as file:
        print(text, file=file, flush=True)
        os.fsync(file.fileno())
    draft.replace(path)


def _writer_of(data: Path) -> Release | None:
    if not (data / "appendonlydir").exists():
        return None
    if not (record := data / "server").exists():
        return _WRITER_OF_FORMAT_1
    if (writer := Release.named(record.read_text(errors="replace"))) is None:
        raise ServiceError.of("data_dir", f"{record} should name the data's server, as in `Valkey 9.1`")
    return writer


async def _upgrade(url: str, data: Path) -> None:
    store, waiting = Store(url), logs.Outage()
    try:
        while True:
            try:
                await restore_inputs(store, data)
                return _record(data.parent / "format", str(FORMAT))
            except Upgrading as reason:  # the mark of a worker that was killed lasts for a lease
                waiting.note(reason)
                await asyncio.sleep(0.2)
    except Unavailable as failure:
        logs.warning("the models of earlier jobs are left for the next start to restore", cause=str(failure))
    finally:
        await store.close()


def _acquire(lock: IO[str], folder: Path) -> None:
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                message = f"another wcsp serve is using {folder}; stop it, or name another --data-dir"
                raise ServiceError.of("data_dir", message) from None
            time.sleep(0.05)


def _command(program: str, data: Path, socket: Path) -> list[str]:
    configuration = {
        "port": 0,
        "unixsocket": socket,
        "unixsocketperm": 700,
        "dir": data,
        "logfile": data / "server.log",
        "loglevel": "warning",
        "save": "",
        "appendonly": "yes",
        # With `everysec`, even a killed process may lose writes that it has acknowledged.
        "appendfsync": "always",
        "maxmemory": usable_memory() // 4,
        "maxmemory-policy": "noeviction",
    }
    flags = [word for name, value in configuration.items() for word in (f"--{name}", str(value))]
    return [program, *flags]


def _wait_until_loaded(server: Supervised, url: str, log: Path) -> None:
    with Redis.from_url(url, **CONNECTION) as redis:
        while server.running:
            try:
                redis.ping()
                return
            except RedisError:
                time.sleep(0.02)
    raise ServiceError.of("data_dir", f"the embedded server did not start; see {log}")
