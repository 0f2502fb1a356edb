"""Variables and their domains. Inside the solver an assignment is one value index a variable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from api_schemas.result import Value
from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.caching import cached_property
from wcsp_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Domain:
    numbers: Sequence[int]
    """What expressions see for each value index; distinct and increasing. A `range` where it can be."""
    labels: Sequence[Value] | None = None
    """What the user sees for each value index, if not the numbers."""

    @property
    def shown(self) -> Sequence[Value]:
        return self.numbers if self.labels is None else self.labels


@dataclass(frozen=True, eq=False)
class Variables:
    sizes: Ints
    """Each at least 1."""
    given_names: Sequence[str] | None = None
    domains: Sequence[Domain] | None = None
    """Without them, each value is its index."""
    first_number: int = 0
    """Without names, the variables are x0, x1, ... or x1, x2, ..."""

    @classmethod
    def of(cls, domains: Mapping[str, Domain]) -> "Variables":
        sizes = np.array([len(domain.numbers) for domain in domains.values()], np.int32)
        return cls(sizes, list(domains), list(domains.values()))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def names(self) -> Sequence[str]:
        if self.given_names is not None:
            return self.given_names
        return [f"x{self.first_number + index}" for index in range(len(self))]

    @cached_property
    def distinct_domains(self) -> tuple[list[Sequence[int]], Ints]:
        """The numbers of each domain that differs from the others, and which of them each variable has."""
        if self.domains is None:
            sizes, which = np.unique(self.sizes, return_inverse=True)
            return [range(size) for size in sizes.tolist()], which.astype(np.int32)
        distinct: dict[Sequence[int], int] = {}
        places = dict.fromkeys(self.domains, 0)
        for domain in places:
            numbers = domain.numbers if isinstance(domain.numbers, range) else tuple(domain.numbers)
            places[domain] = distinct.setdefault(numbers, len(distinct))
        return list(distinct), np.fromiter(map(places.__getitem__, self.domains), np.int32, len(self))

    @cached_property
    def ends(self) -> tuple[Longs, Longs]:
        """Each variable's least and greatest number. They are Python's integers if one passes 63 bits."""
        domains, which = self.distinct_domains
        ends = [[numbers[0] for numbers in domains], [numbers[-1] for numbers in domains]]
        fit = all(max(-low, high) <= HARD for low, high in zip(*ends, strict=True))
        lowest, highest = np.array(ends, np.int64 if fit else object)
        return lowest[which], highest[which]

    def domain(self, variable: int) -> Domain:
        return Domain(range(self.sizes[variable])) if self.domains is None else self.domains[variable]

    def show(self, values: Ints) -> dict[str, Value]:
        """An assignment under the user's names and labels."""
        shown = values.tolist()
        if self.domains is not None:
            shown = [domain.shown[value] for domain, value in zip(self.domains, shown, strict=True)]
        return dict(zip(self.names, shown, strict=True))

    def parse(self, assignment: Mapping[str, Value]) -> Ints:
        """The inverse of `show`. A variable that is left out gets -1."""
        index_of = {name: index for index, name in enumerate(self.names)}
        values = np.full(len(self), -1, np.int32)
        for name, value in assignment.items():
            if name not in index_of:
                close = get_close_matches(name, self.names[:10_000], 1)
                advice = f"; did you mean {close[0]!r}?" if close else ""
                raise InputError(f"the problem has no variable {name!r}{advice}")
            try:
                values[index_of[name]] = self.domain(index_of[name]).shown.index(value)
            except ValueError:
                raise InputError(f"{value!r} is not a value of {name!r}") from None
        return values
