"""The arguments of a group or a slide, as the columns of a batch."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from wcsp_core.arrays import HARD, Flags
from wcsp_core.formats.xcsp.space import Space
from wcsp_core.model.batches import ConstraintBatch, column_variables, substituted
from wcsp_core.model.expressions import Expr, Var, calls_in


class Columns:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._is_variable = dict.fromkeys(space.named, 1)
        self._codes = {name: variable.index for name, variable in space.named.items()}

    def shape(self, words: list[str]) -> bytes | None:
        """A 1 for each variable and a 0 for each number. None if there is anything else."""
        for word in words:
            if word not in self._codes:
                if not (word.isascii() and word.removeprefix("-").isdigit() and len(word) < 19):
                    return None
                self._is_variable[word], self._codes[word] = 0, int(word)
        return bytes(map(self._is_variable.__getitem__, words))

    def parameters(
        self, rows: list[list[str]], is_variable: Flags
    ) -> tuple[list[str], Callable[[Expr, Sequence[str]], ConstraintBatch]]:
        """Words to read the template with, and what makes a batch of its meaning and the members' names."""
        space = self._space
        codes = np.fromiter(map(self._codes.__getitem__, chain.from_iterable(rows)), np.int64).reshape(
            len(rows), -1
        )
        words, varying = list(rows[0]), np.flatnonzero(np.ptp(codes, axis=0))
        hulls = column_variables(space.variables, codes[:, varying], is_variable[varying])
        column_of = {}
        for at, column in enumerate(varying.tolist()):
            words[column] = space.parameter(hulls.domain(at))
            column_of[space.named[words[column]].index] = column

        def batch_of(meaning: Expr, names: Sequence[str]) -> ConstraintBatch:
            leaves = [meaning, *(arg for call in calls_in([meaning]) for arg in call.args)]
            space.spend(len(rows) * (1 + len(leaves) // 4))
            used = list(dict.fromkeys(leaf.index for leaf in leaves if isinstance(leaf, Var)))
            own = np.array([column_of.get(index, -1) for index in used], np.int64)
            arguments = np.where(own < 0, np.array(used, np.int64), codes[:, own])
            template = substituted(meaning, {index: Var(at) for at, index in enumerate(used)})
            return ConstraintBatch(
                template, arguments, (own < 0) | is_variable[own], np.full(len(rows), HARD), names
            )

        return words, batch_of
