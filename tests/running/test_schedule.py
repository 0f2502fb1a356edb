from itertools import islice

import pytest

from tests.support.random_models import random_clique
from wcsp_core import UnsupportedError
from wcsp_core.errors import ContradictionError
from wcsp_core.running.board import Board
from wcsp_core.running.contender import Contender
from wcsp_core.running.schedule import run_in_turns
from wcsp_core.running.stop import Stop


def endless():
    while True:
        yield 0.001


def refusing():
    raise UnsupportedError("too wide")
    yield


def crashing(error=ZeroDivisionError):
    yield 0.001
    raise error


def run(contenders, steps=None, threads=1):
    board = Board(random_clique(0, 2, 2), 0, 9)
    return list(islice(run_in_turns(contenders, board, Stop(), threads), steps))


def test_time_follows_the_shares():
    large, small = Contender("a", endless(), 3), Contender("b", endless(), 1)
    run([large, small], 10_000)
    assert large.spent / small.spent == pytest.approx(3, rel=0.25)


def test_time_goes_to_the_engine_that_closes_the_gap_and_the_others_keep_a_floor():
    board = Board(random_clique(0, 2, 2), 0, 10**6)

    def raising():
        while True:
            board.prove(board.lower + 10, "rising")
            yield 0.001

    rising, prover = Contender("rising", raising()), Contender("prover", endless())
    guesser = Contender("guesser", endless(), proves=False)
    list(islice(run_in_turns([rising, prover, guesser], board, Stop(), 1), 20_000))
    assert rising.spent / prover.spent == pytest.approx(4, rel=0.3)
    assert 1 / 6 < guesser.spent / prover.spent < 2 / 3


@pytest.mark.parametrize(("prover", "ratio"), [("a", 5), ("b", 1)])
def test_a_lead_counts_while_the_bound_is_its_own(prover, ratio):
    board = Board(random_clique(0, 2, 2), 0, 9)
    board.prove(1, prover)
    leading, other = Contender("a", endless(), lead=5), Contender("b", endless())
    list(islice(run_in_turns([leading, other], board, Stop(), 1), 10_000))
    assert leading.spent / other.spent == pytest.approx(ratio, rel=0.3)


def test_one_can_stand_in_for_another_that_drops_out():
    refuser = Contender("a", refusing())
    stand_in = Contender("b", endless(), ready=lambda: refuser.has_dropped_out)
    run([refuser, stand_in, Contender("c", endless())], 1000)
    assert stand_in.spent == pytest.approx(0.5, rel=0.3)


def test_a_miscounted_step_does_not_turn_time_back():
    assert run([Contender("a", (seconds for seconds in (-700.0, 0.5)))], 1) == [0.0]
    assert run([Contender("a", (seconds for seconds in (float("nan"), 0.5)))], 1) == [0.0]


def test_one_that_is_not_ready_waits():
    waiting = Contender("a", endless(), ready=lambda: False)
    run([waiting, Contender("b", endless())], 1000)
    assert waiting.spent == 0


def test_a_first_slice_comes_whole_and_a_late_contender_waits():
    early, second, late = (
        Contender("a", endless(), first=1),
        Contender("b", endless()),
        Contender("c", endless(), after=5),
    )
    run([early, second, late], 1010)
    assert (early.spent, second.spent, late.spent) == pytest.approx((1, 0.01, 0), abs=0.002)


def test_a_refusal_is_an_error_only_when_all_refuse():
    assert len(run([Contender("a", refusing()), Contender("b", endless(), after=5)], 3)) == 3
    with pytest.raises(UnsupportedError, match="too wide"):
        run([Contender("a", refusing())])


@pytest.mark.parametrize("threads", [1, 2])
def test_the_others_outlive_a_crash_but_not_its_copies(threads):
    board, lasting = Board(random_clique(0, 2, 2), 0, 9), Contender("a", (0.001 for _ in range(500)))
    contenders = [lasting, Contender("b", crashing()), Contender("b", endless())]
    list(run_in_turns(contenders, board, Stop(), threads))
    assert lasting.spent == pytest.approx(0.5)
    (warning,) = board.warnings
    assert "engine b failed" in warning and "ZeroDivisionError" in warning


@pytest.mark.parametrize("threads", [1, 2])
def test_the_crash_of_the_last_engine_is_an_error(threads):
    with pytest.raises(ZeroDivisionError):
        run([Contender("a", refusing()), Contender("b", crashing())], threads=threads)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_contradiction_stops_all(threads):
    with pytest.raises(ContradictionError):
        run([Contender("a", endless()), Contender("b", crashing(ContradictionError))], threads=threads)


def test_an_error_of_the_callback_is_not_taken_for_the_engine_s():
    def proving():
        board.prove(1, "b")
        yield 0.001

    board = Board(random_clique(0, 2, 2), 0, 9, lambda kind, engine: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        list(run_in_turns([Contender("a", endless()), Contender("b", proving())], board, Stop(), 1))
