"""Ways to choose the variables to free. Each gives them scores, and those with the lowest go free."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Floats, Ints, Longs, starts_of
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.engines.lns.kernels import spread
from wcsp_core.flat.model import Kind


class Request(NamedTuple):
    variables: Longs
    size: int
    """About so many go free."""
    solution: Longs


Neighbourhood = Callable[[Request], Floats]


class Neighbourhoods:
    def __init__(self, translation: Translation, arrays: Sequence[Ints], random: np.random.Generator) -> None:
        self.translation, self.out, self.random = translation, translation.assembly, random
        self.work = 0
        self._starts, self._neighbours = _graph(translation)
        self.all: list[Neighbourhood] = [self._anywhere, self._connected, self._by_value, self._value_window]
        self.all += [self._around_a_cost] * (len(translation.paid) > 1)
        self.all += [self._resources] * (len(translation.resources.posted) > 1)
        self.all += [self._route_segments] * bool(len(translation.flat[Kind.CIRCUIT]))
        axes = _axes(arrays, self.out.count)
        self.all += [partial(self._slices, axis, adjacent) for axis in axes for adjacent in (False, True)]
        for rows in axes:
            crossing = [each for each in axes if each is not rows and ((each >= 0) & (rows >= 0)).any()]
            self.all += [partial(self._block, rows, columns) for columns in crossing[:1]]

    def _anywhere(self, request: Request) -> Floats:
        return self.random.random(len(request.variables))

    def _connected(self, request: Request) -> Floats:
        return self._near(request, int(self.random.choice(request.variables)))

    def _around_a_cost(self, request: Request) -> Floats:
        paid = self.translation.paid
        costs = np.cumsum(self.out.values_in(request.solution, paid) * self.translation.weights.astype(float))
        dear = min(int(costs.searchsorted(self.random.random() * costs[-1], "right")), len(paid) - 1)
        return self._near(request, int(self.out.variable_of(paid[dear])))

    def _near(self, request: Request, origin: int) -> Floats:
        queue, rank, wanted = np.zeros((3, len(self._starts) - 1), np.int32)
        queue[0], wanted[request.variables] = origin, 1
        self.work += len(rank) + spread(
            self._starts, self._neighbours, queue, rank, wanted, request.size, self.random.random(256)
        )
        found = rank[request.variables]
        return np.where(found > 0, found, len(rank) + 2) + self._anywhere(request)

    def _values(self, request: Request) -> Longs:
        return request.solution[request.variables] - self.out.terms(2 * request.variables)

    def _by_value(self, request: Request) -> Floats:
        """All that share a few bins, colours or vehicles. Where few values are taken, a sample of each."""
        values, which = np.unique(self._values(request), return_inverse=True)
        groups = max(len(values) * request.size // len(which), 2)
        chosen = self.random.permutation(len(values))[which] < groups
        sizes = np.bincount(which)[which]
        return np.where(chosen, self._anywhere(request) * sizes, len(which) + self._anywhere(request))

    def _value_window(self, request: Request) -> Floats:
        """Where values are times or positions, a window of them."""
        order = np.lexsort((self._anywhere(request), self._values(request)))
        scores = np.empty(len(order))
        scores[order] = self._window(len(order))
        return scores

    def _window(self, length: int) -> Floats:
        centre: float = self.random.uniform(-0.5, length - 0.5)
        return np.asarray(np.abs(np.arange(length) - centre))

    def _resources(self, request: Request) -> Floats:
        """The tasks of a few resources, and of those the nearest to one time."""
        posted, chosen = self.translation.resources.posted, np.zeros(self.out.count)
        count = max(2 * len(posted) * request.size // len(request.variables), 2)
        for place in self.random.permutation(len(posted))[:count]:
            present = self.out.values_in(request.solution, posted[place].demands) > 0
            chosen[self.out.variable_of(posted[place].starts[present])] = 1
        return self._value_window(request) - len(request.variables) * chosen[request.variables]

    def _route_segments(self, request: Request) -> Floats:
        circuits, scores = self.translation.flat[Kind.CIRCUIT], self.random.random(self.out.count)
        for place in self.random.permutation(len(circuits))[: tuning.LNS_SEGMENTS]:
            terms = self.out.terms(circuits.arguments[place], circuits.numbers_of(place))
            after = self.out.values_in(request.solution, terms) % len(terms)
            steps = np.ones(len(terms))
            nodes = self.random.integers(len(terms), size=int(self.random.integers(tuning.LNS_SEGMENTS)) + 1)
            for step in range(min(request.size, len(terms))):
                steps[nodes], nodes = np.minimum(steps[nodes], step * len(nodes) / len(terms)), after[nodes]
            scores[self.out.variable_of(terms)] = steps + self.random.random(len(terms)) / len(terms)
            self.work += 1000 * min(request.size, len(terms))
        return scores[request.variables]

    def _slices(self, axis: Ints, adjacent: bool, request: Request) -> Floats:
        """Whole rows or columns, in all arrays that have this axis."""
        length, index = int(axis.max()) + 1, axis[request.variables]
        ranks = np.argsort(np.argsort(self._window(length))) if adjacent else self.random.permutation(length)
        return np.where(index >= 0, (ranks[index] + 0.5) / length, self._anywhere(request))

    def _block(self, rows: Ints, columns: Ints, request: Request) -> Floats:
        """Some rows, in some adjacent columns."""
        slant = self.random.uniform(0.3, 0.7)
        across, along = self._slices(rows, False, request), self._slices(columns, True, request)
        return np.maximum(across ** (1 / slant), along ** (1 / (1 - slant)))


def _axes(arrays: Sequence[Ints], count: int) -> list[Ints]:
    """Each variable's index on an axis, or -1. Arrays share the axes that are equally long."""
    axes: defaultdict[tuple[int, int], Ints] = defaultdict(lambda: np.full(count, -1, np.int32))
    for array in arrays:
        for place, index in enumerate(np.nonzero(array)):
            if (length := array.shape[place]) > 2:
                axes[length, array.shape[:place].count(length)][array[array > 0]] = index
    used = [axis for axis in axes.values() if axis.max() > 0]
    return sorted(used, key=lambda axis: -np.count_nonzero(axis >= 0))[: tuning.LNS_MOST_AXES]


def _graph(translation: Translation) -> tuple[Longs, Ints]:
    """Variables, then constraints, each with its neighbours."""
    flat, first = translation.flat, translation.assembly.count
    variables, others = [flat.atoms.variable], [flat.atoms.literal >> 1]
    for group in flat.constraints.values():
        variables += [group.arguments.items >> 1, group.enforcement >> 1]
        others += [first + group.arguments.owners, first + np.arange(len(group), dtype=np.int32)]
        first += len(group)
    near, far = np.concatenate(variables), np.concatenate(others)
    varies = flat.lower[near] < flat.upper[near]
    tails, heads = np.append(near[varies], far[varies]), np.append(far[varies], near[varies])
    return starts_of(np.bincount(tails, minlength=first)), heads[np.argsort(tails, kind="stable")].astype(
        np.int32
    )
