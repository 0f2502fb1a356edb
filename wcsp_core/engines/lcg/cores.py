"""Core-guided optimisation on integers (Gange, Berg, Demirović and Stuckey 2020).

A core shows that some terms of the objective cannot all be at their lower bounds. Their sum becomes a new
term, which takes over part of their weight and has a higher lower bound.
"""

from collections.abc import Generator
from contextlib import suppress

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Longs, exact_sum
from wcsp_core.engines.lcg.assembly import Lists
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import EXHAUSTED, REFUTED, RUNNING, SOLVED
from wcsp_core.engines.lcg.strategies import with_new_variables
from wcsp_core.errors import UnsupportedError
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps


def by_cores(problem: Problem, board: Board) -> Steps:
    member = Member(problem, board, "lcg", private=True)
    if len(member.translation.paid) > 1:
        # Large costs leave a literal few bits for new variables. A refusal would end all of lcg's searches.
        with suppress(UnsupportedError):
            yield from _Cores(member).run()


class _Cores:
    def __init__(self, member: Member) -> None:
        self.member, self.solver, self.out = member, member.solver, member.out
        self.terms, self.weights = member.translation.paid.copy(), member.translation.weights.copy()
        self.waiting: list[tuple[Longs, int, int]] = []
        """The terms, weight and least sum of cores. They join the objective once no further core is found."""
        self.stratum = int(self.weights.max())

    def run(self) -> Steps:
        member, solver, conflicts = self.member, self.solver, tuning.LCG_PROBE_CONFLICTS
        solver.follow(member.pool.strategies.plain)
        while not member.board.closed:
            member.tighten()
            self._harden()
            order = np.argsort(-self.weights, kind="stable")[: np.count_nonzero(self.weights >= self.stratum)]
            solver.assume(self.out.at_most(self.terms[order], solver.lower(self.terms[order])))
            solver.trail.work += 20_000 + 40 * len(self.terms)
            outcome = yield from member.solve(conflicts)
            if outcome == EXHAUSTED:
                return member.finish()
            if outcome == REFUTED:
                self._relax((yield from self._trimmed(solver.core)))
            elif outcome == RUNNING:
                conflicts += conflicts // 2
                member.exchange()
            elif not self.waiting:
                lighter = self.weights[self.weights < self.stratum].max(initial=0)
                self.stratum = max(min(int(lighter), self.stratum // 2), 1)
            if self.waiting and outcome in (SOLVED, RUNNING):
                self._add_sums()
            member.prove(self._bound())
        return None

    def _bound(self) -> int:
        known = exact_sum(self.weights * self.solver.lower(self.terms))
        return known + sum(weight * least for _, weight, least in self.waiting)

    def _harden(self) -> None:
        """No term may rise by more than the gap allows."""
        gap, paid = (
            int(self.solver.upper(self.member.translation.objective)) - self._bound(),
            self.weights > 0,
        )
        terms = self.terms[paid]
        most = np.minimum(
            self.solver.lower(terms) + max(gap, -1) // self.weights[paid], self.out.upper(terms)
        )
        self.solver.require(self.out.at_most(terms, most))

    def _trimmed(self, core: Longs) -> Generator[float, None, Longs]:
        needed = 0
        while needed < len(core) and 1 < len(core) <= tuning.LCG_LARGEST_TRIMMED:
            self.solver.assume(np.delete(core, needed))
            self.solver.trail.work += 20_000
            outcome = yield from self.member.solve(tuning.LCG_TRIM_CONFLICTS)
            if outcome == REFUTED:
                kept = np.isin(core >> self.out.shift, self.solver.core >> self.out.shift)
                core, needed = core[kept], int(kept[:needed].sum())
            elif outcome == EXHAUSTED:
                break
            else:
                needed += 1
        return core

    def _relax(self, core: Longs) -> None:
        solver, out = self.solver, self.out
        solver.add_clauses(Lists(longs([len(core)]), core ^ out.flip))
        places = np.flatnonzero(np.isin(out.variable_of(self.terms), out.variable_of(core)))
        terms = self.terms[places]
        # Bounds may have risen since the assumptions, and then the core says less.
        literals = core[np.argsort(out.variable_of(core))][np.argsort(np.argsort(out.variable_of(terms)))]
        rise = int(((literals ^ out.flip) - terms - solver.lower(terms)).min())
        if len(core) > 1 and rise > 0:
            weight = int(self.weights[places].min())
            self.weights[places] -= weight
            self.waiting.append((terms, weight, int(solver.lower(terms).sum()) + rise))

    def _add_sums(self) -> None:
        out, (parts, weights, least) = self.out, zip(*self.waiting, strict=True)
        most = [int(self.solver.upper(terms).sum()) for terms in parts]
        most = np.minimum(most, out.upper(self.member.translation.objective) // longs(weights))
        sums = out.variables(least, np.maximum(least, most))
        rows = Lists(
            longs([len(terms) + 1 for terms in parts]), np.concatenate([*map(np.append, parts, sums)])
        )
        signs = np.ones(len(rows.items), np.int64)
        signs[np.cumsum(rows.lengths) - 1] = -1
        out.rows(rows, signs, np.zeros(len(sums), np.int64), np.full(len(sums), out.true))
        self.solver.load()
        self.solver.follow(with_new_variables(self.solver.search.strategy, sums))
        self.terms, self.weights, self.waiting = (
            np.append(self.terms, sums),
            np.append(self.weights, weights),
            [],
        )
