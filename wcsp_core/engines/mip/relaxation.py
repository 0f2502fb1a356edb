"""The linear relaxation of a program, and what its reduced costs say of each column."""

import math
from typing import Any, NamedTuple

import numpy as np
from highspy import HighsModelStatus, cb

from wcsp_core.arrays import Flags, Floats
from wcsp_core.engines.mip.highs import highs_of
from wcsp_core.engines.mip.precision import scale_of
from wcsp_core.engines.mip.program import Program
from wcsp_core.running.isolation import Link


class Relaxation(NamedTuple):
    bound: float
    """On `costs @ x`; infinite if there is no solution."""
    values: Floats
    preferred: Flags
    """The value that each column's reduced cost favours."""
    penalties: Floats
    """A point costs at least the bound plus this for each column that has its other value."""


def relax(program: Program, link: Link) -> Relaxation:
    size, rows, entries = len(program.costs), len(program.columns), len(program.coefficients)
    pivot_seconds, counted = 1e-5 + 6e-9 * (size + 2 * rows) + 1e-9 * entries, 0

    def on_pivots(_kind: int, _message: str, output: Any, *_: Any) -> None:
        nonlocal counted
        link.count("pivots", max(0, output.simplex_iteration_count - counted))
        link.work(pivot_seconds * max(0, output.simplex_iteration_count - counted))
        counted = output.simplex_iteration_count

    highs = highs_of(program, integral=False, presolve="off")
    highs.setCallback(on_pivots, None)
    highs.startCallback(cb.HighsCallbackType.kCallbackSimplexInterrupt)
    highs.run()
    link.work(1e-3 + 2e-7 * entries)
    if highs.getModelStatus() != HighsModelStatus.kOptimal:
        nothing = _lagrangian(program, np.zeros(size), np.zeros(rows))
        return (
            nothing._replace(bound=math.inf)
            if highs.getModelStatus() == HighsModelStatus.kInfeasible
            else nothing
        )
    solution = highs.getSolution()
    return _lagrangian(program, np.array(solution.col_value), np.array(solution.row_dual) / scale_of(program))


def _lagrangian(program: Program, values: Floats, duals: Floats) -> Relaxation:
    """These figures hold for any multipliers, so they owe nothing to the simplex method's tolerances."""
    terms = program.coefficients * duals[program.columns.owners]
    reduced_costs = program.costs - np.bincount(program.columns.items, terms, len(program.costs))
    sides = np.where(duals > 0, program.lower, program.upper)
    bound = math.fsum(np.concatenate((duals * sides, np.minimum(reduced_costs, 0))).tolist())
    return Relaxation(bound, values, reduced_costs < 0, np.abs(reduced_costs))
