"""From a model to a checked result."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from pydantic import ValidationError

from api_schemas import Options, Progress, Result
from wcsp_core.engines.registry import engine_named, load_engines
from wcsp_core.errors import InputError, LimitError
from wcsp_core.model.exclusion import excluding
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.max_csp import as_max_csp
from wcsp_core.model.model import Model
from wcsp_core.problem import Problem
from wcsp_core.reports import progress_of, result_of, solution_of
from wcsp_core.running.board import Board
from wcsp_core.running.failures import is_survivable, report_failure
from wcsp_core.running.stop import Stop, Stopped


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
    options = _merged(options, settings)
    load_engines()
    started = time.perf_counter()
    stop = Stop(None if options.time_limit is None else options.time_limit - model.read_seconds, cancelled)
    model = as_max_csp(model) if options.max_csp else model
    lowest, highest = cost_interval(model)
    if highest - lowest >= 2**63 - 1:
        raise LimitError("the costs can add up to more than 63 bits")
    board = Board(model, lowest, highest + 1)

    def report(kind: str, engine: str) -> None:
        if on_progress:
            on_progress(progress_of(board, kind, engine, model.read_seconds + time.perf_counter() - started))

    board.listener = report
    _search(board, options, stop)
    ranked = _next_best(board, highest + 1, options, stop) if options.solutions > 1 else None
    ended = time.perf_counter()
    board.stats["setup_seconds"] = model.read_seconds + (board.first_step_at or ended) - started
    result = result_of(board, ended - started)
    if ranked is not None:
        result.solutions = [
            solution_of(model, each.best, each.upper) for each in ranked if each.best is not None
        ]
        result.stats["solutions_proved"] = sum(each.closed and each.best is not None for each in ranked)
    return result


def _merged(options: Options | None, settings: dict[str, Any]) -> Options:
    try:
        return Options(**{**dict(options or {}), **settings})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], path=str(first["loc"][0])) from None


def _search(board: Board, options: Options, stop: Stop) -> None:
    # Once one thread has closed the gap, the others must not finish what they are building.
    problem = Problem(board.model, options, stop.or_when(lambda: board.closed))
    try:
        if problem.hint is not None:
            board.offer(problem.hint, "hint")
        with suppress(Stopped), closing(engine_named(options.engine)(problem, board)) as steps:
            while not problem.stop and next(steps, None) is not None:
                board.note_step()
    except KeyboardInterrupt:
        stop.request()
    except Exception as error:
        if options.engine != "auto" or board.best is None or not is_survivable(error):
            raise
        report_failure(board, "auto", error)
    board.stats = problem.stats | board.stats


def _next_best(first: Board, top: int, options: Options, stop: Stop) -> list[Board]:
    """A board for each of the K best: the best solution that the earlier ones do not hold."""
    boards, options = [first], options.model_copy(update={"hint": None})
    while len(boards) < options.solutions and boards[-1].closed and boards[-1].best is not None and not stop:
        found = [board.best for board in boards if board.best is not None]
        boards.append(Board(excluding(first.model, found), boards[-1].upper, top))
        _search(boards[-1], options, stop)
        first.warnings += [each for each in boards[-1].warnings if each not in first.warnings]
        first.count("nodes", boards[-1].stats.get("nodes", 0))
    return boards
