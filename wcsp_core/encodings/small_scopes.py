"""Turns intricate constraints on few values into tables, which propagate far better than their arithmetic."""

import math
from dataclasses import replace

from wcsp_core.arrays import HARD
from wcsp_core.encodings.structure import conjuncts
from wcsp_core.encodings.tabulation import Tabulation
from wcsp_core.model.expressions import Constraint, Expr, Op, Var, calls_in
from wcsp_core.model.model import Model
from wcsp_core.model.terms import negation
from wcsp_core.running.stop import Stop, checked

_INTRICATE = (Op.MUL, Op.DIV, Op.MOD)
_MOST_CALLS, _MOST_VARIABLES = 100, 3
_MOST_TUPLES, _MOST_TUPLES_IN_ALL = 10_000, 2_000_000


def with_small_tables(model: Model, stop: Stop) -> Model:
    calls = checked(calls_in(part.expr for part in model.constraints), stop.check)
    if not any(call.op in _INTRICATE for call in calls):
        return model
    hard = conjuncts(part.expr for part in model.constraints if part.weight == HARD)
    parts = [Constraint("", expr if holds else negation(expr)) for expr, holds in hard]
    small: list[Constraint] = []
    others: list[Constraint] = []
    room = _MOST_TUPLES_IN_ALL
    for part in checked(parts + [part for part in model.constraints if part.weight != HARD], stop.check):
        tuples = _tuples(model, part.expr)
        fits = 0 < tuples <= min(room, _MOST_TUPLES)
        room -= tuples * fits
        (small if fits else others).append(part)
    tabulation = Tabulation(replace(model, constraints=small, penalties=()), stop)
    if tabulation.obstacle is not None:
        return model
    return replace(tabulation.model, constraints=others, penalties=model.penalties)


def _tuples(model: Model, expr: Expr) -> int:
    """The size of its table, or 0 if it is plain or has no small scope."""
    scope: set[int] = set()
    intricate = False
    for count, call in enumerate(calls_in([expr])):
        scope.update(arg.index for arg in call.args if isinstance(arg, Var))
        intricate |= call.op in _INTRICATE
        if count > _MOST_CALLS or len(scope) > _MOST_VARIABLES:
            return 0
    return math.prod(model.variables.sizes[list(scope)].tolist()) if intricate and len(scope) > 1 else 0
