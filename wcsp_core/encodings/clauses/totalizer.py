"""Bailleux and Boufkhad's totalizer: a tree of unary counters."""

from collections.abc import Sequence

from wcsp_core.encodings.clauses.cnf import Cnf


class Totalizer:
    """Counts true literals. An output is encoded when first asked for, with only the outputs below it needs.

    Making an output false bounds the count, and unit propagation keeps that bound arc consistent.
    """

    __slots__ = ("_cnf", "_left", "_outputs", "_right", "size")

    def __init__(self, cnf: Cnf, literals: Sequence[int]) -> None:
        self._cnf, self.size = cnf, len(literals)
        self._outputs: dict[int, int] = {}
        if self.size == 1:
            self._outputs[1] = literals[0]
        else:
            self._left = Totalizer(cnf, literals[: self.size // 2])
            self._right = Totalizer(cnf, literals[self.size // 2 :])

    def at_least(self, count: int) -> int:
        """A literal that is true if `count` or more inputs are, for a count from 1 to `size`."""
        output = self._outputs.get(count)
        if output is None:
            output = self._outputs[count] = self._cnf.variable()
            left, right = self._left, self._right
            for share in range(max(0, count - right.size), min(count, left.size) + 1):
                clause = [output]
                if share:
                    clause.append(-left.at_least(share))
                if share < count:
                    clause.append(-right.at_least(count - share))
                self._cnf.clauses.append(clause)
        return output
