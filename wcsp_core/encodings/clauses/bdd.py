"""The shared reduced ordered BDD of a weighted sum, built by the interval algorithm of Abío et al."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from wcsp_core.encodings.clauses.cnf import Cnf

Node = tuple[int, int, int]
"""(lowest, highest, literal): the terms from the node's layer on sum to at most K, which is the same
condition for every K from `lowest` to `highest`. The literal implies that condition."""

_ALWAYS, _NEVER = 0, -1
"""What the two terminals have for a literal."""
_INFINITY = 1 << 256


class SharedBdd:
    """Encodes `sum of weight * literal <= bound` for any bounds, at two clauses a node.

    Unit propagation from a true root keeps its bound arc consistent.
    """

    def __init__(self, cnf: Cnf, literals: Sequence[int], weights: Sequence[int]) -> None:
        self._cnf, self._literals, self._weights = cnf, literals, weights
        totals = [*accumulate(reversed(weights), initial=0)][::-1]
        self.total = totals[0]
        # Each layer is sorted by interval, and starts out with the two terminals.
        self._layers = [[(-_INFINITY, -1, _NEVER), (total, _INFINITY, _ALWAYS)] for total in totals]
        self._lowests = [[-_INFINITY, total] for total in totals]
        self.intervals = 0
        """The nodes, and the entries for layers that an edge skips."""
        self.built = 0
        self.reused = 0
        """How often a bound's diagram has led into a node that was made for an earlier bound."""

    def at_most(self, bound: int, budget: int) -> Node | None:
        """The root for a bound from 0 to below `total`, or None if it takes over `budget` new intervals."""
        older = self._cnf.size
        root = self._find(0, bound)
        self.reused += root is not None
        pending = [] if root else [(0, bound)]
        while pending:
            layer, room = pending[-1]
            weight = self._weights[layer]
            if (without := self._find(layer + 1, room)) is None:
                pending.append((layer + 1, room))
            elif (within := self._find(layer + 1, room - weight)) is None:
                pending.append((layer + 1, room - weight))
            elif (budget := budget - 1) < 0:
                return None
            else:
                self.reused += (0 < without[2] <= older) + (0 < within[2] <= older)
                root = self._join(layer, without, within)
                pending.pop()
        return root

    def _find(self, layer: int, room: int) -> Node | None:
        node = self._layers[layer][bisect_right(self._lowests[layer], room) - 1]
        return node if room <= node[1] else None

    def _join(self, layer: int, without: Node, within: Node) -> Node:
        """The node that leads to `within` if the layer's literal is true, and else to `without`."""
        weight, literal = self._weights[layer], without[2]
        if within[2] != literal:
            literal = self._cnf.variable()
            self.built += 1
            if without[2] != _ALWAYS:
                self._cnf.clauses.append([-literal, without[2]])
            taken = [-literal, -self._literals[layer]]
            self._cnf.clauses.append(taken if within[2] == _NEVER else [*taken, within[2]])
        node = max(without[0], within[0] + weight), min(without[1], within[1] + weight), literal
        place = bisect_right(self._lowests[layer], node[0])
        self.intervals += 1
        self._lowests[layer].insert(place, node[0])
        self._layers[layer].insert(place, node)
        return node
