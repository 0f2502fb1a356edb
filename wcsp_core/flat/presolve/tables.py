"""Arc consistency on tables. Those with one relation over the same domains are revised together."""

from collections.abc import Hashable
from math import prod
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Ints, Longs
from wcsp_core.flat.draft import MOST_LISTED, Draft
from wcsp_core.flat.model import ANY, TRUE, Kind, Relation, Term
from wcsp_core.flat.ragged import first_equal, groups, made

_MOST_WORK, _WORK_A_COLUMN = 20_000_000, 2000
"""In cells of relations."""


class _Revision(NamedTuple):
    can_hold: bool = True
    always_holds: bool = False
    supports: tuple[tuple[int, Longs], ...] = ()
    """Columns that lose values, and the values of their variables that stay."""
    then_holds: bool = False


class Supports:
    """For one draft only, since it remembers domains by the numbers of that draft's sets."""

    def __init__(self) -> None:
        self._known: dict[Hashable, _Revision] = {}
        self._work = 0

    def prune(self, draft: Draft) -> None:
        tables = draft[Kind.TABLE]
        if not len(tables):
            return
        lists, enforced = tables.arguments, tables.enforcement != TRUE
        shapes = made(
            lists.lengths, 2 * draft.domain_ids()[lists.items >> 1] + (lists.items & 1), tables.numbers
        )
        failed, done = np.zeros((2, len(tables)), bool)
        prunings: list[tuple[Ints, Longs]] = []
        for members in sorted(
            groups(first_equal(tables.first, group=shapes)), key=lambda m: len(lists[m[0]])
        ):
            relation, terms = draft.relations[tables.first[members[0]]], tables.terms(members[0])
            domains = (
                (draft.listed[s >> 1], draft.lower[s >> 1], draft.upper[s >> 1], s & 1, n) for s, n in terms
            )
            if (key := (id(relation), *domains)) not in self._known:
                if self._work > _MOST_WORK:
                    break
                draft.stop.check()
                self._work += relation.tuples.size + _WORK_A_COLUMN * len(terms)
                self._known[key] = _revised(draft, relation, terms)
            revision, hard = self._known[key], members[~enforced[members]]
            failed[members], done[members] = not revision.can_hold, revision.always_holds
            done[hard] |= revision.then_holds
            if len(hard):
                prunings += [
                    (lists.items[lists.starts[hard] + at] >> 1, kept) for at, kept in revision.supports
                ]
        for variables, values in prunings:
            draft.keep_values(variables, values)
        draft.refute(tables, failed)
        draft.drop(Kind.TABLE, failed | done)


def _revised(draft: Draft, relation: Relation, terms: list[Term]) -> _Revision:
    alive, sizes, columns = np.ones(len(relation.tuples), bool), [], []
    for column, (signed, offset) in zip(relation.tuples.T, terms, strict=True):
        variable, values = signed >> 1, offset - column if signed & 1 else column - offset
        if draft.listed[variable] < 0:
            low, high = int(draft.lower[variable]), int(draft.upper[variable])
            inside, size = (low <= values) & (values <= high), high - low + 1
        else:
            domain = draft.values(variable)
            inside, size = (
                domain[np.minimum(domain.searchsorted(values), len(domain) - 1)] == values,
                len(domain),
            )
        alive &= inside | (column == ANY)
        sizes.append(size)
        columns.append(values)
    if not alive.any():
        return _Revision(not relation.allowed, not relation.allowed)
    wild = relation.tuples[alive] == ANY
    open_ = [at for at, size in enumerate(sizes) if size > 1]
    listed = {at: np.unique(columns[at][alive]) for at in open_ if not wild[:, at].any()}
    if wild[:, open_].all(axis=1).any() or (len(open_) == 1 and len(listed[open_[0]]) == prod(sizes)):
        return _Revision(relation.allowed, relation.allowed)
    if relation.allowed:
        supports = tuple((at, values) for at, values in listed.items() if len(values) < sizes[at])
        return _Revision(supports=supports, then_holds=len(open_) == 1)
    if len(open_) == 1 and sizes[at := open_[0]] <= max(MOST_LISTED, 2 * len(listed[at])):
        others = np.setdiff1d(draft.values(terms[at][0] >> 1), listed[at], assume_unique=True)
        return _Revision(supports=((at, others),), then_holds=True)
    return _Revision()
