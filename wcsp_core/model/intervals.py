"""Cheap limits on what an expression can be, and on what a whole model can cost."""

import numpy as np

from wcsp_core.arrays import HARD, Longs, exact_sum
from wcsp_core.errors import LimitError
from wcsp_core.model.batches import Batch, column_variables, pieces_of, weights_of
from wcsp_core.model.expressions import Call, Expr, Op, Penalty, Var, calls_in
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.variables import Variables

Interval = tuple[int, int]
MOST_PRODUCT_BITS = 512


class Intervals:
    """`intervals[expr]` is a lowest and a highest value, which need not be reached."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._known: dict[Call, Interval] = {}

    def __getitem__(self, expr: Expr) -> Interval:
        if isinstance(expr, int):
            return expr, expr
        if isinstance(expr, Var):
            numbers = self._variables.domain(expr.index).numbers
            return numbers[0], numbers[-1]
        if expr not in self._known:
            for call in calls_in([expr], skip=self._known):
                self._known[call] = call_interval(call, [self[arg] for arg in call.args])
        return self._known[expr]


def _hull(*numbers: int) -> Interval:
    return min(numbers), max(numbers)


def call_interval(call: Call, args: list[Interval]) -> Interval:
    lows, highs = [low for low, _ in args], [high for _, high in args]
    match call.op:
        case Op.SUM:
            least = most = 0
            for k, (low, high) in zip(call.data, args, strict=True):
                least, most = least + k * (low if k > 0 else high), most + k * (high if k > 0 else low)
            return least, most
        case Op.MUL:
            corners = [left * right for left in args[0] for right in args[1]]
            if max(map(abs, corners)).bit_length() > MOST_PRODUCT_BITS:
                raise LimitError(f"the problem expands to more than {MOST_PRODUCT_BITS} bits in a product")
            return _hull(*corners)
        case Op.DIV:
            divisors = [d for d in (*args[1], -1, 0, 1) if lows[1] <= d <= highs[1]]
            return _hull(*(number // divisor if divisor else 0 for number in args[0] for divisor in divisors))
        case Op.MOD:
            return min(0, lows[1] + 1), max(0, highs[1] - 1)
        case Op.ABS:
            return max(0, lows[0], -highs[0]), max(highs[0], -lows[0])
        case Op.MIN:
            return min(lows), min(highs)
        case Op.MAX:
            return max(lows), max(highs)
        case Op.IF:
            return _hull(*args[1], *args[2])
        case Op.ELEMENT:
            outside = [0] if lows[0] < 0 or highs[0] >= len(args) - 1 else []
            return _hull(*lows[1:], *highs[1:], *outside)
        case Op.LOOKUP:
            return _hull(call.data.default, *call.data.entries.values())
    return 0, 1


def cost_interval(model: Model) -> Interval:
    """No solution costs less than the first or more than the second."""
    lowest, highest = _table_interval(model.tables)
    for weights in (model.clauses.weights, model.rows.weights):
        highest += exact_sum(weights[weights != HARD])
    highest += sum(weight for weight in weights_of(model.constraints) if weight != HARD)
    intervals = Intervals(model.variables)
    for piece in pieces_of(model.penalties):
        for low, high in (
            [_batch_interval(model.variables, piece)]
            if isinstance(piece, Batch)
            else (intervals[penalty.expr] for penalty in piece)
        ):
            lowest, highest = lowest + low, highest + high
    lowest, highest = lowest + model.constant, highest + model.constant
    return lowest, highest if model.top is None else min(highest, model.top - 1)


def _batch_interval(variables: Variables, batch: Batch[Penalty]) -> Interval:
    if not len(batch):
        return 0, 0
    low, high = Intervals(column_variables(variables, batch.arguments, batch.is_variable))[batch.template]
    gains, losses = exact_sum(np.maximum(batch.weights, 0)), exact_sum(np.minimum(batch.weights, 0))
    return gains * low + losses * high, gains * high + losses * low


def _table_interval(tables: Tables) -> Interval:
    if not len(tables):
        return 0, 0
    least = np.where(tables.dense, HARD, tables.defaults)
    most = np.where(least == HARD, -HARD, least)
    listed = tables.counts > 0
    if listed.any():
        starts, counts = tables.cost_starts[listed], tables.counts[listed]
        finite = np.where(tables.costs == HARD, -HARD, tables.costs)
        least[listed] = np.minimum(least[listed], _reduce(np.minimum, tables.costs, starts, counts))
        most[listed] = np.maximum(most[listed], _reduce(np.maximum, finite, starts, counts))
    allowed = least != HARD
    return exact_sum(least[allowed]), exact_sum(most[allowed])


def _reduce(operation: np.ufunc, costs: Longs, starts: Longs, counts: Longs) -> Longs:
    """Over each run. A run that tables share is reduced once."""
    distinct, first, inverse = np.unique(starts, return_index=True, return_inverse=True)
    edges = np.column_stack((distinct, distinct + counts[first])).ravel()
    reduced: Longs = operation.reduceat(costs, edges[:-1] if edges[-1] == len(costs) else edges)
    return reduced[::2][inverse]
