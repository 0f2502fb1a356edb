"""The normal form of clauses and rows that both the Network and the Formula promise."""

import numpy as np

from wcsp_core.arrays import Flags, Longs, Ragged, starts_of
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Clauses, Rows
from wcsp_core.network.boolean_kernels import tidy_clauses, tidy_rows


def tidy(clauses: Clauses, rows: Rows, size: int) -> tuple[Clauses, Rows]:
    """The same costs over `size` variables, with no variable repeated and nothing that never charges.

    Coefficients are positive, and a bound that cannot be broken is NO_LOWER or NO_UPPER. A row that says
    what a clause says becomes that clause, and so the empty clause if it can never hold.
    """
    if len(clauses):
        clauses = _tidy_clauses(clauses, size)
    if not len(rows):
        return clauses, rows
    rows, is_clause = _tidy_rows(rows, size)
    charges = (rows.weights > 0) & (is_clause | (rows.lower != NO_LOWER) | (rows.upper != NO_UPPER))
    moved = Clauses(rows.literals.select(charges & is_clause), rows.weights[charges & is_clause])
    return join_clauses(clauses, moved), select_rows(rows, charges & ~is_clause)


def select_clauses(clauses: Clauses, chosen: Flags) -> Clauses:
    if chosen.all():
        return Clauses(clauses.literals, clauses.weights)
    return Clauses(clauses.literals.select(chosen), clauses.weights[chosen])


def select_rows(rows: Rows, chosen: Flags | Longs) -> Rows:
    coefficients = rows.coefficients[rows.literals.positions(chosen)]
    return Rows(
        rows.literals.select(chosen),
        coefficients,
        rows.lower[chosen],
        rows.upper[chosen],
        rows.weights[chosen],
    )


def join_clauses(*parts: Clauses) -> Clauses:
    return Clauses(
        Ragged.join(part.literals for part in parts), np.concatenate([part.weights for part in parts])
    )


def join_rows(*parts: Rows) -> Rows:
    return Rows(
        Ragged.join(part.literals for part in parts),
        np.concatenate([part.coefficients for part in parts]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        np.concatenate([part.weights for part in parts]),
    )


def _tidy_clauses(clauses: Clauses, size: int) -> Clauses:
    literals, lengths = clauses.literals.items.copy(), np.empty(len(clauses), np.int64)
    end = tidy_clauses(clauses.literals.starts, literals, lengths, np.zeros(size + 1, np.int32))
    kept = lengths >= 0
    clauses = Clauses(Ragged(starts_of(lengths[kept]), literals[:end]), clauses.weights[kept])
    return select_clauses(clauses, clauses.weights > 0)


def _tidy_rows(rows: Rows, size: int) -> tuple[Rows, Flags]:
    literals, coefficients = rows.literals.items.copy(), rows.coefficients.copy()
    bounds = np.column_stack((rows.lower, rows.upper))
    lengths, is_clause = np.empty(len(rows), np.int64), np.empty(len(rows), bool)
    net = np.zeros(size + 1, np.int64)
    end = tidy_rows(rows.literals.starts, literals, coefficients, bounds, lengths, is_clause, net)
    packed = Ragged(starts_of(lengths), literals[:end])
    return Rows(packed, coefficients[:end], bounds[:, 0], bounds[:, 1], rows.weights), is_clause
