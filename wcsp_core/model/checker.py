"""Prices assignments on the user's own model. It shares no code with lowering or the engines."""

import math
from collections.abc import Iterator, Sequence
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from api_schemas.result import Cost
from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, exact_sum, no_longs
from wcsp_core.model.batches import Batch, Part, PenaltyBatch, pieces_of
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.model import Model
from wcsp_core.model.program import Program
from wcsp_core.model.table_lookup import find_entries

_PROGRAMS: WeakKeyDictionary[Model, Program] = WeakKeyDictionary()


def price(model: Model, values: Ints) -> int | None:
    """The integer cost of a complete assignment, or None if it is no solution."""
    if len(values) != len(model.variables) or ((values < 0) | (values >= model.variables.sizes)).any():
        return None
    bulk = np.concatenate([costs(model, values) for costs in (_table_costs, _clause_costs, _row_costs)])
    broken, penalties = _expression_costs(model, values)
    if HARD in bulk or HARD in broken:
        return None
    cost = model.constant + exact_sum(bulk) + exact_sum(broken) + _total(penalties)
    return cost if model.top is None or cost < model.top else None


def user_cost(model: Model, values: Ints, cost: int) -> Cost:
    """The price of a solution in the user's units; from the file's own numbers where ours are rounded."""
    if model.tables.real_costs is None:
        return model.units.show(cost)
    return math.fsum(model.tables.real_costs[_entries(model, values)].tolist()) + 0.0


def charges(model: Model, values: Ints) -> Iterator[tuple[str, int | None]]:
    """Each part of the model that charges something, by name. None stands for a broken hard part."""
    for kind, names, costs in (
        ("function", model.tables.names, _table_costs(model, values)),
        ("clause", model.clauses.names, _clause_costs(model, values)),
        ("row", model.rows.names, _row_costs(model, values)),
    ):
        for index in np.flatnonzero(costs).tolist():
            name = names[index] if names else f"{kind} {index + 1}"
            yield name, None if costs[index] == HARD else int(costs[index])
    broken, penalties = _expression_costs(model, values)
    for name, cost in _named(model.constraints, broken):
        yield name, None if cost == HARD else cost
    yield from _named(model.penalties, penalties)


def _named(parts: Sequence[Part], costs: Longs) -> Iterator[tuple[str, int]]:
    for piece in pieces_of(parts):
        own, costs = costs[: len(piece)], costs[len(piece) :]
        if isinstance(piece, PenaltyBatch) and isinstance(piece.names, str):  # the terms of one sum
            yield from [(piece.names, _total(own))] if _total(own) else []
            continue
        for row in np.flatnonzero(own).tolist():
            yield piece.name(row) if isinstance(piece, Batch) else piece[row].name, int(own[row])


def _total(costs: Longs) -> int:
    return int(costs.sum()) if costs.dtype == object else exact_sum(costs)


def _entries(model: Model, values: Ints) -> Longs:
    tables, entries = model.tables, np.empty(len(model.tables), np.int64)
    find_entries(
        tables.scopes.starts,
        values[tables.scopes.items].astype(np.int32, copy=False),
        model.variables.sizes[tables.scopes.items],
        tables.counts,
        tables.tuple_starts,
        tables.tuples,
        entries,
    )
    return np.where(entries < 0, -1, entries + tables.cost_starts)


def _table_costs(model: Model, values: Ints) -> Longs:
    if not len(model.tables):
        return model.tables.defaults
    entries, costs = _entries(model, values), model.tables.defaults.copy()
    costs[entries >= 0] = model.tables.costs[entries[entries >= 0]]
    return costs


def _truths(literals: Ragged, values: Ints) -> Flags:
    truths: Flags = values[np.abs(literals.items) - 1] == (literals.items > 0)
    return truths


def _sums(literals: Ragged, terms: Longs | Flags) -> Longs:
    # The running sum may wrap around, but each difference fits and so is exact.
    running = np.concatenate(([0], np.cumsum(terms, dtype=np.int64)))
    return np.diff(running[literals.starts])


def _clause_costs(model: Model, values: Ints) -> Longs:
    clauses = model.clauses
    if not len(clauses):
        return clauses.weights
    return np.where(_sums(clauses.literals, _truths(clauses.literals, values)) > 0, 0, clauses.weights)


def _row_costs(model: Model, values: Ints) -> Longs:
    rows = model.rows
    if not len(rows):
        return rows.weights
    sums = _sums(rows.literals, rows.coefficients * _truths(rows.literals, values))
    return np.where((rows.lower <= sums) & (sums <= rows.upper), 0, rows.weights)


def _expression_costs(model: Model, values: Ints) -> tuple[Longs, Longs]:
    """What each constraint and each penalty charges. Penalties that may not fit are Python's integers."""
    if not model.constraints and not model.penalties:
        return no_longs(), no_longs()
    if (program := _PROGRAMS.get(model)) is None:
        program = _PROGRAMS[model] = Program(model)
    if (results := program.run(values)) is None:
        numbers = [
            model.variables.domain(variable).numbers[at] for variable, at in enumerate(values.tolist())
        ]
        roots = [part.expr for piece in pieces_of(model.constraints, model.penalties) for part in piece]
        results = cast(Longs, np.array(evaluate(roots, numbers), object))
    count = len(model.constraints)
    return np.where(results[:count] == 0, program.weights, 0), results[count:]
