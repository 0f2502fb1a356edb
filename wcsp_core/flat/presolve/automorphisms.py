"""Finds how the variables must move when values are renamed, so that the constraints stay the same."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Ints, Longs, Ragged
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import ON_LITERALS, Constraints, Kind
from wcsp_core.flat.presolve.rows import normalised
from wcsp_core.flat.ragged import Hashes, first_equal, groups, in_order, mixed, places

_ROUNDS, _MOST_CLASSES = 4, 4
_UNORDERED = (*ON_LITERALS - {Kind.AT_MOST_SEQ_CARD}, Kind.LINEAR, Kind.ALL_DIFFERENT)


class Structure:
    """`links` are rows of an owner, a value, and a term. Only they know of values. Pinned variables stay."""

    def __init__(
        self, draft: Draft, parts: Mapping[Kind | None, Constraints], links: Longs, pinned: Ints
    ) -> None:
        self._draft, self._links = draft, links
        self._parts = {kind: group for kind, group in parts.items() if len(group)}
        own = np.zeros(len(draft), np.int64)
        own[pinned], own[0] = pinned, -1
        self._marks = (draft.domain_ids(), draft.costs, own)

    def alike(self, classes: list[Longs]) -> list[Longs]:
        """The parts of these classes of values that refinement cannot tell apart."""
        owner, value, signed, offset = self._links.T
        hashes = mixed(owner, self._colours(0 * value)[signed >> 1], signed & 1, offset)
        totals = {int(value[group[0]]): int(hashes[group].sum()) >> 1 for group in groups(value)}
        keys = (np.array([totals.get(each, 0) for each in values.tolist()]) for values in classes)
        found = [values[group] for values, key in zip(classes, keys, strict=True) for group in groups(key)]
        return sorted((values for values in found if len(values) > 1), key=len, reverse=True)[:_MOST_CLASSES]

    def columns(self, values: Longs) -> Longs | None:
        """For each value, the variables that move with it alone. None unless all renamings are symmetries.

        A swap and a rotation generate them all.
        """
        plain = np.argsort(self._colours(self._links[:, 1]), kind="stable")
        swap = self._moves(plain, values, np.append(values[1::-1], values[2:]))
        rotation = None if swap is None else self._moves(plain, values, np.roll(values, -1))
        if swap is None or rotation is None:
            return None
        every = np.arange(len(swap))
        column = np.flatnonzero(
            (swap != every) & (swap[rotation] == every) & ((len(values) > 2) | (swap > every))
        )
        columns = [column]
        while len(columns) < len(values):
            columns.append(rotation[columns[-1]])
        return np.array(columns)

    def _moves(self, plain: Longs, values: Longs, images: Longs) -> Longs | None:
        self._draft.stop.check()
        links = self._links.copy()
        moved = np.isin(links[:, 1], values)
        links[moved, 1] = images[values.searchsorted(links[moved, 1])]
        moves = np.empty_like(plain)
        moves[np.argsort(self._colours(links[:, 1]), kind="stable")] = plain
        links[:, 2] = 2 * moves[links[:, 2] >> 1] + (links[:, 2] & 1)
        holds = (
            all((mark[moves] == mark).all() for mark in self._marks)
            and (first_equal(*np.concatenate((self._links, links)).T) < len(links)).all()
            and all(_maps_to_itself(kind, group, moves) for kind, group in self._parts.items())
        )
        return moves if holds else None

    def _colours(self, values: Longs) -> Hashes:
        owner, _, signed, offset = self._links.T
        colours = mixed(*self._marks)
        np.add.at(colours, signed >> 1, mixed(owner, values, signed & 1, offset))
        for _ in range(_ROUNDS):
            finer = mixed(colours)
            for kind, group in self._parts.items():
                lists, variables = group.arguments, group.arguments.items >> 1
                if kind is Kind.LINEAR:  # which may be written either way round
                    roles, data = mixed(np.abs(group.numbers)), mixed(group.first) + mixed(-group.second)
                else:
                    roles = mixed(lists.items & 1, group.numbers, 0 if kind in _UNORDERED else places(lists))
                    data = mixed(group.first, group.second, group.third)
                sums = lists.sums(mixed(colours[variables], roles).view(np.int64))
                whole = mixed(kind or 0, data, sums, colours[group.enforcement >> 1], group.enforcement & 1)
                np.add.at(finer, variables, mixed(whole[lists.owners], roles))
                np.add.at(finer, group.enforcement >> 1, whole)
            colours = finer
        return colours


def _maps_to_itself(kind: Kind | None, group: Constraints, moves: Longs) -> bool:
    def moved(signed: Ints) -> Ints:
        return np.asarray((2 * moves[signed >> 1] + (signed & 1)), np.int32)

    arguments = Ragged(group.arguments.starts, moved(group.arguments.items))
    both = Constraints.join(
        [group, replace(group, arguments=arguments, enforcement=moved(group.enforcement))]
    )
    both = in_order(both)[0] if kind in _UNORDERED else both
    both = normalised(both) if kind is Kind.LINEAR else both
    return bool(
        (first_equal(both.enforcement, both.first, both.second, both.third, group=both) < len(group)).all()
    )
