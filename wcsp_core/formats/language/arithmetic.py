"""Exact arithmetic on terms. Constants are folded, and what may be undefined carries its guard."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import reduce

from wcsp_core.errors import InputError
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, MOST_DECIMALS, spend, too_fine, too_long
from wcsp_core.formats.language.values import Term, Value, describe, integer, term_of
from wcsp_core.model import terms
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.intervals import call_interval


def apply(op: Op, args: Sequence[Term], data: object = None, decimals: int = 0) -> Term:
    """An operator on numbers or codes. It is defined where all of its arguments are."""
    spend(6 + len(args))
    exprs, intervals, guards, constant = [], [], [], True
    for arg in args:  # one loop, since most of the time of reading is spent here
        exprs.append(arg.expr)
        intervals.append((arg.low, arg.high))
        constant = constant and isinstance(arg.expr, int)
        if arg.defined != 1:
            guards.append(arg.defined)
    call = Call(op, tuple(exprs), data)
    expr: Expr = call
    if constant:
        expr = low = high = evaluate([call], ())[0]
    elif op is Op.EQ or op is Op.LE:
        low, high = 0, 1
    else:
        low, high = call_interval(call, intervals)
    if max(-low, high) > LARGEST_NUMBER:
        raise too_long()
    if decimals > MOST_DECIMALS:
        raise too_fine()
    return Term(expr, low, high, decimals, (), guard(guards) if guards else 1)


def guard(conditions: Iterable[Expr]) -> Expr:
    needed = list(dict.fromkeys([condition for condition in conditions if condition != 1]))
    if len(needed) < 2:
        return needed[0] if needed else 1
    return 0 if 0 in needed else terms.all_of(needed)


def number(value: Value) -> Term:
    """The value as a number, which is undefined where it is an extra constant."""
    term = value if isinstance(value, Term) else term_of(value)
    if not term.labels:
        return term
    if not term.numeric:
        raise InputError(f"expected a number, not {describe(term)}")
    is_number = terms.compare(term.expr, "<=", term.high)
    return Term(term.expr, term.low, term.high, term.decimals, defined=guard([term.defined, is_number]))


def rescaled(term: Term, decimals: int) -> Term:
    if term.decimals == decimals:
        return term
    return apply(Op.SUM, [term], (10 ** (decimals - term.decimals),), decimals)


def aligned(values: Iterable[Value]) -> list[Term]:
    """Numbers in one unit."""
    numbers = [number(value) for value in values]
    decimals = max([term.decimals for term in numbers], default=0)
    return [rescaled(term, decimals) for term in numbers] if decimals else numbers


def add(values: Iterable[Value], signs: Sequence[int] | None = None) -> Term:
    numbers = [value if type(value) is Term and not value.labels else number(value) for value in values]
    decimals = max([term.decimals for term in numbers], default=0)
    factors = [10 ** (decimals - term.decimals) for term in numbers]
    if signs:
        factors = [sign * factor for sign, factor in zip(signs, factors, strict=True)]
    return apply(Op.SUM, numbers, tuple(factors), decimals)


def subtract(left: Value, right: Value) -> Term:
    return add([left, right], [1, -1])


def multiply(left: Value, right: Value) -> Term:
    first, second = number(left), number(right)
    decimals = first.decimals + second.decimals
    if first.constant is not None:
        return apply(Op.SUM, [second], (first.constant,), decimals)
    if second.constant is not None:
        return apply(Op.SUM, [first], (second.constant,), decimals)
    return apply(Op.MUL, [first, second], decimals=decimals)


def floor_divide(left: Value, right: Value) -> Term:
    return _division(Op.DIV, left, right)


def modulo(left: Value, right: Value) -> Term:
    return _division(Op.MOD, left, right)


def _division(op: Op, left: Value, right: Value) -> Term:
    dividend, divisor = aligned([left, right])
    if divisor.constant == 0:
        raise InputError("division by zero")
    result = apply(op, [dividend, divisor], decimals=divisor.decimals if op is Op.MOD else 0)
    if divisor.low <= 0 <= divisor.high:
        result.defined = guard([result.defined, terms.compare(divisor.expr, "!=", 0)])
    return result


def divide(left: Value, right: Value) -> Term:
    """Of two constants, or where the quotient is sure to be a decimal number."""
    dividend, divisor = aligned([left, right])
    if divisor.constant == 0:
        raise InputError("division by zero")
    if divisor.constant is not None:
        both_known = dividend.constant is not None
        ratio = Fraction(dividend.low if both_known else 10**divisor.decimals, divisor.constant)
        if 10**MOST_DECIMALS % ratio.denominator == 0:
            exact = Decimal(f"{ratio * 10**MOST_DECIMALS}e-{MOST_DECIMALS}")
            return term_of(exact) if both_known else multiply(dividend, exact)
        if both_known:  # its digits never end, so it is rounded as computed numbers are
            return term_of(Context(prec=40).divide(ratio.numerator, ratio.denominator))
    raise InputError("this division is not exact; use // to round down, or multiply the other side")


def power(base: Value, exponent: Value) -> Term:
    count = integer(exponent, "an exponent")
    if count < 0:
        raise InputError("an exponent must not be negative")
    spend(count)
    one = Term(1, 1, 1, defined=number(base).defined)
    return reduce(multiply, [base] * (count - 1), number(base)) if count else one


def absolute(value: Value) -> Term:
    term = number(value)
    return apply(Op.ABS, [term], decimals=term.decimals)


def extreme(op: Op, values: Sequence[Value]) -> Term:
    """`op` is MIN or MAX."""
    if not values:
        raise InputError(f"the {op.name.lower()} of nothing is undefined")
    numbers = aligned(values)
    return apply(op, numbers, decimals=numbers[0].decimals)


def excess(left: Value, right: Value) -> Term:
    """How far `left` is above `right`, or 0."""
    return extreme(Op.MAX, [0, subtract(left, right)])
