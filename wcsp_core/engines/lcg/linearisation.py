"""The constraints of an assembly that a linear program can hold."""

from collections.abc import Iterator

import numpy as np

from wcsp_core.arrays import Flags, Longs, starts_of
from wcsp_core.engines.lcg.assembly import Assembly, Lists, Sums
from wcsp_core.engines.lcg.combination import Matrix
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.propagation import LINEAR

_LARGEST_ROW = 2.0**61
_COEFFICIENT_BITS = 30


def matrix_of(out: Assembly, root: Longs, objective: int) -> Matrix:
    """Without the rows that the bounds at the root satisfy. The objective's variable is column 0."""
    parts = [*_rows(out), *_clauses(out), *_values(out), *out.implied]
    lengths, items = (np.concatenate([part.terms[at] for part in parts]) for at in range(2))
    terms, coefficients = Lists(lengths, items), np.concatenate([part.coefficients for part in parts])
    limits, negated = np.concatenate([part.most for part in parts]), items >> out.shift & 1 == 1
    size = np.abs(coefficients) * (np.abs(out.lower(items)) + np.abs(out.upper(items)) + 1.0)
    sizes = np.bincount(terms.owners, size, len(limits)) + np.abs(limits)
    low, high = root[items >> out.shift] - items, out.negated(items) - root[items >> out.shift ^ 1]
    wanted = (terms.sums(coefficients * np.where(coefficients > 0, high, low)) > limits) & (
        sizes < _LARGEST_ROW
    )
    limits = limits - terms.sums(
        coefficients * np.where(low == high, low, np.where(negated, out.upper(items), out.lower(items)))
    )
    kept = wanted[terms.owners] & (low < high) & (coefficients != 0)
    variables, columns = np.unique(out.variable_of(items[kept]), return_inverse=True)
    order = np.append(out.variable_of(objective), variables[variables != out.variable_of(objective)])
    columns = np.argsort(order)[np.sort(order).searchsorted(variables)][columns]
    # HiGHS takes no column twice in a row.
    cells, place = np.unique(
        (np.cumsum(wanted) - 1)[terms.owners[kept]] * len(order) + columns, return_inverse=True
    )
    merged = np.zeros(len(cells), np.int64)
    np.add.at(merged, place, np.where(negated, -coefficients, coefficients)[kept])
    rising, rows = out.initial[2 * order], cells // len(order)
    # Huge coefficients would leave the multipliers no digits. Rounding all of a row down keeps it valid.
    divisors = np.ones(np.count_nonzero(wanted), np.int64)
    np.maximum.at(divisors, rows, np.abs(merged) >> _COEFFICIENT_BITS)
    merged, limits, widths = merged // divisors[rows], limits[wanted] // divisors, out.upper(rising)
    sizes = np.bincount(rows, np.abs(merged) * (widths[cells % len(order)] + 1.0), len(limits))
    return Matrix(
        starts=starts_of(np.bincount(rows, minlength=len(limits))),
        columns=(cells % len(order)).astype(np.int32),
        coefficients=merged,
        limits=limits,
        sizes=2.0 * sizes + np.abs(limits),
        rising=rising,
        widths=widths,
        sums=np.zeros(len(order), np.int64),
        row=np.zeros(3 * len(order), np.int64),
    )


def _is_boolean(out: Assembly, literals: Longs) -> Flags:
    return (out.lower(literals) >= -1) & (out.upper(literals) <= 0)


def _enforced(out: Assembly, rows: Sums, enforcement: Longs) -> Sums:
    """With a term for the enforcement that takes up all that a row could exceed its limit by."""
    excess = np.maximum(rows.terms.sums(rows.coefficients * out.upper(rows.terms.items)) - rows.most, 0)
    ends = np.cumsum(rows.terms.lengths)
    terms = Lists(rows.terms.lengths + 1, np.insert(rows.terms.items, ends, enforcement - 1))
    return Sums(terms, np.insert(rows.coefficients, ends, excess), rows.most + excess)


def _rows(out: Assembly) -> Iterator[Sums]:
    for each in out.propagators:
        if each.kind == LINEAR:
            yield _enforced(out, Sums(each.wakes, each.coefficients, each.room), each.enforcement)
    for before, after, enabled in out.differences:
        terms = Lists(np.full(len(before), 2), np.stack([before, out.negated(after)], 1).ravel())
        yield _enforced(out, Sums(terms, np.ones_like(terms.items), np.zeros_like(before)), enabled)
    for group in out.exclusions:
        yield Sums(
            Lists(group.lengths, group.items - 1), np.ones_like(group.items), np.ones_like(group.lengths)
        )


def _clauses(out: Assembly) -> Iterator[Sums]:
    """One literal may be a bound on an integer. The others then weigh as much as it is above the lowest."""
    lists = Lists.join(out.clause_lists)
    literals = lists.items
    distance = np.where(out.upper(literals) < 0, 0, np.maximum(-out.lower(literals), 0))
    wide = (distance > 0) & ~_is_boolean(out, literals)
    chosen = (lists.sums(wide) <= 1) & (lists.sums(out.lower(literals) >= 0) == 0)
    weight = np.maximum(lists.sums(distance * wide), 1)
    at = lists.positions(chosen)
    coefficients = np.where(wide, 1, np.minimum(distance, 1) * weight[lists.owners])
    yield Sums(Lists(lists.lengths[chosen], (literals - distance)[at]), -coefficients[at], -weight[chosen])


def _values(out: Assembly) -> Iterator[Sums]:
    """A variable is the mean of its values under their literals of equality."""
    keys = np.sort(longs(list(out.atoms)))
    equal = longs([out.atoms[key] for key in keys.tolist()]) - 1
    variables, counts = np.unique(out.variable_of(keys), return_counts=True)
    ends, ones, plain = np.cumsum(counts), np.ones_like(counts), out.terms(2 * variables)
    yield Sums(Lists(counts, equal), np.ones_like(equal), ones)
    yield Sums(Lists(counts, equal), -np.ones_like(equal), -longs(counts == out.sizes(plain)))
    for term, distance in ((plain, -out.lower(keys)), (out.negated(plain), out.upper(keys))):
        terms = Lists(counts + 1, np.insert(equal, ends, term + out.lower(term)))
        yield Sums(terms, np.insert(distance, ends, -1), 0 * ones)
