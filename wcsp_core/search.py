"""One run of an engine on one model."""

from collections.abc import Callable
from contextlib import closing, suppress

from api_schemas import Options
from wcsp_core.engines.registry import engine_named
from wcsp_core.errors import LimitError
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.problem import Problem
from wcsp_core.reports import gap_of
from wcsp_core.running.board import Board
from wcsp_core.running.failures import is_survivable, report_failure
from wcsp_core.running.stop import Stop, Stopped


def board_for(model: Model) -> Board:
    lowest, highest = cost_interval(model)
    if highest - lowest >= 2**63 - 1:
        raise LimitError("the costs can add up to more than 63 bits")
    return Board(model, lowest, highest + 1)


def is_good_enough(board: Board, options: Options) -> bool:
    return board.closed or (
        options.gap is not None and board.best is not None and gap_of(board) <= options.gap
    )


def search(
    board: Board, options: Options, stop: Stop, gives_way: Callable[[float], bool] = lambda _: False
) -> bool:
    """`gives_way` hears the nominal seconds of each step. The answer is whether it ended the search."""
    # Once one thread has closed the gap, the others must not finish what they are building.
    problem = Problem(board.model, options, stop.or_when(lambda: is_good_enough(board, options)))
    gave_way = False
    try:
        if problem.hint is not None:
            board.offer(problem.hint, "hint")
        with suppress(Stopped), closing(engine_named(options.engine)(problem, board)) as steps:
            while not (gave_way or problem.stop) and (seconds := next(steps, None)) is not None:
                board.note_step()
                gave_way = gives_way(seconds)
    except KeyboardInterrupt:
        stop.request()
    except Exception as error:
        if options.engine != "auto" or board.best is None or not is_survivable(error):
            raise
        report_failure(board, "auto", error)
    board.stats = problem.stats | board.stats
    return gave_way
