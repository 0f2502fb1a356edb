"""Tree decompositions for BTD."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wcsp_core.arrays import Ints, Ragged, no_ints
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.graph_kernels import NONE
from wcsp_core.network.presolve.orders import BucketTree, Graph
from wcsp_core.running.stop import Stop


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Clusters are numbered in depth-first preorder from the root, 0, so that a subtree is a range.

    A cluster holds its proper variables and its separator. Every scope lies within some cluster.
    """

    cluster_of: Ints
    """The cluster in which each variable is proper."""
    parents: Ints
    """-1 for the root. Further components hang from the root by empty separators."""
    separators: Ragged
    """What each cluster shares with its parent, in increasing order."""

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def width(self) -> int:
        """The size of the largest cluster, less one."""
        sizes = np.bincount(self.cluster_of, minlength=len(self)) + self.separators.lengths
        return max(int(sizes.max()) - 1, 0)


def decompose(
    network: Network,
    stop: Stop,
    *,
    seed: int = 0,
    tries: int = 3,
    largest_separator: int = 32,
    smallest_cluster: int = 2,
) -> Decomposition:
    """The best of maximum cardinality search and `tries` runs of min-fill, rooted at its largest cluster.

    A cluster joins its parent if its separator has more than `largest_separator` variables, or if it
    has fewer than `smallest_cluster` proper ones.
    """
    graph, rng = Graph(network, stop), np.random.default_rng(seed)
    trees = [graph.maximum_cardinality(rng)]
    while len(trees) <= tries and graph.seconds < 0.02 * tries:
        trees.append(graph.min_fill(rng))
    best = min(trees, key=lambda tree: (tree.core.sum(), tree.entries))
    clusters = _Clusters(best, largest_separator)
    clusters.root_at_largest()
    clusters.merge_small(smallest_cluster)
    return clusters.numbered()


class _Clusters:
    """A cluster goes by its last variable in the order. One more, `count`, holds the core and is the root."""

    def __init__(self, tree: BucketTree, largest_separator: int) -> None:
        self.root = count = len(tree.order)
        self.contexts = Ragged.join([tree.contexts, Ragged.of([[]])])
        lengths = self.contexts.lengths
        above = np.append(
            np.where((tree.parents == NONE) | tree.core[tree.parents], count, tree.parents), count
        )
        merged = (lengths > largest_separator) | np.append(tree.core, False)
        # A bucket that lies within a child's is no maximal clique.
        covering = np.flatnonzero((lengths == lengths[above] + 1) & (above < count))
        merged[covering[np.unique(above[covering], return_index=True)[1]]] = True
        leaders = _leaders(np.where(merged, above, np.arange(count + 1)).astype(np.int32))
        self.cluster_of = leaders[:count]
        self.parents = {int(c): int(leaders[above[c]]) for c in np.flatnonzero(~merged[:count])}
        self.separator_of = np.arange(count + 1)
        """The variable whose context is each cluster's separator."""

    def root_at_largest(self) -> None:
        count = len(self.cluster_of)
        sizes = np.bincount(self.cluster_of, minlength=count + 1)
        if sizes[count] or not count:
            return
        path = [int(np.argmax((sizes + self.contexts.lengths) * (sizes > 0)))]
        while self.parents[path[-1]] != count:
            path.append(self.parents[path[-1]])
        for below, above in reversed(list(pairwise(path))):
            self.parents[above], self.separator_of[above] = below, below
            self.cluster_of[self.contexts[below]] = below
        self.root, self.separator_of[path[0]] = path[0], count
        del self.parents[self.root]
        self.parents = {c: self.root if above == count else above for c, above in self.parents.items()}

    def merge_small(self, smallest: int) -> None:
        sizes = np.bincount(self.cluster_of, minlength=len(self.separator_of)).tolist()
        hosts = np.arange(len(sizes), dtype=np.int32)
        for cluster in reversed(self._preorder()[1:]):
            if sizes[cluster] < max(smallest, 1):
                hosts[cluster] = host = self.parents.pop(cluster)
                sizes[host] += sizes[cluster]
        hosts = _leaders(hosts)
        self.cluster_of = hosts[self.cluster_of]
        self.parents = {cluster: int(hosts[above]) for cluster, above in self.parents.items()}

    def numbered(self) -> Decomposition:
        preorder = self._preorder()
        numbers = np.empty(len(self.separator_of), np.int32)
        numbers[preorder] = np.arange(len(preorder))
        parents = np.append(np.int32(NONE), numbers[[self.parents[c] for c in preorder[1:]] or no_ints()])
        separators = self.contexts.select(self.separator_of[preorder])
        items = separators.items[np.lexsort((separators.items, separators.owners))]
        return Decomposition(numbers[self.cluster_of], parents, Ragged(separators.starts, items))

    def _preorder(self) -> list[int]:
        """Of siblings, the one with the smallest separator comes first: its record is the most reused."""
        lengths = self.contexts.lengths[self.separator_of].tolist()
        children: dict[int, list[int]] = {}
        for cluster in sorted(self.parents, key=lengths.__getitem__, reverse=True):
            children.setdefault(self.parents[cluster], []).append(cluster)
        preorder, waiting = [], [self.root]
        while waiting:
            preorder.append(waiting.pop())
            waiting += children.get(preorder[-1], [])
        return preorder


def _leaders(links: Ints) -> Ints:
    """Where each chain of links ends."""
    while not np.array_equal(further := links[links], links):
        links = further
    return links
