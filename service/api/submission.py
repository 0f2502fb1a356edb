"""From a request's body to a submission within the service's limits."""

from collections.abc import Sequence
from dataclasses import replace

from msgspec import Raw

from api_schemas.jobs import JobOptions
from api_schemas.wire import to_json
from service.api.bodies import INLINE_DATA, Body, decoded, invalid
from service.api.webhooks import objection_to
from service.failures import ServiceError
from service.queue.submissions import Submission
from service.settings import Settings
from wcsp_core.formats.registry import format_of_file, unpacked_name

LONGEST_NAME = 200
MOST_TAGS, LONGEST_TAG = 20, 100
_MOST_DATA_FILES = 100
_NOTHING = Submission("", b"", JobOptions.model_construct())


def submission_of(
    body: Body, settings: Settings, earlier: Submission = _NOTHING, solution: bytes | None = None
) -> Submission:
    """For a rerun, what the body gives is laid over the earlier job, whose baseline is to be `solution`."""
    is_rerun = earlier is not _NOTHING
    if body.file:
        filename = (body.file.filename or "problem")[-LONGEST_NAME:]
        earlier = replace(earlier, file=body.file.content, filename=filename, format="")
    elif not earlier.file:
        message = "the job's model is no longer kept; send it again with its data, as `file` or `model`"
        raise ServiceError.of("no_model", message, 409)
    given = body.options
    submission = replace(
        earlier,
        format=body.format[:LONGEST_NAME] or earlier.format,
        data=_data(earlier.data, body.data),
        options=_options(earlier.options, given, settings),
        hint=to_json(given.hint) if given.hint else None,
        baseline=None if given.baseline is None else to_json(given.baseline),
        name=body.name[-LONGEST_NAME:] if body.name else earlier.name,
        tags=earlier.tags if body.tags is None else _tags(body.tags),
        webhook=_webhook(earlier.webhook, body.webhook, settings),
    )
    _refuse_minizinc(submission)
    submission = _without_needless_data(submission)
    keeps_to_baseline = submission.options.pin or submission.options.change_cost
    if is_rerun and keeps_to_baseline and not (submission.baseline or solution):
        message = "`pin` and `change_cost` need a baseline, and the job has no solution"
        raise ServiceError.of("no_solution", message, 409)
    return submission


def limits_of(settings: Settings) -> dict[str, float]:
    """The most that each option may ask for."""
    return {
        "time_limit": settings.max_time_limit,
        "threads": settings.max_threads,
        "memory_mb": settings.max_memory_mb,
    }


def _options(earlier: JobOptions, given: JobOptions, settings: Settings) -> JobOptions:
    options = dict(earlier) | {name: getattr(given, name) for name in given.model_fields_set}
    for name, most in limits_of(settings).items():
        if (options[name] or 0) <= most:
            continue
        if name in given.model_fields_set:
            raise invalid(name, f"this service allows at most {most:g}")
        options[name] = most  # the limit has been lowered since the earlier job
    options["time_limit"] = options["time_limit"] or min(settings.default_time_limit, settings.max_time_limit)
    options["memory_mb"] = options["memory_mb"] or settings.max_memory_mb
    return JobOptions.model_construct(**options | {"hint": None, "baseline": None})


def _data(
    earlier: Sequence[tuple[str, bytes]], given: Sequence[tuple[str, bytes]]
) -> tuple[tuple[str, bytes], ...]:
    """A file replaces the earlier job's of that name. A request's own data adds to the earlier request's."""
    given = [(name[-LONGEST_NAME:], content) for name, content in given]
    replaced = {name for name, _ in given} - {INLINE_DATA}
    files = [file for file in earlier if file[0] not in replaced]
    if files and given and files[-1][0] == given[0][0] == INLINE_DATA:
        before, after = (decoded(content, dict[str, Raw]) for _, content in (files.pop(), given[0]))
        given = [(INLINE_DATA, to_json(before | after)), *given[1:]]
    if len(files) + len(given) > _MOST_DATA_FILES:
        raise invalid("data", f"a job may have {_MOST_DATA_FILES} data files")
    return (*files, *given)


def _without_needless_data(submission: Submission) -> Submission:
    """A script may attach the same data file to every problem, empty for those that take none."""
    format = None if submission.format else format_of_file(submission.filename)
    if (
        format
        and not format.takes_data
        and submission.data
        and not any(content for _, content in submission.data)
    ):
        return replace(submission, data=(), warnings=("The data file is empty, and was left out.",))
    return submission


def _tags(given: list[str]) -> tuple[str, ...]:
    tags = tuple(dict.fromkeys(filter(None, map(str.strip, given))))
    if len(tags) > MOST_TAGS or any(len(tag) > LONGEST_TAG for tag in tags):
        raise invalid("tags", f"a job may have {MOST_TAGS} tags of {LONGEST_TAG} characters each")
    return tags


def _webhook(earlier: str, given: str | None, settings: Settings) -> str:
    if given is None:
        return "" if objection_to(earlier, settings) else earlier
    if given and (objection := objection_to(given, settings)):
        raise invalid("webhook", objection)
    return given


def _refuse_minizinc(submission: Submission) -> None:
    """Flattening a model runs its code, and reads whatever files it includes."""
    kind = submission.format or unpacked_name(submission.filename).rpartition(".")[2]
    if kind.lower().removeprefix(".") in ("mzn", "minizinc"):
        message = "the service takes no MiniZinc: run `minizinc -c --solver wcsp`, and send the .fzn"
        raise ServiceError.of("unsupported", message, 422)
