"""What presolve does to one variable: remove dead and dominated values, or eliminate it."""

from wcsp_core.arrays import HARD, Ints
from wcsp_core.kernel.layer import compiled
from wcsp_core.network.presolve.functions import Functions, plus

LARGEST_BUCKET = 1 << 20


@compiled
def normalise(functions: Functions, x: int) -> int:
    """Node consistency. Returns a value of least cost."""
    unary, best = functions.unary_of(x), 0
    for value, cost in enumerate(unary):
        if cost < unary[best]:
            best = value
    least = unary[best]
    for value, cost in enumerate(unary):
        unary[value] = cost - least if cost < functions.gap else HARD
    functions.gap -= min(least, functions.gap)
    return best


@compiled
def dominates(functions: Functions, x: int, tables: Ints, better: int, worse: int) -> bool:
    """Goldstein's criterion: changing `worse` to `better` raises the cost of no assignment."""
    unary = functions.unary_of(x)
    slack = unary[worse] - unary[better]
    if slack < 0 or better == worse:
        return False
    for table in tables:
        entries, stride, loss = functions.entries(table), functions.stride(table, x), 0
        start, shift = worse * stride, (better - worse) * stride
        while start < len(entries):
            for index in range(start, start + stride):
                loss = max(loss, entries[index + shift] - entries[index])
            functions.work += stride + 2
            if loss > slack:
                return False
            start += stride * len(unary)
        slack -= loss
    return True


@compiled
def eliminate_dead_ends(functions: Functions, x: int, tables: Ints, best: int) -> None:
    unary = functions.unary_of(x)
    for worse in range(len(unary)):
        for turn in range(len(unary) if len(unary) <= functions.all_pairs_up_to else 1):
            if unary[worse] == HARD:
                break
            if dominates(functions, x, tables, (best + turn) % len(unary), worse):
                unary[worse] = HARD


@compiled
def shrink(functions: Functions, x: int, tables: Ints) -> None:
    """Take the forbidden values out of the domain and its tables."""
    unary, first = functions.unary_of(x), functions.value_starts[x]
    kept, size = functions.log[functions.log_size :], 0
    for value, cost in enumerate(unary):
        kept[size], unary[size], functions.labels[first + size] = value, cost, functions.labels[first + value]
        size += cost < HARD
    if size == len(unary):
        return
    for table in tables:
        entries, stride, end = functions.entries(table), functions.stride(table, x), 0
        for start in range(0, len(entries), stride * len(unary)):
            for value in kept[:size]:
                for index in range(start + value * stride, start + (value + 1) * stride):
                    entries[end] = entries[index]
                    end += 1
        functions.counts[table] = end
        functions.work += 2 * end
        functions.changed_tables.push(table)
    functions.sizes[x], functions.draft[0] = size, x
    functions.record(x, functions.draft[:1], size)


@compiled
def remove_fixed(functions: Functions, x: int, tables: Ints) -> None:
    functions.gap -= min(functions.unary_of(x)[0], functions.gap)
    for table in tables:
        functions.create(functions.without(table, x), functions.cost_starts[table])


@compiled
def bucket_scope(functions: Functions, x: int, tables: Ints, widest: int) -> int:
    """Put the neighbours of `x` in `draft` and return how many they are, or any number above `widest`."""
    draft, arity = functions.draft, 0
    for table in tables:
        for y in functions.scope(table):
            new: bool = y != x
            for z in draft[:arity]:
                new = new and z != y
            draft[arity] = y
            arity += new
            if arity > widest:
                return arity
    return arity


@compiled
def eliminate_bounded(functions: Functions, x: int, tables: Ints, bold: bool) -> bool:
    """Replace the tables of `x` by one on its neighbours, if that is about as small and as narrow."""
    removed, widest, size = 0, 3, functions.sizes[x]
    for table in tables:
        removed += functions.counts[table]
        widest = max(widest, len(functions.scope(table)))
    arity, count = bucket_scope(functions, x, tables, widest), 1
    for y in functions.draft[:arity]:
        count = min(count * functions.sizes[y], LARGEST_BUCKET + 1)
    if arity <= 2:
        pays = count <= max(removed, functions.largest_binary)
    else:
        pays = bold and arity <= widest and count <= max(removed, functions.small_ternary * (arity == 3))
    if not (pays and count * size <= LARGEST_BUCKET and functions.has_room(1, count * size, count)):
        return False
    totals, unary = functions.costs[functions.cost_count :], functions.unary_of(x)
    for index in range(count):
        for value in range(size):
            totals[index * size + value] = unary[value]
    functions.draft[arity] = x
    for table in tables:
        functions.add_to(totals, functions.draft[: arity + 1], table)
    for index in range(count):
        choices, best = totals[index * size :], 0
        for value in range(size):
            if choices[value] < choices[best]:
                best = value
        totals[index], functions.log[functions.log_size + index] = choices[best], best
    functions.record(x, functions.draft[:arity], count)
    functions.create(functions.draft[:arity], functions.cost_count)
    return True


@compiled
def is_function(functions: Functions, table: int, x: int, y: int, images: Ints) -> bool:
    """Whether each value of `y` allows at most one value of `x`, which goes into `images`."""
    entries, across, down = functions.entries(table), functions.stride(table, x), functions.stride(table, y)
    for source in range(functions.sizes[y]):
        allowed, images[source] = False, 0
        for value in range(functions.sizes[x]):
            if entries[source * down + value * across] < HARD:
                if allowed:
                    return False
                allowed, images[source] = True, value
    return True


@compiled
def substitute(functions: Functions, x: int, tables: Ints, y: int, images: Ints) -> None:
    for table in tables:
        scope = functions.without(table, x)
        if not functions.stride(table, y):
            scope = functions.draft[: len(scope) + 1]
            scope[len(scope) - 1] = y
        copy = functions.create(scope, functions.cost_count)
        entries, copies = functions.entries(table), functions.entries(copy)
        across, down = functions.stride(table, x), functions.stride(copy, y)
        for index, offset in enumerate(functions.align(scope, table)):
            copies[index] = entries[offset + across * images[index // down % functions.sizes[y]]]
    unary = functions.unary_of(y)
    for source, cost in enumerate(unary):
        unary[source] = plus(cost, functions.unary_of(x)[images[source]])
    functions.draft[0] = y
    functions.record(x, functions.draft[:1], len(unary))


@compiled
def eliminate_functional(functions: Functions, x: int, tables: Ints) -> bool:
    """Substitute for `x` a neighbour that determines it, and whose domain is not much larger."""
    size, total, largest = functions.sizes[x], 0, 0
    for table in tables:
        total += functions.counts[table]
        largest = max(largest, functions.counts[table])
    if 2 * largest > len(functions.offsets) or not functions.has_room(len(tables), 2 * total, 2 * size):
        return False
    images = functions.log[functions.log_size :]
    for table in tables:
        scope = functions.scope(table)
        y = scope[scope[0] == x]
        if len(scope) == 2 and functions.sizes[y] <= 2 * size and is_function(functions, table, x, y, images):
            # Of two variables in bijection, the one with fewer tables is the cheaper to rewrite.
            if functions.sizes[y] != size or functions.frozen[y] or functions.degrees[y] >= len(tables):
                substitute(functions, x, tables, y, images)
                return True
            functions.changed_variables.push(y)
    return False


@compiled
def revise_variable(functions: Functions, x: int, bold: bool) -> None:
    """No table may be waiting: each has two variables or more."""
    best, tables = normalise(functions, x), functions.tables_of(x)
    functions.work += 50 + functions.sizes[x]
    if not functions.gap or not functions.has_room(len(tables), 0, functions.sizes[x]):
        return
    if not functions.frozen[x]:
        eliminate_dead_ends(functions, x, tables, best)
    shrink(functions, x, tables)
    if functions.sizes[x] == 1:
        remove_fixed(functions, x, tables)
    elif functions.frozen[x] or not (
        eliminate_bounded(functions, x, tables, bold) or eliminate_functional(functions, x, tables)
    ):
        return
    functions.gone[x] = True
    for table in tables:
        functions.delete(table)
