"""Lays the automata and counters of the rows out for the kernel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Flags, Longs, starts_of
from wcsp_core.engines.local.basics import random_from
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.wiring import state_of, wiring_of
from wcsp_core.engines.local.rows.analysis import MOST_VALUES, Partition, Row
from wcsp_core.engines.local.rows.automata import Automaton
from wcsp_core.engines.local.rows.renewal import BLOCK, NOISE_OFFSETS, Automata, Counters, Renewal

_FIRST_TABLE_FACTOR = 40


class RowLayout:
    """Counters are shifted so that the least that a layer adds is 0. Tabled ones come first."""

    def __init__(self, row: Row, automaton: Automaton) -> None:
        layers, counters = automaton.layers, list(row.counters.values())
        sizes = [len(layer.outputs) for layer in layers]
        starts, self.costs = starts_of(sizes)[:-1], automaton.amounts[:, 0]
        self.values = np.concatenate([layer.outputs[:, 0] for layer in layers])
        least = np.minimum.reduceat(automaton.amounts[:, 1:], starts)
        increments = automaton.amounts[:, 1:] - np.repeat(least, sizes, axis=0)
        most, base = np.maximum.reduceat(increments, starts), least.sum(axis=0)
        total, bounds = (
            most.sum(axis=0),
            np.array([(c.low, c.high) for c in counters], np.int64).reshape(-1, 2),
        )
        low, high = np.maximum(bounds[:, 0] - base, 0), np.minimum(bounds[:, 1] - base, total)
        self.is_hopeless = bool((low > high).any() or (total >= 2**31).any())
        is_bound = (low > 0) | (high < total)
        is_bound &= (low > 0) | ~_capped(increments, high, is_bound)
        # Two bounds suit a multiplier worst, and a cost that bends is next.
        ranked = sorted(
            (
                not (low[each] and high[each] < total[each]),
                not counter.readers,
                (high - low)[each] / total[each],
                each,
            )
            for each, counter in enumerate(counters)
            if total[each] and (counter.readers or is_bound[each])
        )
        extents, size = high + 1 + most.max(axis=0), sum(len(layer.targets) for layer in layers)
        tabled: list[int] = []
        for *_, each in ranked:
            if size * int(extents[each]) <= tuning.LOCAL_LARGEST_ROW_TABLE * (
                1 if tabled else _FIRST_TABLE_FACTOR
            ):
                tabled, size = [each, *tabled], size * int(extents[each])
        order = [*tabled, *(each for each in np.flatnonzero(is_bound).tolist() if each not in tabled)]
        self.low, self.high, self.increments, most = (
            low[order],
            high[order],
            increments[:, order],
            most[:, order],
        )
        self.to_come = most.sum(axis=0) - most.cumsum(axis=0)
        self.strides = np.zeros(len(order), np.int64)
        self.strides[: len(tabled)] = np.cumprod([1, *extents[tabled]])[:-1]
        self.shifts = self.increments @ self.strides
        self.readers = [
            [
                (node, factor, constant + factor * int(base[each]))
                for node, factor, constant in counters[each].readers
            ]
            for each in tabled
        ]
        self._set_band(len(tabled) - 1, most)
        self.width = _whole_blocks(max(int(np.prod(extents[tabled])), self.ends.max() + self.shifts.max()))

    def _set_band(self, outer: int, most: Longs) -> None:
        """What of the table can matter before each layer, going by its outermost counter."""
        self.firsts, self.ends = np.zeros(len(most), np.int64), np.full(len(most), BLOCK)
        if outer >= 0:
            own, stride = most[:, outer], self.strides[outer]
            needed = self.low[outer] - self.to_come[:, outer] - own
            self.firsts = np.maximum(needed, 0) * stride // BLOCK * BLOCK
            self.ends = _whole_blocks((np.minimum(own.cumsum() - own, self.high[outer]) + 1) * stride)

    def pad(self, count: int) -> None:
        """To so many counters, with some that count nothing."""
        more = count - len(self.low)
        self.low, self.high, self.strides = (
            np.pad(each, (0, more)) for each in (self.low, self.high, self.strides)
        )
        self.increments, self.to_come = (
            np.pad(each, ((0, 0), (0, more))) for each in (self.increments, self.to_come)
        )
        self.readers += [[]] * (count - len(self.readers))


def _whole_blocks(size: Any) -> Any:
    return -(-size // BLOCK) * BLOCK


def _capped(increments: Longs, high: Longs, is_bound: Flags) -> Flags:
    """The counters that the upper bound of the busiest one keeps below their own, as hours do shifts."""
    if not is_bound.any():
        return is_bound
    busiest = int(((increments > 0).sum(axis=0) * is_bound).argmax())
    by = increments[:, busiest : busiest + 1]
    reach = np.where(by > 0, increments * high[busiest] // np.maximum(by, 1), np.where(increments, HARD, 0))
    capped: Flags = reach.max(axis=0) <= high
    capped[busiest] = False
    return capped


def renewal_of(
    goal: Goal, partition: Partition, compiled: Sequence[Automaton], rng: np.random.Generator
) -> Renewal | None:
    """None if some row cannot keep its own rules."""
    automata = [each.layers for each in compiled]
    if not all(len(layers[0].arc_counts) for layers in automata):
        return None
    rows = [RowLayout(row, automaton) for row, automaton in zip(partition.rows, compiled, strict=True)]
    if any(row.is_hopeless for row in rows):
        return None
    count = max(len(row.low) for row in rows)
    for row in rows:
        row.pad(count)

    def joined(name: str, kind: type = np.int64, parts: Sequence[object] = rows) -> NDArray[Any]:
        return np.concatenate([getattr(part, name).ravel() for part in parts]).astype(kind)

    layers = [layer for each in automata for layer in each]
    reader_lists = [readers for row in rows for readers in row.readers]
    readers = np.array([each for readers in reader_lists for each in readers], np.int64).reshape(-1, 3)
    wiring = wiring_of(goal.graph, partition.roots, partition.costs, readers[:, 0].tolist())
    state = state_of(goal.graph, wiring, goal.plan)
    states = [sum(len(layer.arc_counts) for layer in each) for each in automata]
    longest = max(map(len, automata))
    return Renewal(
        state=state,
        random=random_from(rng),
        automata=Automata(
            layer_starts=starts_of([len(each) for each in automata]),
            cells=np.array([cell for row in partition.rows for cell in row.cells], np.int32),
            state_starts=starts_of([len(layer.arc_counts) for layer in layers]),
            arc_starts=starts_of(joined("arc_counts", parts=layers)),
            targets=joined("targets", np.int32, layers),
            labels=joined("labels", np.int32, layers),
            label_starts=starts_of([len(layer.outputs) for layer in layers]),
            values=joined("values"),
            costs=joined("costs"),
            shifts=joined("shifts"),
            firsts=joined("firsts"),
            ends=joined("ends"),
            widths=np.array([row.width for row in rows], np.int64),
        ),
        counters=Counters(
            count=count,
            increments=joined("increments", np.int32),
            to_come=joined("to_come", np.int32),
            low=joined("low"),
            high=joined("high"),
            strides=joined("strides"),
            multipliers=np.zeros(count * len(rows)),
            reader_starts=starts_of([len(each) for each in reader_lists]),
            readers=readers[:, 0].astype(np.int32),
            reader_factors=readers[:, 1].copy(),
            reader_constants=readers[:, 2].copy(),
        ),
        noise=-rng.gumbel(size=NOISE_OFFSETS + MOST_VALUES),
        is_valid=np.zeros(len(rows), bool),
        invalid=len(rows),
        row_costs=np.zeros(len(rows), np.int64),
        best=state.values.copy(),
        rises=np.zeros(64),
        table=np.empty(
            max((size + 2) * row.width for size, row in zip(states, rows, strict=True)), np.float32
        ),
        prices=np.empty(max(len(row.values) for row in rows)),
        offsets=np.empty(longest, np.int64),
        path=np.empty(longest, np.int64),
        counts=np.empty(count, np.int64),
        pressed=np.empty(count, np.int32),
    )
