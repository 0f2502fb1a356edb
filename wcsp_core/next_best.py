"""The K best solutions: each is the best that the earlier ones do not hold."""

from contextlib import suppress

from api_schemas import Options
from wcsp_core import tuning
from wcsp_core.engines.lcg.session import Session, Undecided
from wcsp_core.errors import InputError
from wcsp_core.model.exclusion import excluding
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop, Stopped
from wcsp_core.search import search


def next_best(first: Board, top: int, options: Options, stop: Stop) -> list[Board]:
    """A board for each. Ctrl-C keeps those so far."""
    boards = [first]
    with suppress(KeyboardInterrupt):
        _add_boards(boards, top, options.model_copy(update={"hint": None}), stop)
    return boards


def _add_boards(boards: list[Board], top: int, options: Options, stop: Stop) -> None:
    """One lcg search goes on from each to the next, until one is too hard for it."""
    first, session = boards[0], None
    if options.engine in ("auto", "lcg", "lns") and first.closed and first.best is not None:
        with suppress(InputError, Stopped):
            session = Session(first.model, stop)
    while len(boards) < options.solutions and boards[-1].closed and boards[-1].best is not None and not stop:
        found = [board.best for board in boards if board.best is not None]
        boards.append(board := Board(first.model, boards[-1].upper, top))
        if session is not None:
            with suppress(InputError, Stopped, Undecided):
                session.exclude(found[-1])
                for values in session.improving(least=board.lower, conflicts=tuning.LCG_QUESTION_CONFLICTS):
                    board.offer(values, "lcg")
                board.prove(board.upper, "lcg")
        if not board.closed and not stop:
            session, board.model = None, excluding(first.model, found)
            search(board, options, stop)
            first.warnings += [each for each in board.warnings if each not in first.warnings]
            first.count("nodes", board.stats.get("nodes", 0))
