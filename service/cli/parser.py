"""The command's flags. Those of options and settings come from their pydantic tables."""

import argparse
import sys
from pathlib import Path
from typing import Literal, NoReturn, get_args, get_origin

from pydantic import BaseModel

from api_schemas import Options
from api_schemas.jobs import PRIORITIES, STATES
from service.failures import ServiceError
from service.settings import SECRETS, Settings, WorkerSettings, flag_of

_PLACEHOLDERS = {
    **dict.fromkeys(("time_limit", "default_time_limit", "max_time_limit", "lease", "retention"), "SECONDS"),
    "solutions": "K",
    "gap": "SHARE",
    "change_cost": "COST",
    "host": "H",
    "webhook_hosts": "HOSTS",
    "port": "P",
    "data_dir": "DIR",
    "redis_url": "URL",
}
_SETTINGS_NOTE = "Each setting is also an environment variable: WCSP_REDIS_URL for --redis-url, and so on."
_KEY_NOTE = "The key is $WCSP_API_KEY."


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        raise ServiceError.of("invalid_option", message)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wcsp", description="Solve rosters, schedules, routes and weighted constraints.")
    parser.add_argument("--version", action="store_const", dest="run", const="service.cli.parser:version")
    parser.set_defaults(run="service.cli.parser:usage")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, module: str, summary: str, note: str | None = None) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, epilog=note, allow_abbrev=False)
        added.set_defaults(run=f"service.cli.{module}:run_{name}")
        return added

    solve = command("solve", "solving", "Solve a problem.")
    _add_problem(solve)
    _add_solving(solve, competition=True)

    check = command("check", "files", "Give the cost of an assignment, and what it violates.")
    _add_problem(check)
    check.add_argument("result", metavar="RESULT", help="A result or an assignment in JSON, or a .sol file.")
    check.add_argument("--max-csp", action="store_true", help="Count the violated constraints.")
    _add_fields(check, Options, but=set(Options.model_fields) - {"change_cost"})
    _add_plan(check)
    check.add_argument("--json", action="store_true", help="Print the explanation as JSON.")

    convert = command("convert", "files", "Write a problem in another format.")
    _add_problem(convert, "IN")
    convert.add_argument("out", metavar="OUT", help="The file to write; its name gives the format.")

    serve = command("serve", "serving", "Run the API, the dashboard and workers.", _SETTINGS_NOTE)
    _add_fields(serve, Settings, but=SECRETS)
    serve.add_argument("--demo", action="store_true", help="Submit a bundled example and show its stream.")

    _add_fields(command("worker", "serving", "Take jobs from a queue.", _SETTINGS_NOTE), WorkerSettings)

    submit = command("submit", "submitting", "Solve a problem on a service.", _KEY_NOTE)
    _add_problem(submit)
    _add_job(submit)

    rerun = command("rerun", "submitting", "Solve a job again, with its solution as the baseline.", _KEY_NOTE)
    rerun.add_argument("job", metavar="JOB", help="Its id. What the flags leave out stays as it was.")
    _add_data(rerun)
    _add_job(rerun)

    jobs = command("jobs", "listing", "List the jobs on a service.", _KEY_NOTE)
    _add_url(jobs)
    jobs.add_argument("--tag", action="append", help="Only those with this tag. May be repeated.")
    jobs.add_argument("--search", metavar="TEXT", help="Only those with this text in their name.")
    jobs.add_argument("--state", choices=STATES, help="Only those in this state.")
    jobs.add_argument("--limit", metavar="N", type=int, default=50, help="The most to list. Default: 50.")
    jobs.add_argument("--json", action="store_true", help="Print them as a JSON list.")

    _add_minizinc(commands.add_parser("minizinc", help="Set wcsp up as a solver of MiniZinc."))
    command("compile", "kernels", "Build the kernel cache ahead of time.")
    return parser


def usage(_: argparse.Namespace) -> None:
    build_parser().error("name a command; `wcsp --help` lists them")


def version(_: argparse.Namespace) -> None:
    from importlib import metadata

    print("wcsp", metadata.version("wcsp"))


def _add_minizinc(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    install = commands.add_parser("install", help="Write wcsp.msc, for `minizinc --solver wcsp`.")
    install.add_argument("--dir", metavar="DIR", help="By default MiniZinc's folder for the user's solvers.")
    install.set_defaults(run="service.cli.minizinc:run_install")
    translate = commands.add_parser("translate", help="Print a model with extended types as plain MiniZinc.")
    translate.add_argument("file", metavar="MODEL.mzn")
    translate.set_defaults(run="service.cli.minizinc:run_translate")


def _add_problem(parser: argparse.ArgumentParser, placeholder: str = "FILE") -> None:
    parser.add_argument("file", metavar=placeholder, help="The problem, compressed or not; - reads stdin.")
    _add_data(parser)
    parser.add_argument("--format", metavar="NAME", help="By default the file's name or content decides.")


def _add_data(parser: argparse.ArgumentParser) -> None:
    summary = "The model's data as CSV, Excel or JSON, or the network's evidence. May be repeated."
    parser.add_argument("--data", metavar="FILE", action="append", help=summary)


def _add_plan(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline", metavar="FILE", help="An earlier result or assignment, to compare with."
    )
    summary = "These variables keep their baseline values; * matches any text. May be repeated."
    parser.add_argument("--pin", metavar="NAMES", action="append", help=summary)
    summary = "Write the plan to a .csv, .xlsx or .html file. May be repeated."
    parser.add_argument(
        "-o", "--output", metavar="FILE", action="append", type=_output, default=[], help=summary
    )


def _output(path: str) -> str:
    """A bad name shows before the search, not after it."""
    from wcsp_core.plans.files import kind_of

    kind_of(path)
    if not Path(path).parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {Path(path).parent}")
    return path


def _add_url(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", help="The service; by default $WCSP_URL, or http://127.0.0.1:8000.")


def _add_job(parser: argparse.ArgumentParser) -> None:
    _add_solving(parser, competition=False)
    _add_url(parser)
    parser.add_argument("--name", help="The job's name; by default the file's.")
    parser.add_argument("--tag", action="append", help="A word to find the job by. May be repeated.")
    parser.add_argument("--webhook", metavar="URL", help="The service calls it when the job ends.")
    parser.add_argument("--priority", choices=PRIORITIES, help="Its place in the queue.")
    parser.add_argument("--memory-mb", metavar="N", help="MiB for the job, if less than the service's limit.")


def _add_solving(parser: argparse.ArgumentParser, competition: bool) -> None:
    _add_fields(parser, Options, but={"hint", "baseline", "pin"})
    parser.add_argument("--hint", metavar="FILE", help="Start from a result, an assignment or a .sol file.")
    _add_plan(parser)
    parser.add_argument("--explain", action="store_true", help="Say what costs, or which constraints clash.")
    parser.add_argument("-q", "--quiet", action="store_true", help="Show no progress.")
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="Print the result as JSON, and nothing else.")
    if competition:
        style.add_argument("--competition", action="store_true", help="Print o, s and v lines.")


def _add_fields(parser: argparse.ArgumentParser, table: type[BaseModel], but: set[str] | None = None) -> None:
    """Values stay text, and None if not given: the table converts and checks them."""
    for name, field in table.model_fields.items():
        if name in (but or ()):
            continue
        summary = field.description or ""
        if field.annotation is bool:
            parser.add_argument(flag_of(name), action="store_true", default=None, help=summary)
            continue
        if field.default_factory is None and field.default is not None:
            summary += f" Default: {field.default}."
        if get_origin(field.annotation) is Literal:
            parser.add_argument(flag_of(name), choices=get_args(field.annotation), help=summary)
        else:
            parser.add_argument(flag_of(name), metavar=_PLACEHOLDERS.get(name, "N"), help=summary)
