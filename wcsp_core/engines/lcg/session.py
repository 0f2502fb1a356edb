"""Many questions about one model, on one solver that keeps what it learns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.lcg.assembly import Lists
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.search import REFUTED, RUNNING, SOLVED
from wcsp_core.engines.lcg.solver import Solver
from wcsp_core.engines.lcg.strategies import Strategies
from wcsp_core.engines.lcg.trail import FAR
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.errors import ContradictionError
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.presolve import presolve
from wcsp_core.model.checker import price
from wcsp_core.model.model import Model
from wcsp_core.running.stop import Stop

Assumption = tuple[int, int]
"""A variable of the Model and the index of its value."""


class Undecided(Exception):
    """The conflicts that a question was allowed did not settle it."""


class Session:
    """Solutions are value indices, and the checker has seen each. Methods may raise Stopped."""

    def __init__(self, model: Model, stop: Stop) -> None:
        self.model, self.stop = model, stop
        self._translation = translation = Translation(presolve(flatten(model, stop), stop, True), stop)
        self._out = translation.assembly
        self._solver = Solver(self._out, translation.objective)
        Strategies(translation, model).prepare(self._solver)
        self._literals: dict[Assumption, tuple[int, int]] = {}
        self.cost = 0
        """Of the last solution."""
        self.core: list[Assumption] = []
        """After `solve` found none: those of its assumptions that leave none."""
        if model.top is not None:
            self._solver.require(translation.cheaper_than(model.top))

    def solve(
        self, assumptions: Sequence[Assumption] = (), below: int | None = None, conflicts: int = FAR
    ) -> Ints | None:
        """Any solution that fits the assumptions, and costs less than `below`."""
        literals = self._literals_of(assumptions)
        self._solver.assume(
            [*([] if below is None else [self._translation.cheaper_than(below)]), *literals.ravel()]
        )
        outcome = self._search(conflicts)
        if outcome == SOLVED:
            return self._solution()
        core = self._solver.core if outcome == REFUTED else literals[:0, 0]
        # A literal of the core is blamed on the first assumption that implies it.
        giving = defaultdict(list)
        for place, literal in enumerate(literals.ravel().tolist()):
            giving[literal >> self._out.shift].append((literal, place // 2))
        blamed = set[int]()
        for needed in core.tolist():
            blamed.update(
                [place for literal, place in giving[needed >> self._out.shift] if literal >= needed][:1]
            )
        self.core = [assumptions[place] for place in sorted(blamed)]
        return None

    def improving(
        self, assumptions: Sequence[Assumption] = (), least: int | None = None, conflicts: int = FAR
    ) -> Iterator[Ints]:
        """Ever cheaper solutions. The last is optimal under the assumptions, if none is below `least`."""
        below, stride = None, 0
        while least is None or below is None or below > least:
            try:
                limit = tuning.LCG_STRIDE_PATIENCE if stride else conflicts
                found = self.solve(assumptions, None if below is None else below - stride, limit)
            except Undecided:
                if not stride:
                    raise
                found = None
            if found is not None:
                below, stride = self.cost, 2 * stride + 1
                self._solver.aim_at(self._solver.search.best)
                yield found
            elif not stride:
                return
            else:
                stride //= 4

    def exclude(self, values: Ints) -> None:
        """For good. Variables at -1 are left out of the comparison."""
        literals = self._literals_of(
            [(variable, value) for variable, value in enumerate(values.tolist()) if value >= 0]
        )
        self._solver.add_clauses(Lists(longs([literals.size]), literals.ravel() ^ self._out.flip))

    def all_solutions(self, projection: Ints | None = None) -> Iterator[Ints]:
        """One for each assignment of those variables that has any. Each is then excluded for good."""
        originals = self._translation.flat.originals
        variables = longs(np.unique(originals if projection is None else originals[projection]))
        self._solver.assume([])
        while self._search(FAR) == SOLVED:
            solution = self._solution()
            self._solver.exclude(variables)
            yield solution

    def _search(self, conflicts: int) -> int:
        solver = self._solver
        solver.search.conflict_limit = limit = solver.analysis.conflicts + conflicts
        self.stop.check()
        while (outcome := solver.run(tuning.LCG_SLICE)) == RUNNING:
            self.stop.check()
            if solver.analysis.conflicts >= limit:
                raise Undecided
        return outcome

    def _solution(self) -> Ints:
        values = self._translation.restore(self._solver.search.best)
        claimed = self._translation.cost_of(int(self._solver.values(self._translation.objective)))
        if (cost := price(self.model, values)) is None or cost > claimed:
            raise ContradictionError(f"lcg claimed a cost of {claimed}; the checker finds {cost}")
        self.cost = cost
        return values

    def _literals_of(self, assumptions: Sequence[Assumption]) -> Longs:
        """A row of two bounds for each."""
        out, flat = self._out, self._translation.flat
        left = [each for each in dict.fromkeys(assumptions) if each not in self._literals]
        while left:
            # Presolve may have merged variables, and then each needs a round of its own.
            batch = list({int(flat.originals[each[0]]) or -1 - each[0]: each for each in left}.values())
            variables, indices = longs(batch).T
            wanted, numbers = np.full(len(flat.originals), -1, np.int32), flat.lower.copy()
            wanted[variables] = indices
            chosen, suggested = flat.reduce(wanted)
            numbers[chosen] = np.clip(suggested, flat.lower[chosen], flat.upper[chosen])
            own = flat.originals[variables]
            at_least = np.where(
                flat.restore(numbers)[variables] == indices, out.terms(2 * own) + numbers[own], out.false
            )
            self._literals.update(
                zip(batch, zip(at_least.tolist(), out.negated(at_least).tolist(), strict=True), strict=True)
            )
            left = [each for each in left if each not in self._literals]
        return longs([self._literals[each] for each in assumptions]).reshape(-1, 2)
