"""The `auto` engine: chooses engines and their shares of the time from the problem's features."""

from wcsp_core.portfolio.boolean_plan import boolean_plan
from wcsp_core.portfolio.expression_plan import expression_plan
from wcsp_core.portfolio.network_plan import network_plan
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.schedule import run_in_turns


def auto(problem: Problem, board: Board) -> Steps:
    model = problem.model
    if model.constraints or model.penalties:
        contenders = expression_plan(problem, board)
    elif len(model.clauses) or len(model.rows) or board.upper - board.lower == 1:
        contenders = boolean_plan(problem, board)
    else:
        contenders = yield from network_plan(problem, board)
    yield from run_in_turns(contenders, board, problem.stop, problem.options.threads)
