"""Counts of single values: those over one list become one cardinality constraint, and the others sums."""

import numpy as np

from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import NO_SOURCE, Constraints, Kind
from wcsp_core.flat.ragged import first_equal, groups, keeping, made
from wcsp_core.flat.tidy import tidy


def merge_counts(draft: Draft) -> None:
    counts = draft[Kind.CARDINALITY]
    if not len(counts):
        return
    lists, ends = counts.arguments, counts.arguments.starts[1:]
    is_term = np.ones(len(lists.items), bool)
    is_term[ends - 1] = is_term[ends - 2] = False
    terms = keeping(counts, is_term)
    values, totals, offsets = counts.numbers[ends - 2], lists.items[ends - 1], counts.numbers[ends - 1]
    same_list = first_equal(group=terms)
    same_count = first_equal(same_list, values)
    again = same_count != np.arange(len(counts))
    is_shared = np.bincount(same_list[~again], minlength=len(counts))[same_list] > 1

    merged, chosen = [], np.flatnonzero(is_shared & ~again)
    for group in groups(same_list[chosen]):
        members = chosen[group][np.argsort(values[chosen[group]])]
        one, source = members[0], counts.source[members]
        arguments = np.append(terms.arguments[one], np.column_stack((0 * members, totals[members])))
        numbers = np.append(terms.numbers_of(one), np.column_stack((values[members], offsets[members])))
        own = NO_SOURCE if np.ptp(source) else source[0]
        merged.append(made([len(arguments)], arguments, numbers, source=own, first=counts.first[one]))
    draft[Kind.CARDINALITY] = Constraints.join(merged)

    # A count is a variable of its own, or a number by now.
    earlier = same_count[again]
    gaps = offsets[earlier] - offsets[again]
    pairs = np.column_stack((totals[again], totals[earlier]))
    draft.add(Kind.LINEAR, made(2, pairs, np.tile([1, -1], len(pairs)), first=gaps, second=gaps))

    alone = ~is_shared & ~again
    terms = terms.select(alone)
    hits = draft.tests(terms.arguments.items, terms.numbers, np.repeat(values[alone], terms.first), False)
    at = terms.arguments.starts[1:]
    arguments, numbers = np.insert(hits, at, totals[alone]), np.insert(np.ones(len(hits), np.int64), at, -1)
    rest = (terms.enforcement, terms.source, offsets[alone], offsets[alone])
    draft.add(Kind.LINEAR, made(terms.first + 1, arguments, numbers, *rest))
    tidy(draft)
