"""One incremental SAT solver for all the questions of a conflict search: switches are its assumptions."""

from collections.abc import Sequence
from itertools import pairwise
from threading import Event, Thread

import numpy as np
from pysat.solvers import Glucose4

from wcsp_core.encodings.clauses.rows import clauses_of
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.explanation.parts import Parts
from wcsp_core.explanation.switches import switched
from wcsp_core.flat.flatten import flatten
from wcsp_core.running.stop import Stop

_CLAUSES_A_BATCH = 20_000
_MOST_CONFLICTS, _FEWEST_CONFLICTS = 20_000, 1_000


class Undecided(Exception):
    """The question is hard for resolution, as when it takes counting."""


class Cores:
    def __init__(self, parts: Parts, stop: Stop) -> None:
        chosen, self._stop = parts.hard(), stop
        formula = formula_of(flatten(switched(parts, chosen, stop), stop), stop)
        literals = _switch_literals(formula, len(parts.model.variables), len(chosen))
        self._conflicts = _MOST_CONFLICTS
        self._solver = Glucose4()  # unlike CaDiCaL, it can be interrupted
        size, clauses = clauses_of(formula, stop)
        self._switches = {part: literal or size + 1 for part, literal in zip(chosen, literals, strict=True)}
        self._solver.add_clause([-size - 1])
        for first in range(0, len(clauses), _CLAUSES_A_BATCH):
            stop.check()
            starts = clauses.starts[first : first + _CLAUSES_A_BATCH + 1]
            items = clauses.items[starts[0] : starts[-1]].tolist()
            self._solver.append_formula([items[a:b] for a, b in pairwise((starts - starts[0]).tolist())])

    def refute(self, chosen: Sequence[int]) -> Sequence[int] | None:
        assumptions = [self._switches[part] for part in chosen]
        self._solver.conf_budget(self._conflicts)
        answer = self._solve(assumptions)
        if answer is None:
            self._stop.check()
            self._conflicts = max(self._conflicts // 2, _FEWEST_CONFLICTS)
            raise Undecided
        if answer:
            return None
        core = set(self._solver.get_core() or ())
        return [part for part, literal in zip(chosen, assumptions, strict=True) if literal in core]

    def _solve(self, assumptions: list[int]) -> bool | None:
        finished = Event()

        def watch() -> None:
            while not finished.wait(0.05):
                if self._stop:
                    self._solver.interrupt()

        watcher = Thread(target=watch)
        watcher.start()
        try:
            answer: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
            return answer
        finally:
            finished.set()
            watcher.join()


def _switch_literals(formula: Formula, first: int, count: int) -> list[int]:
    """`reduce` lists literals in no stated order, so each switch spells its number out, a bit a call.

    One that can only be off has no literal, and gets 0.
    """
    values, numbers = np.full(first + count, -1, np.int32), np.arange(count)
    values[first:] = 1
    literals = formula.reduce(values)
    owners = np.zeros(len(literals), np.int64)
    for bit in range(count.bit_length()):
        values[first:] = numbers >> bit & 1
        owners += np.isin(literals, formula.reduce(values)) * (1 << bit)
    by_owner = dict(zip(owners.tolist(), literals.tolist(), strict=True))
    return [by_owner.get(switch, 0) for switch in range(count)]
