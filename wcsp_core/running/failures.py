"""Which of an engine's failures the other engines outlive."""

import logging

from wcsp_core.errors import ContradictionError, EngineError, InputError
from wcsp_core.running.board import FROM_LISTENER, Board
from wcsp_core.running.stop import Stopped


def is_survivable(error: Exception) -> bool:
    """A crash leaves the board true. A contradiction may not, and the caller's own errors are theirs."""
    theirs = FROM_LISTENER in getattr(error, "__notes__", ())
    return not (theirs or isinstance(error, ContradictionError | InputError | Stopped))


def report_failure(board: Board, engine: str, error: Exception) -> None:
    logging.getLogger("wcsp").info("the engine %s failed", engine, exc_info=error)
    if isinstance(error, MemoryError):
        cause = "it ran out of memory"
    else:
        # A child process sends its whole traceback, which ends with the cause.
        text = str(error) if isinstance(error, EngineError) else f"{type(error).__name__}: {error}"
        cause = text.strip().rpartition("\n")[2][:200]
    board.warn(f"The engine {engine} failed, so the result may be weaker than it could be: {cause}.")
