"""Makes a failing case as small as it can while it still fails."""

from dataclasses import replace

import numpy as np

from wcsp_core.model.boolean import NO_LOWER, NO_UPPER
from wcsp_core.model.expressions import Call, Op, Var, calls_in

MOST_TRIES = 1500
_ANY_LENGTH = Op.AND, Op.OR, Op.MIN, Op.MAX, Op.ALL_DIFFERENT, Op.ALL_DIFFERENT_EXCEPT, Op.REGULAR


def shrunk(case, fails):
    """Greedy. After a gain it goes on from the same place, and it ends after a whole round without one."""
    at = misses = 0
    smaller = list(_smaller(case))
    for _ in range(MOST_TRIES):
        if misses >= len(smaller):
            break
        if fails(candidate := smaller[at % len(smaller)]):
            case, smaller, misses = candidate, list(_smaller(candidate)), 0
        else:
            at, misses = at % len(smaller) + 1, misses + 1
    return case


def _smaller(case):
    simpler = {
        "tables": _simpler_tables,
        "clauses": _simpler_clauses,
        "rows": _simpler_rows,
        "constraints": lambda part: ((expr, part[1]) for expr in _simpler_expressions(part[0])),
        "penalties": _simpler_expressions,
    }
    for kind in simpler:
        yield from (replace(case, **{kind: parts}) for parts in _without_one(getattr(case, kind)))
    if case.top is not None:
        yield replace(case, top=None)
    if case.constant:
        yield replace(case, constant=0)
    yield from _fewer_values(case)
    for kind, simplify in simpler.items():
        parts = getattr(case, kind)
        for at, part in enumerate(parts):
            for other in simplify(part):
                yield replace(case, **{kind: [*parts[:at], other, *parts[at + 1 :]]})


def _without_one(items):
    return ([*items[:at], *items[at + 1 :]] for at in range(len(items)))


def _fewer_values(case):
    """Tables and literals speak of value indices, so their variables keep their domains."""
    indexed = {x for table in case.tables for x in table.scope.tolist()}
    indexed |= {abs(literal) - 1 for literals, _ in case.clauses for literal in literals}
    indexed |= {abs(literal) - 1 for row in case.rows for _, literal in row[0]}
    for x, numbers in enumerate(case.domains):
        if x not in indexed and len(numbers) > 1:
            for fewer in numbers[:1], numbers[1:], numbers[:-1]:
                yield replace(case, domains=[*case.domains[:x], fewer, *case.domains[x + 1 :]])
    roots = [*(expr for expr, _ in case.constraints), *case.penalties]
    leaves = [*roots, *(arg for call in calls_in(roots) for arg in call.args)]
    if (last := len(case.domains) - 1) > 0 and last not in indexed and Var(last) not in leaves:
        yield replace(case, domains=case.domains[:-1])


def _simpler_tables(table):
    charged = np.flatnonzero(table.costs)
    for chosen in np.array_split(charged, min(len(charged), 4)) if len(charged) else ():
        costs = table.costs.copy()
        costs[chosen] = 0
        yield replace(table, costs=costs)


def _simpler_clauses(clause):
    literals, weight = clause
    yield from ((fewer, weight) for fewer in _without_one(literals))
    if weight > 1:
        yield literals, 1


def _simpler_rows(row):
    terms, lower, upper, weight = row
    for (coefficient, _), fewer in zip(terms, _without_one(terms), strict=True):
        yield fewer, lower, upper, weight
        sides = (side if side in (NO_LOWER, NO_UPPER) else side - coefficient for side in (lower, upper))
        yield fewer, *sides, weight


def _simpler_expressions(expr):
    if isinstance(expr, Call):
        yield from (*expr.args, 0, 1)
        if expr.op is Op.SUM:
            for args, data in zip(_without_one(expr.args), _without_one(expr.data), strict=True):
                yield Call(Op.SUM, tuple(args), tuple(data))
        elif expr.op in _ANY_LENGTH and len(expr.args) > 1:
            yield from (Call(expr.op, tuple(args), expr.data) for args in _without_one(expr.args))
        for at, arg in enumerate(expr.args):
            for other in _simpler_expressions(arg):
                yield Call(expr.op, (*expr.args[:at], other, *expr.args[at + 1 :]), expr.data)
