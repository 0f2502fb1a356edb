"""Depth-first branch and bound below one open node, over a tree decomposition (BTD).

With one cluster it is plain DFBB. It keeps its own stack, so that it can pause at any node.
"""

from wcsp_core.arrays import HARD, Flags, Longs
from wcsp_core.engines.search.branching import NONE, Branching
from wcsp_core.engines.search.clusters import Clusters
from wcsp_core.kernel.layer import kernel, struct
from wcsp_core.network.consistency.state import State

# What the search does next. It hands the last four to Python.
START, BRANCH, SOLVE_CHILDREN, BACKTRACK, PAUSED, SOLUTION, FINISHED, OUT_OF_ROOM = 0, 1, 2, 3, 4, 5, 6, 7


@struct
class Dive:
    state: State
    branching: Branching
    clusters: Clusters

    decisions: Longs
    """For each level of the trail, the decision that left it."""
    untried: Flags
    """Whether the opposite decision is still to be explored."""
    propagated: Longs
    bounds: Longs
    """At each level: the bound from propagation, and the best one known."""
    allowances: Longs
    """At each level, what was left of `discrepancies`."""

    bases: Longs
    """For each cluster that is being solved: its first level, its cutoff, and whether it beat that yet."""
    cutoffs: Longs
    improved: Flags
    totals: Longs
    """While its children are solved: the bound on its subproblem, and which child is next."""
    next_child: Longs

    path: Longs
    """The decisions that lead to the open node."""
    root: int = 0
    """The cluster whose subproblem is wanted: 0, but for a Russian doll."""
    floor: int = 0
    """A bound on the present node."""
    backtracks_left: int = 0
    """When they run out, the dive finishes and leaves its untried decisions as open nodes."""
    discrepancies: int = HARD
    """How many more opposite decisions the present branch may take."""
    truncated: bool = False
    """Whether that limit has left one out."""
    held: int = 0
    """The levels that stay from one start to the next."""
    lenient: bool = False
    """Whether the path may lose a decision for a value that is gone."""
    phase: int = START
    awake: bool = False
    refuted: bool = False
    """Whether the whole problem had its first propagation, and whether that failed."""
    nodes: int = 0

    def start(self) -> int:
        domains, trail = self.state.domains, self.state.domains.trail
        trail.undo(self.held)
        domains.cluster, domains.cutoff = self.root, self.cutoffs[self.root]
        domains.bound = self.clusters.propagated_bound(self.root)
        if self.refuted or not (self.awake or self.awaken()):
            self.refuted = self.awake
            self.bases[self.root] = trail.level
            return FINISHED
        self.push(0, False)
        self.bases[self.root] = trail.level
        for decision in self.path:
            if not domains.failed and self.is_binding(decision):
                self.branching.apply(decision)
        domains.work += 2 * len(self.path)
        return self.settle()

    def is_binding(self, decision: int) -> bool:
        """The costs of an eliminated variable have gone to its neighbours, so it takes no decision.

        Another thread, whose first cutoff was higher, may have branched on it.
        """
        domains, x = self.state.domains, decision >> 34
        if self.lenient and domains.cost(x, (decision >> 2) & 0xFFFFFFFF) < 0:
            return False
        return bool(domains.is_free(x) or domains.size[x] == 1)

    def awaken(self) -> bool:
        """The first propagation. The whole problem's is kept; a doll's is undone by the next start."""
        domains = self.state.domains
        if self.root:
            self.push(0, False)
            for x in self.clusters.separator(self.root):
                self.state.detach(x)
        for x in range(
            domains.cluster_starts[self.root], domains.cluster_starts[self.clusters.ends[self.root]]
        ):
            self.state.awaken(x)
        self.awake = self.root == 0
        return self.state.propagate()

    def push(self, decision: int, untried: bool) -> None:
        domains, level = self.state.domains, self.state.domains.trail.level
        self.decisions[level], self.untried[level] = decision, untried
        self.propagated[level], self.bounds[level] = domains.bound, self.floor
        self.allowances[level] = self.discrepancies
        domains.trail.push()

    def pop(self) -> int:
        domains, level = self.state.domains, self.state.domains.trail.level - 1
        domains.work += 2 * (domains.trail.height - domains.trail.marks[level])
        domains.trail.undo(level)
        domains.bound, self.floor = self.propagated[level], self.bounds[level]
        self.discrepancies = self.allowances[level]
        return level

    def settle(self) -> int:
        """Propagate a new node, and bound it with what is known of the subproblems below."""
        domains = self.state.domains
        self.nodes += 1
        domains.work += 40
        while self.state.propagate():
            surplus = self.clusters.surplus(domains.cluster)
            self.totals[domains.cluster] = domains.bound + surplus
            self.floor = max(self.floor, domains.bound + surplus)
            if self.floor >= domains.cutoff:
                break
            if surplus == 0 or not domains.prune(domains.cutoff - domains.bound - surplus):
                return BRANCH
        return BACKTRACK

    def branch(self) -> int:
        cluster, x = self.state.domains.cluster, self.branching.choose_variable()
        if x == NONE:
            self.next_child[cluster] = cluster + 1
            return SOLVE_CHILDREN
        decision = self.branching.decide(x)
        self.push(decision, True)
        self.branching.apply(decision)
        phase = self.settle()
        self.branching.last_conflict = x if phase == BACKTRACK else NONE
        return phase

    def solve_children(self) -> int:
        """The current cluster is assigned. Go on to its next child whose optimum is unknown."""
        domains, clusters = self.state.domains, self.clusters
        cluster = domains.cluster
        if self.totals[cluster] >= domains.cutoff:
            return BACKTRACK
        while self.next_child[cluster] < clusters.ends[cluster]:
            child = self.next_child[cluster]
            self.next_child[cluster] = clusters.ends[child]
            if not clusters.solved[child]:
                self.push(0, False)
                self.floor = clusters.estimates[child]
                self.cutoffs[child] = domains.cutoff - self.totals[cluster] + self.floor
                self.bases[child], self.improved[child] = domains.trail.level, False
                domains.cluster, domains.cutoff = child, self.cutoffs[child]
                domains.bound = clusters.propagated_bound(child)
                return self.settle()
        domains.cutoff = self.cutoffs[cluster] = self.totals[cluster]
        self.improved[cluster] = True
        clusters.keep_solution(cluster)
        if cluster == 0:
            clusters.complete_solution()
            return SOLUTION
        for x in range(domains.cluster_starts[cluster], domains.cluster_starts[cluster + 1]):
            self.branching.preferred[x] = domains.value(x)
        return BACKTRACK

    def backtrack(self) -> int:
        domains = self.state.domains
        cluster = domains.cluster
        while domains.trail.level > self.bases[cluster]:
            if cluster == 0 and self.backtracks_left <= 0:
                return FINISHED
            level = self.pop()
            if self.untried[level] and self.floor < domains.cutoff:
                if self.discrepancies == 0:
                    self.truncated = True
                    continue
                self.discrepancies -= 1
                self.backtracks_left -= 1
                self.push(self.decisions[level] ^ 1, False)
                self.branching.apply(self.decisions[level])
                return self.settle()
        if cluster == self.root:
            return FINISHED
        self.pop()
        parent = self.clusters.parents[cluster]
        self.clusters.record(cluster, self.cutoffs[cluster], self.improved[cluster])
        self.totals[parent] += self.cutoffs[cluster] - self.clusters.estimates[cluster]
        domains.cluster, domains.cutoff = parent, self.cutoffs[parent]
        return SOLVE_CHILDREN


@kernel
def advance(dive: Dive, work: int) -> int:
    """Search until there is something to tell, or for about this much work."""
    domains = dive.state.domains
    until = domains.work + work
    domains.cutoff = dive.cutoffs[domains.cluster]
    while domains.trail.has_room():
        if dive.phase == START:
            dive.phase = dive.start()
        elif dive.phase == BRANCH:
            dive.phase = dive.branch()
        elif dive.phase == SOLVE_CHILDREN:
            dive.phase = dive.solve_children()
        else:
            dive.phase = dive.backtrack()
        if dive.phase >= SOLUTION:
            return dive.phase
        if domains.work >= until:
            return PAUSED
    return OUT_OF_ROOM
