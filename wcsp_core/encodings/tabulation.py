"""States a model's expressions as tables, clauses and rows over its own variables, where that can be done."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Ragged
from wcsp_core.encodings.fallback import with_known_globals
from wcsp_core.encodings.grids import Grids
from wcsp_core.encodings.structure import conjuncts, is_truth, summands
from wcsp_core.errors import LimitError
from wcsp_core.limits import MOST_TABLE_ENTRIES, MOST_TABULATED_ENTRIES
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Clauses, Rows
from wcsp_core.model.expressions import Call, Expr, Op, Var, calls_in
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.terms import compare
from wcsp_core.network.tidy import join_clauses, join_rows
from wcsp_core.running.stop import Stop, checked

_MOST_WORK = 400_000_000
"""In operations on one entry."""
_WORK_A_CALL, _WORK_A_LOOKUP = 300, 60


class _Part(NamedTuple):
    """Pays `weight` unless `expr` has the truth value `holds`; or, if that is None, `weight` times `expr`."""

    name: str
    expr: Expr
    holds: bool | None
    weight: int

    def cost(self, value: int) -> int:
        return self.weight * (value if self.holds is None else bool(value) != self.holds)


class Tabulation:
    """Making one is cheap: it stops at the first obstacle, and computes no table until `model` is read."""

    def __init__(self, model: Model, stop: Stop) -> None:
        model = with_known_globals(model)
        self._model, self._stop, self._grids = model, stop, Grids(model.variables)
        self._sizes: list[int] = model.variables.sizes.tolist()
        self._constant, self._work = model.constant, 0
        self._clauses: list[tuple[list[int], int]] = []
        self._rows: list[tuple[list[int], list[int], int, int, int]] = []
        self._tables: list[Callable[[], Table]] = []
        self.entries = sum(self._sizes)
        """Values and new table entries."""
        self.obstacle = self._plan()
        """Why the model cannot be tabulated, or None."""

    @cached_property
    def model(self) -> Model:
        """The same variables and costs, without expressions. LimitError if there is an obstacle."""
        if self.obstacle is not None:
            raise LimitError(self.obstacle)
        tables = [make() for make in checked(self._tables, self._stop.check)]
        literals, weights = zip(*self._clauses, strict=True) if self._clauses else ((), ())
        clauses = Clauses(Ragged.of(literals), np.array(weights, np.int64))
        literals, factors, *numbers = zip(*self._rows, strict=True) if self._rows else [()] * 5
        coefficients = np.array([factor for row in factors for factor in row], np.int64)
        rows = Rows(Ragged.of(literals), coefficients, *np.array(numbers, np.int64))
        return replace(
            self._model,
            tables=self._model.tables.joined(Tables.of(tables)),
            clauses=join_clauses(self._model.clauses, clauses),
            rows=join_rows(self._model.rows, rows),
            constraints=(),
            penalties=(),
            constant=self._constant,
        )

    def _plan(self) -> str | None:
        for part in checked(self._parts(), self._stop.check):
            if not (
                self._as_listed(part) or self._as_clause(part) or self._as_row(part) or self._as_grid(part)
            ):
                return (
                    f"{part.name!r} is too large for a table of at most {MOST_TABLE_ENTRIES:,} 63-bit costs"
                )
            if self.entries > MOST_TABULATED_ENTRIES or self._work > _MOST_WORK:
                break
        if self.entries > MOST_TABULATED_ENTRIES or self._work > _MOST_WORK:
            return f"the problem is too large for tables of at most {MOST_TABULATED_ENTRIES:,} costs in all"
        return None

    def _parts(self) -> Iterator[_Part]:
        for constraint in self._model.constraints:
            name = constraint.name
            if 0 < constraint.weight < HARD:
                yield _Part(name, constraint.expr, True, constraint.weight)
            for expr, holds in conjuncts([constraint.expr] if constraint.weight == HARD else []):
                if holds and isinstance(expr, Call) and expr.op is Op.ALL_DIFFERENT:
                    pairs = combinations(expr.args, 2)
                    yield from (_Part(name, compare(one, "==", other), False, HARD) for one, other in pairs)
                else:
                    yield _Part(name, expr, holds, HARD)
        for penalty in self._model.penalties:
            factors, constant = summands([(1, penalty.expr)])
            self._constant += constant
            for term, factor in factors.items():
                if is_truth(term) and abs(factor) < HARD:
                    self._constant += min(factor, 0)
                    yield _Part(penalty.name, term, factor < 0, abs(factor))
                else:
                    yield _Part(penalty.name, term, None, factor)

    def _scope(self, expr: Expr) -> tuple[list[int], int]:
        """Its variables, and the work of evaluating it on one assignment."""
        if not isinstance(expr, Call):
            return [expr.index] if isinstance(expr, Var) else [], 1
        calls = list(calls_in([expr]))
        self._work += _WORK_A_CALL * sum(1 + len(call.args) for call in calls)
        scope = {arg.index for call in calls for arg in call.args if isinstance(arg, Var)}
        return sorted(scope), sum(map(_work_of, calls))

    def _two_values(self, expr: Expr) -> tuple[int, int, int] | None:
        """If it depends on one two-valued variable: that variable's literal, and its two values."""
        match expr:
            case Var(index) if self._sizes[index] == 2:
                return index + 1, *self._grids.intervals[expr]
            case Call(Op.EQ, (Var(index) as variable, int(number))) if self._sizes[index] == 2:
                low, high = self._grids.intervals[variable]
                return index + 1, int(low == number), int(high == number)
        scope, _ = self._scope(expr)
        if len(scope) != 1 or self._sizes[scope[0]] != 2:
            return None
        low, high = self._grids.evaluate(expr, scope).tolist()
        return scope[0] + 1, low, high

    def _as_clause(self, part: _Part) -> bool:
        if part.holds is None:
            return False
        literals = []
        for expr, breaks in conjuncts([part.expr], not part.holds):
            if (found := self._two_values(expr)) is None:
                return False
            literal, *values = found
            literals += [sign * literal for sign, v in zip((-1, 1), values, strict=True) if bool(v) != breaks]
        self._clauses.append((literals, part.weight))
        return True

    def _as_row(self, part: _Part) -> bool:
        if part.holds is None or len(bare := list(conjuncts([part.expr], part.holds))) != 1:
            return False
        call, holds = bare[0]
        if not isinstance(call, Call) or not (call.op is Op.LE or (call.op is Op.EQ and holds)):
            return False
        factors, constant = summands([(1, call.args[0]), (-1, call.args[1])])
        self._work += _WORK_A_CALL * len(factors)
        literals, coefficients = [], []
        for term, factor in factors.items():
            if (found := self._two_values(term)) is None:
                return False
            literals.append(found[0])
            coefficients.append(factor * (found[2] - found[1]))
            constant += factor * found[1]
        if len(literals) <= 2 or sum(map(abs, coefficients)) + abs(constant) >= HARD - 1:
            return False
        lower = -constant if call.op is Op.EQ else NO_LOWER if holds else 1 - constant
        self._rows.append((literals, coefficients, lower, -constant if holds else NO_UPPER, part.weight))
        return True

    def _as_listed(self, part: _Part) -> bool:
        """A lookup on variables keeps its list of tuples, with the wildcards filled in."""
        call = part.expr
        if not isinstance(call, Call) or call.op is not Op.LOOKUP or not self._costs_fit(part):
            return False
        scope = [arg.index for arg in call.args if isinstance(arg, Var)]
        if len(scope) < len(call.args) or not scope:
            return False
        sizes = [self._sizes[variable] for variable in scope]
        filled = sum(
            math.prod(size for size, value in zip(sizes, key, strict=True) if value is None) - 1
            for key in call.data.entries
            if None in key
        )
        if filled > MOST_TABLE_ENTRIES:
            return False
        listed = len(call.data.entries) + filled
        self.entries += math.prod(sizes) if len(set(scope)) <= 2 else listed
        self._work += listed * len(scope) * 10
        self._tables.append(partial(self._listed_table, part, call, scope))
        return True

    def _listed_table(self, part: _Part, call: Call, scope: list[int]) -> Table:
        choices: list[dict[int | None, range]] = []
        for variable in scope:
            numbers = self._model.variables.domain(variable).numbers
            choices.append({number: range(at, at + 1) for at, number in enumerate(numbers)})
            choices[-1][None] = range(len(numbers))
        tuples: list[tuple[int, ...]] = []
        costs: list[int] = []
        for key, result in call.data.entries.items():
            tuples += product(*[choice.get(value, ()) for choice, value in zip(choices, key, strict=True)])
            costs += [part.cost(result)] * (len(tuples) - len(costs))
        listed = np.array(tuples, np.int32).reshape(-1, len(scope))
        return Table(
            np.array(scope, np.int32), np.array(costs, np.int64), listed, part.cost(call.data.default)
        )

    def _as_grid(self, part: _Part) -> bool:
        scope, work = self._scope(part.expr)
        space = math.prod(self._sizes[variable] for variable in scope[:32])
        if len(scope) >= 32 or space > MOST_TABLE_ENTRIES or not self._costs_fit(part):
            return False
        self.entries += space
        self._work += space * work
        self._tables.append(partial(self._grid_table, part, scope))
        return True

    def _grid_table(self, part: _Part, scope: list[int]) -> Table:
        values = self._grids.evaluate(part.expr, scope)
        units = values if part.holds is None else (values != 0) != part.holds
        return Table(np.array(scope, np.int32), units.astype(np.int64) * part.weight)

    def _costs_fit(self, part: _Part) -> bool:
        if part.holds is not None:
            return True
        return abs(part.weight) * max(1, *map(abs, self._grids.intervals[part.expr])) < HARD


def _work_of(call: Call) -> int:
    if call.op in (Op.ALL_DIFFERENT, Op.CUMULATIVE, Op.AT_MOST_SEQ_CARD):
        return len(call.args) ** 2
    if call.op is Op.REGULAR:
        return len(call.args) * len(call.data.transitions)
    return len(call.args) + _WORK_A_LOOKUP * (call.op is Op.LOOKUP)
