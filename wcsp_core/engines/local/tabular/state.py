"""A complete assignment, and what each move from it would gain."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.local.basics import SparseSet
from wcsp_core.engines.local.tabular.functions import BREACH, Functions
from wcsp_core.kernel.layer import struct

FORBIDDEN = 2**60
"""The `hard` entry of a value whose unary cost forbids it. No search takes such a value."""


@struct
class State:
    """`soft` and `hard` have an entry for each value, laid out like the unary costs.

    Within a variable, their differences are what the move between two values adds to `cost` and to `penalty`.
    """

    functions: Functions
    values: Ints
    sums: Longs
    soft: Longs
    hard: Longs
    weights: Longs
    """What each function's breach is multiplied by."""
    broken: SparseSet
    """The functions that forbid the assignment."""
    touched: SparseSet
    """Gains every variable whose entries may have changed."""
    cost: int = 0
    penalty: int = 0
    work: int = 0

    def entries_of(self, scores: Longs, variable: int) -> Longs:
        return scores[self.functions.value_starts[variable] : self.functions.value_starts[variable + 1]]

    def rebuild(self) -> None:
        functions = self.functions
        self.cost = self.penalty = 0
        self.broken.clear()
        for place, cost in enumerate(functions.unary):
            forbidden = cost >= functions.room
            self.soft[place], self.hard[place] = (0, FORBIDDEN) if forbidden else (cost, 0)
        for variable, value in enumerate(self.values):
            self.cost += self.soft[functions.value_starts[variable] + value]
        self.touched.fill()
        for function in range(len(self.sums)):
            total = self.sums[function] = functions.sum_at(function, self.values)
            cost, breach = functions.charge(function, total)
            self.cost += cost
            self.add_breach(function, 0, breach)
            self.spread(function, total, -1, 1, self.weights[function])
        self.work += 2 * len(self.soft) + 20 * len(self.sums)

    def add_breach(self, function: int, before: int, after: int) -> None:
        self.penalty += self.weights[function] * (after - before)
        if after:
            self.broken.add(function)
        elif before:
            self.broken.remove(function)

    def spread(self, function: int, total: int, skipped: int, times: int, weight: int) -> None:
        """Add the function's costs so many times, and its breaches with that weight, at all arcs but one."""
        if function < self.functions.first_clause:
            self.spread_table(function, total, skipped, times, weight)
        elif not self.functions.is_slack(function, total):
            self.spread_row(function, total, skipped, times, weight)

    def spread_table(self, table: int, total: int, skipped: int, times: int, weight: int) -> None:
        functions, scopes = self.functions, self.functions.scopes
        for arc in range(scopes.starts[table], scopes.starts[table + 1]):
            if arc != skipped:
                variable, factor = scopes.variable_of[arc], functions.factors[arc]
                start, lowest = functions.value_starts[variable], total - factor * self.values[variable]
                for value in range(functions.sizes[variable]):
                    cost, breach = functions.table_charge(table, lowest + factor * value)
                    self.soft[start + value] += times * cost
                    self.hard[start + value] += weight * breach
                self.touched.add(variable)
                self.work += 6 + (12 if functions.sparse[table] else 3) * functions.sizes[variable]

    def spread_row(self, row: int, total: int, skipped: int, times: int, weight: int) -> None:
        """Clauses and rows enter at the value 1 alone."""
        functions, scopes = self.functions, self.functions.scopes
        cost, breach = functions.row_charge(row, total)
        for arc in range(scopes.starts[row], scopes.starts[row + 1]):
            variable = scopes.variable_of[arc]
            step = 1 - 2 * self.values[variable]
            new_cost, new_breach = functions.row_charge(row, total + step * functions.factors[arc])
            if arc != skipped and (new_cost != cost or new_breach != breach):
                self.soft[functions.value_starts[variable] + 1] += times * step * (new_cost - cost)
                self.hard[functions.value_starts[variable] + 1] += weight * step * (new_breach - breach)
                self.touched.add(variable)
        self.work += 6 * (scopes.starts[row + 1] - scopes.starts[row])

    def shift_matrix(self, table: int, arc: int, old: int, new: int) -> None:
        """The same as to spread a binary table at both sums, from two rows that lie in order in memory."""
        functions = self.functions
        other = functions.scopes.variable_of[2 * functions.scopes.starts[table] + 1 - arc]
        soft, hard = self.entries_of(self.soft, other), self.entries_of(self.hard, other)
        before = functions.matrices[functions.matrix_starts[arc] + old * len(soft) :]
        after = functions.matrices[functions.matrix_starts[arc] + new * len(soft) :]
        if functions.forbidding[table]:
            weight, given = BREACH * self.weights[table], self.values[other]
            for value in range(len(soft)):
                soft[value] += max(after[value], 0) - max(before[value], 0)
                hard[value] += weight * ((before[value] >> 63) - (after[value] >> 63))
            self.add_breach(table, BREACH * (before[given] < 0), BREACH * (after[given] < 0))
            self.work += 8 + len(soft)
        else:
            for value in range(len(soft)):
                soft[value] += after[value] - before[value]
        self.touched.add(other)
        self.work += 4 + len(soft) // 2

    def shift_clause(self, clause: int, arc: int, before: int, after: int) -> None:
        """The same as to spread it at both sums, but only a clause with at most one true literal matters."""
        functions, scopes = self.functions, self.functions.scopes
        fewest, sign = min(before, after), after - before
        if fewest > 1:
            return
        cost = functions.weights[clause - functions.first_clause]
        scores, amount = (
            (self.soft, cost) if cost < functions.room else (self.hard, BREACH * self.weights[clause])
        )
        for other in range(scopes.starts[clause], scopes.starts[clause + 1]):
            variable, factor = scopes.variable_of[other], functions.factors[other]
            self.work += 5
            if other != arc and (fewest == 0 or self.values[variable] == (factor > 0)):
                scores[functions.value_starts[variable] + 1] += sign * factor * amount
                self.touched.add(variable)
                if fewest:
                    break
        if fewest == 0 and cost >= functions.room:
            self.add_breach(clause, BREACH * after, BREACH * before)

    def move(self, variable: int, value: int) -> None:
        functions, old, start = self.functions, self.values[variable], self.functions.value_starts[variable]
        self.cost += self.soft[start + value] - self.soft[start + old]
        self.values[variable] = value
        for arc in functions.scopes.arcs_of(variable):
            function = functions.scopes.function_of[arc]
            before = self.sums[function]
            after = self.sums[function] = before + functions.factors[arc] * (value - old)
            self.work += 8
            if functions.first_clause <= function < functions.first_row:
                self.shift_clause(function, arc, before, after)
            elif function < functions.first_clause and functions.matrix_starts[arc] >= 0:
                self.shift_matrix(function, arc, old, value)
            else:
                weight = self.weights[function]
                self.spread(function, before, arc, -1, -weight)
                self.spread(function, after, arc, 1, weight)
                breach = functions.charge(function, before)[1]
                self.add_breach(function, breach, functions.charge(function, after)[1])
        self.touched.add(variable)

    def add_weight(self, function: int, amount: int) -> None:
        self.weights[function] += amount
        self.penalty += amount * self.functions.charge(function, self.sums[function])[1]
        self.spread(function, self.sums[function], -1, 0, amount)
