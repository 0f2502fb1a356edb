"""Leaves only the linear rows that clauses can take: over two-valued variables, or over three narrow ones.

A longer sum becomes a tree of partial sums where that is affordable, and otherwise a row over bits.
"""

import math
from dataclasses import replace
from heapq import heapify, heappop, heappush
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.encodings.domains import Domains
from wcsp_core.encodings.linear import HEAVY, folded, masses
from wcsp_core.flat.builder import as_term, constant
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, Atoms, FlatModel, Kind, Term
from wcsp_core.flat.rewriter import Aim, Rewriter, Sum
from wcsp_core.running.stop import Stop, checked

_MOST_ORDERED_VALUES, _FEWEST_ORDERED_VALUES = 8192, 64
_ALLOWANCE, _SHARE, _ALWAYS_AFFORDABLE = 3_000_000, 15, 3000
"""In clauses. A tree may take a share of what earlier trees have left of the allowance."""
_NARROW_SPAN = 1000
_DIGIT = 2**24
"""The base in which a row is cut up if it is too heavy for 63 bits."""


def with_short_sums(flat: FlatModel, stop: Stop) -> FlatModel:
    """A variable with too many values for the order encoding gives way to its bits, also in `originals`."""
    rows, domains = folded(flat, flat[Kind.LINEAR]), Domains(flat)
    counts, lengths = domains.counts[rows.arguments.items >> 1], rows.arguments.lengths
    largest, cells = np.ones(len(rows), np.int64), np.zeros(len(rows))
    np.maximum.at(largest, rows.arguments.owners, counts)
    np.add.at(cells, rows.arguments.owners, np.log2(counts))
    cells = np.exp2(cells.clip(max=100)) / largest
    short = (lengths <= 2) | ((lengths == 3) & (cells <= _ALWAYS_AFFORDABLE))
    widest = _MOST_ORDERED_VALUES
    while (
        widest > _FEWEST_ORDERED_VALUES
        and (cells[short & (largest <= widest)].sum() + domains.counts[domains.counts <= widest].sum())
        > _ALLOWANCE
    ):
        widest //= 2
    wide = (domains.counts > widest) & ~domains.holed
    unordered = (rows.arguments.sums(wide[rows.arguments.items >> 1]) > 0) | (masses(flat, rows) >= HEAVY)
    boolean = (rows.enforcement == TRUE) & (
        rows.arguments.sums(flat.upper[rows.arguments.items >> 1] > 1) == 0
    )
    boolean &= rows.arguments.sums(flat.lower[rows.arguments.items >> 1] < 0) == 0
    ready = boolean | (~unordered & (short | (largest <= 2)))
    if ready.all() and not wide.any():
        return flat
    out = _Sums(flat, stop, wide)
    out.extend(Kind.LINEAR, rows.select(ready))
    for index in checked(np.flatnonzero(~ready).tolist(), stop.check):
        terms = [(number, (signed, 0)) for signed, number in rows.terms(index)]
        row = terms, int(rows.first[index]), int(rows.second[index]), int(rows.enforcement[index])
        if unordered[index] or not out.add_tree(*row):
            out.add_in_binary(*row)
    return out.finished()


class _Part(NamedTuple):
    """A term of a row, or the sum of two parts. Its values are among `low`, `low + step`, ... `high`."""

    size: int
    place: int
    low: int
    high: int
    step: int


class _Sums(Rewriter):
    def __init__(self, flat: FlatModel, stop: Stop, wide: Flags) -> None:
        atoms, on_wide = flat.atoms, wide[flat.atoms.variable]
        fields = atoms.literal, atoms.variable, atoms.value, atoms.is_bound
        base = replace(flat, atoms=Atoms(*(each[~on_wide] for each in fields)))  # type: ignore[arg-type]
        super().__init__(base, [Kind.LINEAR], Aim.CLAUSES, stop)
        self._flat, self._wide, self._allowance = flat, wide, _ALLOWANCE
        self._bits: dict[int, list[int]] = {}
        for variable in checked(np.flatnonzero(wide).tolist(), stop.check):
            bits = self._bits_of(variable)
            self.add_in_binary([(1, (2 * variable, 0))], NO_LOWER, self.upper[variable], TRUE)
            for place, bit in enumerate(bits):
                self.pay(int(flat.costs[variable]) << place, as_term(bit))
        stated = zip(*(each[on_wide].tolist() for each in fields), strict=True)
        for literal, variable, value, is_bound in checked(stated, stop.check):
            self._define(literal, variable, value, is_bound)

    def _define(self, literal: int, variable: int, value: int, is_bound: bool) -> None:
        if is_bound:
            self.add_in_binary([(1, (2 * variable, 0))], NO_LOWER, value, literal)
            self.add_in_binary([(1, (2 * variable, 0))], value + 1, NO_UPPER, literal ^ 1)
        elif self.lower[variable] <= value <= self.upper[variable]:
            pattern = _spelling(self._bits[variable], value - self.lower[variable])
            self.clause([literal, *(bit ^ 1 for bit in pattern)])
            for bit in pattern:
                self.clause([bit], literal)
        else:
            self.clause([literal ^ 1])

    def _bits_of(self, variable: int) -> list[int]:
        """Of its value less its lower bound. A narrow variable stays, and its bounds decide its bits."""
        if variable not in self._bits:
            term, low = (2 * variable, 0), self.lower[variable]
            width = (self.upper[variable] - low).bit_length()
            bits = self._bits[variable] = [self.literal() for _ in range(width)]
            for place, bit in enumerate([] if self._wide[variable] else bits):
                for is_set, run in groupby(self.values(term), lambda value: value - low >> place & 1):  # noqa: B023
                    values = list(run)
                    outside = self.at_most(term, values[0] - 1), self.at_most(term, values[-1]) ^ 1
                    self.clause([*outside, bit ^ 1 ^ is_set])
        return self._bits[variable]

    def add_in_binary(self, terms: Sum, lower: int, upper: int, enforced: int) -> None:
        weighted, shift = [], 0
        for coefficient, term in terms:
            low, high = self.bounds(term)
            shift += coefficient * low
            if self.size(term) == 2:
                weighted.append((coefficient * (high - low), self.equals(term, high)))
            else:
                weighted += [(coefficient << at, bit) for at, bit in enumerate(self._bits_of(term[0] >> 1))]
        if lower == upper and sum(abs(weight) for weight, _ in weighted) < HEAVY:
            return self._add_equation(
                [(weight, as_term(x)) for weight, x in weighted], lower - shift, enforced
            )
        if upper != NO_UPPER:
            self._add_at_most(weighted, upper - shift, enforced)
        if lower != NO_LOWER:
            self._add_at_most([(-weight, literal) for weight, literal in weighted], shift - lower, enforced)

    def _add_equation(self, terms: Sum, total: int, enforced: int) -> None:
        """Only an equation that always holds gets one adder for both its sides, so a wide sum gets bits."""
        least, most = self.extremes(terms)
        if enforced == TRUE or most - least <= _NARROW_SPAN or not least <= total <= most:
            return self.row(terms, total, total, enforced)
        bits = [self.literal() for _ in range((most - least).bit_length())]
        self.row([*terms, *((-1 << place, as_term(bit)) for place, bit in enumerate(bits))], least, least)
        for bit in _spelling(bits, total - least):
            self.clause([bit], enforced)

    def _add_at_most(self, weighted: list[tuple[int, int]], bound: int, enforced: int) -> None:
        """While it is too heavy, its lowest digits get a row of their own, which passes on a carry."""
        bound -= sum(weight for weight, _ in weighted if weight < 0)
        weighted = [(abs(weight), literal ^ (weight < 0)) for weight, literal in weighted]
        # A carry weighs about as much as there are terms, so cutting could not get below that.
        while bound >= 0 and sum(weight for weight, _ in weighted) >= max(HEAVY, 8 * len(weighted)):
            carry = [(1 << place, self.literal()) for place in range(len(weighted).bit_length())]
            digits = [(weight % _DIGIT, as_term(literal)) for weight, literal in weighted]
            digits += [(-worth * _DIGIT, as_term(bit)) for worth, bit in carry]
            self.row(digits, NO_LOWER, bound % _DIGIT, enforced)
            weighted, bound = [(weight // _DIGIT, x) for weight, x in weighted] + carry, bound // _DIGIT
        if bound < 0:
            return self.clause([], enforced)
        self.row([(weight, as_term(literal)) for weight, literal in weighted], NO_LOWER, bound, enforced)

    def add_tree(self, terms: Sum, lower: int, upper: int, enforced: int) -> bool:
        """Adds the two smallest parts until three are left, as in Huffman's code. False if too dear.

        A partial sum has only the values that the rest of the row can tell apart.
        """
        if upper == NO_UPPER:
            terms, lower, upper = [(-coefficient, term) for coefficient, term in terms], NO_LOWER, -lower
        parts = [
            _Part(self.size(term), place, *self.extremes([(coefficient, term)]), abs(coefficient))
            for place, (coefficient, term) in enumerate(terms)
        ]
        heapify(parts)
        (least, most), clauses, merges = self.extremes(terms), 0, list[tuple[int, int, _Part]]()
        while True:
            one, other = heappop(parts), heappop(parts)
            low, high, step = one.low + other.low, one.high + other.high, math.gcd(one.step, other.step)
            if len(parts) == 1:
                clauses += one.size * other.size
                break
            floor = (upper if lower == NO_LOWER else lower) - (most - high)
            first = low + max(floor - low, 0) // step * step
            last = max(first, low + (min(high, upper - (least - low)) - low) // step * step)
            size = min(one.size * other.size + 1, (last - first) // step + 1)
            least, most = least + first - low, most + last - high
            clauses += size + one.size * min(size, other.size)
            merges.append((one.place, other.place, _Part(size, len(terms) + len(merges), first, last, step)))
            heappush(parts, merges[-1][2])
        if clauses > max(_ALWAYS_AFFORDABLE, self._allowance // _SHARE):
            return False
        self._allowance -= clauses
        sums = {place: [term, (0, constant(1))] for place, term in enumerate(terms)}
        for left, right, part in merges:
            pair = sums.pop(left) + sums.pop(right)
            sums[part.place] = [(part.step, self._partial_sum(pair, part)), (part.low, constant(1))]
            less = [(-coefficient, term) for coefficient, term in sums[part.place]]
            self.row(pair + less, NO_LOWER if lower == NO_LOWER else 0, 0, enforced)
        self.row([term for each in sums.values() for term in each], lower, upper, enforced)
        return True

    def _partial_sum(self, pair: Sum, part: _Part) -> Term:
        """In steps above the part's lowest value."""
        (a, x), (one, _), (b, y), (other, _) = pair
        if part.size > (last := (part.high - part.low) // part.step):
            return self.integer(0, last)
        sums = np.add.outer(a * np.array(self.values(x)), b * np.array(self.values(y))) + one + other
        steps = np.append(0, (sums[sums <= part.high] - part.low).clip(0) // part.step)
        return 2 * self.variable_among(np.unique(steps).tolist()), 0

    def finished(self) -> FlatModel:
        flat, wide = self._flat, np.flatnonzero(self._wide).tolist()
        for variable in wide:
            self.upper[variable] = self.lower[variable]
        rows = [(bit >> 1, x, 1 << place) for x in wide for place, bit in enumerate(self._bits[x])]
        bits, owners, worths = np.array(rows, np.int64).reshape(-1, 3).T

        def restore(values: Longs) -> Ints:
            whole = np.where(self._wide, flat.lower, values[: len(flat)])
            np.add.at(whole, owners, worths * values[bits])
            return flat.restore(whole)

        def reduce(indices: Ints) -> tuple[Ints, Longs]:
            variables, values = flat.reduce(indices)
            above, narrow = np.full(len(flat), -1), ~self._wide[variables]
            above[variables] = values - flat.lower[variables]
            known = above[owners] >= 0
            truths = np.sign(above[owners] & worths)[known]
            return np.append(variables[narrow], bits[known]).astype(np.int32), np.append(
                values[narrow], truths
            )

        originals = np.append(flat.originals, bits[np.isin(owners, flat.originals)]).astype(np.int32)
        return replace(self.build(), originals=originals, restore=restore, reduce=reduce)


def _spelling(bits: list[int], number: int) -> list[int]:
    return [bit ^ (~number >> place & 1) for place, bit in enumerate(bits)]
