"""A model in which each part forbids something only while a new two-valued variable, its switch, is on."""

from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import HARD, Ints, Ragged, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.explanation.parts import Parts, forbidding
from wcsp_core.model import terms
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Clauses, Rows
from wcsp_core.model.expressions import Call, Constraint, Lookup, Op, Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.network.tidy import select_rows
from wcsp_core.running.stop import Stop

_MOST_TUPLES = 5_000_000


def switched(parts: Parts, chosen: Sequence[int], stop: Stop) -> Model:
    """`chosen` are all the parts that forbid something. Their switches follow the model's variables."""
    model, variables = parts.model, parts.model.variables
    switch = np.zeros(parts.count, np.int32)
    switch[np.array(chosen, np.int64)] = len(variables) + np.arange(len(chosen))
    constraints = [
        Constraint(constraint.name, terms.implies(Var(own), constraint.expr))
        for constraint, own in zip(model.constraints, switch[parts.constraints].tolist(), strict=True)
        if constraint.weight == HARD
    ]
    tables, hard = [], forbidding(model.tables)
    if model.tables.counts[hard].sum() > _MOST_TUPLES:
        raise LimitError("the tables are too large to copy")
    for index in np.flatnonzero(hard).tolist():
        stop.check()
        table, own = model.tables[index], int(switch[parts.tables[index]])
        if table.default == HARD:
            constraints.append(Constraint("", terms.implies(Var(own), _allowed(table, variables))))
        else:
            tables.append(_table(table, own))
    hard = model.clauses.weights == HARD
    clauses = model.clauses.literals.select(hard)
    clauses = _extended(clauses, -1 - switch[parts.clauses[hard]])
    hard = model.rows.weights == HARD
    domains = variables.domains and [*variables.domains, *[Domain(range(2))] * len(chosen)]
    return Model(
        Variables(np.append(variables.sizes, np.full(len(chosen), 2, np.int32)), None, domains or None),
        Tables.of(tables),
        Clauses(clauses, np.full(len(clauses), HARD)),
        _rows(select_rows(model.rows, hard), switch[parts.rows[hard]]),
        constraints,
    )


def _allowed(table: Table, variables: Variables) -> Call:
    assert table.tuples is not None
    scope = table.scope.tolist()
    numbers = [variables.domain(variable).numbers for variable in scope]
    rows = table.tuples[table.costs != HARD].tolist()
    keys = (tuple(each[value] for each, value in zip(numbers, row, strict=True)) for row in rows)
    return Call(Op.LOOKUP, tuple(map(Var, scope)), Lookup(dict.fromkeys(keys, 1), 0))


def _table(table: Table, switch: int) -> Table:
    scope, costs = np.append(table.scope, np.int32(switch)), HARD * (table.costs == HARD)
    if table.tuples is None:
        return Table(scope, np.column_stack((np.zeros_like(costs), costs)).ravel())
    return Table(scope, costs, np.column_stack((table.tuples, np.ones(len(costs), np.int32))))


def _extended(lists: Ragged, last: Ints) -> Ragged:
    return Ragged(starts_of(lists.lengths + 1), np.insert(lists.items, lists.starts[1:], last))


def _rows(rows: Rows, switches: Ints) -> Rows:
    """Each side of a row becomes a row, with a term that meets it when the switch is off."""
    if len(rows.coefficients) and np.abs(rows.coefficients).astype(float).sum() > 2**60:
        raise LimitError("the rows have no room for a switch")
    least, most = (rows.literals.sums(extreme(rows.coefficients, 0)) for extreme in (np.minimum, np.maximum))
    lower, upper = np.clip(rows.lower, least, most + 1), np.clip(rows.upper, least - 1, most)
    literals = _extended(rows.literals, -1 - switches)
    slacks = np.stack((lower - least, upper - most))
    both = Rows(
        Ragged.join([literals, literals]),
        np.concatenate([np.insert(rows.coefficients, rows.literals.starts[1:], slack) for slack in slacks]),
        np.append(lower, np.full(len(rows), NO_LOWER)),
        np.append(np.full(len(rows), NO_UPPER), upper),
        np.full(2 * len(rows), HARD),
    )
    return select_rows(both, slacks.ravel() != 0)
