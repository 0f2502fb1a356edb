"""Clique search and enumeration, each alone, against brute force or another engine."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.support.brute_force import optimum
from tests.support.random_models import random_boolean
from wcsp_core import solve
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.engines.combinatorial import clique, enumeration
from wcsp_core.flat.flatten import flatten
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.running.board import Board
from wcsp_core.running.stop import Stop

seeds = st.integers(0, 2**32)


def random_graph(seed, size, largest):
    """Weighted literals of either sign, and clauses over one or two of them."""
    rng = np.random.default_rng(seed)
    literals = np.arange(1, size + 1) * rng.choice([-1, 1], size)
    chosen = np.triu(rng.random((size, size)) < rng.choice([0.3, 0.5, 0.9]), 1)
    hard = [*literals[np.argwhere(chosen)].tolist(), *literals[rng.random(size) < 0.05, None].tolist()]
    weights = np.append(np.full(len(hard), HARD), rng.integers(1, largest, size, endpoint=True))
    clauses = Clauses(Ragged.of(hard + (-literals[:, None]).tolist()), weights)
    top = int(rng.integers(1, largest * size + 1)) if rng.random() < 0.2 else None
    return Model(Variables(np.full(size, 2, np.int32)), clauses=clauses, top=top)


def cost_by(engine, applies, model):
    """The board fails if a solution is not what was claimed, or lies below a bound."""
    formula, (lowest, highest) = formula_of(flatten(model, Stop()), Stop()), cost_interval(model)
    assume(applies(formula))
    board = Board(model, lowest, highest + 1)
    list(engine(formula, board))
    assert board.closed
    return None if board.best is None else board.upper


@settings(max_examples=100)
@given(seeds, st.integers(1, 9), st.sampled_from([1, 9, 2**58]))
def test_clique_search_agrees_with_brute_force(seed, size, largest):
    model = random_graph(seed, size, largest)
    assert cost_by(clique.heaviest_clique, clique.is_clique_problem, model) == optimum(model)


def test_clique_search_in_tiny_slices_over_several_words_agrees_with_the_core_engine(monkeypatch):
    monkeypatch.setattr(clique, "_SLICE", 500)

    @settings(max_examples=8)
    @given(seeds, st.sampled_from([63, 64, 65, 70]), st.sampled_from([1, 4]))
    def check(seed, size, largest):
        model = random_graph(seed, size, largest)
        found = cost_by(clique.heaviest_clique, clique.is_clique_problem, model)
        assert found == solve(model, engine="core").cost

    check()


def test_enumeration_in_tiny_slices_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(enumeration, "_SLICE", 50)

    @settings(max_examples=200)
    @given(seeds)
    def check(seed):
        model = random_boolean(seed, 6)
        assert cost_by(enumeration.enumerate_all, enumeration.is_enumerable, model) == optimum(model)

    check()


def test_auto_gives_a_dense_graph_to_clique_search():
    result = solve(random_graph(1, 100, 50))
    assert (result.status, result.stats["engines"]) == ("optimal", ["clique"])
