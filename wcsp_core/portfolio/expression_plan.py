"""What `auto` runs on a problem with expressions or globals."""

from wcsp_core.engines.lcg.engine import lcg_contenders
from wcsp_core.engines.lns.engine import lns
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.contender import Contender


def expression_plan(problem: Problem, board: Board) -> list[Contender]:
    lineup, threads = Lineup(problem, board), problem.options.threads
    lineup.contenders += lcg_contenders(problem, board, 1.0, max(threads // 2, 1))
    lineup.contenders += [
        Contender("lns", lns(problem, board, copy), 0.7, after=0.05, proves=False, needs_solution=True)
        for copy in range(max(threads // 2, 1))
    ]
    lineup.add("core", 0.02, after=30)
    return lineup.contenders
