"""Max-CSP: count the violated constraints, whatever they weigh."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.model.batches import Batch, Parts, pieces_of
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.expressions import Constraint, Expr
from wcsp_core.model.model import Model
from wcsp_core.model.names import ObjectiveName, SharedName
from wcsp_core.model.tables import Tables
from wcsp_core.model.terms import all_of, compare


def as_max_csp(model: Model) -> Model:
    """Each constraint costs 1 where it forbids or charges something. The objective and `top` are dropped."""
    return Model(
        model.variables,
        _tables(model.tables),
        _clauses(model.clauses),
        replace(model.rows, weights=np.ones_like(model.rows.weights)),
        _constraints(model),
        read_seconds=model.read_seconds,
        warnings=model.warnings,
    )


def _tables(tables: Tables) -> Tables:
    def violated(costs: Longs) -> Longs:
        # Nearly every probability charges something, so there only the impossible counts.
        return (costs > 0 if tables.real_costs is None else costs == HARD).astype(np.int64)

    return replace(tables, costs=violated(tables.costs), defaults=violated(tables.defaults), real_costs=None)


def _clauses(clauses: Clauses) -> Clauses:
    weights = np.ones_like(clauses.weights)
    if clauses.names:
        for at in np.flatnonzero((clauses.literals.lengths == 1) & (clauses.weights != HARD)).tolist():
            weights[at] = not isinstance(clauses.names[at], ObjectiveName)
    return replace(clauses, weights=weights)


def _constraints(model: Model) -> Parts[Constraint]:
    """The sides of one function count once."""
    sides: dict[int, tuple[str, list[Expr]]] = {}
    constraints: Parts[Constraint] = Parts()

    def add(name: str, test: Expr) -> None:
        if not isinstance(name, SharedName):
            constraints.append(Constraint(name, test, 1))
        elif not isinstance(name, ObjectiveName):
            sides.setdefault(id(name), (name, []))[1].append(test)

    for piece in pieces_of(model.constraints):
        if isinstance(piece, Batch) and not isinstance(piece.name(0), SharedName):
            constraints.extend(replace(piece, weights=np.ones_like(piece.weights)))
        else:
            for constraint in piece:
                add(constraint.name, constraint.expr)
    for penalty in model.penalties:
        add(penalty.name, compare(penalty.expr, "<=", 0))
    constraints.extend(Constraint(name, all_of(tests), 1) for name, tests in sides.values())
    return constraints
