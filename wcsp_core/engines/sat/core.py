"""The `core` engine: core-guided search by OLL."""

from typing import NamedTuple

from wcsp_core import tuning
from wcsp_core.encodings.clauses.totalizer import Totalizer
from wcsp_core.engines.sat.exclusions import cliques, probe
from wcsp_core.engines.sat.oracle import Oracle
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.isolation import Link, isolated

_TERM_SECONDS = 3e-7


def core(problem: Problem, board: Board) -> Steps:
    formula = problem.formula

    def search(link: Link) -> None:
        Oll(Oracle(formula, link, problem.options.seed)).search()

    yield from isolated(search, "core", board, problem.stop)


class Core(NamedTuple):
    literals: list[int]
    """One of them is true."""
    weight: int


class Oll:
    """Rewrites the objective, core by core, until a solution pays nothing but `lower`.

    A solution that beats the incumbent costs `lower`, plus the `weights` of its true literals, plus what it
    owes to the `unrelaxed` cores and to totalizer outputs beyond those that have a weight so far.
    """

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.link, self.cnf, formula = oracle, oracle.link, oracle.cnf, oracle.formula
        self.lower = formula.constant
        terms = zip(formula.cost_literals.tolist(), formula.cost_weights.tolist(), strict=True)
        self.weights: dict[int, int] = dict(terms)
        self.outputs: dict[int, tuple[Totalizer, int]] = {}
        """The count that each totalizer output stands for."""
        self.unrelaxed: list[Core] = []

    def search(self) -> None:
        self.relax_at_most_ones()
        if not self.oracle.has_solution():
            return
        level = self.stratum(max(self.weights.values(), default=0) + 1)
        while True:
            self.harden()
            started = self.oracle.seconds
            if self.oracle.solve(self.assumptions(level)):
                self.oracle.offer()
                # Weight-aware core extraction: totalizers wait until the stratum has no more cores.
                if self.unrelaxed:
                    self.relax_cores()
                else:
                    level = self.stratum(level)
            elif literals := self.minimised_core(self.oracle.seconds - started):
                self.link.count("cores", 1)
                self.cnf.add(*literals)
                self.unrelaxed.append(Core(literals, self.pay(literals, 1)))
            else:
                return self.link.prove(self.link.upper)

    def stratum(self, above: int) -> int:
        """The next least weight to assume: over half of the heaviest that is still left out."""
        return max((weight for weight in self.weights.values() if weight < above), default=0) // 2 + 1

    def assumptions(self, level: int) -> list[int]:
        self.oracle.spend(_TERM_SECONDS * len(self.weights))
        return [
            -literal for literal in self.heaviest_first([x for x, w in self.weights.items() if w >= level])
        ]

    def heaviest_first(self, literals: list[int]) -> list[int]:
        return sorted(literals, key=self.weights.__getitem__, reverse=True)

    def harden(self) -> None:
        gap = self.link.upper - self.lower
        for literal in [literal for literal, weight in self.weights.items() if weight >= gap]:
            self.cnf.add(-literal)
            del self.weights[literal]

    def minimised_core(self, seconds: float) -> list[int]:
        """Drop the lightest literals first, for little more than the seconds that the core took to find."""
        untried, needed = self.heaviest_first([-assumption for assumption in self.oracle.core()]), list[int]()
        enough = self.oracle.seconds + tuning.CORE_MINIMISING_SECONDS + seconds
        while untried and len(untried) + len(needed) > 1 and self.oracle.seconds < enough:
            literal = untried.pop()
            if self.oracle.solve([-other for other in needed + untried], tuning.CORE_PATIENCE) is False:
                smaller = set(self.oracle.core())
                untried = [other for other in untried if -other in smaller]
            else:
                needed.append(literal)
        return needed + untried

    def pay(self, literals: list[int], true: int) -> int:
        """At least `true` of the literals hold: move their least weight to the bound, and return it."""
        least = min(self.weights[literal] for literal in literals)
        for literal in literals:
            self.weights[literal] -= least
            if not self.weights[literal]:
                del self.weights[literal]
        self.raise_bound(true * least)
        return least

    def raise_bound(self, amount: int) -> None:
        self.lower += amount
        self.link.prove(min(self.lower, self.link.upper))  # hardening prunes by the incumbent

    def relax_at_most_ones(self) -> None:
        forced, neighbours = probe(self.oracle, list(self.weights))
        for literal in forced:
            self.cnf.add(literal)
            self.pay([literal], 1)
        for clique in cliques(self.oracle, neighbours, self.weights):
            all_true = self.cnf.variable()
            self.cnf.add(all_true, *(-literal for literal in clique))
            self.weights[all_true] = self.pay(clique, len(clique) - 1)

    def relax_cores(self) -> None:
        for literals, weight in self.unrelaxed:
            for totalizer, count in [self.outputs[x] for x in literals if x in self.outputs]:
                self.charge(totalizer, count + 1, weight)
            totalizer = Totalizer(self.cnf, literals)
            self.charge(totalizer, self.exhaust(totalizer, weight), weight)
        self.unrelaxed.clear()

    def exhaust(self, totalizer: Totalizer, weight: int) -> int:
        """Pay for each count that is quickly proved to be reached, and return the first other."""
        count = 2
        while (
            count <= totalizer.size
            and self.oracle.solve([-totalizer.at_least(count)], tuning.CORE_PATIENCE) is False
        ):
            self.cnf.add(totalizer.at_least(count))
            self.raise_bound(weight)
            count += 1
        return count

    def charge(self, totalizer: Totalizer, count: int, weight: int) -> None:
        if count <= totalizer.size:
            output = totalizer.at_least(count)
            self.outputs[output] = totalizer, count
            self.weights[output] = self.weights.get(output, 0) + weight
