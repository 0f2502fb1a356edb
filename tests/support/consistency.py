"""Checks the compiled state from scratch, straight from the definitions."""

from itertools import product

import numpy as np

from wcsp_core.arrays import HARD
from wcsp_core.model.checker import price
from wcsp_core.network.consistency.state import AC, DAC, EDAC


class Snapshot:
    """The present network as plain Python functions."""

    def __init__(self, state):
        self.state, domains = state, state.domains
        self.bound, self.cutoff = domains.bound, domains.cutoff
        self.domains = [sorted(domains.values(x).tolist()) for x in range(len(domains.size))]
        self.free = domains.free_variables().tolist()
        self.eliminated = state.elimination.eliminated[: state.elimination.count[0]].tolist()
        self.arcs = {x: state.arcs.of(x).tolist() for x in self.free}
        self.tables = np.flatnonzero(state.tables.graph.active).tolist()

    def unary(self, x, a):
        return self.state.domains.cost(x, a)

    def table_cost(self, table, values):
        tables, scope = self.state.tables, self.state.tables.graph.scope(table)
        count = tables.cost_starts[table + 1] - tables.cost_starts[table]
        listed = tables.tuples[tables.tuple_starts[table] :][: count * len(scope)].reshape(count, len(scope))
        matches = np.flatnonzero((listed == [values[x] for x in scope]).all(axis=1))
        cost = int(
            tables.costs[tables.cost_starts[table] + matches[0]] if len(matches) else tables.defaults[table]
        )
        deltas = tables.delta_at[tables.graph.scope_starts[table] :]
        return (
            HARD
            if cost == HARD
            else cost - sum(int(tables.deltas[at + values[x]]) for at, x in zip(deltas, scope, strict=False))
        )

    def row_cost(self, row, values):
        rows = self.state.rows
        positions = range(*rows.graph.scope_starts[row : row + 2])
        total = sum(
            int(rows.coefficients[p]) for p in positions if values[rows.graph.scopes[p]] == rows.wanted[p]
        )
        return 0 if rows.lower[row] <= total <= rows.upper[row] else int(rows.weights[row])

    def cost(self, values):
        arcs = self.state.arcs
        parts = [self.unary(x, values[x]) for x in self.free]
        for x in self.free:
            parts += [arcs.cost(arc, values[x], values[arcs.target(arc)]) for arc in self.arcs[x] if arc % 2]
        parts += [self.table_cost(table, values) for table in self.tables]
        parts += [self.row_cost(row, values) for row in np.flatnonzero(self.state.rows.graph.active)]
        assert min(parts, default=0) >= 0
        return self.bound + sum(parts)

    def has_arc_support(self, arc, a, full):
        y = self.state.arcs.target(arc)
        return any(self.state.arcs.cost(arc, a, b) + full * self.unary(y, b) == 0 for b in self.domains[y])

    def has_table_support(self, table, x, a, lenders):
        scope = self.state.tables.graph.scope(table).tolist()
        for chosen in product(*([a] if y == x else self.domains[y] for y in scope)):
            values = dict(zip(scope, chosen, strict=True))
            if (
                self.table_cost(table, values) + sum(self.unary(y, values[y]) for y in scope if y in lenders)
                == 0
            ):
                return True
        return False

    def positive_tables(self, x):
        """Those that forbid what they do not list, with their other free variables."""
        for table in self.tables:
            scope = self.state.tables.graph.scope(table).tolist()
            if x in scope and self.state.tables.defaults[table] == HARD:
                yield table, {y for y in scope if y != x and y in self.free}

    def is_existential_support(self, x, a):
        if self.unary(x, a) or not all(self.has_arc_support(arc, a, True) for arc in self.arcs[x]):
            return False
        lent = {self.state.arcs.target(arc) for arc in self.arcs[x]}
        for table, others in self.positive_tables(x):
            if len(others) <= 2:
                if not self.has_table_support(table, x, a, others - lent):
                    return False
                lent |= others
        return True


def assert_consistent(snapshot, level):
    for x in snapshot.free:
        costs = [snapshot.unary(x, a) for a in snapshot.domains[x]]
        assert len(costs) > 1 and min(costs) == 0 and snapshot.bound + max(costs) < snapshot.cutoff, "NC*"
        for a, arc in product(snapshot.domains[x], snapshot.arcs[x]):
            assert not level & AC or snapshot.has_arc_support(arc, a, False), "AC*"
            if level & DAC and snapshot.state.arcs.target(arc) > x:
                assert snapshot.has_arc_support(arc, a, True), "DAC*"
        for a, (table, others) in product(snapshot.domains[x], snapshot.positive_tables(x)):
            assert not level & AC or snapshot.has_table_support(table, x, a, ()), "GAC*"
            if level & DAC and all(y > x for y in others):
                assert snapshot.has_table_support(table, x, a, others), "DGAC*"
        if level == EDAC:
            assert any(snapshot.is_existential_support(x, a) for a in snapshot.domains[x]), "EAC*"


def assert_equivalent(snapshot, layout, model):
    """Each assignment keeps its cost up to the cutoff, with the eliminated variables at their best."""
    network, cheapest = layout.network, {}
    for values in product(*snapshot.domains):
        cost = price(model, network.restore(np.array(values, np.int32)[layout.rank]))
        key = tuple(-1 if x in snapshot.eliminated else a for x, a in enumerate(values))
        cheapest[key] = min(
            cheapest.get(key, snapshot.cutoff), HARD if cost is None else cost - network.constant
        )
    for values, cost in cheapest.items():
        assert min(snapshot.cost(values), snapshot.cutoff) == cost
