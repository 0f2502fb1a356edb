"""Runs the network engines on what a problem of clauses stands for, if that can be found."""

from wcsp_core.network.bicliques import without_bicliques
from wcsp_core.network.recovery import recover
from wcsp_core.portfolio.network_plan import on_network
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

_SECONDS_A_LITERAL = 3e-6
_ON_CLAUSES = "core", "mip"
"""These do not take the network, and run already."""


def on_hidden_network(problem: Problem, board: Board) -> Steps:
    given, stop = problem.network, problem.stop
    network = without_bicliques(given, stop) or recover(given, stop)
    yield _SECONDS_A_LITERAL * len(given.clauses.literals.items)
    if network is not None:
        yield from on_network(problem.with_network(network), board, _ON_CLAUSES)
