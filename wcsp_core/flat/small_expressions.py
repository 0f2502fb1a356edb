"""Non-linear expressions over one or two small variables. As tables they propagate fully."""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.model.expressions import Call, Op, Var, calls_in

MOST_CELLS = 2048
_MOST_CALLS = 64
_WORTH = 4
_WEIGHTS = {Op.MOD: 4, Op.MUL: 3, Op.DIV: 3, Op.ABS: 3, Op.MIN: 1, Op.MAX: 1, Op.IF: 1}
"""What a table saves. It is worth one from `_WORTH` on, and a comparison at the root adds 1."""
_FREE = (Op.SUM, Op.EQ, Op.LE, Op.NOT, Op.AND, Op.OR)


def small_scope(call: Call) -> list[int] | None:
    """Its variables, if they are at most two and a table is worth it."""
    scope: list[int] = []
    weight, calls = int(call.op in _FREE), [call]
    for each in calls:
        if len(calls) > _MOST_CALLS or not (each.op in _FREE or each.op in _WEIGHTS):
            return None
        weight += _WEIGHTS.get(each.op, 0) * (each.op is not Op.MUL or int not in map(type, each.args))
        for arg in each.args:
            if type(arg) is Call:
                calls.append(arg)
            elif type(arg) is Var and arg.index not in scope:
                if len(scope) == 2:
                    return None
                scope.append(arg.index)
    return scope if scope and weight >= _WORTH else None


def tabulated(root: Call, columns: Mapping[int, Longs]) -> Longs | None:
    """Its value for each row of its variables' columns. None if a number on the way is not small."""
    known: dict[Call, Longs] = {}
    zeros = np.zeros(len(next(iter(columns.values()))), np.int64)
    for call in calls_in([root]):
        numbers = [*(arg for arg in call.args if isinstance(arg, int)), *(call.data or ())]
        if any(abs(number) >= 2**24 for number in numbers):
            return None
        args = [
            known[arg]
            if isinstance(arg, Call)
            else columns[arg.index]
            if isinstance(arg, Var)
            else zeros + arg
            for arg in call.args
        ]
        if any(np.abs(arg).max() >= 2**31 for arg in args) or len(args) > 100:
            return None
        known[call] = zeros + _apply(call, args)
    return known[root]


def _apply(call: Call, args: list[Longs]) -> Longs:
    match call.op:
        case Op.DIV | Op.MOD:
            operation = np.floor_divide if call.op is Op.DIV else np.mod
            result = operation(args[0], np.where(args[1], args[1], 1)) * (args[1] != 0)
        case Op.SUM:
            result = sum(factor * arg for factor, arg in zip(call.data, args, strict=True))
        case Op.AND | Op.OR:
            result = (np.all if call.op is Op.AND else np.any)(args, axis=0)
        case Op.MIN | Op.MAX:
            result = reduce(np.minimum if call.op is Op.MIN else np.maximum, args)
        case _:
            result = _SIMPLE[call.op](*args)
    return np.asarray(result, np.int64)


_SIMPLE: Mapping[Op, Callable[..., object]] = {
    Op.MUL: np.multiply,
    Op.ABS: np.abs,
    Op.EQ: np.equal,
    Op.LE: np.less_equal,
    Op.NOT: np.logical_not,
    Op.IF: np.where,
}
