"""Makes numbers and compares them."""

from collections.abc import Sequence
from functools import partial

from wcsp_core.encodings.adders import sums_to
from wcsp_core.encodings.circuit import FALSE, TRUE, Circuit, Term
from wcsp_core.encodings.expressions.integers import Integer, Ladder, Variable
from wcsp_core.encodings.expressions.linear import Linear, Terms, combine
from wcsp_core.encodings.expressions.partial_sums import Trees, enforce_pair, pair_equals

_LEAST_ADDER_BITS, _LEAST_ADDER_FACTOR = 100, 1000
"""An equation this large is beyond trees and decision diagrams."""


class Numbers:
    def __init__(self, circuit: Circuit, widest: int) -> None:
        self.circuit = circuit
        self.widest = widest
        """A number with more values than this is written in binary."""
        self._trees = Trees(circuit)
        self._flags: dict[int, Linear] = {TRUE: Linear(1), FALSE: Linear(0)}
        self._integers: dict[Terms, Integer] = {}
        self._bounds: dict[tuple[Terms, int], int] = {}
        self._equalities: dict[tuple[Terms, int], int] = {}

    def flag(self, literal: int) -> Linear:
        """1 if the literal is true, or else 0."""
        if literal not in self._flags:
            if literal > 0:
                self._flags[literal] = Linear(0, {Ladder(self.circuit, (0, 1), (literal,)): 1})
            else:
                self._flags[literal] = combine([(-1, self.flag(-literal))], 1)
        return self._flags[literal]

    def weighted(self, terms: Sequence[Term], constant: int) -> Linear:
        return combine(((factor, self.flag(literal)) for factor, literal in terms), constant)

    def of(self, integer: Integer) -> Linear:
        if len(integer) > 2:
            return Linear(0, {integer: 1})
        return self.weighted([(integer.high - integer.low, integer.at_least(integer.high))], integer.low)

    def free(self, low: int, high: int) -> Linear:
        if 2 <= high - low < self.widest:
            return self.of(Variable(self.circuit, range(low, high + 1)))
        return self.binary(low, high)

    def binary(self, low: int, high: int) -> Linear:
        """A free integer whose terms are its bits, the lowest first."""
        bits = [(1 << at, bit) for at, bit in enumerate(self.circuit.variables((high - low).bit_length()))]
        self.circuit.at_least(TRUE, [(-worth, bit) for worth, bit in bits], low - high)
        return self.weighted(bits, low).within(low, high)

    def is_narrow(self, number: Linear) -> bool:
        return len(number.terms) == 1 or number.count <= self.widest

    def integer(self, number: Linear) -> Integer | None:
        """The number with a literal for each bound and value, if it has few enough."""
        if not number.terms:
            return Ladder(self.circuit, (number.constant,), ())
        if len(number.terms) == 1:
            return number.terms[0][1].view(number.scale, number.constant)
        if number.terms not in self._integers:
            integer = self._sum(number) if self.is_narrow(number) else None
            if integer is None:
                return None
            self._integers[number.terms] = integer
        return self._integers[number.terms].view(number.scale, number.constant)

    def integers(self, numbers: Sequence[Linear]) -> list[Integer] | None:
        if not all(map(self.is_narrow, numbers)):
            return None
        integers = [integer for integer in map(self.integer, numbers) if integer is not None]
        return integers if len(integers) == len(numbers) else None

    def _sum(self, number: Linear) -> Integer | None:
        plain = Linear(0, {integer: factor for factor, integer in number.terms})
        if not self.circuit.linear and (root := self._trees.shorten(plain.terms, 1, plain.high - plain.low)):
            return root[0]
        low, high = sorted((end - number.constant) // number.scale for end in (number.low, number.high))
        if not 2 <= high - low < self.widest:
            return None
        total = Variable(self.circuit, range(low, high + 1))
        self.circuit.require(self.equal(plain - self.of(total)))
        return total

    def at_most(self, number: Linear, bound: int = 0) -> int:
        if not number.low <= bound < number.high:
            return TRUE if number.high <= bound else FALSE
        scaled = (bound - number.constant) // abs(number.scale)
        if number.scale > 0:
            return -self._reaches(number.terms, scaled + 1)
        return self._reaches(number.terms, -scaled)

    def at_least(self, number: Linear, bound: int = 0) -> int:
        return -self.at_most(number, bound - 1)

    def equal(self, number: Linear, value: int = 0) -> int:
        if not number.terms or not number.low <= value <= number.high:
            return TRUE if number.low == value == number.high else FALSE
        terms, (total, rest) = number.terms, divmod(value - number.constant, number.scale)
        if rest or len(terms) == 1:
            return FALSE if rest else terms[0][1].equals(total)
        if (terms, total) not in self._equalities:
            if len(terms) == 2 and not (self.circuit.linear and min(len(i) for _, i in terms) == 2):
                one, other = (integer.view(factor) for factor, integer in terms)
                literal = pair_equals(one, other, total)
            else:
                literal = self._equation(number, value, total)
            self._equalities[terms, total] = literal
        return self._equalities[terms, total]

    def _equation(self, number: Linear, value: int, total: int) -> int:
        circuit, terms = self.circuit, number.terms
        both = circuit.all_of(
            _digits(terms, total) or (self.at_least(number, value), self.at_most(number, value))
        )
        bits = sum(len(integer).bit_length() - 1 for _, integer in terms)
        if circuit.linear or bits < _LEAST_ADDER_BITS or max(abs(f) for f, _ in terms) < _LEAST_ADDER_FACTOR:
            return both

        def if_true(guard: int) -> None:
            literals, constant = self.literals_of(terms, short=True)
            circuit.imply(guard, sums_to(circuit, literals, total - constant))

        return circuit.gate(if_true, lambda guard: circuit.imply(guard, -both))

    def _reaches(self, terms: Terms, bound: int) -> int:
        if len(terms) == 1:
            return terms[0][1].at_least(bound)
        self.circuit.spend(len(terms))
        if (terms, bound) not in self._bounds:
            enforce = partial(self._enforce, terms, bound)
            self._bounds[terms, bound] = self.circuit.gate(partial(enforce, 1), partial(enforce, -1))
        return self._bounds[terms, bound]

    def _enforce(self, terms: Terms, bound: int, sign: int, guard: int) -> None:
        if not self.circuit.linear and not _suits_a_row(terms, guard):
            plain = Linear(0, {integer: factor for factor, integer in terms})
            pair = self._trees.shorten(terms, 2, min(bound - plain.low, plain.high - bound + 1))
            if pair is not None:
                return enforce_pair(guard, pair[0], pair[1], sign, bound)
        literals, constant = self.literals_of(terms, short=not self.circuit.linear)
        signed = [(sign * factor, literal) for factor, literal in literals]
        self.circuit.at_least(guard, signed, bound - constant if sign > 0 else constant - bound + 1)

    def literals_of(self, terms: Terms, *, short: bool) -> tuple[list[Term], int]:
        """The terms as weighted literals and a constant."""
        literals = [
            (factor * worth, literal)
            for factor, integer in terms
            for worth, literal in (integer.short_terms if short else integer.unary_terms())
        ]
        self.circuit.spend(len(literals))
        return literals, sum(factor * integer.low for factor, integer in terms)


def _suits_a_row(terms: Terms, guard: int) -> bool:
    """A sum of truth values does, but one tree serves all the guarded bounds on a count."""
    is_count = all(abs(factor) == 1 for factor, _ in terms)
    return all(len(integer) == 2 for _, integer in terms) and (
        guard == TRUE or not is_count or len(terms) < 4
    )


def _digits(terms: Terms, total: int) -> list[int] | None:
    """Where the terms are digits, each worth more than all before it: what each must be for this total."""
    worth = 0
    for factor, integer in terms:
        if len(integer) != 2 or factor <= worth:
            return None
        worth += factor
    literals = []
    for factor, integer in reversed(terms):
        literals.append(integer.equals(int(total >= factor)))
        total -= factor * (total >= factor)
    return [FALSE] if total else literals
