"""Warners's adder network: a weighted sum in binary, at a size linear in the bits of the weights."""

from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import combinations, product

from wcsp_core.encodings.clauses.cnf import Cnf


class Adder:
    """Unit propagation finds a broken bound once all the literals are set, and may not before."""

    def __init__(self, cnf: Cnf, literals: Sequence[int], weights: Sequence[int]) -> None:
        self._cnf = cnf
        self._bits: dict[int, int] = {}
        """The sum's bits by place; a missing one is 0."""
        columns: defaultdict[int, deque[int]] = defaultdict(deque)
        for literal, weight in zip(literals, weights, strict=True):
            for place in range(weight.bit_length()):
                if weight >> place & 1:
                    columns[place].append(literal)
        while columns:
            place = min(columns)
            column = columns.pop(place)
            while len(column) > 1:
                inputs = [column.popleft() for _ in range(min(3, len(column)))]
                column.append(self._parity(inputs))
                columns[place + 1].append(self._carry(inputs))
            self._bits[place] = column[0]

    def at_most(self, bound: int) -> int:
        """A literal that implies that the sum is at most `bound`, which is not negative."""
        holds = self._cnf.variable()
        ones = [place for place in range(bound.bit_length()) if bound >> place & 1]
        for place, bit in self._bits.items():
            higher = [one for one in ones if one > place]
            if place not in ones and all(one in self._bits for one in higher):
                self._cnf.add(-holds, -bit, *(-self._bits[one] for one in higher))
        return holds

    def require(self, total: int) -> None:
        """That the sum is exactly this. Parity then propagates back from the total, a bit at a time."""
        if total != sum(total & 1 << place for place in self._bits):
            self._cnf.add()
        self._cnf.clauses += [[bit if total >> place & 1 else -bit] for place, bit in self._bits.items()]

    def _parity(self, inputs: list[int]) -> int:
        odd = self._cnf.variable()
        for signs in product((1, -1), repeat=len(inputs)):
            differs = [-sign * literal for sign, literal in zip(signs, inputs, strict=True)]
            self._cnf.add(odd if signs.count(1) % 2 else -odd, *differs)
        return odd

    def _carry(self, inputs: list[int]) -> int:
        carry = self._cnf.variable()
        self._cnf.clauses += [[carry, -first, -second] for first, second in combinations(inputs, 2)]
        self._cnf.clauses += [[-carry, *others] for others in combinations(inputs, len(inputs) - 1)]
        return carry
