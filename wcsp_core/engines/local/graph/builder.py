"""A graph under construction. Equal nodes are shared, and bounds decide what they can."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Longs, no_longs, starts_of
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.nodes import DECISION, EXCESS, LARGEST, LOOKUP, SUM, WITHIN, Graph
from wcsp_core.errors import UnsupportedError

Form = tuple[int, int, int]
"""A node, a factor and an offset. A constant has node 0 and factor 0."""
ZERO, ONE = (0, 0, 0), (0, 0, 1)
NO_TABLE = -1
_LONGEST_INLINED_SUM = 3
_MOST_NODES = 2_000_000
_SPARSEST_CASES = 64


def fixed(number: int) -> Form:
    return 0, 0, number


def scaled(form: Form, factor: int, offset: int = 0) -> Form:
    return (form[0], form[1] * factor, form[2] * factor + offset) if factor else fixed(offset)


def opposite(truth: Form) -> Form:
    return truth[0], -truth[1], 1 - truth[2]


class Node(NamedTuple):
    op: int
    inputs: tuple[int, ...] = ()
    factors: tuple[int, ...] = ()
    offsets: tuple[int, ...] = ()
    """Empty if the node depends only on its sum."""
    constant: int = 0
    low: int = 0
    high: int = 0
    table: int = NO_TABLE

    @property
    def arguments(self) -> list[Form]:
        return list(zip(self.inputs, self.factors, self.offsets or [0] * len(self.inputs), strict=True))


class GraphBuilder:
    def __init__(self) -> None:
        self.nodes = [Node(DECISION)]
        self.least, self.most = [0], [0]
        self.tables: list[Longs] = []
        self.domains: dict[int, Longs] = {}
        """Of the decisions that have holes."""
        self.leaders: dict[int, int] = {}
        """Of the decisions that follow."""
        self._numbers: dict[Node, int] = {}
        self._atoms: dict[Form, Form] = {}
        self._listed = cache(lambda decision: set(self.domains[decision].tolist()))
        self._table_bounds: list[tuple[int, int]] = []
        self._table_numbers: dict[bytes, int] = {}
        self._graph: Graph | None = None

    def bounds(self, form: Form) -> tuple[int, int]:
        node, factor, offset = form
        low, high = factor * self.least[node] + offset, factor * self.most[node] + offset
        return (low, high) if factor >= 0 else (high, low)

    def decision(self, least: int, most: int, listed: Longs | None = None) -> Form:
        if least == most:
            return fixed(least)
        if listed is not None and len(listed) <= most - least:
            self.domains[len(self.nodes)] = listed
        return self._append(Node(DECISION), least, most), 1, 0

    def lead(self, decision: int, form: Form) -> None:
        low, high = self.least[decision], self.most[decision]
        self.leaders[decision] = self._append(
            Node(nodes.CLAMP, form[:1], form[1:2], (), form[2], low, high), low, high
        )

    def values(self, decision: int) -> Longs:
        listed = self.domains.get(decision)
        return np.arange(self.least[decision], self.most[decision] + 1) if listed is None else listed

    def size_of(self, node: int) -> int:
        listed = self.domains.get(node)
        return self.most[node] - self.least[node] + 1 if listed is None else len(listed)

    def table(self, entries: Longs) -> int:
        entries = entries.astype(np.int64).ravel()
        number = self._table_numbers.setdefault(entries.tobytes(), len(self.tables))
        if number == len(self.tables):
            self.tables.append(entries)
            self._table_bounds.append((int(entries.min()), int(entries.max())))
        return number

    def total(self, forms: Iterable[Form]) -> Form:
        factors, constant, least, most = self._merged(forms)
        if len(factors) > 1:
            without = self._shared(Node(SUM, *_columns(factors)), least - constant, most - constant)
            return scaled(without, 1, constant)
        return (*next(iter(factors.items())), constant) if factors else fixed(constant)

    def excess(self, forms: Iterable[Form], low: int, high: int) -> Form:
        factors, constant, least, most = self._merged(forms)
        low, high = max(low, least), min(high, most)
        if low > high or (low, high) == (least, most):
            return fixed(int(low > high))
        worst = max(low - least, most - high)
        return self._shared(Node(EXCESS, *_columns(factors), (), constant, low, high), 0, worst)

    def within(self, forms: Iterable[Form], low: int, high: int) -> Form:
        factors, constant, least, most = self._merged(forms)
        low, high = max(low, least), min(high, most)
        if low > high or (low, high) == (least, most):
            return fixed(int(low <= high))
        if len(factors) == 1:
            return self.between((*next(iter(factors.items())), constant), low, high)
        return self._shared(Node(WITHIN, *_columns(factors), (), constant, low, high), 0, 1)

    def between(self, form: Form, low: int, high: int) -> Form:
        node, factor, offset = form
        if not factor:
            return fixed(int(low <= offset <= high))
        low, high = (low - offset, high - offset) if factor > 0 else (offset - high, offset - low)
        if abs(factor) > 1:
            low, high = -(-low // abs(factor)), high // abs(factor)
        if (atom := self._atoms.get((node, low, high))) is None:
            atom = self._atoms[node, low, high] = self._atom(node, low, high)
        return atom

    def _atom(self, node: int, low: int, high: int) -> Form:
        least, most = self.least[node], self.most[node]
        if low > min(high, most) or high < least:
            return ZERO
        if low < least or most < high:
            return self.between((node, 1, 0), max(low, least), min(high, most))
        if (low, high) == (least, most):
            return ONE
        if most == least + 1:
            return (node, 1, -least) if low == most else (node, -1, most)
        if low == high and node in self.domains and low not in self._listed(node):
            return ZERO
        return self._append(Node(WITHIN, (node,), (1,), (), 0, low, high), 0, 1), 1, 0

    def equals(self, form: Form, value: int) -> Form:
        return self.between(form, value, value)

    def clamp(self, form: Form, low: int, high: int) -> Form:
        least, most = self.bounds(form)
        if low <= least and most <= high:
            return form
        least, most = (min(max(each, low), high) for each in (least, most))
        return self._shared(Node(nodes.CLAMP, form[:1], form[1:2], (), form[2], low, high), least, most)

    def lookup(self, forms: Iterable[Form], table: int, low: int = 0) -> Form:
        """The table's first entry is for a sum of `low`."""
        factors, constant, _, _ = self._merged(forms, inline=False)
        entries = self.tables[table]
        if not factors:
            return fixed(int(entries[min(max(constant - low, 0), len(entries) - 1)]))
        node = Node(LOOKUP, *_columns(factors), (), constant, low, low + len(entries) - 1, table)
        return self._shared(node, *self._table_bounds[table])

    def maximum(self, forms: Sequence[Form]) -> Form:
        bounds = {form: self.bounds(form) for form in forms}
        floor = max(bounds, key=bounds.__getitem__)
        kept = [form for form, (_, high) in bounds.items() if high > bounds[floor][0] or form == floor]
        if len(kept) == 1:
            return floor
        return self.node(nodes.MAXIMUM, kept, bounds[floor][0], max(high for _, high in bounds.values()))

    def product(self, left: Form, right: Form) -> Form:
        if not left[0] or not right[0]:
            return scaled(left, right[2]) if left[0] else scaled(right, left[2])
        corners = [a * b for a in self.bounds(left) for b in self.bounds(right)]
        return self.node(nodes.PRODUCT, (left, right), min(corners), max(corners))

    def by_cases(self, cases: Sequence[tuple[Form, int]]) -> Form | None:
        """The number whose truth holds, if the truths are that one decision has each of its values."""
        first = self.nodes[cases[0][0][0]]
        decision = first.inputs[0] if first.op == WITHIN else cases[0][0][0]
        if not decision or self.nodes[decision].op != DECISION or self.size_of(decision) != len(cases):
            return None
        truths = {self.equals((decision, 1, 0), value) for value in self.values(decision).tolist()}
        if truths != {truth for truth, _ in cases}:
            return None
        least, entries = self.least[decision], dict(cases)
        if self.most[decision] - least > _SPARSEST_CASES * len(cases):
            return None
        values = range(least, self.most[decision] + 1)
        table = [entries.get(self.equals((decision, 1, 0), value), cases[0][1]) for value in values]
        return self.lookup([(decision, 1, 0)], self.table(np.array(table)), least)

    def node(
        self,
        op: int,
        arguments: Sequence[Form],
        least: int = 0,
        most: int = 2**48,
        *,
        low: int = 0,
        high: int = 0,
        table: int = NO_TABLE,
    ) -> Form:
        """One that looks at each argument."""
        for argument in arguments:
            _require_room(*self.bounds(argument), *argument)
        inputs, factors, offsets = zip(*arguments, strict=True)
        return self._shared(Node(op, inputs, factors, offsets, 0, low, high, table), least, most)

    def expanded(self, forms: Iterable[Form]) -> tuple[dict[int, int], int]:
        """A sum as a factor for each node, none of which is a sum itself, and a constant."""
        factors: dict[int, int] = {}
        constant, waiting = 0, list(forms)
        opened: set[int] = set()
        while waiting:
            for number, factor, offset in waiting:
                constant += offset
                factors[number] = factors.get(number, 0) + factor
                if self.nodes[number].op == SUM:
                    opened.add(number)
            waiting = [
                scaled(argument, factor)
                for number, factor in [(number, factors.pop(number)) for number in sorted(opened)]
                for argument in self.nodes[number].arguments
            ]
            opened.clear()
        return {number: factor for number, factor in factors.items() if factor}, constant

    def _merged(self, forms: Iterable[Form], inline: bool = True) -> tuple[dict[int, int], int, int, int]:
        """A factor for each node, a constant, and the bounds of their sum."""
        factors: dict[int, int] = {}
        constant = 0
        for number, factor, offset in forms:
            constant += offset
            node = self.nodes[number]
            if inline and node.op == SUM and len(node.inputs) <= _LONGEST_INLINED_SUM:
                for inner, own in zip(node.inputs, node.factors, strict=True):
                    factors[inner] = factors.get(inner, 0) + factor * own
            elif number:
                factors[number] = factors.get(number, 0) + factor
        if 0 in factors.values():
            factors = {number: factor for number, factor in factors.items() if factor}
        least = most = constant
        for number, factor in factors.items():
            low, high = factor * self.least[number], factor * self.most[number]
            least, most = (least + low, most + high) if factor > 0 else (least + high, most + low)
        _require_room(least, most, constant, *factors.values())
        return factors, constant, least, most

    def _shared(self, node: Node, least: int, most: int) -> Form:
        if least == most:
            return fixed(least)
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self._append(node, least, most)
        return number, 1, 0

    def _append(self, node: Node, least: int, most: int) -> int:
        if least < -LARGEST or most > LARGEST:
            _require_room(least, most)
        if len(self.nodes) > _MOST_NODES:
            raise UnsupportedError(f"local search computes up to {_MOST_NODES:,} values for a plan")
        self.nodes.append(node)
        self.least.append(least)
        self.most.append(most)
        return len(self.nodes) - 1

    def build(self) -> Graph:
        """More nodes may be added later, for another graph."""
        if self._graph is None or len(self._graph.ops) < len(self.nodes):
            self._graph = self._laid_out()
        return self._graph

    def _laid_out(self) -> Graph:
        ops, inputs, factors, offsets, constants, low, high, tables = zip(*self.nodes, strict=True)
        lengths = np.fromiter(map(len, inputs), np.int64)
        op_array, low_array, high_array = np.array(ops, np.int32), _longs(low), _longs(high)
        owners = np.repeat(np.arange(len(ops), dtype=np.int32), lengths)
        all_offsets = np.zeros(len(owners), np.int64)
        all_offsets[op_array[owners] > LOOKUP] = _longs(chain.from_iterable(offsets))
        levels = [0] * len(ops)
        for number, below in enumerate(inputs):
            if below:
                levels[number] = 1 + max(map(levels.__getitem__, below))
        memory = np.where(op_array == nodes.DISTINCT, high_array - low_array + 1, 0)
        memory += np.where(op_array == nodes.RESOURCE, lengths // 3, 0)
        listed = np.zeros(len(ops), np.int64)
        listed[list(self.domains)] = [len(values) for values in self.domains.values()]
        partners = np.zeros(len(ops), np.int32)
        partners[list(self.leaders)], partners[list(self.leaders.values())] = (
            list(self.leaders.values()),
            list(self.leaders),
        )
        return Graph(
            ops=op_array,
            low=low_array,
            high=high_array,
            constants=_longs(constants),
            table_starts=starts_of([len(table) for table in self.tables])[_longs(tables)],
            tables=np.concatenate([no_longs(), *self.tables]),
            least=_longs(self.least),
            most=_longs(self.most),
            levels=np.array(levels, np.int32),
            starts=starts_of(lengths),
            inputs=np.fromiter(chain.from_iterable(inputs), np.int32),
            factors=_longs(chain.from_iterable(factors)),
            offsets=all_offsets,
            owners=owners,
            memory_starts=starts_of(memory) + len(owners),
            decisions=np.flatnonzero(op_array == DECISION)[1:].astype(np.int32),
            partners=partners,
            domain_starts=starts_of(listed),
            domains=np.concatenate([no_longs(), *self.domains.values()]),
        )


def _columns(factors: dict[int, int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    return tuple(factors), tuple(factors.values())


def _longs(numbers: Iterable[int]) -> Longs:
    return np.fromiter(numbers, np.int64)


def _require_room(*numbers: int) -> None:
    if max(numbers) > LARGEST or min(numbers) < -LARGEST:
        raise UnsupportedError("local search computes with numbers of up to 61 bits")
