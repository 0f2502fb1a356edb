"""Where to branch: weighted degree over domain size, last conflict, and splitting of large domains."""

import math

from wcsp_core.arrays import Ints
from wcsp_core.kernel.layer import struct
from wcsp_core.network.consistency.state import State

EQUAL, UNEQUAL, AT_MOST, ABOVE = 0, 1, 2, 3
"""A decision is one integer: variable, value and relation. Its last bit negates it."""
NONE = -1


@struct
class Branching:
    state: State
    preferred: Ints
    """The values of the best solution, to search near it first; NONE where there is none."""
    split_above: int
    urgency: float
    last_conflict: int = NONE

    def choose_variable(self) -> int:
        """Of the current cluster; NONE if they are all assigned.

        A variable with a value near the cutoff is urgent. Since a domain is split and not enumerated,
        its size counts for less than in the classic ratio.
        """
        domains = self.state.domains
        last = self.last_conflict
        if last != NONE and domains.cluster_of[last] == domains.cluster and domains.is_free(last):
            return last
        best, best_score, slack = NONE, -1.0, domains.cutoff - domains.bound
        for x in domains.free_variables():
            urgency = 1 + self.urgency * domains.dearest(x) / slack
            score = (1 + self.weighted_degree(x)) * urgency / math.sqrt(domains.size[x])
            if score > best_score:
                best, best_score = x, score
        return best

    def weighted_degree(self, x: int) -> float:
        arcs = self.state.arcs
        wide = self.state.degree(x) - arcs.degree[x]
        weight = wide + self.state.domains.conflicts[x] if wide else 0.0
        for arc in arcs.of(x):
            weight += arcs.weights[arc >> 1]
        self.state.domains.work += 6 + arcs.degree[x]
        return float(weight)

    def choose_value(self, x: int) -> int:
        domains = self.state.domains
        if self.preferred[x] != NONE and domains.cost(x, self.preferred[x]) >= 0:
            return int(self.preferred[x])
        best = int(domains.support[x])
        for a in domains.values(x):
            if domains.cost(x, best) != 0:
                best = a
        return best

    def decide(self, x: int) -> int:
        domains, a = self.state.domains, self.choose_value(x)
        if domains.size[x] <= self.split_above:
            return x << 34 | a << 2 | EQUAL
        low = high = a
        for b in domains.values(x):
            low, high = min(low, b), max(high, b)
        middle = (low + high) // 2
        return x << 34 | middle << 2 | (AT_MOST if a <= middle else ABOVE)

    def apply(self, decision: int) -> None:
        domains = self.state.domains
        x, a, relation = decision >> 34, (decision >> 2) & 0xFFFFFFFF, decision & 3
        if relation == UNEQUAL:
            domains.exclude(x, a)
        elif relation == EQUAL:
            domains.keep_between(x, a, a)
        elif relation == AT_MOST:
            domains.keep_between(x, 0, a)
        else:
            domains.keep_between(x, a + 1, domains.width(x))
