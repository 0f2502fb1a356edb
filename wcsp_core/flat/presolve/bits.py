"""Integers that were written in binary, as they are when an integer program becomes an OPB file."""

from dataclasses import replace

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints, Longs
from wcsp_core.flat.model import Constraints, FlatModel, Kind
from wcsp_core.flat.ragged import first_equal, keeping, made

_MOST_BITS = 40


def with_bits_joined(flat: FlatModel) -> FlatModel | None:
    """Booleans whose columns and costs double from one to the next become one integer, in the first's place.

    Solutions correspond one to one. None if there are few such Booleans.
    """
    heads, places = _numbers(flat)
    if np.count_nonzero(places) <= tuning.PRESOLVE_FEWEST_BITS * len(flat):
        return None
    rows, joined = flat[Kind.LINEAR], places > 0
    upper = np.where(joined, 0, flat.upper)
    np.add.at(upper, heads[joined], 1 << places[joined])
    widths, restore, reduce = np.bincount(heads), flat.restore, flat.reduce

    def split(values: Longs) -> Ints:
        return restore(np.where(widths[heads] > 1, values[heads] >> places & 1, values))

    def join(indices: Ints) -> tuple[Ints, Longs]:
        variables, values = reduce(indices)
        numbers = np.zeros(len(flat), np.int64)
        np.add.at(numbers, heads[variables], values << places[variables])
        whole = np.flatnonzero(
            (np.bincount(heads[variables], minlength=len(widths)) == widths) & (widths > 0)
        )
        return whole.astype(np.int32), numbers[whole]

    return replace(
        flat,
        upper=upper,
        costs=np.where(joined, 0, flat.costs),
        constraints={**flat.constraints, Kind.LINEAR: keeping(rows, ~joined[rows.arguments.items >> 1])},
        originals=heads[flat.originals],
        restore=split,
        reduce=join,
    )


def _numbers(flat: FlatModel) -> tuple[Ints, Longs]:
    """For each variable: the lowest bit of its integer, and its place in that."""
    heads, places = np.arange(len(flat), dtype=np.int32), np.zeros(len(flat), np.int64)
    bits, columns = _columns(flat)
    if len(bits) < 2:
        return heads, places
    lists, costs = columns.arguments, flat.costs[bits]
    scales = np.gcd(np.gcd.reduceat(columns.numbers, lists.starts[:-1]), costs)
    shapes = first_equal(
        costs // scales, group=replace(columns, numbers=columns.numbers // scales[lists.owners])
    )
    order = np.lexsort((scales, shapes))
    doubles = np.append(False, (np.diff(shapes[order]) == 0) & (np.diff(scales[order]) == scales[order][:-1]))
    steps = np.arange(len(bits))
    steps = (steps - np.maximum.accumulate(np.where(doubles, 0, steps))) % _MOST_BITS
    heads[bits[order]], places[bits[order]] = bits[order[np.arange(len(bits)) - steps]], steps
    return heads, places


def _columns(flat: FlatModel) -> tuple[Longs, Constraints]:
    """The Booleans of the user that are only terms of rows, each with its rows and its coefficients there."""
    rows, wanted = flat[Kind.LINEAR], np.zeros(len(flat), np.bool_)
    wanted[flat.originals] = True
    wanted &= (flat.lower == 0) & (flat.upper == 1)
    wanted[flat.atoms.variable] = wanted[flat.atoms.literal >> 1] = False
    for kind, group in flat.constraints.items():
        wanted[group.enforcement >> 1] = False
        wanted[group.arguments.items >> 1] &= kind is Kind.LINEAR
    variables = rows.arguments.items >> 1
    at = np.flatnonzero(wanted[variables] & (rows.numbers != 0))
    at = at[np.argsort(variables[at], kind="stable")]
    bits, lengths = np.unique(variables[at], return_counts=True)
    return bits, made(lengths, rows.arguments.owners[at], rows.numbers[at])
