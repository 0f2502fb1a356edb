import random
from functools import partial
from itertools import combinations

import pytest

from wcsp_core import solve, solver
from wcsp_core.engines.sat.core import core
from wcsp_core.model.expressions import Call, Constraint, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.terms import any_of, compare, total
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.portfolio import ceilings


def one_machine(lengths):
    """The least makespan is the sum of the lengths, in a horizon that is far longer."""
    ends = [total([Var(at), length]) for at, length in enumerate(lengths)]
    constraints = [
        Constraint("apart", any_of([compare(ends[i], "<=", Var(j)), compare(ends[j], "<=", Var(i))]))
        for i, j in combinations(range(len(lengths)), 2)
    ]
    variables = Variables.of({f"s{at}": Domain(range(500)) for at in range(len(lengths))})
    return Model(
        variables, constraints=constraints, penalties=[Penalty("objective", Call(Op.MAX, tuple(ends)))]
    )


def solve_with(search, model, monkeypatch):
    monkeypatch.setattr(solver, "engine_named", lambda name: partial(ceilings.under_ceilings, search))
    return solve(model)


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_is_found_under_a_ceiling_or_above_them_all(seed, monkeypatch):
    lengths = random.Random(seed).choices(range(1, 4 << seed), k=5)
    result = solve_with(core, one_machine(lengths), monkeypatch)
    assert (result.status, result.cost) == ("optimal", sum(lengths))
    assert result.stats["ceilings"] >= 1


def test_a_ceiling_that_resists_proves_nothing_and_is_left_behind(monkeypatch):
    def stuck_under_ceilings(problem, board):
        while problem.model.top is not None:
            yield 1.0
        yield from core(problem, board)

    result = solve_with(stuck_under_ceilings, one_machine([3, 4, 5]), monkeypatch)
    assert (result.status, result.cost) == ("optimal", 12)


def test_threads_go_on_after_a_ceiling_is_refuted():
    lengths = [31, 17, 40, 23, 29]
    result = solve(one_machine(lengths), threads=2)
    assert (result.status, result.cost) == ("optimal", sum(lengths)) and result.stats["ceilings"] > 1
