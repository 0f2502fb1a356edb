"""What HiGHS searches, and the checks between its floating point and the board."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.encodings.program import Program
from wcsp_core.engines.mip.highs import highs_of, outcome_of_run
from wcsp_core.engines.mip.precision import rounded_up
from wcsp_core.running.isolation import Link


class Incumbent:
    """The board's best solution, as values of the flat variables."""

    def __init__(self, program: Program, link: Link) -> None:
        self._program, self._link = program, link
        self._values: Longs | None = None
        self._cost: int | None = None

    def offer(self, values: Longs, cost: int) -> None:
        self._values, self._cost = values, cost
        self._link.offer(self._program.restore(values), cost)

    def values(self) -> Longs | None:
        if self._link.best is not None and self._cost != self._link.upper:
            self._cost = self._link.upper
            self._values = self._completed(self._program.fixed(*self._program.reduce(self._link.best)))
        return self._values

    def _completed(self, rest: Program) -> Longs | None:
        """The model's values say nothing of the auxiliary variables, so HiGHS fills them in."""
        point = np.zeros(len(rest.costs), np.int64)
        if len(point):
            highs = highs_of(rest, integral=True, mip_max_nodes=10)
            failed = outcome_of_run(highs) is None
            self._link.work(1e-3 + 1e-6 * len(self._program.coefficients))
            if failed or not (solution := highs.getSolution()).value_valid:
                return None
            point = rest.rounded(solution.col_value)
        return rest.values(point) if rest.holds(point) else None


@dataclass(frozen=True)
class Subproblem:
    """Rechecks each point of a program in integers, and caps the bounds that are proved on it."""

    program: Program
    incumbent: Incumbent
    link: Link
    ceiling: int
    """A solution that is not among the program's points costs at least this."""
    trusted: bool
    """Whether HiGHS's own bounds count."""

    def offer(self, point: Longs) -> None:
        cost = self.program.cost(point)
        if cost < self.link.upper and self.program.holds(point):
            self.incumbent.offer(self.program.values(point), cost)

    def prove(self, bound: Fraction) -> None:
        """No point has `costs @ x` below the bound."""
        self.link.prove(min(self.ceiling, self.program.cost_from(bound)))

    def refute(self) -> None:
        """There is no point."""
        self.link.prove(self.ceiling)

    def estimate(self, bound: float) -> None:
        """As `prove`, on HiGHS's word. An infinite bound is a verdict of infeasibility, and never counts."""
        if self.trusted and math.isfinite(bound):
            self.link.estimate(min(self.ceiling, rounded_up(self.program, bound)))

    def settle(self) -> bool:
        """Solve it here, exactly, if it has no column or a row that no point meets."""
        program, (least, most) = self.program, self.program.extremes
        if (np.maximum(program.lower, least) > np.minimum(program.upper, most)).any():
            self.refute()
        elif not len(program.costs):
            self.offer(np.zeros(0, np.int64))
            self.prove(Fraction(0))
        else:
            return False
        return True

    def best_point(self) -> Longs | None:
        values = self.incumbent.values()
        return None if values is None else self.program.point(values)
