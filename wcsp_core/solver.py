"""From a model to a checked result."""

import time
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from api_schemas import Options, Progress, Result
from wcsp_core.engines.registry import load_engines
from wcsp_core.goals.baseline import changes
from wcsp_core.goals.ranked import solve_ranked
from wcsp_core.goals.ranks import Ranks
from wcsp_core.goals.statement import restated
from wcsp_core.model.hints import hint_warnings
from wcsp_core.model.model import Model
from wcsp_core.next_best import next_best
from wcsp_core.options import merged
from wcsp_core.reports import progress_of, result_of, solution_of
from wcsp_core.running.stop import Stop
from wcsp_core.search import board_for, search

_PLAN = "wcsp_core.plans.layout:plan"
"""A layer above this one, and loaded only when a notebook asks."""


def solve(
    model: Model,
    options: Options | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    **settings: Any,
) -> Result:
    """Solve a model. Keywords such as `time_limit=10` override the fields of `options`.

    The search stops within a second of the time limit, of `cancelled()` turning true or of Ctrl-C,
    and the result then holds the best solution so far. With threads, both callbacks may run on any of them.
    """
    options = merged(options, settings)
    load_engines()
    started = time.perf_counter()
    stop = Stop(None if options.time_limit is None else options.time_limit - model.read_seconds, cancelled)
    given = model
    model, baseline = restated(model, options, best_only=options.solutions == 1 and not model.ranking)
    doubts = hint_warnings(model, model.variables.parse(options.hint)) if options.hint else []
    if baseline is not None:
        options = options.model_copy(update={"hint": baseline.hint() | (options.hint or {})})
    if model.ranking:
        result = solve_ranked(Ranks(model), options, stop, on_progress, started)
    else:
        result = _solve_plain(model, options, stop, on_progress, started)
    result.warnings += doubts
    if options.baseline is not None and result.assignment is not None:
        result.changes = changes(options.baseline, result.assignment)
    if result.assignment and (model.views or _has_arrays(model)):  # else the result need not keep the model
        object.__setattr__(result, "_draw", lambda own: resolve_name(_PLAN)(given, own, options))
    return result


def _has_arrays(model: Model) -> bool:
    return any("][" in name for name in model.variables.given_names or ())


def _solve_plain(
    model: Model, options: Options, stop: Stop, on_progress: Callable[[Progress], None] | None, started: float
) -> Result:
    board = board_for(model)
    top = board.upper

    def report(kind: str, engine: str) -> None:
        if on_progress:
            on_progress(progress_of(board, kind, engine, model.read_seconds + time.perf_counter() - started))

    board.listener = report
    search(board, options, stop)
    ranked = next_best(board, top, options, stop) if options.solutions > 1 else None
    result = result_of(board, started)
    if ranked is not None:
        result.solutions = [
            solution_of(model, each.best, each.upper) for each in ranked if each.best is not None
        ]
        result.stats["solutions_proved"] = sum(each.closed and each.best is not None for each in ranked)
    return result
