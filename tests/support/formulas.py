"""Holds a Formula and a Program against the checker, one assignment at a time."""

import numpy as np
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Solver

from tests.support.brute_force import assignments
from wcsp_core.encodings.clauses.rows import clauses_of
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.encodings.to_program import program_of
from wcsp_core.engines.mip.highs import highs_of
from wcsp_core.flat.flatten import flatten
from wcsp_core.model.checker import price
from wcsp_core.running.stop import Stop


def hard_clauses(formula):
    """With the empty clause, which some solvers mishandle, as a contradiction."""
    size, clauses = clauses_of(formula)
    return [[-size - 1], *(clause.tolist() or [size + 1] for clause in clauses)]


def least_cost(formula, clauses, units):
    """Of a formula that is satisfiable with the units, and a solution of that cost."""
    problem = WCNF()
    problem.extend(clauses + [[unit] for unit in units])
    for literal, weight in zip(formula.cost_literals.tolist(), formula.cost_weights.tolist(), strict=True):
        problem.append([-literal], weight)
    with RC2(problem) as solver:
        solution = solver.compute()
        return formula.constant + solver.cost, solution


def assert_well_formed(formula):
    assert len(set(abs(formula.cost_literals))) == len(formula.cost_literals)
    assert (formula.cost_weights > 0).all() and (formula.rows.coefficients > 0).all()
    assert all(len(set(abs(row))) == len(row) for row in formula.rows.literals)
    for literals in (formula.clauses.items, formula.rows.literals.items, formula.cost_literals):
        assert literals.dtype == np.int32 and ((abs(literals) >= 1) & (abs(literals) <= formula.size)).all()


def assert_encodes(model, some=None):
    """Each assignment costs in the formula what it costs in the model, and is restored from it."""
    formula = formula_of(flatten(model, Stop()), Stop())
    assert_well_formed(formula)
    clauses = hard_clauses(formula)
    with Solver("glucose4", bootstrap_with=clauses) as solver:
        for values in assignments(model.variables.sizes) if some is None else some:
            expected, units = price(model, values), formula.reduce(values).tolist()
            if not solver.solve(units):
                assert expected is None, values
                continue
            cost, solution = formula.constant, solver.get_model()
            if len(formula.cost_literals):
                cost, solution = least_cost(formula, clauses, units)
            restored = formula.restore(np.isin(np.arange(1, formula.size + 1), solution))
            # A value that flattening has ruled out has no literals, so its units may state another.
            assert expected is None or (restored == values).all()
            assert price(model, restored) == (cost if model.top is None or cost < model.top else None), values
    return formula


def cheapest_point(program, indices):
    """The cost and the value indices of the best solution near these; None twice if there is none."""
    rest = program.fixed(*program.reduce(indices))
    highs = highs_of(rest, integral=True, mip_rel_gap=0.0)
    highs.run()
    point = rest.rounded(highs.getSolution().col_value or np.zeros(len(rest.costs)))
    return (rest.cost(point), rest.restore(rest.values(point))) if rest.holds(point) else (None, None)


def assert_programs(model, most=8):
    """On some solutions and some other assignments of a model that has no `top`."""
    program, sides = program_of(flatten(model, Stop()), Stop()), ([], [])
    for values in assignments(model.variables.sizes):
        sides[price(model, values) is None].append(values)
    for values in (values for side in sides for values in side[:: len(side) // most + 1]):
        cost, restored = cheapest_point(program, values)
        assert price(model, values) is None or np.array_equal(restored, values), values
        assert cost is None or price(model, restored) == cost, values
