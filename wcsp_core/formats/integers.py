"""Integers as MiniZinc and CPMpy have them: of any range, and with a division that rounds towards zero."""

from collections.abc import Sequence

from wcsp_core.errors import InputError, LimitError
from wcsp_core.model.expressions import Call, Expr, Op, Var
from wcsp_core.model.intervals import Interval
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
