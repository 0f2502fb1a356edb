"""The searches that suit a graph, and whose turn it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wcsp_core.arrays import HARD
from wcsp_core.engines import tuning
from wcsp_core.engines.local.goal import Goal, Search
from wcsp_core.engines.local.walk.groups import Group
from wcsp_core.engines.local.walk.searches import annealing, weighting


@dataclass
class _Member:
    name: str
    search: Search
    share: float
    debt: float = 0.0
    gain: float = 0.0
    """What it took off the cost. That fades as the run gets older."""


class Team:
    def __init__(self, goal: Goal, groups: Sequence[Group], rng: np.random.Generator) -> None:
        self.goal, self.seconds = goal, 0.0
        self.members = [
            _Member("weighting", weighting(goal, groups, rng), 1),
            _Member("annealing", annealing(goal, groups, rng), 1),
        ]

    def join(self, name: str, search: Search) -> None:
        """A search that is made for the model's structure. It has the next turn."""
        self.members.insert(0, _Member(name, search, tuning.LOCAL_SPECIALIST_SHARE))

    def step(self) -> float:
        member, before = min(self.members, key=lambda each: each.debt), self.goal.cost
        if (seconds := next(member.search, None)) is None:
            self.members.remove(member)
            return 0.0
        self.seconds += seconds
        for each in self.members:
            each.gain *= (1 - seconds / (self.seconds + 1e-3)) ** 6
        member.gain += before - self.goal.cost if before < HARD else 0
        if before == HARD:
            leads = member.name == "weighting"
        else:
            leads = member.gain > 0 and member.gain == max(each.gain for each in self.members)
        member.debt += seconds / member.share / (tuning.LOCAL_LEADER_SHARE if leads else 1)
        return seconds
