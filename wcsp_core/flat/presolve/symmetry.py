"""Interchangeable values, such as colours, bins and identical machines: their first uses are put in order.

Colour refinement guesses which values and which other variables trade places. A guess counts only if it
maps every constraint to a constraint.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.flat.builder import FlatBuilder, constant
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, SYMMETRY, TRUE, Constraints, FlatModel, Kind, Relation
from wcsp_core.flat.presolve.automorphisms import Structure
from wcsp_core.flat.ragged import first_equal, groups, made, places, without
from wcsp_core.running.stop import Stop

_MOST_VALUES, _MOST_TERMS, _MOST_GROUPS = 1024, 500_000, 3
_BY_VALUE = (Kind.CARDINALITY, Kind.BIN_PACKING)

Classes = list[tuple[Longs, Longs]]
"""Values that are interchangeable, and for each of them the variables that go where it goes."""


def with_values_in_order(flat: FlatModel, stop: Stop) -> FlatModel | None:
    """None if no values are interchangeable."""
    if sum(len(group.numbers) for group in flat.constraints.values()) > _MOST_TERMS:
        return None
    draft = Draft(flat, stop)
    for members in _candidates(draft):
        stop.check()
        if structure := _structure(draft, members):
            alike = structure.alike(_values_by_domain(draft, members))
            classes = [
                (values, columns) for values in alike if (columns := structure.columns(values)) is not None
            ]
            if classes:
                return _in_order(replace(flat, reduce=_renaming(flat, members, classes)), members, classes)
    return None


def _neutral(draft: Draft, kind: Kind) -> Flags:
    """Arguments of which a constraint only asks which are equal, or has a part for each value."""
    group = draft[kind]
    lists, owners = group.arguments, group.arguments.owners
    if kind is Kind.LINEAR:
        equal = (
            (lists.lengths == 2) & (group.first == 0) & (group.second == 0) & (lists.sums(group.numbers) == 0)
        )
        return np.asarray(equal[owners], bool)
    plain = (lists.items & 1 == 0) & (group.numbers == 0)
    if kind is Kind.ALL_DIFFERENT:
        return np.asarray(plain, bool)
    if kind is Kind.CARDINALITY:
        return np.asarray(plain & (places(lists) < group.first[owners]), bool)
    if kind is Kind.BIN_PACKING:
        return np.asarray(plain & (places(lists) < 2 * group.first[owners]) & (places(lists) % 2 == 0), bool)
    return np.zeros(len(owners), bool)


def _ceilings(draft: Draft, kind: Kind) -> Flags:
    """Arguments that smaller values only suit better: x in `x <= z + c`, or in a maximum that is paid."""
    group = draft[kind]
    lists, owners = group.arguments, group.arguments.owners
    hard = group.enforcement == TRUE
    if kind is Kind.LINEAR:
        hard &= (lists.lengths == 2) & (lists.sums(group.numbers) == 0)
        return np.asarray(
            hard[owners]
            & np.where(
                group.numbers > 0, (group.first == NO_LOWER)[owners], (group.second == NO_UPPER)[owners]
            ),
            bool,
        )
    if kind is Kind.MAXIMUM and len(group):
        at = lists.starts[:-1]
        z, low = lists.items[at] >> 1, draft.bounds(lists.items, group.numbers)[0]
        hard &= (
            (lists.items[at] & 1 == 0)
            & (draft.costs[z] >= 0)
            & (draft.uses()[z] == 1)
            & (draft.listed[z] < 0)
        )
        hard &= (
            ~np.isin(z, draft.atoms.variable)
            & ~draft.is_boolean[z]
            & (lists.sums(low >= low[at][owners]) > 1)
        )
        return np.asarray(hard[owners] & (places(lists) > 0) & (lists.items & 1 == 0), bool)
    return np.zeros(len(owners), bool)


def _candidates(draft: Draft) -> list[Ints]:
    """Variables whose values may be mere names, by their greatest value."""
    eligible = (
        ~draft.is_boolean
        & (draft.costs == 0)
        & (draft.upper - draft.lower < _MOST_VALUES)
        & draft.is_original
    )
    eligible[draft.atoms.variable[draft.atoms.is_bound]] = False
    for kind, group in draft.constraints.items():
        if len(group) and eligible.any():
            eligible[group.arguments.items[~_neutral(draft, kind) & ~_ceilings(draft, kind)] >> 1] = False
    variables = np.flatnonzero(eligible).astype(np.int32)
    found = [variables[group] for group in groups(draft.upper[variables]) if len(group) > 1]
    return sorted(found, key=len, reverse=True)[:_MOST_GROUPS]


def _structure(draft: Draft, members: Ints) -> Structure | None:
    is_member, atoms = np.isin(np.arange(len(draft)), members), draft.atoms
    own = is_member[atoms.variable]
    links = [np.column_stack((atoms.variable, atoms.value, atoms.literal, 0 * atoms.value))[own]]
    pairs = np.column_stack((2 * atoms.variable, atoms.literal))[~own]
    parts: dict[Kind | None, Constraints] = {
        None: made(2, pairs, first=atoms.value[~own], second=atoms.is_bound[~own])
    }
    pinned = [members]
    for kind, group in draft.constraints.items():
        lists, inside = group.arguments, is_member[group.arguments.items >> 1]
        is_ceiling = lists.sums(inside & ~_neutral(draft, kind)) > 0
        if is_ceiling.any() and not _bound_all_alike(group.select(is_ceiling), kind, is_member):
            return None
        has_members, by_value = (lists.sums(inside) > 0) & ~is_ceiling, kind in _BY_VALUE
        if (has_members & (lists.sums(inside) != (group.first if by_value else lists.lengths))).any():
            return None
        special = has_members & (by_value | ((kind is Kind.ALL_DIFFERENT) & (group.first == 1)))
        for index in np.flatnonzero(special).tolist():
            links.append(
                np.array(
                    [(len(draft) + len(links), *link) for link in _links(group, kind, index)], np.int64
                ).reshape(-1, 4)
            )
        pinned += [group.select(is_ceiling).arguments.items >> 1, group.enforcement[special] >> 1]
        parts[kind] = without(group, is_ceiling | special)
    return Structure(draft, parts, np.concatenate(links), np.concatenate(pinned))


def _links(group: Constraints, kind: Kind, index: int) -> list[tuple[int, int, int]]:
    """Each value that the constraint treats in its own way, with the term that says how."""
    terms, count = group.terms(index), int(group.first[index])
    if kind is Kind.BIN_PACKING:
        return [(value, *capacity) for value, capacity in enumerate(terms[2 * count :])]
    if kind is Kind.CARDINALITY:
        return [
            (value, *total) for (_, value), total in zip(terms[count::2], terms[count + 1 :: 2], strict=True)
        ]
    return [(int(group.second[index]), 0, 0)]


def _bound_all_alike(ceilings: Constraints, kind: Kind, is_member: Flags) -> bool:
    """Whether they limit only the greatest value that any member has."""
    variables, count = ceilings.arguments.items >> 1, is_member.sum()
    inside = is_member[variables]
    if kind is Kind.MAXIMUM:
        keys = first_equal(ceilings.arguments.owners[inside], ceilings.numbers[inside])
        if (~inside).sum() > len(ceilings):
            return False
    else:
        limits = np.where(ceilings.first == NO_LOWER, ceilings.second, -ceilings.first)
        keys = first_equal(variables[~inside], limits, np.abs(ceilings.numbers[inside]))
    return all(len(np.unique(variables[inside][group])) == count for group in groups(keys))


def _values_by_domain(draft: Draft, members: Ints) -> list[Longs]:
    """The values that exactly the same members can take."""
    domains = [draft.values(variable) for variable in np.unique(draft.domain_ids()[members]).tolist()]
    values = np.unique(np.concatenate(domains))
    return [values[group] for group in groups(first_equal(*(np.isin(values, domain) for domain in domains)))]


def _in_order(flat: FlatModel, members: Ints, classes: Classes) -> FlatModel:
    """Each member has a value whose rank is at most one above the highest before it (Law and Lee 2004)."""
    out = FlatBuilder(flat)
    out.source = SYMMETRY
    order, clique = _order(flat, members)
    for values, _ in classes:
        highest, first, is_top = (
            constant(-1),
            int(values[0]),
            flat.upper[members[0]] - values[0] == len(values) - 1,
        )
        for place, variable in enumerate(v for v in order if values[0] in flat.values(v)):
            rank, domain = (2 * variable, -first), flat.values(variable)
            if not is_top:
                ranks = np.where(np.isin(domain, values), values.searchsorted(domain), -1)
                out.relations.append(Relation(np.column_stack((domain, ranks)), True))
                rank = 2 * out.variable(-1, len(values) - 1), 0
                out.add(Kind.TABLE, [(2 * variable, 0), rank], TRUE, len(out.relations) - 1)
            if place < clique and all(np.array_equal(flat.values(v), values) for v in order[: place + 1]):
                out.linear([(1, rank)], place, place)
            out.linear([(1, rank), (-1, highest)], upper=1)
            before, highest = highest, (2 * out.variable(-1, len(values) - 1), 0)
            out.add(Kind.MAXIMUM, [highest, before, rank])
    return out.build()


def _order(flat: FlatModel, members: Ints) -> tuple[list[int], int]:
    """The members, with the largest set that must all differ first; and its size."""
    group = flat[Kind.ALL_DIFFERENT]
    sizes = group.arguments.sums(np.isin(group.arguments.items >> 1, members)) * (
        (group.enforcement == TRUE) & (group.first == 0)
    )
    clique = list(dict.fromkeys((group.arguments[int(sizes.argmax())] >> 1).tolist())) if sizes.any() else []
    return list(dict.fromkeys(clique + members.tolist())), len(clique)


def _renaming(flat: FlatModel, members: Ints, classes: Classes) -> Callable[[Ints], tuple[Ints, Longs]]:
    """A hint is renamed to the one among its equals that the order allows."""
    order, maxima = _order(flat, members)[0], flat[Kind.MAXIMUM].arguments
    stale = maxima.items[maxima.starts[:-1][maxima.sums(np.isin(maxima.items >> 1, members)) > 0]] >> 1
    reduce_before, size = flat.reduce, len(flat)

    def reduce(indices: Ints) -> tuple[Ints, Longs]:
        variables, given = reduce_before(indices)
        known, hint = np.zeros(size, bool), np.zeros(size, np.int64)
        known[variables], hint[variables] = True, given
        for values, columns in classes:
            own = np.array([v for v in order if known[v]], np.int64)
            own = own[np.isin(hint[own], values)]
            ranks = values.searchsorted(hint[own])
            by_first_use = np.array(list(dict.fromkeys([*ranks.tolist(), *range(len(values))])))
            hint[own] = values[np.argsort(by_first_use)[ranks]]
            hint[columns], known[columns] = hint[columns[by_first_use]], known[columns[by_first_use]]
        known[stale] = False
        return np.flatnonzero(known).astype(np.int32), hint[known]

    return reduce
