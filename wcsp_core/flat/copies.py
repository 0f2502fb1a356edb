"""Many constraints of one shape: their template is flattened once, and the result is copied as arrays."""

from typing import Any

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, exact_sum, starts_of
from wcsp_core.flat.builder import too_costly
from wcsp_core.flat.draft import Draft
from wcsp_core.flat.expressions import Expressions
from wcsp_core.flat.model import NO_SOURCE, Atoms, Constraints
from wcsp_core.flat.ragged import first_equal, groups
from wcsp_core.limits import MOST_LITERALS, require
from wcsp_core.model.batches import Batch, PenaltyBatch, column_variables
from wcsp_core.model.expressions import Expr, Op, Var, calls_in
from wcsp_core.model.variables import Variables

FEWEST_ROWS = 8
_FEWEST_TERMS = 4096
"""Below these, members are flattened one by one, which shares more of their subexpressions."""
_MOST_CLASSES = 64
"""A column of numbers splits a batch while there are at most so many parts. Others are parameters."""


class Copies:
    def __init__(self, main: Expressions, variables: Variables) -> None:
        self.main, self._variables = main, variables
        self._atoms: list[Atoms] = []
        self._costs: list[tuple[Ints, Longs]] = []
        self._bounds: list[tuple[Ints, int, int]] = []
        self._size = 0

    def add_batch(self, batch: Batch[Any], first_source: int) -> None:
        main, is_penalty = self.main, isinstance(batch, PenaltyBatch)
        calls = list(calls_in([batch.template]))
        size, weights = 1 + sum(len(call.args) for call in calls), batch.weights
        parts, split = [np.arange(len(batch))], np.zeros(len(batch.is_variable), bool)
        if in_bulk := len(batch) >= FEWEST_ROWS and len(batch) * size >= _FEWEST_TERMS:
            factors = (arg for call in calls if call.op in (Op.MUL, Op.DIV, Op.MOD) for arg in call.args)
            split[[arg.index for arg in factors if isinstance(arg, Var)]] = True
            split &= ~batch.is_variable
            kinds = np.sign(weights) + (weights == HARD) * (not is_penalty)
            parts = groups(_classes(batch, first_equal(kinds, *batch.arguments.T[split]), split))
        for rows in parts:
            if in_bulk and len(rows) >= FEWEST_ROWS and self._add_rows(batch, rows, split, first_source):
                continue
            for row in rows.tolist():
                main.out.source = first_source + row
                main.post(batch.expr(row), int(weights[row]), is_penalty)

    def template(self, columns: Variables) -> Expressions:
        return Expressions(self.main.out.for_template(), columns, self.main.check)

    def stamp(self, template: Expressions, columns: Longs | Ints, factors: Longs, sources: Longs) -> None:
        """A copy for each row of `columns`, which are the flat variables for the template's originals."""
        out, flat, (count, width) = self.main.out, template.out.build(), columns.shape
        own = len(flat) - 1 - width
        self._size += count * (own + sum(len(group.numbers) for group in flat.constraints.values()))
        require(self._size, MOST_LITERALS, "terms in its flat model")
        fresh = len(out.lower) + np.arange(count * own).reshape(count, own)
        mapping = np.column_stack((np.zeros(count), columns, fresh)).astype(np.int32)
        out.lower += flat.lower[1 + width :].tolist() * count
        out.upper += flat.upper[1 + width :].tolist() * count
        for variable, values in flat.holes.items():
            if variable > width:
                out.holes.update(dict.fromkeys(mapping[:, variable].tolist(), values))
        self._bounds += [(mapping[:, v].copy(), flat.lower[v], flat.upper[v]) for v in range(1, width + 1)]

        def signed(items: Ints) -> Ints:
            return (2 * mapping[:, items >> 1] + (items & 1)).ravel()

        for kind, group in flat.constraints.items():
            if len(group):
                arguments = Ragged(
                    starts_of(np.tile(group.arguments.lengths, count)), signed(group.arguments.items)
                )
                source = (
                    np.where(group.source == NO_SOURCE, NO_SOURCE, sources[:, None]).ravel().astype(np.int32)
                )
                numbers, *rest = (
                    np.tile(a, count) for a in (group.numbers, group.first, group.second, group.third)
                )
                out.extend(kind, Constraints(arguments, numbers, signed(group.enforcement), source, *rest))
        atoms = flat.atoms
        values, is_bound = np.tile(atoms.value, count), np.tile(atoms.is_bound, count)
        self._atoms.append(Atoms(signed(atoms.literal), mapping[:, atoms.variable].ravel(), values, is_bound))
        if int(np.abs(flat.costs).max()) * int(np.abs(factors).max()) > HARD:
            raise too_costly()
        self._costs += [(mapping[:, v].copy(), flat.costs[v] * factors) for v in np.flatnonzero(flat.costs)]
        out.pay(flat.constant * exact_sum(factors), (0, 1))
        self.main.check()

    def charge(self, variables: Ints, costs: Longs) -> None:
        self._costs.append((variables, costs))

    def complete(self, draft: Draft) -> None:
        """With what the builder does not take as arrays."""
        draft.add_atoms(*self._atoms)
        for variables, low, high in self._bounds:
            draft.restrict(variables, low, high)
        if self._costs:
            draft.charge(*map(np.concatenate, zip(*self._costs, strict=True)))

    def _add_rows(self, batch: Batch[Any], rows: Longs, split: Flags, first_source: int) -> bool:
        out, arguments, named = self.main.out, batch.arguments[rows], batch.is_variable[~split]
        columns = arguments[:, ~split].astype(np.int64)
        template = self.template(column_variables(self._variables, columns, named))
        if not (
            template.originals.is_direct.all() and self.main.originals.is_direct[columns[:, named]].all()
        ):
            return False
        template.out.parameters = set((np.flatnonzero(~named) + 1).tolist())
        stand_ins: list[Expr] = arguments[0].tolist()
        for at, column in enumerate(np.flatnonzero(~split).tolist()):
            stand_ins[column] = Var(at)
        weights, is_penalty = batch.weights[rows], isinstance(batch, PenaltyBatch)
        is_hard = weights[0] == HARD and not is_penalty
        template.post(batch.applied(stand_ins), HARD if is_hard else int(np.sign(weights[0])), is_penalty)
        numbers, which = np.unique(columns[:, ~named], return_inverse=True)
        columns[:, named] += 1
        columns[:, ~named] = len(out.lower) + which.reshape(len(rows), -1)
        out.lower += numbers.tolist()
        out.upper += numbers.tolist()
        self.stamp(template, columns, np.abs(weights), first_source + rows)
        return True


def _classes(batch: Batch[Any], classes: Longs, split: Flags) -> Longs:
    """Split further by the columns with the fewest numbers, and mark those."""
    others = np.flatnonzero(~batch.is_variable & ~split).tolist()
    most = max(min(_MOST_CLASSES, len(batch) // (2 * FEWEST_ROWS)), len(np.unique(classes)))
    for distinct, column in sorted((len(np.unique(batch.arguments[:, column])), column) for column in others):
        finer = classes if not 1 < distinct <= most else first_equal(classes, batch.arguments[:, column])
        if distinct > most or (distinct > 1 and len(np.unique(finer)) > most):
            break
        classes, split[column] = finer, True
    return classes
