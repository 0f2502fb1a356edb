"""The function that is being read, and how it adds its cost to the problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from wcsp_core.arrays import HARD
from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.parts import Context
from wcsp_core.formats.soft_globals.parameters import Parameters
from wcsp_core.model.expressions import Call, Constraint, Expr, Lookup, Op, Penalty, Var
from wcsp_core.model.names import SharedName
from wcsp_core.model.terms import all_of, compare, minus, negation, times, total, weighted_sum

METRICS = ("hard", "lin", "var", "quad")


class Violation(NamedTuple):
    holds: Expr
    amount: Expr
    """0 exactly where it holds."""

    def measured(self, metric: str) -> "Violation":
        if metric == "hard":
            return Violation(self.holds, negation(self.holds))
        return Violation(self.holds, times(self.amount, self.amount)) if metric == "quad" else self


def outside(term: Expr, low: int | None, high: int | None) -> Violation:
    """By how far the term leaves an interval."""
    tests, gaps = [], []
    if low is not None:
        tests.append(compare(term, ">=", low))
        gaps.append(minus(low, term))
    if high is not None:
        tests.append(compare(term, "<=", high))
        gaps.append(minus(term, high))
    return Violation(all_of(tests), Call(Op.MAX, (0, *gaps)))


def added(violations: Iterable[Violation]) -> Violation:
    parts = list(violations)
    return Violation(all_of(part.holds for part in parts), total(part.amount for part in parts))


def looked_up(term: Expr, results: Mapping[int, int], default: int) -> Expr:
    return Call(Op.LOOKUP, (term,), Lookup({(value,): result for value, result in results.items()}, default))


class Function:
    def __init__(
        self, context: Context, name: str, keyword: str, scope: list[int], given: Parameters
    ) -> None:
        self.keyword, self.given, self.spend = keyword, given, context.budget.spend
        self._context, self._name = context, SharedName(name)
        self.scope = [Var(index) for index in scope]
        self._members = set(scope)
        if not scope:
            raise InputError(f"{keyword} has an empty scope")

    def size(self, variable: Var) -> int:
        return int(self._context.variables.sizes[variable.index])

    def member(self, tag: str) -> Var:
        """Reads a variable, which must be in the scope."""
        if (index := self.given.variable(tag)) not in self._members:
            name = self._context.variables.names[index]
            raise self.given.error(f"{name[:40]!r} is not in the scope of {self.keyword}")
        return Var(index)

    def pair(self) -> tuple[Var, Var]:
        if len(self.scope) != 2:
            raise InputError(f"{self.keyword} takes 2 variables, not {len(self.scope)}")
        return self.scope[0], self.scope[1]

    def halves(self) -> tuple[list[Var], list[Var]]:
        if len(self.scope) % 2:
            raise InputError(f"{self.keyword} takes two lists of one length, but has an odd scope")
        return self.scope[: len(self.scope) // 2], self.scope[len(self.scope) // 2 :]

    def values(self) -> range:
        return range(max(map(self.size, self.scope)))

    def count(self, variables: Sequence[Var], value: int) -> Expr:
        self.spend(len(variables) + 10)
        return total(compare(each, "==", value) for each in variables if 0 <= value < self.size(each))

    def unit_cost(self) -> int:
        """Of a function that has no cost among its parameters."""
        if self._context.units.maximize:
            raise UnsupportedError(f"{self.keyword} with a cost is not supported in a file that maximises")
        return self._context.cost(1)

    def forbids(self, cost: int) -> bool:
        return cost >= self._context.forbidding_cost

    def require(self, holds: Expr) -> None:
        self._context.constraints.append(Constraint(self._name, holds))

    def pay(self, cost: Expr) -> None:
        self._context.penalties.append(Penalty(self._name, cost))

    def charge(self, *parts: tuple[int, Violation]) -> None:
        """Each part costs its weight for each unit by which it is violated."""
        hard = [violation.holds for weight, violation in parts if self.forbids(weight)]
        soft = [
            (weight, violation.amount) for weight, violation in parts if weight and not self.forbids(weight)
        ]
        if hard:
            self.require(all_of(hard))
        if soft:
            self.pay(weighted_sum(soft))

    def prefer(self, weight: int, holds: Expr) -> None:
        self._context.constraints.append(
            Constraint(self._name, holds, HARD if self.forbids(weight) else weight)
        )
