"""The Model's variables in the flat model. Variable `i` there is variable `i + 1` here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.flat.logic import WIDE, Logic
from wcsp_core.flat.model import FlatModel, Term
from wcsp_core.flat.ragged import groups
from wcsp_core.flat.sums import Sum, combined, fixed, of_literal, scaled
from wcsp_core.model.expressions import Expr, Var
from wcsp_core.model.variables import Variables

_MOST_STEPS = 4096
"""A longer range with gaps is its value index, scaled."""


class Originals:
    def __init__(self, out: Logic, variables: Variables) -> None:
        self._out = out
        self._numbers, self.which = variables.distinct_domains
        self.values = [
            numbers if _suits(numbers) else range(len(numbers[: 2**31])) for numbers in self._numbers
        ]
        """For each distinct domain, the value here of each value index."""
        self.is_direct: Flags = np.array([_suits(numbers) for numbers in self._numbers], bool)[self.which]
        """Whether a variable's value is its number, and not its value index."""
        self._direct: list[bool] = self.is_direct.tolist()
        self._least = np.array([values[0] for values in self.values], np.int64)[self.which]
        out.lower += self._least.tolist()
        out.upper += np.array([values[-1] for values in self.values], np.int64)[self.which].tolist()
        gapped = np.array([len(values) <= values[-1] - values[0] for values in self.values], bool)
        owners = np.flatnonzero(gapped[self.which])
        self._listed = [
            (owners[group], np.array(self.values[self.which[owners[group[0]]]], np.int64))
            for group in groups(self.which[owners])
        ]
        for members, values in self._listed:
            out.holes.update(dict.fromkeys((members + 1).tolist(), values))

    def number(self, variable: int) -> Sum:
        out, own = self._out, variable + 1
        if self._direct[variable]:
            return {own: 1} if out.lower[own] < out.upper[own] else fixed(out.lower[own])
        numbers = self._numbers[self.which[variable]]
        if isinstance(numbers, range):
            return scaled({own: 1}, numbers.step, numbers.start)
        return combined(
            (number, of_literal(out.equals((2 * own, 0), at))) for at, number in enumerate(numbers)
        )

    def terms(self, exprs: Sequence[Expr]) -> list[Term] | None:
        """If all are variables whose values are their numbers."""
        direct = self._direct
        terms = [(2 * each.index + 2, 0) for each in exprs if type(each) is Var and direct[each.index]]
        return terms if len(terms) == len(exprs) else None

    def attached(self, flat: FlatModel) -> FlatModel:
        least, listed = self._least, self._listed

        def restore(values: Longs) -> Ints:
            own = np.asarray(values[1 : len(least) + 1], np.int64)
            indices = own - least
            for members, domain in listed:
                indices[members] = domain.searchsorted(own[members])
            return indices.astype(np.int32)

        def reduce(indices: Ints) -> tuple[Ints, Longs]:
            values, given = least + indices, np.flatnonzero(indices >= 0)
            for members, domain in listed:
                values[members] = domain[indices[members]]
            return (given + 1).astype(np.int32), values[given]

        return replace(
            flat, originals=np.arange(1, len(least) + 1, dtype=np.int32), restore=restore, reduce=reduce
        )


def _suits(numbers: Sequence[int]) -> bool:
    stepped = isinstance(numbers, range) and numbers.step > 1 and len(numbers) > _MOST_STEPS
    return not stepped and max(-numbers[0], numbers[-1]) < WIDE // 2
