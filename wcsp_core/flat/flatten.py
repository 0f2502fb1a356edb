"""Model → FlatModel."""

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, exact_sum
from wcsp_core.flat.copies import Copies
from wcsp_core.flat.cost_tables import add_tables
from wcsp_core.flat.counts import merge_counts
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.expressions import Expressions
from wcsp_core.flat.globals import Globals
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, FlatModel, Kind
from wcsp_core.flat.ragged import made, without
from wcsp_core.flat.tidy import finished, tidy
from wcsp_core.model.batches import Batch, pieces_of
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.expressions import Constraint
from wcsp_core.model.model import Model
from wcsp_core.running.stop import Stop, checked, no_collection


def flatten(model: Model, stop: Stop) -> FlatModel:
    """Each solution of the Model has one here of the same cost."""
    with no_collection():
        draft = _draft(model, stop)
    return finished(draft, tidy, merge_counts)


def _draft(model: Model, stop: Stop) -> Draft:
    main = Expressions(out := Globals(), model.variables, stop.check)
    copies = Copies(main, model.variables)
    out.pay(model.constant, (0, 1))
    add_tables(copies, model.tables)
    _add_clauses(copies, model.clauses, len(model.tables))
    _add_rows(copies, model.rows, len(model.tables) + len(model.clauses))
    source = len(model.tables) + len(model.clauses) + len(model.rows)
    for piece in pieces_of(model.constraints, model.penalties):
        if isinstance(piece, Batch):
            copies.add_batch(piece, source)
        else:
            for out.source, part in checked(enumerate(piece, source), stop.check):
                is_penalty = not isinstance(part, Constraint)
                main.post(part.expr, getattr(part, "weight", 1), is_penalty)
        source += len(piece)
    draft = Draft(main.originals.attached(out.build()), stop)
    copies.complete(draft)
    return draft


def _literals(copies: Copies, given: Ragged) -> Ints:
    """The Model's literals say that a variable has its second value."""
    out, originals, variables = copies.main.out, copies.main.originals, np.abs(given.items) - 1
    second = 2 * np.arange(1, len(originals.which) + 1, dtype=np.int32)
    is_odd = np.array([len(values) != 2 or tuple(values) != (0, 1) for values in originals.values], bool)
    for variable in np.unique(variables[is_odd[originals.which[variables]]]).tolist():
        values = originals.values[originals.which[variable]]
        second[variable] = len(values) > 1 and out.equals((2 * variable + 2, 0), values[1])
    return np.asarray(second[variables] ^ (given.items < 0), np.int32)


def _enforcements(copies: Copies, weights: Longs) -> Longs:
    """A soft part has a variable that pays for breaking it."""
    soft, enforcement = weights != HARD, np.full(len(weights), TRUE)
    broken = copies.main.out.variables(int(soft.sum()), 0, 1) + np.arange(soft.sum(), dtype=np.int32)
    copies.charge(broken, weights[soft])
    enforcement[soft] = 2 * broken + 1
    return enforcement


def _add_clauses(copies: Copies, clauses: Clauses, first_source: int) -> None:
    if not len(clauses):
        return
    out, weights, literals = copies.main.out, clauses.weights, _literals(copies, clauses.literals)
    units = (clauses.literals.lengths == 1) & (weights != HARD) & (exact_sum(weights[weights != HARD]) < HARD)
    alone = literals[clauses.literals.starts[:-1][units]]
    copies.charge(alone >> 1, np.where(alone & 1, weights[units], -weights[units]))
    out.pay(exact_sum(weights[units][alone & 1 == 0]), (0, 1))
    dropped = units | (weights == 0)
    enforcement = _enforcements(copies, np.where(dropped, HARD, weights))
    group = made(clauses.literals.lengths, literals, 0, enforcement, first_source + np.arange(len(clauses)))
    out.extend(Kind.CLAUSE, without(group, dropped))


def _add_rows(copies: Copies, rows: Rows, first_source: int) -> None:
    if not len(rows):
        return
    lists, literals, factors = rows.literals, _literals(copies, rows.literals), rows.coefficients
    least, most = lists.sums(np.minimum(factors, 0)), lists.sums(np.maximum(factors, 0))
    shift = lists.sums(factors * (literals & 1))
    lower = np.where(rows.lower <= least, NO_LOWER, np.minimum(rows.lower, most + 1) - shift)
    upper = np.where(rows.upper >= most, NO_UPPER, np.maximum(rows.upper, least - 1) - shift)
    rest = (_enforcements(copies, rows.weights), first_source + np.arange(len(rows)), lower, upper)
    group = made(lists.lengths, literals & ~1, np.where(literals & 1, -factors, factors), *rest)
    copies.main.out.extend(Kind.LINEAR, without(group, rows.weights == 0))
