"""What `auto` runs on a problem made of cost tables."""

from collections.abc import Collection, Generator
from contextlib import closing

from wcsp_core.engines.elimination.estimate import elimination_estimate
from wcsp_core.engines.local.engine import improve
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.message_passing import reparametrise
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns

_MANY_FUNCTIONS, _FEW_VARIABLES = 30_000, 100
_OPENING_SECONDS = 4e-6
_ENCODING_SECONDS = 1e-6
"""What a table's entry costs on the way to a SAT solver."""


def on_network(problem: Problem, board: Board, without: Collection[str] = ()) -> Steps:
    """The plan, less those engines, as one contender of another."""
    contenders = yield from network_plan(problem, board)
    yield from run_in_turns([each for each in contenders if each.name not in without], board, problem.stop, 1)


def network_plan(problem: Problem, board: Board) -> Generator[float, None, list[Contender]]:
    """The opening steps, and then the contenders for the rest."""
    model, seed, threads = problem.model, problem.options.seed, problem.options.threads
    if (size := len(model.tables) + len(model.variables)) > _MANY_FUNCTIONS:
        # A size at which presolve takes long enough that good solutions should come before it.
        steps = improve(problem.network, board, seed, problem.hint)
        yield from _for_a_while(steps, _OPENING_SECONDS * size)
    network, lineup = problem.presolved, Lineup(problem, board)
    # SAT engines take over when the others have had ten times what it costs to start them.
    stalled = 1.0 + 10 * _ENCODING_SECONDS * float(model.tables.counts.sum())
    if problem.form(elimination_estimate).promising:
        lineup.add("elimination", 1.0, first=0.03, copies=min(threads, 2))
        lineup.add("hbfs", 0.12, first=0.012, copies=max(threads - 2, 1))
        if len(network) <= _FEW_VARIABLES and len(network.unary) > 4 * len(network):
            # Over few but large domains, search is often done before the buckets are filled.
            lineup.contenders.reverse()
        lineup.add("local", min(max(0.08, len(network) / 20_000), 1.0))
        lineup.add("vns", 0.15, after=0.5)
        lineup.add("rds-btd", 0.2, after=2.0)
        lineup.add_semidefinite(1.5, after=0.3)
        lineup.add("mip", 0.2, after=2 * stalled)
    else:
        lineup.network = yield from _tightened(network, board, problem)
        lineup.add("hbfs", 1.0, copies=threads)
        lineup.add_semidefinite(4.0, after=0.03)
        problem.release_network()
        # The more variables, the less likely a proof, and the more a good solution is worth.
        lineup.add("local", threads * min(len(network) / 500, 3.0))
        lineup.add("vns", 0.15, after=0.5)
        lineup.add("rds-btd", 0.2, after=1.0 + stalled)  # it needs its own copy of the tables
    lineup.add("core", 0.1, after=2 * stalled)
    lineup.add("srobdd", 0.1, after=2 * stalled)
    return lineup.contenders


def _tightened(network: Network, board: Board, problem: Problem) -> Generator[float, None, Network]:
    """Find a good solution, and start from the message-passing bound if that gets near it."""
    start = network.constant
    passed = yield from reparametrise(network, board, 0.005 + 1e-8 * len(network.tables.costs))
    yield from _for_a_while(improve(network, board, problem.options.seed, problem.hint), 0.015)
    if 2 * (passed.constant - start) < board.upper - start:
        return network
    return (yield from reparametrise(passed, board, 0.3))


def _for_a_while(steps: Steps, seconds: float) -> Steps:
    with closing(steps):
        next(steps, None)  # setting up does not count
        while seconds > 0 and (step := next(steps, None)) is not None:
            seconds -= step
            yield step
