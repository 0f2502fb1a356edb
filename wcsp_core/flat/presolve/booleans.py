"""Equivalent literals, and at-most-ones."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Ints, ranges
from wcsp_core.flat.draft import Draft, merged_terms
from wcsp_core.flat.model import NO_LOWER, TRUE, Constraints, Kind
from wcsp_core.flat.presolve.cliques import cover
from wcsp_core.flat.presolve.rows import literals_of
from wcsp_core.flat.ragged import first_equal, groups, in_order, made
from wcsp_core.flat.tidy import equate_literals

_MOST_IMPLICATIONS = 200_000


def as_rows(draft: Draft) -> None:
    """So that the rules need not know at-most-ones."""
    group, draft[Kind.AT_MOST_ONE] = draft[Kind.AT_MOST_ONE], Constraints()
    literals = group.arguments.items
    negations = group.arguments.sums(literals & 1)
    bounds = np.where(group.first == 1, 1 - negations, NO_LOWER), 1 - negations
    rows = made(
        group.arguments.lengths,
        literals & ~1,
        1 - 2 * (literals & 1),
        group.enforcement,
        group.source,
        *bounds,
    )
    draft.add(Kind.LINEAR, merged_terms(rows))


def merge_equivalent(draft: Draft) -> None:
    left, right = _pairs(draft[Kind.CLAUSE], True)[1]
    low, high = np.minimum(left, right).astype(np.int64), np.maximum(left, right)
    both = np.isin((low ^ 1) << 32 | high ^ 1, low << 32 | high) & (left >> 1 != right >> 1)
    if both.any():
        equate_literals(draft, left[both], right[both] ^ 1)


def complete_choices(draft: Draft) -> None:
    """If each literal of a clause gives x a value, then x has a value only by a literal that gives it."""
    atoms, clauses, rows = draft.atoms, draft[Kind.CLAUSE], draft[Kind.LINEAR]
    atom_of = np.full(2 * len(draft), -1)
    atom_of[atoms.literal[~atoms.is_bound]] = np.flatnonzero(~atoms.is_bound)
    left, right = _pairs(clauses, True)[1]
    causes, effects = np.append(left, right) ^ 1, atom_of[np.append(right, left)]
    causes, effects = causes[effects >= 0], effects[effects >= 0]
    if not len(causes):
        return
    once = np.unique(causes.astype(np.int64) << 32 | atoms.variable[effects], return_index=True)[1]
    causes, effects = causes[once], effects[once]

    rows = rows.select(
        (rows.arguments.sums(~draft.is_boolean[rows.arguments.items >> 1]) == 0)
        & (rows.first > draft.activities(rows)[0])
    )
    choices = Constraints.join(
        [clauses, made(rows.arguments.lengths, literals_of(rows), 0, rows.enforcement)]
    )
    counts = np.bincount(causes, minlength=len(atom_of))
    lists = choices.arguments
    lists = lists.select((choices.enforcement == TRUE) & (lists.sums(counts[lists.items] == 0) == 0))
    if not 0 < counts[lists.items].sum() <= _MOST_IMPLICATIONS:
        return
    owner = np.repeat(lists.owners, counts[lists.items])
    at = ranges(causes.searchsorted(lists.items), counts[lists.items])
    same = first_equal(owner, atoms.variable[effects[at]])
    whole = np.bincount(same)[same] == lists.lengths[owner]
    at, same = at[whole], same[whole]
    for group in groups(same):
        draft.keep_values(atoms.variable[effects[at[group[:1]]]], np.unique(atoms.value[effects[at[group]]]))
    keys = first_equal(same, effects[at])
    heads, lengths = np.unique(keys, return_counts=True)
    givers = causes[at[np.argsort(keys, kind="stable")]]
    draft.add(Kind.CLAUSE, made(lengths, givers, 0, atoms.literal[effects[at[heads]]]))


def find_at_most_ones(draft: Draft) -> None:
    """In rows, and in cliques of binary clauses. With a clause over the same literals it is exactly one."""
    _from_rows(draft)
    binary, (left, right) = _pairs(draft[Kind.CLAUSE], False)
    cliques, covered = cover(left ^ 1, right ^ 1)
    binary[binary] = covered
    draft.drop(Kind.CLAUSE, binary)
    draft.add(Kind.AT_MOST_ONE, made(cliques.lengths, cliques.items))
    if len(draft[Kind.AT_MOST_ONE]):
        at_most, clauses = in_order(draft[Kind.AT_MOST_ONE])[0], draft[Kind.CLAUSE]
        long = clauses.arguments.lengths > 1
        both = Constraints.join([at_most, clauses.select(long)])
        same = first_equal(both.enforcement, group=both)[len(at_most) :]
        exactly = np.isin(np.arange(len(at_most)), same)
        draft[Kind.AT_MOST_ONE] = replace(at_most, first=at_most.first | exactly)
        long[long] = same < len(at_most)
        draft.drop(Kind.CLAUSE, long)


def _from_rows(draft: Draft) -> None:
    rows = draft[Kind.LINEAR]
    lists = rows.arguments
    plain = lists.sums(~draft.is_boolean[lists.items >> 1] | (np.abs(rows.numbers) != 1)) == 0
    least, most = draft.activities(rows)
    upper = plain & (rows.second == least + 1) & (rows.first <= rows.second)
    lower = plain & (rows.first == most - 1) & (rows.first <= rows.second) & ~upper
    chosen = rows.select(upper | lower)
    literals = literals_of(chosen) ^ np.repeat(lower[upper | lower], chosen.arguments.lengths)
    rest = (chosen.enforcement, chosen.source, chosen.first == chosen.second)
    draft.add(Kind.AT_MOST_ONE, made(chosen.arguments.lengths, literals, 0, *rest))
    draft.drop(Kind.LINEAR, upper | lower)


def _pairs(clauses: Constraints, with_enforced: bool) -> tuple[Flags, tuple[Ints, Ints]]:
    """Which clauses have two literals, and those. An enforced clause of one may count as such."""
    enforced, lists = clauses.enforcement != TRUE, clauses.arguments
    chosen = (lists.lengths + enforced == 2) & (with_enforced | ~enforced)
    last = lists.items[lists.starts[1:][chosen] - 1]
    return chosen, (
        np.where(enforced[chosen], clauses.enforcement[chosen] ^ 1, lists.items[lists.starts[:-1][chosen]]),
        last,
    )
