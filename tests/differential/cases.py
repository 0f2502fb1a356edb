"""A problem as plain lists, which can be priced by brute force, shrunk and printed."""

import math
from dataclasses import dataclass, field, fields

import numpy as np

from wcsp_core.arrays import HARD, Ragged
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.evaluate import evaluate
from wcsp_core.model.expressions import Call, Constraint, Penalty, Var, calls_in
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.variables import Domain, Variables


@dataclass(frozen=True)
class Case:
    domains: list
    """The numbers of each variable."""
    tables: list = field(default_factory=list)
    clauses: list = field(default_factory=list)
    """Each (literals, weight)."""
    rows: list = field(default_factory=list)
    """Each (terms, lower, upper, weight), where a term is (coefficient, literal)."""
    constraints: list = field(default_factory=list)
    """Each (expression, weight)."""
    penalties: list = field(default_factory=list)
    constant: int = 0
    top: int | None = None

    @classmethod
    def of(cls, model):
        clauses, rows = model.clauses, model.rows
        terms = list(zip(rows.coefficients.tolist(), rows.literals.items.tolist(), strict=True))
        sides = zip(rows.lower.tolist(), rows.upper.tolist(), rows.weights.tolist(), strict=True)
        return cls(
            [model.variables.domain(x).numbers for x in range(len(model.variables))],
            list(model.tables),
            list(zip(map(np.ndarray.tolist, clauses.literals), clauses.weights.tolist(), strict=True)),
            [(terms[slice(*rows.literals.starts[at : at + 2])], *side) for at, side in enumerate(sides)],
            [(constraint.expr, constraint.weight) for constraint in model.constraints],
            [penalty.expr for penalty in model.penalties],
            model.constant,
            model.top,
        )

    def model(self):
        def column(parts, at):
            return np.array([part[at] for part in parts], np.int64)

        plain = all(numbers == range(len(numbers)) for numbers in self.domains)
        sizes = np.array([len(numbers) for numbers in self.domains], np.int32)
        rows = Rows(
            Ragged.of([[literal for _, literal in row[0]] for row in self.rows]),
            column([term for row in self.rows for term in row[0]], 0),
            *(column(self.rows, at) for at in (1, 2, 3)),
        )
        return Model(
            Variables(sizes, domains=None if plain else list(map(Domain, self.domains))),
            Tables.of(self.tables) if self.tables else Tables(),
            Clauses(Ragged.of([literals for literals, _ in self.clauses]), column(self.clauses, 1)),
            rows,
            [Constraint(f"c{at}", *constraint) for at, constraint in enumerate(self.constraints)],
            [Penalty(f"p{at}", expr) for at, expr in enumerate(self.penalties)],
            self.constant,
            self.top,
        )

    def costs(self):
        """Of all solutions, cheapest first. Only the meaning of each operator comes from the product."""
        sizes = [len(numbers) for numbers in self.domains]
        values = np.indices(sizes).reshape(len(sizes), math.prod(sizes))
        totals, allowed = np.zeros(values.shape[1], np.uint64), np.ones(values.shape[1], bool)
        for charged in self._charges(values, sizes):
            allowed &= charged != HARD
            totals += np.asarray(charged).astype(np.uint64)  # it may wrap, but a solution's total fits
        values, totals = values[:, allowed], totals[allowed].astype(np.int64).astype(object) + self.constant
        column = _columns([*(expr for expr, _ in self.constraints), *self.penalties], self.domains, values)
        allowed = np.ones(len(totals), bool)
        for expr, weight in self.constraints:
            broken = np.array(column(expr), object) == 0
            allowed &= ~broken | (weight != HARD)
            totals[broken] += weight
        for expr in self.penalties:
            totals += np.array(column(expr), object)
        return sorted(cost for cost in totals[allowed].tolist() if self.top is None or cost < self.top)

    def _charges(self, values, sizes):
        def truths(literals):
            literals = np.array(literals, np.int64)
            return values[np.abs(literals) - 1] == (literals > 0)[:, None]

        for table in self.tables:
            shape = [sizes[x] for x in table.scope]
            if table.tuples is None:
                dense = table.costs.reshape(shape)
            else:
                dense = np.full(shape, table.default)
                for key, cost in zip(table.tuples.tolist(), table.costs.tolist(), strict=True):
                    dense[tuple(key)] = cost
            yield dense[tuple(values[table.scope])]
        for literals, weight in self.clauses:
            yield np.where(truths(literals).any(axis=0), 0, weight)
        for terms, lower, upper, weight in self.rows:
            sums = np.array([factor for factor, _ in terms], np.int64) @ truths([each for _, each in terms])
            yield np.where((lower <= sums) & (sums <= upper), 0, weight)

    def __str__(self):
        lines = []
        for name in (each.name for each in fields(self)):
            if isinstance(value := getattr(self, name), list) and name != "domains":
                lines += [f"  {name[:-1]}: {_shown(part)}" for part in value]
            elif value is not None:
                lines.append(f"  {name}: {value}")
        return "\n".join(lines)


def _columns(roots, domains, values):
    """A function from an expression to its value in each assignment."""
    known = {Var(x): [domains[x][at] for at in row] for x, row in enumerate(values.tolist())} if roots else {}

    def column(expr):
        return [expr] * values.shape[1] if isinstance(expr, int) else known[expr]

    for call in calls_in(roots):
        arguments = list(zip(*map(column, call.args), strict=True)) or [()] * values.shape[1]
        distinct = list(set(arguments))
        results = evaluate([Call(call.op, args, call.data) for args in distinct], [])
        known[call] = list(map(dict(zip(distinct, results, strict=True)).__getitem__, arguments))
    return column


def _shown(part):
    if isinstance(part, Var):
        return f"x{part.index}"
    if isinstance(part, Call):
        data = [] if part.data is None else [f"data={part.data}"]
        return f"{part.op.name}({', '.join([*map(_shown, part.args), *data])})"
    if isinstance(part, tuple):
        return ", ".join(map(_shown, part))
    return " ".join(str(part).split()).replace(str(HARD), "HARD")
