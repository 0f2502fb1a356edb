"""A path through a decision diagram (mddc; explained as by Gange, Stuckey and Szymanek 2011).

A diagram, which constraints share, is: its numbers of layers and nodes, where each layer's labels start,
each label's value, where each node's edges start, and the edges as `label << 32 | head`. Nodes are numbered
layer by layer. A layer's last label stands for any value.

Layout: the diagram's place, a term for each layer, and a literal for each label. In a layer whose literals
are END, only the term's bounds are read and narrowed.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.trail import END, FAR, Trail
from wcsp_core.kernel.layer import compiled

_DEAD, _ALIVE, _SUPPORTED, _EXCLUDED = range(4)
_HEAD = (1 << 32) - 1
_NO_PATH = -1


@compiled
def _parts(diagrams: Longs, at: int) -> tuple[Longs, Longs, Longs, Longs]:
    values = at + 3 + diagrams[at]
    starts = values + diagrams[values - 1]
    edges = starts + diagrams[at + 1] + 1
    return diagrams[at + 2 : values], diagrams[values:starts], diagrams[starts:edges], diagrams[edges:]


@compiled
def _read_labels(trail: Trail, data: Longs, layers: Longs, values: Longs, state: Longs, event: int) -> None:
    literals = data[len(layers) :]
    for layer in range(len(layers) - 1):
        low, high = trail.lower_before(data[1 + layer], event), trail.upper_before(data[1 + layer], event)
        for label in range(layers[layer], layers[layer + 1] - 1):
            literal = literals[label]
            alive = (
                low <= values[label] <= high if literal == END else not trail.failed_before(literal, event)
            )
            state[label] = _ALIVE if alive else _DEAD
        state[layers[layer + 1] - 1] = _ALIVE
    trail.work += 3 * len(values)


@compiled
def propagate_mdd(trail: Trail, data: Longs, diagrams: Longs, scratch: Longs) -> bool:
    layers, values, starts, edges = _parts(diagrams, data[0])
    nodes, literals = len(starts) - 1, data[len(layers) :]
    mark, queue, state = scratch[:nodes], scratch[nodes : 2 * nodes], scratch[2 * nodes :]
    _read_labels(trail, data, layers, values, state, trail.size)
    for node in range(nodes):
        mark[node] = _DEAD
    queue[0], size, done, work = 0, 1, 0, nodes // 4
    while done < size:
        node = queue[done]
        done += 1
        work += 4 + 3 * (starts[node + 1] - starts[node])
        for edge in edges[starts[node] : starts[node + 1]]:
            if state[edge >> 32] != _DEAD and mark[edge & _HEAD] == _DEAD:
                mark[edge & _HEAD], queue[size] = _ALIVE, edge & _HEAD
                size += 1
    trail.work += work
    if mark[nodes - 1] == _DEAD:
        return trail.promise(trail.true ^ trail.flip, _NO_PATH)
    mark[nodes - 1] = _SUPPORTED
    for place in range(size - 1, -1, -1):
        node = queue[place]
        for edge in edges[starts[node] : starts[node + 1]]:
            if state[edge >> 32] != _DEAD and mark[edge & _HEAD] == _SUPPORTED:
                mark[node] = state[edge >> 32] = _SUPPORTED
    for layer in range(len(layers) - 1):
        if state[layers[layer + 1] - 1] == _SUPPORTED:
            continue
        low, high, term = FAR, -FAR, data[1 + layer]
        for label in range(layers[layer], layers[layer + 1] - 1):
            if state[label] == _SUPPORTED:
                low, high = min(low, values[label]), values[label]
            elif state[label] == _ALIVE and literals[label] != END:
                if not trail.promise(literals[label] ^ trail.flip, label):
                    return False
        if literals[layers[layer]] == END:
            if not (
                trail.promise(term + low, -2 - layer) and trail.promise(trail.at_most(term, high), -2 - layer)
            ):
                return False
    return True


@compiled
def explain_mdd(trail: Trail, data: Longs, diagrams: Longs, scratch: Longs, event: int, needed: int) -> None:
    """With the conclusion denied no path is left. The reason is a cut: dead labels that would open one."""
    layers, values, starts, edges = _parts(diagrams, data[0])
    nodes, literals, concluded = len(starts) - 1, data[len(layers) :], trail.data[event]
    mark, queue, state = scratch[:nodes], scratch[nodes : 2 * nodes], scratch[2 * nodes :]
    _read_labels(trail, data, layers, values, state, event)
    for layer in range(len(layers) - 1):
        term = data[1 + layer]
        if layers[layer] <= concluded < layers[layer + 1]:
            for label in range(layers[layer], layers[layer + 1] - 1):
                state[label] = _ALIVE if label == concluded else _EXCLUDED
        elif concluded == -2 - layer:
            rising = needed >> trail.shift == term >> trail.shift
            for label in range(layers[layer], layers[layer + 1] - 1):
                if (term + values[label] if rising else trail.at_most(term, values[label])) >= needed:
                    state[label] = _EXCLUDED
    mark[nodes - 1] = _SUPPORTED
    for node in range(nodes - 2, -1, -1):
        mark[node] = _DEAD
        for edge in edges[starts[node] : starts[node + 1]]:
            if state[edge >> 32] == _ALIVE and mark[edge & _HEAD] == _SUPPORTED:
                mark[node] = _SUPPORTED
                break
    trail.work += 2 * (starts[nodes] + nodes)
    queue[0], size, done = 0, 1, 0
    for layer in range(len(layers) - 1):
        frontier = queue[done:size]
        done = size
        for node in frontier:
            for edge in edges[starts[node] : starts[node + 1]]:
                if state[edge >> 32] == _DEAD and mark[edge & _HEAD] == _SUPPORTED:
                    state[edge >> 32] = _SUPPORTED
        first, last = layers[layer], layers[layer + 1] - 1
        _cut(trail, data[1 + layer], values[first:last], literals[first:last], state[first:last], event)
        for node in frontier:
            for edge in edges[starts[node] : starts[node + 1]]:
                if state[edge >> 32] <= _ALIVE and mark[edge & _HEAD] == _DEAD:
                    mark[edge & _HEAD], queue[size] = _ALIVE, edge & _HEAD
                    size += 1


@compiled
def _cut(trail: Trail, term: int, values: Longs, literals: Longs, state: Longs, event: int) -> None:
    """Gives the reason why the labels marked as supported are dead, and excludes all that it rules out."""
    low, cut, chosen, above, below = trail.lower_before(term, event), 0, -1, -FAR, FAR
    for label in range(len(values)):
        if state[label] == _SUPPORTED:
            cut += 1 if literals[label] == END or not trail.is_given(literals[label] ^ trail.flip) else 0
            above, below = (
                (values[label], below) if values[label] < low else (above, min(below, values[label]))
            )
        elif (
            values[label] == low
            and literals[label] != END
            and trail.lower_before(literals[label], event) >= 0
        ):
            chosen = label
    if cut > 1 and chosen >= 0:
        trail.because(literals[chosen])
    elif cut and literals[0] == END:
        trail.because(term + above + 1 if above != -FAR else trail.true)
        trail.because(trail.at_most(term, below - 1) if below != FAR else trail.true)
    for label in range(len(values)):
        if literals[label] == END:
            ruled_out = not above < values[label] < below
        elif cut > 1 and chosen >= 0:
            ruled_out = label != chosen
        else:
            ruled_out = trail.is_given(literals[label] ^ trail.flip)
            if state[label] == _SUPPORTED:
                trail.because(literals[label] ^ trail.flip)
        if ruled_out:
            state[label] = _EXCLUDED
