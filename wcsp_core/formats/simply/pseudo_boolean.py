"""Linear constraints over 0-1 variables become rows, as in the paper. Rows are lowered in bulk."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Ragged
from wcsp_core.model.batches import Batch, pieces_of
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Rows
from wcsp_core.model.expressions import Call, Expr, Op, Var
from wcsp_core.model.model import Model

_LARGEST_SUM = 2**60


class _Row(NamedTuple):
    terms: dict[int, int]
    """Each literal's coefficient."""
    lower: int
    upper: int


def with_rows(model: Model) -> Model:
    domains = model.variables.domains or ()
    if any(isinstance(piece, Batch) for piece in pieces_of(model.constraints)):
        return model
    binary = [domain.numbers == range(2) for domain in domains]
    found = [(constraint, _row(constraint.expr, binary)) for constraint in model.constraints]
    linear = [(constraint, row) for constraint, row in found if row]
    rows = Rows(
        Ragged.of([list(row.terms) for _, row in linear]),
        np.array([factor for _, row in linear for factor in row.terms.values()], np.int64),
        np.array([row.lower for _, row in linear], np.int64),
        np.array([row.upper for _, row in linear], np.int64),
        np.array([constraint.weight for constraint, _ in linear], np.int64),
        [constraint.name for constraint, _ in linear],
    )
    return replace(model, rows=rows, constraints=[constraint for constraint, row in found if not row])


def _row(expr: Expr, binary: list[bool]) -> _Row | None:
    negated = False
    if isinstance(expr, Call) and expr.op is Op.NOT:
        negated, expr = True, expr.args[0]
    if not isinstance(expr, Call) or not (expr.op is Op.LE or (expr.op is Op.EQ and not negated)):
        return None
    terms: dict[int, int] = {}
    bound, parts = 0, [(1, expr.args[0]), (-1, expr.args[1])]
    for factor, part in parts:  # which grows as sums are opened
        if isinstance(part, Var) and binary[part.index]:
            terms[part.index + 1] = terms.get(part.index + 1, 0) + factor
        elif isinstance(part, int):
            bound -= factor * part
        elif isinstance(part, Call) and part.op is Op.SUM:
            parts += [(factor * own, arg) for own, arg in zip(part.data, part.args, strict=True)]
        else:
            return None
    if abs(bound) + sum(map(abs, terms.values())) > _LARGEST_SUM:
        return None
    if negated:
        return _Row(terms, bound + 1, NO_UPPER)
    return _Row(terms, bound if expr.op is Op.EQ else NO_LOWER, bound)
