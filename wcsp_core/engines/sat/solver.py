"""An incremental SAT solver that counts its work."""

import math
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from pysat.solvers import Cadical195, Glucose4

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Ragged, starts_of
from wcsp_core.encodings.clauses.cnf import Cnf
from wcsp_core.running.isolation import Link

_CLAUSES_A_STEP = 20_000

# Nominal seconds.
_CALL, _PROPAGATION, _CONFLICT, _CLAUSE, _LITERAL = 2e-5, 1.5e-7, 1.8e-5, 7e-7, 1e-7


class Solver:
    """Clauses that are put in `cnf` are loaded before the next call.

    Glucose answers first, since it loads and answers easy calls several times faster than CaDiCaL.
    When the calls turn hard, everything moves to CaDiCaL, whose inprocessing then pays.
    """

    def __init__(self, size: int, clauses: Ragged, link: Link, seed: int) -> None:
        self.cnf = Cnf(size)
        self.seconds = 0.0
        self._given, self._link, self._seed = clauses, link, seed
        self._backend: Any = Glucose4()
        self._on_glucose = True
        self._added, self._added_lengths = array("i"), array("i")
        self._phases: Sequence[int] = ()
        self._calls = self._propagations = self._conflicts = 0
        self._load_all(clauses)

    def solve(self, assumptions: Sequence[int] = (), patience: float = math.inf) -> bool | None:
        """Whether the clauses and assumptions can all hold; None after `patience` conflicts."""
        self.load()
        self._calls += 1
        spent, step = 0, tuning.SAT_STEP_CONFLICTS
        while spent < patience:
            if (
                self._on_glucose
                and self._conflicts >= tuning.SAT_HARD_CALL + tuning.SAT_EASY_CALL * self._calls
            ):
                self._move_to_cadical()
            # Each return restarts the search, so the steps grow with the call.
            budget = int(min(step + min(spent // 4, 20 * step), patience - spent))
            self._backend.conf_budget(budget)
            answer: bool | None = self._backend.solve_limited(assumptions)
            self._count_call(len(assumptions))
            if answer is not None:
                return answer
            spent += budget
        return None

    def core(self) -> list[int]:
        """Assumptions of the last call that cannot all hold."""
        return self._backend.get_core() or []

    def model(self, size: int) -> Flags:
        """The values of the first variables in the last call's solution."""
        model, truths = self._backend.get_model() or [], np.zeros(size, np.bool_)
        self.spend(_LITERAL * len(model))
        truths[: len(model)] = np.array(model[:size], np.int32) > 0
        return truths

    def implied(self, literal: int) -> list[int] | None:
        """What unit propagation derives from a literal; None at a conflict."""
        self.load()
        holds, implied = self._backend.propagate([literal])
        self.spend(_CALL / 4 + _LITERAL * len(implied))
        return implied if holds else None

    def prefer(self, literals: Sequence[int]) -> None:
        self._phases = literals
        self._backend.set_phases(literals)

    def load(self) -> None:
        if clauses := self.cnf.clauses:
            if self._on_glucose:
                self._added.extend(chain.from_iterable(clauses))
                self._added_lengths.extend(map(len, clauses))
            self._load(clauses)
            clauses.clear()

    def spend(self, seconds: float) -> None:
        self.seconds += seconds
        self._link.work(seconds)

    def _load(self, clauses: list[list[int]]) -> None:
        self._backend.append_formula(clauses)
        self.spend(_CLAUSE * len(clauses) + _LITERAL * sum(map(len, clauses)))

    def _load_all(self, clauses: Ragged) -> None:
        for batch in _batches(clauses):
            self._load(batch)

    def _move_to_cadical(self) -> None:
        self._backend.delete()
        self._backend, self._on_glucose = Cadical195(), False
        self._backend.configure({"seed": self._seed % 10**9})
        self._propagations = self._conflicts = 0
        self._load_all(self._given)
        self._load_all(Ragged(starts_of(self._added_lengths), np.array(self._added, np.int32)))
        del self._added[:], self._added_lengths[:]
        self.prefer(self._phases)

    def _count_call(self, assumptions: int) -> None:
        stats = self._backend.accum_stats()
        propagations, conflicts = (
            stats["propagations"] - self._propagations,
            stats["conflicts"] - self._conflicts,
        )
        self._propagations, self._conflicts = stats["propagations"], stats["conflicts"]
        self._link.count("conflicts", conflicts)
        self.spend(_CALL + _LITERAL * assumptions + _PROPAGATION * propagations + _CONFLICT * conflicts)


def _batches(clauses: Ragged) -> Iterator[list[list[int]]]:
    for first in range(0, len(clauses), _CLAUSES_A_STEP):
        starts = clauses.starts[first : first + _CLAUSES_A_STEP + 1]
        literals = clauses.items[starts[0] : starts[-1]].tolist()
        yield [literals[start:end] for start, end in pairwise((starts - starts[0]).tolist())]
