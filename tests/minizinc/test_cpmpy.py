"""The CPMpy interface, against CPMpy's own evaluation of each assignment."""

from itertools import product

import pytest

cp = pytest.importorskip("cpmpy")

from cpmpy.exceptions import NotSupportedError  # noqa: E402
from cpmpy.expressions.utils import argval  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus  # noqa: E402
from cpmpy.tools.explain import mus  # noqa: E402
from cpmpy.transformations.get_variables import get_variables  # noqa: E402

from wcsp.cpmpy import CPM_wcsp  # noqa: E402

x, y, z = (cp.intvar(low, 2, name=name) for name, low in zip("xyz", (-2, -1, 0), strict=True))
p, q = cp.boolvar(name="p"), cp.boolvar(name="q")
GRID = cp.cpm_array([[3, 1], [1, 2]])
CONSTRAINTS = [
    x // y == z - 1,
    x % y == z - 1,
    x**3 < y * z,
    abs(x) + cp.min(y, z) > cp.max(x, 1),
    cp.cpm_array([z, 1])[y] == x,
    cp.cpm_array([2, 0])[y] == x,
    GRID[x, y] == z,
    cp.cpm_array([[z, 1, 0], [y, 2, z]])[x, y] == 1,
    cp.Count([x, y, 1], z) == 2,
    cp.NValue([x, y, z]) == 2,
    cp.IfThenElse(p, x > 0, ~q),
    cp.Xor([p, ~q, x > 0]),
    cp.InDomain(x + y, [3, -1]),
    cp.AllDifferent(x, y, z + p),
    cp.AllDifferentExcept0(x, y, z),
    cp.AllDifferentExceptN([x, y, z], [0, 2]),
    cp.GlobalCardinalityCount([x, y], [1, 0], [z, 1], closed=True),
    cp.Circuit(x, y, z),
    cp.Inverse([x, y], [z, 1 - z]),
    cp.Table([x, y], [[1, 2], [0, 0], [5, 5]]),
    cp.ShortTable([x, y], [[1, "*"], [0, 0]]),
    cp.NegativeTable([x, y], [[1, 2], [0, 0]]),
    cp.Regular([x, y], [("a", 1, "b"), ("b", 0, "a"), ("b", 2, "b")], "a", ["b"]),
    cp.MDD([x, y], [("r", 1, "a"), ("r", 0, "b"), ("a", 2, "t"), ("b", 0, "t")]),
    cp.Cumulative([x, z], [y, 2], demand=[1, 2], capacity=z + 1),
    cp.CumulativeOptional([x, z], [2, 2], [y, z + 2], [y, 2], 2, [p, q]),
    cp.NoOverlap([x, z], [y, 2]),
    cp.NoOverlapOptional([x, z], [y, 2], is_present=[p, ~q]),
    cp.LexLess([x, y], [z, x]),
    cp.LexChainLessEq([[x, y], [y, z], [z, x]]),
    cp.IncreasingStrict(x, y, z),
]


@pytest.mark.parametrize("constraint", CONSTRAINTS, ids=lambda each: str(each)[:30])
def test_a_constraint_and_its_negation_have_the_right_solutions(constraint):
    variables = get_variables(constraint)
    truths = {}
    for values in product(*(range(each.lb, each.ub + 1) for each in variables)):
        for variable, value in zip(variables, values, strict=True):
            variable._value = value
        truths[values] = bool(argval(constraint))
    for truth, stated in ((True, constraint), (False, ~constraint)):
        found = []
        cp.Model(stated).solveAll("wcsp", display=lambda: found.append(tuple(v.value() for v in variables)))  # noqa: B023
        assert sorted(found) == [values for values in truths if truths[values] == truth] != []


def test_the_default_solver_stays():
    assert cp.SolverLookup.lookup("wcsp") is CPM_wcsp is not cp.SolverLookup.lookup()


def test_repeated_solves_see_new_constraints_and_objectives():
    solver = CPM_wcsp(cp.Model(x + y == z, maximize=x - y))
    assert (solver.solve(), solver.objective_value(), solver.status().exitstatus) == (
        True,
        3,
        ExitStatus.OPTIMAL,
    )
    solver += y > 0
    solver.minimize(z * y)
    assert (solver.solve(seed=3), solver.objective_value(), solver.result.bound) == (True, 0, 0)
    assert solver.solveAll() == 2
    assert (solver.solveAll(solution_limit=1), solver.status().exitstatus) == (1, ExitStatus.FEASIBLE)
    solver += x > z
    assert (solver.solve(), x.value(), solver.objective_value()) == (False, None, None)
    assert solver.status().exitstatus == ExitStatus.UNSATISFIABLE


def test_assumptions_cores_and_an_objective_under_them():
    a, b, c = cp.boolvar(shape=3)
    solver = CPM_wcsp(cp.Model(a.implies(x > y), (~b).implies(y > x), c.implies(z == 1)))
    assert not solver.solve(assumptions=[c, a, ~b])
    assert {str(each) for each in solver.get_core()} == {str(a), str(~b)}
    assert not solver.solve(assumptions=[c, ~c])
    assert solver.solve(assumptions=[c, ~b]) and y.value() > x.value() and z.value() == 1
    with pytest.raises(ValueError, match="core"):
        solver.get_core()
    solver += x == 2
    assert not solver.solve(assumptions=[c, ~b])
    solver.maximize(y + z)
    assert solver.solve(assumptions=[a, c]) and solver.objective_value() == 2


def test_cpmpys_tools_find_a_minimal_conflict():
    rules = [x > y, z == 1, y > z, p | q]
    assert sorted(map(str, mus(rules, solver="wcsp"))) == sorted(map(str, rules[:3]))


def test_a_hint_is_tried_first():
    many = cp.intvar(0, 50, shape=3)
    solver = CPM_wcsp(cp.Model(cp.AllDifferent(many), p | q))
    solver.solution_hint([many, ~p, q], [[17, 4, 33], False, True])
    assert solver.solve() and (*many.value(), p.value(), q.value()) == (17, 4, 33, True, True)


def test_a_time_limit_ends_a_hard_search():
    marks = cp.intvar(0, 3000, shape=14)
    gaps = [marks[j] - marks[i] for j in range(14) for i in range(j)]
    solver = CPM_wcsp(cp.Model(cp.IncreasingStrict(marks), cp.AllDifferent(gaps), minimize=marks[-1]))
    found = solver.solve(time_limit=0.3)
    assert solver.status().exitstatus == (ExitStatus.FEASIBLE if found else ExitStatus.UNKNOWN)


def test_values_beyond_32_bits():
    wide = cp.intvar(-(10**12), 10**12)
    assert cp.Model(3 * wide <= 10**11, maximize=wide).solve("wcsp") and wide.value() == 33_333_333_333


def test_a_direct_constraint_is_refused():
    with pytest.raises(NotSupportedError, match="AddAllDifferent"):
        CPM_wcsp(cp.Model(cp.DirectConstraint("AddAllDifferent", ([x, y],))))
