"""Bounds on a formula's objective, as literals to assume."""

from typing import NamedTuple

from wcsp_core import tuning
from wcsp_core.caching import cached_property
from wcsp_core.encodings.clauses.adder import Adder
from wcsp_core.encodings.clauses.bdd import Node, SharedBdd
from wcsp_core.engines.sat.oracle import Oracle

_NODE_SECONDS = 5e-6


class Limit(NamedTuple):
    literal: int
    """Implies that the cost is within the bound."""
    highest: int
    """If the literal cannot hold, every solution costs more than this."""


class Objective:
    """One shared BDD serves all bounds while it fits its budget.

    After that an adder keeps the bounds exact, and a diagram over coarser weights propagates for it.
    """

    def __init__(self, oracle: Oracle, *, decreasing: bool, budget: int = tuning.SROBDD_FIRST_NODES) -> None:
        self._oracle, self._cnf, self._link, formula = oracle, oracle.cnf, oracle.link, oracle.formula
        self._constant, self._budget = formula.constant, budget
        room = self._link.upper - formula.constant
        terms = list(zip(formula.cost_weights.tolist(), formula.cost_literals.tolist(), strict=True))
        self._cnf.clauses += [[-literal] for weight, literal in terms if weight >= room]
        terms = sorted(
            (term for term in terms if term[0] < room), key=lambda term: term[0], reverse=decreasing
        )
        self._weights, self._literals = [weight for weight, _ in terms], [literal for _, literal in terms]
        self.start_diagram()

    def start_diagram(self, divisor: int = 1) -> None:
        """Weights are rounded down, so a coarse diagram cuts off nothing that is within the bound."""
        kept = [at for at, weight in enumerate(self._weights) if weight >= divisor]
        weights = [self._weights[at] // divisor for at in kept]
        self._divisor, self._diagram = (
            divisor,
            SharedBdd(self._cnf, [self._literals[at] for at in kept], weights),
        )

    def refine(self) -> None:
        """The search is hard enough to deserve a larger diagram."""
        if self._divisor > 1 and self._budget < tuning.SROBDD_MOST_NODES:
            self._budget *= 4
            self.start_diagram()

    def at_most(self, cost: int) -> Limit:
        bound = cost - self._constant
        while (root := self._root(bound // self._divisor)) is None:
            self._coarsen()
        if self._divisor == 1:
            return Limit(root[2], self._constant + root[1])
        literal = self._adder.at_most(bound)
        self._cnf.add(-literal, root[2])
        return Limit(literal, cost)

    def _root(self, bound: int) -> Node | None:
        cnf, diagram = self._cnf, self._diagram
        if bound >= diagram.total:
            return bound, bound, cnf.variable()
        size, clauses = cnf.size, len(cnf.clauses)
        intervals, built, reused = diagram.intervals, diagram.built, diagram.reused
        root = diagram.at_most(bound, self._budget - intervals)
        self._oracle.spend(_NODE_SECONDS * (diagram.intervals - intervals))
        if root is None:
            cnf.size, cnf.clauses[clauses:] = size, []
        else:
            self._link.count("bdd_nodes_built", diagram.built - built)
            self._link.count("bdd_nodes_reused", diagram.reused - reused)
        return root

    def _coarsen(self) -> None:
        """A layer has at most one node for each multiple of the divisor below the incumbent."""
        self._link.count("bdd_overflows", 1)
        widest = min(self._link.upper - self._constant, sum(self._weights))
        self.start_diagram(max(2 * self._divisor, widest * len(self._weights) // self._budget + 1))

    @cached_property
    def _adder(self) -> Adder:
        return Adder(self._cnf, self._literals, self._weights)
