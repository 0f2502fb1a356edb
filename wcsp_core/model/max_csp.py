"""Max-CSP: count the violated constraints, whatever they weigh."""

from collections import Counter
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.expressions import Constraint
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.terms import all_of, compare

# The readers' names for an objective, and for its parts where it is stated as soft constraints.
_OBJECTIVE, _OBJECTIVE_TERM = "objective", "objective term "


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
            weights[at] = not clauses.names[at].startswith(_OBJECTIVE_TERM)
    return replace(clauses, weights=weights)


def _constraints(model: Model) -> list[Constraint]:
    """A constraint and a penalty of one name are two sides of one function, which counts once."""
    hard = Counter(part.name for part in model.constraints if part.weight == HARD)
    soft = Counter(part.name for part in model.penalties)
    tests = [(part.name, compare(part.expr, "<=", 0)) for part in model.penalties if part.name != _OBJECTIVE]
    soft_sides = {name: test for name, test in tests if hard[name] == soft[name] == 1}
    constraints = [Constraint(name, test, 1) for name, test in tests if name not in soft_sides]
    for part in model.constraints:
        if part.name in soft_sides and part.weight == HARD:
            constraints.append(Constraint(part.name, all_of([part.expr, soft_sides[part.name]]), 1))
        elif not part.name.startswith(_OBJECTIVE_TERM) and not (part.name == _OBJECTIVE and soft[_OBJECTIVE]):
            constraints.append(Constraint(part.name, part.expr, 1))
    return constraints
