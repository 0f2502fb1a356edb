"""What each API does in the background: expire old jobs, and record the load."""

import asyncio
from typing import Any

from service import logs
from service.failures import ServiceError
from service.queue.connection import Unavailable
from service.queue.load import record_sample
from service.queue.store import Store
from service.settings import MEGABYTE, Settings


async def keep_house(store: Store, settings: Settings) -> None:
    outage = logs.Outage()
    inspected = False
    while True:
        try:
            facts = await store.server_facts()
            await store.tidy(settings.lease, settings.retention, _room_for_models(facts, settings))
            await record_sample(store)
            if not inspected:
                _warn_of_risks(facts)
                inspected = True
            outage.end()
        except (Unavailable, ServiceError) as failure:
            outage.note(failure)
        await asyncio.sleep(min(1, settings.lease / 5))


def _room_for_models(facts: dict[str, Any], settings: Settings) -> int:
    """The models of ended jobs must not crowd new jobs out of a small Redis."""
    room = int(settings.max_kept_mb * MEGABYTE)
    return min(room, int(facts.get("maxmemory", 0)) // 4 or room)


def _warn_of_risks(facts: dict[str, Any]) -> None:
    if not facts:
        logs.warning("the Redis user may not run INFO, so its memory is not shown, nor its settings checked")
        return
    if not facts.get("aof_enabled"):
        logs.warning("Redis has no append-only file, so a restart of it can lose jobs; set appendonly yes")
    if facts.get("maxmemory_policy") != "noeviction":
        logs.warning("Redis may evict jobs when it is full; set maxmemory-policy noeviction")
