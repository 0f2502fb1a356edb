"""From a model of tables, clauses and rows, or from a Formula, to a Network."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, exact_sum, starts_of
from wcsp_core.encodings.formula import Formula
from wcsp_core.errors import LimitError
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.network.merging import Merger
from wcsp_core.network.network import Network
from wcsp_core.network.table_kernels import charge
from wcsp_core.network.tidy import join_clauses, select_clauses, tidy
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


def network_of_formula(formula: Formula, model: Model, stop: Stop) -> Network:
    """A network with the Booleans of the model's formula as its variables."""
    hard = Clauses(formula.clauses, np.full(len(formula.clauses), HARD))
    units = Ragged(np.arange(len(formula.cost_literals) + 1), -formula.cost_literals)
    clauses = join_clauses(hard, Clauses(units, formula.cost_weights))
    variables = Variables(np.full(max(formula.size, 1), 2, np.int32))
    top = cost_interval(model)[1] + 1
    boolean = Model(variables, clauses=clauses, rows=formula.rows, constant=formula.constant, top=top)

    def reduce(assignment: Ints) -> Ints:
        literals, values = formula.reduce(assignment), np.full(len(variables), -1, np.int32)
        values[np.abs(literals) - 1] = literals > 0
        return values

    return replace(
        network_of(boolean, stop), restore=lambda values: formula.restore(values == 1), reduce=reduce
    )


def _soft_sum(weights: Longs) -> int:
    return exact_sum(weights[weights != HARD])


def _capped(weights: Longs, cap: int) -> Longs:
    return np.where(weights >= cap, HARD, weights)


def _unchanged(values: Ints) -> Ints:
    return values
