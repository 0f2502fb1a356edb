"""Constraints in extension. Those with the same tuples over the same domains share one table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged
from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.budget import Budget
from wcsp_core.formats.xcsp.document import quoted
from wcsp_core.formats.xcsp.space import Space, integer
from wcsp_core.model.tables import Table, Tables

MOST_CELLS = 2 * 10**8
_NUMBER = r"\s*+[+-]?[0-9]{1,18}+\s*+"
_TUPLE = re.compile(r"\s*+\(([^()]*+)\)[\s,]*+")


@dataclass(frozen=True, eq=False)
class Relation:
    tuples: Longs
    """Numbers, one tuple a row."""
    costs: Longs
    default: int

    @classmethod
    def hard(cls, tuples: Longs, supports: bool) -> "Relation":
        return cls(tuples, np.full(len(tuples), 0 if supports else HARD), HARD if supports else 0)


def tuples_of(text: str) -> list[list[str]]:
    """The words of `(a,0,b)(a,1,c)`."""
    rows, at, text = [], 0, text.strip()
    while at < len(text):
        if not (found := _TUPLE.match(text, at)):
            raise InputError(f"expected a tuple in parentheses, found {quoted(text[at : at + 50])}")
        rows.append(found[1].replace(",", " ").split())
        at = found.end()
    return rows


def check_arity(words: Sequence[str], arity: int) -> None:
    if len(words) != arity:
        raise InputError(f"the tuple {quoted(' '.join(words))} should have {arity} values")


def plain_tuples(text: str, arity: int) -> Longs | None:
    """The fast way, for `(1,2)(3,4)` with nothing but integers."""
    if not re.fullmatch(rf"(?:\s*+\((?:{_NUMBER},){{{arity - 1}}}{_NUMBER}\))++\s*+", text, re.ASCII):
        return None
    return np.fromstring(text.translate(str.maketrans("(,)", "   ")), np.int64, sep=" ").reshape(-1, arity)


def short_tuples(text: str, arity: int, space: Space) -> list[tuple[int | None, ...]]:
    """Tuples that may hold symbols, and stars, which become None."""
    if re.fullmatch(rf"(?:\((?:[-*\d]++,){{{arity - 1}}}[-*\d]++\))++", text := text.strip(), re.ASCII):
        rows = [row.split(",") for row in text[1:-1].split(")(")]
    else:
        rows = tuples_of(text)
    meanings: dict[str, int | None] = {"*": None, **space.symbols}
    for word in dict.fromkeys(chain.from_iterable(rows)):
        if word in meanings:
            continue
        if ".." in word or word[0] == "{" or not word.isascii():
            raise UnsupportedError(f"hybrid and compressed tuples, as with {quoted(word)}, are not supported")
        meanings[word] = integer(word)
    for row in rows:
        check_arity(row, arity)
    return [tuple(map(meanings.__getitem__, row)) for row in rows]


class SharedTables:
    def __init__(self, space: Space) -> None:
        self._variables = space.variables
        self._cells = Budget("values in tuples", MOST_CELLS)
        self._distinct: list[Table] = []
        self._place: dict[object, int] = {}
        self._places: list[int] = []
        self._scopes: list[list[int]] = []
        self._names: list[str] = []

    def add(self, name: str, indices: list[int], relation: Relation) -> None:
        domains = [self._variables.domain(index) for index in indices]
        key = relation, *domains
        if key not in self._place:
            listed = (len(each.numbers) for each in domains if not isinstance(each.numbers, range))
            self._cells.spend(relation.tuples.size + sum(listed))
            self._place[key] = len(self._distinct)
            tuples = np.empty(relation.tuples.shape, np.int32)
            kept = np.ones(len(tuples), bool)
            for column, domain in enumerate(domains):
                tuples[:, column], inside = _value_indices(domain.numbers, relation.tuples[:, column])
                kept &= inside
            table = Table(np.array(indices, np.int32), relation.costs[kept], tuples[kept], relation.default)
            self._distinct.append(table)
        self._places.append(self._place[key])
        self._scopes.append(indices)
        self._names.append(name)

    def build(self) -> Tables:
        distinct, places = Tables.of(self._distinct), np.array(self._places, np.int64)
        return replace(
            distinct,
            scopes=Ragged.of(self._scopes),
            counts=distinct.counts[places],
            cost_starts=distinct.cost_starts[places],
            tuple_starts=distinct.tuple_starts[places],
            defaults=distinct.defaults[places],
            names=self._names,
        )


def _value_indices(numbers: Sequence[int], wanted: Longs) -> tuple[Ints, Flags]:
    """Where each wanted number is in the domain, and whether it is there at all."""
    if isinstance(numbers, range):
        return (wanted - numbers[0]).astype(np.int32), (numbers[0] <= wanted) & (wanted <= numbers[-1])
    listed = np.array(numbers, np.int64)
    places = np.minimum(listed.searchsorted(wanted), len(listed) - 1)
    return places.astype(np.int32), listed[places] == wanted
