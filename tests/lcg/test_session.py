import random
from itertools import product

import numpy as np
import pytest

from tests.support.random_expressions import random_expressions
from wcsp_core.engines.lcg.session import Session
from wcsp_core.model.checker import price
from wcsp_core.running.stop import Stop


def costs_of(model):
    every = product(*map(range, model.variables.sizes.tolist()))
    priced = {values: price(model, np.array(values, np.int32)) for values in every}
    return {values: cost for values, cost in priced.items() if cost is not None}


@pytest.mark.parametrize("seed", range(40))
def test_questions_under_assumptions_and_then_all_solutions(seed):
    model, rng = random_expressions(seed), random.Random(seed)
    session, costs, sizes = Session(model, Stop()), costs_of(model), model.variables.sizes.tolist()

    def fitting(assumptions):
        return [cost for values, cost in costs.items() if all(values[x] == a for x, a in assumptions)]

    for _ in range(5):
        assumptions = [
            (x, rng.randrange(sizes[x])) for x in rng.choices(range(len(sizes)), k=rng.randrange(4))
        ]
        found = [tuple(values.tolist()) for values in session.improving(assumptions)]
        assert all(values[x] == a for values in found for x, a in assumptions)
        assert [costs[values] for values in found[-1:]] == sorted(fitting(assumptions))[:1]
        if not found:
            assert set(session.core) <= set(assumptions) and not fitting(session.core)
    dropped = sorted(costs)[:1]
    for values in dropped:
        session.exclude(np.array(values, np.int32))
    assert sorted(dropped + [tuple(values.tolist()) for values in session.all_solutions()]) == sorted(costs)
