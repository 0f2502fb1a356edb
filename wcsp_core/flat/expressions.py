"""From expressions to flat constraints, with half reification (Feydy, Somogyi and Stuckey 2011)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from math import prod

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.flat.globals import Globals
from wcsp_core.flat.logic import WIDE
from wcsp_core.flat.meanings import meaning
from wcsp_core.flat.model import ANY, FALSE, TRUE, Kind, Term
from wcsp_core.flat.originals import Originals
from wcsp_core.flat.small_expressions import MOST_CELLS, small_scope, tabulated
from wcsp_core.flat.sums import (
    EXACT,
    FLIPPED,
    ONE,
    OVER,
    UNDER,
    Sum,
    combined,
    difference,
    fixed,
    of_literal,
    of_term,
    scaled,
    width,
)
from wcsp_core.flat.tables import Function
from wcsp_core.model.expressions import Call, Expr, Lookup, Op, Var
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.terms import all_of, any_of, compare, times
from wcsp_core.model.variables import Variables

_NUMBERS = (Op.SUM, Op.MUL, Op.DIV, Op.MOD, Op.ABS, Op.MIN, Op.MAX, Op.IF, Op.ELEMENT, Op.LOOKUP)
_DEEPEST = 40
"""A deeper expression gets a variable and is taken up later, so that recursion stays shallow."""
_LONGEST_COPIED = 16
"""A longer sum gets a variable when it is used again."""
_SHORTEST_COUNT = 8
"""A shorter count is a sum of atoms."""

Fact = tuple[Expr, bool]
"""An expression, and whether it is to be true or false."""


class Expressions:
    def __init__(self, out: Globals, variables: Variables, check: Callable[[], None]) -> None:
        self.out, self.originals, self.check = out, Originals(out, variables), check
        self._stands_for, self._intervals = self.originals.number, Intervals(variables)
        self._numbers: list[dict[Call, Sum]] = [{}, {}, {}, {}]
        self._literals: list[dict[Call, int]] = [{}, {}, {}, {}]
        self._required: set[Fact] = set()
        self._inlined: set[Call] = set()
        self._depth = self._steps = 0
        self._postponed: list[tuple[Call, Sum, int]] = []

    def post(self, expr: Expr, weight: int, is_penalty: bool) -> None:
        if is_penalty:
            self.out.charge(scaled(self.number(expr, OVER if weight > 0 else UNDER), weight))
        elif weight == HARD:
            self.require(expr, True, TRUE)
        elif weight:
            self.out.charge(scaled(of_literal(self.literal(expr, UNDER) ^ 1), weight))
        while self._postponed:
            call, stand_in, polarity = self._postponed.pop()
            literal = self.out.as_literal(stand_in)
            if literal is None or call.op in _NUMBERS:
                self.out.require_zero(difference(stand_in, self._number(call, polarity)), TRUE)
            else:
                self._reify(call, literal, polarity)

    def require(self, expr: Expr, truth: bool, enforcement: int) -> None:
        facts, seen = [(expr, truth)], self._required if enforcement == TRUE else set()
        while facts and enforcement != FALSE:
            fact = expr, truth = self._unwrapped(*facts.pop())
            if not isinstance(expr, Call):
                self._require_number(expr, truth, enforcement)
            elif fact not in seen:
                seen.add(fact)
                if expr.op is (Op.AND if truth else Op.OR):
                    facts += [(arg, truth) for arg in reversed(expr.args)]
                elif self._depth >= _DEEPEST:
                    self.out.clause([self._holding(expr, truth)], enforcement)
                else:
                    self._descend()
                    self._require_call(expr, truth, enforcement)
                    self._depth -= 1

    def literal(self, expr: Expr, polarity: int) -> int:
        if (literal := self._value_atom(expr)) is not None:
            return literal
        if not isinstance(expr, Call) or (expr.op in _NUMBERS and expr.op is not Op.LOOKUP):
            return self.out.is_zero(self.number(expr, EXACT), FLIPPED[polarity]) ^ 1
        literal = self._literals[EXACT].get(expr, self._literals[polarity].get(expr))
        if literal is None:
            if self._depth >= _DEEPEST and expr.op is not Op.LOOKUP:
                literal = self.out.literal()
                self._postponed.append((expr, of_literal(literal), polarity))
            else:
                self._descend()
                literal = self._literal(expr, polarity)
                self._depth -= 1
            self._literals[polarity][expr] = literal
        return literal

    def number(self, expr: Expr, polarity: int) -> Sum:
        if not isinstance(expr, Call):
            return self._stands_for(expr.index) if isinstance(expr, Var) else fixed(int(expr))
        if expr.op not in _NUMBERS:
            return of_literal(self.literal(expr, polarity))
        for known in (self._numbers[EXACT], self._numbers[polarity]):
            if expr in known:
                if len(known[expr]) > _LONGEST_COPIED and not self.out.is_wide(known[expr]):
                    known[expr] = of_term(self.out.term(known[expr]))
                return known[expr]
        if self._depth >= _DEEPEST:
            made = self.out.ranging(*self._intervals[expr])
            self._postponed.append((expr, made, polarity))
        else:
            self._descend()
            made = self._number(expr, polarity)
            self._depth -= 1
        self._numbers[polarity][expr] = made
        return made

    def _value_atom(self, expr: Expr) -> int | None:
        """The short way for the most common test, `x == v`."""
        if isinstance(expr, Call) and expr.op is Op.EQ and isinstance(value := expr.args[1], int):
            terms = self.originals.terms(expr.args[:1])
            return None if terms is None else self.out.equals(terms[0], value)
        return None

    def _descend(self) -> None:
        self._depth, self._steps = self._depth + 1, self._steps + 1
        if not self._steps % 256:
            self.check()

    def _holding(self, expr: Expr, truth: bool) -> int:
        """A literal that implies the fact."""
        return self.literal(expr, UNDER) if truth else self.literal(expr, OVER) ^ 1

    def _unwrapped(self, expr: Expr, truth: bool) -> Fact:
        """Without negations, and without what compares a truth value with 0 or 1."""
        while isinstance(expr, Call):
            op, args = expr.op, expr.args
            if op is Op.NOT or (len(args) == 1 and op in (Op.AND, Op.OR)):
                expr, truth = args[0], truth ^ (op is Op.NOT)
            elif op is Op.EQ and _is_truth(args[0]) and isinstance(args[1], int) and args[1] in (0, 1):
                expr, truth = args[0], truth == bool(args[1])
            else:
                break
        return expr, truth

    def _require_number(self, expr: Expr, truth: bool, enforcement: int) -> None:
        if truth:
            self.out.require_different(self.number(expr, EXACT), {}, enforcement)
        else:
            self.out.require_zero(self.number(expr, EXACT), enforcement)

    def _require_call(self, call: Call, truth: bool, enforcement: int) -> None:
        out, op, args = self.out, call.op, call.args
        if table := self._table(call):
            out.require_result(*table, truth, enforcement)
        elif op is Op.AND or op is Op.OR:
            self._require_any(list(self._alternatives(call, truth)), enforcement)
        elif (simpler := _without_extremum(call, truth)) is not None:
            self.require(simpler, True, enforcement)
        elif op is Op.LE:
            out.require_at_most(self._excess(call, truth), enforcement)
        elif op is Op.EQ:
            left, right = self.number(args[0], EXACT), self.number(args[1], EXACT)
            if truth:
                out.require_zero(difference(left, right), enforcement)
            else:
                out.require_different(left, right, enforcement)
        elif op in _NUMBERS:
            self._require_number(call, truth, enforcement)
        elif op is Op.CARDINALITY:
            self.require(self._counted(call), truth, enforcement)
        elif op is Op.LEX_LE:
            parts = [self.number(arg, EXACT) for arg in args]
            lists = parts[: len(parts) // 2], parts[len(parts) // 2 :]
            out.require_lex(lists[not truth], lists[truth], not truth, enforcement)
        elif not (truth and out.require_global(call, self._arguments(call), enforcement)):
            self.require(meaning(call), truth, enforcement)

    def _arguments(self, call: Call) -> list[Sum]:
        """Of a global constraint. Those that it reads as truth values become 0 or 1."""
        step = {Op.NO_OVERLAP: 3, Op.NO_OVERLAP_2D: 5, Op.AT_MOST_SEQ_CARD: 1}.get(call.op)
        return [
            of_literal(self.literal(arg, EXACT)) if step and at % step == 0 else self.number(arg, EXACT)
            for at, arg in enumerate(call.args, 1)
        ]

    def _counted(self, call: Call) -> Expr:
        terms, counts = (
            call.args[: len(call.args) - len(call.data)],
            call.args[len(call.args) - len(call.data) :],
        )
        rules = []
        for count, wanted in zip(self._counts(terms, map(fixed, call.data), EXACT), counts, strict=True):
            name = Call(Op.LOOKUP, ())  # only a name for the count
            self._numbers[EXACT][name] = count
            rules.append(compare(name, "==", wanted))
        return all_of(rules)

    def _counts(self, exprs: Sequence[Expr], values: Iterable[Sum], polarity: int) -> Iterator[Sum]:
        out, terms = self.out, self.originals.terms(exprs)
        if terms is None and not any(map(out.is_wide, parts := [self.number(e, EXACT) for e in exprs])):
            terms = list(map(out.term, parts))
        for value in values:
            if terms and not out.is_wide(value):
                yield out.count(terms, out.term(value))
            else:
                hits = (out.is_zero(difference(self.number(e, EXACT), value), polarity) for e in exprs)
                yield combined((1, of_literal(hit)) for hit in hits)

    def _excess(self, call: Call, truth: bool) -> Sum:
        """Of a `<=`. If it is at most 0, the fact holds."""
        small, large = call.args if truth else call.args[::-1]
        return combined(
            ((1, self.number(small, OVER)), (-1, self.number(large, UNDER)), (not truth, {ONE: 1}))
        )

    def _alternatives(self, call: Call, truth: bool) -> Iterator[Fact]:
        facts = [(arg, truth) for arg in reversed(call.args)]
        while facts:
            expr, truth = self._unwrapped(*facts.pop())
            # Only once, or a chain that many share would be copied into each of them.
            if (
                isinstance(expr, Call)
                and expr.op is (Op.OR if truth else Op.AND)
                and expr not in self._inlined
            ):
                self._inlined.add(expr)
                facts += [(arg, truth) for arg in reversed(expr.args)]
            else:
                yield expr, truth

    def _require_any(self, facts: list[Fact], enforcement: int) -> None:
        literals = [self._holding(*fact) for fact in facts if _is_atom(fact[0])]
        if TRUE in literals:
            return
        literals = [literal for literal in (*literals, enforcement ^ 1) if literal != FALSE]
        others = [fact for fact in facts if not _is_atom(fact[0])]
        if len(others) == 1 and len(literals) <= 1:
            self.require(*others[0], literals[0] ^ 1 if literals else TRUE)
        elif not (len(others) == 2 and len(literals) <= 2 and self._require_turns(others, literals)):
            own = [literal for literal in literals if literal != enforcement ^ 1]
            self.out.clause(own + [self._holding(*fact) for fact in others], enforcement)

    def _require_turns(self, facts: list[Fact], escapes: list[int]) -> bool:
        """`a + d <= b or b + e <= a` is a resource of two tasks. An escape says that one is absent."""
        out = self.out
        sides = [self._excess(e, truth) for e, truth in facts if isinstance(e, Call) and e.op is Op.LE]
        if len(sides) < 2 or any(len(side) > 4 or out.is_wide(side) for side in sides):
            return False
        opposed = [v for v, k in sides[0].items() if v and k * sides[1].get(v, 0) == -1]
        if len(opposed) != 2 or sides[0][opposed[0]] == sides[0][opposed[1]]:
            return False
        starts = sorted(opposed, key=lambda variable: -sides[0][variable])
        durations = [{v: k for v, k in side.items() if v not in starts} for side in sides]
        if any(out.span(each)[0] < 0 or width(each) > 1 for each in durations):
            return False
        present = [of_literal(literal ^ 1) for literal in (*escapes, FALSE, FALSE)]
        tasks = zip(({start: 1} for start in starts), durations, present, strict=False)
        out.add(Kind.NO_OVERLAP, list(map(out.term, chain.from_iterable(tasks))), TRUE, -1)
        return True

    def _literal(self, call: Call, polarity: int) -> int:
        out, op, args = self.out, call.op, call.args
        expr, truth = self._unwrapped(call, True)
        if expr is not call:
            return self.literal(expr, polarity) if truth else self.literal(expr, FLIPPED[polarity]) ^ 1
        if not _is_atom(call) and (table := self._table(call)):
            return out.is_true(*table, polarity)
        if op is Op.LE:
            excess = difference(self.number(args[0], FLIPPED[polarity]), self.number(args[1], polarity))
            return out.at_most_zero(excess, polarity)
        if op is Op.EQ:
            return out.is_zero(difference(self.number(args[0], EXACT), self.number(args[1], EXACT)), polarity)
        if op is Op.LOOKUP:
            return out.is_zero(self.number(call, EXACT), FLIPPED[polarity]) ^ 1
        if op in (Op.AND, Op.OR):
            # Where the literal only has to imply all of them, it enforces each.
            enforces = polarity == (UNDER if op is Op.AND else OVER) and not all(map(_is_atom, args))
            if not enforces:
                gate = out.conjunction if op is Op.AND else out.disjunction
                return gate([self.literal(arg, polarity) for arg in args], polarity)
        self._reify(call, literal := out.literal(), polarity)
        return literal

    def _reify(self, call: Call, literal: int, polarity: int) -> None:
        if polarity & UNDER:
            self.require(call, True, literal)
        if polarity & OVER:
            self.require(call, False, literal ^ 1)

    def _number(self, call: Call, polarity: int) -> Sum:
        out, op, args = self.out, call.op, call.args
        if op is Op.SUM:
            if (value := self._counted_value(call)) is not None:
                return next(self._counts([e.args[0] for e in args], [value], polarity))  # type: ignore[union-attr]
            pairs = zip(call.data, args, strict=True)
            return combined(
                (k, self.number(arg, polarity if k > 0 else FLIPPED[polarity])) for k, arg in pairs if k
            )
        if op is Op.MUL and int in map(type, args):
            return self.number(times(*args), polarity)
        if table := self._table(call):
            return out.narrow_result(*table, polarity)
        match op:
            case Op.MIN | Op.MAX:
                parts = [self.number(arg, polarity) for arg in args]
                return out.maximum(parts) if op is Op.MAX else out.minimum(parts)
            case Op.IF:
                if (condition := self.literal(args[0], EXACT)) <= TRUE:
                    return self.number(args[2 - condition], polarity)
                return out.element(of_literal(condition), [self.number(args[at], polarity) for at in (2, 1)])
            case Op.ELEMENT:
                return self._element(self.number(args[0], EXACT), args[1:], polarity)
        parts = [self.number(arg, EXACT) for arg in args]
        match op:
            case Op.MUL:
                self._intervals[call]  # which refuses a product that is too large
                return out.product(parts[0], parts[1], polarity)
            case Op.ABS:
                return out.maximum([parts[0], scaled(parts[0], -1), *([{}] * (out.span(parts[0])[0] < 0))])
            case Op.LOOKUP:
                return self._wide_lookup(call.data, parts)
        return out.divided(parts[0], parts[1], op is Op.MOD)

    def _counted_value(self, call: Call) -> Sum | None:
        """If the sum counts the variables that have one value."""
        first = call.args[0] if len(call.args) >= _SHORTEST_COUNT else None
        if not isinstance(first, Call) or first.op is not Op.EQ or set(call.data) != {1}:
            return None
        value = first.args[1]
        for arg in call.args:
            if (
                type(arg) is not Call
                or arg.op is not Op.EQ
                or type(arg.args[0]) is not Var
                or arg.args[1] != value
            ):
                return None
        low, high = self._intervals[first.args[0]]
        if isinstance(value, Call) or high - low < 2:
            return None
        number = self.number(value, EXACT)
        return number if number.keys() - {ONE} <= self.out.parameters else None

    def _element(self, index: Sum, items: Sequence[Expr], polarity: int) -> Sum:
        out = self.out
        if (found := self._constants(items)) and not out.is_wide(index):
            indices, cells = found
            if (key := (cells.shape, cells.tobytes())) not in out.functions:
                places = np.indices(cells.shape).reshape(cells.ndim, -1).T
                out.functions[key] = Function(places, cells.ravel(), 0), None
            return out.narrow_result(list(map(out.term, [index, *indices])), out.functions[key][0], polarity)
        low, high = out.span(index)
        if low < 0:
            index, items = out.maximum([scaled(index, 1, 1), {}]), [0, *items]
        if high + (low < 0) >= len(items):
            index, items = out.minimum([index, fixed(len(items))]), [*items, 0]
        low, high = out.span(index)
        return out.element(
            index, [self.number(e if low <= at <= high else 0, polarity) for at, e in enumerate(items)]
        )

    def _constants(self, items: Sequence[Expr]) -> tuple[list[Sum], Longs] | None:
        """An array of numbers, if the items are numbers or its rows; and the indices that all rows take."""
        kinds = set(map(type, items))
        if kinds == {int}:
            return ([], cells) if (cells := _array(items)).dtype != object else None
        rows = [item.args for item in items if isinstance(item, Call) and item.op is Op.ELEMENT]
        if not rows or len(rows) < len(items) or any(set(map(type, row[1:])) != {int} for row in rows):
            return None
        indices = [self.number(row[0], EXACT) for row in rows]
        if (
            len(set(map(len, rows))) > 1
            or indices.count(indices[0]) < len(rows)
            or self.out.is_wide(indices[0])
        ):
            return None
        return (indices[:1], cells) if (cells := _array([row[1:] for row in rows])).dtype != object else None

    def _table(self, call: Call) -> tuple[list[Term], Function] | None:
        """For a lookup, and for a small expression that is better as one."""
        out = self.out
        if call.op is Op.LOOKUP:
            parts = [self.number(arg, EXACT) for arg in call.args]
            return (
                None if any(map(out.is_wide, parts)) else (list(map(out.term, parts)), self._function(call))
            )
        if (scope := small_scope(call)) is None:
            return None
        parts = list(map(self._stands_for, scope))
        if any(out.is_wide(part) or any(k > 1 for v, k in part.items() if v) for part in parts):
            return None
        terms = list(map(out.term, parts))
        if not 4 < prod(map(out.size, terms)) <= MOST_CELLS:
            return None
        tuples = out.grid(terms)
        results = tabulated(call, dict(zip(scope, tuples.T, strict=True)))
        if results is None:
            return None
        default = int(2 * np.count_nonzero(results == 1) > len(results))
        return terms, Function(tuples[results != default], results[results != default], default)

    def _function(self, call: Call) -> Function:
        lookup: Lookup = call.data
        if (key := (id(lookup), len(call.args))) not in self.out.functions:
            cells = [ANY if cell is None else cell for row in lookup.entries for cell in row]
            tuples = _array(cells).reshape(len(lookup.entries), len(call.args))
            fit = ((np.abs(tuples) < WIDE) | (tuples == ANY)).all(axis=1)
            results = _array(list(lookup.entries.values()))
            self.out.functions[key] = (
                Function(tuples[fit].astype(np.int64), results[fit], lookup.default),
                lookup,
            )
        return self.out.functions[key][0]

    def _wide_lookup(self, lookup: Lookup, parts: list[Sum]) -> Sum:
        out = self.out
        hits: dict[int, list[int]] = {}
        for key, result in lookup.entries.items():
            pairs = zip(parts, key, strict=True)
            tests = [out.is_zero(scaled(part, 1, -cell), EXACT) for part, cell in pairs if cell is not None]
            hits.setdefault(result - lookup.default, []).append(out.conjunction(tests, EXACT))
        gains = ((gain, of_literal(out.disjunction(literals, EXACT))) for gain, literals in hits.items())
        return scaled(combined(gains), 1, lookup.default)


def _array(numbers: Sequence[object]) -> Longs:
    try:
        return np.array(numbers, np.int64)
    except OverflowError:
        return np.array(numbers, object)


def _is_truth(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.op not in _NUMBERS


def _is_atom(expr: Expr) -> bool:
    """Whether it asks only about one variable's value, so that its literal is cheap and shared."""
    if isinstance(expr, Call) and expr.op is Op.NOT:
        expr = expr.args[0]
    if not isinstance(expr, Call):
        return True
    return (expr.op is Op.EQ or expr.op is Op.LE) and {type(arg) for arg in expr.args} == {Var, int}


def _without_extremum(call: Call, truth: bool) -> Expr | None:
    """A fact about a maximum, a minimum or a distance, as facts about its arguments."""
    if call.op is Op.EQ and not truth:
        for one, other in (call.args, call.args[::-1]):
            if isinstance(one, Call) and one.op is Op.ABS and isinstance(other, int) and other >= 0:
                return all_of(compare(one.args[0], "!=", number) for number in {other, -other})
    if call.op is not Op.LE:
        return None
    (small, large), relation = (call.args, "<=") if truth else (call.args[::-1], "<")
    if isinstance(small, Call) and small.op in (Op.MAX, Op.ABS) and not isinstance(large, Call):
        return all_of(compare(arg, relation, large) for arg in _options(small))
    if isinstance(large, Call) and not isinstance(small, Call):
        if large.op is Op.MIN:
            return all_of(compare(small, relation, arg) for arg in large.args)
        if large.op is Op.ABS:
            return any_of(compare(small, relation, arg) for arg in _options(large))
    return None


def _options(call: Call) -> Sequence[Expr]:
    return call.args if call.op is Op.MAX else (call.args[0], Call(Op.SUM, call.args, (-1,)))
