"""What presolve does to one table: merge it, project its costs, drop it or split it."""

from wcsp_core.arrays import HARD
from wcsp_core.kernel.layer import compiled
from wcsp_core.network.presolve.functions import NONE, Functions, plus


@compiled
def covers(functions: Functions, host: int, table: int) -> bool:
    if host == table or not functions.alive[host]:
        return False
    shared = 0
    for x in functions.scope(table):
        shared += functions.stride(host, x) > 0
    return shared == len(functions.scope(table))


@compiled
def host_of(functions: Functions, table: int) -> int:
    """A table on the same variables, or a ternary one around a binary. Wider ones propagate too weakly."""
    scope = functions.scope(table)
    twin: int = functions.first_twins[functions.chain_of(scope)]
    while twin != NONE:
        if len(functions.scope(twin)) == len(scope) and covers(functions, twin, table):
            return twin
        twin = functions.next_twins[twin]
    if len(scope) == 2:
        x = scope[functions.degrees[scope[1]] < functions.degrees[scope[0]]]
        if functions.degrees[x] <= functions.longest_scan:
            for host in functions.tables_of(x):
                if len(functions.scope(host)) == 3 and covers(functions, host, table):
                    return int(host)
    return NONE


@compiled
def project(functions: Functions, table: int, x: int) -> None:
    """Soft arc consistency: each value of `x` takes the least cost of its tuples."""
    entries, unary, stride = functions.entries(table), functions.unary_of(x), functions.stride(table, x)
    period = stride * len(unary)
    for value in range(len(unary)):
        least, start = HARD, value * stride
        while least and start < len(entries):
            for entry in entries[start : start + stride]:
                least = min(least, entry)
            start += period
        if least:
            unary[value] = plus(unary[value], least)
            for start in range(value * stride, len(entries), period):
                for index in range(start, start + stride):
                    entries[index] -= least * (entries[index] < HARD)
    functions.work += len(entries)
    functions.changed_variables.push(x)


@compiled
def independent(functions: Functions, table: int, x: int, y: int) -> bool:
    """A quick test that `split` must pass: every 2 by 2 minor from the first values is level."""
    entries, across, down = functions.entries(table), functions.stride(table, x), functions.stride(table, y)
    for index, entry in enumerate(entries):
        right = index // across % functions.sizes[x] * across
        below = index // down % functions.sizes[y] * down
        functions.work += 8
        if plus(entry, entries[index - right - below]) != plus(
            entries[index - right], entries[index - below]
        ):
            return False
    return True


@compiled
def split(functions: Functions, table: int, x: int, y: int) -> bool:
    """Pairwise decomposition (Favier et al. 2011), into a table without `x` and one without `y`."""
    entries, across, down = functions.entries(table), functions.stride(table, x), functions.stride(table, y)
    x_size, y_size, start = functions.sizes[x], functions.sizes[y], functions.cost_count
    middle = start + len(entries) // x_size
    first, second = functions.costs[start:middle], functions.costs[middle : middle + len(entries) // y_size]
    for index in range(len(first)):
        first[index] = HARD
    for index in range(len(second)):
        second[index] = 0
    for stage in range(3):
        for index, entry in enumerate(entries):
            i = index // (across * x_size) * across + index % across
            j = index // (down * y_size) * down + index % down
            if stage == 0:
                first[i] = min(first[i], entry)
            elif stage == 1 and first[i] < HARD:
                second[j] = max(second[j], entry - first[i] * (entry < HARD))
            elif stage == 2 and plus(first[i], second[j]) != entry:
                return False
    functions.create(functions.without(table, x), start)
    functions.create(functions.without(table, y), middle)
    return True


@compiled
def decompose_pairwise(functions: Functions, table: int) -> bool:
    scope = functions.scope(table)
    for x in scope:
        if functions.sizes[x] == 1:
            return False
    for at, x in enumerate(scope):
        for y in scope[at + 1 :]:
            promising = independent(functions, table, x, y)
            if (
                promising
                and functions.has_room(2, functions.counts[table], 0)
                and split(functions, table, x, y)
            ):
                return True
    return False


@compiled
def revise_table(functions: Functions, table: int) -> None:
    scope, entries = functions.scope(table), functions.entries(table)
    functions.work += 50
    if not len(scope):
        functions.gap -= min(entries[0], functions.gap)
        functions.delete(table)
        return
    host = host_of(functions, table)
    if host != NONE:
        functions.add_to(functions.entries(host), functions.scope(host), table)
        functions.changed_tables.push(host)
        functions.delete(table)
        return
    for x in scope:
        project(functions, table, x)
    largest, gap = 0, functions.gap
    for index, entry in enumerate(entries):
        entries[index] = HARD if entry >= gap else entry
        largest = max(largest, entry)
    if len(scope) == 1 or not largest or (len(scope) > 2 and decompose_pairwise(functions, table)):
        functions.delete(table)
