"""Operators that are not linear. Small arguments get clauses; wide ones get a new integer and rows."""

import operator
from collections.abc import Callable, Sequence

from wcsp_core.encodings.circuit import FALSE, TRUE, Term
from wcsp_core.encodings.expressions.integers import Cases, Choice, Maximum
from wcsp_core.encodings.expressions.linear import Linear, combine
from wcsp_core.encodings.expressions.lookups import apply, look_up
from wcsp_core.encodings.expressions.numbers import Numbers
from wcsp_core.model.expressions import Lookup

_MOST_PAIRS = 2500


def maximum(numbers: Numbers, items: Sequence[Linear]) -> Linear:
    floor, circuit = max(items, key=lambda item: item.low), numbers.circuit
    items = [floor, *(item for item in items if item.high > floor.low and item is not floor)]
    if len(items) == 1:
        return floor
    low, high = floor.low, max(item.high for item in items)
    if high == low + 1:
        return numbers.weighted([(1, circuit.any_of(numbers.at_least(item, high) for item in items))], low)
    if not circuit.linear and (integers := numbers.integers(items)):
        if len(items) == 2 and not floor.terms:
            return apply(numbers, lambda value: max(value, low), integers[1:])
        return numbers.of(Maximum(circuit, integers))
    result = numbers.free(low, high)
    for item in items:
        circuit.require(numbers.at_least(result - item))
    circuit.add(*(numbers.at_most(result - item) for item in items))
    return result


def absolute(numbers: Numbers, number: Linear) -> Linear:
    if number.low >= 0 or number.high <= 0:
        return number if number.low >= 0 else -number
    if len(number.terms) == 1 and (small := _tabulated(numbers, abs, number)):
        return small
    return maximum(numbers, [Linear(0), number, -number])


def choose(numbers: Numbers, cases: Sequence[tuple[int, Linear]]) -> Linear:
    """The number whose condition holds. Exactly one does."""
    cases, circuit = [case for case in cases if case[0] != FALSE], numbers.circuit
    conditions, items = [condition for condition, _ in cases], [item for _, item in cases]
    if len(cases) == 1 or TRUE in conditions:
        return items[conditions.index(TRUE) if TRUE in conditions else 0]
    if not any(item.terms for item in items):
        groups: dict[int, list[int]] = {}
        for condition, item in cases:
            groups.setdefault(item.constant, []).append(condition)
        values = sorted(groups)
        literals = [circuit.any_of(groups[value]) for value in values]
        if len(values) > 2:
            return numbers.of(Cases(circuit, values, literals))
        return numbers.weighted([(values[-1] - values[0], literals[-1])], values[0])
    if (not circuit.linear or all(len(item.terms) <= 1 for item in items)) and (
        integers := numbers.integers(items)
    ):
        return numbers.of(Choice(circuit, conditions, integers))
    result = numbers.free(min(item.low for item in items), max(item.high for item in items))
    for condition, item in cases:
        circuit.imply(condition, numbers.equal(result - item))
    return result


def element(numbers: Numbers, index: Linear, items: Sequence[Linear]) -> Linear:
    places = range(max(index.low, 0), min(index.high + 1, len(items)))
    if not any(items[place].terms for place in places):
        return look_up(numbers, Lookup({(place,): items[place].constant for place in places}, 0), [index])
    outside = numbers.circuit.any_of((numbers.at_most(index, -1), numbers.at_least(index, len(items))))
    return choose(numbers, [*((numbers.equal(index, at), items[at]) for at in places), (outside, Linear(0))])


def multiply(numbers: Numbers, one: Linear, other: Linear) -> Linear:
    if (one.count, len(one.terms)) > (other.count, len(other.terms)):
        one, other = other, one
    if not one.terms:
        return combine([(one.constant, other)])
    if one.key == other.key and (square := _tabulated(numbers, lambda value: value * value, one)):
        return square
    two_valued = len(one.terms) == 1 and len(one.terms[0][1]) == 2
    if two_valued and len(other.terms) == 1 and len(other.terms[0][1]) == 2 and one.low + one.high:
        return _long_product(numbers, one, other)
    if two_valued and other.count > 2 and not numbers.circuit.linear and numbers.is_narrow(other):
        is_high = numbers.at_least(one, one.high)
        extra = choose(numbers, [(is_high, other), (-is_high, Linear(0))])
        return combine([(one.low, other), (one.high - one.low, extra)])
    return _tabulated(numbers, operator.mul, one, other) or _long_product(numbers, one, other)


def _long_product(numbers: Numbers, one: Linear, other: Linear) -> Linear:
    (left, left_base), (right, right_base) = _bits(numbers, one), _bits(numbers, other)
    terms = [(a * b, numbers.circuit.all_of((x, y))) for a, x in left for b, y in right]
    terms += [(a * right_base, x) for a, x in left] + [(b * left_base, y) for b, y in right]
    corners = [a * b for a in (one.low, one.high) for b in (other.low, other.high)]
    return numbers.weighted(terms, left_base * right_base).within(min(corners), max(corners))


def _bits(numbers: Numbers, number: Linear) -> tuple[list[Term], int]:
    terms, constant = numbers.literals_of(number.terms, short=True)
    if len(terms) > 2 * (number.high - number.low).bit_length() + 8:
        short = numbers.binary(number.low, number.high)
        numbers.circuit.require(numbers.equal(short - number))
        return _bits(numbers, short)
    return [(number.scale * worth, bit) for worth, bit in terms], number.scale * constant + number.constant


def divide(numbers: Numbers, dividend: Linear, divisor: Linear) -> Linear:
    small = _tabulated(numbers, lambda a, b: a // b if b else 0, dividend, divisor)
    return small or _long_division(numbers, dividend, divisor)[0]


def modulo(numbers: Numbers, dividend: Linear, divisor: Linear) -> Linear:
    small = _tabulated(numbers, lambda a, b: a % b if b else 0, dividend, divisor)
    return small or _long_division(numbers, dividend, divisor)[1]


def _long_division(numbers: Numbers, dividend: Linear, divisor: Linear) -> tuple[Linear, Linear]:
    divisors = [d for d in (divisor.low, divisor.high, -1, 0, 1) if divisor.low <= d <= divisor.high]
    corners = [end // d if d else 0 for end in (dividend.low, dividend.high) for d in divisors]
    quotient = numbers.free(min(corners), max(corners))
    remainder = numbers.free(min(0, divisor.low + 1), max(0, divisor.high - 1))
    positive, negative = numbers.at_least(divisor, 1), numbers.at_most(divisor, -1)
    zero = numbers.circuit.all_of((-positive, -negative))
    exact = numbers.equal(multiply(numbers, quotient, divisor) + remainder - dividend)
    for condition, consequences in (
        (-zero, [exact]),
        (positive, [numbers.at_least(remainder), numbers.at_most(remainder - divisor, -1)]),
        (negative, [numbers.at_most(remainder), numbers.at_least(remainder - divisor, 1)]),
        (zero, [numbers.equal(quotient), numbers.equal(remainder)]),
    ):
        numbers.circuit.imply(condition, numbers.circuit.all_of(consequences))
    return quotient, remainder


def _tabulated(numbers: Numbers, function: Callable[..., int], *args: Linear) -> Linear | None:
    """The function of one or two arguments by its table, if that is small."""
    varying = [arg for arg in args if arg.terms]
    if len(varying) == 2 and args[0].count * args[1].count > min(_MOST_PAIRS, numbers.widest**2):
        return None
    integers = numbers.integers(varying)
    if integers is None:
        return None

    def of_varying(*values: int) -> int:
        given = iter(values)
        return function(*(next(given) if arg.terms else arg.constant for arg in args))

    return apply(numbers, of_varying, integers)
