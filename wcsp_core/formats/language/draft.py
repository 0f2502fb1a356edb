"""A model while it is read. Each cost keeps its own decimal places until the finest is known."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats.language import arithmetic, logic
from wcsp_core.formats.language.columns import Split
from wcsp_core.formats.language.expansion import (
    LARGEST_NUMBER,
    MOST_DOMAIN_SIZE,
    MOST_VARIABLES,
    allow_for_variables,
    spend,
    too_long,
    too_many_variables,
)
from wcsp_core.formats.language.meta import Charge
from wcsp_core.formats.language.templates import Name, Template, factored, joined, template_of
from wcsp_core.formats.language.values import (
    LISTS,
    Array,
    Axis,
    Parameter,
    Record,
    Term,
    Value,
    describe,
    flatten,
    known,
    quote,
    single,
    variable,
)
from wcsp_core.model import terms
from wcsp_core.model.batches import ConstraintBatch, Parts, PenaltyBatch
from wcsp_core.model.expressions import Constraint, Expr, Lookup, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE, SharedName
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Domain, Variables


@dataclass(frozen=True)
class CostTable:
    scope: Sequence[int]
    tuples: Ints | None
    costs: Sequence[int]
    """Those of the tuples, and last the default."""
    decimals: int


def integer_range(low: int, high: int) -> tuple[Domain, Term]:
    """A domain, and the term of a variable that has it."""
    if low > high:
        raise InputError(f"the domain {low}..{high} is empty")
    if high - low >= MOST_DOMAIN_SIZE:
        raise LimitError(f"a domain may have at most {MOST_DOMAIN_SIZE:,} values")
    if max(-low, high) > LARGEST_NUMBER:
        raise too_long()
    return Domain(range(low, high + 1)), Term(0, low, high)


def truth_values() -> tuple[Domain, Term]:
    return Domain(range(2), (False, True)), Term(0, 0, 1)


class _Posted(NamedTuple):
    """A constraint or a penalty; or with a template, one for each round."""

    name: Name
    expr: Expr | Template
    weight: int | Longs | None
    """In units of 10 ** -decimals, or None for a hard constraint. A penalty is multiplied by it."""
    decimals: int = 0


class Draft:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.domains: list[Domain] = []
        self._firsts: list[int] = []
        self._likes: list[Term] = []
        self._numbers: dict[str, int] = {}
        self._names_may_clash = False
        self._constraints: list[_Posted] = []
        self._penalties: list[_Posted] = []
        self._members: list[tuple[Sequence[str], Name]] = []
        self._tables: list[tuple[str, CostTable]] = []
        self._dearest: dict[int, int] = {}
        """What one penalty can come to, by its decimal places."""
        self._maximize = False

    def declare(
        self,
        name: str,
        shape: Sequence[int | Mapping[Any, int]],
        domain: Domain,
        like: Term,
        suffixes: Callable[[Sequence[Axis]], Sequence[Sequence[str]]],
    ) -> Value:
        """A variable, or an array of them, whose names end in one of the `suffixes` for each axis."""
        if any(isinstance(size, int) and size < 0 for size in shape):
            raise InputError("an array's size must not be negative")
        sizes = [size if isinstance(size, int) else len(size) for size in shape]
        first = len(self.names)
        if first + math.prod(max(size, 1) for size in sizes) > MOST_VARIABLES:
            raise too_many_variables()
        axes = [range(size) if isinstance(size, int) else size for size in shape]
        names = [name]
        for endings in suffixes(axes):
            longest = len(names[0]) + max(map(len, endings), default=0) if names else 0
            spend(len(names) * len(endings) * (1 + longest // 32) // 4)
            names = [start + ending for start in names for ending in endings]
            self._names_may_clash |= len(set(endings)) < len(endings)
            self._names_may_clash |= any("]" in ending[:-1] for ending in endings)
        self.names += names
        allow_for_variables(first, len(self.names))
        self.domains += [domain] * len(names)
        self._firsts.append(first)
        self._likes.append(like)
        self._names_may_clash |= "[" in name
        if self._names_may_clash:
            self.numbers()
        return Array(first, axes, like) if axes else variable(first, like)

    def numbers(self) -> Mapping[str, int]:
        """Of the variables, by name. Most models never ask."""
        for number in range(len(self._numbers), len(self.names)):
            if self._numbers.setdefault(self.names[number], number) != number:
                raise InputError(f"there are two variables named {quote(self.names[number])}")
        return self._numbers

    def declaration_of(self, number: int) -> int:
        """Which call of `declare` made the variable."""
        return bisect_right(self._firsts, number) - 1

    def term(self, number: int) -> Term:
        return variable(number, self._likes[self.declaration_of(number)])

    def shown(self, value: Value) -> str:
        """A loop variable's value, as it appears in the name of a constraint."""
        if isinstance(value, int | str):
            return str(value)
        value = single(value)
        if isinstance(value, Record):
            return value.title()
        if isinstance(value, LISTS):
            return f"[{', '.join(map(self.shown, flatten([value])))}]"
        if isinstance(value, Term):
            if type(value.expr) is Parameter:
                raise Split
            return self.names[value.expr.index] if isinstance(value.expr, Var) else "..."
        if isinstance(value, dict):
            return ", ".join([item for item in value.values() if isinstance(item, str)][:2]) or "an object"
        return "null" if value is None else str(value)

    def mark(self) -> Sequence[int]:
        return len(self._constraints), len(self._penalties), len(self._members)

    def undo(self, mark: Sequence[int]) -> None:
        """Takes back what was posted since."""
        del self._constraints[mark[0] :], self._penalties[mark[1] :], self._members[mark[2] :]

    def file(self, groups: Sequence[str], name: Name) -> None:
        if groups:
            self._members.append((groups, name))

    def require(self, name: Name, test: Term) -> None:
        if test.constant != 1:
            self._constraints.append(_Posted(name, _expression(name, test.expr), None))

    def prefer(self, name: Name, test: Term, weight: Value, per_unit: bool = False) -> Charge:
        """Pay the weight if the condition fails, or for each unit by which it is missed."""
        price = arithmetic.number(weight)
        if price.low < 0:
            found = "but this one can be" if isinstance(known(price), Term) else f"unlike {describe(price)}"
            raise InputError(f"a weight must not be negative, {found}")
        factor, rest = factored(price.expr)
        if rest == 1 == price.defined and not per_unit:
            self._constraints.append(_Posted(name, _expression(name, test.expr), factor, price.decimals))
            return lambda: arithmetic.multiply(price, logic.negate(test))
        cost = arithmetic.multiply(price, logic.distance(test)) if per_unit else price
        if not per_unit or price.defined != 1:  # the weight need only be defined where it is paid
            cost = logic.choose(test, 0, cost)
        if not isinstance(name, str) and cost.defined != 1:
            raise Split  # its two sides share a name, which a batch cannot
        self.charge(SharedName(name) if isinstance(name, str) else name, cost)
        return lambda: cost

    def optimize(self, objective: Value, maximize: bool, name: Name = OBJECTIVE) -> None:
        """Called again, it adds to the objective."""
        self._maximize = maximize
        self.charge(name, arithmetic.multiply(-1, objective) if maximize else arithmetic.number(objective))

    def charge(self, name: Name, cost: Term) -> None:
        self.require(name, logic.condition(Term(1, 1, 1, defined=cost.defined)))
        factor, rest = (1, cost.expr) if isinstance(name, str) else factored(cost.expr)
        self._penalties.append(_Posted(name, _expression(name, rest), factor, cost.decimals))
        self._dearest[cost.decimals] = max(self._dearest.get(cost.decimals, 0), -cost.low, cost.high)

    def tabulate(self, name: str, table: CostTable) -> Charge:
        self._tables.append((name, table))
        scope = table.scope

        def charge() -> Term:
            spend(len(table.costs) * (1 + len(scope)))
            numbers = [self.domains[each].numbers for each in scope]
            rows = product(*map(range, map(len, numbers))) if table.tuples is None else table.tuples.tolist()
            keys = (tuple(each[at] for each, at in zip(numbers, row, strict=True)) for row in rows)
            *costs, default = (0 if cost == HARD else cost for cost in table.costs)
            lookup = Lookup(dict(zip(keys, costs, strict=True)), default)
            return arithmetic.apply(Op.LOOKUP, [self.term(each) for each in scope], lookup, table.decimals)

        return cache(charge)

    def model(self) -> Model:
        priced: list[_Posted | CostTable] = [*self._constraints, *self._penalties]
        decimals = max((part.decimals for part in priced + [table for _, table in self._tables]), default=0)
        if any(most * 10 ** (decimals - own) > LARGEST_NUMBER for own, most in self._dearest.items()):
            raise too_long()
        constraints, penalties = Parts[Constraint](), Parts[Penalty]()
        for name, expr, weight in _weighted(self._constraints, decimals):
            if isinstance(expr, Template):
                constraints.extend(ConstraintBatch(*expr, np.full(len(name), weight), name))
            else:
                constraints.append(Constraint(name, expr, weight))
        for name, expr, weight in _weighted(self._penalties, decimals):
            if isinstance(expr, Template):
                penalties.extend(PenaltyBatch(*expr, np.full(len(name), weight), name))
            else:
                penalties.append(Penalty(name, expr if weight == 1 else terms.times(weight, expr)))
        sizes = np.array(
            [len(self.domains[first].numbers) for first in self._firsts if first < len(self.names)], np.int32
        )
        tables = [_scaled(table, decimals) for _, table in self._tables]
        return Model(
            Variables(
                np.repeat(sizes, np.diff([*self._firsts[: len(sizes)], len(self.names)])),
                self.names,
                self.domains,
            ),
            Tables.of(tables, [name for name, _ in self._tables]) if tables else Tables(),
            constraints=constraints,
            penalties=penalties,
            units=Units(decimals, self._maximize),
            groups=self._groups(),
        )

    def _groups(self) -> dict[str, Sequence[str]]:
        members: dict[str, list[Name]] = {}
        for groups, name in self._members:
            for group in groups:
                members.setdefault(group, []).append(name)
        return {group: joined(names) for group, names in members.items()}


def _expression(name: Name, expr: Expr) -> Expr | Template:
    if isinstance(name, str):
        spend(4 + len(name) // 32)
        return expr
    return template_of(expr, len(name))


def _weighted(parts: Sequence[_Posted], decimals: int) -> Iterator[tuple[Any, Expr | Template, Any]]:
    for name, expr, weight, own in parts:
        factor = 10 ** (decimals - own)
        if weight is None:
            yield name, expr, HARD
        elif (
            abs(weight) if isinstance(weight, int) else int(np.abs(weight).max())
        ) * factor > LARGEST_NUMBER:
            raise too_long()
        else:
            yield name, expr, weight * factor


def _scaled(table: CostTable, decimals: int) -> Table:
    factor = 10 ** (decimals - table.decimals)
    if any(cost != HARD and abs(cost * factor) > LARGEST_NUMBER for cost in table.costs):
        raise too_long()
    *costs, default = (cost if cost == HARD else cost * factor for cost in table.costs)
    return Table(np.array(table.scope, np.int32), np.array(costs, np.int64), table.tuples, default)
