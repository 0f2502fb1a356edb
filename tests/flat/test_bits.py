from itertools import product

import numpy as np

from tests.differential.families import binary_integers
from tests.support import flat_meaning
from wcsp_core import read
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.presolve.bits import with_bits_joined
from wcsp_core.model.checker import price
from wcsp_core.running.stop import Stop


def joined(model):
    return with_bits_joined(flatten(model, Stop()))


def test_solutions_and_their_costs_correspond_one_to_one():
    models = [model for seed in range(40) if joined(model := binary_integers(seed).model())]
    assert len(models) > 25
    for model in models:
        flat, costs = joined(model), {}
        for values in flat_meaning.solutions(flat):
            indices = flat.restore(np.array(values))
            variables, numbers = flat.reduce(indices)
            assert np.array_equal(np.array(values)[variables], numbers)
            key = tuple(indices.tolist())
            costs[key] = min(flat_meaning.cost(flat, values), costs.get(key, np.inf))
        prices = {
            key: price(model, np.array(key, np.int32)) for key in product(*map(range, model.variables.sizes))
        }
        assert costs == {key: cost for key, cost in prices.items() if cost is not None}


def test_a_bit_whose_cost_does_not_double_stays_apart_and_a_partial_hint_suggests_nothing():
    flat = joined(read(b"min: +1 x1 +2 x2 +5 x3 ;\n+3 x1 +6 x2 +12 x3 +1 x4 >= 8 ;\n", format="opb"))
    assert flat.upper[flat.originals].tolist() == [3, 3, 1, 1]
    variables, values = flat.reduce(np.array([1, -1, 1, -1], np.int32))
    assert (variables.tolist(), values.tolist()) == ([flat.originals[2]], [1])
