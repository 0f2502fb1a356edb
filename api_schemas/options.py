"""The one table of solver options."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from api_schemas.result import Result, Value

EngineName = Literal["auto", "dfbb", "hbfs", "btd", "rds-btd", "local", "srobdd", "core", "mip", "lcg", "lns"]


def assignment_in(given: Any) -> Any:
    """A whole result, or a job with its result, stands for its assignment."""
    if isinstance(given, BaseModel):
        given = dict(given)
    if not isinstance(given, dict):
        return given
    if isinstance(given.get("result"), dict | Result):
        return assignment_in(given["result"])
    if isinstance(given.get("assignment"), dict):
        return given["assignment"]
    if "status" in given and given.get("assignment", 0) is None:
        raise ValueError("the result holds no assignment")
    return given


Assignment = Annotated[dict[str, Value], BeforeValidator(assignment_in)]
Patterns = Annotated[list[str], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Options(BaseModel):
    """How to solve a problem."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    engine: EngineName = Field("auto", description="The engine to run; `auto` combines them.")
    time_limit: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="Seconds for reading and solving."
    )
    threads: int = Field(1, ge=1, le=256, description="Cores to search on.")
    seed: int = Field(0, ge=0, lt=2**31, description="One thread with one seed repeats exactly.")
    solutions: int = Field(1, ge=1, le=1000, description="How many of the best solutions to return.")
    gap: float | None = Field(
        None, ge=0, allow_inf_nan=False, description="Stop once the gap is at most this, such as 0.01."
    )
    hint: Assignment | None = Field(None, description="An assignment to start from; may be partial.")
    baseline: Assignment | None = Field(
        None, description="An earlier assignment or result: the hint, and what `changes` compares with."
    )
    pin: Patterns | None = Field(
        None, description="Variables that keep their baseline values. `*` matches any text."
    )
    change_cost: float | None = Field(
        None, ge=0, allow_inf_nan=False, description="The cost of each variable that leaves the baseline."
    )
    exact: bool = Field(False, description="Accept no proof or bound that rests on floating point.")
    max_csp: bool = Field(False, description="Minimise the number of violated constraints.")
    consistency: Literal["nc", "ac", "dac", "fdac", "edac"] = Field(
        "edac", description="The soft local consistency that branch and bound maintains."
    )
    coefficient_order: Literal["decreasing", "increasing"] = Field(
        "decreasing", description="The order of the objective's terms in the `srobdd` diagram."
    )
