"""Rules that remove variables."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags
from wcsp_core.flat.draft import Affine, Draft
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, Kind
from wcsp_core.flat.ragged import keeping, leading, reduced

_ON_TERMS = [kind for kind in Kind if kind is not Kind.LINEAR]
_NEITHER = [kind for kind in _ON_TERMS if kind is not Kind.CLAUSE]


def merge_affine(draft: Draft) -> None:
    """`x = a * y + b`. A factor other than 1 or -1 fits only an x that is in no term."""
    _merge_equated(draft, None)
    if draft.has_room():
        _merge_equated(draft, (draft.uses(_ON_TERMS) == 0) & ~draft.is_boolean)
    if draft.has_room():
        _two_values_to_booleans(draft)


def _merge_equated(draft: Draft, scalable: Flags | None) -> None:
    rows = draft[Kind.LINEAR]
    chosen = (rows.arguments.lengths == 2) & (rows.first == rows.second) & (rows.enforcement == TRUE)
    if not chosen.any():
        return
    rows = rows.select(chosen)
    signed, factors = leading(rows, 2)
    turn = np.abs(factors[:, :1]) > 1
    (x, y), (a, b) = (
        np.where(turn, signed[:, ::-1], signed).T >> 1,
        np.where(turn, factors[:, ::-1], factors).T,
    )
    usable = (np.abs(a) == 1) & ((np.abs(b) == 1) == (scalable is None))
    if scalable is not None:
        usable &= scalable[x] & (np.abs(rows.first) <= draft.sizes[x])
        usable &= ~np.isin(y, x[usable])
    if usable.any():
        weight = np.abs(np.append(draft[Kind.LINEAR].numbers, draft.costs)).sum(dtype=np.float64)
        harmless = 2.0**58 / weight if scalable is None and draft.has_room() else 0
        draft.merge(x[usable], Affine(y[usable], (-a * b)[usable], (a * rows.first)[usable]), harmless)


def _two_values_to_booleans(draft: Draft) -> None:
    open_ = np.flatnonzero(~draft.is_boolean & (draft.lower < draft.upper)).astype(np.int32)
    pairs = open_[draft.floors(2 * open_, draft.upper[open_] - 1) == draft.lower[open_]]
    if len(pairs):
        pairs = pairs[(draft.upper[pairs] - draft.lower[pairs] == 1) | (draft.uses(_ON_TERMS)[pairs] == 0)]
        booleans = draft.variables(len(pairs), 0, 1)
        mapping = Affine.identity(np.arange(len(draft), dtype=np.int32))
        mapping.variable[pairs], mapping.offset[pairs] = booleans, draft.lower[pairs]
        mapping.scale[pairs] = draft.upper[pairs] - draft.lower[pairs]
        draft.substitute(mapping, mapping.variable != np.arange(len(draft)))


def remove_totals(draft: Draft) -> None:
    """A variable that is only the total of one equation hands its cost and its bounds to the sum.

    Bounds on the parts, and cores over them, tell much more than those on a total.
    """
    rows = draft[Kind.LINEAR]
    lists, variables = rows.arguments, rows.arguments.items >> 1
    equations = (rows.first == rows.second) & (rows.enforcement == TRUE) & (lists.lengths > 2)
    if not equations.any() or not draft.has_room():
        return
    removable = ~draft.is_original & (draft.listed < 0)
    alone = (draft.uses() == 1) & ~_in_atoms(draft) & ((draft.costs != 0) | removable)
    owners, spans = lists.owners, np.abs(rows.numbers) * (draft.upper - draft.lower)[variables]
    candidates = equations[owners] & alone[variables] & (np.abs(rows.numbers) == 1)
    is_widest = spans == reduced(np.maximum, lists, spans, 0)[owners]
    is_opposed = lists.sums(np.sign(rows.numbers))[owners] * rows.numbers == 2 - lists.lengths[owners]
    pays = draft.costs[variables] != 0
    # Only to parts that mostly have no cost, or it would move back and forth.
    can_move = (is_widest | is_opposed) & (2 * lists.sums(pays) <= lists.lengths)[owners]
    at = np.flatnonzero(candidates & (~pays | can_move))
    at = at[np.unique(owners[at], return_index=True)[1]]
    total, row = variables[at], owners[at]

    multiples = np.zeros(len(rows), np.int64)
    multiples[row] = draft.costs[total] * rows.numbers[at]
    if np.abs(multiples[owners] * (spans + np.abs(rows.numbers) * draft.sizes[variables])).sum() >= 2.0**60:
        return
    if multiples.any():
        draft.charge(variables, -multiples[owners] * rows.numbers)
        draft.constant += int(np.dot(multiples[row].astype(object), rows.first[row].astype(object)))
        draft.changes += 1

    at = at[removable[total]]
    (low, high), row = draft.bounds(lists.items[at] ^ (rows.numbers[at] < 0), 0), owners[at]
    first, second, kept = rows.first.copy(), rows.second.copy(), np.ones(len(variables), bool)
    first[row], second[row], kept[at] = first[row] - high, second[row] - low, False
    draft[Kind.LINEAR] = replace(keeping(rows, kept), first=first, second=second)
    draft.changes += len(at)


def fix_unlocked(draft: Draft, keep_originals: bool) -> None:
    """A variable goes to a bound if nothing can object to a move that way (Achterberg's dual fixing)."""
    rows, clauses = draft[Kind.LINEAR], draft[Kind.CLAUSE]
    wanted = np.zeros(2 * len(draft), bool)  # for each signed variable: whether something wants it large
    raising, lengths = rows.arguments.items ^ (rows.numbers < 0), rows.arguments.lengths
    wanted[raising[np.repeat(rows.first != NO_LOWER, lengths)]] = True
    wanted[raising[np.repeat(rows.second != NO_UPPER, lengths)] ^ 1] = True
    wanted[clauses.arguments.items] = True
    for kind, group in draft.constraints.items():
        wanted[group.enforcement ^ 1] = True
        if kind in _NEITHER:
            wanted[group.arguments.items] = wanted[group.arguments.items ^ 1] = True
    free = ~_in_atoms(draft) & (draft.lower < draft.upper) & ~(draft.is_original & keep_originals)
    down = free & ~wanted[::2] & (draft.costs >= 0)
    up = free & ~wanted[1::2] & (draft.costs <= 0) & ~down
    draft.upper[down], draft.lower[up] = draft.lower[down], draft.upper[up]
    draft.changes += int((down | up).any())


def _in_atoms(draft: Draft) -> Flags:
    flags = np.zeros(len(draft), bool)
    flags[draft.atoms.variable] = flags[draft.atoms.literal >> 1] = True
    return flags
