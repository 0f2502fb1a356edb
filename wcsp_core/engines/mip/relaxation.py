"""The linear relaxation of a program, and what its reduced costs say of each column.

HiGHS only suggests multipliers. The rows are added up in integers, so the bound holds whatever its error
(Neumaier and Shcherbina 2004).
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from highspy import HighsModelStatus, HighsStatus, cb
from numpy.typing import NDArray

from wcsp_core.arrays import Flags, Floats, Longs
from wcsp_core.encodings.program import Program
from wcsp_core.engines.mip.highs import highs_of, listen, outcome_of_run
from wcsp_core.engines.mip.precision import row_scales_of, scale_of
from wcsp_core.running.isolation import Link

_SPARE_BITS = 12
"""Rounding the multipliers loses at most this many binary places of the bound."""


class Lagrangian(NamedTuple):
    """A point has `costs @ x` of at least `bound`, plus a penalty for each step from a preferred end."""

    bound: Fraction
    reduced_costs: NDArray[Any]
    """Integers, over the denominator."""
    denominator: int

    @property
    def preferred(self) -> Flags:
        """The columns that are cheapest at their upper end."""
        return np.asarray(self.reduced_costs < 0, np.bool_)

    @property
    def penalties(self) -> Floats:
        """Rounded, and so only for choosing columns."""
        return np.asarray(np.abs(self.reduced_costs) / self.denominator, np.float64)

    def bound_if_any_differs(self, columns: Flags) -> Fraction:
        return self.bound + Fraction(int(np.abs(self.reduced_costs[columns]).min()), self.denominator)


def relax(program: Program, link: Link) -> tuple[Lagrangian, Floats] | None:
    """With the relaxation's solution, as far as there is one. None if the program has no point."""
    size, rows, entries = len(program.costs), len(program.columns), len(program.coefficients)
    pivot_seconds, counted = 1e-5 + 6e-9 * (size + 2 * rows) + 1e-9 * entries, 0

    def on_pivots(_kind: int, _message: str, output: Any, *_: Any) -> None:
        nonlocal counted
        link.count("pivots", max(0, output.simplex_iteration_count - counted))
        link.work(pivot_seconds * max(0, output.simplex_iteration_count - counted))
        counted = output.simplex_iteration_count

    highs = highs_of(program, integral=False, presolve="off")
    listen(highs, on_pivots, [cb.HighsCallbackType.kCallbackSimplexInterrupt])
    outcome, values, duals = outcome_of_run(highs), np.zeros(size), np.zeros(rows)
    link.work(1e-3 + 2e-7 * entries)
    if outcome == HighsModelStatus.kInfeasible and _is_refuted(program, highs):
        return None
    if outcome == HighsModelStatus.kOptimal and (solution := highs.getSolution()).dual_valid:
        values = np.array(solution.col_value)
        duals = np.array(solution.row_dual) * row_scales_of(program) / scale_of(program)
    return lagrangian(program, program.costs, duals), values


def _is_refuted(program: Program, highs: Any) -> bool:
    """Farkas's lemma: a ray is a proof if it gives a positive bound where nothing costs anything."""
    status, has_ray, ray = highs.getDualRay()
    if status == HighsStatus.kError or not has_ray or not 0 < (longest := np.abs(ray).max()) < math.inf:
        return False
    multipliers = ray / longest * row_scales_of(program) * 2.0**40
    return lagrangian(program, np.zeros_like(program.costs), multipliers).bound > 0


def lagrangian(program: Program, costs: Longs, multipliers: Floats) -> Lagrangian:
    """Exact for any multipliers: each is rounded first, and the rounded ones are as valid."""
    rows = np.flatnonzero(np.isfinite(multipliers) & (np.abs(multipliers) < 2.0**200) & (multipliers != 0))
    columns, multipliers = program.columns.select(rows), multipliers[rows]
    coefficients = program.coefficients[program.columns.positions(rows)]
    sides = np.where(multipliers > 0, program.lower[rows], program.upper[rows])
    widths = program.widths.astype(np.float64)
    weights = np.bincount(columns.owners, np.abs(coefficients) * widths[columns.items], len(rows))
    weights = weights + np.abs(sides.astype(np.float64))
    denominator = 1 << int(weights.sum()).bit_length() + _SPARE_BITS
    scaled = np.trunc(multipliers * float(denominator))
    largest = np.abs(scaled) @ (weights + 1) + (costs @ widths + 1) * float(denominator)
    whole = np.array([int(each) for each in scaled.tolist()], np.int64 if largest < 2.0**62 else object)
    reduced_costs = costs.astype(whole.dtype) * denominator
    np.subtract.at(reduced_costs, columns.items, coefficients.astype(whole.dtype) * whole[columns.owners])
    savings = np.minimum(reduced_costs, 0) * program.widths.astype(whole.dtype)
    total = int((whole * sides.astype(whole.dtype)).sum()) + int(savings.sum())
    return Lagrangian(Fraction(total, denominator), reduced_costs, denominator)
