"""A model while it is read. Each cost keeps its own decimal places until the finest is known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from wcsp_core.arrays import HARD, Ints
from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats.language import arithmetic, logic
from wcsp_core.formats.language.expansion import (
    LARGEST_NUMBER,
    MOST_DOMAIN_SIZE,
    MOST_VARIABLES,
    spend,
    too_long,
)
from wcsp_core.formats.language.meta import Charge
from wcsp_core.formats.language.values import LISTS, Term, Value, describe, flatten, known, quote
from wcsp_core.model.expressions import Constraint, Lookup, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE, SharedName
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Domain, Variables


@dataclass(frozen=True)
class CostTable:
    scope: Sequence[str]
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


class Draft:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.domains: dict[str, Domain] = {}
        self.terms: dict[str, Term] = {}
        self._constraints: list[tuple[str, Term, Term | None]] = []
        self._penalties: list[tuple[str, Term]] = []
        self._tables: list[tuple[str, CostTable]] = []
        self._maximize = False

    def declare(
        self,
        name: str,
        shape: Sequence[int],
        domain: Domain,
        like: Term,
        suffix: Callable[[Sequence[int]], str],
    ) -> Value:
        """A variable, or nested lists of them, each named by `suffix` of its position from 0."""
        if min(shape, default=0) < 0:
            raise InputError("an array's size must not be negative")
        if len(self.domains) + math.prod(max(size, 1) for size in shape) > MOST_VARIABLES:
            raise LimitError(f"a model may have at most {MOST_VARIABLES:,} variables")

        def build(position: tuple[int, ...]) -> Value:
            if len(position) < len(shape):
                spend(shape[len(position)] * (2 + len(name) // 32))
                return [build((*position, at)) for at in range(shape[len(position)])]
            own = name + suffix(position) if shape else name
            if own in self.domains:
                raise InputError(f"there are two variables named {quote(own)}")
            term = Term(Var(len(self.domains)), like.low, like.high, like.decimals, like.labels)
            self.domains[own], self.terms[own] = domain, term
            self.names.append(own)
            return term

        return build(())

    def shown(self, value: Value) -> str:
        """A loop variable's value, as it appears in the name of a constraint."""
        if isinstance(value, int | str):
            return str(value)
        value = known(value)
        if isinstance(value, LISTS):
            return f"[{', '.join(map(self.shown, flatten([value])))}]"
        if isinstance(value, Term):
            return self.names[value.expr.index] if isinstance(value.expr, Var) else "..."
        return value if isinstance(value, str) else describe(value)

    def require(self, name: str, test: Term) -> None:
        spend(4 + len(name) // 32)
        if test.constant != 1:
            self._constraints.append((name, test, None))

    def prefer(self, name: str, test: Term, weight: Value, per_unit: bool = False) -> Charge:
        """Pay the weight if the condition fails, or for each unit by which it is missed."""
        spend(4 + len(name) // 32)
        price = arithmetic.number(weight)
        if price.low < 0:
            found = "but this one can be" if isinstance(known(price), Term) else f"unlike {describe(price)}"
            raise InputError(f"a weight must not be negative, {found}")
        if price.constant is not None and not per_unit:
            self._constraints.append((name, test, price))
            return lambda: arithmetic.multiply(price, logic.negate(test))
        cost = arithmetic.multiply(price, logic.distance(test)) if per_unit else logic.choose(test, 0, price)
        self._charge(SharedName(name), cost)
        return lambda: cost

    def optimize(self, objective: Value, maximize: bool) -> None:
        self._maximize = maximize
        self._charge(
            OBJECTIVE, arithmetic.multiply(-1, objective) if maximize else arithmetic.number(objective)
        )

    def _charge(self, name: str, cost: Term) -> None:
        self.require(name, logic.condition(Term(1, 1, 1, defined=cost.defined)))
        self._penalties.append((name, cost))

    def tabulate(self, name: str, table: CostTable) -> Charge:
        self._tables.append((name, table))
        scope = table.scope

        def charge() -> Term:
            spend(len(table.costs) * (1 + len(scope)))
            numbers = [self.domains[variable].numbers for variable in scope]
            rows = product(*map(range, map(len, numbers))) if table.tuples is None else table.tuples.tolist()
            keys = (tuple(each[at] for each, at in zip(numbers, row, strict=True)) for row in rows)
            *costs, default = (0 if cost == HARD else cost for cost in table.costs)
            lookup = Lookup(dict(zip(keys, costs, strict=True)), default)
            return arithmetic.apply(Op.LOOKUP, [self.terms[each] for each in scope], lookup, table.decimals)

        return cache(charge)

    def model(self) -> Model:
        weights = [weight for _, _, weight in self._constraints if weight]
        priced: list[Term | CostTable] = [*weights, *(cost for _, cost in self._penalties)]
        priced += [table for _, table in self._tables]
        decimals = max((part.decimals for part in priced), default=0)
        constraints = [
            Constraint(name, test.expr, arithmetic.rescaled(weight, decimals).low if weight else HARD)
            for name, test, weight in self._constraints
        ]
        penalties = [
            Penalty(name, arithmetic.rescaled(cost, decimals).expr) for name, cost in self._penalties
        ]
        model = Model(
            Variables.of(self.domains),
            constraints=constraints,
            penalties=penalties,
            units=Units(decimals, self._maximize),
        )
        if not self._tables:
            return model
        index = {name: position for position, name in enumerate(self.domains)}
        tables = [_scaled(table, index, decimals) for _, table in self._tables]
        return replace(model, tables=Tables.of(tables, [name for name, _ in self._tables]))


def _scaled(table: CostTable, index: dict[str, int], decimals: int) -> Table:
    factor = 10 ** (decimals - table.decimals)
    if any(cost != HARD and abs(cost * factor) > LARGEST_NUMBER for cost in table.costs):
        raise too_long()
    *costs, default = (cost if cost == HARD else cost * factor for cost in table.costs)
    scope = np.array([index[name] for name in table.scope], np.int32)
    return Table(scope, np.array(costs, np.int64), table.tuples, default)
