"""The loops that pour a model's tables into a network's."""

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.kernel.layer import compiled, kernel, struct

SMALL_SPACE = 1024
"""A table with this few tuples in all is dense, however few are listed."""
WELL_FILLED = 4
"""So is a table that lists one tuple in this many."""
VAST_SPACE = 2**31
"""Spaces are not counted beyond this."""
WORK_A_CALL = 4_000_000


@struct
class Source:
    """The model's tables."""

    sizes: Ints
    starts: Longs
    variables: Ints
    counts: Longs
    cost_starts: Longs
    tuple_starts: Longs
    defaults: Longs
    costs: Longs
    tuples: Ints

    def scope(self, table: int) -> Ints:
        return self.variables[self.starts[table] : self.starts[table + 1]]

    def listed(self, table: int) -> Longs:
        return self.costs[self.cost_starts[table] : self.cost_starts[table] + self.counts[table]]

    def tuple_at(self, table: int, index: int) -> Ints:
        arity = len(self.scope(table))
        start = self.tuple_starts[table] + index * arity
        return self.tuples[start : start + arity]

    def same_function(self, one: int, other: int) -> bool:
        scope, twin = self.scope(one), self.scope(other)
        same = (
            self.cost_starts[one] == self.cost_starts[other]
            and self.tuple_starts[one] == self.tuple_starts[other]
            and self.counts[one] == self.counts[other]
            and self.defaults[one] == self.defaults[other]
            and len(scope) == len(twin)
        )
        for at in range(len(scope) if same else 0):
            same = same and self.sizes[scope[at]] == self.sizes[twin[at]]
        return same


@struct
class Plan:
    """What becomes of each table."""

    starts: Longs
    variables: Ints
    """The scopes without repeats."""
    spaces: Longs
    dense: Flags
    least: Longs
    spreads: Longs
    """From the least cost to the greatest that is not HARD."""
    hosts: Longs
    """The first dense table on the same variables, which this one is added to."""
    twins: Longs
    """The first table that shares this one's costs."""
    buckets: Longs
    """Room for one hash table, a power of two."""
    marks: Longs
    """One a variable, all zero between uses."""

    def scope(self, table: int) -> Ints:
        return self.variables[self.starts[table] : self.starts[table + 1]]

    def same_variables(self, one: int, other: int) -> bool:
        for variable in self.scope(one):
            self.marks[variable] = 1
        common = 0
        for variable in self.scope(other):
            common += self.marks[variable]
        for variable in self.scope(one):
            self.marks[variable] = 0
        return common == len(self.scope(one)) and common == len(self.scope(other))


@struct
class Target:
    """The network's costs, and where each of the model's tables goes; -1 for nowhere."""

    cap: int
    cost_starts: Longs
    tuple_starts: Longs
    counts: Longs
    costs: Longs
    tuples: Ints
    block: Longs
    """Room for the largest dense table."""
    values: Longs
    """One a variable."""

    def shifted(self, cost: int, least: int) -> int:
        if cost == HARD or (least < 0 and cost >= HARD + least) or cost - least >= self.cap:
            return HARD
        return cost - least


@kernel
def survey(source: Source, plan: Plan) -> None:
    for table in range(len(plan.hosts)):
        _measure_scope(source, plan, table)
    _fill(plan.buckets, -1)
    for table in range(len(plan.hosts)):
        plan.hosts[table] = _find_host(plan, table) if plan.dense[table] else table
    _fill(plan.buckets, -1)
    for table in range(len(plan.hosts)):
        repeats = len(plan.scope(table)) < len(source.scope(table))
        twin = plan.twins[table] = table if repeats else _find_twin(source, plan, table)
        if twin == table:
            _measure_costs(source, plan, table)
        else:
            plan.least[table], plan.spreads[table] = plan.least[twin], plan.spreads[twin]


@compiled
def _fill(numbers: Longs, number: int) -> None:
    for at in range(len(numbers)):
        numbers[at] = number


@compiled
def _measure_scope(source: Source, plan: Plan, table: int) -> None:
    end, space = plan.starts[table], 1
    for variable in source.scope(table):
        if not plan.marks[variable]:
            plan.marks[variable] = 1
            plan.variables[end] = variable
            end += 1
            space = min(space * source.sizes[variable], VAST_SPACE)
    plan.starts[table + 1], plan.spaces[table] = end, space
    for variable in plan.scope(table):
        plan.marks[variable] = 0
    plan.dense[table] = len(plan.scope(table)) <= 2 or space <= max(
        SMALL_SPACE, WELL_FILLED * source.counts[table]
    )


@compiled
def _measure_costs(source: Source, plan: Plan, table: int) -> None:
    complete = source.tuple_starts[table] < 0 or (
        source.counts[table] == plan.spaces[table] and len(plan.scope(table)) == len(source.scope(table))
    )
    least = HARD if complete else source.defaults[table]
    most = -HARD if least == HARD else least
    for cost in source.listed(table):
        least, most = min(least, cost), max(most, -HARD if cost == HARD else cost)
    plan.least[table] = least
    if least == HARD:
        plan.spreads[table] = 0
    else:
        plan.spreads[table] = HARD if least < 0 and most >= HARD + least else most - least


@compiled
def _mixed(number: int) -> int:
    number = (number + 1) * 0x2545F4914F6CDD1D
    number = (number ^ (number >> 29)) * 0x5851F42D4C957F2D
    return (number >> 24) & 0xFFFFFFFF


@compiled
def _find_host(plan: Plan, table: int) -> int:
    mask, bucket = len(plan.buckets) - 1, 0
    for variable in plan.scope(table):
        bucket += _mixed(variable)
    while plan.buckets[bucket & mask] >= 0:
        if plan.same_variables(plan.buckets[bucket & mask], table):
            return int(plan.buckets[bucket & mask])
        bucket += 1
    plan.buckets[bucket & mask] = table
    return table


@compiled
def _find_twin(source: Source, plan: Plan, table: int) -> int:
    mask, bucket = len(plan.buckets) - 1, _mixed(source.cost_starts[table] ^ _mixed(source.defaults[table]))
    for variable in source.scope(table):
        bucket = _mixed(bucket + source.sizes[variable])
    while plan.buckets[bucket & mask] >= 0:
        if source.same_function(plan.buckets[bucket & mask], table):
            return int(plan.buckets[bucket & mask])
        bucket += 1
    plan.buckets[bucket & mask] = table
    return table


@kernel
def pour(source: Source, plan: Plan, target: Target, table: int) -> int:
    """Copy the tables from `table` on, for a while, and return the next one."""
    work = 0
    while table < len(plan.hosts) and work < WORK_A_CALL:
        if target.cost_starts[table] >= 0 and plan.dense[table]:
            _add_dense(source, plan, target, table)
            work += plan.spaces[table]
        elif target.cost_starts[table] >= 0:
            _copy_sparse(source, plan, target, table)
            work += source.counts[table] * len(source.scope(table))
        table += 1
    return table


@compiled
def _add_dense(source: Source, plan: Plan, target: Target, table: int) -> None:
    scope, block = plan.scope(plan.hosts[table]), target.block[: plan.spaces[table]]
    if source.tuple_starts[table] >= 0:
        _scatter(source, target, table, scope, block)
    elif plan.hosts[table] == table and len(scope) == len(source.scope(table)):
        block = source.listed(table)
    else:
        _gather(source, target, table, scope, block)
    costs, least = target.costs[target.cost_starts[table] :], plan.least[table]
    for at in range(len(block)):
        cost = target.shifted(block[at], least)
        costs[at] = HARD if cost == HARD or costs[at] >= target.cap - cost else costs[at] + cost


@compiled
def _scatter(source: Source, target: Target, table: int, scope: Ints, block: Longs) -> None:
    _fill(block, source.defaults[table])
    for index, cost in enumerate(source.listed(table)):
        if _assign(source.scope(table), source.tuple_at(table, index), target.values):
            block[_entry(scope, source.sizes, target.values)] = cost


@compiled
def _gather(source: Source, target: Target, table: int, scope: Ints, block: Longs) -> None:
    listed, values = source.listed(table), target.values
    for variable in scope:
        values[variable] = 0
    for entry in range(len(block)):
        block[entry] = listed[_entry(source.scope(table), source.sizes, values)]
        at = len(scope) - 1
        while at > 0 and values[scope[at]] + 1 == source.sizes[scope[at]]:
            values[scope[at]] = 0
            at -= 1
        values[scope[at]] += 1


@compiled
def _copy_sparse(source: Source, plan: Plan, target: Target, table: int) -> None:
    count, end = 0, target.tuple_starts[table]
    for index, cost in enumerate(source.listed(table)):
        if _assign(source.scope(table), source.tuple_at(table, index), target.values):
            target.costs[target.cost_starts[table] + count] = target.shifted(cost, plan.least[table])
            count += 1
            for variable in plan.scope(table):
                target.tuples[end] = target.values[variable]
                end += 1
    target.counts[table] = count


@compiled
def _assign(scope: Ints, row: Ints, values: Longs) -> bool:
    """False if the tuple gives a repeated variable two values."""
    for at in range(len(scope)):
        values[scope[at]] = row[at]
    consistent = True
    for at in range(len(scope)):
        consistent = consistent and values[scope[at]] == row[at]
    return consistent


@compiled
def _entry(scope: Ints, sizes: Ints, values: Longs) -> int:
    entry = 0
    for variable in scope:
        entry = entry * sizes[variable] + values[variable]
    return entry


@kernel
def charge(costs: Longs, places: Longs, amounts: Longs, cap: int) -> None:
    """Add the amounts, and make HARD what reaches `cap`."""
    for at, place in enumerate(places):
        full = amounts[at] == HARD or costs[place] >= cap - amounts[at]
        costs[place] = HARD if full else costs[place] + amounts[at]
