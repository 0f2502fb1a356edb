"""From CPMpy's expressions to ours. Their partial functions have been made total before."""

from collections.abc import Callable, Iterable
from itertools import chain, pairwise
from typing import Any

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.utils import STAR, get_bounds
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

from wcsp_core.formats.integers import (
    BOOLEAN,
    VariableList,
    cardinality,
    is_wide,
    member,
    parity,
    power,
    quotient,
    remainder,
)
from wcsp_core.model.expressions import Automaton, Call, Constraint, Expr, Lookup, Op
from wcsp_core.model.terms import (
    all_of,
    any_of,
    compare,
    count,
    implies,
    minus,
    negation,
    times,
    total,
    weighted_sum,
)
from wcsp_core.model.variables import Domain

Terms = tuple[Expr, ...]


class Translation:
    def __init__(self) -> None:
        self.variables = VariableList()
        self.constraints: list[Constraint] = []
        self.named: dict[str, Expr] = {}
        self._known: dict[int, tuple[Any, Expr]] = {}
        """By identity, since CPMpy hashes an expression by printing it. Each entry keeps its key alive."""

    def post(self, constraint: Any) -> None:
        self.constraints.append(Constraint(f"constraint {len(self.constraints) + 1}", self.term(constraint)))

    def term(self, expression: Any) -> Expr:
        if isinstance(expression, NegBoolView):
            return negation(self.term(expression._bv))
        if isinstance(expression, _NumVarImpl):
            known = self.named.get(expression.name)
            return self._declare(expression) if known is None else known
        if isinstance(expression, BoolVal):
            return int(expression.value())
        if not isinstance(expression, Expression):
            return _integer(expression)
        if id(expression) not in self._known:
            if expression.name not in _MEANINGS:
                raise NotSupportedError(f"wcsp does not take {expression.name}")
            self._known[id(expression)] = expression, _MEANINGS[expression.name](self, expression)
        return self._known[id(expression)][1]

    def terms(self, expressions: Iterable[Any]) -> Terms:
        return tuple(map(self.term, expressions.flat if isinstance(expressions, np.ndarray) else expressions))

    def _declare(self, variable: Any) -> Expr:
        name, low, high = variable.name, int(variable.lb), int(variable.ub)
        if is_wide(low, high):
            self.named[name], in_range = self.variables.add_wide(name, low, high)
            self.constraints.append(Constraint(f"the domain of {name}", in_range))
        else:
            domain = BOOLEAN if variable.is_bool() else Domain(range(low, high + 1))
            self.named[name] = self.variables.add(name, domain)
        return self.named[name]


Meaning = Callable[[Translation, Any], Expr]


def _integer(number: Any) -> int:
    if not isinstance(number, int | np.integer | np.bool_) and not float(number).is_integer():
        raise NotSupportedError(f"wcsp takes only integers, not {number}")
    return int(number)


def _on_terms(function: Callable[..., Expr]) -> Meaning:
    return lambda own, expression: function(*own.terms(expression.args))


def _operator(op: Op, data: object = None) -> Meaning:
    return _on_terms(lambda *terms: Call(op, terms, data))


def _comparison(own: Translation, expression: Any) -> Expr:
    left, right = own.terms(expression.args)
    return compare(left, expression.name, right)


def _division(own: Translation, expression: Any) -> Expr:
    left, right = ((int(low), int(high)) for low, high in map(get_bounds, expression.args))
    dividend, divisor = own.terms(expression.args)
    return (quotient if expression.name == "div" else remainder)(dividend, divisor, left, right)


def _element(own: Translation, expression: Any) -> Expr:
    array, *indices = expression.args
    shape = array.shape if len(indices) > 1 else (len(array),)
    places, items = own.terms(indices), own.terms(array)
    if all(isinstance(item, int) for item in items):
        entries: dict[Any, Any] = dict(zip(np.ndindex(shape), items, strict=True))
        return Call(Op.LOOKUP, places, Lookup(entries, min(entries.values())))
    strides = [int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    return Call(Op.ELEMENT, (weighted_sum(zip(strides, places, strict=True)), *items))


def _table(own: Translation, expression: Any) -> Expr:
    array, table = expression.args
    rows: Iterable[tuple[int | None, ...]] = map(tuple, table.tolist())
    if expression.name == "short_table":
        rows = (tuple(None if value == STAR else int(value) for value in row) for row in table)
    allowed = expression.name != "negative_table"
    return Call(Op.LOOKUP, own.terms(array), Lookup(dict.fromkeys(rows, int(allowed)), int(not allowed)))


def _all_different_except(own: Translation, expression: Any) -> Expr:
    terms, free = own.terms(expression.args[0]), sorted(set(map(int, expression.args[1])))
    if not free:
        return Call(Op.ALL_DIFFERENT, terms)
    if len(free) > 1:
        terms = tuple(Call(Op.IF, (member(term, free), free[0], term)) for term in terms)
    return Call(Op.ALL_DIFFERENT_EXCEPT, terms, free[0])


def _cardinality(own: Translation, expression: Any) -> Expr:
    terms, cover = own.terms(expression.args[0]), list(map(int, expression.args[1]))
    closing = [member(term, sorted(set(cover))) for term in terms] if expression.closed else []
    return all_of([cardinality(terms, cover, own.terms(expression.args[2])), *closing])


def _regular(own: Translation, expression: Any) -> Expr:
    array, _, start, accepting = expression.args
    arcs = [(state, value, to) for (state, value), to in expression.trans_dict.items()]
    return _accepts(own.terms(array), arcs, start, accepting)


def _diagram(own: Translation, expression: Any) -> Expr:
    arcs = [(node, value, to) for node, row in expression.mapping.items() for value, to in row.items()]
    return _accepts(own.terms(expression.args[0]), arcs, expression.root_node, [expression.sink_node])


def _accepts(word: Terms, arcs: list[tuple[Any, int, Any]], start: Any, accepting: list[Any]) -> Expr:
    """CPMpy's states may be strings."""
    states = dict.fromkeys([start, *accepting, *(state for arc in arcs for state in arc[::2])])
    number = {state: index for index, state in enumerate(states)}
    transitions = [(number[state], int(value), number[to]) for state, value, to in arcs]
    return Call(Op.REGULAR, word, Automaton(0, transitions, frozenset(number[state] for state in accepting)))


def _resource(own: Translation, expression: Any) -> Expr:
    """The arguments are starts, durations, [ends], [demands, capacity], [presences]."""
    rest = list(expression.args)
    starts, durations = own.terms(rest.pop(0)), own.terms(rest.pop(0))
    present = own.terms(rest.pop()) if expression.name.endswith("_optional") else (1,) * len(starts)
    is_cumulative = expression.name.startswith("cumulative")
    capacity, demands = (own.term(rest.pop()), own.terms(rest.pop())) if is_cumulative else (1, ())
    ends = own.terms(rest.pop()) if rest else ()
    parts = []
    for task, (start, duration, there) in enumerate(zip(starts, durations, present, strict=True)):
        rules = [compare(amount, ">=", 0) for amount in (duration, *demands[task : task + 1])]
        rules += [compare(total([start, duration]), "==", end) for end in ends[task : task + 1]]
        parts += rules if there == 1 else [implies(there, rule) for rule in rules]
    if is_cumulative:
        tasks = zip(starts, durations, map(times, present, demands), strict=True)
        return all_of([*parts, Call(Op.CUMULATIVE, (capacity, *chain.from_iterable(tasks)))])
    tasks = zip(starts, durations, map(_takes_time, present, durations), strict=True)
    return all_of([*parts, Call(Op.NO_OVERLAP, tuple(chain.from_iterable(tasks)))])


def _takes_time(present: Expr, duration: Expr) -> Expr:
    if isinstance(duration, int):
        return present if duration > 0 else 0
    return all_of([present, compare(duration, ">", 0)])


def _lex(own: Translation, expression: Any) -> Expr:
    """A last item that favours neither list makes the order strict."""
    worse, better = ((), ()) if expression.name.endswith("eq") else ((1,), (0,))
    rows = pairwise(map(own.terms, expression.args))
    return all_of(Call(Op.LEX_LE, (*left, *worse, *right, *better)) for left, right in rows)


_OPERATORS: dict[str, Meaning] = {
    **dict.fromkeys(("==", "!=", "<=", "<", ">=", ">"), _comparison),
    "and": _on_terms(lambda *terms: all_of(terms)),
    "or": _on_terms(lambda *terms: any_of(terms)),
    "not": _on_terms(negation),
    "->": _on_terms(implies),
    "sum": _on_terms(lambda *terms: total(terms)),
    "wsum": lambda own, e: weighted_sum(zip(map(_integer, e.args[0]), own.terms(e.args[1]), strict=True)),
    "sub": _on_terms(minus),
    "-": _on_terms(lambda term: times(-1, term)),
}
GLOBALS: dict[str, Meaning] = {
    "mul": _on_terms(times),
    "div": _division,
    "mod": _division,
    "pow": _on_terms(power),
    "abs": _operator(Op.ABS),
    "min": _operator(Op.MIN),
    "max": _operator(Op.MAX),
    "element": _element,
    "nd_element": _element,
    "count": lambda own, e: count(own.terms(e.args[0]), own.term(e.args[1])),
    "ite": _operator(Op.IF),
    "xor": _on_terms(lambda *terms: parity(terms)),
    "indomain": lambda own, e: member(own.term(e.args[0]), sorted(set(map(int, e.args[1])))),
    "alldifferent": _operator(Op.ALL_DIFFERENT),
    "alldifferent_except_0": _all_different_except,
    "alldifferent_except_n": _all_different_except,
    "gcc": _cardinality,
    "circuit": _operator(Op.CIRCUIT, False),
    "inverse": lambda own, e: Call(Op.INVERSE, own.terms(e.args[0]) + own.terms(e.args[1])),
    **dict.fromkeys(("table", "short_table", "negative_table"), _table),
    "regular": _regular,
    "mdd": _diagram,
    **dict.fromkeys(("cumulative", "cumulative_optional", "no_overlap", "no_overlap_optional"), _resource),
    **dict.fromkeys(("lex_less", "lex_lesseq", "lex_chain_less", "lex_chain_lesseq"), _lex),
}
_MEANINGS = _OPERATORS | GLOBALS
