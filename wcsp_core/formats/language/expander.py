"""Unrolls a syntax tree into terms. No user's text is ever run as code."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic, logic, syntax
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, foresee, spend, too_deep
from wcsp_core.formats.language.indexing import pick
from wcsp_core.formats.language.lookups import ANY, member
from wcsp_core.formats.language.values import (
    LISTS,
    Label,
    Term,
    Value,
    describe,
    integer,
    known,
    listed,
    quote,
    suggestion,
    term_of,
)

_OPERATORS: dict[str, Callable[[Value, Value], Term]] = {
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "//": arithmetic.floor_divide,
    "%": arithmetic.modulo,
    "**": arithmetic.power,
    "or": lambda left, right: logic.disjoin([left, right]),
    "iff": logic.equivalent,
    "xor": lambda left, right: logic.negate(logic.equivalent(left, right)),
}
_ON_INTEGERS = {"*": operator.mul, "//": operator.floordiv, "%": operator.mod}
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Function:
    run: Callable[..., Value]
    usage: str
    """Its parameters, as in `a, b[, c]`; `...` for any number of them."""

    def takes(self, count: int) -> bool:
        most = self.usage.count(",") + bool(self.usage)
        return self.usage == "..." or most - self.usage.count("[") <= count <= most


class Expander:
    def __init__(self, functions: Mapping[str, Function], first_index: int = 0) -> None:
        self.functions, self.first_index = dict(functions), first_index
        self.names: dict[str, Value] = {}
        self.bound: dict[str, Value] = {}
        """Loop variables and parameters."""
        self.labels: dict[Label, None] = {}
        """All that the model's domains, data and tables mention."""
        self.lenient = False
        """A function is written for all of its callers, so it may compare a number with a label."""
        self.repeats = 1
        """How often the node at hand is sure to be expanded."""
        self._bound_reads = 0
        self.rules: dict[type, Callable[[Any], Value]] = {
            syntax.Literal: lambda node: node.value,
            syntax.Name: self._name,
            syntax.Items: lambda node: [self.value(item) for item in node.items],
            syntax.Index: self.index,
            syntax.Application: self._application,
            syntax.Sum: self._sum,
            syntax.Chain: self._chain,
            syntax.Comparison: self._comparison,
            syntax.Junction: self._junction,
            syntax.Implication: self._implication,
            syntax.Not: lambda node: logic.negate(self.value(node.operand)),
            syntax.Conditional: self._conditional,
            syntax.Comprehension: lambda node: [self.value(node.item) for _ in self.loop(node.clauses)],
        }

    def value(self, node: syntax.Node) -> Value:
        try:
            spend(1)
            return self.rules[type(node)](node)
        except InputError:
            with located(node):
                raise
        except RecursionError:
            with located(node):
                raise too_deep() from None

    def read(self, node: syntax.Node, convert: Callable[..., Any], *args: object) -> Any:
        """The node's value through `convert`, whose errors point at the node."""
        try:
            return convert(self.value(node), *args)
        except InputError:
            with located(node):
                raise

    @contextmanager
    def perhaps(self) -> Iterator[None]:
        """Around what is expanded in only some rounds of the loops that hold it."""
        repeats, self.repeats = self.repeats, 1
        yield
        self.repeats = repeats

    def loop(self, clauses: Sequence[syntax.Node]) -> Iterator[None]:
        """Yields once for each binding of the loop variables that passes the filters."""
        if not clauses:
            yield
            return
        clause, rest, outer, repeats = clauses[0], clauses[1:], self.bound, self.repeats
        if isinstance(clause, syntax.Loop):
            reads = self._bound_reads
            source = self.read(clause.source, _iterable)
            self.repeats = len(source) * (repeats if reads == self._bound_reads else 1)
            self.bound = dict(outer)
            foresee(2 * self.repeats)
            for item in source:
                if len(clause.names) == 1:
                    self.bound[clause.names[0]] = item
                else:
                    self._unpack(clause, item)
                yield from self.loop(rest) if rest else (None,)
        elif self.read(clause, _decided):
            self.repeats = 1
            yield from self.loop(rest)
        self.bound, self.repeats = outer, repeats

    def _unpack(self, loop: syntax.Loop, item: Value) -> None:
        if isinstance(item, LISTS) and len(item) == len(loop.names):
            self.bound.update(zip(loop.names, item, strict=True))
        else:
            message = f"cannot unpack {describe(item)} into {len(loop.names)} names"
            raise InputError(message, line=loop.line, column=loop.column)

    def _name(self, node: syntax.Name) -> Value:
        if node.name in self.bound:
            self._bound_reads += 1
            return self.bound[node.name]
        if node.name in self.names:
            return self.names[node.name]
        if node.name in self.labels:
            return node.name
        if node.name == "null" and None in self.labels:
            return None
        advice = suggestion(node.name, [*self.bound, *self.names, *self.labels])
        raise InputError(f"unknown name {quote(node.name)}{advice}")

    def index(self, node: syntax.Index) -> Value:
        array, bound = self.value(node.array), self.bound
        spend(len(node.indices))
        for position, index in enumerate(node.indices):
            if type(index) is syntax.Name and index.name in bound:  # by far the commonest index
                key = bound[index.name]
                self._bound_reads += 1
            elif isinstance(index, syntax.Slice):
                array = self._slice(array, index)
                continue
            else:
                key = self.value(index)
            if type(key) is int and type(array) is list and 0 <= key - self.first_index < len(array):
                array = array[key - self.first_index]
            elif isinstance(array, LISTS) and not self.first_index and _counts_from_the_end(index, array):
                array = array[integer(key, "an index")]
            elif isinstance(known(key), Term):
                return pick(array, [key, *map(self.value, node.indices[position + 1 :])], self.first_index)
            else:
                array = pick(array, [key], self.first_index)
        return array

    def _slice(self, array: Value, node: syntax.Slice) -> Value:
        parts = (node.start, node.stop, node.step)
        start, stop, step = (self.read(part, integer, "a slice's limit") if part else None for part in parts)
        if step == 0 or not isinstance(array, LISTS):
            raise InputError("a slice needs a list, and a step that is not 0")
        return listed(array[start:stop:step], "a slice")

    def _application(self, node: syntax.Application) -> Value:
        function = self.functions.get(node.function)
        if function is None:
            advice = suggestion(node.function, self.functions)
            raise InputError(f"unknown function {quote(node.function)}{advice}")
        if not function.takes(len(node.args)):
            raise InputError(f"wrong number of arguments: write {node.function}({function.usage})")
        return _settled(function.run(*[self.value(arg) for arg in node.args]))

    def _sum(self, node: syntax.Sum) -> Value:
        values: list[Any] = [self.value(term) for term in node.terms]
        if all(type(value) is int for value in values):
            total: int = sum(map(operator.mul, node.signs, values))
            if abs(total) <= LARGEST_NUMBER:
                return total
        return _settled(arithmetic.add(values, node.signs))

    def _chain(self, node: syntax.Chain) -> Value:
        left = self.value(node.operands[0])
        for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self.value(operand)
            if type(left) is int and type(right) is int and right and symbol in _ON_INTEGERS:
                left = term_of(_ON_INTEGERS[symbol](left, right)).low
            else:
                left = _settled(_OPERATORS[symbol](left, right))
        return left

    def _comparison(self, node: syntax.Comparison) -> Value:
        values = [self.value(operand) for operand in node.operands]
        tests = list(map(self._relate, values, node.operators, values[1:]))
        return tests[0] if len(tests) == 1 else logic.conjoin(tests)

    def _relate(self, left: Value, relation: str, right: Value) -> Value:
        if type(left) is int and type(right) is int and relation in _RELATIONS:
            if _RELATIONS[relation](left, right):
                return True
            return Term(0, 0, 0, miss=lambda: logic.distance(logic.compare(left, relation, right)))
        if relation not in _RELATIONS:
            if not isinstance(left, str):
                self.check_labels(right)
            test = member(left, right)
            return test if relation == "in" else logic.refute(test, left)
        if relation in ("==", "!="):
            self._check_kinds(left, right)
            self._check_kinds(right, left)
        return logic.compare(left, relation, right)

    def _check_kinds(self, one: Value, other: Value) -> None:
        """A comparison of a variable with something that it never is, is a slip."""
        if not isinstance(one, Term) or one.constant is not None or self.lenient:
            return
        if one.labels:
            self.check_labels(other)
        if not one.numeric and not term_of(other).labels:
            raise InputError(f"a number is compared with labels such as {describe(one.labels[0])}")
        if not one.labels and (other is None or isinstance(other, str)):
            raise InputError(f"a number is compared with the label {describe(other)}")

    def check_labels(self, value: Value) -> None:
        """Refuse a misspelt label in what is compared with variables."""
        if isinstance(value, list):
            spend(len(value) // 4)
            for item in value:
                self.check_labels(item)
        elif isinstance(value, str) and value not in self.labels and value != ANY and not self.lenient:
            raise InputError(f"no variable has the value {quote(value)}{suggestion(value, self.labels)}")

    def _junction(self, node: syntax.Junction) -> Value:
        tests = []
        with self.perhaps():
            for operand in node.operands:
                tests.append(self.read(operand, logic.truth))
                if tests[-1].constant == (not node.conjunctive):
                    break
        return logic.conjoin(tests) if node.conjunctive else logic.disjoin(tests)

    def _implication(self, node: syntax.Implication) -> Value:
        premise = self.read(node.premise, logic.truth)
        with self.perhaps():
            return premise.constant == 0 or logic.implies(premise, self.read(node.consequence, logic.truth))

    def _conditional(self, node: syntax.Conditional) -> Value:
        cases, last = [], node.otherwise
        with self.perhaps():
            for condition, result in node.cases:
                test = self.read(condition, logic.truth)
                if test.constant is None:
                    cases.append((test, self.value(result)))
                elif test.constant:
                    last = result
                    break
            answer = self.value(last)
        for test, value in reversed(cases):
            answer = logic.choose(test, value, answer)
        return answer


class located:
    """Gives a node's place to errors that have none, so the innermost node claims them."""

    __slots__ = ("_node",)

    def __init__(self, node: syntax.Node) -> None:
        self._node = node

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError) and error.column is None and error.path is None:
            error.line, error.column = self._node.line, self._node.column


def _settled(value: Value) -> Value:
    return known(value) if isinstance(value, Term) and value.miss is None else value


def _iterable(value: Value) -> Sequence[Value]:
    return listed(list(value) if isinstance(value, dict) else value, "what a loop runs over")


def _decided(value: Value) -> bool:
    constant = value if isinstance(value, int) else logic.truth(value).constant
    if constant is None:
        raise InputError("this condition is decided when the model is read, so it cannot use a variable")
    return bool(constant)


def _counts_from_the_end(index: syntax.Node, array: Sequence[Value]) -> bool:
    """Only a written `-1` does. A computed one is far more often a slip."""
    return isinstance(index, syntax.Literal) and type(index.value) is int and -len(array) <= index.value < 0
