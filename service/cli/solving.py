"""`wcsp solve`."""

import gc
import time
from argparse import Namespace
from contextlib import suppress
from functools import partial

import wcsp_core
from api_schemas import Explanation, Options, Progress, Result
from service.cli import competition
from service.cli.inputs import model_from, options_from, with_assignments
from service.cli.interrupts import interrupted_after, stop_requests
from service.cli.kernels import prepare_kernels
from service.cli.output import print_result, print_warnings, write_outputs
from service.cli.progress import Ticker, ticking
from wcsp_core import Model
from wcsp_core.engines.registry import load_engines
from wcsp_core.plans.files import Plan
from wcsp_core.plans.layout import views_of

_READING_GRACE = 0.5
"""Seconds past the time limit for which reading may go on, so that a small bad file still gets its error."""


def run_solve(arguments: Namespace) -> None:
    options = options_from(arguments, Options)
    prepare_kernels()
    load_engines()
    gc.freeze()  # or the first full collection walks all that was imported, inside the time limit
    started = time.perf_counter()
    explanation: Explanation | None = None
    with ticking(arguments.quiet or arguments.competition) as ticker:
        if (model := _read_in_time(arguments, options)) is None:
            stats = {"read_seconds": time.perf_counter() - started, "solve_seconds": 0.0, "nodes": 0}
            result = Result(status="unknown", stats=stats)
        else:
            options = with_assignments(options, arguments, lambda: model)
            result = _search(model, options, arguments, ticker)
            if arguments.explain and result.status != "unknown":
                ticker.activity = "explaining"
                with suppress(KeyboardInterrupt), interrupted_after(None):  # the result is still printed
                    explanation = wcsp_core.explain(model, result, options, time_limit=options.time_limit)
    plan = None if model is None else _plan_of(model, result, options, arguments)
    if arguments.competition:
        competition.print_answer(result, model, arguments)
        print_warnings(result.warnings)
    else:
        print_result(result, explanation, plan, as_json=arguments.json)
    write_outputs(arguments.output, partial(plan.save, result=result) if plan else None)


def _plan_of(model: Model, result: Result, options: Options, arguments: Namespace) -> Plan | None:
    """Only if a file or the terminal is to show it."""
    printed = not (arguments.json or arguments.competition or result.solutions)
    if result.assignment is not None and (arguments.output or (printed and views_of(model))):
        return wcsp_core.plan(model, result, options)
    return None


def _read_in_time(arguments: Namespace, options: Options) -> Model | None:
    try:
        with interrupted_after(options.time_limit and options.time_limit + _READING_GRACE):
            return model_from(arguments)
    except KeyboardInterrupt:
        return None


def _search(model: Model, options: Options, arguments: Namespace, ticker: Ticker) -> Result:
    def show(progress: Progress) -> None:
        if progress.kind == "bound" or progress.cost is None:
            ticker.bound(progress.elapsed, progress.bound, progress.gap)
        elif prints_costs:
            print(f"o {progress.cost}", flush=True)
        else:
            costs = progress.costs or [progress.cost]
            ticker.incumbent(progress.elapsed, costs, progress.bound, progress.gap, progress.engine or "")

    prints_costs = arguments.competition and competition.optimises(model, arguments)
    ticker.activity = "solving"
    with stop_requests() as asked:
        return wcsp_core.solve(model, options, on_progress=show, cancelled=asked.is_set)
