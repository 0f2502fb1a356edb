"""Branch and bound on bitsets, bounded by a colouring that splits weights (Tavares et al. 2015)."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import kernel, struct
from wcsp_core.kernel.vectors import lowest_bit

PAUSED, IMPROVED, FINISHED = 0, 1, 2


@struct
class CliqueSearch:
    """A set of vertices takes `words` words. The arrays of the stack have a part for each depth."""

    words: int
    conflicts: Longs
    """For each vertex, the set of those that it cannot be chosen with."""
    weights: Longs
    best: int
    """Only heavier cliques are wanted."""

    candidates: Longs
    gains: Longs
    """The weight of the vertices chosen above."""
    branches: Ints
    """The candidates to try, last first. The others together cannot beat `best`."""
    bounds: Longs
    """For each branch, on what it and the candidates before it can add."""
    counts: Ints
    """Of the branches left."""
    chosen: Ints
    depth: int = -1

    residues: Longs
    uncoloured: Longs
    fitting: Longs
    members: Ints
    nodes: int = 0
    work: int = 0

    def colour_class(self) -> Ints:
        """Uncoloured vertices of which at most one can be chosen, taken greedily."""
        words, fitting, size = self.words, self.fitting, 0
        for word in range(words):
            fitting[word] = self.uncoloured[word]
        for word in range(words):
            while fitting[word]:
                vertex = 64 * word + lowest_bit(fitting[word])
                self.members[size], size = vertex, size + 1
                for later in range(word, words):
                    fitting[later] &= self.conflicts[vertex * words + later]
        self.work += (size + 2) * (words + 4)
        return self.members[:size]

    def open(self, depth: int) -> None:
        """Each class adds its least residue to the bound, and takes that from all of its members."""
        for word in range(self.words):
            self.uncoloured[word] = rest = self.candidates[depth * self.words + word]
            while rest:
                vertex = 64 * word + lowest_bit(rest)
                self.residues[vertex], rest = self.weights[vertex], rest & (rest - 1)
        first, count, bound = depth * len(self.weights), 0, 0
        members = self.colour_class()
        while len(members):
            least = self.residues[members[0]]
            for vertex in members:
                least = min(least, self.residues[vertex])
            bound += least
            for vertex in members:
                self.residues[vertex] -= least
                if not self.residues[vertex]:
                    self.uncoloured[vertex >> 6] ^= 1 << (vertex & 63)
                    self.branches[first + count], self.bounds[first + count] = vertex, bound
                    count += self.gains[depth] + bound > self.best
            members = self.colour_class()
        self.counts[depth], self.depth = count, depth
        self.nodes += 1

    def choose(self, depth: int, vertex: int) -> None:
        words = self.words
        self.candidates[depth * words + (vertex >> 6)] ^= 1 << (vertex & 63)
        for word in range(words):
            allowed = ~self.conflicts[vertex * words + word]
            self.candidates[(depth + 1) * words + word] = self.candidates[depth * words + word] & allowed
        self.chosen[depth], self.gains[depth + 1] = vertex, self.gains[depth] + self.weights[vertex]
        self.open(depth + 1)


@kernel
def search_cliques(search: CliqueSearch, pause: int) -> int:
    """When it has improved, the clique is `chosen[:depth]`."""
    if not search.nodes:
        search.open(0)
    while search.depth >= 0:
        depth = search.depth
        if search.work >= pause:
            return PAUSED
        at = depth * len(search.weights) + search.counts[depth] - 1
        if search.counts[depth] and search.gains[depth] + search.bounds[at] > search.best:
            search.counts[depth] -= 1
            search.choose(depth, search.branches[at])
        elif search.gains[depth] > search.best:
            search.best = search.gains[depth]
            return IMPROVED
        else:
            search.depth -= 1
    return FINISHED
