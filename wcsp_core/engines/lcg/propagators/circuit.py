"""Subtour prevention and strong connectivity (Francis and Stuckey 2014).

Layout: the number of nodes, their successors, and the matrix of the arcs' literals. A node that may stay out
has a loop. Other constraints make the successors all different.
"""

from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.trail import Trail
from wcsp_core.kernel.layer import compiled

CIRCUIT_SCRATCH = 3


@compiled
def prevent_subtours(trail: Trail, data: Longs, scratch: Longs) -> bool:
    count = data[0]
    arcs = data[1 + count :]
    after, entered, path = scratch[:count], scratch[count : 2 * count], scratch[2 * count : 3 * count]
    trail.work += 10 * count
    for node in range(count):
        entered[node], path[node] = 0, -1
    for node in range(count):
        to = trail.lower(data[1 + node])
        after[node] = to if 0 <= to < count and to != node and trail.holds(arcs[node * count + to]) else -1
        if after[node] >= 0:
            entered[to] = 1
    for cycles in range(2):  # what no open path has visited lies on a cycle
        for head in range(count):
            if after[head] < 0 or path[head] >= 0 or entered[head] != cycles:
                continue
            tail, path[head] = head, head
            while after[tail] >= 0 and path[after[tail]] < 0:
                tail = after[tail]
                path[tail] = head
            closing = arcs[tail * count + head]
            if trail.fails(closing):
                continue
            for outside in range(count):
                loop = arcs[outside * (count + 1)]
                if path[outside] == head or not (trail.fails(loop) or (cycles and not trail.holds(loop))):
                    continue
                node = head
                while node != tail:
                    trail.because(arcs[node * count + after[node]])
                    node = after[node]
                closed = trail.holds(closing)
                if not closed and not trail.fails(loop):
                    trail.reasons_size = trail.pending
                    continue
                trail.because(closing if closed else loop ^ trail.flip)
                if not trail.conclude(loop if closed else closing ^ trail.flip):
                    return False
                if not closed:
                    break
    return True


@compiled
def check_connectivity(trail: Trail, data: Longs, scratch: Longs) -> bool:
    """A node stays out unless it can reach a node of the tour, and be reached from it."""
    count = data[0]
    arcs, reached, queue, root = data[1 + count :], scratch[:count], scratch[count : 2 * count], 0
    while root < count and not trail.fails(arcs[root * (count + 1)]):
        root += 1
    if root == count:
        return True
    for backwards in range(2):
        near, far = (1, count) if backwards else (count, 1)
        for node in range(count):
            reached[node] = 0
        reached[root], queue[0], size, done = 1, root, 1, 0
        while done < size < count:
            for node in range(count):
                if not reached[node] and not trail.fails(arcs[queue[done] * near + node * far]):
                    reached[node], queue[size] = 1, node
                    size += 1
            done += 1
        trail.work += 2 * done * count
        for outside in range(count):
            if not reached[outside] and not trail.holds(arcs[outside * (count + 1)]):
                trail.because(arcs[root * (count + 1)] ^ trail.flip)
                for inside in queue[:size]:
                    for node in range(count):
                        if not reached[node]:
                            trail.because(arcs[inside * near + node * far] ^ trail.flip)
                if not trail.conclude(arcs[outside * (count + 1)]):
                    return False
    return True
