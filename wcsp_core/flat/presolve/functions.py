"""Products, maxima and elements that have become simple, and constraints that are there twice."""

import numpy as np

from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import Kind
from wcsp_core.flat.ragged import first_equal, keeping, leading, places

_FUNCTIONS = (Kind.PRODUCT, Kind.DIVISION, Kind.MAXIMUM, Kind.ELEMENT)


def simplify(draft: Draft) -> None:
    for kind, rule in ((Kind.PRODUCT, _scalings), (Kind.MAXIMUM, _maxima), (Kind.ELEMENT, _chosen_items)):
        if len(draft[kind]):
            rule(draft)
    for kind in Kind:
        if len(group := draft[kind]) > 1 and kind in _FUNCTIONS:
            _share(draft, kind)
        elif len(group) > 1 and kind is not Kind.LINEAR:
            same = first_equal(group.enforcement, group.first, group.second, group.third, group=group)
            draft.drop(kind, same != np.arange(len(group)))


def _share(draft: Draft, kind: Kind) -> None:
    """Equal arguments give equal results."""
    group = draft[kind]
    same = first_equal(group.enforcement, group=keeping(group, places(group.arguments) > 0))
    later = same != np.arange(len(group))
    at = group.arguments.starts[np.column_stack((np.flatnonzero(later), same[later]))]
    draft.add_equations(group.select(later), group.arguments.items[at], group.numbers[at])
    draft.drop(kind, later)


def _scalings(draft: Draft) -> None:
    for constant, other in ((1, 2), (2, 1)):
        signed, offsets = leading(group := draft[Kind.PRODUCT], 3)
        size = (draft.sizes[signed[:, other] >> 1] + np.abs(offsets[:, other])) * np.abs(offsets[:, constant])
        chosen = (signed[:, constant] == 0) & (size < 2.0**61)
        signed, offsets = signed[chosen], offsets[chosen]
        factors = np.column_stack((np.full(len(signed), -1), offsets[:, constant]))
        draft.add_equations(group.select(chosen), signed[:, [0, other]], offsets[:, [0, other]], factors)
        draft.drop(Kind.PRODUCT, chosen)


def _maxima(draft: Draft) -> None:
    group = draft[Kind.MAXIMUM]
    lists, (low, high) = group.arguments, draft.bounds(group.arguments.items, group.numbers)
    draft[Kind.MAXIMUM] = group = keeping(group, high >= low[lists.starts[:-1]][lists.owners])
    lengths = group.arguments.lengths
    draft.refute(group, lengths == 1)
    single = group.select(lengths == 2)
    draft.add_equations(single, *leading(single, 2))
    draft.drop(Kind.MAXIMUM, lengths <= 2)


def _chosen_items(draft: Draft) -> None:
    group = draft[Kind.ELEMENT]
    lists, starts = group.arguments, group.arguments.starts[:-1]
    index = group.numbers[starts + 1]
    chosen = (lists.items[starts + 1] == 0) & (index >= 0) & (index < lists.lengths - 2)
    at = np.column_stack((starts, starts + 2 + index))[chosen]
    draft.add_equations(group.select(chosen), lists.items[at], group.numbers[at])
    draft.drop(Kind.ELEMENT, chosen)
