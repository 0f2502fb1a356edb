"""The API's side of the queue."""

import hashlib
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any, Literal, TypeVar

from redis import ConnectionError as RedisConnectionError
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ResponseError

from api_schemas.wire import to_json
from service.queue.connection import (
    CONNECTION,
    Demoted,
    Unavailable,
    Upgrading,
    is_current,
    milliseconds,
    parsing_url,
    reaching_redis,
    script_sources,
)
from service.queue.records import Document, StoredEvent, event_of, fields_of, inputs_of, job_of
from service.queue.rights import NEWS
from service.queue.submissions import Submission
from service.queue.texts import Argument, Transfer, fetching, is_reference, references_for, sending

T = TypeVar("T")

ANYONE = "any"
"""As a viewer, it sees every owner's jobs."""
_EVENTS_A_READ = 1000
_QUIET_SECONDS = 5
_TRIES = 20
_NEEDING_THE_UPGRADE = ("submit", "add_input", "restore", "ready")


class Store:
    """A method gives None for a job that is not there or not the viewer's, and may raise Unavailable."""

    def __init__(self, url: str) -> None:
        # One more try replaces a pooled connection that a restart broke. Every script may run twice.
        retry = Retry(NoBackoff(), 1, (RedisConnectionError,))
        with parsing_url():
            self._pool = BlockingConnectionPool.from_url(
                url, max_connections=32, timeout=5, retry=retry, **CONNECTION
            )
        self._redis = Redis.from_pool(self._pool)
        self._scripts = {name: self._redis.register_script(text) for name, text in script_sources().items()}
        self._current = False
        self._failovers = 0

    async def close(self) -> None:
        await self._redis.aclose()

    async def run(self, script: str, *arguments: Argument) -> Any:
        try:
            return await self._run(script, *arguments)
        except Demoted:
            # Every other connection leads to the replica too, where a read would get stale data.
            self._failovers += 1
            with reaching_redis():
                await self._pool.update_active_connections_for_reconnect()  # type: ignore[no-untyped-call]
                await self._pool.disconnect(inuse_connections=False)
            return await self._run(script, *arguments)

    async def transfer(self, transfer: Transfer[T]) -> T:
        answer = None
        while True:
            try:
                script, arguments = transfer.send(answer)
            except StopIteration as end:
                outcome: T = end.value
                return outcome
            answer = await self.run(script, *arguments)

    @asynccontextmanager
    async def sent(self, texts: list[bytes], script: str = "add_input") -> AsyncIterator[list[bytes]]:
        """What stands for each text in a script's arguments. Parts that no job took are freed afterwards."""
        stored = references_for(texts)
        try:
            await self.transfer(sending(script, texts, stored))
            yield stored
        finally:
            if references := list(filter(is_reference, stored)):
                with suppress(Unavailable):  # they expire
                    await self.run("discard_parts", *references)

    async def run_with_inputs(self, script: str, head: list[Argument], inputs: dict[str, bytes]) -> Any:
        async with self.sent(list(inputs.values())) as stored:
            return await self.run(
                script, *head, *(part for pair in zip(inputs, stored, strict=True) for part in pair)
            )

    async def submit(
        self,
        submission: Submission,
        owner: str,
        most_queued: int,
        idempotency_key: str | None,
        baseline: bytes | None = None,
    ) -> tuple[Literal["created", "repeated", "conflict", "full"], Document | None]:
        """`baseline` stands in for the submission's. A repeated request may differ in it."""
        head: list[Argument] = [
            to_json(submission.fields() | {"id": secrets.token_hex(12), "owner": owner}),
            most_queued,
            hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else "",
            submission.fingerprint() if idempotency_key else "",
        ]
        inputs = replace(submission, baseline=submission.baseline or baseline).inputs()
        outcome, *described = await self.run_with_inputs("submit", head, inputs)
        return outcome.decode(), await self._whole(described[0]) if described else None

    async def get(self, id: str, viewer: str) -> Document | None:
        return await self._whole(await self.run("get", id, viewer))

    async def name(self, id: str) -> str | None:
        return next((fields_of(row)["name"] for row in await self.run("rows", id)), None)

    async def submission(self, id: str, viewer: str) -> tuple[Submission, bytes | None] | None:
        """With the job's best assignment."""
        for _ in range(_TRIES):
            if (job := await self.run("inputs", id, viewer)) is None:
                return None
            (row, (assignment, *_)), inputs = job[0], inputs_of(job[1])
            if texts := await self.transfer(fetching([assignment, *inputs.values()])):
                assignment, *contents = texts
                whole = dict(zip(inputs, contents, strict=True))
                return Submission.restored(fields_of(row), whole), assignment
        raise _too_fast()

    async def last_event(self, id: str, viewer: str) -> StoredEvent | None:
        entry = await self.run("last_event", id, viewer)
        return event_of(entry) if entry else None

    async def cancel(self, id: str, viewer: str) -> Document | None:
        return await self._whole(await self.run("cancel", id, viewer))

    async def delete(self, id: str, viewer: str) -> Literal[True] | None:
        return True if await self.run("delete", id, viewer) else None

    async def events(self, id: str, viewer: str, after: tuple[int, int]) -> list[StoredEvent] | None:
        events: list[StoredEvent] = []
        while True:
            entries = await self.run("events", id, viewer, "({}-{}".format(*after), _EVENTS_A_READ)
            if entries is None:
                return None
            events += map(event_of, entries)
            if len(entries) < _EVENTS_A_READ:
                break
            after = events[-1].position
        if events and events[-1].event == "done":  # the result is stored once, with the job
            if (job := await self.get(id, viewer)) is None:
                return None
            events[-1].data.update({name: job[name] for name in ("state", "result", "error")})
        return events

    async def explanation(
        self, id: str, viewer: str
    ) -> tuple[Literal["ready", "failed", "unfinished", "coming", "none"], bytes] | None:
        answer = await self.run("explanation", id, viewer)
        texts = answer and await self.transfer(fetching(answer[1:]))
        return (answer[0].decode(), texts[0]) if texts else None

    async def tidy(self, lease: float, retention: float, most_kept_bytes: int = 2**53) -> None:
        while await self.run("tidy", milliseconds(lease), milliseconds(retention), most_kept_bytes):
            pass

    async def server_facts(self) -> dict[str, Any]:
        """Empty if our user may not run INFO, or the server has none."""
        with reaching_redis(), suppress(ResponseError):
            return dict(await self._redis.info("memory", "persistence"))
        return {}

    async def news(self) -> AsyncIterator[str | None]:
        """The id of each job that has new events; first None, once nothing more can be missed.

        It ends after a failover, of which a subscriber hears nothing.
        """
        failovers, heard_at, pinged = self._failovers, time.monotonic(), False
        with reaching_redis():
            async with self._redis.pubsub() as channel:
                await channel.subscribe(NEWS)
                while failovers == self._failovers:
                    if message := await channel.get_message(timeout=1):
                        heard_at, pinged = time.monotonic(), False
                        if message["type"] != "pong":
                            yield message["data"].decode() if message["type"] == "message" else None
                    elif time.monotonic() > heard_at + 2 * _QUIET_SECONDS and pinged:
                        raise Unavailable("the queue's storage does not answer")
                    elif time.monotonic() > heard_at + _QUIET_SECONDS and not pinged:
                        await channel.ping()
                        pinged = True

    async def _run(self, script: str, *arguments: Argument) -> Any:
        with reaching_redis():
            if not self._current:
                self._current = is_current((await self._scripts["format"]()).decode(), "Redis")
                if not self._current and script in _NEEDING_THE_UPGRADE:
                    raise Upgrading
            return await self._scripts[script](args=arguments)

    async def _whole(self, described: list[Any] | None) -> Document | None:
        for _ in range(_TRIES):
            if described is None:
                return None
            row, outputs = described
            if texts := await self.transfer(fetching(outputs)):
                return job_of(row, texts)
            described = await self.run("get", fields_of(row)["id"], ANYONE)
        raise _too_fast()


def _too_fast() -> Unavailable:
    return Unavailable("the job's solution changes faster than it can be read from the queue's storage")
