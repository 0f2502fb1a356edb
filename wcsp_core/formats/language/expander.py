"""Unrolls a syntax tree into terms. No user's text is ever run as code."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from wcsp_core.caching import cached_property
from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic, logic, syntax
from wcsp_core.formats.language.columns import (
    Column,
    Split,
    columns_in,
    has_variables,
    integers,
    lifted,
    small_integers,
    spread,
)
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, foresee, spend, too_deep
from wcsp_core.formats.language.indexing import has_numbers, pick
from wcsp_core.formats.language.lookups import member
from wcsp_core.formats.language.spelling import Vocabulary, compare_constants
from wcsp_core.formats.language.values import (
    LISTS,
    Array,
    Record,
    Term,
    Value,
    describe,
    integer,
    known,
    listed,
    quote,
    single,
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
    """Its parameters, as in `a, b[, c]`; `...` for any number of them. `d=` may also be given by name."""

    @cached_property
    def keywords(self) -> list[str]:
        return re.findall(r"(\w+)=", self.usage)

    @cached_property
    def _counts(self) -> range:
        most = self.usage.count(",") + bool(self.usage)
        return range(most - self.usage.count("[") - len(self.keywords), most + 1)

    def takes(self, count: int, keywords: Sequence[str]) -> bool:
        if keywords:
            open_names = self.keywords[max(0, count - self._counts.start) :]
            if len(set(keywords).intersection(open_names)) < len(keywords):
                return False
        return self.usage == "..." or count in self._counts


class Expander:
    def __init__(self, functions: Mapping[str, Function], first_index: int = 0) -> None:
        self.functions, self.first_index = dict(functions), first_index
        self.names: dict[str, Value] = {}
        self.bound: dict[str, Value] = {}
        """Loop variables and parameters."""
        self.rounds = 1
        """How many rounds of a loop are expanded together. With more than one, values may be Columns."""
        self.vocabulary = Vocabulary()
        self.advice = ""
        """The end of the message about an unknown name that resembles no other."""
        self.repeats = 1
        """How often the node at hand is sure to be expanded."""
        self._bound_reads = 0
        self.rules: dict[type, Callable[[Any], Value]] = {
            syntax.Literal: lambda node: node.value,
            syntax.Name: self._name,
            syntax.Items: lambda node: [self.value(item) for item in node.items],
            syntax.Index: self.index,
            syntax.Application: self._application,
            syntax.Sum: lambda node: self.total([self.value(term) for term in node.terms], node.signs),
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

    @contextmanager
    def restored(self) -> Iterator[None]:
        """Around what may be broken off in the middle of a loop."""
        state = self.bound, self.rounds, self.repeats, self.vocabulary.lenient
        try:
            yield
        finally:
            self.bound, self.rounds, self.repeats, self.vocabulary.lenient = state

    def loop(self, clauses: Sequence[syntax.Node]) -> Iterator[None]:
        """Yields once for each binding of the loop variables that passes the filters."""
        if not clauses:
            yield
            return
        clause, rest, outer, repeats = clauses[0], clauses[1:], self.bound, self.repeats
        if isinstance(clause, syntax.Loop):
            reads = self._bound_reads
            source = self.read(clause.source, iterable)
            self.repeats = len(source) * (repeats if reads == self._bound_reads else 1)
            self.bound = dict(outer)
            foresee(2 * self.repeats)
            for item in source:
                if len(clause.names) == 1:
                    self.bound[clause.names[0]] = item
                else:
                    self.bound.update(zip(clause.names, unpacked(clause, item), strict=True))
                yield from self.loop(rest) if rest else (None,)
        elif self.read(clause, decided):
            self.repeats = 1
            yield from self.loop(rest)
        self.bound, self.repeats = outer, repeats

    def _name(self, node: syntax.Name) -> Value:
        if node.name in self.bound:
            self._bound_reads += 1
            return self.bound[node.name]
        if node.name in self.names:
            return self.names[node.name]
        if node.name in self.vocabulary.mentioned:
            return node.name
        if node.name == "null":
            return None
        advice = suggestion(node.name, [*self.bound, *self.names, *self.vocabulary.mentioned])
        raise InputError(f"unknown name {quote(node.name)}{advice or self.advice}")

    def index(self, node: syntax.Index) -> Value:
        return self._subscripted(self.value(node.array), node.indices)

    def _subscripted(self, array: Any, indices: Sequence[syntax.Node]) -> Value:
        bound, first = self.bound, self.first_index
        spend(len(indices))
        for position, index in enumerate(indices):
            if type(index) is syntax.Name and index.name in bound:  # by far the commonest index
                key = bound[index.name]
                self._bound_reads += 1
            elif isinstance(index, syntax.Slice):
                array = self._slice(array, index)
                continue
            else:
                key = self.value(index)
            size = array.counted if isinstance(array, Array) else len(array) if type(array) is list else 0
            if type(key) is int and 0 <= key - first < size:
                array = array[key - first]
            elif not first and _counts_from_the_end(index):
                array = (
                    lifted(partial(_from_the_end, key), array)
                    if type(array) is Column
                    else _from_the_end(key, array)
                )
            elif isinstance(known(key), Term) or (type(key) is Column and not key.is_constant):
                rest = indices[position + 1 :]
                if any(type(each) is syntax.Slice for each in rest):
                    raise InputError("a slice cannot follow an index that depends on a variable")
                return pick(array, [key, *map(self.value, rest)], first)
            else:
                array = pick(array, [key], first)
        return array  # type: ignore[no-any-return]

    def _slice(self, array: Value, node: syntax.Slice) -> Value:
        limits = [self.value(part) if part else None for part in (node.start, node.stop, node.step)]
        array = array.as_array() if type(array) is Column else array
        if type(array) is Column:
            items = lifted(_sliced, array, *limits)
        elif isinstance(array, Array) and any(columns_in(limits)):
            positions: Any = spread(lifted(_sliced, range(len(array)), *limits), also_constants=True)
            items = [array.at(at.picks if type(at) is Column else at) for at in positions]
        else:
            items = lifted(partial(_sliced, array), *limits)
        return [self._subscripted(item, node.within) for item in iterable(items)] if node.within else items

    def _application(self, node: syntax.Application) -> Value:
        function = self.functions.get(node.function)
        if function is None:
            advice = suggestion(node.function, self.functions)
            raise InputError(f"unknown function {quote(node.function)}{advice}")
        names = [name for name, _ in node.keywords]
        if not function.takes(len(node.args), names):
            advice = "; == compares" if names and not function.keywords else ""
            fault = "unexpected" if names else "wrong number of"
            raise InputError(f"{fault} arguments: write {node.function}({function.usage}){advice}")
        args = [self.value(arg) for arg in node.args]
        if not names:
            return self._apply(function.run, args)
        count = len(args)
        return self._apply(
            lambda *values: function.run(*values[:count], **dict(zip(names, values[count:], strict=True))),
            args + [self.value(arg) for _, arg in node.keywords],
        )

    def _apply(self, run: Callable[..., Value], args: list[Value]) -> Value:
        if self.rounds == 1 or not any(columns_in(args)):
            return _settled(run(*args))
        if has_variables(args):
            return _settled(run(*map(spread, args)))
        return lifted(lambda *values: _settled(run(*values)), *args)

    def total(self, values: list[Any], signs: Sequence[int]) -> Value:
        if all(type(value) is int for value in values):
            total: int = sum(map(operator.mul, signs, values))
            if abs(total) <= LARGEST_NUMBER:
                return total
        elif self.rounds > 1 and (numbers := small_integers(values)):
            return integers(sum(map(operator.mul, signs, numbers)))
        return self._apply(lambda *terms: arithmetic.add(terms, signs), values)

    def _chain(self, node: syntax.Chain) -> Value:
        left = self.value(node.operands[0])
        for symbol, operand in zip(node.operators, node.operands[1:], strict=True):
            left = self._operate(left, symbol, self.value(operand))
        return left

    def _operate(self, left: Value, symbol: str, right: Value) -> Value:
        if type(left) is int and type(right) is int and right and symbol in _ON_INTEGERS:
            return term_of(_ON_INTEGERS[symbol](left, right)).low
        if type(left) is Column or type(right) is Column:
            numbers = small_integers([left, right]) if symbol in _ON_INTEGERS else None
            if numbers and (symbol == "*" or (type(right) is int and right)):
                return integers(_ON_INTEGERS[symbol](*numbers))
            if symbol != "*" and has_variables([left]) and not has_variables([right]):
                right = single(right)  # a divisor of 0 is an error, and no undefined value
        return self._apply(_OPERATORS[symbol], [left, right])

    def _comparison(self, node: syntax.Comparison) -> Value:
        values = [self.value(operand) for operand in node.operands]
        tests = list(map(self._relate, values, node.operators, values[1:]))
        return tests[0] if len(tests) == 1 else logic.conjoin(tests)

    def _relate(self, left: Value, relation: str, right: Value) -> Value:
        if relation not in _RELATIONS:
            return self._apply(partial(self._belongs, relation == "in"), [left, right])
        numbers = [left, right] if type(left) is int and type(right) is int else None
        if type(left) is Column or type(right) is Column:
            numbers = small_integers([left, right])
            if not numbers and not has_variables([left, right]):
                return lifted(lambda one, other: self._relate(one, relation, other), left, right)
        if numbers:
            holds = _RELATIONS[relation](*numbers)
            if type(holds) is not bool and holds.any() != holds.all():
                raise Split(holds.astype(int))
            if holds if type(holds) is bool else holds[0]:
                return True
            return Term(0, 0, 0, miss=lambda: logic.distance(logic.compare(left, relation, right)))
        if relation in ("==", "!="):
            if (type(left) is str or type(right) is str) and compare_constants(left, right):
                return (left == right) == (relation == "==")
            self.vocabulary.check_kinds(left, right)
            self.vocabulary.check_kinds(right, left)
        return logic.compare(left, relation, right)

    def _belongs(self, wanted: bool, item: Value, options: Value) -> Value:
        if isinstance(item, str) and type(options) is list and all(type(each) is str for each in options):
            spend(len(options) // 4)
            for option in options if item not in options else ():
                compare_constants(item, option)
            return (item in options) == wanted
        if type(item) is int and type(options) is list and {*map(type, options)} == {int}:
            spend(len(options) // 16)
            if item in options or not wanted:
                return (item in options) == wanted
            return Term(0, 0, 0, miss=lambda: logic.distance(member(item, options)))
        if not isinstance(item, str):
            self.vocabulary.check(options, item)
        test = member(item, options)
        return test if wanted else logic.refute(test, item)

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
        if isinstance(error, InputError) and (error.line, error.column, error.path) == (None, None, None):
            error.line, error.column = self._node.line, self._node.column


def _settled(value: Value) -> Value:
    return known(value) if isinstance(value, Term) and value.miss is None else value


def iterable(value: Value) -> Sequence[Value]:
    if type(value) is Column:
        value = spread(lifted(iterable, value), also_constants=True)
    return listed(list(value.keys()) if isinstance(value, dict | Record) else value, "what a loop runs over")


def unpacked(loop: syntax.Loop, item: Value) -> Sequence[Value]:
    item = spread(item, also_constants=True) if type(item) is Column else item
    if not isinstance(item, LISTS) or len(item) != len(loop.names):
        message = f"cannot unpack {describe(item)} into {len(loop.names)} names"
        raise InputError(message, line=loop.line, column=loop.column)
    return item


def decided(value: Value) -> bool:
    if type(value) is Column and value.is_constant:
        value = single(lifted(decided, value))
    constant = value if isinstance(value, int) else logic.truth(value).constant
    if constant is None:
        raise InputError("this condition is decided when the model is read, so it cannot use a variable")
    return bool(constant)


def _sliced(array: Value, *limits: Value) -> Value:
    start, stop, step = (None if limit is None else integer(limit, "a slice's limit") for limit in limits)
    if step == 0 or not isinstance(array, LISTS):
        raise InputError("a slice needs a list, and a step that is not 0")
    return listed(array[start:stop:step], "a slice")


def _counts_from_the_end(index: syntax.Node) -> bool:
    """Only a written `-1` does. A computed one is far more often a slip."""
    return type(index) is syntax.Literal and type(index.value) is int and index.value < 0


def _from_the_end(key: Any, array: Value) -> Value:
    is_label = type(array) is Array and (has_numbers(array.axes[0]) or key in array.axes[0])
    if isinstance(array, LISTS) and -len(array) <= key and not is_label:
        return array[key]  # type: ignore[no-any-return]
    return pick(array, [key])
