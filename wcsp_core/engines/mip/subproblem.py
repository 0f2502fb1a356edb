"""What HiGHS searches, and the checks between its floating point and the board."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from wcsp_core.arrays import Flags
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.mip.highs import highs_of, outcome_of_run
from wcsp_core.engines.mip.precision import rounded_up
from wcsp_core.engines.mip.program import Program
from wcsp_core.running.isolation import Link


class Incumbent:
    """The board's best solution, as truth values of the formula."""

    def __init__(self, formula: Formula, program: Program, link: Link) -> None:
        self._formula, self._program, self._link = formula, program, link
        self._truths: Flags | None = None
        self._cost: int | None = None

    def offer(self, truths: Flags, cost: int) -> None:
        self._truths, self._cost = truths, cost
        self._link.offer(self._formula.restore(truths), cost)

    def truths(self) -> Flags | None:
        if self._link.best is not None and self._cost != self._link.upper:
            self._cost = self._link.upper
            self._truths = self._completed(self._program.fixed(self._formula.reduce(self._link.best)))
        return self._truths

    def _completed(self, rest: Program) -> Flags | None:
        """The model's values say nothing of the auxiliary variables, so HiGHS fills them in."""
        if not len(rest.costs):
            return rest.origin
        highs = highs_of(rest, integral=True, mip_max_nodes=10)
        failed = outcome_of_run(highs) is None
        self._link.work(1e-3 + 1e-6 * len(self._program.coefficients))
        if failed or not (solution := highs.getSolution()).value_valid:
            return None
        return rest.truths(np.array(solution.col_value) > 0.5)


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

    def offer(self, point: Flags) -> None:
        cost = self.program.cost(point)
        if cost < self.link.upper and self.program.holds(point):
            self.incumbent.offer(self.program.truths(point), cost)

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
            self.offer(np.zeros(0, np.bool_))
            self.prove(Fraction(0))
        else:
            return False
        return True

    def best_point(self) -> Flags | None:
        truths = self.incumbent.truths()
        return None if truths is None else self.program.point(truths)
