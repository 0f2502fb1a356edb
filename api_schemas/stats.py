"""The load on the service, for its operators."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from api_schemas.jobs import Priority, State

Span = Literal["10m", "1h", "24h"]


class QueueLoad(BaseModel):
    depth: int = Field(description="Jobs that wait.")
    oldest_wait: float = Field(description="Seconds for which the oldest of them has waited.")
    mean_wait: float | None = Field(description="Seconds waited by those that started in the last minute.")


class WorkerLoad(BaseModel):
    id: str
    host: str
    pid: int
    job: str | None = Field(description="The job that it works on.")
    memory_mb: float = Field(description="MiB of the worker and its job together.")
    attempts: int = Field(description="How many it has made.")
    started_at: datetime


class Counts(BaseModel):
    submitted: int = 0
    finished: int = 0
    cancelled: int = 0
    failed: int = 0
    retried: int = Field(
        default=0, description="Attempts that ended in a crash or a lost worker and were repeated."
    )


class Stats(BaseModel):
    time: datetime
    queues: dict[Priority, QueueLoad]
    jobs: dict[State, int] = Field(description="Stored jobs by state.")
    workers: list[WorkerLoad]
    throughput: Counts = Field(description="In the last minute.")
    totals: Counts = Field(description="Since the queue was created.")
    redis_memory_mb: float | None = Field(description="Null if the service may not run INFO.")
    redis_max_memory_mb: float | None


class Sample(BaseModel):
    """The load at one moment."""

    time: datetime
    depth: dict[Priority, int]
    oldest_wait: dict[Priority, float]
    running: int
    workers: int
    memory_mb: float = Field(description="Of all workers together.")
    totals: Counts


class History(BaseModel):
    step: float = Field(description="Seconds between samples. There are none for times when no API ran.")
    samples: list[Sample]
