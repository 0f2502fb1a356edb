"""Prometheus metrics. The queue's come from Redis, so every API gives the same; the rest are its own."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, SummaryMetricFamily
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api_schemas.jobs import ENDED, PRIORITIES
from service.queue.load import Load
from service.settings import MEGABYTE

_METHODS = frozenset({"GET", "HEAD", "POST", "DELETE"})


class Meters:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self.requests = Histogram(
            "wcsp_http_request_seconds",
            "Time to the start of the answer.",
            ["method", "route", "status"],
            buckets=(0.002, 0.01, 0.05, 0.25, 1, 5, 30),
            registry=self._registry,
        )

    def render(self, load: Load | None, open_streams: int) -> bytes:
        return generate_latest(self._registry) + generate_latest(_Snapshot(load, open_streams))


class Metering:
    """Times each request under its route's pattern, so that callers cannot mint labels."""

    def __init__(self, app: ASGIApp, meters: Meters) -> None:
        self._app, self._meters = app, meters

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                method = scope["method"] if scope["method"] in _METHODS else "other"
                route = getattr(scope.get("route"), "path", "other")
                self._meters.requests.labels(method, route, message["status"]).observe(
                    time.perf_counter() - started
                )
            await send(message)

        await self._app(scope, receive, timed)


@dataclass
class _Snapshot:
    load: Load | None
    open_streams: int

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("wcsp_open_streams", "Event streams and waiting requests.", self.open_streams)
        yield GaugeMetricFamily("wcsp_redis_up", "Whether Redis answers.", self.load is not None)
        if self.load:
            yield from _present(self.load)
            yield from _past(self.load)


def _present(load: Load) -> Iterator[Metric]:
    stats = load.stats
    depths = {priority: queue.depth for priority, queue in stats.queues.items()}
    waits = {priority: queue.oldest_wait for priority, queue in stats.queues.items()}
    memories = {worker.id: worker.memory_mb * MEGABYTE for worker in stats.workers}
    for name, meaning, label, values in (
        ("wcsp_queue_depth", "Jobs that wait.", "priority", depths),
        ("wcsp_queue_oldest_wait_seconds", "How long the oldest has waited.", "priority", waits),
        ("wcsp_jobs", "Stored jobs.", "state", stats.jobs),
        ("wcsp_worker_memory_bytes", "A worker and its job.", "worker", memories),
    ):
        gauge = GaugeMetricFamily(name, meaning, labels=[label])
        for key, value in values.items():
            gauge.add_metric([key], value)
        yield gauge
    yield GaugeMetricFamily("wcsp_workers", "Live workers.", len(stats.workers))
    if stats.redis_memory_mb is not None:
        yield GaugeMetricFamily("wcsp_redis_memory_bytes", "Memory in use.", stats.redis_memory_mb * MEGABYTE)


def _past(load: Load) -> Iterator[Metric]:
    totals = load.stats.totals

    def seconds(counter: str) -> float:
        return load.counters.get(counter, 0) / 1000

    yield CounterMetricFamily("wcsp_jobs_submitted", "Jobs accepted.", totals.submitted)
    yield CounterMetricFamily("wcsp_attempts_retried", "Crashes and lost workers.", totals.retried)
    ended = CounterMetricFamily("wcsp_jobs_ended", "Jobs that ended.", labels=["state"])
    for state in ENDED:
        ended.add_metric([state], getattr(totals, state))
    yield ended
    yield CounterMetricFamily("wcsp_job_run_seconds", "Workers' time on jobs that ended.", seconds("run_ms"))
    waits = SummaryMetricFamily("wcsp_job_wait_seconds", "From submission to start.", labels=["priority"])
    for priority in PRIORITIES:
        waits.add_metric(
            [priority], load.counters.get(f"started:{priority}", 0), seconds(f"wait_ms:{priority}")
        )
    yield waits
