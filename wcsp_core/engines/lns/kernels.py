"""The loops of choosing a neighbourhood."""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.kernel.layer import kernel


@kernel
def spread(
    starts: Longs, neighbours: Ints, queue: Ints, rank: Ints, wanted: Ints, count: int, noise: Floats
) -> int:
    """Ranks the nodes as a randomised breadth-first search from `queue[0]` takes them, and gives its work.

    `rank` starts as 0. The search ends when it has taken `count` of the `wanted` nodes.
    """
    size, done, work = 1, 0, 0
    rank[queue[0]] = len(rank) + 1
    while done < size and count > 0:
        # Near the front of the queue, so that the part stays compact but is not the same each time.
        draw = noise[done % len(noise)]
        place = done + int(draw * draw * (size - done))
        node, queue[place] = queue[place], queue[done]
        done += 1
        rank[node], count = done, count - wanted[node]
        work += 8 + starts[node + 1] - starts[node]
        for other in neighbours[starts[node] : starts[node + 1]]:
            if rank[other] == 0:
                rank[other], queue[size] = len(rank) + 1, other
                size += 1
    return work


@kernel
def chain(starts: Longs, ends: Longs, demands: Longs, capacity: int, held: Longs, pairs: Longs) -> int:
    """Precedences under which no start times overload a resource (Policella et al. 2007), and their number.

    The tasks come by start. Each takes unused capacity, or else that of the tasks that ended first.
    """
    count = 0
    for task in range(len(starts)):
        needed = max(demands[task] - capacity, 0)
        capacity -= demands[task] - needed
        while needed > 0 and 2 * count < len(pairs):
            giver = -1
            for other in range(task):
                if (
                    held[other] > 0
                    and ends[other] <= starts[task]
                    and (giver < 0 or ends[other] < ends[giver])
                ):
                    giver = other
            if giver < 0:
                break
            taken = min(needed, held[giver])
            needed, held[giver] = needed - taken, held[giver] - taken
            pairs[2 * count], pairs[2 * count + 1] = giver, task
            count += 1
        held[task] = demands[task]
    return count
