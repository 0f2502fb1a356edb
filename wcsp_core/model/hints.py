"""What is wrong with a hint."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Ragged
from wcsp_core.model.batches import Batch, Parts, pieces_of
from wcsp_core.model.checker import charges
from wcsp_core.model.expressions import Constraint, Var, calls_in
from wcsp_core.model.model import Model

_MOST_SHOWN, _LONGEST_NAME = 3, 80


def hint_warnings(model: Model, hint: Ints) -> list[str]:
    """Of a partial hint, only the constraints whose variables it all gives are judged."""
    if (missing := hint < 0).any():
        model = _settled_part(model, missing)
    charged = charges(model, np.maximum(hint, 0))
    broken = list(dict.fromkeys(name for name, cost in charged if cost is None and name))
    if not broken:
        return []
    shown = ", ".join(repr(name[:_LONGEST_NAME]) for name in broken[:_MOST_SHOWN])
    more = f" and {len(broken) - _MOST_SHOWN} more" if len(broken) > _MOST_SHOWN else ""
    what = "hard constraints" if len(broken) > 1 else "hard constraint"
    return [f"The hint breaks the {what} {shown}{more}, so it is only a place to start from."]


def _settled_part(model: Model, missing: Flags) -> Model:
    """The other parts weigh nothing or, being tables, have no name."""

    def settled(literals: Ragged) -> Flags:
        return np.equal(literals.sums(missing[np.abs(literals.items) - 1]), 0)

    tables, clauses, rows = model.tables, model.clauses, model.rows
    names = [""] * len(tables)
    for at in np.flatnonzero(tables.scopes.sums(missing[tables.scopes.items]) == 0).tolist():
        names[at] = tables.names[at] if tables.names else f"function {at + 1}"
    return Model(
        model.variables,
        replace(tables, names=names),
        replace(clauses, weights=clauses.weights * settled(clauses.literals)),
        replace(rows, weights=rows.weights * settled(rows.literals)),
        Parts(*_settled_constraints(model.constraints, missing)),
    )


def _settled_constraints(constraints: Sequence[Constraint], missing: Flags) -> Iterator[Sequence[Constraint]]:
    for piece in pieces_of(constraints):
        if isinstance(piece, Batch):
            settled = ~missing[piece.arguments[:, piece.is_variable]].any(axis=1)
            yield replace(piece, weights=piece.weights * settled)
            continue
        hard = [part for part in piece if part.weight == HARD]
        unsettled: set[object] = {Var(x) for x in np.flatnonzero(missing).tolist()} if hard else set()
        for call in calls_in(part.expr for part in hard):
            if not unsettled.isdisjoint(call.args):
                unsettled.add(call)
        yield [part for part in hard if part.expr not in unsettled]
