"""A formula as a 0-1 program, in exact integers."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs, Ragged, exact_sum, starts_of
from wcsp_core.caching import cached_property
from wcsp_core.encodings.formula import Formula
from wcsp_core.model.boolean import NO_UPPER


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `constant + unit * (costs @ x)` under `lower <= coefficients @ x[columns] <= upper`."""

    columns: Ragged
    coefficients: Longs
    lower: Longs
    upper: Longs
    costs: Longs
    """Not negative."""
    unit: int
    constant: int
    variables: Longs
    """The index of each column's variable in the formula."""
    origin: Flags
    """The formula's truth values when all columns are 0. A column that is 1 flips its variable."""
    swaps: tuple[tuple[int, int], ...] = ()
    """Literals of the formula that were made false by dominance, each with the one that stands in, or 0."""

    @cached_property
    def extremes(self) -> tuple[Longs, Longs]:
        """The least and the greatest sum that each row can have."""
        sums = self.columns.sums
        return sums(np.minimum(self.coefficients, 0)), sums(np.maximum(self.coefficients, 0))

    @cached_property
    def binding(self) -> tuple[Flags, Flags]:
        """The rows whose lower side, and those whose upper side, some point breaks."""
        least, most = self.extremes
        return self.lower > least, self.upper < most

    def holds(self, point: Flags) -> bool:
        sums = self.columns.sums(self.coefficients * point[self.columns.items])
        return bool(((self.lower <= sums) & (sums <= self.upper)).all())

    def cost(self, point: Flags) -> int:
        return self.constant + self.unit * exact_sum(self.costs[point])

    def cost_from(self, bound: Fraction) -> int:
        """The least cost that a lower bound on `costs @ x` leaves possible."""
        return self.constant + self.unit * math.ceil(bound)

    def truths(self, point: Flags) -> Flags:
        truths = self.origin.copy()
        truths[self.variables] ^= point
        return truths

    def point(self, truths: Flags) -> Flags | None:
        """One that costs no more than a solution, or None if that is at odds with a fixed variable."""
        truths = truths.copy()
        for literal, other in self.swaps:
            if truths[abs(literal) - 1] == (literal > 0):
                truths[abs(literal) - 1] = literal < 0
                if other:
                    truths[abs(other) - 1] = other > 0
        point: Flags = (truths != self.origin)[self.variables]
        return point if np.array_equal(self.truths(point), truths) else None

    def fixed(self, literals: Ints) -> "Program":
        """What is left when some of the formula's literals are true."""
        signs = np.zeros(len(self.origin), np.int32)
        signs[np.abs(literals) - 1] = literals
        free = signs[self.variables] == 0
        return self.restricted(free, ~free & ((signs > 0) != self.origin)[self.variables])

    def restricted(self, free: Flags, ones: Flags) -> "Program":
        """Over the free columns alone. Of the others, `ones` are 1 and the rest 0."""
        items, kept = self.columns.items, free[self.columns.items]
        shifts = self.columns.sums(self.coefficients * ones[items])
        numbers = np.cumsum(free, dtype=np.int32) - 1
        return replace(
            self,
            columns=Ragged(starts_of(self.columns.sums(kept)), numbers[items[kept]]),
            coefficients=self.coefficients[kept],
            lower=self.lower - shifts,
            upper=self.upper - shifts,
            costs=self.costs[free],
            constant=self.cost(ones),
            variables=self.variables[free],
            origin=self.truths(ones),
        )


def program_of(formula: Formula) -> Program:
    """Each row, and the objective, is divided by the greatest common divisor of its coefficients."""
    clauses, rows = formula.clauses, formula.rows
    literals = Ragged.join([clauses, rows.literals])
    weights = np.concatenate((np.ones(len(clauses.items), np.int64), rows.coefficients))
    totals = literals.sums(weights)
    lower = np.concatenate((np.ones(len(clauses), np.int64), rows.lower)).clip(0, totals + 1)
    upper = np.concatenate((np.full(len(clauses), NO_UPPER), rows.upper)).clip(-1, totals)
    divisors, filled = np.ones(len(literals), np.int64), literals.lengths > 0
    divisors[filled] = np.gcd.reduceat(weights, literals.starts[:-1][filled])
    weights, lower, upper = weights // divisors[literals.owners], -(-lower // divisors), upper // divisors

    costs, origin = np.zeros(formula.size, np.int64), np.zeros(formula.size, np.bool_)
    unit = max(1, int(np.gcd.reduce(formula.cost_weights)))
    costs[np.abs(formula.cost_literals) - 1] = formula.cost_weights // unit
    origin[np.abs(formula.cost_literals) - 1] = formula.cost_literals < 0

    columns = Ragged(literals.starts, np.abs(literals.items) - 1)
    true_at_zero = (literals.items < 0) != origin[columns.items]
    shifts = columns.sums(weights * true_at_zero)
    coefficients, variables = np.where(true_at_zero, -weights, weights), np.arange(formula.size)
    return Program(
        columns,
        coefficients,
        lower - shifts,
        upper - shifts,
        costs,
        unit,
        formula.constant,
        variables,
        origin,
    )
