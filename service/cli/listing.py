"""`wcsp jobs`."""

from argparse import Namespace
from itertools import islice

from api_schemas.jobs import Job
from service.cli.output import print_json
from service.cli.submitting import FIRST_PATIENCE
from service.cli.tables import table_lines
from wcsp.client import Client
from wcsp_core.plans.sheets import text_of


def run_jobs(arguments: Namespace) -> None:
    with Client(arguments.url, patience=FIRST_PATIENCE) as client:
        found = client.jobs(state=arguments.state, tag=arguments.tag, q=arguments.search)
        jobs = list(islice(found, max(arguments.limit, 0)))
    if arguments.json:
        print_json(jobs)
    else:
        print(
            "\n".join(table_lines([["id", "submitted", "state", "cost", "name", "tags"], *map(_row, jobs)]))
        )


def _row(job: Job) -> list[str]:
    state = job.result.status if job.result and job.state == "finished" else job.state
    costs = (", ".join(map(str, job.result.costs or ())) or text_of(job.result.cost)) if job.result else ""
    return [
        job.id,
        f"{job.created_at.astimezone():%Y-%m-%d %H:%M}",
        state,
        costs,
        job.name,
        ", ".join(job.tags),
    ]
