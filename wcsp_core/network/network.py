"""The cost function network that presolve, branch and bound and local search work on."""

from collections.abc import Callable
from dataclasses import dataclass

from wcsp_core.arrays import Ints, Longs, starts_of
from wcsp_core.caching import cached_property
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.tables import Tables


@dataclass(frozen=True, eq=False)
class Network:
    """Minimise the constant plus the unary costs, tables, clauses and rows.

    No cost is negative, and HARD forbids. No scope, clause or row repeats a variable. Tables have an
    arity of 2 or more, and no two dense ones have the same variables. Binary tables are dense. Clauses
    and rows have at least one literal, and a row's coefficients are positive. Tables may share their
    costs and tuples, so nobody writes to them.
    """

    sizes: Ints
    """Each at least 1."""
    unary: Longs
    """The cost of value `a` of variable `x` is at `value_starts[x] + a`."""
    tables: Tables
    clauses: Clauses
    rows: Rows
    constant: int
    """In the model's integer costs, so that a bound here is a bound there. It may be negative."""
    top: int
    """Only totals below it matter. `top - constant` is at most HARD; at most 0 means no such total."""
    restore: Callable[[Ints], Ints]
    """From a solution to one of the model that costs no more."""
    reduce: Callable[[Ints], Ints]
    """From an assignment of the model to the values that it suggests here; -1 where it suggests none."""

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def value_starts(self) -> Longs:
        return starts_of(self.sizes)
