"""A greedy cover of a graph's edges by cliques."""

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct


@struct
class Cover:
    starts: Longs
    heads: Ints
    """Of each node's arcs. Each edge is two arcs."""
    covered: Flags
    order: Longs
    candidates: Ints
    depth: Longs
    """For each node: to how many members of the growing clique it is adjacent; -1 for a member."""
    gain: Longs
    """And how many of those edges are not covered."""
    members: Ints
    ends: Longs
    """Of the cliques in `members`, after a 0."""
    count: int
    work: int

    def grow(self, seed: int, partner: int) -> None:
        """Each step adds the node that covers most. A clique is kept if it is shorter than its new edges."""
        start = end = self.ends[self.count]
        left = gained = 0
        for arc in range(self.starts[seed], self.starts[seed + 1]):
            if self.heads[arc] != seed:
                self.candidates[left] = self.heads[arc]
                left += 1
        node = seed
        while node >= 0:
            self.members[end], gained = node, gained + self.gain[node]
            end += 1
            for arc in range(self.starts[node], self.starts[node + 1]):
                self.depth[self.heads[arc]] += 1
                self.gain[self.heads[arc]] += 0 if self.covered[arc] else 1
            self.work -= self.starts[node + 1] - self.starts[node]
            best, kept = -1, 0
            for other in self.candidates[:left]:
                if other != node and self.depth[other] == end - start:
                    self.candidates[kept] = other
                    kept += 1
                    if best < 0 or self.gain[other] > self.gain[best]:
                        best = other
            node, left = partner if node == seed else best, kept
        self.close(start, end, end - start > 2 and 2 * gained > end - start)

    def close(self, start: int, end: int, is_kept: bool) -> None:
        for node in self.members[start:end]:
            for head in self.heads[self.starts[node] : self.starts[node + 1]]:
                self.depth[head], self.gain[head] = 0, 0
        if is_kept:
            for node in self.members[start:end]:
                self.depth[node] = -1
            for node in self.members[start:end]:
                for arc in range(self.starts[node], self.starts[node + 1]):
                    if self.depth[self.heads[arc]] < 0 and self.heads[arc] != node:
                        self.covered[arc] = True
            for node in self.members[start:end]:
                self.depth[node] = 0
            self.count += 1
            self.ends[self.count] = end


@kernel
def cover_edges(cover: Cover) -> None:
    for seed in cover.order:
        for arc in range(cover.starts[seed], cover.starts[seed + 1]):
            head = cover.heads[arc]
            is_leaf = cover.starts[head + 1] - cover.starts[head] < 2
            if cover.work > 0 and not cover.covered[arc] and head != seed and not is_leaf:
                cover.grow(seed, head)
