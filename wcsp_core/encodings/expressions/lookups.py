"""Functions given by their tuples, in the direct, support and tuple encodings."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby, pairwise, product

from wcsp_core.encodings.circuit import TRUE
from wcsp_core.encodings.expressions.integers import Cases, Integer, Ladder
from wcsp_core.encodings.expressions.linear import Linear
from wcsp_core.encodings.expressions.numbers import Numbers
from wcsp_core.encodings.expressions.paths import Key, Letter, diagram_of, enforce_path
from wcsp_core.model.expressions import Lookup

_LEAST_FOR_A_DIAGRAM = 8


def letter_of(numbers: Numbers, number: Linear) -> Letter:
    integer = numbers.integer(number)
    return Letter(
        numbers.circuit, partial(numbers.equal, number) if integer is None else integer.equals, integer
    )


def apply(numbers: Numbers, function: Callable[..., int], args: Sequence[Integer]) -> Linear:
    """Any function of a few small Integers."""
    numbers.circuit.spend(math.prod(map(len, args)))
    groups: dict[int, list[Key]] = {}
    for key in product(*(arg.values for arg in args)):
        groups.setdefault(function(*key), []).append(key)
    if len(args) == 1 and (monotone := _monotone(args[0], groups)) is not None:
        return numbers.of(monotone)
    return _Columns(numbers, [Letter(numbers.circuit, arg.equals, arg) for arg in args]).cases(groups, None)


def look_up(numbers: Numbers, lookup: Lookup, args: Sequence[Linear]) -> Linear:
    entries, default = lookup
    letters = [letter_of(numbers, arg) for arg in args]
    integers = [letter.integer for letter in letters]
    if len(args) == 1 and integers[0] is not None:
        otherwise = entries.get((None,), default)
        return apply(numbers, lambda value: entries.get((value,), otherwise), [integers[0]])
    keys = list(entries)
    for place, integer in enumerate(integers):
        numbers.circuit.spend(len(keys) // 2)
        if integer is not None:
            possible = {None, *integer.values}
            keys = [key for key in keys if key[place] in possible]
    columns, groups = _Columns(numbers, letters), dict[int, list[Key]]()
    for key in keys:
        groups.setdefault(entries[key], []).append(key)
    if columns.space(keys) == len(keys):
        return columns.cases(groups, None)
    groups.pop(default, None)
    return columns.cases(groups, default)


def _monotone(arg: Integer, groups: dict[int, list[Key]]) -> Integer | None:
    """A monotone function has its argument's rungs. The groups are in the order of their first keys."""
    results, firsts = list(groups), [0]
    for keys in groups.values():
        if keys[-1] != (arg.values[firsts[-1] + len(keys) - 1],):
            return None
        firsts.append(firsts[-1] + len(keys))
    if arg.direct and (arg.circuit.linear or (len(arg) <= 16 and len(results) == 2)):
        return None
    if all(a < b for a, b in pairwise(results)):
        return Ladder(arg.circuit, results, [arg.rungs[first] for first in firsts[1:-1]])
    if all(a > b for a, b in pairwise(results)):
        return Ladder(arg.circuit, results[::-1], [-arg.rungs[first] for first in firsts[-2:0:-1]])
    return None


class _Columns:
    """The arguments of a lookup."""

    def __init__(self, numbers: Numbers, letters: Sequence[Letter]) -> None:
        self._numbers, self._circuit, self._letters = numbers, numbers.circuit, letters
        self._narrow = [letter.integer for letter in letters if letter.integer is not None]

    def space(self, keys: list[Key]) -> int | None:
        """How many tuples there are, if each key is one of them."""
        if len(self._narrow) < len(self._letters) or any(None in key for key in keys):
            return None
        return math.prod(map(len, self._narrow))

    def cases(self, groups: dict[int, list[Key]], default: int | None) -> Linear:
        results = sorted(groups if default is None else [*groups, default])
        if len(results) == 1:
            return Linear(results[0])
        if len(results) == 2:
            rare = min(groups, key=lambda result: len(groups[result]))
            usual = sum(results) - rare
            return self._numbers.weighted([(rare - usual, self._matches(groups[rare]))], usual)
        literals = {result: self._matches(keys) for result, keys in groups.items()}
        if default is not None:
            literals[default] = -self._matches([key for keys in groups.values() for key in keys])
        return self._numbers.of(Cases(self._circuit, results, [literals[result] for result in results]))

    def _matches(self, keys: list[Key]) -> int:
        if len(keys) == 1:
            pairs = zip(self._letters, keys[0], strict=True)
            return self._circuit.all_of(letter.equals(value) for letter, value in pairs if value is not None)
        if len(self._narrow) == len(self._letters) == 1 and len(keys) > 16:
            integer, end, runs, members = self._narrow[0], 0, [], {key[0] for key in keys}
            for inside, run in groupby(integer.values, members.__contains__):
                start, end = end, end + len(list(run))
                runs += [(start, end)] * inside
            if 8 * len(runs) < len(keys):
                rungs, all_of = integer.rungs, self._circuit.all_of
                return self._circuit.any_of(all_of((rungs[start], -rungs[end])) for start, end in runs)
        return self._circuit.gate(partial(self._restrict, keys, True), partial(self._restrict, keys, False))

    def _restrict(self, keys: list[Key], inside: bool, guard: int) -> None:
        space = self.space(keys)
        if space is None or space > 4 * len(keys) + 16:
            return self._allow(guard, keys) if inside else self._forbid(guard, keys)
        listed = set(keys)
        others: list[Key] = [key for key in product(*(i.values for i in self._narrow)) if key not in listed]
        allowed, forbidden = (keys, others) if inside else (others, keys)
        arity = len(self._narrow)
        if (arity > 1 and 3 * len(forbidden) <= len(allowed)) or space == 2**arity <= 16:
            self._forbid(guard, forbidden)
        else:
            self._allow(guard, allowed)

    def _forbid(self, guard: int, keys: list[Key]) -> None:
        """The direct encoding: a clause for each tuple."""
        columns = (letter.literals([key[at] for key in keys]) for at, letter in enumerate(self._letters))
        self._circuit.add_each(guard, *([-literal for literal in column] for column in columns))

    def _allow(self, guard: int, keys: list[Key]) -> None:
        """Each value needs a support: the other value of a pair, an edge of a diagram, or a tuple."""
        circuit, letters, arity = self._circuit, self._letters, len(self._letters)
        if arity > 2 and len(keys) >= _LEAST_FOR_A_DIAGRAM:
            layers = diagram_of(circuit, keys)
            if 2 * sum(map(len, layers)) <= arity * len(keys):
                return enforce_path(circuit, guard, layers, letters)
        symbols = [[key[at] for key in keys] for at in range(arity)]
        columns = [letter.literals(column) for letter, column in zip(letters, symbols, strict=True)]
        if arity == 1:
            circuit.add(-guard, *columns[0])
            supports = [[TRUE] * len(keys)]
        elif arity == 2 and all(letter.can_support(guard, len(keys)) for letter in letters):
            supports = columns[::-1]
        else:
            tuples = list(circuit.variables(len(keys)))
            circuit.add(-guard, *tuples)
            for column in columns:
                circuit.add_each(TRUE, [-literal for literal in tuples], column)
            supports = [tuples] * arity
        for letter, own, support in zip(letters, symbols, supports, strict=True):
            letter.support(guard, own, support)
