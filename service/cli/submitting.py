"""`wcsp submit`."""

import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from api_schemas.jobs import DoneData, Job, JobOptions
from service.cli.inputs import format_from, model_from, options_from, read_assignment
from service.cli.interrupts import interrupted_after
from service.cli.output import print_result
from service.cli.progress import Ticker, ticking
from service.failures import ServiceError
from wcsp.client import Client
from wcsp_core import InputError

_FIRST_PATIENCE = 3
"""A wrong address should show at once. Once the job is in, the service gets time to come back."""


def run_submit(arguments: Namespace) -> None:
    with Client(arguments.url, patience=_FIRST_PATIENCE) as client:
        job = _submit(client, arguments)
        client.patience = 600
        done = follow(client, job, arguments.quiet)
        if done.error or not done.result:
            raise (
                ServiceError(done.error)
                if done.error
                else ServiceError.of("cancelled", "the job was cancelled")
            )
        explain = arguments.explain and done.result.status != "unknown"
        print_result(done.result, client.explanation(job.id) if explain else None, as_json=arguments.json)


def follow(client: Client, job: Job, quiet: bool) -> DoneData:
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
            ticker.incumbent(data.elapsed, data.cost, data.bound, data.gap, data.engine or "")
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
    hint = read_assignment(arguments.hint, lambda: model_from(arguments, file)) if arguments.hint else None
    data = arguments.data or _evidence_for(arguments)
    return client.submit(
        file,
        options,
        data=_content(data) if data else None,
        format=arguments.format,
        name="stdin" if arguments.file == "-" else Path(arguments.file).name,
        hint=hint,
    )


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
