"""What `auto` runs on a problem made of cost tables."""

from collections.abc import Collection, Generator
from contextlib import closing

from wcsp_core import tuning
from wcsp_core.engines.elimination.estimate import elimination_estimate
from wcsp_core.engines.local.engine import improve
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.message_passing import reparametrise
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns
from wcsp_core.tuning import BRIEF, FAVOURED, GLANCE, LATER, LEADING, MINOR, SECOND, SOON


def on_network(problem: Problem, board: Board, without: Collection[str] = ()) -> Steps:
    """The plan, less those engines, as one contender of another."""
    contenders = yield from network_plan(problem, board)
    yield from run_in_turns([each for each in contenders if each.name not in without], board, problem.stop, 1)


def network_plan(problem: Problem, board: Board) -> Generator[float, None, list[Contender]]:
    """The opening steps, and then the contenders for the rest."""
    model, seed, threads = problem.model, problem.options.seed, problem.options.threads
    if (size := len(model.tables) + len(model.variables)) > tuning.AUTO_MANY_FUNCTIONS:
        steps = improve(problem.network, board, seed, problem.hint)
        yield from _for_a_while(steps, tuning.AUTO_FUNCTION_SECONDS * size)
    network, lineup = problem.presolved, Lineup(problem, board)
    stalled = LATER + tuning.AUTO_ENCODING_SECONDS * float(model.tables.counts.sum())
    # The more variables, the less likely a proof, and the more a good solution is worth.
    if (estimate := problem.form(elimination_estimate)).promising:
        lineup.add("elimination", LEADING, first=GLANCE, copies=min(threads, 2), lead=tuning.AUTO_LEAD)
        lineup.add("hbfs", MINOR, first=GLANCE / 3, copies=max(threads - 2, 1))
        if len(network) <= tuning.AUTO_FEW_VARIABLES and len(network.unary) > 4 * len(network):
            # Over few but large domains, search is often done before the buckets are filled.
            lineup.contenders.reverse()
        lineup.add("local", min(max(MINOR, len(network) / tuning.AUTO_ELIMINATION_SIZE), LEADING))
        lineup.add_semidefinite(LEADING, after=LATER if estimate.exact_seconds < LATER else SOON)
        lineup.add("mip", SECOND, after=2 * stalled)
    else:
        lineup.network = yield from _tightened(network, board, problem)
        lineup.add("hbfs", LEADING, copies=threads)
        lineup.add_semidefinite(FAVOURED, after=GLANCE)
        problem.release_network()
        lineup.add("local", threads * min(len(network) / tuning.AUTO_SEARCH_SIZE, FAVOURED / 2))
        lineup.add("rds-btd", SECOND, after=LATER + stalled)  # it needs its own copy of the tables
    lineup.add("vns", MINOR, after=SOON)
    lineup.add("core", MINOR, after=2 * stalled)
    return lineup.contenders


def _tightened(network: Network, board: Board, problem: Problem) -> Generator[float, None, Network]:
    """Find a good solution, and start from the message-passing bound if that gets near it."""
    start, trial = network.constant, BRIEF / 20 + tuning.AUTO_PASSING_SECONDS * len(network.tables.costs)
    passed = yield from reparametrise(network, board, trial)
    yield from _for_a_while(improve(network, board, problem.options.seed, problem.hint), GLANCE / 2)
    if 2 * (passed.constant - start) < board.upper - start:
        return network
    return (yield from reparametrise(passed, board, SOON))


def _for_a_while(steps: Steps, seconds: float) -> Steps:
    with closing(steps):
        next(steps, None)  # setting up does not count
        while seconds > 0 and (step := next(steps, None)) is not None:
            seconds -= step
            yield step
