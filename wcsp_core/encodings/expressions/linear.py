"""The form in which every number is handed on: a weighted sum of Integers."""

import math
from collections.abc import Iterable
from functools import cached_property

from wcsp_core.encodings.expressions.integers import Integer

Terms = tuple[tuple[int, Integer], ...]


class Linear:
    """`constant + scale * sum of terms`. Equal sums have equal terms, whatever their order or scale.

    A wide integer is a sum of its bits, so `low` and `high` may be tighter than the terms show.
    """

    def __init__(self, constant: int, factors: dict[Integer, int] | None = None) -> None:
        terms = [(factor, integer) for integer, factor in (factors or {}).items() if factor]
        terms.sort(key=lambda term: term[1].serial)
        self.constant = self.low = self.high = constant
        for factor, integer in terms:
            self.low += factor * (integer.low if factor > 0 else integer.high)
            self.high += factor * (integer.high if factor > 0 else integer.low)
        self.scale = math.gcd(*(factor for factor, _ in terms)) * (-1 if terms and terms[0][0] < 0 else 1)
        self.terms: Terms = tuple([(factor // self.scale, integer) for factor, integer in terms])

    def within(self, low: int, high: int) -> "Linear":
        """Note that it is always in this range."""
        self.low, self.high = max(self.low, low), min(self.high, high)
        return Linear(self.low) if self.terms and self.low == self.high else self

    @property
    def key(self) -> tuple[int, int, Terms]:
        return self.constant, self.scale, self.terms

    @cached_property
    def count(self) -> int:
        """It has at most this many values."""
        step = math.gcd(*(factor * integer.step for factor, integer in self.terms)) * abs(self.scale)
        spanned = (self.high - self.low) // max(step, 1) + 1
        return min(spanned, math.prod(len(i) for _, i in self.terms)) if len(self.terms) < 64 else spanned

    def __add__(self, other: "Linear") -> "Linear":
        return combine(((1, self), (1, other)))

    def __sub__(self, other: "Linear") -> "Linear":
        return combine(((1, self), (-1, other)))

    def __neg__(self) -> "Linear":
        return combine(((-1, self),))


def combine(parts: Iterable[tuple[int, Linear]], constant: int = 0) -> Linear:
    factors: dict[Integer, int] = {}
    low = high = constant
    for weight, part in parts:
        constant += weight * part.constant
        low += weight * (part.low if weight > 0 else part.high)
        high += weight * (part.high if weight > 0 else part.low)
        for factor, integer in part.terms:
            factors[integer] = factors.get(integer, 0) + weight * part.scale * factor
    return Linear(constant, factors).within(low, high)
