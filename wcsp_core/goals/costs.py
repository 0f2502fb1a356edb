"""A model's costs, taken as a whole: in finer units, or under a ceiling that is a hard constraint."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.errors import LimitError
from wcsp_core.model import terms
from wcsp_core.model.batches import Batch, Parts, pieces_of, selected, weights_of
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER
from wcsp_core.model.expressions import Call, Constraint, Expr, Lookup, Op, Var
from wcsp_core.model.intervals import Intervals, cost_interval
from wcsp_core.model.model import TOP, Model
from wcsp_core.model.tables import Table
from wcsp_core.model.variables import Variables


def fitting(cost: int) -> int:
    if abs(cost) >= HARD:
        raise LimitError("the costs can add up to more than 63 bits")
    return cost


def with_decimals(model: Model, decimals: int) -> Model:
    """The same costs, counted to at least so many decimal places."""
    if decimals <= model.units.decimals:
        return model
    factor = 10 ** (decimals - model.units.decimals)

    def scaled(costs: Longs) -> Longs:
        finite = np.where(costs == HARD, 0, costs)
        fitting(int(np.abs(finite).max(initial=0)) * factor)
        return np.where(costs == HARD, HARD, finite * factor)

    penalties = (
        replace(piece, weights=scaled(piece.weights))
        if isinstance(piece, Batch)
        else [replace(part, expr=terms.times(factor, part.expr)) for part in piece]
        for piece in pieces_of(model.penalties)
    )
    tables = model.tables
    return replace(
        model,
        tables=replace(tables, costs=scaled(tables.costs), defaults=scaled(tables.defaults)),
        clauses=replace(model.clauses, weights=scaled(model.clauses.weights)),
        rows=replace(model.rows, weights=scaled(model.rows.weights)),
        constraints=_reweighed(model.constraints, scaled),
        penalties=Parts(*penalties),
        constant=model.constant * factor,
        top=None if model.top is None else model.top * factor,
        units=replace(model.units, decimals=decimals),
    )


def constraint_weights(constraints: Sequence[Constraint]) -> Longs:
    return np.array(weights_of(constraints), np.int64)


def _reweighed(constraints: Sequence[Constraint], new: Callable[[Longs], Longs]) -> Parts[Constraint]:
    changed = Parts[Constraint]()
    for piece in pieces_of(constraints):
        weights = new(constraint_weights(piece))
        if isinstance(piece, Batch):
            changed.extend(replace(piece, weights=weights))
        else:
            changed.extend(
                replace(part, weight=each) for part, each in zip(piece, weights.tolist(), strict=True)
            )
    return changed


def ceiling(model: Model, most: int, name: str) -> Parts[Constraint]:
    """Hard constraints that hold when the model charges at most `most`, what it forbids aside."""
    wishes, amounts = Parts(model.constraints, _wishes(model)), list(_amounts(model))
    intervals, weights = Intervals(model.variables), constraint_weights(wishes)
    slack = most - model.constant - sum(intervals[amount][0] for amount in amounts)
    soft, dear = (weights > 0) & (weights < HARD), weights > min(max(slack, 0), HARD)
    # Each part that no solution can afford is stated alone, which every engine takes better than a sum.
    hard = _reweighed(selected(wishes, soft & dear), lambda weights: np.full_like(weights, HARD))
    if slack == 0:
        tests = [terms.compare(amount, "<=", intervals[amount][0]) for amount in amounts]
    else:
        broken = [(part.weight, terms.negation(part.expr)) for part in selected(wishes, soft & ~dear)]
        charged = terms.weighted_sum([*broken, *((1, amount) for amount in amounts)])
        tests = [terms.compare(charged, "<=", most - model.constant)]
    return Parts(hard, [Constraint(name, test) for test in tests])


def _wishes(model: Model) -> Iterator[Constraint]:
    """The soft clauses and rows."""
    clauses, rows = model.clauses, model.rows
    for at in np.flatnonzero((clauses.weights > 0) & (clauses.weights < HARD)).tolist():
        test = terms.any_of(_truths(clauses.literals[at], model.variables))
        yield Constraint(TOP, test, int(clauses.weights[at]))
    for at in np.flatnonzero((rows.weights > 0) & (rows.weights < HARD)).tolist():
        coefficients = rows.coefficients[rows.literals.starts[at] : rows.literals.starts[at + 1]].tolist()
        total = terms.weighted_sum(
            zip(coefficients, _truths(rows.literals[at], model.variables), strict=True)
        )
        sides = ((">=", int(rows.lower[at]), NO_LOWER), ("<=", int(rows.upper[at]), NO_UPPER))
        tests = (terms.compare(total, relation, limit) for relation, limit, none in sides if limit != none)
        yield Constraint(TOP, terms.all_of(tests), int(rows.weights[at]))


def _truths(literals: Ints, variables: Variables) -> Iterator[Expr]:
    for literal in literals.tolist():
        number = variables.domain(abs(literal) - 1).numbers[int(literal > 0)]
        yield terms.compare(Var(abs(literal) - 1), "==", number)


def _amounts(model: Model) -> Iterator[Expr]:
    yield from (part.expr for part in model.penalties)
    yield from (_lookup(table, model.variables) for table in model.tables)


def _lookup(table: Table, variables: Variables) -> Expr:
    """A forbidden tuple is given the least cost, since the table itself still forbids it."""
    scope = table.scope.tolist()
    numbers = [variables.domain(variable).numbers for variable in scope]
    rows = product(*map(range, map(len, numbers))) if table.tuples is None else table.tuples.tolist()
    entries: dict[tuple[int | None, ...], int] = {
        tuple(each[at] for each, at in zip(numbers, row, strict=True)): cost
        for row, cost in zip(rows, table.costs.tolist(), strict=True)
        if cost != HARD
    }
    listed_all = table.tuples is None or table.default == HARD
    default = min(entries.values(), default=0) if listed_all else table.default
    if not scope:
        return entries.get((), default)
    entries = {key: cost for key, cost in entries.items() if cost != default}
    return Call(Op.LOOKUP, tuple(map(Var, scope)), Lookup(entries, default)) if entries else default


def without_top(model: Model) -> Model:
    """The same solutions, in a model to which costs can be added that do not count towards its `top`."""
    if model.top is None:
        return model
    free = replace(model, top=None)
    if cost_interval(free)[1] < model.top:
        return free
    limits = [Constraint(TOP, part.expr) for part in ceiling(model, model.top - 1, TOP)]
    return replace(free, constraints=Parts(model.constraints, limits))
