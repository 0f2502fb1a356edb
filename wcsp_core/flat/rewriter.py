"""A builder with the steps that decompositions share, and a limit on how much they may add."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from itertools import combinations

from wcsp_core.arrays import HARD
from wcsp_core.errors import LimitError
from wcsp_core.flat.builder import FlatBuilder, constant
from wcsp_core.flat.model import FALSE, NO_LOWER, NO_SOURCE, NO_UPPER, TRUE, FlatModel, Kind, Term
from wcsp_core.limits import MOST_DECOMPOSED_TERMS, require
from wcsp_core.running.stop import Stop

Sum = Sequence[tuple[int, Term]]

_TERMS_A_CHECK, _TERMS_A_COMPARISON = 20_000, 50


class Aim(Enum):
    """What a decomposition should be good for."""

    PROPAGATORS = auto()
    CLAUSES = auto()
    RELAXATION = auto()


class Rewriter(FlatBuilder):
    def __init__(self, base: FlatModel, without: Iterable[Kind], aim: Aim, stop: Stop) -> None:
        super().__init__(base, without)
        self.aim, self._stop = aim, stop
        self._terms = self._checked = 0
        self._reified: dict[tuple[object, ...], int] = {}

    def foresee(self, terms: int) -> None:
        """Refuse now what would be refused after so many more terms."""
        require(self._terms + terms, MOST_DECOMPOSED_TERMS, "terms when its constraints are taken apart")

    def pairs(self, count: int) -> Iterator[tuple[int, int]]:
        """Of so many indices, to be compared. Encoding a comparison takes far more than its terms."""
        self._terms += count**2 * (0 if self.aim is Aim.PROPAGATORS else _TERMS_A_COMPARISON)
        self.foresee(10 * count**2)
        return combinations(range(count), 2)

    def add(
        self,
        kind: Kind,
        terms: Sequence[Term],
        enforcement: int = TRUE,
        first: int = 0,
        second: int = 0,
        third: int = 0,
    ) -> None:
        self._terms += len(terms) + 2
        if self._terms > self._checked + _TERMS_A_CHECK:
            self._checked = self._terms
            self.foresee(0)
            self._stop.check()
        super().add(kind, terms, enforcement, first, second, third)

    def extremes(self, terms: Sum) -> tuple[int, int]:
        low = high = size = 0
        for coefficient, term in terms:
            least, most = self.bounds(term)[:: 1 if coefficient > 0 else -1]
            low, high = low + coefficient * least, high + coefficient * most
            size += abs(coefficient) * max(abs(least - term[1]), abs(most - term[1]))
        if size >= HARD:
            raise LimitError("a constraint needs a sum of more than 63 bits when it is taken apart")
        return low, high

    def row(self, terms: Sum, lower: int = NO_LOWER, upper: int = NO_UPPER, enforcement: int = TRUE) -> None:
        """As `linear`, less the sides that bounds decide."""
        low, high = self.extremes(terms)
        if lower > high or upper < low:
            self.clause([], enforcement)
        elif lower > low or upper < high:
            sides = lower if lower > low else NO_LOWER, upper if upper < high else NO_UPPER
            self.linear(terms, *((lower, upper) if lower == upper else sides), enforcement)

    def at_most_one(self, literals: Iterable[int], enforcement: int, *, exactly: bool = False) -> None:
        terms = [(literal, 0) for literal in literals if literal != FALSE]
        if len(terms) > 1 or exactly:
            self.add(Kind.AT_MOST_ONE, terms, enforcement, int(exactly))

    @contextmanager
    def defining(self) -> Iterator[None]:
        """What is added here only gives new variables their values, and can hold whatever the others are."""
        source, self.source = self.source, NO_SOURCE
        yield
        self.source = source

    def integer(self, low: int, high: int) -> Term:
        if max(-low, high) >= HARD:
            raise LimitError("a constraint needs a number of more than 63 bits when it is taken apart")
        return constant(low) if low == high else (2 * self.variable(low, high), 0)

    def total(self, terms: Sum) -> Term:
        varying = [(coefficient, term) for coefficient, term in terms if self.size(term) > 1]
        low, high = self.extremes(terms)
        if len(varying) == 1 and varying[0][0] == 1:
            signed, offset = varying[0][1]
            return signed, offset + low - self.bounds((signed, offset))[0]
        total = self.integer(low, high)
        with self.defining():
            self.row([*terms, (-1, total)], 0, 0)
        return total

    def both(self, one: int, other: int) -> int:
        if FALSE in (one, other) or TRUE in (one, other):
            return FALSE if FALSE in (one, other) else one + other - TRUE
        literal = self.literal()
        with self.defining():
            self.clause([one ^ 1, other ^ 1, literal])
            self.clause([one], literal)
            self.clause([other], literal)
        return literal

    def implying(self, terms: Sum, upper: int = 0) -> int:
        """A literal that implies `terms <= upper`, and may hold wherever that does.

        For propagators the converse holds too, so that the old variables decide it.
        """
        low, high = self.extremes(terms)
        if high <= upper or low > upper:
            return TRUE if high <= upper else FALSE
        varying = [(coefficient, term) for coefficient, term in terms if self.size(term) > 1]
        if len(varying) == 1:
            coefficient, term = varying[0]
            steps, (least, most) = (upper - low) // abs(coefficient), self.bounds(term)
            if coefficient > 0:
                return self.at_most(term, least + steps)
            return self.at_most(term, most - steps - 1) ^ 1
        if (literal := self._reified.get(key := (upper, *terms))) is None:
            literal = self._reified[key] = self.literal()
            with self.defining():
                self.linear(terms, NO_LOWER, upper, literal)
                if self.aim is Aim.PROPAGATORS:
                    self.linear(terms, upper + 1, NO_UPPER, literal ^ 1)
        return literal

    def takers(self, terms: Sequence[Term], values: Sequence[int]) -> list[list[int]]:
        """For each value, the literal of each term's having it."""
        self.foresee(sum(min(self.size(term), len(values)) for term in terms))
        found = []
        for value in values:
            self._stop.check()
            found.append([self.equals(term, value) for term in terms])
        return found
