"""Calls a job's webhook once the job has ended, signed as Standard Webhooks describes.

The calls that are due are in Redis, so they outlast a restart, and any API may make them.
"""

import asyncio
import base64
import hmac
import time
from contextlib import suppress

import httpx

from api_schemas.wire import to_json
from service import logs
from service.failures import ServiceError
from service.queue.connection import Unavailable, milliseconds
from service.queue.store import ANYONE, Store
from service.settings import Settings, signing_key

_LONGEST_URL = 2000
_PORTS = {"http": 80, "https": 443}
_CALL_SECONDS = 15
_POLL_SECONDS = 0.2
_MOST_AT_ONCE = 32
_PAUSES = (*(2**doubling for doubling in range(12)), *[3600] * 23)
"""Seconds after each call that fails: a day in all."""


def objection_to(url: str, settings: Settings) -> str | None:
    """Why this URL may not be called. It is parsed by the library that would call it."""
    if not settings.webhook_hosts:
        return "webhooks are off; the service's operator lists their hosts in WCSP_WEBHOOK_HOSTS"
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode().lower()
    except (httpx.InvalidURL, ValueError):
        return "it is not a URL"
    if (
        target.scheme not in _PORTS
        or target.userinfo
        or len(url) > _LONGEST_URL
        or not 0 < (target.port or 1) < 2**16
    ):
        return f"it must be an http or https URL of up to {_LONGEST_URL} characters, without a password"
    host = f"[{host}]" if ":" in host else host
    listed = {entry.lower() for entry in settings.webhook_hosts}
    if listed.isdisjoint((host, f"{host}:{target.port or _PORTS[target.scheme]}")):
        return "its host is not among those in WCSP_WEBHOOK_HOSTS"
    return None


async def call_webhooks(store: Store, settings: Settings) -> None:
    if not settings.webhook_hosts:
        return
    calls: set[asyncio.Task[None]] = set()
    # Certificates as the environment names them, but no proxy from it: a call goes to the listed host itself.
    transport = httpx.AsyncHTTPTransport()
    async with (
        httpx.AsyncClient(transport=transport, timeout=None, trust_env=False) as http,
        asyncio.TaskGroup() as group,
    ):
        while True:
            with suppress(Unavailable, ServiceError):  # housekeeping logs it
                room = _MOST_AT_ONCE - len(calls)
                for id in await store.run("claim_hooks", room, milliseconds(_CALL_SECONDS + 5)):
                    calls.add(call := group.create_task(_deliver(id.decode(), store, http, settings)))
                    call.add_done_callback(calls.discard)
            await asyncio.sleep(_POLL_SECONDS)


async def _deliver(id: str, store: Store, http: httpx.AsyncClient, settings: Settings) -> None:
    with suppress(Unavailable):  # its claim runs out, and it is due again
        if (job := await store.get(id, ANYONE)) is None:
            return
        url, attempts = job["webhook"]["url"], job["webhook"]["attempts"] + 1
        if objection := objection_to(url, settings):
            state, outcome = "failed", objection
        else:
            body = to_json({name: job[name] for name in ("id", "elapsed", "state", "result", "error")})
            state, outcome = await _call(http, url, body, _signed(f"msg_{id}", body, settings))
        if state == "waiting" and attempts > len(_PAUSES):
            state = "failed"
        pause = _PAUSES[min(attempts, len(_PAUSES)) - 1]
        await store.run("note_hook", id, state, attempts, outcome, milliseconds(pause))
        log = logs.info if state == "delivered" else logs.warning
        log(f"webhook {state}", job=id, attempts=attempts, outcome=outcome)


async def _call(http: httpx.AsyncClient, url: str, body: bytes, headers: dict[str, str]) -> tuple[str, str]:
    """The webhook's new state, and why. A redirect is a failure, and the answer's body is never read."""
    try:
        async with asyncio.timeout(_CALL_SECONDS):
            # Not built by the client, which would add the cookies of another job's call.
            answer = await http.send(httpx.Request("POST", url, content=body, headers=headers), stream=True)
            await answer.aclose()
    except TimeoutError:
        return "waiting", f"no answer within {_CALL_SECONDS} s"
    except Exception as error:  # whatever a host does, the other jobs' calls go on
        return "waiting", f"the call failed with {type(error).__name__}"
    state = "delivered" if answer.is_success else "failed" if answer.status_code == 410 else "waiting"
    return state, f"status {answer.status_code}"


def _signed(message: str, body: bytes, settings: Settings) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signature = hmac.digest(
        signing_key(settings.webhook_secret), f"{message}.{timestamp}.".encode() + body, "sha256"
    )
    return {
        "Content-Type": "application/json",
        "User-Agent": "wcsp",
        "webhook-id": message,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
