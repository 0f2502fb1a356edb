"""From a flat model to a Program. An integer is one column, with 0-1 columns for what atoms ask of it."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wcsp_core.arrays import HARD, Ragged, starts_of
from wcsp_core.encodings.linear import bulk, counting, extremes, folded, masses, unconditional
from wcsp_core.encodings.program import Program
from wcsp_core.encodings.tables import without_tables
from wcsp_core.errors import LimitError
from wcsp_core.flat.builder import as_term
from wcsp_core.flat.decompositions import DECOMPOSABLE, decomposed
from wcsp_core.flat.model import FALSE, NO_LOWER, NO_UPPER, TRUE, Atoms, Constraints, FlatModel, Kind
from wcsp_core.flat.rewriter import Aim, Rewriter
from wcsp_core.running.stop import Stop, checked, no_collection


@no_collection()
def program_of(flat: FlatModel, stop: Stop) -> Program:
    """Each row, and the objective, is divided by the greatest common divisor of its coefficients."""
    flat = without_tables(decomposed(flat, DECOMPOSABLE, stop, Aim.RELAXATION), Aim.RELAXATION, stop)
    flat = _without_atoms(flat, stop)
    parts = [counting(flat, Kind.CLAUSE), counting(flat, Kind.AT_MOST_ONE), flat[Kind.LINEAR]]
    rows = folded(flat, _merged(unconditional(flat, Constraints.join(parts)), len(flat)))
    stop.check()
    origin, signs = np.where(flat.costs < 0, flat.upper, flat.lower), np.where(flat.costs < 0, -1, 1)
    widths, free = flat.upper - flat.lower, flat.upper > flat.lower
    spans = flat.upper.astype(np.float64) - flat.lower
    spread = replace(flat, lower=np.zeros_like(widths), upper=widths)
    if max(spans.max(), (np.abs(flat.costs) * spans).max(), masses(spread, rows).max(initial=0)) > HARD:
        raise LimitError("the integer program needs numbers of more than 63 bits")

    lists, variables, (least, most) = rows.arguments, rows.arguments.items >> 1, extremes(flat, rows)
    shifts = lists.sums(rows.numbers * origin[variables])
    lower, upper = np.maximum(rows.first, least) - shifts, np.minimum(rows.second, most) - shifts
    divisors, filled = np.ones(len(rows), np.int64), lists.lengths > 0
    divisors[filled] = np.gcd.reduceat(np.abs(rows.numbers), lists.starts[:-1][filled])
    costs, paying = np.abs(flat.costs[free]), (flat.costs != 0) & (origin != 0)
    unit = max(1, int(np.gcd.reduce(costs)))
    return Program(
        Ragged(lists.starts, (np.cumsum(free, dtype=np.int32) - 1)[variables]),
        rows.numbers * signs[variables] // divisors[lists.owners],
        -(-lower // divisors),
        upper // divisors,
        widths[free],
        costs // unit,
        unit,
        flat.constant + int((flat.costs[paying].astype(object) * origin[paying].astype(object)).sum()),
        np.flatnonzero(free),
        origin,
        signs,
        flat.restore,
        flat.reduce,
    )


def _merged(rows: Constraints, size: int) -> Constraints:
    """With each variable once in a row."""
    keys = rows.arguments.owners.astype(np.int64) * size + (rows.arguments.items >> 1)
    keys, places = np.unique(keys, return_inverse=True)
    if len(keys) == len(places):
        return rows
    numbers = np.zeros(len(keys), np.int64)
    np.add.at(numbers, places, rows.numbers)
    lists = Ragged(
        starts_of(np.bincount(keys // size, minlength=len(rows))), (keys % size * 2).astype(np.int32)
    )
    return bulk(lists, TRUE, numbers, rows.first, rows.second)


def _without_atoms(flat: FlatModel, stop: Stop) -> FlatModel:
    atoms = flat.atoms
    if not len(atoms) and not flat.holes:
        return flat
    out = Rewriter(replace(flat, atoms=Atoms()), [], Aim.RELAXATION, stop)
    by_variable: dict[int, list[tuple[int, int, bool]]] = {variable: [] for variable in flat.holes}
    fields = atoms.variable, atoms.literal, atoms.value, atoms.is_bound
    for variable, literal, value, is_bound in zip(*(each.tolist() for each in fields), strict=True):
        by_variable.setdefault(variable, []).append((literal, value, is_bound))
    for variable, own in checked(by_variable.items(), stop.check):
        _add_segments(out, variable, own)
    return replace(out.build(), holes={})


def _add_segments(out: Rewriter, variable: int, atoms: list[tuple[int, int, bool]]) -> None:
    """Atoms and holes cut the domain into intervals. Each gets a literal, which gives the convex hull."""
    term, values = (2 * variable, 0), out.values((2 * variable, 0))
    cuts, named, bounds = {0, out.size(term)}, {}, []
    if variable in out.holes:
        cuts.update(place for place in range(1, len(values)) if values[place] > values[place - 1] + 1)
    for literal, value, is_bound in atoms:
        start, end = bisect_left(values, value), bisect_right(values, value)
        cuts.update((end,) if is_bound else (start, end))
        if is_bound:
            bounds.append((end, literal))
        elif start == end:
            out.clause([literal ^ 1])
        else:
            named[start] = literal
    segments = [(named.get(start) or out.literal(), start, end) for start, end in pairwise(sorted(cuts))]
    out.at_most_one([literal for literal, _, _ in segments], TRUE, exactly=True)
    lows = [(values[0] - values[start], as_term(literal)) for literal, start, _ in segments]
    highs = [(values[0] - values[end - 1], as_term(literal)) for literal, _, end in segments]
    out.row([(1, term), *lows], values[0], values[0] if lows == highs else NO_UPPER)
    if lows != highs:
        out.row([(1, term), *highs], NO_LOWER, values[0])
    below, starts, taken = FALSE, [start for _, start, _ in segments], 0
    for end, literal in sorted(bounds):
        between = [(1, as_term(each[0])) for each in segments[taken : bisect_left(starts, end)]]
        out.row([(1, as_term(below)), *between, (-1, as_term(literal))], 0, 0)
        below, taken = literal, taken + len(between)
