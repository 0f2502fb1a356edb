"""What every draft needs before engines take it: no fixed variable, and each atom once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Ints, Longs, Ragged, no_ints, no_longs
from wcsp_core.flat import propagation
from wcsp_core.flat.draft import Affine, Draft, Infeasible, merged_terms
from wcsp_core.flat.model import FALSE, NO_LOWER, NO_UPPER, TRUE, Atoms, Constraints, FlatModel, Kind
from wcsp_core.flat.ragged import first_equal, groups, in_order, keeping, made, without

_SWEEPS = {
    Kind.CLAUSE: propagation.CLAUSES,
    Kind.LINEAR: propagation.ROWS,
    Kind.MAXIMUM: propagation.MAXIMA,
    Kind.ELEMENT: propagation.ELEMENTS,
    Kind.PRODUCT: propagation.PRODUCTS,
    Kind.DIVISION: propagation.DIVISIONS,
}
_MOST_SWEEPS, _MOST_WORK = 200, 30_000_000
"""Bounds can creep up by one a sweep."""


def propagate(draft: Draft, kinds: Sequence[Kind] = tuple(_SWEEPS)) -> None:
    """Through the constraints as far as the work allows, and then through the atoms to the end."""
    draft.settle()
    bounds, atoms = draft.compiled_bounds(), draft.atoms
    tests = Constraints(Ragged(no_longs(), atoms.variable), atoms.value, atoms.literal)
    parts = [
        (propagation.ATOMS, tests),
        *((_SWEEPS[kind], draft[kind]) for kind in kinds if len(draft[kind])),
    ]
    compiled = [
        propagation.Group(
            starts=group.arguments.starts,
            arguments=group.arguments.items,
            numbers=group.numbers,
            enforcement=group.enforcement,
            first=group.first,
            second=group.second,
            is_bound=atoms.is_bound,
            bounds=bounds,
        )
        for _, group in parts
    ]
    most = min(_MOST_SWEEPS, 3 + _MOST_WORK // (1 + sum(len(group.numbers) for _, group in parts)))
    bounds.changed, count = True, 0
    while bounds.changed:
        draft.stop.check()
        bounds.changed, count = False, count + 1
        for (code, _), group in zip(parts, compiled if count <= most else compiled[:1], strict=False):
            propagation.sweep(group, code, count % 2 == 0)
        if bounds.failed:
            raise Infeasible


def tidy(draft: Draft) -> None:
    draft[Kind.LINEAR] = merged_terms(draft[Kind.LINEAR])
    while True:
        propagate(draft, ())
        before = draft.changes
        _drop_decided_atoms(draft)
        if draft.changes == before:
            equate_literals(draft, *_equivalent_atoms(draft))
        if draft.changes == before:
            break
    tidy_rows(draft)
    _tidy_clauses(draft)


def equate_literals(draft: Draft, left: Ints, right: Ints) -> None:
    """It also replaces the fixed variables."""
    opposite = ((left ^ right) & 1).astype(np.int64)
    draft.merge(left >> 1, Affine(right >> 1, 1 - 2 * opposite, opposite))


def _drop_decided_atoms(draft: Draft) -> None:
    atoms = draft.atoms
    decided = (draft.lower == draft.upper)[atoms.literal >> 1]
    if not decided.any():
        return
    variable, value = atoms.variable, atoms.value
    inside = decided & ~atoms.is_bound & (draft.lower[variable] < value) & (value < draft.upper[variable])
    variable, value = variable[inside], value[inside]
    present = draft.floors(2 * variable, value) == value
    wide = present & ~draft.is_listable(variable)
    zeros = np.zeros(wide.sum(), np.int64)
    pairs = made(2, np.column_stack((2 * variable[wide], zeros)), np.column_stack((zeros, value[wide])))
    draft.add(Kind.ALL_DIFFERENT, pairs)
    variable, value = variable[present & ~wide], value[present & ~wide]
    owners, counts = np.unique(variable, return_counts=True)
    removed = made(counts, np.zeros(len(value)), value[np.lexsort((value, variable))])
    domains = (column[owners] for column in (draft.listed, draft.lower, draft.upper))
    for group in groups(first_equal(*domains, group=removed)):
        values = draft.values(owners[group[0]])
        draft.keep_values(owners[group], np.delete(values, values.searchsorted(removed.numbers_of(group[0]))))
    draft.keep_atoms(~decided)


def _equivalent_atoms(draft: Draft) -> tuple[Ints, Ints]:
    """Pairs of literals that say the same. Atoms whose literals are one already are dropped."""
    atoms = draft.atoms
    variable, value = atoms.variable, atoms.value
    if not len(atoms):
        return no_ints(), no_ints()
    # To have the least value or not to have the greatest is a bound.
    is_top = ~atoms.is_bound & (value == draft.upper[variable])
    is_bound = atoms.is_bound | is_top | (value == draft.lower[variable])
    literal, value = atoms.literal ^ is_top, draft.floors(2 * variable, value - is_top)
    order = np.argsort(atoms.is_bound, kind="stable")
    first = np.empty_like(order)
    first[order] = order[first_equal((2 * variable + is_bound)[order], value[order])]
    on_boolean = draft.is_boolean[variable]
    other = np.where(on_boolean, 2 * variable + 1, literal[first]).astype(np.int32)
    if (literal == other ^ 1).any():
        raise Infeasible
    draft.keep_atoms((literal != other) | ((first == np.arange(len(atoms))) & ~on_boolean))
    return literal[literal != other], other[literal != other]


def tidy_rows(draft: Draft) -> None:
    rows = draft[Kind.LINEAR]
    if len(rows):
        least, most = draft.activities(rows)
        impossible = np.maximum(rows.first, least) > np.minimum(rows.second, most)
        draft.refute(rows, impossible)
        first, second = (
            np.where(rows.first <= least, NO_LOWER, rows.first),
            np.where(rows.second >= most, NO_UPPER, rows.second),
        )
        idle = (first == NO_LOWER) & (second == NO_UPPER)
        draft[Kind.LINEAR] = without(replace(rows, first=first, second=second), impossible | idle)


def _tidy_clauses(draft: Draft) -> None:
    if not len(draft[Kind.CLAUSE]):
        return
    clauses, keys = in_order(draft[Kind.CLAUSE])
    lists, steps = clauses.arguments, np.diff(keys, prepend=-2)
    own = np.repeat(clauses.enforcement, lists.lengths)
    true = (lists.items == TRUE) | (lists.items == own) | ((steps == 1) & (keys & 1 == 1))
    clauses = keeping(clauses, (steps != 0) & (lists.items != FALSE) & (lists.items != own ^ 1))
    draft[Kind.CLAUSE] = without(clauses, (lists.sums(true) > 0) | (clauses.enforcement == FALSE))


def finished(draft: Draft, *steps: Callable[[Draft], None]) -> FlatModel:
    """The flat model after these steps, of which the last leaves it tidy."""
    try:
        for step in steps:
            step(draft)
    except Infeasible:
        draft.constraints = {kind: Constraints() for kind in Kind} | {Kind.CLAUSE: made([0], [])}
        draft.atoms, draft.costs = Atoms(), np.zeros_like(draft.costs)
        draft.originals = Affine(
            0 * draft.base.originals, draft.originals.scale, draft.base.lower[draft.base.originals]
        )
        draft.lower[0] = draft.upper[0] = 0
    _separate_atoms(draft)
    return _renumbered(draft)


def _separate_atoms(draft: Draft) -> None:
    """Atoms that nothing uses go, and those that share a literal get one each."""
    owners = draft.atoms.literal >> 1
    needed = (draft.uses() > 0) | (draft.costs != 0) | draft.is_original
    draft.keep_atoms((needed | (np.bincount(owners, minlength=len(draft)) > 1))[owners])
    literals = draft.atoms.literal.copy()
    later = np.ones(len(literals), bool)
    later[np.unique(literals >> 1, return_index=True)[1]] = False
    old, literals[later] = literals[later], 2 * draft.variables(int(later.sum()), 0, 1)
    new = literals[later]
    draft.add(Kind.CLAUSE, made(2, np.column_stack((old, new ^ 1, old ^ 1, new))))
    draft.atoms = replace(draft.atoms, literal=literals)


def _renumbered(draft: Draft) -> FlatModel:
    base, atoms, (originals, scale, offset) = draft.base, draft.atoms, draft.originals
    kept = (draft.uses() > 0) | (draft.costs != 0) | draft.is_original
    kept[0] = kept[atoms.variable] = kept[atoms.literal >> 1] = True
    number = (np.cumsum(kept) - 1).astype(np.int32)

    def signed(items: Ints) -> Ints:
        return np.asarray(2 * number[items >> 1] + (items & 1), np.int32)

    holes, listed = {}, np.flatnonzero(kept & (draft.listed >= 0))
    for group in groups(first_equal(draft.listed[listed], draft.lower[listed], draft.upper[listed])):
        if len(values := draft.values(listed[group[0]])) <= int(values[-1]) - int(values[0]):
            holes.update(dict.fromkeys(number[listed[group]].tolist(), values))
    constraints = {
        kind: replace(
            group,
            arguments=Ragged(group.arguments.starts, signed(group.arguments.items)),
            enforcement=signed(group.enforcement),
        )
        if len(group)
        else group
        for kind, group in draft.constraints.items()
    }
    originals, before, size = number[originals], base.originals, len(base)
    restore_base, reduce_base = base.restore, base.reduce
    place = np.zeros(size, np.int32)
    place[before] = np.arange(len(before))

    def restore(values: Longs) -> Ints:
        earlier = np.zeros(size, np.int64)
        earlier[before] = scale * np.asarray(values)[originals] + offset
        return restore_base(earlier)

    def reduce(indices: Ints) -> tuple[Ints, Longs]:
        variables, values = reduce_base(indices)
        distinct, at = np.unique(originals[place[variables]], return_index=True)
        distinct, at = distinct[distinct > 0], at[distinct > 0]
        return distinct, (values[at] - offset[place[variables[at]]]) // scale[place[variables[at]]]

    return replace(
        base,
        lower=draft.lower[kept],
        upper=draft.upper[kept],
        holes=holes,
        atoms=replace(atoms, literal=signed(atoms.literal), variable=number[atoms.variable]),
        constraints=constraints,
        relations=draft.relations,
        costs=draft.costs[kept],
        constant=draft.constant,
        originals=originals,
        restore=restore,
        reduce=reduce,
    )
