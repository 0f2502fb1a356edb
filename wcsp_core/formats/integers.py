"""What FlatZinc, XCSP and CPMpy share: integers of any range, and a division that rounds towards zero."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from wcsp_core.arrays import Ints
from wcsp_core.errors import InputError, LimitError
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Expr, Op, Var
from wcsp_core.model.intervals import Interval
from wcsp_core.model.model import Model
from wcsp_core.model.terms import all_of, among, compare, minus, times, weighted_sum
from wcsp_core.model.variables import Domain, Variables

MOST_VALUE_INDICES = 2**31 - 1
BOOLEAN = Domain(range(2), (False, True))
_LOW_PART = 2**30
_MOST_BITS = 60


class VariableList:
    """A model's variables, as they are declared."""

    def __init__(self) -> None:
        self.domains: dict[str, Domain] = {}

    def add(self, name: str, domain: Domain) -> Var:
        if name in self.domains:
            raise InputError(f"two variables are named {name}")
        self.domains[name] = domain
        return Var(len(self.domains) - 1)

    def add_wide(self, name: str, low: int, high: int) -> tuple[Expr, Expr]:
        """A range with more values than a value index counts, as two digits; and what keeps it in range."""
        if (high - low).bit_length() > _MOST_BITS:
            raise LimitError(f"{name} has more than 2**{_MOST_BITS} values")
        upper = self.add(f"{name}.high", Domain(range(low // _LOW_PART, high // _LOW_PART + 1)))
        number = weighted_sum([(_LOW_PART, upper), (1, self.add(f"{name}.low", Domain(range(_LOW_PART))))])
        return number, member(number, range(low, high + 1))

    def build(self) -> Variables:
        return Variables.of(self.domains)


def values_of(model: Model, solution: Ints, terms: Sequence[Expr]) -> list[int]:
    pairs = zip(model.variables.domains or (), solution.tolist(), strict=True)
    return evaluate(terms, [domain.numbers[at] for domain, at in pairs])


def value_indices(variables: Variables, numbers: Iterable[tuple[Expr, int]]) -> Ints:
    """Of those terms that are variables and have the number; -1 for the other variables."""
    indices = np.full(len(variables), -1, np.int32)
    for term, number in numbers:
        if isinstance(term, Var) and number in (own := variables.domain(term.index).numbers):
            indices[term.index] = own.index(number)
    return indices


def cardinality(terms: Sequence[Expr], cover: Sequence[int], counts: Sequence[Expr]) -> Expr:
    """The cover may name a number twice."""
    count_of, pairs = dict(zip(cover, counts, strict=True)), zip(cover, counts, strict=True)
    again = [
        compare(count_of[number], "==", count) for number, count in pairs if count_of[number] is not count
    ]
    return all_of([Call(Op.CARDINALITY, (*terms, *count_of.values()), tuple(count_of)), *again])


def parity(terms: Sequence[Expr]) -> Expr:
    """Two at a time, which clauses express well."""
    return reduce(lambda odd, term: compare(odd, "!=", term), terms) if terms else 0


def is_wide(low: int, high: int) -> bool:
    return high - low >= MOST_VALUE_INDICES


def member(term: Expr, numbers: Sequence[int]) -> Expr:
    """The numbers increase."""
    if not numbers:
        return 0
    if isinstance(numbers, range) or numbers[-1] - numbers[0] < len(numbers):
        return all_of([compare(numbers[0], "<=", term), compare(term, "<=", numbers[-1])])
    return among(term, numbers)


def quotient(left: Expr, right: Expr, left_bounds: Interval, right_bounds: Interval) -> Expr:
    size = Call(Op.DIV, (_size(left, left_bounds), _size(right, right_bounds)))
    return _signed(_signed(size, left, left_bounds), right, right_bounds)


def remainder(left: Expr, right: Expr, left_bounds: Interval, right_bounds: Interval) -> Expr:
    """It has the sign of `left`."""
    return _signed(Call(Op.MOD, (_size(left, left_bounds), _size(right, right_bounds))), left, left_bounds)


def power(base: Expr, exponent: int) -> Expr:
    """By squaring. The exponent is not negative."""
    result: Expr | None = None
    while exponent:
        if exponent & 1:
            result = base if result is None else Call(Op.MUL, (result, base))
        base, exponent = Call(Op.MUL, (base, base)), exponent >> 1
    return 1 if result is None else result


def _size(term: Expr, bounds: Interval) -> Expr:
    if bounds[0] >= 0:
        return term
    return times(-1, term) if bounds[1] <= 0 else Call(Op.ABS, (term,))


def _signed(size: Expr, term: Expr, bounds: Interval) -> Expr:
    """`size`, negated where `term` is negative. It is 0 where `term` is."""
    if bounds[0] >= 0:
        return size
    return minus(0, size) if bounds[1] <= 0 else Call(Op.IF, (compare(0, "<=", term), size, minus(0, size)))
