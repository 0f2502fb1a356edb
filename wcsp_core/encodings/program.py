"""An integer program, in exact integers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core.arrays import Flags, Ints, Longs, Ragged, exact_sum, starts_of
from wcsp_core.caching import cached_property


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `constant + unit * (costs @ x)` under `lower <= coefficients @ x[columns] <= upper`."""

    columns: Ragged
    coefficients: Longs
    lower: Longs
    upper: Longs
    widths: Longs
    """Each column takes the integers from 0 to this."""
    costs: Longs
    """Not negative. Each times its width fits 63 bits, though their sum may not."""
    unit: int
    constant: int
    variables: Longs
    """The flat variable of each column."""
    origin: Longs
    """The value of each flat variable when all columns are 0."""
    signs: Longs
    """1 for each flat variable that rises with its column, and -1 for one that falls."""
    restore: Callable[[Longs], Ints]
    reduce: Callable[[Ints], tuple[Ints, Longs]]
    """As those of the flat model."""
    swaps: tuple[tuple[int, int, int, int], ...] = ()
    """A variable and the one value that dominance left it; then the variable and value that stand in."""

    @cached_property
    def extremes(self) -> tuple[Longs, Longs]:
        """The least and the greatest sum that each row can have."""
        ends = self.coefficients * self.widths[self.columns.items]
        return self.columns.sums(np.minimum(ends, 0)), self.columns.sums(np.maximum(ends, 0))

    @cached_property
    def binding(self) -> tuple[Flags, Flags]:
        """The rows whose lower side, and those whose upper side, some point breaks."""
        least, most = self.extremes
        return self.lower > least, self.upper < most

    def rounded(self, values: ArrayLike) -> Longs:
        """The nearest point."""
        return np.rint(values).clip(0, 2.0**62).astype(np.int64).clip(0, self.widths)

    def holds(self, point: Longs) -> bool:
        sums = self.columns.sums(self.coefficients * point[self.columns.items])
        return bool(((self.lower <= sums) & (sums <= self.upper)).all())

    def cost(self, point: Longs) -> int:
        return self.constant + self.unit * exact_sum(self.costs * point)

    def cost_from(self, bound: Fraction) -> int:
        """The least cost that a lower bound on `costs @ x` leaves possible."""
        return self.constant + self.unit * math.ceil(bound)

    def values(self, point: Longs) -> Longs:
        values = self.origin.copy()
        values[self.variables] += self.signs[self.variables] * point
        return values

    def point(self, values: Longs) -> Longs | None:
        """One that costs no more than a solution, or None if that is at odds with a fixed variable."""
        values = values.copy()
        for variable, left, other, instead in self.swaps:
            if values[variable] != left:
                values[variable], values[other] = left, instead
        point: Longs = ((values - self.origin) * self.signs)[self.variables]
        return point if np.array_equal(self.values(point), values) else None

    def fixed(self, variables: Ints, values: Longs) -> "Program":
        """What is left when some flat variables have these values, or the nearest within their bounds."""
        free, given = np.ones(len(self.origin), np.bool_), self.origin.copy()
        free[variables], given[variables] = False, values
        point = ((given - self.origin) * self.signs)[self.variables].clip(0, self.widths)
        return self.restricted(free[self.variables], point)

    def restricted(self, free: Flags, point: Longs) -> "Program":
        """Over the free columns alone. The others keep their values at the point."""
        items, kept, point = self.columns.items, free[self.columns.items], point * ~free
        shifts = self.columns.sums(self.coefficients * point[items])
        numbers = np.cumsum(free, dtype=np.int32) - 1
        return replace(
            self,
            columns=Ragged(starts_of(self.columns.sums(kept)), numbers[items[kept]]),
            coefficients=self.coefficients[kept],
            lower=self.lower - shifts,
            upper=self.upper - shifts,
            widths=self.widths[free],
            costs=self.costs[free],
            constant=self.cost(point),
            variables=self.variables[free],
            origin=self.values(point),
        )
