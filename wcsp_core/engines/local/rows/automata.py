"""Compiles a row's short rules into one layered automaton, with a layer for each cell.

A state holds what the nodes that reach past a cell have seen so far. The work of a layer is written as a
program that names no node, so the many layers that do the same are run once.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import GraphBuilder
from wcsp_core.engines.local.graph.tabulation import applied
from wcsp_core.engines.local.rows.analysis import MOST_VALUES, Row, Spans, Terms
from wcsp_core.engines.local.rows.distinct import distinct

_MOST_ARCS_IN_A_LAYER = 40_000
_FAULT = 1 << 32
"""An automaton's progress is its state, plus this for each fault."""


class NoAutomaton(Exception):
    """It would have too many states, or a cell has no value left."""


class _Step(NamedTuple):
    """What one node does in a layer. It fills a new register with its progress, or if it ends, its value."""

    op: int
    low: int
    high: int
    table: int
    is_root: bool
    progress: int
    """The register of its progress so far, or -1."""
    constant: int
    arguments: tuple[tuple[int, int, int], ...]
    """Those that are new: a register, a factor and an offset."""
    rest: tuple[int, int] | None
    """The bounds of the arguments to come; None if it ends here."""


class _Program(NamedTuple):
    """The first registers are the cell's value, and then those of the state."""

    values: tuple[int, ...]
    steps: tuple[_Step, ...]
    kept: tuple[int, ...]
    outputs: tuple[Terms, ...]
    """Sums of registers."""


@dataclass(frozen=True, eq=False)
class _Unmerged:
    targets: Ints
    """By state and value, -1 where a rule breaks."""
    labels: Ints
    outputs: Longs
    states: bytes


@dataclass(frozen=True, eq=False)
class Layer:
    arc_counts: Longs
    """For each state."""
    targets: Ints
    labels: Ints
    outputs: Longs
    """For each label: the value, and then the program's outputs."""


class Automaton(NamedTuple):
    layers: list[Layer]
    """The first has one state, or none if the row's rules cannot hold."""
    amounts: Longs
    """For each label of each layer: its cost, and then what it adds to each counter."""


class Compiler:
    def __init__(self, builder: GraphBuilder, spans: Spans) -> None:
        self.builder, self.spans = builder, spans
        self.first: list[int] = spans.first.tolist()
        self.last: list[int] = spans.last.tolist()
        self.work = 0
        self._alike: dict[tuple[int, int, bytes], int] = {}
        self._stand_in = cache(self._first_alike)
        self._forward, self._backward = cache(self._run), cache(self._merge)

    def compile(self, row: Row) -> Automaton:
        graph, sums = self.spans.graph, (row.costs, *row.counters)
        terms = np.array([term for each in sums for term in each], np.int64).reshape(-1, 2)
        terms = np.column_stack((terms, np.repeat(np.arange(len(sums)), [len(each) for each in sums])))
        # Most terms say that a cell has a value. They need no program, which more layers then share.
        is_atom = self.spans.is_atom[terms[:, 0]]
        outputs: list[dict[int, list[tuple[int, int]]]] = [{} for _ in row.cells]
        for number, factor, column in terms[~is_atom].tolist():
            outputs[self.last[number]].setdefault(column, []).append((number, factor))
        layers = self._layers(self._programs(row, outputs))
        atoms, factors, columns = terms[is_atom].T
        places, least = self.spans.last[atoms], graph.least[row.cells]
        by_value = np.zeros((len(layers), MOST_VALUES, len(sums)), np.int64)
        np.add.at(by_value, (places, graph.low[atoms] - least[places], columns), factors)
        amounts = [by_value[place, layer.outputs[:, 0] - least[place]] for place, layer in enumerate(layers)]
        for amount, layer, computed in zip(amounts, layers, outputs, strict=True):
            if computed:
                amount[:, list(computed)] += layer.outputs[:, 1:]
        self.work += 200 + len(terms) // 2
        return Automaton(layers, np.concatenate(amounts))

    def _layers(self, programs: Sequence[_Program]) -> list[Layer]:
        unmerged, states, width = [], bytes(8), 0
        for program in programs:
            unmerged.append(self._forward(program, states, width))
            states, width = unmerged[-1].states, len(program.kept)
        layers, numbers = [], bytes(4)
        for each in reversed(unmerged):
            layer, numbers = self._backward(each, numbers)
            layers.append(layer)
        return layers[::-1]

    def _programs(self, row: Row, outputs: Sequence[dict[int, list[tuple[int, int]]]]) -> list[_Program]:
        builder, last, roots = self.builder, self.last, set(row.roots)
        needed = roots | {number for each in outputs for terms in each.values() for number, _ in terms}
        waiting = list(needed)
        while waiting:
            below = [each for each in builder.nodes[waiting.pop()].inputs if each not in needed]
            needed.update(below)
            waiting += below
        due: list[list[tuple[int, list[tuple[int, int, int]], tuple[int, int] | None]]] = [
            [] for _ in row.cells
        ]
        held_until: defaultdict[int, int] = defaultdict(int)
        for number in sorted(needed):
            for place, arguments, rest in self._schedule(number):
                due[place].append((number, arguments, rest))
            if nodes.MAXIMUM <= builder.nodes[number].op <= nodes.ELEMENT:
                for each in filter(None, builder.nodes[number].inputs):
                    held_until[each] = max(held_until[each], last[number])
        programs, kept = [], list[int]()
        for place, cell in enumerate(row.cells):
            registers = {number: register for register, number in enumerate((cell, *kept))}
            steps, count = [], len(registers)
            registers[0] = 0
            for number, arguments, rest in due[place]:
                node = builder.nodes[number]
                read = tuple([(registers[each], factor, offset) for each, factor, offset in arguments])
                progress = registers.get(number, -1)
                steps.append(_Step(node.op, *node[5:], number in roots, progress, node.constant, read, rest))
                registers[number] = count + len(steps) - 1
            kept = [n for n in registers if n and max(last[n], held_until.get(n, 0)) > place]
            sums = tuple(
                [tuple([(registers[n], factor) for n, factor in terms]) for terms in outputs[place].values()]
            )
            values = tuple([v for v in builder.values(cell).tolist() if v not in row.banned.get(cell, ())])
            programs.append(_Program(values, tuple(steps), tuple([registers[n] for n in kept]), sums))
            self.work += 8 + 4 * len(steps)
        return programs

    def _schedule(self, number: int) -> list[tuple[int, list[tuple[int, int, int]], tuple[int, int] | None]]:
        """The layers at which a node reads arguments: which those are, and the bounds of the rest."""
        node, last = self.builder.nodes[number], self.last
        if node.op == nodes.DECISION:
            return []
        if self.first[number] == last[number] or nodes.MAXIMUM <= node.op <= nodes.ELEMENT:
            return [(last[number], node.arguments, None)]
        by_place: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        place = self.first[number]
        for argument in node.arguments:
            place = last[argument[0]] if argument[0] else place
            by_place[place].append(argument)
        schedule: list[tuple[int, list[tuple[int, int, int]], tuple[int, int] | None]] = []
        least = most = 0
        for place in sorted(by_place, reverse=True):
            schedule.append((place, by_place[place], (least, most) if schedule else None))
            for argument in by_place[place] if node.op <= nodes.LOOKUP else ():
                low, high = self.builder.bounds(argument)
                least, most = least + low, most + high
        return schedule

    def _run(self, program: _Program, packed: bytes, width: int) -> _Unmerged:
        states = np.frombuffer(packed, np.int64).reshape(-1, max(width, 1))
        values = np.array(program.values, np.int64)
        if not len(values) or len(states) * len(values) > _MOST_ARCS_IN_A_LAYER:
            raise NoAutomaton
        registers = [np.tile(values, len(states)), *np.repeat(states[:, :width].T, len(values), axis=1)]
        alive = np.ones(len(registers[0]), bool)
        for step in program.steps:
            registers.append(self._compute(step, registers, alive))
        zeros = np.zeros_like(registers[0])
        sums = [sum((factor * registers[each] for each, factor in terms), zeros) for terms in program.outputs]
        following, targets = distinct([registers[each] for each in program.kept] or [zeros], alive)
        outputs, labels = distinct([registers[0], *sums], alive)
        self.work += 80 + len(program.steps) * (10 + len(alive) // 150)
        shape = len(states), len(values)
        return _Unmerged(targets.reshape(shape), labels.reshape(shape), outputs, following.tobytes())

    def _compute(self, step: _Step, registers: Sequence[Longs], alive: Flags) -> Longs:
        op, low, high = step.op, step.low, step.high
        arguments = [
            registers[each] if (factor, offset) == (1, 0) else registers[each] * factor + offset
            for each, factor, offset in step.arguments
        ]
        so_far = registers[step.progress] if step.progress >= 0 else np.full(len(alive), step.constant)
        result: Longs
        if op == nodes.REGULAR:
            table, width = self.builder.tables[step.table], high - low + 3
            for symbols in arguments:
                columns = np.where((symbols < low) | (symbols > high), width - 2, symbols - low)
                moves = table[(so_far & _FAULT - 1) * width + columns]
                so_far = (so_far & -_FAULT) + (moves & 1) * _FAULT + (moves >> 1)
            if step.rest is not None:
                alive &= (so_far < _FAULT) | (not step.is_root)
                return so_far
            result = so_far // _FAULT + table[(so_far & _FAULT - 1) * width + width - 1]
        elif step.rest is not None and op == nodes.LOOKUP:
            return self._standing_in(step.table, sum(arguments, so_far) - low, *step.rest) + low
        elif step.rest is not None:
            return _saturated(step, sum(arguments, so_far), *step.rest, alive)
        else:
            arguments = arguments if op > nodes.LOOKUP else [sum(arguments, so_far)]
            result = applied(self.builder, op, low, high, step.table, arguments)
        if step.is_root:
            alive &= result == 0
        return result

    def _standing_in(self, table: int, places: Longs, least: int, most: int) -> Longs:
        """For each place in a table, the first one seen from which the rest leads to the same entries."""
        if most - least > MOST_VALUES**2:
            return places
        seen, numbers = distinct([places], np.ones(len(places), bool))
        return np.array(
            [self._stand_in(table, least, most, place) for place in seen[:, 0].tolist()], np.int64
        )[numbers]

    def _first_alike(self, table: int, least: int, most: int, place: int) -> int:
        entries = self.builder.tables[table].take(np.arange(place + least, place + most + 1), mode="clip")
        return self._alike.setdefault((table, least, entries.tobytes()), place)

    def _merge(self, layer: _Unmerged, packed: bytes) -> tuple[Layer, bytes]:
        """From the new number of each next state, or -1 if it is a dead end, to those of this layer's."""
        targets = np.append(np.frombuffer(packed, np.int32), np.int32(-1))[layer.targets]
        labels = np.where(targets >= 0, layer.labels, -1)
        merged, numbers = distinct([*targets.T, *labels.T], targets.max(axis=1, initial=-1) >= 0)
        targets, labels = np.hsplit(merged.astype(np.int32), 2)
        arcs = targets >= 0
        self.work += 100 + layer.targets.size // 20
        return Layer(arcs.sum(axis=1), targets[arcs], labels[arcs], layer.outputs), numbers.tobytes()


def _saturated(step: _Step, total: Longs, least: int, most: int, alive: Flags) -> Longs:
    """One sum stands for all those whose outcome is certain."""
    if step.op not in (nodes.EXCESS, nodes.WITHIN):
        return total
    outside = (total + most < step.low) | (total + least > step.high)
    total = np.where((total + least >= step.low) & (total + most <= step.high), step.low - least, total)
    if step.op == nodes.WITHIN:
        return np.where(outside, step.high - least + 1, total)
    if step.is_root:
        alive &= ~outside
    return total
