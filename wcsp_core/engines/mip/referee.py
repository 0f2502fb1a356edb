"""Stands between floating point and the board."""

import math
from dataclasses import dataclass

import numpy as np

from wcsp_core.arrays import Flags
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.mip.highs import highs_of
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
        highs.run()
        self._link.work(1e-3 + 1e-6 * len(self._program.coefficients))
        solution = highs.getSolution()
        return rest.truths(np.array(solution.col_value) > 0.5) if solution.value_valid else None


@dataclass(frozen=True)
class Referee:
    """Rechecks each point of a program in integers, and caps the bounds that are proved on it."""

    program: Program
    incumbent: Incumbent
    link: Link
    ceiling: int
    """A solution that is not among the program's points costs at least this."""

    def offer(self, point: Flags) -> None:
        cost = self.program.cost(point)
        if cost < self.link.upper and self.program.holds(point):
            self.incumbent.offer(self.program.truths(point), cost)

    def prove(self, bound: float) -> None:
        """No point has `costs @ x` below the bound, which may be infinite."""
        if bound == math.inf:
            self.link.prove(min(self.ceiling, self.link.upper))
        elif bound > -math.inf:
            self.link.prove(min(self.ceiling, self.link.upper, rounded_up(self.program, bound)))

    def best_point(self) -> Flags | None:
        truths = self.incumbent.truths()
        return None if truths is None else self.program.point(truths)
