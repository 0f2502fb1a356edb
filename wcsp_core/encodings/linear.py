"""Clauses, at-most-ones and enforced rows as plain linear rows."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Floats, Ints, Longs, Ragged, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.model import FALSE, NO_LOWER, NO_SOURCE, NO_UPPER, TRUE, Constraints, FlatModel, Kind

HEAVY = 2.0**60
"""Below this mass, a row leaves room in 63 bits to be shifted and relaxed."""


def bulk(
    arguments: Ragged,
    enforcement: Ints | int = TRUE,
    numbers: Longs | int = 0,
    first: Longs | int = 0,
    second: Longs | int = 0,
) -> Constraints:
    zeros = np.zeros(len(arguments), np.int64)
    enforced, source = ((zeros + each).astype(np.int32) for each in (enforcement, NO_SOURCE))
    spread = np.zeros(len(arguments.items), np.int64) + numbers
    return Constraints(arguments, spread, enforced, source, zeros + first, zeros + second, zeros)


def kept(lists: Ragged, items: Flags) -> Ragged:
    return Ragged(starts_of(lists.sums(items)), lists.items[items])


def grouped(count: int, *parts: tuple[Longs | Ints, Ints]) -> tuple[Ragged, Longs]:
    """So many lists, from pairs of owners and items; and where each item stood in the parts."""
    owners, items = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(owners, kind="stable")
    return Ragged(starts_of(np.bincount(owners, minlength=count)), items[order].astype(np.int32)), order


def counting(flat: FlatModel, kind: Kind) -> Constraints:
    """The clauses or the at-most-ones, as rows that may repeat a variable."""
    group = flat[kind]
    literals, signs = group.arguments, (group.arguments.items & 1).astype(np.int64)
    negations = literals.sums(signs)
    sides = (1 - negations, NO_UPPER) if kind is Kind.CLAUSE else (group.first - negations, 1 - negations)
    return bulk(Ragged(literals.starts, literals.items & ~1), group.enforcement, 1 - 2 * signs, *sides)


def masses(flat: FlatModel, rows: Constraints) -> Floats:
    """How far from 0 a part of each sum can be."""
    reach = np.maximum(-flat.lower, flat.upper)[rows.arguments.items >> 1].astype(np.float64)
    return np.bincount(rows.arguments.owners, reach * np.abs(rows.numbers), len(rows)).astype(np.float64)


def extremes(flat: FlatModel, rows: Constraints) -> tuple[Longs, Longs]:
    ends = [bound[rows.arguments.items >> 1] * rows.numbers for bound in (flat.lower, flat.upper)]
    return rows.arguments.sums(np.minimum(*ends)), rows.arguments.sums(np.maximum(*ends))


def folded(flat: FlatModel, rows: Constraints) -> Constraints:
    """Without fixed variables, and the rows and sides that cannot fail. A row that must fail is `0 >= 1`."""
    if not len(rows):
        return rows
    least, most = extremes(flat, rows)
    variables, broken = (
        rows.arguments.items >> 1,
        np.maximum(rows.first, least) > np.minimum(rows.second, most),
    )
    fixed = (flat.lower == flat.upper)[variables] | (rows.numbers == 0) | broken[rows.arguments.owners]
    shifts = rows.arguments.sums(rows.numbers * flat.lower[variables] * fixed)
    lower = np.where(broken, 1, np.where(rows.first > least, rows.first - shifts, NO_LOWER))
    upper = np.where((rows.second < most) & ~broken, rows.second - shifts, NO_UPPER)
    rows = bulk(kept(rows.arguments, ~fixed), rows.enforcement, rows.numbers[~fixed], lower, upper)
    return rows.select(((lower != NO_LOWER) | (upper != NO_UPPER)) & (rows.enforcement != FALSE))


def upper_sides(rows: Constraints) -> Constraints:
    """A row `sum <= second` for each side."""
    above, below = rows.select(rows.second != NO_UPPER), rows.select(rows.first != NO_LOWER)
    both = Constraints.join([above, replace(below, numbers=-below.numbers, second=-below.first)])
    return replace(both, first=np.full(len(both), NO_LOWER))


def unconditional(flat: FlatModel, rows: Constraints) -> Constraints:
    """Folded rows, with each enforcement literal as a term that is just large enough to lift its row."""
    rows = folded(flat, rows)
    if (rows.enforcement == TRUE).all():
        return rows
    sides = upper_sides(rows.select(rows.enforcement != TRUE))
    if masses(flat, sides).max() >= 2 * HEAVY:
        raise LimitError("a row that holds under a condition needs more than 63 bits")
    excess, negated = extremes(flat, sides)[1] - sides.second, sides.enforcement & 1
    own, guards = (sides.arguments.owners, sides.arguments.items), sides.enforcement & ~1
    arguments, order = grouped(len(sides), own, (np.arange(len(sides)), guards))
    numbers = np.append(sides.numbers, np.where(negated, -excess, excess))[order]
    lifted = bulk(arguments, TRUE, numbers, NO_LOWER, sides.second + np.where(negated, 0, excess))
    return Constraints.join([rows.select(rows.enforcement == TRUE), folded(flat, lifted)])
