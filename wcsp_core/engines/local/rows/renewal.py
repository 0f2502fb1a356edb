"""The cheapest way through a row's automaton that keeps its counters in bounds, at prices with noise in them.

The table of costs to go has a dimension for each *tabled* counter. The others are priced by Lagrange
multipliers, and the path avoids what would take them out of bounds.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from wcsp_core.arrays import HARD, Flags, Floats, Ints, Longs
from wcsp_core.engines.local.basics import Random
from wcsp_core.engines.local.graph.state import State
from wcsp_core.kernel.layer import kernel, primitive, struct

Singles = NDArray[np.float32]
BLOCK = 8
NOISE_OFFSETS = 4096
_NEVER = 1e30


def _emit_relax(builder: Any, costs: Any, at: Any, source: Any, rise: Any) -> None:
    kind = ir.VectorType(ir.FloatType(), BLOCK)
    here, there = (
        builder.bitcast(builder.gep(builder.extract_value(costs, 0), [index]), kind.as_pointer())
        for index in (at, source)
    )
    lane = builder.insert_element(kind(None), builder.fptrunc(rise, ir.FloatType()), ir.IntType(32)(0))
    rises = builder.shuffle_vector(lane, lane, ir.VectorType(ir.IntType(32), BLOCK)(None))
    old, new = builder.load(here, align=4), builder.fadd(builder.load(there, align=4), rises)
    builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), here, align=4)


@primitive(_emit_relax)
def relax(costs: Singles, at: int, source: int, rise: float) -> None:
    costs[at : at + BLOCK] = np.minimum(costs[at : at + BLOCK], costs[source : source + BLOCK] + rise)


@struct
class Automata:
    """Layers follow each other through all rows, and so do states, arcs and labels."""

    layer_starts: Longs
    cells: Ints
    state_starts: Longs
    arc_starts: Longs
    targets: Ints
    """Counted from the first state of the next layer."""
    labels: Ints
    """Counted from the first of the layer."""
    label_starts: Longs
    values: Longs
    costs: Longs
    shifts: Longs
    """How far a label moves in the table."""
    firsts: Longs
    """With `ends`, for each layer the part of the table that can matter before it."""
    ends: Longs
    widths: Longs
    """For each row, the room for one state in the table."""


@struct
class Counters:
    """Each row has `count` of them. Each starts at 0, and never falls."""

    count: int
    increments: Ints
    """By label and counter."""
    to_come: Ints
    """By layer and counter, the most that later layers add."""
    low: Longs
    high: Longs
    strides: Longs
    """In the table, or 0. They increase, and leave room to overshoot."""
    multipliers: Floats
    reader_starts: Longs
    readers: Ints
    reader_factors: Longs
    reader_constants: Longs


@struct
class Renewal:
    state: State
    """It has what couples the rows."""
    random: Random
    automata: Automata
    counters: Counters
    noise: Floats
    temperature: float = 1.0
    hardness: float = 1.0
    """The cost of one violation in the state."""
    is_copying: bool = False
    """Then each row in turn becomes the nearest to `best` that keeps its own rules."""

    is_valid: Flags
    invalid: int
    row_costs: Longs
    row_cost: int = 0
    turn: int = 0
    best: Longs
    best_cost: int = HARD
    rises: Floats
    """How often a cell's price had each bit length."""

    table: Singles
    """The cost to go, by state and counts. The last state is the end of the row."""
    prices: Floats
    """By label of the row."""
    offsets: Longs
    """Into the noise, by layer of the row."""
    path: Longs
    counts: Longs
    pressed: Ints
    """For each counter, the bound that has bent the path: 1 for the upper one, -1 for the lower one."""

    def probe(self) -> float:
        """The price of what has been assigned, which it undoes."""
        state = self.state
        state.propagate()
        price = self.hardness * state.rise + (state.cost - state.old_cost)
        state.undo()
        return price

    def jitter(self, place: int, cell: int, value: int) -> float:
        return float(
            self.temperature * self.noise[self.offsets[place] + value - self.state.graph.least[cell]]
        )

    def set_prices(self, row: int) -> None:
        state, automata, counters = self.state, self.automata, self.counters
        first, count = automata.layer_starts[row], counters.count
        origin = automata.label_starts[first]
        for layer in range(first, automata.layer_starts[row + 1]):
            cell, probed, price = automata.cells[layer], HARD, 0.0
            self.offsets[layer - first] = self.random.below(NOISE_OFFSETS)
            for label in range(automata.label_starts[layer], automata.label_starts[layer + 1]):
                value = automata.values[label]
                if value != probed and not self.is_copying:
                    state.assign(cell, value)
                    probed, price = value, self.probe()
                    if abs(price) >= 1 and not self.turn & 7:
                        self.rises[min(int(math.log2(abs(price))), 63)] += 1
                total = price + automata.costs[label] + self.jitter(layer - first, cell, value)
                for counter in range(count):
                    total += (
                        counters.multipliers[row * count + counter]
                        * counters.increments[label * count + counter]
                    )
                self.prices[label - origin] = 1.0 * (value != self.best[cell]) if self.is_copying else total
                state.work += 4 + (count >> 1)

    def tell_readers(self, counter: int, count: int) -> None:
        counters = self.counters
        for reader in range(counters.reader_starts[counter], counters.reader_starts[counter + 1]):
            node = counters.readers[reader]
            total = counters.reader_factors[reader] * count + counters.reader_constants[reader]
            self.state.assign(node, self.state.graph.of_sum(node, total))

    def set_endings(self, row: int, end: int) -> None:
        """The cost of ending with each count. A state after the end bars the counts that overshoot."""
        counters, table, width = self.counters, self.table, self.automata.widths[row]
        for index in range(width):
            table[end + index] = table[end + width + index] = _NEVER
        table[end] = table[end + width] = 0.0
        for counter in range(row * counters.count, (row + 1) * counters.count):
            stride = counters.strides[counter]
            if stride:
                for count in range(counters.high[counter], -1, -1):
                    price = _NEVER if count < counters.low[counter] else 0.0
                    if not price and not self.is_copying:
                        self.tell_readers(counter, count)
                        price = self.probe()
                    for index in range(stride):
                        table[end + count * stride + index] = table[end + index] + price
                        table[end + width + count * stride + index] = table[end + width + index]
        self.state.work += width

    def fill_table(self, row: int) -> None:
        automata, table, width = self.automata, self.table, self.automata.widths[row]
        first, last = automata.layer_starts[row], automata.layer_starts[row + 1]
        origin, labels = automata.state_starts[first], automata.label_starts[first]
        end = (automata.state_starts[last] - origin) * width
        self.set_endings(row, end)
        for layer in range(last - 1, first - 1, -1):
            low, high, label_start = (
                automata.firsts[layer],
                automata.ends[layer],
                automata.label_starts[layer],
            )
            following = (automata.state_starts[layer + 1] - origin) * width
            for source in range(automata.state_starts[layer], automata.state_starts[layer + 1]):
                here = (source - origin) * width
                own, bars = table[here : here + width], table[end + width : end + 2 * width]
                for index in range(width):
                    own[index] = _NEVER
                for arc in range(automata.arc_starts[source], automata.arc_starts[source + 1]):
                    label = label_start + automata.labels[arc]
                    there = following + automata.targets[arc] * width + automata.shifts[label]
                    price = self.prices[label - labels]
                    for index in range(low, high, BLOCK):
                        relax(table, here + index, there + index, price)
                for index in range(low, high):
                    own[index] += bars[index]
            arcs = (
                automata.arc_starts[automata.state_starts[layer + 1]]
                - automata.arc_starts[automata.state_starts[layer]]
            )
            states = automata.state_starts[layer + 1] - automata.state_starts[layer]
            self.state.work += arcs * (24 + high - low) // 16 + states * (8 + width // 8)

    def out_of_bounds(self, row: int, layer: int, label: int) -> int:
        """A counter that could not end in its bounds after this label, or -1."""
        counters, count = self.counters, self.counters.count
        for counter in range(count):
            reached = self.counts[counter] + counters.increments[label * count + counter]
            if reached > counters.high[row * count + counter]:
                return counter
            if reached + counters.to_come[layer * count + counter] < counters.low[row * count + counter]:
                return counter
        return -1

    def follow_table(self, row: int) -> bool:
        """Whether it has found a path."""
        automata, counters, width = self.automata, self.counters, self.automata.widths[row]
        first, count = automata.layer_starts[row], counters.count
        origin, labels = automata.state_starts[first], automata.label_starts[first]
        source, index = origin, 0
        for counter in range(count):
            self.counts[counter] = self.pressed[counter] = 0
        for layer in range(first, automata.layer_starts[row + 1]):
            best, lowest, barred, lowest_barred = -1, _NEVER / 2, -1, _NEVER / 2
            for arc in range(automata.arc_starts[source], automata.arc_starts[source + 1]):
                label = automata.label_starts[layer] + automata.labels[arc]
                target = automata.state_starts[layer + 1] + automata.targets[arc]
                cost = (
                    self.prices[label - labels]
                    + self.table[(target - origin) * width + index + automata.shifts[label]]
                )
                if cost < lowest:
                    if self.out_of_bounds(row, layer, label) < 0:
                        best, lowest = arc, cost
                    elif cost < lowest_barred:
                        barred, lowest_barred = label, cost
                self.state.work += 4
            if lowest_barred < lowest:
                counter = self.out_of_bounds(row, layer, barred)
                reached = self.counts[counter] + counters.increments[barred * count + counter]
                self.pressed[counter] = 1 if reached > counters.high[row * count + counter] else -1
            if best < 0:
                return False
            self.path[layer - first] = label = automata.label_starts[layer] + automata.labels[best]
            source, index = (
                automata.state_starts[layer + 1] + automata.targets[best],
                index + automata.shifts[label],
            )
            for counter in range(count):
                self.counts[counter] += counters.increments[label * count + counter]
            self.state.work += 4 + 2 * count
        return True

    def adjust_multipliers(self, row: int, is_found: bool) -> None:
        counters = self.counters
        for place in range(counters.count):
            counter, count = row * counters.count + place, self.counts[place]
            multiplier = counters.multipliers[counter]
            step = 0.3 * self.temperature + (0.1 if is_found else 0.5) * abs(multiplier)
            if self.pressed[place] and not counters.strides[counter]:
                multiplier += self.pressed[place] * step
            elif is_found and multiplier > 0 and count < counters.high[counter]:
                multiplier = max(multiplier - step, 0.0)
            elif is_found and multiplier < 0 and count > counters.low[counter]:
                multiplier = min(multiplier + step, 0.0)
            counters.multipliers[counter] = min(max(multiplier, -1e15), 1e15)

    def take_path(self, row: int) -> None:
        """Unless its true cost is too high: each price was that of changing one cell alone."""
        state, automata, first = self.state, self.automata, self.automata.layer_starts[row]
        cost, noise = 0, 0.0
        for place in range(automata.layer_starts[row + 1] - first):
            cell, value = automata.cells[first + place], automata.values[self.path[place]]
            cost += automata.costs[self.path[place]]
            if value != state.values[cell]:
                noise += self.jitter(place, cell, value) - self.jitter(place, cell, state.values[cell])
                state.assign(cell, value)
        for place in range(self.counters.count):
            self.tell_readers(row * self.counters.count + place, self.counts[place])
        state.propagate()
        rise = self.hardness * state.rise + (state.cost - state.old_cost) + (cost - self.row_costs[row])
        heat = -self.temperature * math.log(1 - self.random.fraction())
        if self.is_valid[row] and rise + noise > heat:
            state.undo()
            return
        state.commit()
        self.row_cost += cost - self.row_costs[row]
        self.invalid -= int(not self.is_valid[row])
        self.row_costs[row], self.is_valid[row] = cost, True

    def reweigh(self) -> None:
        state, roots = self.state, self.state.wiring.roots
        for root in state.broken.members():
            state.weights[root] += 0.3
        for root in roots:
            state.weights[root] = 1 + 0.98 * (state.weights[root] - 1)
        state.work += len(roots)

    def step(self) -> None:
        state, rows = self.state, len(self.is_valid)
        row = self.turn % rows if self.invalid and self.turn < 4 * rows else self.random.below(rows)
        self.turn += 1
        self.set_prices(row)
        self.fill_table(row)
        is_found = self.follow_table(row)
        if not self.is_copying:
            self.adjust_multipliers(row, is_found)
        if is_found:
            self.take_path(row)
        if not self.turn % (1 + rows // 4):
            self.reweigh()
        self.is_copying &= self.turn < rows
        if not (self.invalid or state.breaches) and state.cost + self.row_cost < self.best_cost:
            self.best_cost = state.cost + self.row_cost
            for node in state.graph.decisions:
                self.best[node] = state.values[node]


@kernel
def renew(renewal: Renewal, budget: int) -> None:
    """Until the state's work reaches the budget."""
    while renewal.state.work < budget:
        renewal.step()
