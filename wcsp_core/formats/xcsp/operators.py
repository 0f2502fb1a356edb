"""The functional notation, `le(add(x,1),y)`, which both versions share.

Division truncates, as in Java. A zero divisor or a negative exponent is undefined, and makes the nearest
enclosing condition false.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import pairwise

from wcsp_core.errors import InputError, LimitError, UnsupportedError
from wcsp_core.formats.integers import parity, quotient, remainder
from wcsp_core.formats.xcsp.document import quoted
from wcsp_core.formats.xcsp.space import Space
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.intervals import Interval
from wcsp_core.model.terms import (
    all_of,
    among,
    any_of,
    compare,
    implies,
    minus,
    negation,
    times,
    total,
    weighted_sum,
)

MOST_BITS = 256
RELATIONS = {"lt": "<", "le": "<=", "ge": ">=", "gt": ">", "eq": "==", "ne": "!="}

_TOKEN = re.compile(r"[^\s,()]++(?:\s*+\()?|[()]")
_CONDITIONS = {*RELATIONS, "in", "notin", "not", "and", "or", "xor", "iff", "imp"}
_ARITIES = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), 1),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "lt", "le", "ge", "gt", "imp"), 2),
    "if": 3,
}


def tokens_of(text: str) -> list[str]:
    """Words, `)`, and `(` joined to the word before it. Commas count as blanks."""
    return _TOKEN.findall(text)


def all_equal(terms: Sequence[Expr]) -> Expr:
    links = [compare(left, "==", right) for left, right in pairwise(terms)]
    return links[0] if len(links) == 1 else all_of(links)


def member(term: Expr, options: Sequence[Expr]) -> Expr:
    numbers = [option for option in options if isinstance(option, int)]
    if len(numbers) == len(options) != 1:
        return among(term, numbers)
    return compare(term, "==", options[0]) if len(options) == 1 else _any_equal(term, options)


def _any_equal(term: Expr, options: Sequence[Expr]) -> Expr:
    return any_of(compare(term, "==", option) for option in options)


class Operators:
    """Builds expressions. One that is written twice is built once."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._built: dict[tuple[str, tuple[Expr, ...]], Expr] = {}
        self._defined_if: dict[Expr, Expr] = {}
        self._meanings: dict[str, Callable[..., Expr]] = {
            "neg": lambda x: weighted_sum([(-1, x)]),
            "abs": self._absolute,
            "add": lambda *xs: total(xs),
            "sub": minus,
            "mul": lambda *xs: reduce(self.product, xs),
            "sqr": lambda x: self.product(x, x),
            "div": lambda x, y: quotient(*self._with_bounds(x, y)),
            "mod": lambda x, y: remainder(*self._with_bounds(x, y)),
            "pow": self._power,
            "dist": lambda x, y: Call(Op.ABS, (minus(x, y),)),
            "min": lambda *xs: Call(Op.MIN, xs),
            "max": lambda *xs: Call(Op.MAX, xs),
            "if": lambda *xs: Call(Op.IF, xs),
            "lt": lambda x, y: compare(x, "<", y),
            "le": lambda x, y: compare(x, "<=", y),
            "ge": lambda x, y: compare(x, ">=", y),
            "gt": lambda x, y: compare(x, ">", y),
            "eq": lambda *xs: all_equal(xs),
            "ne": lambda *xs: negation(all_equal(xs)) if len(xs) == 2 else Call(Op.ALL_DIFFERENT, xs),
            "in": lambda x, *options: member(x, options),
            "notin": lambda x, *options: negation(member(x, options)),
            "not": negation,
            "and": lambda *xs: all_of(xs),
            "or": lambda *xs: any_of(xs),
            "imp": implies,
            "iff": lambda *xs: all_equal([self._truth(x) for x in xs]),
            "xor": lambda *xs: parity([self._truth(x) for x in xs]),
        }

    def parse(self, tokens: Sequence[str], bound: Mapping[str, Expr] | None = None) -> list[Expr]:
        """The expressions that stand side by side. It does not recurse, since they can be deep."""
        self._space.spend(len(tokens))
        opened: list[tuple[str, list[Expr]]] = []
        terms: list[Expr] = []
        for token in tokens:
            if token[-1] == "(":
                opened.append((token[:-1].rstrip(), terms))
                terms = []
            elif token != ")":
                terms.append(bound[token] if bound and token in bound else self._space.atom(token))
            elif not opened:
                raise InputError("a ')' closes nothing")
            else:
                arguments, (operator, terms) = terms, opened.pop()
                if operator == "set" and opened and opened[-1][0] in ("in", "notin") and len(terms) == 1:
                    terms += arguments
                else:
                    terms.append(self._apply(operator, tuple(arguments)))
        if opened:
            raise InputError(f"{quoted(opened[-1][0] + '(')} is not closed")
        return terms

    def guards(self, terms: Iterable[Expr]) -> list[Expr]:
        """What must hold for the terms to be defined."""
        if not self._defined_if:
            return []
        return [self._defined_if[term] for term in terms if term in self._defined_if]

    def product(self, left: Expr, right: Expr) -> Expr:
        result = times(left, right)
        if max(map(abs, self._space.intervals[result])).bit_length() > MOST_BITS:
            raise LimitError(f"a product can pass {MOST_BITS} bits")
        return result

    def _apply(self, operator: str, arguments: tuple[Expr, ...]) -> Expr:
        key = operator, arguments
        if key not in self._built:
            self._check(operator, len(arguments))
            result = self._meanings[operator](*arguments)
            if all(isinstance(argument, int) for argument in arguments):
                [result] = evaluate([result], ())
            guards = self._guards_of(operator, arguments)
            if guards and operator in _CONDITIONS:
                result = all_of([*guards, result])
            elif guards:
                result = total([result])  # a node of its own, which nothing else shares
                self._defined_if[result] = all_of(guards)
            self._built[key] = result
        return self._built[key]

    def _check(self, operator: str, count: int) -> None:
        if not operator:
            raise InputError("a '(' follows no operator")
        if operator not in self._meanings:
            raise UnsupportedError(f"the operator {quoted(operator)} is not supported")
        if count != _ARITIES.get(operator, count or 1):
            raise InputError(f"{operator} cannot take {count} arguments")

    def _guards_of(self, operator: str, arguments: tuple[Expr, ...]) -> list[Expr]:
        guards = self.guards(arguments)
        if operator == "if" and guards:
            taken = Call(Op.IF, (arguments[0], *(all_of(self.guards([each])) for each in arguments[1:])))
            return [*self.guards(arguments[:1]), taken]
        if operator in ("div", "mod", "pow"):
            low, high = self._space.intervals[arguments[1]]
            if operator == "pow" and low < 0:
                guards.append(compare(arguments[1], ">=", 0))
            elif operator != "pow" and low <= 0 <= high:
                guards.append(compare(arguments[1], "!=", 0))
        return guards

    def _truth(self, term: Expr) -> Expr:
        low, high = self._space.intervals[term]
        return term if low >= 0 and high <= 1 else compare(term, "!=", 0)

    def _absolute(self, term: Expr) -> Expr:
        if isinstance(term, int):
            return abs(term)
        return Call(Op.ABS, (term,)) if self._space.intervals[term][0] < 0 else term

    def _with_bounds(self, left: Expr, right: Expr) -> tuple[Expr, Expr, Interval, Interval]:
        return left, right, self._space.intervals[left], self._space.intervals[right]

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        low, high = self._space.intervals[exponent]
        if high > MOST_BITS:
            raise LimitError(f"an exponent can pass {MOST_BITS}")
        self._space.spend(max(high, 0))
        powers: list[Expr] = [1, base]
        while len(powers) <= high:
            powers.append(self.product(powers[-1], base))
        return powers[high] if 0 <= low == high else Call(Op.ELEMENT, (exponent, *powers))
