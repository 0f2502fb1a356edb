from itertools import islice

import pytest

from api_schemas import Options
from benchmarks import repair as replanning
from tests.local.searches import job_shop, model_of, roster
from wcsp_core import solve, tuning
from wcsp_core.engines.local.flat_search import improve_flat, repair
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop
from wcsp_core.search import board_for


def started(document, engine=improve_flat, seed=0, hint=None):
    board = board_for(model := model_of(document))
    return board, engine(Problem(model, Options(hint=hint), Stop()), board, seed)


def run(steps, seconds):
    while seconds > 0:
        seconds -= next(steps, seconds)
    steps.close()


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(tuning, "LOCAL_NEAR_HINT_SECONDS", 0.1)


@pytest.mark.parametrize("document", [roster(0, 5, 14), job_shop(0, 5, 4, 4, flexible=True)])
def test_a_seed_repeats_exactly(document):
    def trace(seed):
        board, steps = started(document, seed=seed)
        return [(seconds, board.upper) for seconds in islice(steps, 40)]

    assert trace(1) == trace(1) != trace(2)


def test_it_takes_up_what_another_engine_finds():
    board, steps = started(
        {
            "variables": {"x": {"values": "bool", "shape": [40]}, "y": {"min": 0, "max": 9}},
            "minimize": "50 * (sum(x[i] != x[i + 1] for i in range(39)) // 39 == 0) + (y - 4) * (y - 4)",
        }
    )
    list(islice(steps, 10))
    assert board.upper >= 50
    names = {f"x[{index}]": bool(index % 2) for index in range(40)}
    assert board.offer(board.model.variables.parse(names | {"y": 0}), "other")
    run(steps, 0.2)
    assert (board.upper, board.finder) == (0, "local")


def test_closing_offers_what_was_held_back(monkeypatch):
    monkeypatch.setattr(tuning, "LOCAL_SEARCH_PER_OFFER", 1e9)
    board, steps = started(roster(0, 5, 14))
    list(islice(steps, 80))
    first = board.upper
    steps.close()
    assert board.upper < first


@pytest.mark.parametrize("hard_cover", [False, True])
def test_an_absence_changes_few_cells(hard_cover, briefly):
    board, steps = started(document := replanning.roster(15, 14, 0, hard_cover))
    run(steps, 0.3)
    old = board.model.variables.show(board.best)
    cell = next(name for name, shift in old.items() if shift == "early")
    document["constraints"].append(f"{cell} == 'off'")
    board, steps = started(document, repair, hint=old)
    run(steps, 5)
    new = board.model.variables.show(board.best)
    assert new[cell] == "off"
    assert sum(new[name] != old[name] for name in old) < 0.05 * len(old)


def test_a_partial_hint_is_completed(briefly):
    hint = {f"x[{index}]": 19 - index for index in range(0, 20, 2)}
    document = {"variables": {"x": {"min": 0, "max": 19, "shape": [20]}}, "constraints": ["all_different(x)"]}
    board, steps = started(document, repair, hint=hint)
    run(steps, 5)
    assert board.model.variables.show(board.best).items() >= hint.items()


def test_numbers_too_wide_for_the_graph_are_left_to_the_network():
    document = {"variables": {"x": [0, 1, 2], "y": [0, 1, 2]}, "constraints": ["x + y >= 3"]}
    assert (
        solve(model_of(document | {"minimize": f"{2**60} * x + {2**60 + 1} * y"}), engine="local").cost
        == 3 * 2**60 + 1
    )
