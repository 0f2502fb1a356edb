"""Wires up the part of a graph that a search needs, and makes states."""

from collections.abc import Collection, Mapping

import numpy as np

from wcsp_core.arrays import Flags, Floats, Ints, Longs, ranges, starts_of
from wcsp_core.engines.local.basics import empty_set
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.functions import Memory
from wcsp_core.engines.local.graph.nodes import Graph, Wiring
from wcsp_core.engines.local.graph.state import State, evaluate

_STEPS_IN_A_RANGE = 10
_CIRCUIT_WEIGHT = 50
_MOST_VALUES_PER_ATOM = 32


def wiring_of(
    graph: Graph, roots: Collection[int], costs: Mapping[int, int], unwired: Collection[int] = ()
) -> Wiring:
    """The `unwired` nodes do not follow their inputs: the search assigns them."""
    count = len(graph.ops)
    root_array, priced = np.array(list(roots), np.int32), np.array(list(costs), np.int32)
    cost_array, units = np.zeros(count, np.int64), np.zeros(count)
    cost_array[priced] = list(costs.values())
    units[root_array] = 1 / _steps(graph)[root_array]
    live = below(graph, np.concatenate((root_array, priced, graph.partners[graph.decisions])), unwired)
    inputs, owners = graph.inputs, graph.owners
    wired, ops = live[owners] & (inputs > 0), graph.ops[owners]

    lone = wired & (ops == nodes.WITHIN) & (np.diff(graph.starts) == 1)[owners]
    lone &= (graph.low == graph.high)[owners]
    sizes = graph.most - graph.least + 1
    tabled = sizes <= _MOST_VALUES_PER_ATOM * np.bincount(inputs[lone], minlength=count)
    lone &= tabled[inputs]
    atom_starts = starts_of(np.where(tabled, sizes, 0))
    atoms = np.zeros(atom_starts[-1], np.int32)
    atoms[atom_starts[inputs[lone]] + graph.low[owners[lone]] - graph.least[inputs[lone]]] = owners[lone]

    edge_starts, edges = _by_input(graph, wired & (ops <= nodes.LOOKUP) & ~lone)
    watch_starts, watches = _by_input(graph, wired & (ops > nodes.LOOKUP))
    return Wiring(
        roots=root_array,
        units=units,
        costs=cost_array,
        priced=priced,
        edge_starts=edge_starts,
        edge_targets=owners[edges],
        edge_factors=graph.factors[edges],
        watch_starts=watch_starts,
        watches=watches.astype(np.int32),
        atom_starts=atom_starts,
        atoms=atoms,
    )


def state_of(graph: Graph, wiring: Wiring, values: Longs) -> State:
    """With those values for the graph's decisions."""
    count, cells = len(graph.ops), int(graph.memory_starts[-1])
    state = State(
        graph=graph,
        wiring=wiring,
        memory=Memory(
            graph=graph,
            cells=np.zeros(cells, np.int64),
            stamps=np.zeros(cells, np.int64),
            trail=np.empty(cells, np.int32),
            old_cells=np.empty(cells, np.int64),
            marks=np.empty(np.diff(graph.starts).max(), np.int64),
        ),
        values=np.zeros(count, np.int64),
        sums=np.zeros(count, np.int64),
        weights=np.ones(count),
        broken=empty_set(count),
        trail=np.empty(count, np.int32),
        stamps=np.zeros(count, np.int64),
        old_values=np.empty(count, np.int64),
        old_sums=np.empty(count, np.int64),
        heads=np.zeros(graph.levels.max() + 1, np.int32),
        links=np.full(count, -1, np.int32),
    )
    reset(state, values)
    return state


def reset(state: State, values: Longs) -> None:
    state.values[state.graph.decisions] = values
    evaluate(state)


def below(graph: Graph, tops: Ints, unwired: Collection[int] = ()) -> Flags:
    """The nodes that these depend on, and they themselves, as far as they are wired."""
    reached = np.zeros(len(graph.ops), bool)
    reached[list(unwired)] = True
    while len(tops := np.unique(tops[~reached[tops]])):
        reached[tops] = True
        tops = graph.inputs[ranges(graph.starts[tops], graph.starts[tops + 1] - graph.starts[tops])]
    reached[list(unwired)] = False
    return reached


def _by_input(graph: Graph, chosen: Flags) -> tuple[Longs, Longs]:
    arguments = np.flatnonzero(chosen)
    inputs = graph.inputs[arguments]
    return starts_of(np.bincount(inputs, minlength=len(graph.ops))), arguments[inputs.argsort(kind="stable")]


def _steps(graph: Graph) -> Floats:
    """How much each node typically changes when one decision does. It makes violations comparable."""
    count, ops, owners = len(graph.ops), graph.ops, graph.owners
    spans = (graph.most - graph.least).astype(float)
    place = np.arange(len(owners)) - graph.starts[owners]
    sizes = np.abs(graph.factors) * np.maximum(spans / _STEPS_IN_A_RANGE, 1)[graph.inputs]
    # Overlaps are measured in durations, demands and widths.
    op, greatest = ops[owners], np.abs(graph.factors) * spans[graph.inputs] + np.abs(graph.offsets)
    extent = (op == nodes.MACHINE) & (place % 3 == 1) | (op == nodes.RESOURCE) & (place % 3 == 2)
    extent |= (op == nodes.BOXES) & (place % 5 == 2)
    counted = extent | (op == nodes.EXCESS)
    totals = np.bincount(owners, np.where(extent, greatest, sizes) * counted, count)
    steps: Floats = np.maximum(totals / np.maximum(np.bincount(owners, counted, count), 1), 1)
    np.minimum(steps, np.maximum(spans, 1), out=steps)
    # Moves keep a circuit whole, but find it hard to mend one.
    steps[ops == nodes.CIRCUIT] = 1 / _CIRCUIT_WEIGHT
    enforced = np.flatnonzero(ops == nodes.PRODUCT)
    steps[enforced] = steps[graph.inputs[graph.starts[enforced] + 1]]
    return steps
