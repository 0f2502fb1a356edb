"""From a wish for a node's value down to one decision, and a value for it that may grant the wish."""

from wcsp_core.engines.local.basics import Random
from wcsp_core.engines.local.graph.functions import WILDCARD
from wcsp_core.engines.local.graph.nodes import (
    BOXES,
    CIRCUIT,
    DECISION,
    DISTINCT,
    DIVISION,
    ELEMENT,
    EXCESS,
    LARGEST,
    LOOKUP,
    MAXIMUM,
    PRODUCT,
    REGULAR,
    RESOURCE,
    WITHIN,
)
from wcsp_core.engines.local.graph.state import State
from wcsp_core.kernel.layer import struct

_TRIES = 8
_SMALL_DOMAIN = 16
_LONGEST_ROUTE = 256
"""About so many leaders in a row end a descent, which could else go round a cycle for ever."""


@struct
class Aim:
    """Each step picks an input at random among those that can help. Decisions that have moved stay."""

    state: State
    random: Random
    node: int = 0
    """It is 0 once the descent has failed."""
    wanted: int = 0
    vacated: int = 0
    """The value that the last decision left. Another may well take it."""

    def descend(self, node: int, wanted: int) -> bool:
        graph, state = self.state.graph, self.state
        self.node, self.wanted = node, wanted
        while graph.ops[self.node] != DECISION or self.passes_to_leader():
            node, wanted, self.node = self.node, self.wanted, 0
            op = graph.ops[node]
            state.work += 8
            if op == LOOKUP:
                self.into_table(node, wanted)
            elif op < LOOKUP:
                self.into_sum(node, wanted)
            elif op <= ELEMENT:
                self.into_function(node, wanted)
            elif op <= DISTINCT:
                self.into_list(node, wanted)
            else:
                self.into_tasks(node)
        node, wanted = self.node, self.wanted
        if not node or state.is_touched(node):
            return False
        index = graph.index_of(node, wanted)
        if index and wanted < state.values[node] <= graph.value_at(node, index):
            index -= 1
        self.wanted = graph.value_at(node, index)
        return bool(self.wanted != state.values[node])

    def passes_to_leader(self) -> bool:
        values, leader = self.state.values, self.state.graph.partners[self.node]
        if not leader or values[leader] != values[self.node] or not self.random.below(_LONGEST_ROUTE):
            return False
        self.node = leader
        return True

    def other_value(self, node: int) -> int:
        """Of a wide domain, near values are likelier than far ones."""
        graph, random, value = self.state.graph, self.random, self.state.values[node]
        size = graph.size_of(node)
        if size < 2:
            return int(value)
        own = graph.index_of(node, value)
        if size <= _SMALL_DOMAIN or (size < 2**31 and not random.below(3)):
            index = random.below(size - 1)
            return graph.value_at(node, index + int(index >= own))
        step = int(size ** random.fraction())
        index = min(max(own + step if random.below(2) else own - step, 0), size - 1)
        return graph.value_at(node, index if index != own else (own - 1 if own else 1))

    def has_moved(self, node: int) -> bool:
        graph = self.state.graph
        return bool(graph.ops[node] == DECISION and self.state.is_touched(node) and not graph.partners[node])

    def shift(self, argument: int, amount: int) -> bool:
        """Go on with that argument's input, if it can change the argument in that direction."""
        state, graph = self.state, self.state.graph
        node, factor = graph.inputs[argument], graph.factors[argument]
        if not node or not amount or self.has_moved(node):
            return False
        step = 1 if abs(amount) <= abs(factor) else (abs(amount) + abs(factor) - 1) // abs(factor)
        wanted = state.values[node] + (step if (amount > 0) == (factor > 0) else -step)
        wanted = min(max(wanted, graph.least[node]), graph.most[node])
        if wanted == state.values[node]:
            return False
        self.node, self.wanted = node, wanted
        return True

    def set_argument(self, argument: int, value: int) -> bool:
        return self.shift(argument, value - self.state.memory.cells[argument])

    def any_argument(self, node: int) -> int:
        starts = self.state.graph.starts
        return int(starts[node] + self.random.below(starts[node + 1] - starts[node]))

    def stir(self, argument: int) -> None:
        self.node = self.state.graph.inputs[argument]
        self.wanted = self.other_value(self.node)

    def into_sum(self, node: int, wanted: int) -> None:
        state, graph = self.state, self.state.graph
        first, end = graph.starts[node], graph.starts[node + 1]
        low, high, total = graph.low[node], graph.high[node], state.sums[node]
        if graph.ops[node] == WITHIN and end == first + 1:
            below = graph.inputs[first]
            total = state.values[below]
            if not wanted and low == high and graph.ops[below] == DECISION:
                self.stir(first)
                if self.vacated != total and state.trail_size and self.random.below(2):
                    self.wanted = self.vacated
                return
        if graph.ops[node] in (EXCESS, WITHIN):
            if (wanted < state.values[node]) == (graph.ops[node] == EXCESS):
                wanted = min(max(total, low), high)
            else:
                wanted = low - 1 if self.random.below(2) else high + 1
                if not self.shift_any(node, wanted - total):
                    wanted = low + high - wanted
        if not self.node:
            self.shift_any(node, wanted - total)

    def shift_any(self, node: int, amount: int) -> bool:
        first, end = self.state.graph.starts[node], self.state.graph.starts[node + 1]
        argument = first
        for attempt in range(_TRIES + end - first):
            argument = self.any_argument(node) if attempt < _TRIES else argument + 1
            argument = argument if argument < end else first
            self.state.work += 1
            if self.shift(argument, amount):
                return True
        return False

    def into_table(self, node: int, wanted: int) -> None:
        state, graph = self.state, self.state.graph
        nearest, sign = LARGEST, 1 if wanted < state.values[node] else -1
        for attempt in range(min(_TRIES + (graph.high[node] - graph.low[node] >> 3), 4 * _TRIES)):
            argument = self.any_argument(node)
            below = graph.inputs[argument]
            value = self.other_value(below)
            if attempt < 2 and graph.ops[below] != DECISION:
                value = min(max(state.values[below] + 2 * attempt - 1, graph.least[below]), graph.most[below])
            total = state.sums[node] + graph.factors[argument] * (value - state.values[below])
            distance = max(sign * (graph.of_sum(node, total) - wanted), 0)
            if not self.has_moved(below):
                if distance < nearest or not self.node:
                    self.node, self.wanted = below, value
                nearest = min(nearest, distance)
            state.work += 4
            if not nearest:
                break

    def into_function(self, node: int, wanted: int) -> None:
        state, graph, random = self.state, self.state.graph, self.random
        op, first, at = graph.ops[node], graph.starts[node], state.memory.arguments(node)
        if op == MAXIMUM:
            turn = random.below(len(at))
            for place in range(turn, turn + len(at)):
                place -= len(at) if place >= len(at) else 0
                if (wanted > state.values[node] or at[place] > wanted) and self.set_argument(
                    first + place, wanted
                ):
                    break
            state.work += len(at) >> 1
        elif op == PRODUCT:
            side = random.below(2)
            for place in (side, 1 - side):
                goal = wanted // at[1 - place] if at[1 - place] else int(wanted != 0)
                if self.set_argument(first + place, goal):
                    break
        elif op == DIVISION:
            if random.below(3) or not graph.inputs[first + 1]:
                self.set_argument(first, wanted * at[1] + (at[1] - 1 if wanted < state.values[node] else 0))
            else:
                self.stir(first + 1)
        elif not (
            (state.is_touched(graph.inputs[first]) or random.below(2))
            and self.set_argument(first + 1 + at[0], wanted)
        ):
            best = random.below(len(at) - 1)
            for _ in range(_TRIES):
                index = random.below(len(at) - 1)
                if index != at[0] and (
                    best == at[0] or abs(at[1 + index] - wanted) < abs(at[1 + best] - wanted)
                ):
                    best = index
            self.set_argument(first, best)

    def into_list(self, node: int, wanted: int) -> None:
        state, graph, random, memory = self.state, self.state.graph, self.random, self.state.memory
        op, first, at = graph.ops[node], graph.starts[node], memory.arguments(node)
        turn = random.below(len(at))
        if wanted > state.values[node]:
            self.stir(first + turn)
        elif op == CIRCUIT:
            self.into_circuit(node, turn)
        elif op == REGULAR:
            self.stir(first + self.near_a_fault(node))
        elif op == DISTINCT:
            free = self.vacated
            for _ in range(_TRIES):
                if not graph.low[node] <= free <= graph.high[node] or memory.repeats(node, free):
                    free = graph.low[node] + random.below(graph.high[node] - graph.low[node] + 1)
            for place in range(turn, turn + len(at)):
                place -= len(at) if place >= len(at) else 0
                if memory.repeats(node, at[place]) > 1 and self.set_argument(first + place, free):
                    break
            state.work += len(at) >> 1
        else:
            nearest, _ = memory.nearest_tuple(node, random.below(graph.high[node]))
            for place in range(turn, turn + len(at)):
                place -= len(at) if place >= len(at) else 0
                entry = graph.tables[nearest + place]
                if entry != WILDCARD and self.set_argument(first + place, entry):
                    return
            self.stir(first + turn)

    def into_circuit(self, node: int, turn: int) -> None:
        """Lead one of two nodes with the same successor to a node that has no predecessor."""
        memory, first = self.state.memory, self.state.graph.starts[node]
        successors, counts = memory.arguments(node), memory.marks
        count, orphan, spare = len(successors), -1, -1
        for each in range(count):
            counts[each] = 0
        for each in successors:
            if 0 <= each < count:
                counts[each] += 1
        for each in range(turn, turn + count):
            each -= count if each >= count else 0
            orphan = orphan if counts[each] else each
            if not 0 <= successors[each] < count or counts[successors[each]] > 1:
                spare = each
        self.state.work += count
        if orphan < 0 or not self.random.below(4):
            self.stir(first + turn)
        else:
            self.set_argument(first + (spare if self.random.below(2) else self.random.below(count)), orphan)

    def near_a_fault(self, node: int) -> int:
        """The place of a fault of an automaton, or one shortly before it."""
        at, reached, faults = self.state.memory.arguments(node), 0, 0
        chosen = len(at) - 1
        for place, symbol in enumerate(at):
            transition = self.state.graph.transition(node, reached, symbol)
            reached, faults = transition >> 1, faults + (transition & 1)
            if transition & 1 and not self.random.below(faults):
                chosen = place
        self.state.work += len(at)
        return max(chosen - self.random.below(1 + self.random.below(6)), 0)

    def in_conflict(self, node: int, one: int, other: int) -> bool:
        memory = self.state.memory
        if self.state.graph.ops[node] != RESOURCE:
            return memory.overlap(node, one, other) > 0
        at, b = memory.arguments(node), 3 * other
        is_running = at[b] <= at[3 * one] < at[b] + at[b + 1] and at[b + 2] > 0
        return bool(is_running and memory.overload_at(node, one) > 0)

    def into_tasks(self, node: int) -> None:
        """Part two tasks or boxes that are in each other's way. One that has just moved goes first."""
        state, graph, random = self.state, self.state.graph, self.random
        op, first, at = graph.ops[node], graph.starts[node], state.memory.arguments(node)
        width = 5 if op == BOXES else 3
        count = len(at) // width
        if not count:
            return
        turn, one, other, found = random.below(count), 0, 0, 0
        for step in range(2 * count):
            one = (turn + step) % count
            if op == RESOURCE and not state.memory.overload_at(node, one):
                continue
            if step >= count or op == RESOURCE or state.is_touched(graph.inputs[first + width * one]):
                for each in range(count):
                    if self.in_conflict(node, one, each):
                        found += 1
                        other = other if random.below(found) else each
                state.work += count
                if found:
                    break
        for _ in range(_TRIES if found else 0):
            one, other = (one, other) if random.below(2) else (other, one)
            axis = random.below(2) if op == BOXES else 0
            a, b, size, way = width * one + axis, width * other + axis, width // 2, random.below(8)
            if way < 4:
                done = self.set_argument(
                    first + a, at[b] + at[b + size] + state.memory.setup(node, other, one)
                )
            elif way < 6:
                done = self.set_argument(
                    first + a, at[b] - at[a + size] - state.memory.setup(node, one, other)
                )
            elif way == 6:
                done = self.shift(first + width * one + width - 1 - random.below(width // 2 + 1), -1)
            else:
                done = op == RESOURCE and self.shift(first + len(at) - 1, 1)
            if done:
                break
