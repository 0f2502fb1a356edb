"""Sparse tables, clauses and rows. Presolve only narrows them, until they are small enough to tabulate."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Ints, Longs, Ragged, starts_of
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Clauses, Rows
from wcsp_core.model.tables import DENSE, Table, Tables
from wcsp_core.network.network import Network
from wcsp_core.network.tidy import select_rows
from wcsp_core.running.stop import Stop


@dataclass(frozen=True, eq=False)
class Renaming:
    """What has become of each variable and value."""

    variables: Ints
    """-1 for a variable that is gone."""
    value_starts: Longs
    values: Ints
    """-1 for a value that is gone. A fixed variable keeps its one value, as 0."""


@dataclass(frozen=True, eq=False)
class Wide:
    tables: list[Table]
    clauses: Rows
    """A clause is a row whose sum must reach 1."""
    rows: Rows

    @classmethod
    def of(cls, network: Network) -> "Wide":
        literals, weights = network.clauses.literals, network.clauses.weights
        ones = np.ones(len(literals.items), np.int64)
        clauses = Rows(literals, ones, np.ones_like(weights), np.full_like(weights, NO_UPPER), weights)
        sparse = np.flatnonzero(~network.tables.dense).tolist()
        return cls([network.tables[index] for index in sparse], clauses, network.rows)

    def __bool__(self) -> bool:
        return bool(self.tables or self.clauses or self.rows)

    def variables(self) -> Ints:
        literals = np.concatenate((self.clauses.literals.items, self.rows.literals.items))
        return np.concatenate([np.abs(literals) - 1, *(table.scope for table in self.tables)])

    def plain_clauses(self) -> Clauses:
        return Clauses(self.clauses.literals, self.clauses.weights)

    def shed(self, sizes: Ints, stop: Stop) -> tuple["Wide", list[Tables]]:
        """What stays wide; and dense tables for the rest, and for the values that wide parts forbid."""
        kept, dense = [], []
        for table in self.tables:
            stop.check()
            shape = sizes[table.scope].tolist()
            if len(shape) <= 2 or math.prod(shape) <= max(tuning.PRESOLVE_SMALL_TABLE, len(table.costs)):
                dense.append(_filled(table, shape))
            else:
                kept.append(table)
                dense += _unsupported(table, shape)
        parts = [Tables.of(dense)] if dense else []
        return Wide(kept, _shed_rows(self.clauses, parts), _shed_rows(self.rows, parts)), parts

    def tabulated(self, sizes: Ints, stop: Stop) -> list[Tables]:
        """Everything as dense tables, however large."""
        dense = []
        for table in self.tables:
            stop.check()
            dense.append(_filled(table, sizes[table.scope].tolist()))
        parts = [Tables.of(dense)] if dense else []
        for rows in (self.clauses, self.rows):
            lengths = rows.literals.lengths
            parts += [
                _tabulated(rows, np.flatnonzero(lengths == each), each) for each in set(lengths.tolist())
            ]
        return parts

    def renamed(self, renaming: Renaming) -> "Wide":
        tables = [_renamed_table(table, renaming) for table in self.tables]
        return Wide(tables, _renamed_rows(self.clauses, renaming), _renamed_rows(self.rows, renaming))


def dense_tables(scopes: Ragged, counts: Longs, costs: Longs) -> Tables:
    return Tables(scopes, counts, starts_of(counts)[:-1], np.full_like(counts, DENSE), 0 * counts, costs)


def _filled(table: Table, shape: list[int]) -> Table:
    assert table.tuples is not None
    costs = np.full(math.prod(shape), table.default, np.int64)
    strides = np.array([math.prod(shape[at + 1 :]) for at in range(len(shape))], np.int64)
    costs[table.tuples @ strides] = table.costs
    return Table(table.scope, costs)


def _unsupported(table: Table, shape: list[int]) -> list[Table]:
    if table.tuples is None or table.default != HARD:
        return []
    allowed = table.tuples[table.costs != HARD]
    supports = (np.bincount(column, minlength=size) for column, size in zip(allowed.T, shape, strict=True))
    return [
        Table(table.scope[at : at + 1], np.where(counts, 0, HARD))
        for at, counts in enumerate(supports)
        if not counts.all()
    ]


def _renamed_table(table: Table, renaming: Renaming) -> Table:
    assert table.tuples is not None
    scope = renaming.variables[table.scope]
    tuples = renaming.values[renaming.value_starts[table.scope] + table.tuples]
    kept = (tuples >= 0).all(axis=1)
    return Table(scope[scope >= 0], table.costs[kept], tuples[kept][:, scope >= 0], table.default)


def _shed_rows(rows: Rows, parts: list[Tables]) -> Rows:
    if not rows:
        return rows
    totals, lengths = rows.literals.sums(rows.coefficients), rows.literals.lengths
    lower, upper = np.maximum(rows.lower, 0), np.minimum(rows.upper, totals)
    matters = ((lower > 0) | (upper < totals)) & (rows.weights > 0)
    lengths = np.where(lower > upper, 0, lengths)
    for length in np.unique(lengths[matters & (lengths <= tuning.PRESOLVE_MOST_LITERALS)]).tolist():
        parts.append(_tabulated(rows, np.flatnonzero(matters & (lengths == length)), length))
    kept = matters & (lengths > tuning.PRESOLVE_MOST_LITERALS)
    owners, literals = rows.literals.owners, rows.literals.items
    hard = (kept & (rows.weights == HARD))[owners]
    needed, barred = rows.coefficients > (totals - lower)[owners], rows.coefficients > upper[owners]
    forced = np.concatenate((literals[hard & needed], -literals[hard & barred]))
    if len(forced):
        costs = np.where(np.equal.outer(forced > 0, [False, True]), 0, HARD).ravel()
        scopes = Ragged(np.arange(len(forced) + 1), np.abs(forced) - 1)
        parts.append(dense_tables(scopes, np.full(len(forced), 2), costs))
    return select_rows(rows, kept)


def _tabulated(rows: Rows, chosen: Longs, length: int) -> Tables:
    """By their first `length` literals, which are all of them unless the row can never hold."""
    places = rows.literals.starts[chosen, None] + np.arange(length)
    literals, sums = rows.literals.items[places], np.zeros((len(chosen), 1 << length), np.int64)
    for at in range(length):
        values = np.arange(1 << length) >> (length - 1 - at) & 1
        sums += rows.coefficients[places[:, at, None]] * (values == (literals[:, at, None] > 0))
    holds = (rows.lower[chosen, None] <= sums) & (sums <= rows.upper[chosen, None])
    scopes = Ragged(length * np.arange(len(chosen) + 1), np.abs(literals.ravel()) - 1)
    costs = np.where(holds, 0, rows.weights[chosen, None]).ravel()
    return dense_tables(scopes, np.full(len(chosen), 1 << length), costs)


def _renamed_rows(rows: Rows, renaming: Renaming) -> Rows:
    if not rows:
        return rows
    literals = rows.literals.items
    olds = np.abs(literals) - 1
    news = renaming.variables[olds] + 1
    true = (news == 0) & (renaming.values[renaming.value_starts[olds] + (literals > 0)] == 0)
    reached, kept = rows.literals.sums(rows.coefficients * true), news > 0
    return replace(
        rows,
        literals=Ragged(starts_of(rows.literals.sums(kept)), (np.sign(literals) * news)[kept]),
        coefficients=rows.coefficients[kept],
        lower=np.where(rows.lower <= reached, NO_LOWER, np.maximum(rows.lower, 0) - reached),
        upper=np.where(rows.upper == NO_UPPER, NO_UPPER, np.maximum(rows.upper, -1) - reached),
    )
