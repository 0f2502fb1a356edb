"""The variables of an instance, and what terms over them can be."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

from wcsp_core.errors import InputError, LimitError, UnsupportedError
from wcsp_core.formats.budget import Budget
from wcsp_core.formats.xcsp.document import quoted
from wcsp_core.limits import MOST_VALUES, MOST_VALUES_IN_ALL
from wcsp_core.model.expressions import Expr, Var
from wcsp_core.model.intervals import Intervals
from wcsp_core.model.variables import Domain, Variables

INTEGER = re.compile(r"[+-]?[0-9]+")


def integer(word: str) -> int:
    word = word.strip()
    if not INTEGER.fullmatch(word):
        if word.lstrip("+-") == "infinity":
            raise UnsupportedError("an infinite bound is not supported")
        raise InputError(f"expected an integer, found {quoted(word)}")
    if len(word) > 40 or abs(int(word)) >= 2**63 - 1:
        raise LimitError(f"the number {quoted(word)} passes 63 bits")
    return int(word)


def span(word: str) -> tuple[int, int]:
    """The ends of `3..7`, or of `3`."""
    low, dots, high = word.partition("..")
    return integer(low), integer(high if dots else low)


def spans(text: str) -> list[tuple[int, int]]:
    """The numbers of `1 3..7 5`, as increasing intervals that do not touch."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted(map(span, re.sub(r"\.\.\s+", "..", text).replace(" ..", "..").split())):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        elif low <= high:
            merged.append((low, high))
    return merged


class Declarations:
    """Gathers the variables. Equal domains are one object, so that their tables can be shared."""

    def __init__(self) -> None:
        self.budget = Budget()
        self.domains: dict[str, Domain] = {}
        self.symbols: dict[str, int] = {}
        self._distinct: dict[object, Domain] = {}
        self._values = Budget("values", MOST_VALUES_IN_ALL)

    def add(self, name: str, domain: Domain) -> None:
        if name in self.domains:
            raise InputError(f"the variable {quoted(name)} is declared twice")
        if not domain.numbers:
            raise InputError(f"the variable {quoted(name)} has no values")
        # An interval is kept as its ends, so a wide one is cheap until an engine lists it.
        self._values.spend(1 if isinstance(domain.numbers, range) else len(domain.numbers))
        self.domains[name] = domain

    def integers(self, text: str) -> Domain:
        parts = tuple(spans(text))
        if parts not in self._distinct:
            size = sum(high - low + 1 for low, high in parts)
            if size > (most := 2**31 - 1 if len(parts) == 1 else MOST_VALUES):
                raise LimitError(f"a domain of {size} values passes the limit of {most:,}")
            runs = [range(low, high + 1) for low, high in parts]
            self.budget.spend(1 if len(runs) == 1 else size)
            self._distinct[parts] = Domain(runs[0] if len(runs) == 1 else list(chain(*runs)))
        return self._distinct[parts]

    def symbolic(self, text: str) -> Domain:
        """A symbol is the same number in every domain."""
        numbered = {self.symbols.setdefault(word, len(self.symbols)): word for word in text.split()}
        numbers = sorted(numbered)
        domain = Domain(numbers, [numbered[number] for number in numbers])
        return self._distinct.setdefault(frozenset(numbers), domain)


class Space:
    def __init__(self, declared: Declarations) -> None:
        self.variables = Variables.of(declared.domains)
        self._domains = list(declared.domains.values())
        """Also of the parameters of templates."""
        self.intervals = Intervals(Variables(self.variables.sizes, domains=self._domains))
        self.spend = declared.budget.spend
        self.symbols = declared.symbols
        self.named = {name: Var(index) for index, name in enumerate(declared.domains)}

    def parameter(self, domain: Domain) -> str:
        """The name of a new variable that is no part of the model, and that no file can name."""
        name = f"\0{len(self._domains)}"
        self.named[name] = Var(len(self._domains))
        self._domains.append(domain)
        return name

    def atom(self, word: str) -> Expr:
        if word in self.named:
            return self.named[word]
        if word in self.symbols:
            return self.symbols[word]
        if word in ("true", "false"):
            return int(word == "true")
        if word[0].isalpha() or word[0] == "_":
            raise InputError(f"there is no variable {quoted(word)}")
        return integer(word)

    def numbers(self, term: Expr) -> Sequence[int]:
        """At least the values that the term can take, increasing."""
        if isinstance(term, Var):
            return self._domains[term.index].numbers
        low, high = self.intervals[term]
        if high - low >= 2**62:
            raise LimitError("an expression can take too many values")
        return range(low, high + 1)

    def size(self, terms: Iterable[Expr]) -> int:
        return sum(len(self.numbers(term)) for term in terms)

    def by_value(self, terms: Sequence[Expr]) -> dict[int, list[int]]:
        """For each value, in increasing order, the positions of the terms that can take it."""
        self.spend(2 * self.size(terms))
        takers: dict[int, list[int]] = {}
        for position, term in enumerate(terms):
            for number in self.numbers(term):
                takers.setdefault(number, []).append(position)
        return dict(sorted(takers.items()))
