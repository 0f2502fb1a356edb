"""The four branch and bound engines."""

from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from threading import Lock

from wcsp_core import tuning
from wcsp_core.engines.search.branch_and_bound import BranchAndBound, Method
from wcsp_core.engines.search.parts import Parts
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.components import components
from wcsp_core.network.presolve.decomposition import Decomposition, decompose
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns


def dfbb(problem: Problem, board: Board) -> Steps:
    return _run("dfbb", problem, board)


def hbfs(problem: Problem, board: Board) -> Steps:
    return _run("hbfs", problem, board)


def btd(problem: Problem, board: Board) -> Steps:
    return _run("btd", problem, board)


def rds_btd(problem: Problem, board: Board) -> Steps:
    return _run("rds-btd", problem, board)


def _run(method: Method, problem: Problem, board: Board) -> Steps:
    threads = problem.options.threads
    contenders = [Contender(method, steps) for steps in divers(method, problem, board, threads)]
    if method in ("btd", "rds-btd"):
        # BTD has no complete solution until its subproblems are solved, so plain dives find some meanwhile.
        contenders.append(Contender(method, _scout(method, problem, board), tuning.BTD_SCOUT_SHARE))
    return run_in_turns(contenders, board, problem.stop, threads)


def divers(
    method: Method, problem: Problem, board: Board, count: int, network: Network | None = None
) -> list[Steps]:
    """The threads of one search. Nothing is built until the first of them runs."""
    lock, search = Lock(), cache(partial(_search, method, problem, board, network))

    def steps() -> Steps:
        with lock:
            joined = search()
        yield from joined()

    return [steps() for _ in range(count)]


def _search(method: Method, problem: Problem, board: Board, given: Network | None) -> Callable[[], Steps]:
    network, options = problem.presolved if given is None else given, problem.options

    def search_of(part: Network, own: Board) -> BranchAndBound:
        return BranchAndBound(method, part, own, options)

    tree: Decomposition | None = None
    if method in ("btd", "rds-btd"):
        tree = decompose(network, problem.stop, seed=options.seed)
        board.stats.update(width=tree.width, clusters=len(tree))
    elif network.constant < network.top:
        parts = list(islice(components(network, problem.stop), tuning.SEARCH_MOST_PARTS + 1))
        if len(parts) > tuning.SEARCH_MOST_PARTS:
            tree = decompose(network, problem.stop, seed=options.seed, largest_separator=0)
        elif len(parts) > 1:
            return Parts(network, parts, board, search_of).steps
    return BranchAndBound(method, network, board, options, tree=tree, hint=problem.hint).steps


def _scout(method: Method, problem: Problem, board: Board) -> Steps:
    yield from BranchAndBound(method, problem.presolved, board, problem.options, hint=problem.hint).steps()
