"""Values that differ between the rounds of a loop, so that its body is expanded once for many rounds.

The result is a template, whose parameters have a variable or a number for each round. Where the rounds
would take different ways, as at a filter, `Split` is raised, and each group of them starts again.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.caching import cached_property
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, spend, too_long
from wcsp_core.formats.language.values import (
    ITEMS_A_STEP,
    LISTS,
    Array,
    Parameter,
    Term,
    Value,
    Varying,
    parameter,
    term_of,
)
from wcsp_core.model.expressions import Automaton, Call, Expr, Lookup, Var, calls_in

_SMALL = 2**31
MOST_COPIED = 32
"""Nodes of an expression that many rounds share. A template would copy it for each."""


class Split(Exception):
    def __init__(self, keys: Longs | None = None) -> None:
        """Rounds with the same key may stay together. Without keys, each goes alone."""
        self.keys = keys


class Column(Varying):
    """In round `i` it is `options[picks[i]]`; without options, the integer `picks[i]`."""

    def __init__(self, picks: Longs, options: Sequence[Value] | None = None) -> None:
        spend(4 + len(picks) // ITEMS_A_STEP)
        self.picks, self.options = picks, options
        self._term: Term | None = None

    def at(self, round: int) -> Value:
        return int(self.picks[round]) if self.options is None else self.options[self.picks[round]]

    def taken(self, rounds: Longs) -> Value:
        picks = self.picks[rounds]
        if self.options is None:
            return integers(picks)
        used, picks = renumbered(picks)
        return column([self.options[at] for at in used.tolist()], picks)

    def split(self) -> Split:
        return Split(self.picks)

    @cached_property
    def is_constant(self) -> bool:
        return self.options is None or not has_variables(self.options)

    @property
    def are_labels(self) -> bool:
        return self.options is not None and all(isinstance(each, str | None) for each in self.options)

    def term(self) -> Term:
        if self._term is None:
            if self.options is None:
                self._term = Term(parameter(self.picks, False), int(self.picks.min()), int(self.picks.max()))
            else:
                self._term = _merged([term_of(option) for option in self.options], self.picks)
        return self._term

    def as_array(self) -> "Array | Column":
        """Rows of one array of variables are an array too."""
        rows: Any = self.options or [None]
        if all(type(row) is Array and type(row.first) is int and row.like is rows[0].like for row in rows):
            agree([tuple(map(id, row.axes)) for row in rows], self.picks)
            return Array(np.array([row.first for row in rows])[self.picks], rows[0].axes, rows[0].like)
        return self


def agree(keys: Sequence[object], picks: Longs) -> None:
    """Splits the rounds unless all options have the same key."""
    spend(len(keys) // 4)
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    if len(numbers) > 1:
        raise Split(np.array([numbers[key] for key in keys])[picks])


def renumbered(keys: Longs) -> tuple[Longs, Longs]:
    """The distinct keys, and the position of each key among them. Dense keys need no sorting."""
    low, high = int(keys.min()), int(keys.max())
    if high - low > 4 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.zeros(high - low + 1, bool)
    present[keys - low] = True
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[keys - low]


def integers(numbers: Longs) -> Value:
    return int(numbers[0]) if (numbers == numbers[0]).all() else Column(numbers)


def column(options: Sequence[Any], picks: Longs) -> Value:
    """Each option is picked at least once."""
    kinds = set(map(type, options))
    if Column in kinds:
        raise Split(picks)
    if kinds == {int} and max(map(abs, options)) <= LARGEST_NUMBER:
        return integers(np.array(options, np.int64)[picks])
    if kinds <= {bool, int, Decimal, str, type(None)}:
        places: dict[tuple[type, Any], int] = {}
        picks = np.array([places.setdefault((type(each), each), len(places)) for each in options])[picks]
        options = [each for _, each in places]
    return options[0] if len(options) == 1 else Column(picks, options)


def small_integers(values: Iterable[Value]) -> list[Any] | None:
    """As numbers and arrays, if NumPy can add and multiply them without overflow."""
    found = [value.picks if type(value) is Column and value.options is None else value for value in values]
    fit = (
        abs(each) < _SMALL if type(each) is int else type(each) is np.ndarray and np.abs(each).max() < _SMALL
        for each in found
    )
    return found if all(fit) else None


def has_variables(values: Iterable[Value]) -> bool:
    for value in values:
        if isinstance(value, Array) or (type(value) is Term and value.constant is None):
            return True
        if type(value) is Column and not value.is_constant:
            return True
        if type(value) in (list, dict) and has_variables(_inside(value)):
            return True
    return False


def _inside(container: Any) -> Iterable[Value]:
    spend(len(container) // 8)
    return container.values() if type(container) is dict else container


def has_numbers_by_round(roots: Sequence[Expr]) -> bool:
    leaves = [*roots, *(arg for call in calls_in(roots) for arg in call.args)]
    return any(type(leaf) is Parameter and not leaf.is_variable for leaf in leaves)


def columns_in(values: Iterable[Value]) -> Iterator[Column]:
    for value in values:
        if type(value) is Column:
            yield value
        elif type(value) is list:
            spend(len(value) // 8)
            yield from columns_in(value)


def lifted(run: Callable[..., Value], *args: Value) -> Value:
    """`run` on plain values, once for each combination of them that some round has."""
    found = list({id(each): each for each in columns_in(args)}.values())
    if not found:
        return run(*args)
    combination = np.zeros(len(found[0].picks), np.int64)
    for each in found:
        used, picks = renumbered(each.picks)
        combination = renumbered(combination * len(used) + picks)[1]
    rounds = np.empty(int(combination.max()) + 1, np.int64)
    rounds[combination] = np.arange(len(combination))
    spend(len(found) * (30 + len(combination) // ITEMS_A_STEP + len(rounds) // 4))
    return column(list(map(run, *(_in_rounds(arg, rounds) for arg in args))), combination)


def _in_rounds(value: Value, rounds: Longs) -> Sequence[Value]:
    if type(value) is Column:
        picks: list[int] = value.picks[rounds].tolist()
        return picks if value.options is None else [value.options[at] for at in picks]
    if type(value) is list and any(columns_in(value)):
        spend(len(value) * len(rounds) // 4)
        return [list(items) for items in zip(*(_in_rounds(item, rounds) for item in value), strict=True)]
    return [value] * len(rounds)


def spread(value: Value, also_constants: bool = False) -> Value:
    """With each column of lists as a list of columns."""
    if type(value) is list:
        return [spread(item, also_constants) for item in value]
    if type(value) is not Column or not any(isinstance(each, LISTS) for each in value.options or ()):
        return value
    if value.is_constant and not also_constants:
        raise value.split()
    if type(array := value.as_array()) is Array:
        return array
    rows: Any = value.options
    # A list of columns would lose the labels of an array, and a subscript would then be a position.
    agree([id(row.like) if isinstance(row, Array) and not row.counted else None for row in rows], value.picks)
    agree([len(row) if isinstance(row, LISTS) else None for row in rows], value.picks)
    spend(len(rows) * len(rows[0]) // 4)
    return [spread(column(items, value.picks), also_constants) for items in zip(*rows, strict=True)]


def _merged(options: Sequence[Term], picks: Longs) -> Term:
    """The template of terms that have one shape."""
    if all(option.constant is not None and not option.labels and not option.miss for option in options):
        decimals = max(option.decimals for option in options)
        numbers = [option.low * 10 ** (decimals - option.decimals) for option in options]
        if max(map(abs, numbers)) > LARGEST_NUMBER:
            raise too_long()
        return Term(parameter(np.array(numbers)[picks], False), min(numbers), max(numbers), decimals)
    agree(
        [
            (each.decimals, each.labels, each.labels and each.high, each.constant, not each.miss)
            for each in options
        ],
        picks,
    )
    made: dict[tuple[int, ...], Expr] = {}

    def template(exprs: Sequence[Any]) -> Expr:
        if (key := tuple(map(id, exprs))) in made:
            return made[key]
        if len(made) > MOST_COPIED and len(picks) > 2 * len(options):
            raise Split
        agree([_shape(expr) for expr in exprs], picks)
        first = exprs[0]
        if isinstance(first, Call):
            args = zip(*(expr.args for expr in exprs), strict=True)
            made[key] = Call(first.op, tuple(map(template, args)), first.data)
        else:
            numbers = np.array([expr.index for expr in exprs] if isinstance(first, Var) else exprs, np.int64)
            made[key] = (
                first if (numbers == numbers[0]).all() else parameter(numbers[picks], isinstance(first, Var))
            )
        return made[key]

    first = options[0]
    low, high = min(option.low for option in options), max(option.high for option in options)
    expr, defined = template([each.expr for each in options]), template([each.defined for each in options])
    miss = first.miss and cache(lambda: _merged([each.miss() for each in options if each.miss], picks))
    return Term(expr, low, high, first.decimals, first.labels, defined, miss)


def _shape(expr: Expr) -> Hashable:
    if type(expr) is Parameter:  # of an item of a list such as [x[i], y[i]]
        raise Split
    if not isinstance(expr, Call):
        return isinstance(expr, Var)
    data = expr.data
    if isinstance(data, Lookup):
        spend(len(data.entries) // 4)
        data = (tuple(data.entries.items()), data.default)
    return expr.op, len(expr.args), id(data) if isinstance(data, Automaton | list) else data
