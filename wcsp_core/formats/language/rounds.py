"""Runs a loop whose body posts constraints: round by round, or in bulk if that would take long."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from wcsp_core.arrays import Longs, ranges, starts_of
from wcsp_core.errors import InputError
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.arithmetic import add, multiply, number
from wcsp_core.formats.language.columns import Column, Split, column, integers, lifted, renumbered, spread
from wcsp_core.formats.language.deferred import deferred
from wcsp_core.formats.language.draft import Draft
from wcsp_core.formats.language.expander import Expander, decided, iterable, unpacked
from wcsp_core.formats.language.expansion import ExpansionError, current, foresee, spend
from wcsp_core.formats.language.templates import Name, RoundNames
from wcsp_core.formats.language.values import ITEMS_A_STEP, LISTS, Value, flatten
from wcsp_core.model.names import OBJECTIVE

BULK_STEPS = 30_000
"""A loop that has taken so many starts again in bulk."""
LEAST_ROUNDS = 6
"""Fewer are quicker one by one."""
_STEPS_A_GROUP = 40
_MANY_GROUPS = 20


@dataclass(frozen=True)
class _Group:
    """Rounds that have come the same way."""

    size: int
    bound: dict[str, Value]
    clauses: Sequence[syntax.Node]
    """Those that are left."""
    alone: bool = False

    @property
    def goes_singly(self) -> bool:
        return not self.clauses and (self.alone or self.size < LEAST_ROUNDS)

    def taken(self, rounds: Longs) -> "_Group":
        bound = {
            name: each.taken(rounds) if type(each) is Column else each for name, each in self.bound.items()
        }
        return _Group(len(rounds), bound, self.clauses)

    def split(self, keys: Longs) -> list["_Group"]:
        """Before the body, the rounds of all the groups that are too small go on as one, each alone."""
        keys = renumbered(keys)[1]
        sizes = np.bincount(keys)
        is_small = sizes < (0 if self.clauses else LEAST_ROUNDS)
        spend(self.size // ITEMS_A_STEP + _STEPS_A_GROUP * int((~is_small).sum()))
        large, small = np.flatnonzero(~is_small[keys]), np.flatnonzero(is_small[keys])
        parts = np.split(large[np.argsort(keys[large], kind="stable")], np.cumsum(sizes[~is_small]))[:-1]
        return [*map(self.taken, parts), *([replace(self.taken(small), alone=True)] if len(small) else [])]

    def singles(self) -> Iterator[dict[str, Value]]:
        for at in range(self.size):
            yield {name: each.at(at) if type(each) is Column else each for name, each in self.bound.items()}


class Rounds:
    def __init__(self, expander: Expander, draft: Draft) -> None:
        self._expander, self._draft = expander, draft
        self._is_trying = self._has_fallen_back = False

    def name(self, text: Callable[[Sequence[str]], str], values: Sequence[Value]) -> Name:
        """For each round at hand, the `text` of how the values are shown."""
        if self._expander.rounds == 1:
            return text([self._draft.shown(value) for value in values])
        return RoundNames(self._expander.rounds, text, values, self._draft.shown)

    def each(self, clauses: Sequence[syntax.Node], body: Callable[[], object], bulk: bool = True) -> None:
        expander = self._expander
        singly = partial(self._singly, clauses, body)
        if not bulk or self._is_trying or self._has_fallen_back:
            return singly()
        if expander.rounds == 1 and self._is_soon_done(singly, BULK_STEPS):
            return
        groups, tried = [_Group(expander.rounds, expander.bound, clauses)], 0
        mark, steps = self._draft.mark(), current().steps
        try:
            while groups:
                tried += 1
                with expander.restored():
                    groups += reversed(self._advance(groups.pop(), body))
        except ExpansionError:
            if tried < _MANY_GROUPS or expander.rounds > 1 or self._has_fallen_back:
                raise
            # Rounds that keep parting can take more steps together than alone.
            self._draft.undo(mark)
            current().steps, self._has_fallen_back = steps, True
            self.each(clauses, body, bulk=False)

    def defined(self, node: syntax.Node, place: AbstractContextManager[object]) -> Value:
        """The value of a definition."""
        found: list[Value] = []
        is_list = isinstance(node, syntax.Comprehension)
        if is_list and self._is_soon_done(lambda: found.append(self._expander.value(node)), 10 * BULK_STEPS):
            return found[0]
        return deferred(node, self._expander, place)

    def _is_soon_done(self, work: Callable[[], object], steps: int) -> bool:
        """Does the work within the steps, or else takes it back."""
        expansion, mark = current(), self._draft.mark()
        aside = max(0, expansion.steps - steps)
        expansion.steps, self._is_trying = expansion.steps - aside, True
        try:
            with self._expander.restored():
                work()
        except ExpansionError:
            if not aside:
                raise
            self._draft.undo(mark)
            expansion.steps = steps // 2
            return False
        finally:
            expansion.steps, self._is_trying = expansion.steps + aside, False
        return True

    def optimize(self, objective: syntax.Node, maximize: bool, sum_function: str | None) -> None:
        """A long sum over a loop goes in bulk, a penalty for each round."""
        expander, draft = self._expander, self._draft
        loops: list[tuple[Value, syntax.Comprehension]] = []
        others: list[tuple[Value, syntax.Node]] = []

        def sort(factor: Value, node: syntax.Node) -> None:
            match node:
                case syntax.Sum(signs=signs, terms=terms):
                    for sign, term in zip(signs, terms, strict=True):
                        sort(factor if sign > 0 else multiply(-1, factor), term)
                case syntax.Chain(
                    operators=["*"], operands=[syntax.Literal() | syntax.Name() as left, right]
                ) if isinstance(weight := expander.value(left), int | Decimal):
                    sort(multiply(factor, weight), right)
                case syntax.Application(
                    function=name, args=[syntax.Comprehension() as loop], keywords=[]
                ) if name == sum_function:
                    loops.append((factor, loop))
                case _:
                    others.append((factor, node))

        def summed(value: Value) -> Value:
            return add(flatten([spread(value)])) if isinstance(value, (Column, *LISTS)) else value

        def charge(factor: Value, node: syntax.Node) -> None:
            name = self.name(lambda _: OBJECTIVE, ())
            expander.read(node, lambda value: draft.optimize(multiply(factor, summed(value)), maximize, name))

        sort(1, objective)
        whole = partial(expander.read, objective, draft.optimize, maximize)
        if not loops:
            whole()
        if not loops or self._is_soon_done(whole, BULK_STEPS):
            return
        for factor, loop in loops:
            self.each(loop.clauses, partial(charge, factor, loop.item))
        draft.optimize(
            add([multiply(factor, expander.read(node, number)) for factor, node in others]), maximize
        )

    def _singly(self, clauses: Sequence[syntax.Node], body: Callable[[], object]) -> None:
        for _ in self._expander.loop(clauses):
            body()

    def _advance(self, group: _Group, body: Callable[[], object]) -> Sequence[_Group]:
        """Past one clause, or through the body. It returns what remains to be done."""
        if group.goes_singly:
            return self._one_by_one(group, body)
        expander, mark = self._expander, self._draft.mark()
        expander.bound, expander.rounds, expander.repeats = group.bound, group.size, 1
        lenient = expander.vocabulary.lenient
        try:
            if not group.clauses:
                body()
                return []
            if isinstance(clause := group.clauses[0], syntax.Loop):
                return self._unrolled(group, clause)
            return (
                [_Group(group.size, group.bound, group.clauses[1:])] if expander.read(clause, decided) else []
            )
        except Split as split:
            keys = split.keys
        except InputError as error:
            if isinstance(error, ExpansionError) or group.size == 1:
                raise
            # Only a round alone shows whether it is at fault, and how.
            keys = np.arange(group.size) * 2 // group.size
        self._draft.undo(mark)
        expander.vocabulary.lenient = lenient
        return self._one_by_one(group, body) if keys is None or (keys == keys[0]).all() else group.split(keys)

    def _one_by_one(self, group: _Group, body: Callable[[], object]) -> Sequence[_Group]:
        expander = self._expander
        expander.rounds, expander.repeats = 1, 1
        for expander.bound in group.singles():
            self._singly(group.clauses, body)
        return []

    def _unrolled(self, group: _Group, loop: syntax.Loop) -> Sequence[_Group]:
        expander = self._expander
        names = [
            name for name in sorted(syntax.names_in(loop.source)) if type(group.bound.get(name)) is Column
        ]

        def source(*values: Value) -> Any:
            expander.bound, expander.rounds = group.bound | dict(zip(names, values, strict=True)), 1
            return expander.read(loop.source, _source)

        sources: Any = lifted(source, *(group.bound[name] for name in names))
        lists, picks = [sources], np.zeros(group.size, np.int64)
        if type(sources) is Column:
            lists, picks = list(sources.options or ()), sources.picks
        uses = np.bincount(picks).tolist()
        size = sum(len(items) * count for items, count in zip(lists, uses, strict=True))
        foresee(size * (len(group.bound) + 12) // ITEMS_A_STEP)
        if not size:
            return []
        lengths = np.array([len(items) for items in lists], np.int64)
        positions = ranges(starts_of(lengths)[picks], lengths[picks])
        bound = group.taken(np.repeat(np.arange(group.size), lengths[picks])).bound
        bound.update(_bindings(loop, lists, positions))
        return [_Group(size, bound, group.clauses[1:])]


def _source(value: Value) -> Sequence[Value]:
    """A range costs nothing until it is unrolled."""
    return value if type(value) is range else iterable(value)


def _bindings(loop: syntax.Loop, lists: Sequence[Sequence[Value]], positions: Longs) -> Mapping[str, Value]:
    if len(loop.names) == 1 and all(type(items) is range for items in lists):
        numbers = [
            items.start + items.step * np.arange(len(items))
            for items in lists
            if isinstance(items, range) and items
        ]
        return {loop.names[0]: integers(np.concatenate(numbers)[positions])}
    spend(sum(map(len, lists)))
    items = [item for items in lists for item in items]
    columns = [items] if len(loop.names) == 1 else zip(*(unpacked(loop, item) for item in items), strict=True)
    return {name: column(values, positions) for name, values in zip(loop.names, columns, strict=True)}
