"""Reduced decision diagrams of tables and automata."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wcsp_core.arrays import Longs, starts_of
from wcsp_core.flat.model import ANY, Automaton

Layer = tuple[Longs, Longs, Longs]
"""The tail, the value and the head of each edge. Nodes are numbered within their layer."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes and labels are numbered layer by layer. The last label of each layer is ANY."""

    label_starts: Longs
    values: Longs
    nodes: int
    tail: Longs
    """By edge, increasing."""
    label: Longs
    head: Longs

    @property
    def layer_of(self) -> Longs:
        """By label."""
        return np.repeat(np.arange(len(self.label_starts) - 1), np.diff(self.label_starts))

    def packed(self) -> Longs:
        """As `propagators/mdd.py` reads it."""
        sizes, starts = (
            [len(self.label_starts) - 1, self.nodes],
            self.tail.searchsorted(np.arange(self.nodes + 1)),
        )
        return np.concatenate([sizes, self.label_starts, self.values, starts, self.label << 32 | self.head])


def diagram_of_tuples(tuples: Longs) -> Diagram | None:
    """None where there is no path."""
    layers, nodes = [], np.zeros(len(tuples), np.int64)
    for column in tuples.T:
        values, labels = np.unique(column, return_inverse=True)
        edges, nodes = np.unique(nodes * len(values) + labels, return_inverse=True)
        layers.append(
            (edges // max(len(values), 1), values[edges % max(len(values), 1)], np.arange(len(edges)))
        )
    return _reduced(layers, np.zeros(len(tuples), np.int64))


def diagram_of_automaton(automaton: Automaton, length: int) -> Diagram | None:
    layers, reached = [], np.arange(len(automaton.accepting)) == 0
    for _ in range(length):
        tail, value, head = automaton.transitions[reached[automaton.transitions[:, 0]]].T
        layers.append((tail, value, head))
        reached = np.bincount(head, minlength=len(reached)) > 0
    return _reduced(layers, np.where(automaton.accepting, 0, -1), len(reached))


def _reduced(layers: list[Layer], merged: Longs, least_width: int = 0) -> Diagram | None:
    """From the last layer up, nodes with the same edges merge. `merged` is -1 for one that leads nowhere."""
    done, width = [], 1
    for tail, value, head in reversed(layers):
        live = merged[head] >= 0
        if not live.any():
            return None
        values, label = np.unique(value[live], return_inverse=True)
        values, label = (values[1:], (label - 1) % len(values)) if values[0] == ANY else (values, label)
        kinds = (len(values) + 1) * width
        tail, edge = np.divmod(np.unique(tail[live] * kinds + label * width + merged[head[live]]), kinds)
        nodes, starts = np.unique(tail, return_index=True)
        text, ends, classes = edge.tobytes(), (8 * np.append(starts, len(edge))).tolist(), dict[bytes, int]()
        merged = np.full(max(int(nodes[-1]) + 1, least_width), -1)
        merged[nodes] = [classes.setdefault(text[a:b], len(classes)) for a, b in pairwise(ends)]
        tail, edge = np.divmod(np.unique(merged[tail] * kinds + edge), kinds)
        done.append((np.append(values, ANY), len(classes), tail, edge // width, edge % width))
        width = len(classes)
    labels, widths, tails, own, heads = zip(*reversed(done), strict=True)
    first_node, first_label = starts_of(widths), starts_of([len(each) for each in labels])
    counts = [len(each) for each in tails]
    return Diagram(
        first_label,
        np.concatenate(labels),
        int(first_node[-1]) + 1,
        np.concatenate(tails) + np.repeat(first_node[:-1], counts),
        np.concatenate(own) + np.repeat(first_label[:-1], counts),
        np.concatenate(heads) + np.repeat(first_node[1:], counts),
    )
