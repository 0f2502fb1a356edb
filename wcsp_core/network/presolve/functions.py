"""A network of dense tables that compiled code can rewrite, with a log from which solutions are rebuilt."""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import compiled, kernel, struct

NONE = -1


@compiled
def plus(left: int, right: int) -> int:
    return left + min(right, HARD - left)


@struct
class Queue:
    """First in, first out; an item waits in it at most once."""

    items: Ints
    waiting: Flags
    head: int = 0
    size: int = 0

    def push(self, item: int) -> None:
        if not self.waiting[item]:
            self.waiting[item], self.items[(self.head + self.size) % len(self.items)] = True, item
            self.size += 1

    def pop(self) -> int:
        item: int = self.items[self.head]
        self.head, self.size, self.waiting[item] = (self.head + 1) % len(self.items), self.size - 1, False
        return item


@struct
class Functions:
    """Tables only ever span live values. One whose scope changes is replaced by a new one."""

    sizes: Ints
    value_starts: Longs
    unary: Longs
    labels: Ints
    """The index that each live value had at the start."""
    frozen: Flags
    """The variables of functions that are not here, and so cannot be rewritten."""
    gone: Flags
    degrees: Ints
    first_slots: Ints
    gap: int
    """What `top` is above the constant, which grows."""
    longest_scan: int
    largest_binary: int
    small_ternary: int
    all_pairs_up_to: int

    alive: Flags
    scope_starts: Longs
    cost_starts: Longs
    counts: Longs
    costs: Longs
    slot_variables: Ints
    slot_tables: Ints
    next_slots: Ints
    """The slots of a variable form a list, from which dead tables drop out when it is walked."""
    first_twins: Ints
    next_twins: Ints
    """A hash table of scopes."""

    changed_tables: Queue
    changed_variables: Queue
    log: Ints
    offsets: Ints
    found: Ints
    draft: Ints
    table_count: int = 0
    cost_count: int = 0
    log_size: int = 0
    cramped: bool = False
    work: int = 0

    def scope(self, table: int) -> Ints:
        return self.slot_variables[self.scope_starts[table] : self.scope_starts[table + 1]]

    def entries(self, table: int) -> Longs:
        return self.costs[self.cost_starts[table] : self.cost_starts[table] + self.counts[table]]

    def unary_of(self, x: int) -> Longs:
        return self.unary[self.value_starts[x] : self.value_starts[x] + self.sizes[x]]

    def stride(self, table: int, x: int) -> int:
        """How far apart the entries for consecutive values of `x` are; 0 if it is not in the scope."""
        stride = 0
        for y in self.scope(table):
            stride = 1 if y == x else stride * self.sizes[y]
        return stride

    def tables_of(self, x: int) -> Ints:
        """Valid until the next call."""
        count, slot, previous = 0, self.first_slots[x], NONE
        while slot != NONE:
            if self.alive[self.slot_tables[slot]]:
                self.found[count], previous = self.slot_tables[slot], slot
                count += 1
            elif previous == NONE:
                self.first_slots[x] = self.next_slots[slot]
            else:
                self.next_slots[previous] = self.next_slots[slot]
            slot = self.next_slots[slot]
        self.work += 8 * count
        return self.found[:count]

    def align(self, scope: Ints, table: int) -> Ints:
        """For each assignment of `scope`, the table's entry; other variables take their first value."""
        offsets, count = self.offsets, 1
        offsets[0] = 0
        for at in range(len(scope) - 1, -1, -1):
            stride, size = self.stride(table, scope[at]), self.sizes[scope[at]]
            for index in range(count, count * size):
                offsets[index] = offsets[index - count] + stride
            count *= size
        self.work += 3 * count
        return offsets[:count]

    def add_to(self, totals: Longs, scope: Ints, table: int) -> None:
        entries = self.entries(table)
        for index, offset in enumerate(self.align(scope, table)):
            totals[index] = plus(totals[index], entries[offset])

    def without(self, table: int, x: int) -> Ints:
        """The other variables of the scope, in `draft`."""
        arity = 0
        for y in self.scope(table):
            self.draft[arity] = y
            arity += y != x
        return self.draft[:arity]

    def has_room(self, tables: int, entries: int, logged: int) -> bool:
        fits = (
            self.table_count + tables <= len(self.alive)
            and self.cost_count + entries <= len(self.costs)
            and self.log_size + logged + 2 * len(self.draft) + 2 <= len(self.log)
        )
        self.cramped |= not fits
        return fits

    def create(self, scope: Ints, start: int) -> int:
        """A table whose costs are at `start` in the pool."""
        table, count = self.table_count, 1
        slot = self.scope_starts[table]
        for x in scope:
            self.slot_variables[slot], self.slot_tables[slot] = x, table
            self.next_slots[slot], self.first_slots[x] = self.first_slots[x], slot
            self.degrees[x] += 1
            count *= self.sizes[x]
            slot += 1
        self.alive[table], self.cost_starts[table], self.counts[table] = True, start, count
        self.scope_starts[table + 1] = slot
        self.table_count += 1
        self.cost_count = max(self.cost_count, start + count)
        chain = self.chain_of(scope)
        self.next_twins[table], self.first_twins[chain] = self.first_twins[chain], table
        self.changed_tables.push(table)
        return table

    def delete(self, table: int) -> None:
        self.alive[table] = False
        for x in self.scope(table):
            self.degrees[x] -= 1
            self.changed_variables.push(x)

    def chain_of(self, scope: Ints) -> int:
        key = 0
        for x in scope:
            mixed = (x + 1) * 0x9E3779B1 & 0x7FFFFFFF
            key += (mixed ^ mixed >> 15) * 0x85EBCA6B >> 24
        return key % len(self.first_twins)

    def record(self, x: int, scope: Ints, count: int) -> None:
        """The `count` numbers just logged give the value of `x` for each assignment of `scope`."""
        end = self.log_size + count
        for y in scope:
            self.log[end], self.log[end + 1] = y, self.sizes[y]
            end += 2
        self.log[end], self.log[end + 1] = len(scope), x
        self.log_size = end + 2


@kernel
def replay(log: Ints, values: Ints) -> None:
    """Undo the logged steps, last first, on the values of the variables that remain."""
    end = len(log)
    while end:
        x, index, count = log[end - 1], 0, 1
        arity = log[end - 2]
        end -= 2
        for _ in range(arity):
            end -= 2
            index += count * values[log[end]]
            count *= log[end + 1]
        end -= count
        values[x] = log[end + index]


@kernel
def copy_runs(source: Longs, starts: Longs, counts: Longs, target: Longs) -> None:
    end = 0
    for run, start in enumerate(starts):
        for index in range(counts[run]):
            target[end + index] = source[start + index]
        end += counts[run]
