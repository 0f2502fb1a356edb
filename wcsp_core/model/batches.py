"""Many constraints or penalties of one shape, kept as a template and an array of arguments."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress
from typing import Any, TypeVar

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.caching import cached_property
from wcsp_core.model.expressions import Call, Constraint, Expr, Penalty, Var, calls_in
from wcsp_core.model.terms import weighted_sum
from wcsp_core.model.variables import Domain, Variables

Part = TypeVar("Part", Constraint, Penalty)


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Sequence[Part]):
    """A member for each row of `arguments`. Its object is made only when someone asks for it."""

    template: Expr
    """In it, `Var(k)` stands for column k."""
    arguments: Longs | Ints
    """Indices of the model's variables in the columns that `is_variable` marks, and numbers in the others."""
    is_variable: Flags
    weights: Longs
    """For each row: a constraint's weight, or the factor of a penalty."""
    names: Sequence[str] | str
    """For each row, or one for all."""

    def __len__(self) -> int:
        return len(self.arguments)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        return self._member(self.name(row), self.expr(row), int(self.weights[row]))

    def name(self, row: int) -> str:
        return self.names if isinstance(self.names, str) else self.names[row]

    @cached_property
    def all_names(self) -> list[str]:
        return list(map(self.name, range(len(self))))

    def expr(self, row: int) -> Expr:
        pairs = zip(self.arguments[row].tolist(), self.is_variable.tolist(), strict=True)
        return self.applied([Var(number) if is_variable else number for number, is_variable in pairs])

    def applied(self, columns: Sequence[Expr]) -> Expr:
        """The template with these in place of its columns."""
        return substituted(self.template, columns, self._calls)

    @cached_property
    def _calls(self) -> list[Call]:
        return list(calls_in([self.template]))

    def _member(self, name: str, expr: Expr, weight: int) -> Part:
        raise NotImplementedError


class ConstraintBatch(Batch[Constraint]):
    def _member(self, name: str, expr: Expr, weight: int) -> Constraint:
        return Constraint(name, expr, weight)


class PenaltyBatch(Batch[Penalty]):
    def _member(self, name: str, expr: Expr, weight: int) -> Penalty:
        return Penalty(name, expr if weight == 1 else weighted_sum([(weight, expr)]))


class Parts(Sequence[Part]):
    """A model's constraints or penalties: a list that keeps its batches whole."""

    def __init__(self, *sequences: Iterable[Part]) -> None:
        self.pieces: list[list[Part] | Batch[Part]] = []
        self._starts: list[int] = []
        for sequence in sequences:
            self.extend(sequence)

    def append(self, part: Part) -> None:
        self._open_list().append(part)

    def extend(self, parts: Iterable[Part]) -> None:
        for piece in parts.pieces if isinstance(parts, Parts) else [parts]:
            if not isinstance(piece, Batch):
                self._open_list().extend(piece)
            elif len(piece):
                self._starts.append(len(self))
                self.pieces.append(piece)

    def __len__(self) -> int:
        return self._starts[-1] + len(self.pieces[-1]) if self.pieces else 0

    def __iter__(self) -> Iterator[Part]:
        return chain.from_iterable(self.pieces)

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        if isinstance(index, range):
            return [self[each] for each in index]
        at = bisect_right(self._starts, index) - 1
        return self.pieces[at][index - self._starts[at]]

    def _open_list(self) -> list[Part]:
        if self.pieces and isinstance(last := self.pieces[-1], list):
            return last
        self._starts.append(len(self))
        self.pieces.append(last := [])
        return last


def substituted(
    expr: Expr, new: Sequence[Expr] | Mapping[int, Expr], calls: Iterable[Call] | None = None
) -> Expr:
    """With `new[k]` in place of each `Var(k)`."""
    made: dict[Call, Call] = {}
    for call in calls_in([expr]) if calls is None else calls:
        args = [new[a.index] if type(a) is Var else made[a] if type(a) is Call else a for a in call.args]
        made[call] = Call(call.op, tuple(args), call.data)
    return made[expr] if isinstance(expr, Call) else new[expr.index] if isinstance(expr, Var) else expr


def pieces_of(*sequences: Sequence[Any]) -> list[Sequence[Any]]:
    """Their batches, and the runs of single members between them."""
    return [piece for parts in sequences for piece in (parts.pieces if isinstance(parts, Parts) else [parts])]


def names_of(parts: Sequence[Part]) -> list[str]:
    names: list[str] = []
    for piece in pieces_of(parts):
        names += piece.all_names if isinstance(piece, Batch) else (p.name for p in piece)
    return names


def weights_of(constraints: Sequence[Constraint]) -> list[int]:
    weights: list[int] = []
    for piece in pieces_of(constraints):
        weights += piece.weights.tolist() if isinstance(piece, Batch) else (part.weight for part in piece)
    return weights


def selected(parts: Sequence[Part], kept: Flags) -> Parts[Part]:
    """Those that are kept, with what is left of each batch still a batch."""
    chosen, start = Parts[Part](), 0
    for piece in pieces_of(parts):
        own, start = kept[start : start + len(piece)], start + len(piece)
        if not isinstance(piece, Batch):
            chosen.extend(compress(piece, own))
        elif own.all():
            chosen.extend(piece)
        else:
            names = [piece.name(row) for row in np.flatnonzero(own).tolist()]
            chosen.extend(
                replace(piece, arguments=piece.arguments[own], weights=piece.weights[own], names=names)
            )
    return chosen


def column_variables(variables: Variables, arguments: Longs | Ints, is_variable: Flags) -> Variables:
    """A variable for each column, which can be whatever a row has there, and perhaps more."""
    domains = []
    (lowest, highest), (distinct, which) = variables.ends, variables.distinct_domains
    for column, named in zip(arguments.T, is_variable.tolist(), strict=True):
        if named and not np.ptp(which[column]):
            domains.append(Domain(distinct[which[column[0]]]))
        else:
            low, high = (lowest[column], highest[column]) if named else (column, column)
            domains.append(Domain(range(int(low.min()), int(high.max()) + 1)))
    sizes = [len(each.numbers[: 2**31 - 1]) for each in domains]
    return Variables(np.array(sizes, np.int32), domains=domains)
