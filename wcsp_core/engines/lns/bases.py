"""What it means to keep a part of a solution: its values, or for tasks their order."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Ints, Longs, no_longs
from wcsp_core.engines.lcg.member import Member
from wcsp_core.engines.lcg.search import SOLVED
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.engines.lns.kernels import chain


class Kept(NamedTuple):
    edges: Longs
    """Rows of two terms, the first at most the second."""
    literals: Longs


class Values:
    """Variables whose values settle most others."""

    nests = True
    """Whether a neighbourhood may lie in another."""

    def __init__(self, translation: Translation, variables: Longs) -> None:
        self.out, self.variables = translation.assembly, variables

    def keep(self, solution: Longs, kept: Longs) -> Kept:
        at_least = solution[kept]
        return Kept(no_longs(), np.append(at_least, self.out.negated(at_least)))


class Orders(Values):
    """The starts of tasks. Tasks that are kept may move, but keep their resources and their order on them."""

    nests = False

    def __init__(self, translation: Translation) -> None:
        out, resources = translation.assembly, translation.resources
        starts = np.concatenate([each.starts for each in resources.posted])
        super().__init__(translation, np.unique(out.variable_of(starts)))
        self._precedences = np.hstack([np.zeros((3, 0), np.int64), *resources.precedences])
        self._shared = [each for each in resources.posted if not each.is_ordered]
        demands = np.concatenate([each.demands for each in resources.posted])
        self._choices = np.stack([starts, demands])[:, out.lower(demands) < out.upper(demands)]

    def keep(self, solution: Longs, kept: Longs) -> Kept:
        out, stays = self.out, np.zeros(self.out.count, np.bool_)
        stays[kept] = True
        literal, before, after = self._precedences
        literal = literal[stays[out.variable_of(before)] & stays[out.variable_of(after)]]
        demands = solution[out.variable_of(self._choices[1, stays[out.variable_of(self._choices[0])]])]
        edges = [no_longs()]
        for resource in self._shared:
            start, end, demand = (out.values_in(solution, terms) for terms in resource[:3])
            tasks = np.flatnonzero(stays[out.variable_of(resource.starts)] & (demand > 0) & (end > start))
            tasks, pairs = tasks[np.argsort(start[tasks], kind="stable")], np.empty(8 * len(tasks), np.int64)
            capacity = int(out.values_in(solution, resource.capacity))
            count = chain(start[tasks], end[tasks], demand[tasks], capacity, 0 * tasks, pairs)
            givers, takers = tasks[pairs[: 2 * count]].reshape(count, 2).T
            edges.append(np.stack([resource.ends[givers], resource.starts[takers]], 1).ravel())
        holding = literal[out.values_in(solution, literal) >= 0]
        return Kept(np.concatenate(edges), np.concatenate([holding, demands, out.negated(demands)]))


def bases_of(
    member: Member, solution: Longs, arrays: Sequence[Ints], authors: Ints
) -> Generator[float, None, list[Values]]:
    """To keep a variable that others define, such as a load or a cost, would leave those no freedom."""
    translation, out = member.translation, member.out
    own = np.unique(translation.flat.originals).astype(np.int64)
    own = own[member.solver.lower(out.terms(2 * own)) < member.solver.upper(out.terms(2 * own))]
    group = np.arange(out.count) + len(arrays)
    for place, array in enumerate(reversed(arrays)):
        group[array] = place
    costs = np.isin(own, out.variable_of(translation.paid[out.upper(translation.paid) > 1]))
    forward = yield from _undefined(member, solution, own[np.argsort(costs, kind="stable")], group)
    backward = yield from _undefined(member, solution, forward[::-1], group)
    largest = sorted((np.intersect1d(array, backward) for array in arrays), key=len, reverse=True)
    candidates = [backward, np.intersect1d(authors, own), forward, *largest[: tuning.LNS_SINGLE_ARRAYS]]
    distinct = {np.sort(each).tobytes(): np.sort(each) for each in candidates if len(each) > 1}
    bases: list[Values] = [Orders(translation)] if translation.resources.posted else []
    return bases + [Values(translation, each) for each in distinct.values() or [own]]


def _undefined(member: Member, solution: Longs, order: Longs, group: Longs) -> Generator[float, None, Longs]:
    """Without the groups that are settled by propagation by the time their turn comes."""
    solver, out, objective = member.solver, member.out, member.translation.objective
    bounds = np.stack([solution[order], out.negated(solution[order])], 1).ravel()
    solver.assume(np.append(out.at_most(objective, out.values_in(solution, objective)), bounds))
    solved = (yield from member.solve(tuning.LCG_EXTENSION_CONFLICTS)) == SOLVED
    decided = out.variable_of(solver.trail.literal[solver.trail.starts[: solver.search.assumed_level]])
    solver.assume([])
    members = np.bincount(group[order])
    share = np.bincount(group[order], np.isin(order, decided)) / np.maximum(members, 1)
    # A sparse array of Booleans is settled by few of them, so one decision is enough to count.
    return order[share[group[order]] > 0] if solved and share.any() else order
