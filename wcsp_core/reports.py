"""The board's state in the user's terms."""

import time

from api_schemas import Progress, Result, Solution, Status
from api_schemas.result import Cost
from wcsp_core.arrays import Ints
from wcsp_core.model.checker import user_cost
from wcsp_core.model.model import Model
from wcsp_core.running.board import Board


def progress_of(board: Board, kind: str, engine: str, elapsed: float) -> Progress:
    cost, bound, gap = _figures(board)
    if kind == "bound" or board.best is None:
        return Progress(kind="bound", elapsed=elapsed, cost=cost, bound=bound, gap=gap, engine=engine)
    assignment = board.model.variables.show(board.best)
    return Progress.model_construct(
        kind="incumbent",
        elapsed=elapsed,
        cost=cost,
        bound=bound,
        gap=gap,
        engine=engine,
        assignment=assignment,
    )


def result_of(board: Board, started: float) -> Result:
    """`started` is when solving began, by `time.perf_counter`."""
    read, ended = board.model.read_seconds, time.perf_counter()
    setup = read + (board.first_step_at or ended) - started
    cost, bound, gap = _figures(board)
    status: Status
    if board.best is None:
        status, assignment = "infeasible" if board.closed else "unknown", None
    else:
        status, assignment = "optimal" if board.closed else "feasible", board.model.variables.show(board.best)
    return Result.model_construct(
        status=status,
        cost=cost,
        bound=bound,
        gap=gap,
        assignment=assignment,
        engine=(board.prover if board.closed else None) or board.finder,
        proof=board.proof,
        warnings=[*board.model.warnings, *board.warnings],
        stats={"read_seconds": read, "solve_seconds": ended - started, "setup_seconds": setup, "nodes": 0}
        | board.stats,
    )


def solution_of(model: Model, values: Ints, cost: int) -> Solution:
    return Solution.model_construct(
        cost=user_cost(model, values, cost), assignment=model.variables.show(values)
    )


def gap_of(board: Board) -> float:
    upper, bound = board.upper, board.bound
    return (upper - bound) / max(abs(upper), abs(bound), 1)


def _figures(board: Board) -> tuple[Cost | None, Cost | None, float | None]:
    """Cost, bound and gap."""
    if board.best is None:
        return None, None if board.closed else board.model.units.show(board.bound), None
    cost = user_cost(board.model, board.best, board.upper)
    if board.closed:
        return cost, cost, 0.0
    return cost, board.model.units.show(board.bound), gap_of(board)
