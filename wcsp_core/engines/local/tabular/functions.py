"""A network's tables, clauses and rows, numbered in that order, as local search reads them.

Each function sums a term for each of its variables, and that sum alone decides its cost: it is the
place in a dense table, the hash of a tuple in a sparse one, or the left side of a clause or a row.
"""

from wcsp_core.arrays import Flags, Floats, Ints, Longs
from wcsp_core.engines.local.basics import Scopes
from wcsp_core.kernel.layer import kernel, struct

BREACH = 16
"""How badly a forbidden tuple or a false hard clause is broken. A hard row counts by how far it is off."""
_MOST_BREACH = 2**20


@struct
class Functions:
    sizes: Ints
    value_starts: Longs
    unary: Longs
    room: int
    """A cost that forbids."""
    scopes: Scopes
    factors: Longs
    """An arc's term is its factor times its variable's value."""
    offsets: Longs
    """Each function's sum when all its variables have the value 0."""
    first_clause: int
    first_row: int

    costs: Longs
    sparse: Flags
    defaults: Longs
    hashes: Longs
    """The listed tuples of all sparse tables, by open addressing; -1 where free."""
    hashed_costs: Longs

    matrix_starts: Longs
    """For an arc of a binary table with small costs, where `matrices` has a row for each value; or -1."""
    matrices: Ints
    """A forbidden tuple is -1 here."""
    forbidding: Flags
    """Whether a table's matrix has any."""

    weights: Longs
    """What each clause and row charges. This and the following are indexed from `first_clause`."""
    lower: Longs
    upper: Longs
    largest: Longs
    """The largest coefficient."""
    breach_scales: Floats

    def sum_at(self, function: int, values: Ints) -> int:
        total = int(self.offsets[function])
        for arc in range(self.scopes.starts[function], self.scopes.starts[function + 1]):
            total += self.factors[arc] * values[self.scopes.variable_of[arc]]
        return total

    def slot_of(self, hashed: int) -> int:
        mask = len(self.hashes) - 1
        slot = (hashed ^ hashed >> 23) & mask
        while self.hashes[slot] != hashed and self.hashes[slot] >= 0:
            slot = slot + 1 & mask
        return slot

    def table_charge(self, table: int, total: int) -> tuple[int, int]:
        """The cost and the breach at that sum."""
        if self.sparse[table]:
            slot = self.slot_of(total)
            cost = self.defaults[table] if self.hashes[slot] < 0 else self.hashed_costs[slot]
        else:
            cost = self.costs[total]
        return (0, BREACH) if cost >= self.room else (cost, 0)

    def row_charge(self, row: int, total: int) -> tuple[int, int]:
        """The cost and the breach of a clause or a row at that sum."""
        at = row - self.first_clause
        if self.lower[at] <= total <= self.upper[at]:
            return 0, 0
        if self.weights[at] < self.room:
            return self.weights[at], 0
        excess = float(self.lower[at]) - total if total < self.lower[at] else total - float(self.upper[at])
        return 0, 1 + int(min(excess * self.breach_scales[at], _MOST_BREACH))

    def charge(self, function: int, total: int) -> tuple[int, int]:
        if function < self.first_clause:
            return self.table_charge(function, total)
        return self.row_charge(function, total)

    def is_slack(self, row: int, total: int) -> bool:
        """Whether a row holds, and would after any one flip."""
        at = row - self.first_clause
        return bool(self.lower[at] <= total - self.largest[at] and total <= self.upper[at] - self.largest[at])


@kernel
def hash_tuples(
    functions: Functions, tables: Longs, starts: Longs, counts: Longs, at: Longs, tuples: Ints
) -> None:
    """Enter sparse tables, whose costs begin at `starts` and whose tuples begin `at`."""
    scopes = functions.scopes
    for table in tables:
        factors = functions.factors[scopes.starts[table] : scopes.starts[table + 1]]
        for row in range(counts[table]):
            hashed = functions.offsets[table]
            for place, factor in enumerate(factors):
                hashed += factor * tuples[at[table] + row * len(factors) + place]
            slot = functions.slot_of(hashed)
            functions.hashes[slot], functions.hashed_costs[slot] = (
                hashed,
                functions.costs[starts[table] + row],
            )


@kernel
def copy_matrices(functions: Functions, tables: Longs, starts: Longs) -> None:
    """Copy binary tables and their transposes to `starts`. One with a large cost gets -1 there instead."""
    for at, table in enumerate(tables):
        scope = functions.scopes.variables_of(table)
        height, width = functions.sizes[scope[0]], functions.sizes[scope[1]]
        costs = functions.costs[functions.offsets[table] : functions.offsets[table] + height * width]
        matrix, largest, forbids = functions.matrices[starts[at] :], 0, False
        for cost in costs:
            largest = max(largest, cost if cost < functions.room else 0)
            forbids |= cost >= functions.room
        functions.forbidding[table] = forbids
        if largest >= 2**31:
            starts[at] = -1
            continue
        for row in range(height):
            for column in range(width):
                cost = costs[row * width + column] if costs[row * width + column] < functions.room else -1
                matrix[row * width + column] = matrix[(width + column) * height + row] = cost
