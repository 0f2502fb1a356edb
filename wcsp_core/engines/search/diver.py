"""One thread's share of a search: it takes open nodes, dives below them, and reports to the board."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Ints
from wcsp_core.engines.search.dive import BACKTRACK, FINISHED, OUT_OF_ROOM, SOLUTION, START, advance
from wcsp_core.engines.search.frontier import Frontier, OpenNode
from wcsp_core.engines.search.plan import Plan
from wcsp_core.network.consistency.build import grow_trail
from wcsp_core.running.board import Board

SECONDS_A_UNIT = 2e-9
"""What a unit of the kernels' work takes, nominally."""
CALL_WORK = 30_000
"""What Python takes around one call of the kernel."""
SLICE = int(0.004 / SECONDS_A_UNIT)


class Diver:
    def __init__(self, plan: Plan, board: Board, name: str, record_bytes: int, *, best_first: bool) -> None:
        self.plan, self.board, self.name = plan, board, name
        self.dive = plan.new_dive(record_bytes)
        self.domains = self.dive.state.domains
        self.diving = False
        self.patience = 1 if best_first else HARD
        """The backtracks that a dive gets."""
        self._followed: Ints | None = None
        self._overhead = 0
        self._counted = 0

    @property
    def cutoff(self) -> int:
        """In the layout's costs, rounded so that no better solution is cut off."""
        layout = self.plan.layout
        return -(-min(self.board.upper - layout.network.constant, layout.span) >> layout.shift)

    def follow(self, values: Ints | None) -> None:
        """Try these values of the model first."""
        if values is not None and values is not self._followed:
            layout, self._followed = self.plan.layout, values
            self.dive.branching.preferred[:] = layout.network.reduce(values)[layout.order]

    def explore(self, frontier: Frontier, work: int) -> int:
        """Search for about this much work, or until there is no open node. Gives the work done."""
        done = 0
        while done < work:
            if not self.diving:
                if (node := frontier.take(id(self), self.cutoff)) is None:
                    break
                self.follow(self.board.best)
                self.dive.path = node.path
                self.begin(0, node.bound, self.patience if len(frontier) < tuning.HBFS_MOST_NODES else HARD)
                done += (replay := self.run(0))
                self._overhead += replay + 2 * CALL_WORK
            else:
                self.dive.cutoffs[0] = self.cutoff
                done += self.run(work - done)
            if not self.diving:
                frontier.replace(id(self), self._open_nodes())
                self._adapt_patience()
        if self.diving and self.domains.cluster == 0:
            frontier.raise_bound(id(self), self._bound_of_dive())
        return done

    def begin(self, cluster: int, bound: int, backtracks: int) -> None:
        dive = self.dive
        dive.root, dive.phase, dive.backtracks_left, self.diving = cluster, START, backtracks, True
        dive.floor, dive.cutoffs[cluster] = bound, self.cutoff

    def run(self, work: int) -> int:
        dive, before = self.dive, self.domains.work
        outcome = advance(dive, work)
        self.board.count("nodes", dive.nodes - self._counted)
        self._counted = dive.nodes
        if outcome == OUT_OF_ROOM:
            grow_trail(self.domains.trail)
        elif outcome == SOLUTION:
            self._offer()
            dive.phase = BACKTRACK
            before -= 10 * CALL_WORK + 100 * len(self.board.model.variables)
        self.diving = outcome != FINISHED
        return self.domains.work - before + CALL_WORK

    def prove(self, bound: int) -> None:
        """Tell the board a bound in the layout's costs."""
        layout, exhausted = self.plan.layout, bound >= self.cutoff
        bound = self.board.upper if exhausted else layout.network.constant + (bound << layout.shift)
        self.board.prove(bound, self.name)

    def share(self) -> None:
        """End the dive at its next backtrack, so that other threads get its open nodes."""
        self.dive.backtracks_left = 0

    def _offer(self) -> None:
        layout = self.plan.layout
        values = self.dive.clusters.solutions[layout.rank]
        claimed = None if layout.shift else int(self.dive.cutoffs[0]) + layout.network.constant
        if self.board.offer(layout.network.restore(values), self.name, claimed):
            self.dive.branching.preferred[:] = values[layout.order]
            self._followed = self.board.best

    def _bound_of_dive(self) -> int:
        """On what is left of it: the present node and the untried decisions."""
        dive = self.dive
        levels = slice(dive.bases[0], self.domains.trail.level)
        return int(dive.bounds[levels].min(where=dive.untried[levels], initial=dive.floor))

    def _open_nodes(self) -> list[OpenNode]:
        dive = self.dive
        levels = slice(dive.bases[0], self.domains.trail.level)
        bounds, branch = dive.bounds[levels], np.concatenate((dive.path, dive.decisions[levels]))
        untried = np.flatnonzero(dive.untried[levels] & (bounds < self.cutoff))
        depths = untried + len(dive.path)
        return [
            OpenNode(*node, branch) for node in zip(bounds[untried].tolist(), depths.tolist(), strict=True)
        ]

    def _adapt_patience(self) -> None:
        """Keep the work of getting back to open nodes between a share of all work and half of that."""
        if self.patience < HARD:
            if self._overhead > tuning.HBFS_REPLAY_SHARE * self.domains.work:
                self.patience = min(2 * self.patience, tuning.HBFS_MOST_BACKTRACKS)
            elif self._overhead < tuning.HBFS_REPLAY_SHARE / 2 * self.domains.work:
                self.patience = max(self.patience // 2, 1)
