import numpy as np
import pytest

from wcsp_core import EngineError, read, solve
from wcsp_core.errors import ContradictionError
from wcsp_core.running.board import Board

TEXT = b"min: +3 x1 +5 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"
CHEAP, DEAR = np.array([1, 0], np.int32), np.array([0, 1], np.int32)


@pytest.fixture
def board():
    return Board(read(TEXT, format="opb"), 0, 9)


def test_a_bound_past_the_incumbent_is_an_error(board):
    board.offer(CHEAP, "a")
    with pytest.raises(ContradictionError, match="b proved 4, but a solution costs 3"):
        board.prove(4, "b")


def test_without_an_incumbent_any_high_bound_means_infeasible(board):
    board.prove(10**30, "a")
    assert (board.lower, board.proof) == (9, "exact")


def test_floating_point_proves_an_optimum_but_never_infeasibility(board):
    board.estimate(9, "a")
    assert (board.bound, board.proof) == (0, None)
    board.offer(CHEAP, "a")
    board.estimate(3, "a")
    assert (board.lower, board.bound, board.proof) == (0, 3, "floating_point")


def test_a_solution_overrules_floating_point(board):
    board.prove(1, "a")
    board.estimate(4, "b")
    assert board.offer(CHEAP, "a")
    board.estimate(3, "b")
    assert (board.bound, board.proof, len(board.warnings)) == (1, None, 1)


def test_an_estimate_past_the_incumbent_withdraws_the_earlier_ones(board):
    board.offer(DEAR, "a")
    board.estimate(4, "b")
    with pytest.raises(EngineError):
        board.estimate(6, "b")
    assert board.bound == 0


def test_auto_keeps_its_incumbent_when_all_of_it_dies(monkeypatch):
    def dying(problem, board):
        board.offer(DEAR, "a")
        yield 0.001
        raise MemoryError

    monkeypatch.setattr("wcsp_core.portfolio.auto.auto", dying)
    result = solve(read(TEXT, format="opb"))
    assert (result.status, result.cost, result.proof) == ("feasible", 5, None)
    assert "out of memory" in result.warnings[0]


def test_a_result_says_what_its_proof_rests_on_and_how_long_setting_up_took():
    result = solve(read(TEXT, format="opb"), engine="hbfs")
    stats = result.stats
    assert (result.proof, result.warnings) == ("exact", [])
    assert stats["read_seconds"] < stats["setup_seconds"] <= stats["read_seconds"] + stats["solve_seconds"]
