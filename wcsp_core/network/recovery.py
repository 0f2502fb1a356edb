"""Finds the finite-domain problem behind clauses: Booleans that exclude each other become one variable.

The Booleans of an at-most-one encoding stay, tied to it by binary tables, for presolve to eliminate.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, ranges, starts_of
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.network import Network
from wcsp_core.network.tidy import join_clauses, select_clauses
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop, checked

_MOST_BOOLEANS, _MOST_LITERALS = 6000, 600_000
"""Looking cannot be paused, and larger problems are rarely for the network engines."""
_SMALLEST_GROUP, _LARGEST_GROUP = 3, 256
_MOST_PROBED = 300_000
_TUPLES_A_CLAUSE, _MOST_CELLS = 30, 50_000_000


def recover(network: Network, stop: Stop) -> Network | None:
    """None unless a good part of the variables is in groups, and all the rest fits into small tables."""
    clauses, rows, size = network.clauses, network.rows, len(network)
    pairs = int((rows.literals.lengths**2).sum())
    if (
        len(network.tables)
        or (network.sizes != 2).any()
        or len(clauses.literals.items) + pairs > _MOST_LITERALS
    ):
        return None
    if size > _MOST_BOOLEANS or (row_clauses := _as_clauses(rows)) is None:
        return None
    clauses = join_clauses(clauses, row_clauses)
    exact, loose = _groups(clauses, stop)
    if 3 * sum(map(len, exact + loose)) < size:
        return None
    units = Ragged(
        np.arange(2 * size + 1), (np.arange(1, size + 1)[:, None] * [1, -1]).ravel().astype(np.int32)
    )
    view = _View(size, exact, loose)
    model = view.model(
        select_clauses(whole := join_clauses(clauses, Clauses(units, network.unary)), whole.weights > 0)
    )
    if model is None:
        return None
    made = network_of(replace(model, constant=network.constant, top=network.top), stop)
    return replace(
        made,
        restore=lambda values: network.restore(view.truths(values)),
        reduce=lambda values: view.values(network.reduce(values)),
    )


def _as_clauses(rows: Rows) -> Clauses | None:
    """None unless each row is a hard at-most-one or exactly-one."""
    if (rows.coefficients != 1).any() or (rows.weights != HARD).any():
        return None
    lists: list[list[int]] = []
    for literals, lower, upper in zip(rows.literals, rows.lower.tolist(), rows.upper.tolist(), strict=True):
        for own, most in (literals, upper), (-literals, len(literals) - lower):
            if most == 1:
                lists += (-own[np.column_stack(np.triu_indices(len(own), 1))]).tolist()
            elif most == len(own) - 1:
                lists.append((-own).tolist())
            elif most < len(own):
                return None
    return Clauses(Ragged.of(lists), np.full(len(lists), HARD))


def _groups(clauses: Clauses, stop: Stop) -> tuple[list[list[int]], list[list[int]]]:
    """Exactly-ones and at-most-ones, as literals. No variable is in two."""
    literals, hard = clauses.literals, clauses.weights == HARD
    implied: dict[int, set[int]] = {}
    for one, other in literals.select(hard & (literals.lengths == 2)).items.reshape(-1, 2).tolist():
        implied.setdefault(-one, set()).add(other)
        implied.setdefault(-other, set()).add(one)
    taken: set[int] = set()
    exact, budget = [], _MOST_PROBED
    fitting = hard & (literals.lengths >= _SMALLEST_GROUP) & (literals.lengths <= _LARGEST_GROUP)
    for clause in checked(literals.select(fitting), stop.check):
        group = clause.tolist()
        if budget < 0 or not taken.isdisjoint(map(abs, group)):
            continue
        for literal in group:
            missing = {-other for other in group if other != literal} - implied.get(literal, set())
            for reached in _consequences(implied, literal, 30 * len(group)) if missing else ():
                missing.discard(reached)
                budget -= 1
            if missing:
                break
        else:
            exact.append(group)
            taken.update(map(abs, group))
    loose = []
    # In the order of the variables, where encodings leave their groups whole.
    for seed in checked(sorted(implied, key=abs), stop.check):
        if abs(seed) not in taken:
            group, candidates = [seed], implied[seed]
            for negated in sorted(candidates, key=abs):
                if negated in candidates and abs(negated) not in taken and -negated in implied:
                    group.append(-negated)
                    candidates = candidates & implied[-negated]
            if _SMALLEST_GROUP <= len(set(map(abs, group))) == len(group) <= _LARGEST_GROUP:
                loose.append(group)
                taken.update(map(abs, group))
    return exact, loose


def _consequences(implied: dict[int, set[int]], literal: int, most: int) -> Iterator[int]:
    """By binary clauses, the nearest first."""
    queue, seen = [literal], {literal}
    for reached in queue:
        yield reached
        if len(queue) < most:
            new = implied.get(reached, set()) - seen
            queue += sorted(new)
            seen |= new


class _View:
    """A variable for each group, whose value says which literal holds; and one for each other Boolean."""

    def __init__(self, size: int, exact: list[list[int]], loose: list[list[int]]) -> None:
        groups = Ragged.of(exact + loose)
        members = np.abs(groups.items) - 1
        others = np.setdiff1d(np.arange(size), members)
        none = np.arange(len(groups)) >= len(exact)
        self._count = len(groups)
        self._sizes = np.append(groups.lengths + none, np.full(len(others), 2)).astype(np.int32)
        self._owners, self._places, self._signs = np.ones((3, size), np.int32)
        """A Boolean is `signs` exactly when its owner has the value `places`."""
        self._owners[members], self._owners[others] = groups.owners, len(groups) + np.arange(len(others))
        self._places[members] = np.arange(len(members)) - groups.starts[groups.owners]
        self._signs[members] = groups.items > 0
        self._defaults = np.append(np.where(none, groups.lengths, -1), np.zeros(len(others))).astype(np.int32)

    def truths(self, values: Ints) -> Ints:
        return np.asarray((values[self._owners] == self._places) == self._signs, np.int32)

    def values(self, truths: Ints) -> Ints:
        values, chosen = self._defaults.copy(), truths == self._signs
        values[self._owners[truths < 0]] = -1
        values[self._owners[chosen]] = self._places[chosen]
        return values

    def model(self, clauses: Clauses) -> Model | None:
        """Each clause on a group becomes the table of the tuples that break it."""
        lists, widest = clauses.literals, int(self._sizes.max())
        grouped = lists.sums(self._owners[np.abs(lists.items) - 1] < self._count) > 0
        plain, lists = select_clauses(clauses, ~grouped), lists.select(grouped)
        if len(lists.items) * widest > _MOST_CELLS:
            return None
        booleans = np.abs(lists.items) - 1
        keys = lists.owners.astype(np.int64) * len(self._sizes) + self._owners[booleans]
        order = np.argsort(keys, kind="stable")
        keys, firsts = np.unique(keys[order], return_index=True)
        chooses = (lists.items > 0) == self._signs[booleans]
        breaks = (np.arange(widest) == self._places[booleans, None]) != chooses[:, None]
        owners, variables = np.divmod(keys, len(self._sizes))
        breaking = np.logical_and.reduceat(breaks[order], firsts) & (
            np.arange(widest) < self._sizes[variables, None]
        )
        scopes = Ragged(starts_of(np.bincount(owners, minlength=len(lists))), variables.astype(np.int32))
        if (tables := _products(scopes, breaking, clauses.weights[grouped])) is None:
            return None
        renamed = np.sign(plain.literals.items) * (self._owners[np.abs(plain.literals.items) - 1] + 1)
        plain = Clauses(Ragged(plain.literals.starts, renamed), plain.weights)
        return Model(Variables(self._sizes), tables, plain)


def _products(scopes: Ragged, values: Flags, weights: Longs) -> Tables | None:
    """Tables that charge their weight on a product of sets: the row of `values` for each place in a scope."""
    sizes, arities = values.sum(axis=1), scopes.lengths
    spaces = np.multiply.reduceat(sizes.astype(np.float64), scopes.starts[:-1])
    if spaces.sum() > _TUPLES_A_CLAUSE * len(scopes):
        return None
    counts, listed = spaces.astype(np.int64), np.nonzero(values)[1]
    tuple_starts, value_starts = starts_of(counts * arities), starts_of(sizes)
    owners = np.repeat(np.arange(len(counts)), counts)
    ranks = ranges(np.zeros_like(counts), counts)
    ends, tuples = tuple_starts[owners] + (ranks + 1) * arities[owners], np.empty(tuple_starts[-1], np.int32)
    for back in range(1, arities[counts > 0].max(initial=0) + 1):
        long = arities[owners] >= back
        owners, ranks, ends = owners[long], ranks[long], ends[long]
        places = scopes.starts[owners + 1] - back
        ranks, digits = np.divmod(ranks, sizes[places])
        tuples[ends - back] = listed[value_starts[places] + digits]
    some = np.flatnonzero(counts)
    fields = counts[some], starts_of(counts)[some], tuple_starts[some], np.zeros_like(some)
    return Tables(scopes.select(some), *fields, weights.repeat(counts), tuples)
