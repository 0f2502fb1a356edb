"""Implicit enumeration (Balas 1965) in a fixed order. A choice is `2 * depth`, tried first, or one more."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import kernel, struct


@struct
class Enumeration:
    width: int
    """The number of knapsacks."""
    loads: Longs
    """What each choice puts in each knapsack."""
    rooms: Longs
    """What each knapsack has left at each depth."""
    costs: Longs
    totals: Longs
    tried: Ints
    """At each depth, the number of choices."""
    depth: int = 0
    nodes: int = 0

    def fits(self, depth: int, choice: int) -> bool:
        loads, rooms = self.loads[choice * self.width :], self.rooms[depth * self.width :]
        signs = 0
        for knapsack in range(self.width):
            rooms[self.width + knapsack] = room = rooms[knapsack] - loads[knapsack]
            signs |= room
        return signs >= 0


@kernel
def enumerate_under(search: Enumeration, cutoff: int, pause: int) -> None:
    """It ends at depth -1, and also stops at a solution, which is at the last depth."""
    depth, nodes, leaf = search.depth, search.nodes, len(search.tried)
    depth -= depth == leaf
    while 0 <= depth < leaf and nodes < pause:
        if search.tried[depth] == 2:
            search.tried[depth] = 0
            depth -= 1
            continue
        choice = 2 * depth + search.tried[depth]
        search.tried[depth] += 1
        search.totals[depth + 1] = total = search.totals[depth] + search.costs[choice]
        depth += total < cutoff and search.fits(depth, choice)
        nodes += 1
    search.depth, search.nodes = depth, nodes
