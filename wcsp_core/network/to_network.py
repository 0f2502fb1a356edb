"""From a model of tables, clauses and rows to a Network."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, exact_sum, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.model import Model
from wcsp_core.network.merging import Merger
from wcsp_core.network.network import Network
from wcsp_core.network.table_kernels import charge
from wcsp_core.network.tidy import select_clauses, tidy
from wcsp_core.running.stop import Stop


def network_of(model: Model, stop: Stop) -> Network:
    """The model has no expressions. The network has its variables and values, and the same costs."""
    sizes = model.variables.sizes
    merger = Merger(sizes, model.tables)
    clauses, rows = tidy(model.clauses, model.rows, len(sizes))
    constant, spread, infeasible = model.constant + merger.constant, merger.spread, merger.infeasible
    lengths = clauses.literals.lengths
    if len(clauses) or len(rows):
        constant += _soft_sum(clauses.weights[lengths == 0])
        spread += _soft_sum(clauses.weights[lengths > 0]) + _soft_sum(rows.weights)
        infeasible |= HARD in clauses.weights[lengths == 0]

    top = constant if infeasible else constant + spread + 1
    top = top if model.top is None else min(top, model.top)
    if top - constant > HARD:
        raise LimitError("the costs can add up to more than 63 bits")
    cap = max(top - constant, 1)
    unary, tables = merger.merge(cap, stop)
    if len(clauses):
        units = clauses.literals.items[clauses.literals.starts[:-1][lengths == 1]]
        charge(unary, starts_of(sizes)[np.abs(units) - 1] + (units < 0), clauses.weights[lengths == 1], cap)
        clauses = select_clauses(clauses, lengths > 1)
    clauses = Clauses(clauses.literals, _capped(clauses.weights, cap))
    rows = replace(rows, weights=_capped(rows.weights, cap), names=None) if len(rows) else Rows()
    return Network(sizes, unary, tables, clauses, rows, constant, top, _unchanged, _unchanged)


def _soft_sum(weights: Longs) -> int:
    return exact_sum(weights[weights != HARD])


def _capped(weights: Longs, cap: int) -> Longs:
    return np.where(weights >= cap, HARD, weights)


def _unchanged(values: Ints) -> Ints:
    return values
