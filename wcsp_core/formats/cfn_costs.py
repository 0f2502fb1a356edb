"""The decimal costs of a .cfn file, as integers."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Flags, Floats, Longs
from wcsp_core.formats.fixed_point import decimals_of, estimates_of, fitting_decimals, scaled, shorten
from wcsp_core.formats.tokens import Tokens, shifted
from wcsp_core.model.tables import Tables

_BOUND = re.compile(r"([<>])\s*([+-]?(?:[0-9]{1,400}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,2})?)")


class Bound(NamedTuple):
    """What `mustbe` says."""

    maximize: bool
    limit: Decimal

    @classmethod
    def at(cls, tokens: Tokens, place: int) -> "Bound":
        if not (match := _BOUND.fullmatch(str(tokens[place]).strip())):
            raise tokens.unexpected(place, 'a bound such as "<100.00" or ">0"')
        return cls(match[1] == ">", Decimal(match[2]))

    @property
    def decimals(self) -> int:
        return max(0, -int(self.limit.as_tuple().exponent))

    def top(self, decimals: int) -> int:
        numerator, denominator = self.limit.as_integer_ratio()
        return int(-((numerator if self.maximize else -numerator) * 10**decimals // denominator))


class Costs:
    """All the costs of some tables, and after them their defaults. The tables hold their places."""

    def __init__(self, tokens: Tokens, tables: Tables, bound: Bound) -> None:
        self.tokens, self.tables, self.bound = tokens, tables, bound
        self.sparse = np.flatnonzero(~tables.dense)
        self.places = np.concatenate([tables.costs, tables.defaults[self.sparse]])
        shorten(tokens, self.places)
        self.forbidden = self._read_words()
        self.numbers = np.where(self.forbidden, 0, tokens.numbers[self.places]) * (
            -1 if bound.maximize else 1
        )
        self.exponents = np.where(self.forbidden, 0, tokens.exponents[self.places]).astype(np.int64)
        self.estimates: Floats = self.numbers * 10.0 ** np.clip(self.exponents, -200, 200)

    def _read_words(self) -> Flags:
        """Which costs are infinite. No other may be a word."""
        tokens, infinite = self.tokens, np.zeros(len(self.tokens), bool)
        infinite[tokens.where(r"(?i)[+-]?inf(inity)?" if self.bound.maximize else r"(?i)\+?inf(inity)?")] = (
            True
        )
        forbidden: Flags = infinite[self.places]
        known = forbidden | ~tokens.is_word(self.places)
        tokens.require(known, self.places, "a cost, or inf")
        return forbidden

    def forbid_hopeless(self) -> None:
        """Forbid each cost that reaches the bound even if all other tables gain their most."""
        gains = self._sum_of_largest(-self.estimates)
        limit = float(-self.bound.limit if self.bound.maximize else self.bound.limit)
        self.forbidden |= self.estimates > limit + gains + (abs(limit) + gains) * 1e-6  # a margin for floats
        if not gains:  # then the bound itself marks what is forbidden, and is compared exactly
            whole, exact = shifted(self.numbers, self.exponents + self.bound.decimals)
            self.forbidden |= exact & (whole >= self.bound.top(self.bound.decimals))
        self.numbers[self.forbidden] = self.estimates[self.forbidden] = 0

    def _sum_of_largest(self, amounts: Floats) -> float:
        """Over the tables, of each one's largest amount, or 0."""
        tables, largest = self.tables, np.zeros(len(self.tables))
        starts = np.unique(tables.cost_starts[tables.counts > 0])  # shared tables have one start
        if len(starts):
            of_runs = np.maximum.reduceat(amounts[: len(tables.costs)], starts)
            largest[tables.counts > 0] = of_runs[starts.searchsorted(tables.cost_starts[tables.counts > 0])]
        largest[self.sparse] = np.maximum(largest[self.sparse], amounts[len(tables.costs) :])
        return float(np.maximum(largest, 0).sum())

    def choose_decimals(self, parameters: Longs, variables: int) -> int:
        """As many as the bound, the costs and the global functions' parameters have, if their sum fits."""
        tokens, least = self.tokens, self.bound.decimals
        of_parameters, sizes = decimals_of(tokens, parameters), np.abs(estimates_of(tokens, parameters))
        needed = max(least, decimals_of(tokens, self.places[~self.forbidden]).max(initial=0))
        total = self._sum_of_largest(np.abs(self.estimates))
        if of_parameters.any():  # each may be charged for each pair of variables
            total += sizes.max() + sizes[of_parameters > 0].sum() * variables**2
        fitting = max(int(fitting_decimals(total)), least if total * 10.0**least < HARD else 0)
        return int(min(max(needed, of_parameters.max(initial=0)), fitting))

    def priced_tables(self, decimals: int) -> Tables:
        costs, count = np.empty(len(self.places), np.int64), len(self.tables.costs)
        allowed = scaled(self.tokens, self.places[~self.forbidden], decimals, "costs")
        costs[~self.forbidden] = -allowed if self.bound.maximize else allowed
        costs[self.forbidden] = HARD
        defaults = np.zeros(len(self.tables), np.int64)
        defaults[self.sparse] = costs[count:]
        return replace(self.tables, costs=costs[:count], defaults=defaults)
