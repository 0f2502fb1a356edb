"""`wcsp serve`: the API in this process, with the embedded server and the workers as its children."""

import asyncio
import os
import resource
import signal
import socket
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from ipaddress import ip_address

import uvicorn

from service import logs
from service.api.access import is_loopback
from service.api.app import create_app
from service.api.context import Context
from service.failures import ServiceError
from service.processes import Supervised
from service.queue.connection import Forbidden, Unavailable, Upgrading
from service.queue.embedded import embedded_server
from service.queue.store import Store
from service.settings import SECRETS, Settings, WorkerSettings, variable_of


def serve(settings: Settings, on_ready: Callable[[str], None]) -> None:
    """Until SIGTERM or Ctrl-C. The API stops, then workers hand their jobs back, and the queue goes last."""
    _allow_many_connections()
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        listener = stack.enter_context(_listen(settings))
        children = []
        if url := settings.redis_url:
            asyncio.run(_inspect(url, settings))
        else:
            queue, url = stack.enter_context(embedded_server(settings.data_dir))
            children.append(queue)
        workers = [_start_worker(settings, url) for _ in range(settings.workers)]
        stack.callback(_stop_together, workers)
        address = _address_of(listener)
        _Server(Context(settings, url), [*children, *workers], lambda: on_ready(address)).run([listener])


class _Server(uvicorn.Server):
    def __init__(
        self, context: Context, children: Sequence[Supervised], on_ready: Callable[[], None]
    ) -> None:
        # No access log: a key that someone puts in a URL must not end up there.
        config = uvicorn.Config(
            create_app(context),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=2,
        )
        super().__init__(config)
        self._hub, self._children, self._on_ready = context.hub, children, on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_ready()

    async def on_tick(self, counter: int) -> bool:
        for child in self._children:
            if not self.should_exit:
                child.revive()
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        logs.info("stopping")
        self._hub.close()
        await super().shutdown(sockets)


def _listen(settings: Settings) -> socket.socket:
    if not (settings.api_keys or settings.admin_keys or is_loopback(settings.host)):
        message = (
            f"without keys the service listens on loopback only; set WCSP_API_KEYS to use {settings.host}"
        )
        raise ServiceError.of("invalid_option", message)
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        reason = str(error.strerror).partition(" (while")[0]
        message = f"cannot listen on {settings.host} port {settings.port}: {reason}; name another with --port"
        raise ServiceError.of("cannot_listen", message) from None


def _address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def _inspect(url: str, settings: Settings) -> None:
    """Refuses data of an unknown format, and a user that lacks rights."""
    store, deadline = Store(url), time.monotonic() + settings.lease + 1
    try:
        while time.monotonic() < deadline:
            with suppress(Upgrading):  # the mark of a worker that was killed lasts for a lease
                await store.run("ready")
                return
            await asyncio.sleep(0.2)
    except Forbidden as refusal:
        raise refusal.at_start() from None
    except Unavailable:  # it may come up later, and is checked then
        pass
    finally:
        await store.close()


def _start_worker(settings: Settings, url: str) -> Supervised:
    """Settings go through the environment, where a password is not on show. Workers get no keys."""
    keys = set(map(variable_of, SECRETS))
    environment = {name: value for name, value in os.environ.items() if name not in keys}
    environment |= {variable_of(name): str(getattr(settings, name)) for name in WorkerSettings.model_fields}
    environment |= {variable_of("redis_url"): url, "PYTHONPATH": os.pathsep.join(sys.path)}
    # -P, so that a folder named `service` in the working directory is not taken for this package.
    return Supervised("a worker", [sys.executable, "-P", "-m", "wcsp", "worker"], environment)


def _stop_together(workers: Sequence[Supervised]) -> None:
    for worker in workers:
        worker.ask_to_stop()
    for worker in workers:
        worker.stop()


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))
