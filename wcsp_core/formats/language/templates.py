"""What the rounds of a loop post together, in the form that a Model's batches have."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs, starts_of
from wcsp_core.formats.language.columns import MOST_COPIED, Column, Split
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.values import ITEMS_A_STEP, Parameter, Value
from wcsp_core.model.expressions import Call, Expr, Op, Var, calls_in


class Template(NamedTuple):
    expr: Expr
    arguments: Ints | Longs
    is_variable: Flags


def template_of(root: Expr, rounds: int) -> Template:
    columns: dict[Var, Var] = {}
    made: dict[Call, Call] = {}
    fixed: set[Call] = set()

    def mapped(expr: Expr) -> Expr:
        if isinstance(expr, Var):
            return columns.get(expr) or columns.setdefault(expr, Var(len(columns)))
        return made[expr] if isinstance(expr, Call) else expr

    nodes = shared = 0
    for call in calls_in([root]):
        made[call] = Call(call.op, tuple(map(mapped, call.args)), call.data)
        nodes += 1 + len(call.args) // 2
        if not any(type(arg) is Parameter or (type(arg) is Call and arg not in fixed) for arg in call.args):
            fixed.add(call)
            shared += len(call.args) if len(call.args) > 2 or any(arg in fixed for arg in call.args) else 0
    expr = mapped(root)
    if shared > MOST_COPIED and shared > nodes:
        raise Split
    spend(4 * len(made) + rounds * (1 + nodes + len(columns)) // ITEMS_A_STEP)
    wide = any(
        type(each) is Parameter and not each.is_variable and np.abs(each.rounds).max() >= 2**31
        for each in columns
    )
    arguments: Any = np.empty((len(columns), rounds), np.int64 if wide else np.int32)
    for row, each in zip(arguments, columns, strict=True):
        row[:] = each.rounds if type(each) is Parameter else each.index
    return Template(
        expr,
        arguments.T,
        np.array([type(each) is not Parameter or each.is_variable for each in columns], bool),
    )


def factored(expr: Expr) -> tuple[int | Longs, Expr]:
    """A number, or one for each round, and what it multiplies."""
    if isinstance(expr, int):
        return expr, 1
    if type(expr) is Parameter and not expr.is_variable:
        return expr.rounds, 1
    if type(expr) is Call and expr.op is Op.SUM and len(expr.args) == 1:
        factor, rest = factored(expr.args[0])
        return (factor * expr.data[0], rest) if rest == 1 or _is_small(factor, expr.data[0]) else (1, expr)
    if type(expr) is Call and expr.op is Op.MUL:
        (one, first), (other, second) = map(factored, expr.args)
        if 1 in (first, second) and _is_small(one, other):
            return one * other, second if first == 1 else first
    return 1, expr


def _is_small(*factors: int | Longs) -> bool:
    return all(np.abs(factor).max() < 2**31 for factor in factors)


class RoundNames(Sequence[str]):
    """A name for each round, made when it is asked for."""

    def __init__(
        self,
        size: int,
        text: Callable[[Sequence[str]], str],
        values: Sequence[Value],
        shown: Callable[[Value], str],
    ) -> None:
        self._size, self._text = size, text
        self._parts: list[tuple[Sequence[str], Longs | None]] = []
        for value in values:
            if type(value) is Column:
                self._parts.append(([shown(each) for each in value.options or ()], value.picks))
            else:
                self._parts.append(([shown(value)], None))
        longest = len(self[0]) + sum(max(map(len, texts), default=0) for texts, _ in self._parts)
        spend(size * (longest // 128))

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[str]:
        yield from self[:]

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            index = range(self._size)[index]
            return self[index : index + 1][0]
        count = len(range(self._size)[index])
        columns = [
            map(
                texts.__getitem__ if texts else str,
                repeat(0, count) if picks is None else picks[index].tolist(),
            )
            for texts, picks in self._parts
        ]
        return list(map(self._text, zip(*columns, strict=True))) if columns else [self._text(())] * count


Name = str | RoundNames


class _Joined(Sequence[str]):
    def __init__(self, pieces: Sequence[Sequence[str]]) -> None:
        self._pieces, self._starts = pieces, starts_of([len(piece) for piece in pieces])

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self._pieces)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        index = range(len(self))[index]
        piece = int(np.searchsorted(self._starts, index, "right")) - 1
        return self._pieces[piece][index - self._starts[piece]]


def joined(names: Sequence[Name]) -> Sequence[str]:
    single = list(dict.fromkeys(name for name in names if isinstance(name, str)))
    bulk = [name for name in names if not isinstance(name, str)]
    return _Joined([single, *bulk]) if bulk else single
