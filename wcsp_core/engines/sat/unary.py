"""An objective that is one order-encoded integer, such as a makespan."""

from bisect import bisect_right
from itertools import accumulate, pairwise

import numpy as np

from wcsp_core.encodings.formula import Formula
from wcsp_core.engines.sat.objective import Limit
from wcsp_core.engines.sat.oracle import Oracle


def unary_terms(formula: Formula) -> list[tuple[int, int]] | None:
    """The cost literals with their weights, if each implies the one before by a binary clause."""
    clauses, literals = formula.clauses, formula.cost_literals
    pairs = clauses.select(clauses.lengths == 2).items.reshape(-1, 2)
    pairs = pairs[np.isin(np.abs(pairs), np.abs(literals)).all(axis=1)].tolist()
    stated = {frozenset(pair) for pair in pairs}
    terms = list(zip(literals.tolist(), formula.cost_weights.tolist(), strict=True))
    for ordered in (terms, terms[::-1]):
        if all(frozenset((low, -high)) in stated for (low, _), (high, _) in pairwise(ordered)):
            return ordered
    return None


class UnaryObjective:
    """Each bound is one of the literals, so it needs no diagram."""

    def __init__(self, oracle: Oracle, terms: list[tuple[int, int]]) -> None:
        self._literals = [literal for literal, _ in terms]
        self._costs = list(accumulate((weight for _, weight in terms), initial=oracle.formula.constant))
        self._cnf = oracle.cnf

    def refine(self) -> None:
        """The literals are exact."""

    def at_most(self, cost: int) -> Limit:
        place = max(bisect_right(self._costs, cost), 1)
        if place == len(self._costs):
            return Limit(self._cnf.variable(), cost)
        return Limit(-self._literals[place - 1], self._costs[place] - 1)
