"""`wcsp submit` and `wcsp rerun`."""

import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

from api_schemas.jobs import DoneData, Job, JobOptions
from service.cli.inputs import format_from, model_from, options_from, with_assignments
from service.cli.interrupts import interrupted_after
from service.cli.output import print_result, write_outputs
from service.cli.progress import Ticker, ticking
from service.failures import ServiceError
from wcsp.client import Client
from wcsp_core import InputError

FIRST_PATIENCE = 3
"""A wrong address should show at once. Once the job is in, the service gets time to come back."""
_NUMBERED = re.compile(r"x\d+")
"""Formats without names have no views."""


def run_submit(arguments: Namespace) -> None:
    with Client(arguments.url, patience=FIRST_PATIENCE) as client:
        _see_through(client, _submit(client, arguments), arguments)


def run_rerun(arguments: Namespace) -> None:
    def no_model() -> NoReturn:
        raise InputError("a rerun takes names and values in JSON, not a list of value indices")

    options = with_assignments(options_from(arguments, JobOptions), arguments, no_model)
    with Client(arguments.url, patience=FIRST_PATIENCE) as client:
        job = client.rerun(arguments.job, options, data=_named(arguments.data), **_labels(arguments))
        _see_through(client, job, arguments)


def _see_through(client: Client, job: Job, arguments: Namespace) -> None:
    client.patience = 600
    done = _follow(client, job, arguments.quiet)
    if done.error:
        raise ServiceError(done.error)
    if not (result := done.result):
        raise ServiceError.of("cancelled", "the job was cancelled")
    explanation = plan = None
    if arguments.explain and result.status != "unknown":
        try:
            with suppress(KeyboardInterrupt), interrupted_after(None):
                explanation = client.explanation(job.id)
        except ServiceError as failure:  # the result is still worth printing
            result.warnings.append(f"There is no explanation: {failure}.")
    has_names = not all(map(_NUMBERED.fullmatch, result.assignment or ()))
    if has_names and not (arguments.json or result.solutions):
        with suppress(ServiceError):  # the values alone are still worth printing
            client.patience = FIRST_PATIENCE
            plan = client.plan(job.id)
    print_result(result, explanation, plan, as_json=arguments.json)
    client.patience = 600
    write_outputs(arguments.output, None if result.assignment is None else partial(client.download, job.id))


def _follow(client: Client, job: Job, quiet: bool) -> DoneData:
    """Show the job's stream. Ctrl-C cancels it, which keeps its best solution."""
    with ticking(quiet) as ticker:
        ticker.say(f"job {job.id}")
        with suppress(KeyboardInterrupt), interrupted_after(None):
            return show_stream(client, job, ticker)
        job = client.cancel(job.id)
        return DoneData(elapsed=job.elapsed, state=job.state, result=job.result, error=job.error)


def show_stream(client: Client, job: Job, ticker: Ticker) -> DoneData:
    for event in client.events(job.id):
        if event.event == "state":
            ticker.activity = event.data.state
            if event.data.attempt > 1:
                ticker.say(f"attempt {event.data.attempt} is {event.data.state}")
        elif event.event == "incumbent":
            data = event.data
            ticker.incumbent(data.elapsed, data.costs or [data.cost], data.bound, data.gap, data.engine or "")
        elif event.event == "bound":
            ticker.bound(event.data.elapsed, event.data.bound, event.data.gap)
        else:
            return event.data
    raise ServiceError.of("unexpected_answer", "the stream ended before the job did")


def _submit(client: Client, arguments: Namespace) -> Job:
    options = options_from(arguments, JobOptions)
    if format_from(arguments) == "mzn":  # the service runs no compiler
        from service.cli.minizinc import flattened

        file = flattened(arguments).text
        arguments = Namespace(**{**vars(arguments), "format": "fzn", "data": None})
    else:
        file = _content(arguments.file)
    evidence = None if arguments.data else _evidence_for(arguments)
    return client.submit(
        ("stdin" if arguments.file == "-" else Path(arguments.file).name, file),
        with_assignments(options, arguments, cache(lambda: model_from(arguments, file))),
        data=_named([evidence] if evidence else arguments.data),
        format=arguments.format,
        **_labels(arguments),
    )


def _labels(arguments: Namespace) -> dict[str, Any]:
    return {"name": arguments.name, "tags": arguments.tag, "webhook": arguments.webhook}


def _named(paths: Sequence[str] | None) -> list[tuple[str, bytes]]:
    return [(Path(path).name, _content(path)) for path in paths or ()]


def _evidence_for(arguments: Namespace) -> str | None:
    """The file beside a Bayesian or Markov network that `wcsp solve` would read with it."""
    format = format_from(arguments)
    if format not in ("uai", "lg"):
        return None
    from wcsp_core.formats.reading import evidence_beside

    return evidence_beside(arguments.file)


def _content(path: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
