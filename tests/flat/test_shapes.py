"""What common ways to write a model turn into."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tests.flat.agreement import Search, assert_same_optimum
from tests.support.flat_meaning import cost
from tests.support.random_flat import random_flat
from tests.support.random_structures import model_of
from wcsp_core.arrays import HARD
from wcsp_core.errors import LimitError
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.model import SYMMETRY, Kind
from wcsp_core.flat.presolve import presolve
from wcsp_core.model.batches import ConstraintBatch, PenaltyBatch
from wcsp_core.model.checker import price
from wcsp_core.model.expressions import Call, Lookup, Op, Var
from wcsp_core.model.terms import any_of, compare, count, implies, minus, negation, times, total, weighted_sum
from wcsp_core.running.stop import Stop, Stopped

xs = list(map(Var, range(12)))
x, y, z, w = xs[:4]


def presolved(model, keep_solutions=True):
    return presolve(flatten(model, Stop()), Stop(), keep_solutions)


def shape(flat):
    """How many variables there are, and the number of arguments of each constraint."""
    kinds = {
        kind.name: group.arguments.lengths.tolist() for kind, group in flat.constraints.items() if len(group)
    }
    return len(flat) - 1, kinds


def before(a, b):
    return compare(total([a, 3]), "<=", b)


@pytest.mark.parametrize(
    ("domains", "rules", "expected"),
    [
        ([range(99)] * 3, [compare(z, "==", times(x, y))], (3, {"PRODUCT": [3]})),
        ([range(99)] * 4, [compare(v, "==", times(x, y)) for v in (z, w)], (3, {"PRODUCT": [3]})),
        (
            [range(99)] * 3,
            [compare(x, "==", weighted_sum([(3, y), (2, 1)])), compare(x, "<", z)],
            (2, {"LINEAR": [2]}),
        ),
        ([range(99)] * 2, [implies(compare(x, "==", 4), compare(x, "<", y))], (3, {"LINEAR": [2]})),
        (
            [range(9)] * 4,
            [compare(a, "!=", b) for a, b in combinations(xs[:4], 2)],
            (4, {"ALL_DIFFERENT": [4]}),
        ),
        (
            [range(2)] * 4,
            [compare(total(pair), "<=", 1) for pair in combinations(xs[:4], 2)] + [any_of(xs[:4])],
            (4, {"AT_MOST_ONE": [4]}),
        ),
        (
            [range(99)] * 4,
            [any_of([before(a, b), before(b, a)]) for a, b in combinations(xs[:4], 2)],
            (4, {"NO_OVERLAP": [12]}),
        ),
        (
            [range(9)] * 2 + [range(2)] * 2,
            [Call(Op.CUMULATIVE, (1, x, 2, z, y, 3, w))],
            (4, {"NO_OVERLAP": [6]}),
        ),
        (
            [range(4)] * 9,
            [compare(count(xs[:9], value), "==", 2) for value in range(3)],
            (9, {"CARDINALITY": [15]}),
        ),
        ([range(9)] * 2, [compare(Call(Op.MOD, (times(x, y), 5)), "==", 1)], (2, {"TABLE": [2]})),
        ([range(99)] * 2 + [range(2)], [compare(minus(x, y), "<=", times(99, z))], (3, {"LINEAR": [2]})),
    ],
)
def test_structure_is_found(domains, rules, expected):
    assert shape(presolved(model_of(domains, *rules))) == expected


def test_optional_tasks_are_found_whatever_the_order_of_their_literals():
    pairs = list(combinations(range(4), 2))
    absences = [[negation(xs[4 + at]) for at in pair[:: 1 if sum(pair) % 2 else -1]] for pair in pairs]
    rules = [
        any_of([*absent, before(xs[i], xs[j]), before(xs[j], xs[i])])
        for absent, (i, j) in zip(absences, pairs, strict=True)
    ]
    assert shape(presolved(model_of([range(99)] * 4 + [range(2)] * 4, *rules))) == (8, {"NO_OVERLAP": [12]})


def test_an_objective_variable_gives_way_to_its_terms():
    flat = presolved(model_of([range(9)] * 3 + [range(99)], compare(total([x, y, z]), "==", w), minimize=w))
    assert flat.costs.tolist() == [0, 1, 1, 1, 0]


def test_sources_count_through_batches():
    rows = np.column_stack((np.arange(3000), np.arange(3000) + 1))
    batch = ConstraintBatch(compare(x, "<=", y), rows, np.ones(2, bool), np.full(3000, HARD), "rising")
    flat = flatten(replace(model_of([range(9)] * 3001), constraints=batch), Stop())
    assert flat[Kind.LINEAR].source.tolist() == list(range(3000))


def test_colours_are_put_in_order_and_a_hint_is_renamed():
    cycle = [compare(xs[at], "!=", xs[(at + 1) % 5]) for at in range(5)]
    model = model_of([range(4)] * 5, *cycle, minimize=Call(Op.MAX, tuple(xs[:5])))
    flat = presolved(model, False)
    assert any(SYMMETRY in group.source for group in flat.constraints.values())
    assert not any(SYMMETRY in group.source for group in presolved(model).constraints.values())
    values = Search(flat).cheapest(*flat.reduce(np.array([3, 1, 3, 1, 0], np.int32)))
    assert flat.restore(np.array(values)).tolist() == [0, 1, 0, 1, 2]
    assert_same_optimum(model, flat)


def test_a_renamed_hint_takes_its_bins_along():
    items, used = xs[:3], xs[3:7]
    rules = [compare(count(items, at), "<=", times(2, flag)) for at, flag in enumerate(used)]
    model = model_of([range(4)] * 3 + [range(2)] * 4, *rules, minimize=total(used))
    flat = presolved(model, False)
    restored = flat.restore(
        np.array(Search(flat).cheapest(*flat.reduce(np.array([3, 1, 3, 0, 1, 0, 1], np.int32))))
    )
    assert (restored.tolist(), price(model, restored)) == ([0, 1, 0, 1, 1, 0, 0], 2)


def test_equations_that_differ_in_a_boolean_decide_it():
    sums = [compare(total([x, y, z]), "==", 5), compare(total([x, y, w]), "==", 6)]
    model = model_of([range(6)] * 2 + [range(2)] * 2, *sums)
    assert_same_optimum(model, presolved(model))


def test_a_clique_over_other_values_fixes_none_of_the_interchangeable_ones():
    rules = [Call(Op.ALL_DIFFERENT, (x, y, z)), compare(w, "!=", xs[4])]
    model = model_of([range(3, 6)] * 3 + [range(6)] * 2, *rules, minimize=compare(w, "!=", 4))
    assert_same_optimum(model, presolved(model, False))


def test_tables_are_revised_anew_once_values_are_in_order():
    lookup = Lookup({(2, 0): 0, (2, 1): 0}, 1)
    rules = [Call(Op.LOOKUP, (v, z), lookup) for v in (x, y)] + [compare(w, "!=", xs[4])]
    objective = total([x, z, times(5, compare(y, "!=", 2))])
    model = model_of([(0, 1, 4), (0, 2, 4), range(3), range(6), range(6)], *rules, minimize=objective)
    assert_same_optimum(model, presolved(model, False))


def test_a_batch_that_costs_too_much_is_refused():
    rows, ones = np.zeros((4096, 1), np.int64), np.ones(4096, np.int64)
    batch = PenaltyBatch(times(2**90, x), rows, np.ones(1, bool), ones, "huge")
    with pytest.raises(LimitError):
        flatten(replace(model_of([range(3)]), penalties=batch), Stop())


@pytest.mark.parametrize("kind", list(Kind))
def test_presolve_keeps_the_optimum_of_each_kind(kind):
    for seed in range(8):
        flat = random_flat(seed, [kind, kind, Kind.LINEAR], 3, integers=3)
        costs = [
            (values := Search(each).cheapest()) and cost(each, values)
            for each in (flat, presolve(flat, Stop()))
        ]
        assert costs[0] == costs[1]


def test_flattening_can_be_stopped_midway():
    answers = iter([False] * 3)
    with pytest.raises(Stopped):
        flatten(
            model_of([range(9)] * 2, *[compare(x, "<", y)] * 999), Stop(cancelled=lambda: next(answers, True))
        )
