"""What the SAT engines share: a solver that holds the formula and offers its solutions."""

import math

import numpy as np

from wcsp_core.arrays import exact_sum
from wcsp_core.encodings.clauses.rows import encode_rows
from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.sat.solver import Solver
from wcsp_core.running.isolation import Link

_ENCODING_SECONDS = 1.5e-6
"""For each clause that a row's encoding makes."""


class Oracle(Solver):
    def __init__(self, formula: Formula, link: Link, seed: int) -> None:
        super().__init__(formula.size, formula.clauses, link, seed)
        self.formula, self.link = formula, link
        self._cheapest: float = math.inf
        link.prove(formula.constant)
        encode_rows(self.cnf, formula.rows, self._load_row)
        self.prefer((-formula.cost_literals).tolist())

    def has_solution(self) -> bool:
        """Find one, unless the board has one. Without any, the problem is proved infeasible."""
        if self.link.best is not None:
            return True
        if not self.solve():
            self.link.prove(self.link.upper)
            return False
        self.offer()
        return True

    def offer(self) -> None:
        """Offer the last call's solution if it is our best. On the model it may cost less than here."""
        formula, truths = self.formula, self.model(self.formula.size)
        paid = truths[np.abs(formula.cost_literals) - 1] == (formula.cost_literals > 0)
        cost = formula.constant + exact_sum(formula.cost_weights[paid])
        if cost < self._cheapest:
            self._cheapest = cost
            self.link.offer(formula.restore(truths), cost)

    def follow_incumbent(self) -> None:
        """Search near the board's best solution."""
        if self.link.best is not None:
            near = self.formula.reduce(self.link.best)
            cheap = -self.formula.cost_literals
            self.prefer(np.concatenate((cheap, near)).tolist())

    def _load_row(self) -> None:
        self.spend(_ENCODING_SECONDS * len(self.cnf.clauses))
        self.load()
