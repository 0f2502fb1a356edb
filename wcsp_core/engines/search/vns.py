"""Variable neighbourhood search under EDAC: UDGVNS (Ouali, Allouche, de Givry and others, 2017).

It frees k variables of the incumbent, and searches them with limited discrepancy. k grows while that fails.
When k has reached all variables the limit doubles, so that in the end the search is complete.
"""

from collections.abc import Generator

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Flags, Ints, Ragged
from wcsp_core.engines.search.branch_and_bound import LEVELS
from wcsp_core.engines.search.branching import EQUAL, NONE
from wcsp_core.engines.search.dive import BRANCH, START
from wcsp_core.engines.search.diver import SECONDS_A_UNIT, SLICE, Diver
from wcsp_core.engines.search.neighbourhoods import Groups, grow
from wcsp_core.engines.search.plan import Plan, flat_plan
from wcsp_core.network.consistency.build import grouped
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.decomposition import decompose
from wcsp_core.network.presolve.orders import scopes_of
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

NAME = "vns"


def vns(problem: Problem, board: Board, copy: int = 0, network: Network | None = None) -> Steps:
    """From the board's incumbent, whoever found it. It searches the presolved network, unless given one."""
    network = problem.presolved if network is None else network
    rng, level = np.random.default_rng([problem.options.seed, copy]), LEVELS[problem.options.consistency]
    groups = [scopes_of(network)]
    while (span := min(board.upper, network.top) - network.constant) > 0 and not board.closed:
        plan = flat_plan(network, span, level)
        search = _Search(plan, board, rng)
        search.diver.follow(problem.hint)
        yield plan.seconds
        if len(groups) == 1 and len(network) <= tuning.VNS_MOST_DECOMPOSED:
            groups.append(_clusters_of(network, problem))
            yield 2e-3 + 2e-5 * len(network)
        yield from search.steps([_groups_of(each, plan.layout.rank) for each in groups])
    if span <= 0:
        board.prove(board.upper, NAME)


class _Search:
    """Variables go by their rank in the layout."""

    def __init__(self, plan: Plan, board: Board, rng: np.random.Generator) -> None:
        self.plan, self.board, self.rng, self.count = plan, board, rng, len(plan.layout)
        self.diver = Diver(plan, board, NAME, 0, best_first=False)
        self.dive = self.diver.dive
        self.dive.lenient = True
        self.discrepancies = tuning.VNS_DISCREPANCIES

    def steps(self, kinds: list[Groups]) -> Steps:
        """Until the board closes, or its costs fit narrower lanes."""
        size, board, tries = float(tuning.VNS_SMALLEST), self.board, 0
        while not board.closed and self.plan.suits(board.upper):
            upper = board.upper
            if board.best is None or size >= self.count:
                yield from self._search_all()
                size, self.discrepancies = tuning.VNS_SMALLEST, min(2 * self.discrepancies, HARD)
            else:
                tries += 1
                freed = yield from self._search_region(kinds[tries % len(kinds)], int(size))
                size *= tuning.VNS_GROWTH ** (freed / max(self.count, tuning.VNS_FEWEST_TRIES * size))
            if board.upper < upper:
                size = max(tuning.VNS_SMALLEST, size * tuning.VNS_SHRINKING)
                self.discrepancies = tuning.VNS_DISCREPANCIES

    def _search_all(self) -> Steps:
        """Without an incumbent, it gives way as soon as there is one."""
        had_none, self.dive.held = self.board.best is None, 0
        for seconds in self._explore(np.zeros(0, np.int32)):
            yield seconds
            if had_none and self.board.best is not None:
                return
        if not self.dive.truncated and not self.diver.diving:
            self.diver.prove(HARD)

    def _search_region(self, groups: Groups, size: int) -> Generator[float, None, int]:
        """Several neighbourhoods. Returns how many variables they freed in all.

        In a large network they share a region, so that the rest is assigned and propagated only once.
        """
        allowed, self.dive.held = np.ones(self.count, np.bool_), 0
        if (room := tuning.VNS_REGION * size) > self.count // 2:
            yield from self._explore(
                self._others(groups, np.arange(self.count, dtype=np.int32), allowed, size)
            )
            return size
        allowed[self._others(groups, np.arange(self.count, dtype=np.int32), allowed, room)] = False
        self._begin(np.flatnonzero(~allowed).astype(np.int32))
        while self.dive.phase == START:
            yield self.diver.run(0) * SECONDS_A_UNIT
        if self.dive.phase != BRANCH:  # propagation shows that nothing in the region can gain
            return room
        self.dive.held, region, upper = 1, np.flatnonzero(allowed).astype(np.int32), self.board.upper
        for _ in range(tuning.VNS_REGION):
            yield from self._explore(self._others(groups, region, allowed, size))
            if self.board.upper < upper and self.board.finder != NAME:
                break
        return room

    def _others(self, groups: Groups, region: Ints, allowed: Flags, size: int) -> Ints:
        """The variables of the region that stay outside a new neighbourhood."""
        work, starts = groups.work, region[self.rng.integers(len(region), size=size)]
        grown = grow(groups, starts, allowed, self.rng.random(size))
        self.diver.domains.work += groups.work - work
        return np.setdiff1d(region, groups.found[:grown], assume_unique=True)

    def _begin(self, fixed: Ints) -> None:
        self.diver.follow(self.board.best)
        values = self.dive.branching.preferred[fixed].astype(np.int64)
        self.dive.path = (fixed.astype(np.int64) << 34 | values << 2 | EQUAL)[values != NONE]
        self.dive.discrepancies, self.dive.truncated = self.discrepancies, False
        self.diver.begin(0, 0, HARD)

    def _explore(self, fixed: Ints) -> Steps:
        self._begin(fixed)
        self.board.count("neighbourhoods", 1)
        while self.diver.diving and not self.board.closed:
            self.dive.cutoffs[0] = self.diver.cutoff
            yield 4e-5 + self.diver.run(SLICE) * SECONDS_A_UNIT


def _clusters_of(network: Network, problem: Problem) -> Ragged:
    tree = decompose(
        network, problem.stop, seed=problem.options.seed, tries=1, largest_separator=len(network)
    )
    owners = np.concatenate((tree.cluster_of, tree.separators.owners))
    members = grouped(owners, len(tree))
    variables = np.concatenate((np.arange(len(network)), tree.separators.items), dtype=np.int32)
    return Ragged(members.starts, variables[members.items])


def _groups_of(sets: Ragged, rank: Ints) -> Groups:
    members = rank[sets.items]
    places = grouped(members, len(rank))
    return Groups(
        member_starts=sets.starts,
        members=members,
        group_starts=places.starts,
        groups=sets.owners[places.items],
        reached=np.zeros(len(rank), np.int64),
        opened=np.zeros(len(sets), np.int64),
        found=np.empty(len(rank), np.int32),
    )
