"""The searches that suit a graph, and whose turn it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import HARD
from wcsp_core.engines.local.goal import Goal, Search
from wcsp_core.engines.local.walk.groups import Group
from wcsp_core.engines.local.walk.searches import annealing, weighting

_FADING = 2
"""A gain fades as this power of the run's age."""


@dataclass
class _Member:
    name: str
    search: Search
    is_specialist: bool
    debt: float = 0.0
    has_failed: bool = False
    """Whether all that it has found so far broke some rule."""
    gain: float = 0.0
    """The parts that it took off the cost."""


class Team:
    def __init__(self, goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> None:
        self.goal, self.seconds = goal, 0.0
        self.trial = tuning.LOCAL_TRIAL_PASSES * goal.pass_seconds
        """For so long, specialists need not show results."""
        self.members = [
            _Member("weighting", weighting(goal, groups, rng), False),
            _Member("annealing", annealing(goal, groups, rng), False),
        ]

    def join(self, name: str, search: Search) -> None:
        """A search that is made for the model's structure. It has the next turn."""
        self.members.insert(
            0, _Member(name, search, True, min((each.debt for each in self.members), default=0))
        )

    @property
    def has_work(self) -> bool:
        goal = self.goal
        return bool(self.members) and goal.cost > goal.floor and not goal.translation.is_hopeless

    def step(self) -> float:
        goal, member, before = self.goal, min(self.members, key=lambda each: each.debt), self.goal.cost
        draft = goal.draft
        if (seconds := next(member.search, None)) is None:
            self.members.remove(member)
            return 0.0
        self.seconds += seconds
        for each in self.members:
            each.gain *= (1 - seconds / (self.seconds + 1e-3)) ** _FADING
        member.has_failed |= not member.gain and goal.draft is not None and goal.draft is not draft
        if goal.cost < before:
            member.has_failed = False
            member.gain += 1.0 if before == HARD else (before - goal.cost) / (before - goal.floor)
        member.debt += seconds / self._share(member)
        return seconds

    def _share(self, member: _Member) -> float:
        most = max(each.gain for each in self.members)
        if member.is_specialist:
            keeps_up = member.gain * tuning.LOCAL_SPECIALIST_SHARE >= most and not member.has_failed
            return tuning.LOCAL_SPECIALIST_SHARE if keeps_up or self.seconds < self.trial else 2
        if not self.goal.is_solved:
            return tuning.LOCAL_FIRST_SHARE if member.name == "weighting" else 1
        return tuning.LOCAL_LEADER_SHARE if member.gain == most else 1
