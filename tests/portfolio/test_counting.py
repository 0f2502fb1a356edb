from itertools import product

import numpy as np
import pytest

from examples.car_sequencing import car_sequencing
from tests.differential.families import sequence
from tests.support.shared import SHARED
from wcsp_core import solve, tuning
from wcsp_core.engines.counting.engine import is_refuted
from wcsp_core.engines.counting.sequences import DEAD, automaton_of, sequences_in
from wcsp_core.model.expressions import SeqCard


@pytest.mark.parametrize("most_moves", [12, tuning.COUNTING_MOST_MOVES])
def test_it_refutes_only_sequences_without_a_solution_and_most_of_those(monkeypatch, most_moves):
    monkeypatch.setattr(tuning, "COUNTING_MOST_MOVES", most_moves)
    verdicts = []
    for seed in range(120):
        model = (case := sequence(seed)).model()
        refuted = any(is_refuted(model, each) for each in sequences_in(model))
        verdicts.append((refuted, bool(case.costs())))
    assert (True, True) not in verdicts
    assert verdicts.count((False, True)) > 20
    assert verdicts.count((True, False)) > 2 * verdicts.count((False, False)) > 0


@pytest.mark.parametrize("seed", range(10))
def test_the_automaton_accepts_just_the_words_that_keep_every_window(seed):
    rng = np.random.default_rng(seed)
    letters = rng.random((3, 4)) < 0.5
    rules = [SeqCard(int(rng.integers(3)), int(rng.integers(1, 7)), int(rng.integers(5))) for _ in range(4)]
    moves = automaton_of(letters, rules, 5)
    for word in product(range(3), repeat=5):
        state = 0
        for letter in word:
            state = DEAD if state == DEAD else moves[state, letter]
        windows = (
            letters[list(word[start : start + rule.window]), at].sum() <= rule.most
            for at, rule in enumerate(rules)
            for start in range(6 - rule.window)
        )
        assert (state != DEAD) == all(windows)


def test_auto_refutes_a_line_of_cars_that_search_cannot():
    if not (path := SHARED / "corpus/cars/hard/19-71.txt").exists():
        pytest.skip("the public instances are absent")
    result = solve(car_sequencing(path.read_text()).model(), time_limit=120)
    assert (result.status, result.proof, result.engine) == ("infeasible", "exact", "counting")
