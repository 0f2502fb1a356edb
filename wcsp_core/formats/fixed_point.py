"""Decimal numbers among tokens, as integers at one precision. What does not fit is rounded, and says so."""

import math
from decimal import Context, Decimal, Inexact

import numpy as np

from wcsp_core.arrays import HARD, Flags, Floats, Longs
from wcsp_core.errors import LimitError
from wcsp_core.formats.scanner import WORD
from wcsp_core.formats.tokens import Cursor, Tokens, shifted
from wcsp_core.warnings import warn

MOST_DECIMALS = 40
_DIGITS = 18
_LONG_DECIMAL = r"[+-]?(\d{1,99}\.\d{0,999}|\.\d{1,999})([eE][+-]?\d{1,3})?"
_FRACTION = r"[+-]?\d{1,99}/0{0,9}[1-9]\d{0,99}"


def shorten(tokens: Tokens, among: Longs | None = None) -> None:
    """Make numbers of the words that are fractions, or decimals with too many digits for a token."""
    places = tokens.where(f"(?a){_LONG_DECIMAL}|{_FRACTION}")
    context, told = Context(prec=_DIGITS), False
    for at in (places if among is None else np.intersect1d(places, among)).tolist():
        numerator, _, denominator = tokens.words[tokens.numbers[at]].partition("/")
        context.clear_flags()
        number = context.divide(Decimal(numerator), Decimal(denominator or 1))
        if not told and (told := context.flags[Inexact]):
            warn(f"Line {tokens.line(at)}: numbers are rounded to {_DIGITS} significant digits.")
        exponent = int(number.as_tuple().exponent)
        tokens.numbers[at], tokens.exponents[at] = int(number.scaleb(-exponent, context)), exponent


def decimals_of(tokens: Tokens, places: Longs) -> Longs:
    """How many each number needs."""
    numbers = tokens.numbers[places]
    decimals = np.where(numbers == 0, 0, np.maximum(-tokens.exponents[places].astype(np.int64), 0))
    loose = np.flatnonzero(decimals)
    while len(loose := loose[(numbers[loose] % 10 == 0) & (decimals[loose] > 0)]):
        numbers[loose] //= 10
        decimals[loose] -= 1
    return np.minimum(decimals, MOST_DECIMALS)


def estimates_of(tokens: Tokens, places: Longs) -> Floats:
    exponents = tokens.exponents[places]
    return np.where(exponents == WORD, 0.0, tokens.numbers[places] * 10.0 ** np.clip(exponents, -200, 200))


def fitting_decimals(totals: Floats | float) -> Longs:
    """The most that keep a sum of this size within 62 bits."""
    room = np.log10(2.0**62) - np.log10(np.maximum(totals, 1e-99))
    decimals: Longs = np.clip(np.ceil(room) - 1, 0, MOST_DECIMALS).astype(np.int64)
    return decimals


def _reaching(tokens: Tokens, places: Longs, limit: int | Decimal) -> Flags:
    """Which numbers are at least the limit. Floats decide only where they are far from it."""
    estimates, rough = estimates_of(tokens, places), float(min(limit, 10**300))
    reach, close = estimates > rough, np.flatnonzero(np.isclose(estimates, rough, rtol=1e-9, atol=0))
    pairs = np.column_stack((tokens.numbers[places[close]], tokens.exponents[places[close]]))
    pairs, inverse = np.unique(pairs, axis=0, return_inverse=True)
    exact = np.array([Decimal(f"{number}e{power}") >= limit for number, power in pairs.tolist()], bool)
    reach[close] = exact[inverse.ravel()]
    return reach


def scaled(tokens: Tokens, places: Longs, decimals: Longs | int, what: str) -> Longs:
    """The numbers times `10 ** decimals`, rounded to the nearest."""
    numbers, powers = tokens.numbers[places], tokens.exponents[places].astype(np.int64) + decimals
    integers, exact = shifted(numbers, powers)
    precision = np.broadcast_to(decimals, len(places))
    for at in np.flatnonzero(~exact & (powers >= 0))[:1]:
        message = f"{tokens[places[at]]} passes 63 bits at the {precision[at]} decimals of the {what}"
        raise tokens.error(places[at], message, LimitError)
    if not exact.all():
        line, kept = tokens.line(places[exact.argmin()]), precision[~exact].min()
        warn(f"Line {line}: {what} are rounded to {kept} decimals, so that their sum fits 63 bits.")
        divisors = 10 ** np.minimum(-powers[~exact], 18)
        rounded = integers[~exact] + (numbers[~exact] % divisors * 2 >= divisors)
        integers[~exact] = np.where(powers[~exact] < -18, 0, rounded)
    return integers


def make_whole(tokens: Tokens, places: Longs, what: str, sums: Longs | None = None) -> int:
    """Scale the numbers in place, those of each sum by one power of ten. Returns the largest power."""
    if not tokens.exponents[places].any():
        return 0
    sums = np.zeros(len(places), np.int64) if sums is None else sums
    decimals = np.zeros(sums.max() + 1, np.int64)
    np.maximum.at(decimals, sums, decimals_of(tokens, places))
    totals = np.bincount(sums, np.abs(estimates_of(tokens, places))).astype(np.float64)
    decimals = np.minimum(decimals, fitting_decimals(totals))
    tokens.numbers[places], tokens.exponents[places] = scaled(tokens, places, decimals[sums], what), 0
    return int(decimals.max())


def read_size(cursor: Cursor, what: str) -> int | Decimal:
    """A number that is not negative."""
    if isinstance(found := cursor.peek(), Decimal) and found >= 0:
        cursor.at += 1
        return found
    return cursor.integer(what, 0)


def read_weights(tokens: Tokens, places: Longs, top: int | Decimal | None) -> tuple[Longs, int]:
    """As integers, with HARD for those that reach the top; and their decimals."""
    weights, whole = tokens.numbers[places], tokens.exponents[places] == 0
    tokens.require(weights >= 0, places, "a weight that is not negative")
    hard = whole & (weights >= (HARD if top is None else min(math.ceil(top), HARD)))
    if whole.all():
        return np.where(hard, HARD, weights), 0
    if top is not None:
        hard[~whole] = _reaching(tokens, places[~whole], top)
    tokens.replace(places[hard], HARD)
    decimals = make_whole(tokens, places[~hard], "weights")
    return tokens.numbers[places], decimals
