"""The value of an expression on every assignment of its few variables at once."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core.model.expressions import Automaton, Call, Expr, Lookup, Op, SeqCard, Var, calls_in
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.variables import Variables

Grid = NDArray[Any]
"""One axis a variable, of length 1 where the variable does not matter."""


class Grids:
    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self.intervals = Intervals(variables)

    def evaluate(self, expr: Expr, scope: Sequence[int]) -> Grid:
        """Flat, with the last variable fastest. In Python's integers if 64 bits might not do."""
        calls = list(calls_in([expr]))
        kind = np.int64 if self._fits(expr, calls) else object
        ones = [1] * (len(scope) + 1)
        grids: dict[Expr, Grid] = {}
        for axis, variable in enumerate(scope):
            numbers = np.array(self._variables.domain(variable).numbers, kind)
            grids[Var(variable)] = numbers.reshape(-1, *ones[axis + 1 :])

        def grid(arg: Expr) -> Grid:
            return np.array([arg], kind) if isinstance(arg, int) else grids[arg]

        for call in calls:
            result = np.atleast_1d(_apply(call, [grid(arg) for arg in call.args]))
            grids[call] = (result.astype(np.int64) if result.dtype == bool else result).astype(
                kind, copy=False
            )
        return np.broadcast_to(grid(expr), (*self._variables.sizes[list(scope)], 1)).ravel()

    def _fits(self, expr: Expr, calls: list[Call]) -> bool:
        def size(expr: Expr) -> int:
            low, high = self.intervals[expr]
            return max(-low, high, 1)

        largest = size(expr)
        for call in calls:
            factors = call.data if call.op is Op.SUM else [1] * len(call.args)
            largest = max(
                largest, sum(max(abs(k), 1) * size(a) for k, a in zip(factors, call.args, strict=True))
            )
        return largest < 2**62


def _apply(call: Call, args: list[Grid]) -> Any:
    match call.op:
        case Op.SUM:
            return sum(factor * arg for factor, arg in zip(call.data, args, strict=True))
        case Op.MUL:
            return args[0] * args[1]
        case Op.DIV | Op.MOD:
            divide = np.floor_divide if call.op is Op.DIV else np.remainder
            return np.where(args[1] == 0, 0, divide(args[0], np.where(args[1] == 0, 1, args[1])))
        case Op.ABS:
            return abs(args[0])
        case Op.MIN | Op.MAX:
            return reduce(np.minimum if call.op is Op.MIN else np.maximum, args)
        case Op.EQ:
            return args[0] == args[1]
        case Op.LE:
            return args[0] <= args[1]
        case Op.NOT:
            return args[0] == 0
        case Op.AND:
            return _all([arg != 0 for arg in args])
        case Op.OR:
            return ~_all([arg == 0 for arg in args])
        case Op.IF:
            return np.where(args[0] != 0, args[1], args[2])
        case Op.ELEMENT:
            return sum(np.where(args[0] == place, item, 0) for place, item in enumerate(args[1:]))
        case Op.LOOKUP:
            return _look_up(call.data, args)
        case Op.ALL_DIFFERENT:
            return _all([one != other for one, other in combinations(args, 2)])
        case Op.CUMULATIVE:
            return _fits(args[0], list(zip(args[1::3], args[2::3], args[3::3], strict=True)))
        case Op.REGULAR:
            return _accepts(call.data, args)
        case Op.AT_MOST_SEQ_CARD:
            return _spaced(call.data, [arg != 0 for arg in args])


def _all(truths: list[Any]) -> Grid:
    return reduce(np.logical_and, truths, np.ones(1, bool))


def _look_up(lookup: Lookup, args: list[Grid]) -> Grid:
    entries, default = lookup
    patterns = {tuple(value is None for value in key) for key in entries if None in key}

    def result(values: tuple[int, ...]) -> int:
        key: tuple[int | None, ...] = values
        for pattern in patterns:
            if key not in entries:
                key = tuple(None if wild else value for wild, value in zip(pattern, values, strict=True))
        return entries.get(key, default)

    grids = np.broadcast_arrays(np.zeros(1), *args)
    rows = zip(*(grid.ravel().tolist() for grid in grids), strict=True)
    return np.array([result(row[1:]) for row in rows], object).reshape(grids[0].shape)


def _fits(capacity: Grid, tasks: list[tuple[Grid, Grid, Grid]]) -> Grid:
    def load(time: Grid) -> Any:
        return sum(
            np.where((start <= time) & (time < start + duration) & (demand > 0), demand, 0)
            for start, duration, demand in tasks
        )

    return _all([capacity >= 0, *(load(start) <= capacity for start, _, _ in tasks)])


def _accepts(automaton: Automaton, word: list[Grid]) -> Grid:
    reached = {automaton.start: np.ones(1, bool)}
    for letter in word:
        before, reached = reached, {}
        for source, symbol, target in automaton.transitions:
            if source in before:
                reached[target] = reached.get(target, False) | (before[source] & (letter == symbol))
    return ~_all([~truth for state, truth in reached.items() if state in automaton.accepting])


def _spaced(rule: SeqCard, flags: list[Grid]) -> Grid:
    windows = (flags[start : start + rule.window] for start in range(len(flags) - rule.window + 1))
    return _all([sum(flags) == rule.total, *(sum(window) <= rule.most for window in windows)])
