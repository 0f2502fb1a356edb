"""Recognises a tour, written as successors or as the towns in order, and reads off its distances."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.builder import Form
from wcsp_core.engines.local.graph.tabulation import Tabulation
from wcsp_core.engines.local.walk.groups import Group
from wcsp_core.engines.local.walk.moves import TOUR

_FEWEST_TOWNS, _MOST_TOWNS = 5, 4000
Costs = dict[frozenset[int] | None, list[Form]]
"""By the decisions that they depend on."""


@dataclass(frozen=True)
class Towns:
    distances: Longs
    allowed: Flags
    members: Sequence[Form]
    written: Callable[[Ints], Iterator[Longs]]
    """From the towns in order to values for the members. There may be several ways."""


def towns_of(goal: Goal, group: Group) -> Towns | None:
    if not group.is_distinct or not _FEWEST_TOWNS <= len(group.members) <= _MOST_TOWNS:
        return None
    if any(goal.builder.size_of(node) > len(group.members) for node, _, _ in group.members):
        return None  # It is no permutation, and its domains may be too wide to list.
    tabulation = Tabulation(goal.builder)
    costs: Costs = defaultdict(list)
    for node, cost in goal.costs.items():
        costs[tabulation.support(node)].append((node, cost, 0))
    return (_successors if group.kind == TOUR else _sequence)(tabulation, group.members, costs)


def _tabulated(tabulation: Tabulation, costs: Costs, values: dict[int, Longs]) -> Longs:
    """The costs that depend on just these decisions."""
    nothing = np.zeros(np.broadcast_shapes(*(each.shape for each in values.values())), np.int64)
    return sum((tabulation.values(form, values) for form in costs.get(frozenset(values), ())), nothing)


def _successors(tabulation: Tabulation, members: Sequence[Form], costs: Costs) -> Towns | None:
    count = len(members)
    distances, allowed = np.zeros((count, count), np.int64), np.zeros((count, count), bool)
    for town, (node, sign, offset) in enumerate(members):
        own = tabulation.builder.values(node)
        own = own[(sign * own + offset >= 0) & (sign * own + offset < count)]
        allowed[town, sign * own + offset] = True
        distances[town, sign * own + offset] = _tabulated(tabulation, costs, {node: own})

    def written(order: Ints) -> Iterator[Longs]:
        for way in (order, order[::-1]):
            successors = np.empty(count, np.int64)
            successors[way] = np.roll(way, -1)
            yield successors

    return Towns(distances, allowed, members, written) if distances.any() else None


def _sequence(tabulation: Tabulation, members: Sequence[Form], costs: Costs) -> Towns | None:
    """Fixed ends of the sequence, or ends that are not in it, become one more town."""
    taken = [offset for node, _, offset in members if not node]
    members = [member for member in members if member[0]]
    nodes, builder = [node for node, _, _ in members], tabulation.builder
    pairs = [frozenset(pair) for pair in pairwise(nodes)]
    if len(nodes) < _FEWEST_TOWNS or not all(pair in costs for pair in pairs):
        return None
    towns = np.unique(
        np.concatenate([builder.values(node) * sign + offset for node, sign, offset in members])
    )
    if len(towns := np.setdiff1d(towns, taken)) != len(nodes):
        return None

    def own(place: int) -> Longs:
        return np.asarray((towns - members[place][2]) * members[place][1])

    middle = len(nodes) // 2
    distances = _tabulated(
        tabulation, costs, {nodes[middle]: own(middle)[:, None], nodes[middle + 1]: own(middle + 1)[None, :]}
    )
    if not (is_closed := frozenset((nodes[0], nodes[-1])) in costs):
        distances = np.pad(distances, (0, 1))
        distances[-1, :-1] = _tabulated(tabulation, costs, {nodes[0]: own(0)})
        distances[:-1, -1] = _tabulated(tabulation, costs, {nodes[-1]: own(-1)})

    def written(order: Ints) -> Iterator[Longs]:
        for way in (order, order[::-1]):
            turned = np.roll(way, -int(way.argmin() if is_closed else way.argmax()))
            yield towns[turned if is_closed else turned[1:]]

    return Towns(distances, np.ones(distances.shape, bool), members, written)
