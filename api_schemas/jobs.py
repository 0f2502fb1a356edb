"""Jobs and their events."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from api_schemas.errors import Error
from api_schemas.options import Options
from api_schemas.result import Cost, Result, Value

State = Literal["queued", "running", "finished", "cancelled", "failed"]
Priority = Literal["high", "normal", "low"]
PRIORITIES: tuple[Priority, ...] = ("high", "normal", "low")
STATES: tuple[State, ...] = ("queued", "running", "finished", "cancelled", "failed")
ENDED: tuple[State, ...] = ("finished", "cancelled", "failed")


class JobOptions(Options):
    """How to solve a problem, and how to queue it."""

    priority: Priority = Field(default="normal", description="Higher priorities go first.")
    memory_mb: int | None = Field(
        default=None, ge=1, description="MiB for the job; by default the service's limit."
    )


class Webhook(BaseModel):
    url: str
    state: Literal["waiting", "delivered", "failed"]
    attempts: int
    outcome: str | None = Field(description="What came of the last call.", examples=["status 204"])


class Job(BaseModel):
    id: str = Field(examples=["5f1c0d7e9a2b4c6d8e0f1a2b"])
    name: str = Field(description="As given, or else the file's.", examples=["radio-links.wcsp.xz"])
    owner: str = Field(description="A fingerprint of the key that submitted it.", examples=["3be1a90c77d2"])
    state: State
    priority: Priority
    attempt: int = Field(description="The attempt that runs, ran last or is waited for; the first is 1.")
    options: JobOptions = Field(description="With the service's limits, without hint and baseline.")
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    elapsed: float = Field(description="Seconds that workers have spent on it, over all attempts.")
    result: Result | None = Field(description="While the job runs, the best so far.")
    error: Error | None = Field(description="Why it failed.")
    tags: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(
        default_factory=list, description="About the request; the result has them too."
    )
    rerun_of: str | None = Field(default=None, description="The job that this is a rerun of.")
    has_model: bool = Field(
        default=False, description="Whether its model is still kept, for views and reruns."
    )
    webhook: Webhook | None = None


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first. Their results are without assignments.")
    total: int = Field(description="How many jobs pass the filters.")
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page.")
    warnings: list[str] = Field(default_factory=list, description="About the request.")


class Edits(BaseModel):
    model_config = ConfigDict(extra="forbid")

    assignment: dict[str, Value] = Field(description="Values to put over those of the best solution.")


class StateData(BaseModel):
    elapsed: float
    state: State
    attempt: int


class IncumbentData(BaseModel):
    elapsed: float
    cost: Cost
    bound: Cost | None
    gap: float | None
    engine: str | None
    costs: list[Cost] | None = Field(default=None, description="One for each rank, if the goals are ranked.")


class BoundData(BaseModel):
    elapsed: float
    bound: Cost
    gap: float | None


class DoneData(BaseModel):
    elapsed: float
    state: State
    result: Result | None
    error: Error | None


class StateEvent(BaseModel):
    """The job waits for an attempt, or starts one."""

    id: str
    event: Literal["state"]
    data: StateData


class IncumbentEvent(BaseModel):
    """A solution better than all before it, in any attempt."""

    id: str
    event: Literal["incumbent"]
    data: IncumbentData


class BoundEvent(BaseModel):
    """A bound better than all before it."""

    id: str
    event: Literal["bound"]
    data: BoundData


class DoneEvent(BaseModel):
    """The last event, sent once."""

    id: str
    event: Literal["done"]
    data: DoneData


Event = Annotated[StateEvent | IncumbentEvent | BoundEvent | DoneEvent, Field(discriminator="event")]
