"""Where a constraint is broken: the variables whose change could bring it closer to holding."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress

import numpy as np

from wcsp_core.arrays import Flags
from wcsp_core.model.batches import names_of, selected
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Automaton, Call, Expr, Op, Var, calls_in
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.model import Model

UP, DOWN, EITHER = 1, -1, 0
Push = tuple[Expr, int]
"""An expression, and the way in which it should move."""


def culprits(model: Model, numbers: Sequence[int], names: Sequence[str]) -> Mapping[str, set[int]]:
    """For each of the named parts, which are violated."""
    found: dict[str, set[int]] = {name: set() for name in names}

    def wanted(own_names: Sequence[str]) -> Flags:
        return np.fromiter((name in found for name in own_names), bool, len(own_names))

    for at in np.flatnonzero(wanted(model.tables.names or ())).tolist():
        found[(model.tables.names or ())[at]].update(model.tables.scopes[at].tolist())
    rules = list(selected(model.constraints, wanted(names_of(model.constraints))))
    penalties = list(selected(model.penalties, wanted(names_of(model.penalties))))
    blame = _Blame(model, [part.expr for part in rules] + [part.expr for part in penalties], numbers)
    for rule in rules:
        if not blame.value(rule.expr):
            found[rule.name] |= blame.variables(rule.expr, UP)
    for penalty in penalties:
        found[penalty.name] |= blame.variables(penalty.expr, DOWN)
    return found


class _Blame:
    def __init__(self, model: Model, roots: list[Expr], numbers: Sequence[int]) -> None:
        calls = list(calls_in(roots))
        self._known = dict(zip(calls, evaluate(calls, numbers), strict=True))
        self._numbers, self._intervals = numbers, Intervals(model.variables)

    def value(self, expr: Expr) -> int:
        if isinstance(expr, Call):
            return self._known[expr]
        return self._numbers[expr.index] if isinstance(expr, Var) else expr

    def variables(self, root: Expr, way: int) -> set[int]:
        found, stack, seen = set(), [(root, way)], set[Push]()
        while stack:
            expr, way = push = stack.pop()
            low, high = self._intervals[expr]
            if push in seen or low == high or (way and self.value(expr) == (high if way == UP else low)):
                continue
            seen.add(push)
            if isinstance(expr, Var):
                found.add(expr.index)
            elif isinstance(expr, Call):
                stack += self._pushes(expr, way)
        return found

    def _pushes(self, call: Call, way: int) -> Iterator[Push]:
        args, now = call.args, [self.value(arg) for arg in call.args]
        ways, chosen = [EITHER] * len(args), [True] * len(args)
        match call.op:
            case Op.SUM:
                ways, chosen = [way * _sign(factor) for factor in call.data], list(map(bool, call.data))
            case Op.MUL:
                ways = [way * _sign(now[1]), way * _sign(now[0])]
            case Op.ABS:
                ways = [way * _sign(now[0])]
            case Op.MIN | Op.MAX:
                ways = [way] * len(args)
                if way == (DOWN if call.op is Op.MAX else UP):
                    chosen = [each == self.value(call) for each in now]
            case Op.NOT | Op.AND | Op.OR if min(now, default=0) >= 0:
                ways = [-way if call.op is Op.NOT else way] * len(args)
            case Op.LE:
                ways = [-way, way]
            case Op.EQ if way == UP:
                ways = [_sign(now[1] - now[0]), _sign(now[0] - now[1])]
            case Op.IF:
                ways, chosen = [DOWN if now[0] else UP, way, way], [True, bool(now[0]), not now[0]]
            case Op.ELEMENT:
                ways, chosen = (
                    [EITHER] + [way] * len(args[1:]),
                    [at in (0, now[0] + 1) for at in range(len(args))],
                )
            case Op.ALL_DIFFERENT | Op.ALL_DIFFERENT_EXCEPT if way == UP:
                counts = Counter(now)
                chosen = [counts[each] > 1 and each != call.data for each in now]
            case Op.REGULAR if way == UP and (stuck := _stuck_at(call.data, now)) is not None:
                chosen = [at in (stuck - 1, stuck) for at in range(len(args))]
        return compress(zip(args, ways, strict=True), chosen)


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)


def _stuck_at(automaton: Automaton, word: list[int]) -> int | None:
    """The first letter for which there is no move."""
    states = {automaton.start}
    for at, letter in enumerate(word):
        states = {to for state, symbol, to in automaton.transitions if symbol == letter and state in states}
        if not states:
            return at
    return None
