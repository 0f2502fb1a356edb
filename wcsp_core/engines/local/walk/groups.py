"""Finds the groups of decisions that moves keep whole, and a first plan in which they are."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Ints, Longs, starts_of
from wcsp_core.engines.local.graph.builder import Form, GraphBuilder
from wcsp_core.engines.local.graph.nodes import DECISION
from wcsp_core.engines.local.graph.translation import Translation
from wcsp_core.engines.local.walk.moves import GRID, LIST, TOUR, Groups
from wcsp_core.flat.model import Kind

_LARGEST_FIRST_PERMUTATION = 5000


class Group(NamedTuple):
    kind: int
    members: Sequence[Form]
    width: int
    is_distinct: bool = False


def decision_arrays(translation: Translation) -> Iterator[Ints]:
    """The Model's arrays that mostly hold decisions, less the axes along which one choice decides."""
    for array in translation.arrays:
        array = np.where(translation.builder.build().partners[array] > 0, 0, array)
        for axis in reversed(range(array.ndim)):
            greatest = array.max(axis=axis, keepdims=True)
            if np.mean((array == greatest) | (array == 0)) > 0.98 and array.ndim > 1:
                array = greatest.squeeze(axis)
        if 2 * len(np.unique(array[array > 0])) > max(array.size, 4):
            yield without_repeats(array)


def without_repeats(array: Ints) -> Ints:
    """With 0 in all but the first cell of each decision. Presolve may have merged several cells."""
    _, firsts = np.unique(array, return_index=True)
    once = np.zeros(array.size, np.int32)
    once[firsts] = array.ravel()[firsts]
    return once.reshape(array.shape)


def groups_in(translation: Translation) -> list[Group]:
    builder, groups = translation.builder, []
    arrays = list(decision_arrays(translation))
    tables = {array[array > 0].tobytes(): array.shape[-1] for array in arrays}
    in_grids = {node for array in arrays if array.ndim > 1 for node in array.ravel().tolist()}
    seen = set()
    for kind, first, arguments in translation.groups:
        if kind is Kind.INVERSE:
            arguments = arguments[: len(arguments) // 2]
        elif kind in (Kind.CARDINALITY, Kind.BIN_PACKING):
            arguments = arguments[:first] if kind is Kind.CARDINALITY else arguments[: 2 * first : 2]
        nodes = [node for node, _, _ in arguments if node]
        movable = all(builder.nodes[n].op == DECISION and abs(k) <= 1 for n, k, _ in arguments)
        if (
            not movable
            or not 1 < len(nodes) == len(set(nodes))
            or (key := (kind is Kind.CIRCUIT, *nodes)) in seen
        ):
            continue
        width = tables.get(np.array(nodes, np.int32).tobytes(), len(arguments))
        width = width if len(arguments) % width == 0 else len(arguments)
        if kind is Kind.CARDINALITY and width == len(arguments) and in_grids.issuperset(nodes):
            continue
        seen.add(key)
        is_distinct = kind in (Kind.INVERSE, Kind.CIRCUIT) or (kind is Kind.ALL_DIFFERENT and not first)
        groups.append(Group(TOUR if kind is Kind.CIRCUIT else LIST, arguments, width, is_distinct))
    grouped = {node for group in groups for node, _, _ in group.members}
    for array in arrays:
        if array.ndim == 1 and not grouped.issuperset(array[array > 0].tolist()):
            groups.append(Group(LIST, _members(array), array.size))
        for axis in range(array.ndim if array.ndim > 2 else array.ndim - 1):
            groups.append(Group(GRID, _members(np.moveaxis(array, axis, 0)), array.size // array.shape[axis]))
    return groups


def _members(array: Ints) -> list[Form]:
    return [(node, int(node > 0), 0) for node in array.ravel().tolist()]


def laid_out(groups: Sequence[Group], node_count: int) -> Groups:
    members = np.array([member for group in groups for member in group.members], np.int64).reshape(-1, 3)
    lengths, nodes = [len(group.members) for group in groups], members[:, 0].astype(np.int32)
    return Groups(
        kinds=np.array([group.kind for group in groups], np.int32),
        widths=np.array([group.width for group in groups], np.int32),
        starts=starts_of(lengths),
        nodes=nodes,
        signs=members[:, 1].astype(np.int32),
        offsets=members[:, 2].copy(),
        group_of=np.repeat(np.arange(len(groups), dtype=np.int32), lengths),
        member_starts=starts_of(np.bincount(nodes, minlength=node_count)),
        members=nodes.argsort(kind="stable"),
    )


def first_plan(translation: Translation, groups: Sequence[Group], rng: np.random.Generator) -> Longs:
    """Values near 0, but distinct in a permutation and one cycle in a tour, as far as greed gets."""
    builder, graph = translation.builder, translation.builder.build()
    values: Longs = np.clip(0, graph.least, graph.most)
    for node, listed in builder.domains.items():
        values[node] = listed[np.abs(listed).argmin()]
    placed: set[int] = set()
    for group in sorted(groups, key=lambda group: group.kind != TOUR):
        nodes = {node for node, _, _ in group.members if node}
        is_small = max(map(builder.size_of, nodes), default=0) <= _LARGEST_FIRST_PERMUTATION
        if group.is_distinct and is_small and placed.isdisjoint(nodes):
            placed |= nodes
            _spread(builder, group, values, rng)
    return values[graph.decisions]


def _spread(builder: GraphBuilder, group: Group, values: Longs, rng: np.random.Generator) -> None:
    members = group.members
    taken = {offset for node, _, offset in members if not node}
    head, tail = list(range(len(members))), list(range(len(members)))  # the other end of each path
    for place in sorted(range(len(members)), key=lambda place: builder.size_of(members[place][0])):
        node, sign, offset = members[place]
        value = offset
        if node:
            options = (rng.permutation(builder.values(node)) * sign + offset).tolist()
            closing = head[place] if group.kind == TOUR else None
            fallback = closing if closing is not None and closing in options else options[0]
            value = next((each for each in options if each not in taken and each != closing), fallback)
            values[node] = (value - offset) * sign
            taken.add(value)
        if group.kind == TOUR and 0 <= value < len(members):
            head[tail[value]], tail[head[place]] = head[place], tail[value]
