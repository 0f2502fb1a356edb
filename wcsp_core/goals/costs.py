"""A model's costs, taken as a whole: in finer units, or under a ceiling that is a hard constraint."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.errors import LimitError
from wcsp_core.model import terms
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

    tables = model.tables
    return replace(
        model,
        tables=replace(tables, costs=scaled(tables.costs), defaults=scaled(tables.defaults)),
        clauses=replace(model.clauses, weights=scaled(model.clauses.weights)),
        rows=replace(model.rows, weights=scaled(model.rows.weights)),
        constraints=[
            part if part.weight == HARD else replace(part, weight=fitting(part.weight * factor))
            for part in model.constraints
        ],
        penalties=[replace(part, expr=terms.times(factor, part.expr)) for part in model.penalties],
        constant=model.constant * factor,
        top=None if model.top is None else model.top * factor,
        units=replace(model.units, decimals=decimals),
    )


def ceiling(model: Model, most: int, name: str) -> list[Constraint]:
    """Hard constraints that hold when the model charges at most `most`, what it forbids aside."""
    wishes, amounts = list(_wishes(model)), list(_amounts(model))
    intervals = Intervals(model.variables)
    slack = most - model.constant - sum(intervals[amount][0] for amount in amounts)
    # Each part that no solution can afford is stated alone, which every engine takes better than a sum.
    hard = [test for weight, test in wishes if weight > slack]
    if slack == 0:
        hard += [terms.compare(amount, "<=", intervals[amount][0]) for amount in amounts]
    else:
        broken = [(weight, terms.negation(test)) for weight, test in wishes if weight <= slack]
        charged = terms.weighted_sum([*broken, *((1, amount) for amount in amounts)])
        hard.append(terms.compare(charged, "<=", most - model.constant))
    return [Constraint(name, test) for test in hard]


def _wishes(model: Model) -> Iterator[tuple[int, Expr]]:
    """Each weight, with the condition that avoids it."""
    yield from ((part.weight, part.expr) for part in model.constraints if 0 < part.weight < HARD)
    clauses, rows = model.clauses, model.rows
    for at in np.flatnonzero((clauses.weights > 0) & (clauses.weights < HARD)).tolist():
        yield int(clauses.weights[at]), terms.any_of(_truths(clauses.literals[at], model.variables))
    for at in np.flatnonzero((rows.weights > 0) & (rows.weights < HARD)).tolist():
        coefficients = rows.coefficients[rows.literals.starts[at] : rows.literals.starts[at + 1]].tolist()
        total = terms.weighted_sum(
            zip(coefficients, _truths(rows.literals[at], model.variables), strict=True)
        )
        sides = ((">=", int(rows.lower[at]), NO_LOWER), ("<=", int(rows.upper[at]), NO_UPPER))
        tests = (terms.compare(total, relation, limit) for relation, limit, none in sides if limit != none)
        yield int(rows.weights[at]), terms.all_of(tests)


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
    return replace(free, constraints=[*model.constraints, *ceiling(model, model.top - 1, TOP)])
