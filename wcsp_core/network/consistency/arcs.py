"""Binary cost functions: simple supports (AC*) and full supports (DAC*).

A table never changes. What was moved between it and a value is that value's delta, so a tuple now costs
`table[a, b] - delta[a] - delta[b]`. The two directions of a function are the arcs `arc` and `arc ^ 1`.
"""

from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.kernel.layer import SignedLanes, struct
from wcsp_core.kernel.vectors import Vector, bits, lanes, load, lowest_bit, maximum, minimum, splat, store
from wcsp_core.network.consistency.domains import Domains

NO_ARC = -1


@struct
class Arcs:
    domains: Domains
    source: Ints
    """The variable that an arc projects on."""
    table_at: Longs
    """An arc's table has a row for each value of the other variable, with a lane for each of the source's."""
    delta_at: Longs
    costs: SignedLanes
    deltas: SignedLanes
    loans: SignedLanes
    weights: Floats

    list_starts: Ints
    lists: Ints
    """The first `degree` entries of a variable's list are its arcs to free variables."""
    degree: Ints
    slot: Ints

    used_arcs: Longs
    used_costs: Longs
    used_deltas: Longs
    """Search makes new functions at the ends of the arrays, and backtracking takes them away."""

    def of(self, x: int) -> Ints:
        return self.lists[self.list_starts[x] : self.list_starts[x] + self.degree[x]]

    def target(self, arc: int) -> int:
        return int(self.source[arc ^ 1])

    def cost(self, arc: int, a: int, b: int) -> int:
        """The present cost of the source's value a with the target's value b."""
        stored = self.costs[self.table_at[arc] + b * self.domains.width(self.source[arc]) + a]
        return int(stored - self.deltas[self.delta_at[arc] + a] - self.deltas[self.delta_at[arc ^ 1] + b])

    def measure(self, arc: int, full: bool) -> bool:
        """Set `gains` to the cost of each value's best support, and tell whether any is above 0.

        A full support counts its unary cost. Two vectors of values are done at a time, in registers.
        """
        domains, step = self.domains, lanes(self.costs)
        x, y = self.source[arc], self.target(arc)
        table, width = self.table_at[arc], domains.width(x)
        unary, deltas = domains.unary[domains.starts[y] :], self.deltas[self.delta_at[arc ^ 1] :]
        counted, unsupported, rows = -1 if full else 0, False, 0
        for at in range(domains.first[x], domains.end[x], 2 * step):
            left_moved, right_moved = self.moved(arc, at), self.moved(arc, at + step)
            left = left_moved + domains.far_where_live(x, at)
            right = right_moved + domains.far_where_live(x, at + step)
            for b in domains.values(y):
                offset = splat(min((unary[b] & counted) - deltas[b], domains.ceiling))
                left = minimum(left, load(self.costs, table + b * width + at) + offset)
                right = minimum(right, load(self.costs, table + b * width + at + step) + offset)
                rows += 1
                if not bits((left > left_moved) | (right > right_moved)):
                    break
            else:
                unsupported = True
            store(domains.gains, at, left - left_moved)
            store(domains.gains, at + step, right - right_moved)
            rows += 6
        domains.work += 2 * rows
        return unsupported

    def moved(self, arc: int, at: int) -> Vector:
        return load(self.deltas, self.delta_at[arc] + at)

    def revise(self, arc: int, full: bool) -> None:
        """Give each value of the source a support."""
        domains, x = self.domains, self.source[arc]
        if self.measure(arc, full) and domains.admit_gains(x):
            if full:
                self.extend(arc)
            for at in range(domains.first[x], domains.end[x], lanes(self.costs)):
                moved = self.moved(arc, at) + load(domains.gains, at)
                domains.trail.set_vector(self.deltas, self.delta_at[arc] + at, moved)
            domains.add_gains(x)
        if domains.failed:
            self.weights[arc >> 1] += 1

    def extend(self, arc: int) -> None:
        """Move from the target's unary costs into the function just what projecting `gains` needs."""
        domains, step = self.domains, lanes(self.costs)
        x, y = self.source[arc], self.target(arc)
        first, end, deltas = domains.first[y], domains.end[y], self.delta_at[arc ^ 1]
        for at in range(first, end, step):
            store(self.loans, at, splat(0) - load(self.deltas, deltas + at))
        for block in range(domains.first[x], domains.end[x], step):
            gaining = bits(load(domains.gains, block) > 0)
            while gaining:
                a = block + lowest_bit(gaining)
                gaining &= gaining - 1
                row = self.table_at[arc ^ 1] + a * domains.width(y)
                needed = splat(domains.gains[a] + self.deltas[self.delta_at[arc] + a])
                for at in range(first, end, step):
                    store(self.loans, at, maximum(load(self.loans, at), needed - load(self.costs, row + at)))
                domains.work += 4
        for at in range(first, end, step):
            unary, delta = load(domains.unary, domains.starts[y] + at), load(self.deltas, deltas + at)
            loan = (load(self.loans, at) + delta) & (unary > 0)
            domains.trail.set_vector(domains.unary, domains.starts[y] + at, unary - loan)
            domains.trail.set_vector(self.deltas, deltas + at, delta - loan)

    def fully_supports(self, arc: int, a: int) -> bool:
        """Whether the source's value a has a full support."""
        domains, y = self.domains, self.target(arc)
        row, deltas = self.table_at[arc ^ 1] + a * domains.width(y), self.delta_at[arc ^ 1]
        moved, found = splat(self.deltas[self.delta_at[arc] + a]), splat(0)
        for at in range(domains.first[y], domains.end[y], lanes(self.costs)):
            cost = load(self.costs, row + at) - load(self.deltas, deltas + at) - moved
            found |= (cost | load(domains.unary, domains.starts[y] + at)) == 0
        domains.work += 5
        return bits(found) != 0

    def unlink(self, arc: int) -> None:
        """Take the arc off its source's list."""
        trail, x = self.domains.trail, self.source[arc]
        last = self.lists[self.list_starts[x] + self.degree[x] - 1]
        trail.set(self.lists, self.slot[arc], last)
        trail.set(self.slot, last, self.slot[arc])
        trail.set(self.degree, x, self.degree[x] - 1)

    def link(self, arc: int) -> None:
        trail, x = self.domains.trail, self.source[arc]
        trail.set(self.lists, self.list_starts[x] + self.degree[x], arc)
        trail.set(self.slot, arc, self.list_starts[x] + self.degree[x])
        trail.set(self.degree, x, self.degree[x] + 1)

    def has_room(self, x: int, y: int) -> bool:
        """For a new function on x and y."""
        rows, columns = self.domains.width(x), self.domains.width(y)
        spare = lanes(self.costs)
        return bool(
            self.used_arcs[0] + 2 <= len(self.source)
            and self.used_costs[0] + 2 * rows * columns + spare <= len(self.costs)
            and self.used_deltas[0] + rows + columns + spare <= len(self.deltas)
        )

    def draft(self, x: int, y: int) -> int:
        """The arc on x of a new function. The caller fills it by `write`, then calls `adopt`."""
        trail, arc = self.domains.trail, int(self.used_arcs[0])
        rows, columns = self.domains.width(x), self.domains.width(y)
        self.source[arc], self.source[arc + 1] = x, y
        self.table_at[arc], self.table_at[arc + 1] = self.used_costs[0], self.used_costs[0] + rows * columns
        self.delta_at[arc], self.delta_at[arc + 1] = self.used_deltas[0], self.used_deltas[0] + rows
        trail.set_long(self.used_arcs, 0, arc + 2)
        trail.set_long(self.used_costs, 0, self.used_costs[0] + 2 * rows * columns)
        trail.set_long(self.used_deltas, 0, self.used_deltas[0] + rows + columns)
        self.weights[arc >> 1] = 1
        return arc

    def write(self, arc: int, a: int, b: int, cost: int) -> None:
        domains = self.domains
        stored = cost if cost < domains.cutoff else domains.forbidden
        self.costs[self.table_at[arc] + b * domains.width(self.source[arc]) + a] = stored
        self.costs[self.table_at[arc ^ 1] + a * domains.width(self.target(arc)) + b] = stored

    def adopt(self, arc: int) -> None:
        """Put a drafted function to use. It absorbs the one that its variables had, and both get stronger."""
        domains, x, y = self.domains, self.source[arc], self.target(arc)
        for old in self.of(x):
            if self.target(old) == y:
                for a in domains.values(x):
                    for b in domains.values(y):
                        cost = min(self.cost(old, a, b), domains.cutoff) + self.cost(arc, a, b)
                        self.write(arc, a, b, cost)
                self.weights[arc >> 1] += self.weights[old >> 1]
                self.unlink(old)
                self.unlink(old ^ 1)
                break
        self.link(arc)
        self.link(arc ^ 1)
        for end in (x, y):
            domains.shrunk.push(end)
            domains.raised.push(end)
        domains.work += 30 + self.degree[x] + 4 * domains.size[x] * domains.size[y]
