"""Nodes that depend on one or two decisions, computed for all their values at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import Form, GraphBuilder

_MOST_DECISIONS = 2
_DEEPEST = 30


def applied(
    builder: GraphBuilder, op: int, low: int, high: int, table: int, arguments: Sequence[Longs]
) -> Longs:
    """For an operator up to ELEMENT. One that depends only on a sum takes it as its one argument."""
    first = arguments[0]
    if op == nodes.MAXIMUM:
        return np.asarray(np.max(np.broadcast_arrays(*arguments), axis=0))
    if op == nodes.ELEMENT:
        chosen = arguments[1]
        for index, item in enumerate(arguments[2:], 1):
            chosen = np.where(first == index, item, chosen)
        return chosen
    if op > nodes.LOOKUP:
        return first * arguments[1] if op == nodes.PRODUCT else first // arguments[1]
    nearest = first if op == nodes.SUM else np.minimum(np.maximum(first, low), high)
    if op == nodes.LOOKUP:
        return builder.tables[table][nearest - low]
    if op == nodes.WITHIN:
        return np.equal(first, nearest).astype(np.int64)
    return np.abs(first - nearest) if op == nodes.EXCESS else nearest


class Tabulation:
    def __init__(self, builder: GraphBuilder) -> None:
        self.builder, self._levels = builder, builder.build().levels
        self._supports: dict[int, frozenset[int] | None] = {0: frozenset()}

    def support(self, number: int) -> frozenset[int] | None:
        """The decisions that a node depends on. None if it cannot be tabulated."""
        if number not in self._supports:
            node = self.builder.nodes[number]
            found = frozenset({number} if node.op == nodes.DECISION else ())
            is_simple = node.op <= nodes.ELEMENT and self._levels[number] <= _DEEPEST
            for each in node.inputs if is_simple else ():
                below = self.support(each)
                if below is None or len(found := found | below) > _MOST_DECISIONS:
                    is_simple = False
                    break
            self._supports[number] = found if is_simple else None
        return self._supports[number]

    def values(self, form: Form, decisions: Mapping[int, Longs]) -> Longs:
        """The arrays of the decisions broadcast against each other."""
        return self._of(form[0], {0: np.zeros((), np.int64), **decisions}) * form[1] + form[2]

    def _of(self, number: int, known: dict[int, Longs]) -> Longs:
        if number not in known:
            node = self.builder.nodes[number]
            arguments = [self._of(each, known) * factor + offset for each, factor, offset in node.arguments]
            if node.op <= nodes.LOOKUP:
                arguments = [sum(arguments[1:], arguments[0] + node.constant)]
            known[number] = applied(self.builder, node.op, node.low, node.high, node.table, arguments)
        return known[number]
