"""Gives each expression a literal or a number, from the leaves up."""

from collections.abc import Hashable, Iterable, Sequence

from wcsp_core.encodings.circuit import OBJECT_WORK
from wcsp_core.encodings.expressions import arithmetic
from wcsp_core.encodings.expressions.linear import Linear, combine
from wcsp_core.encodings.expressions.lookups import look_up
from wcsp_core.encodings.expressions.numbers import Numbers
from wcsp_core.encodings.expressions.resources import all_different, cumulative
from wcsp_core.encodings.expressions.sequences import at_most_seq_card, regular
from wcsp_core.encodings.structure import summands
from wcsp_core.model.expressions import Call, Expr, Op, Var, calls_in


class Translation:
    def __init__(self, numbers: Numbers, variables: Sequence[Linear], roots: Iterable[Expr]) -> None:
        self._numbers, self._circuit, self._variables = numbers, numbers.circuit, variables
        self._literals: dict[Call, int] = {}
        self._values: dict[Call, Linear] = {}
        self._shared: dict[Hashable, Linear] = {}
        for call in calls_in(roots):
            self._circuit.spend(OBJECT_WORK + len(call.args))
            self._visit(call)

    def truth(self, expr: Expr) -> int:
        if isinstance(expr, Call) and expr in self._literals:
            return self._literals[expr]
        return -self._numbers.equal(self.number(expr))

    def number(self, expr: Expr) -> Linear:
        if not isinstance(expr, Call):
            return self._variables[expr.index] if isinstance(expr, Var) else Linear(int(expr))
        if expr in self._literals:
            return self._numbers.flag(self._literals[expr])
        if expr not in self._values:
            if expr.op is Op.SUM:
                self._values[expr] = self.sum([(1, expr)])
            else:
                self._values[expr] = self._compute(expr)
        return self._values[expr]

    def sum(self, terms: Iterable[tuple[int, Expr]]) -> Linear:
        factors, constant = summands(terms)
        parts = [(factor, self.number(term)) for term, factor in factors.items()]
        self._circuit.spend(sum(8 + 4 * len(part.terms) for _, part in parts))
        return combine(parts, constant)

    def _visit(self, call: Call) -> None:
        """Sums and absolute values wait until they are needed, which is often never."""
        match call.op:
            case Op.SUM:
                pass
            case Op.ABS:
                self.number(call.args[0])
            case Op.LE | Op.EQ:
                self._literals[call] = self._compare(call.op, *call.args)
            case Op.NOT:
                self._literals[call] = -self.truth(call.args[0])
            case Op.AND:
                self._literals[call] = self._circuit.all_of([self.truth(arg) for arg in call.args])
            case Op.OR:
                self._literals[call] = self._circuit.any_of([self.truth(arg) for arg in call.args])
            case Op.AT_MOST_SEQ_CARD:
                flags = [self.truth(arg) for arg in call.args]
                self._literals[call] = at_most_seq_card(self._circuit, call.data, flags)
            case _:
                self._values[call] = self._compute(call)

    def _compare(self, op: Op, left: Expr, right: Expr) -> int:
        if isinstance(right, int):
            return self._against(op, left, right)
        if isinstance(left, int):
            return self._against(op, right, left) if op is Op.EQ else -self._against(op, right, left - 1)
        difference = self.sum([(1, left), (-1, right)])
        return self._numbers.equal(difference) if op is Op.EQ else self._numbers.at_most(difference)

    def _against(self, op: Op, expr: Expr, bound: int) -> int:
        numbers, circuit = self._numbers, self._circuit
        if isinstance(expr, Call) and expr.op is Op.ABS and bound >= 0:
            signed = self.number(expr.args[0])
            if op is Op.EQ:
                return circuit.any_of((numbers.equal(signed, bound), numbers.equal(signed, -bound)))
            return circuit.all_of((numbers.at_most(signed, bound), numbers.at_least(signed, -bound)))
        return (numbers.equal if op is Op.EQ else numbers.at_most)(self.number(expr), bound)

    def _compute(self, call: Call) -> Linear:
        args = [self.number(arg) for arg in call.args]
        key = (call.op, id(call.data), *(arg.key for arg in args))
        if key not in self._shared:
            self._shared[key] = self._apply(call, args)
        return self._shared[key]

    def _apply(self, call: Call, args: list[Linear]) -> Linear:
        numbers = self._numbers
        match call.op:
            case Op.MUL:
                return arithmetic.multiply(numbers, *args)
            case Op.DIV:
                return arithmetic.divide(numbers, *args)
            case Op.MOD:
                return arithmetic.modulo(numbers, *args)
            case Op.ABS:
                return arithmetic.absolute(numbers, *args)
            case Op.MAX:
                return arithmetic.maximum(numbers, args)
            case Op.MIN:
                return -arithmetic.maximum(numbers, [-arg for arg in args])
            case Op.IF:
                otherwise = numbers.equal(args[0])
                return arithmetic.choose(numbers, [(-otherwise, args[1]), (otherwise, args[2])])
            case Op.ELEMENT:
                return arithmetic.element(numbers, args[0], args[1:])
            case Op.LOOKUP:
                return look_up(numbers, call.data, args)
            case Op.ALL_DIFFERENT:
                return numbers.flag(all_different(numbers, args))
            case Op.CUMULATIVE:
                return numbers.flag(cumulative(numbers, args[0], args[1:]))
            case Op.REGULAR:
                return numbers.flag(regular(numbers, call.data, args))
        raise AssertionError(call.op)
