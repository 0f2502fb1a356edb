"""Sorts the nodes of a graph by how they depend on some rows of decisions.

A *short* node depends on a few neighbouring cells of one row, so an automaton can compute it. A *counter* is
a long sum of short nodes. Everything else couples the rows, as far as the search is concerned.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.nodes import LARGEST, Graph
from wcsp_core.engines.local.walk.groups import decision_arrays, without_repeats

MOST_VALUES = 64
_SHORTEST_ROW = 4
_LONGEST_CLAUSE = 16
_NO_ROW = 2**30

Terms = tuple[tuple[int, int], ...]
"""Nodes, each with a factor."""


@dataclass
class Counter:
    low: int = -LARGEST
    high: int = LARGEST
    readers: list[tuple[int, int, int]] = field(default_factory=list)
    """Nodes that are not roots, whose sum is `factor * counter + constant`: with those two."""


@dataclass
class Row:
    cells: list[int]
    roots: list[int] = field(default_factory=list)
    """The short ones."""
    costs: list[tuple[int, int]] = field(default_factory=list)
    counters: dict[Terms, Counter] = field(default_factory=dict)
    banned: dict[int, set[int]] = field(default_factory=dict)
    """Values of cells."""


class Spans:
    """For each node, whether it depends on one row only, and from which cell to which."""

    def __init__(self, graph: Graph, rows: Ints) -> None:
        """A row has 0 where it has no decision. No decision is in two cells."""
        self.graph = graph
        self.rows = [row[row > 0] for row in rows if row.any()]
        self.length = max(map(len, self.rows))
        # The greatest of each of: the row, its negative, the place and its negative.
        extremes = np.full((len(graph.ops), 4), -_NO_ROW, np.int32)
        extremes[graph.decisions, :2] = _NO_ROW
        for number, row in enumerate(self.rows):
            places = np.arange(len(row))
            extremes[row, :2], extremes[row, 2], extremes[row, 3] = (number, -number), places, -places
        for owners, inputs, starts in _by_level(graph):
            extremes[owners] = np.maximum.reduceat(extremes[inputs], starts)
        self.row: Ints = extremes[:, 0]
        self.is_local: Flags = (extremes[:, 0] == -extremes[:, 1]) & (np.abs(extremes[:, 0]) < _NO_ROW)
        self.first: Ints = -extremes[:, 3]
        self.last: Ints = extremes[:, 2]
        lone = np.flatnonzero(
            (graph.ops == nodes.WITHIN) & (graph.low == graph.high) & (np.diff(graph.starts) == 1)
        )
        self.is_atom = np.zeros(len(graph.ops), bool)
        """Whether a node says that a cell has some value."""
        self.is_atom[lone] = graph.ops[graph.inputs[graph.starts[lone]]] == nodes.DECISION

    def short(self, window: int, roots: Ints) -> Flags:
        graph, span = self.graph, self.last - self.first + 1
        is_clause = (graph.ops == nodes.EXCESS) & (graph.most == 1)
        is_root = np.isin(np.arange(len(span)), roots)
        fits = (span <= min(window, max(0.6 * self.length, 3))) | is_clause & (span <= _LONGEST_CLAUSE)
        fits &= (graph.ops <= nodes.ELEMENT) | (graph.ops == nodes.REGULAR)
        fits |= (graph.ops == nodes.REGULAR) & is_root
        # An automaton must read its symbols in the order of the cells.
        read = np.flatnonzero((graph.ops[graph.owners] == nodes.REGULAR) & (graph.inputs > 0))
        owners, places = graph.owners[read], self.last[graph.inputs[read]]
        fits[owners[1:][(owners[1:] == owners[:-1]) & (places[1:] < places[:-1])]] = False
        short: Flags = fits & self.is_local
        short[0] = True
        for owners, inputs, starts in _by_level(graph):
            short[owners] &= np.logical_and.reduceat(short[inputs], starts)
        return short


def _by_level(graph: Graph) -> Iterator[tuple[Ints, Ints, Longs]]:
    """Lowest first: the nodes of a level, their inputs, and where those of each node start."""
    levels = graph.levels[graph.owners]
    order = levels.argsort(kind="stable")
    for arguments in np.split(order, np.flatnonzero(np.diff(levels[order])) + 1) if len(order) else ():
        owners = graph.owners[arguments]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        yield owners[starts], graph.inputs[arguments], starts


def best_spans(goal: Goal) -> Spans | None:
    """Of the ways to cut the Model's arrays into rows, that with the most rules on neighbouring cells."""
    graph, roots = goal.graph, goal.wiring.roots
    arrays = [each for each in decision_arrays(goal.translation) if _has_small_domains(graph, each)]
    lines = [array for array in arrays if array.ndim == 1]
    for size in sorted({len(line) for line in lines}):
        arrays.append(without_repeats(np.stack([line for line in lines if len(line) == size])))
    best, most = None, 0
    for array in arrays:
        for axis in range(array.ndim if array.ndim > 1 and 2 * array.size > len(graph.decisions) else 0):
            rows = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)
            if len(rows) < 2 or rows.shape[1] < _SHORTEST_ROW or graph.levels.max() > 100:
                continue
            spans = Spans(graph, rows)
            length = (spans.last - spans.first + 1)[cared := np.concatenate((roots, goal.wiring.priced))]
            chained = spans.short(8, roots)[cared] & (length > 1)
            score = int(length[chained].sum())
            if score > max(most, rows.size // 4) and 2 * spans.is_local[roots].sum() >= len(roots):
                best, most = spans, score
    return best


def _has_small_domains(graph: Graph, array: Ints) -> bool:
    return bool((graph.most[array] - graph.least[array] < MOST_VALUES).all())


class Partition:
    """The goal's roots and costs: those that each row answers for, and the rest."""

    def __init__(self, goal: Goal, spans: Spans, window: int) -> None:
        self.builder, self.spans = goal.builder, spans
        self.rows = [Row(cells.tolist()) for cells in spans.rows]
        self.roots: list[int] = []
        self.costs: dict[int, int] = {}
        self._short: list[bool] = spans.short(window, goal.wiring.roots).tolist()
        self._row: list[int] = np.where(spans.is_local, spans.row, -1).tolist()
        for root in goal.roots:
            node = self.builder.nodes[root]
            if self._short[root]:
                self.rows[self._row[root]].roots.append(root)
            elif node.op == nodes.EXCESS and (counted := self._counter_of(root)):
                counter, factor, constant = counted
                low, high = (node.low - constant, node.high - constant)[:: 1 if factor > 0 else -1]
                counter.low, counter.high = (
                    max(counter.low, -(-low // factor)),
                    min(counter.high, high // factor),
                )
            else:
                self.roots.append(root)
        for priced, cost in goal.costs.items():
            if self._short[priced] and spans.first[priced] < spans.last[priced]:
                self.rows[self._row[priced]].costs.append((priced, cost))
            else:
                self.costs[priced] = cost
        self._find_readers([*self.roots, *self.costs])
        for row in self.rows:
            self._ban(row)

    def _ban(self, row: Row) -> None:
        """What may never be counted is better left out of the automaton."""
        for terms, counter in list(row.counters.items()):
            if (
                counter.low <= 0 == counter.high
                and not counter.readers
                and all(k > 0 and self.spans.is_atom[n] for n, k in terms)
            ):
                del row.counters[terms]
                for atom in (self.builder.nodes[number] for number, _ in terms):
                    row.banned.setdefault(atom.inputs[0], set()).add(atom.low)

    def _counter_of(self, number: int) -> tuple[Counter, int, int] | None:
        """For a long node of one row: a counter, and the factor and constant that make it the node's sum."""
        node = self.builder.nodes[number]
        if self._row[number] < 0 or not nodes.SUM <= node.op <= nodes.LOOKUP:
            return None
        factors, constant = dict(zip(node.inputs, node.factors, strict=True)), 0
        if not all(map(self._short.__getitem__, factors)):
            factors, constant = self.builder.expanded(node.arguments)
        if not factors or not all(map(self._short.__getitem__, factors)):
            return None
        factor = math.gcd(*factors.values()) * (1 if factors[min(factors)] > 0 else -1)
        terms = tuple(
            sorted(factors.items() if factor == 1 else ((n, k // factor) for n, k in factors.items()))
        )
        counter = self.rows[self._row[number]].counters.setdefault(terms, Counter())
        return counter, factor, constant + node.constant

    def _find_readers(self, tops: Sequence[int]) -> None:
        waiting, seen = [top for top in tops if not self._short[top]], set(tops)
        while waiting:
            number = waiting.pop()
            if counted := self._counter_of(number):
                counted[0].readers.append((number, *counted[1:]))
                continue
            below = [n for n in self.builder.nodes[number].inputs if not self._short[n] and n not in seen]
            seen.update(below)
            waiting += below
