"""Turns engine names and shares into contenders. None builds anything before its first turn."""

from typing import Any, cast, get_args

from wcsp_core import tuning
from wcsp_core.engines.combinatorial.clique import heaviest_clique
from wcsp_core.engines.combinatorial.enumeration import enumerate_all
from wcsp_core.engines.counting.engine import counting
from wcsp_core.engines.elimination.engine import eliminate
from wcsp_core.engines.elimination.estimate import elimination_estimate
from wcsp_core.engines.lcg.descent import from_above
from wcsp_core.engines.lcg.engine import lcg_contenders
from wcsp_core.engines.lns.engine import around_incumbents
from wcsp_core.engines.local.engine import improve
from wcsp_core.engines.local.flat_search import improve_flat
from wcsp_core.engines.mip.engine import mip
from wcsp_core.engines.registry import ENGINES, Form, engine_named
from wcsp_core.engines.search.branch_and_bound import Method
from wcsp_core.engines.search.engines import divers
from wcsp_core.engines.search.vns import vns
from wcsp_core.engines.semidefinite.engine import is_quadratic, semidefinite
from wcsp_core.network.network import Network
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender


class Lineup:
    def __init__(self, problem: Problem, board: Board, form: Form = "network") -> None:
        self.problem, self.board = problem, board
        self.form = form
        """What local search works on."""
        self.network: Network | None = None
        """What branch and bound and local search work on, if not their usual network."""
        self.contenders: list[Contender] = []

    def add(self, name: str, share: float, *, copies: int = 1, **when: Any) -> None:
        """Copies of branch and bound share one search. Those of other engines differ in their seed."""
        if name == "lcg":
            self.contenders += lcg_contenders(self.problem, self.board, share, copies, **when)
            return
        if name == "lns":
            when["ready"] = lambda: self.board.best is not None
        if name in get_args(Method):
            threads = divers(cast(Method, name), self.problem, self.board, copies, self.network)
        else:
            threads = [self._steps(name, copy) for copy in range(copies)]
        when.setdefault("proves", ENGINES[name].proves if name in ENGINES else name != "vns")
        self.contenders += [Contender(name, steps, share, **when) for steps in threads]

    def share_of(self, name: str) -> float:
        return max((each.share for each in self.contenders if each.name == name), default=0.0)

    def has_lost(self, name: str) -> bool:
        return any(each.has_dropped_out for each in self.contenders if each.name == name)

    def add_mip(self, **when: Any) -> None:
        """As the leader."""
        self.add("mip", tuning.LEADING, lead=tuning.AUTO_LEAD, **when)

    def add_semidefinite(self, share: float, after: float) -> None:
        """If it takes the problem. Its work at a node grows with the cube of the size."""
        if is_quadratic(network := self.problem.network):
            self.add("semidefinite", share * min(tuning.SDP_EASY_SIZE / len(network), 1) ** 3, after=after)

    def _steps(self, name: str, copy: int) -> Steps:
        problem, board, seed = self.problem, self.board, self.problem.options.seed + copy
        match name:
            case "local" if self.form == "flat":
                yield from improve_flat(problem, board, seed)
            case "lns":
                yield from around_incumbents(problem, board, copy)
            case "vns":
                yield from vns(problem, board, copy, self.network)
            case "lookahead":
                yield from from_above(problem, board, lookahead=True)
            case "local":
                yield from improve(self.network or problem.network, board, seed, problem.hint)
            case "mip":
                yield from mip(problem, board, copy)
            case "clique":
                yield from heaviest_clique(problem.formula, board)
            case "semidefinite":
                network = problem.presolved if is_quadratic(problem.presolved) else problem.network
                yield from semidefinite(network, board, seed)
            case "counting":
                yield from counting(problem, board)
            case "enumeration":
                yield from enumerate_all(problem.formula, board)
            case "elimination":
                if problem.form(elimination_estimate).promising:
                    yield from eliminate(problem.presolved, board, problem.stop, seed)
            case _:
                yield from engine_named(name)(problem, board)
