"""Lays the automata and counters of the rows out for the kernel."""

from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import Longs, starts_of
from wcsp_core.engines import tuning
from wcsp_core.engines.local.basics import random_from
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.wiring import state_of, wiring_of
from wcsp_core.engines.local.rows.analysis import MOST_VALUES, Counter, Partition, Row
from wcsp_core.engines.local.rows.automata import Layer
from wcsp_core.engines.local.rows.renewal import BLOCK, NOISE_OFFSETS, Automata, Counters, Renewal


class RowLayout:
    """Counters are shifted so that the least that a layer adds is 0. Tabled ones come first."""

    def __init__(self, row: Row, layers: Sequence[Layer], count: int) -> None:
        sizes = [len(layer.outputs) for layer in layers]
        starts, outputs = starts_of(sizes)[:-1], np.concatenate([layer.outputs for layer in layers])
        self.values, self.costs = outputs[:, 0], outputs[:, 1]
        counters = [*row.counters.values(), *[Counter()] * (count - len(row.counters))]
        increments = np.zeros((len(outputs), count), np.int64)
        increments[:, : len(row.counters)] = outputs[:, 2:]
        least = np.minimum.reduceat(increments, starts)
        increments -= np.repeat(least, sizes, axis=0)
        most, base = np.maximum.reduceat(increments, starts), least.sum(axis=0)
        bounds = np.array([(each.low, each.high) for each in counters], np.int64).reshape(-1, 2).T
        low, high = np.maximum(bounds[0] - base, 0), np.minimum(bounds[1] - base, most.sum(axis=0))
        self.is_hopeless = bool((low > high).any())
        extents = high + 1 + most.max(axis=0)
        arcs = sum(len(layer.targets) for layer in layers)
        tabled = _tabled(counters, low, high, most.sum(axis=0), extents, arcs)
        order = [*tabled, *(each for each in range(count) if each not in tabled)]
        self.low, self.high, self.increments, most = (
            low[order],
            high[order],
            increments[:, order],
            most[:, order],
        )
        self.to_come = most.sum(axis=0) - most.cumsum(axis=0)
        self.strides = np.zeros(count, np.int64)
        self.strides[: len(tabled)] = np.cumprod([1, *extents[tabled]])[:-1]
        self.shifts = self.increments @ self.strides
        self.readers = [
            [
                (node, factor, constant + factor * int(base[each]))
                for node, factor, constant in counters[each].readers
            ]
            if each in tabled
            else []
            for each in order
        ]
        self.firsts, self.ends = np.zeros(len(layers), np.int64), np.ones(len(layers), np.int64)
        if outer := len(tabled):
            stride, so_far = self.strides[outer - 1], (most.cumsum(axis=0) - most)[:, outer - 1]
            needed = self.low[outer - 1] - (self.to_come + most)[:, outer - 1]
            self.firsts = np.maximum(needed, 0) * stride // BLOCK * BLOCK
            self.ends = (np.minimum(so_far, self.high[outer - 1]) + 1) * stride
        self.ends = -(-self.ends // BLOCK) * BLOCK
        whole = max(int(np.prod(extents[tabled])), self.ends.max() + self.shifts.max())
        self.width = -(-whole // BLOCK) * BLOCK


def _tabled(
    counters: Sequence[Counter], low: Longs, high: Longs, most: Longs, extents: Longs, arcs: int
) -> list[int]:
    """Those with the tightest bounds that fit, the first of them last. Two bounds suit a multiplier worst."""
    ranked = sorted(
        (
            not (low[each] and high[each] < most[each]),
            not counter.readers,
            (high - low)[each] / most[each],
            each,
        )
        for each, counter in enumerate(counters)
        if most[each] and (counter.readers or low[each] or high[each] < most[each])
    )
    tabled, size = [], arcs
    for *_, each in ranked:
        if size * extents[each] <= tuning.LOCAL_LARGEST_ROW_TABLE * (1 if tabled else 20):
            tabled.append(each)
            size *= int(extents[each])
    return tabled[::-1]


def renewal_of(
    goal: Goal, partition: Partition, automata: Sequence[Sequence[Layer]], rng: np.random.Generator
) -> Renewal | None:
    """None if some row cannot keep its own rules."""
    if not all(len(layers[0].arc_counts) for layers in automata):
        return None
    count = max(len(row.counters) for row in partition.rows)
    rows = [RowLayout(row, layers, count) for row, layers in zip(partition.rows, automata, strict=True)]
    if any(row.is_hopeless for row in rows):
        return None

    def joined(name: str, kind: type = np.int64, parts: Sequence[object] = rows) -> Longs:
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
            reader_starts=starts_of([len(each) for each in reader_lists]).astype(np.int64),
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
