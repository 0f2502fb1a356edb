import random
from itertools import combinations

import numpy as np
import pytest

from wcsp_core import solve
from wcsp_core.arrays import HARD
from wcsp_core.encodings.cliques import with_cliques
from wcsp_core.model.expressions import Constraint, Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.terms import compare
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.running.stop import Stop

FORMS = ("expression", "dense", "conflicts", "supports")


def pairwise_model(domains, edges, rng, spared=None):
    """Each edge says `!=` in one of the forms, but the `spared` one lets one equal pair pass."""
    tables, constraints = [], []
    for x, y in edges:
        form, scope = rng.choice(FORMS), np.array([x, y], np.int32)
        costs = np.where(np.equal.outer(domains[x], domains[y]), HARD, 0)
        if (x, y) == spared:
            costs[tuple(np.argwhere(costs)[-1])] = 1
        if form == "expression":
            constraints.append(
                Constraint("c", compare(Var(x), "!=", Var(y)), 1 if (x, y) == spared else HARD)
            )
        elif form == "dense":
            tables.append(Table(scope, costs.ravel()))
        else:
            default = HARD if form == "supports" else 0
            listed = costs != default
            tables.append(Table(scope, costs[listed], np.argwhere(listed).astype(np.int32), default))
    variables = Variables.of({f"x{at}": Domain(domain) for at, domain in enumerate(domains)})
    return Model(variables, Tables.of(tables), constraints=constraints)


@pytest.mark.parametrize("seed", range(30))
def test_a_clique_has_only_pairs_that_must_differ(seed):
    rng, edges = random.Random(seed), list(combinations(range(14), 2))
    spared, missing = rng.sample(edges, 2)
    edges.remove(missing)
    model = pairwise_model([sorted(rng.sample(range(7), 5)) for _ in range(14)], edges, rng, spared)
    implied = with_cliques(model, Stop()).constraints[len(model.constraints) :]
    assert implied
    for constraint in implied:
        clique = {variable.index for variable in constraint.expr.args}
        assert not clique >= set(spared) and not clique >= set(missing)


def test_pigeons_are_counted():
    edges = combinations(range(20), 2)
    model = pairwise_model([range(1, 20)] * 20, edges, random.Random(0))
    assert solve(model, engine="core", time_limit=30).status == "infeasible"
