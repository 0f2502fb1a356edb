"""The load on the queue, now and over time."""

from dataclasses import dataclass

from msgspec import Raw

from api_schemas.jobs import PRIORITIES, STATES
from api_schemas.stats import Counts, QueueLoad, Span, Stats, WorkerLoad
from api_schemas.wire import from_json, to_json
from service.queue.records import Document, fields_of, moment
from service.queue.store import Store
from service.settings import MEGABYTE

_SAMPLES = 300
_STEP_SECONDS: dict[Span, int] = {"10m": 2, "1h": 12, "24h": 288}


@dataclass(frozen=True)
class Load:
    stats: Stats
    counters: dict[str, int]
    """Those of `Counts`; `run_ms`; `kept_bytes`; `started:PRIORITY` and `wait_ms:PRIORITY`."""


async def current_load(store: Store) -> Load:
    now, queues, jobs, workers, flat_counters, minute_ago = await store.run("stats", *STATES)
    facts = await store.server_facts()
    counters = {name: int(value) for name, value in fields_of(flat_counters).items()}
    before = from_json(minute_ago)["totals"] if minute_ago else counters
    recent = {name: value - before.get(name, 0) for name, value in counters.items()}

    def mean_wait(priority: str) -> float | None:
        started = recent.get(f"started:{priority}")
        return recent[f"wait_ms:{priority}"] / started / 1000 if started else None

    stats = Stats(
        time=moment(now),
        queues={
            priority: QueueLoad(depth=depth, oldest_wait=oldest / 1000, mean_wait=mean_wait(priority))
            for priority, (depth, oldest) in zip(PRIORITIES, queues, strict=True)
        },
        jobs=dict(zip(STATES, jobs, strict=True)),
        workers=sorted(map(WorkerLoad.model_validate_json, workers), key=lambda worker: worker.id),
        throughput=Counts.model_validate(recent),
        totals=Counts.model_validate(counters),
        redis_memory_mb=round(facts["used_memory"] / MEGABYTE, 1) if facts else None,
        redis_max_memory_mb=round(facts.get("maxmemory", 0) / MEGABYTE, 1) or None,
    )
    return Load(stats, counters)


async def record_sample(store: Store) -> None:
    load = await current_load(store)
    stats = load.stats
    sample = {
        "time": stats.time,
        "depth": {priority: queue.depth for priority, queue in stats.queues.items()},
        "oldest_wait": {priority: queue.oldest_wait for priority, queue in stats.queues.items()},
        "running": stats.jobs["running"],
        "workers": len(stats.workers),
        "memory_mb": round(sum(worker.memory_mb for worker in stats.workers), 1),
        "totals": dict(stats.totals) | load.counters,
    }
    steps: list[str | int] = [part for span, step in _STEP_SECONDS.items() for part in (span, step * 1000)]
    await store.run("sample", to_json(sample), _SAMPLES, *steps)


async def history(store: Store, span: Span) -> Document:
    entries = await store.run("history", span, _STEP_SECONDS[span] * _SAMPLES * 1000)
    return {"step": _STEP_SECONDS[span], "samples": [Raw(fields[1]) for _, fields in entries]}
