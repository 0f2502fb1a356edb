"""Posts disjunctive and cumulative resources."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Longs
from wcsp_core.engines.lcg.assembly import Assembly, Lists
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.propagation import CUMULATIVE, DISJUNCTIVE, ENERGY
from wcsp_core.engines.lcg.propagators.cumulative import CUMULATIVE_SCRATCH
from wcsp_core.engines.lcg.propagators.disjunctive import DISJUNCTIVE_SCRATCH
from wcsp_core.engines.lcg.trail import FAR
from wcsp_core.errors import UnsupportedError
from wcsp_core.limits import MOST_BOOLEANS, require


class Resource(NamedTuple):
    """Terms, by task. On a disjunctive resource a demand is 1 where the task is present."""

    starts: Longs
    ends: Longs
    demands: Longs
    capacity: int
    is_ordered: bool
    """Whether each pair of its tasks has a precedence Boolean."""


@dataclass
class Resources:
    out: Assembly
    posted: list[Resource] = field(default_factory=list)
    precedences: list[Longs] = field(default_factory=list)
    """Three rows: a literal, and the starts of the tasks that it orders."""
    _ends: dict[tuple[int, int], int] = field(default_factory=dict)
    _pairs: int = 0

    def ends(self, starts: Longs, durations: Longs) -> Longs:
        out = self.out
        ends = starts - out.lower(durations)
        for place in map(tuple, np.argwhere(out.lower(durations) < out.upper(durations))):
            key = int(starts[place]), int(durations[place])
            if key not in self._ends:
                self._ends[key] = int(out.variables(out.lower(key).sum(), out.upper(key).sum()))
            ends[place] = self._ends[key]
        return ends

    def define_ends(self) -> None:
        """Once all resources are posted."""
        out, count = self.out, len(self._ends)
        terms = longs([(*key, end) for key, end in self._ends.items()]).reshape(count, 3)
        for signs in ([1, 1, -1], [-1, -1, 1]):
            sums = Lists(np.full(count, 3), terms.ravel())
            out.rows(sums, np.tile(signs, count), np.zeros(count, np.int64), np.full(count, out.true))
        out.edges(terms[:, 0] - out.lower(terms[:, 1]), terms[:, 2], out.true)

    def no_overlap(
        self, starts: Longs, durations: Longs, present: Longs, enforcement: Longs, setups: Longs | None = None
    ) -> None:
        """A row a resource. `present` holds literals."""
        out, (count, size) = self.out, starts.shape
        ends, pairs = self.ends(starts, durations), count * size * (size - 1) // 2
        plain = setups is None and bool((out.lower(durations) > 0).all())
        crowded = size > tuning.LCG_MOST_ORDERED_TASKS or self._pairs + pairs > tuning.LCG_MOST_PRECEDENCES
        if plain and crowded and size > 2:
            for row in range(count):
                self.cumulative(out.true - 1, starts[row], durations[row], present[row] - 1, enforcement[row])
            return
        self._pairs += pairs
        require(self._pairs, MOST_BOOLEANS // 2, "pairs of tasks")
        self._order(starts, ends, present, enforcement[:, None], setups)
        self.posted += [
            Resource(*row, out.true - 1, True) for row in zip(starts, ends, present - 1, strict=True)
        ]
        if size > 2:
            self.find_edges(starts, ends, durations, present, enforcement)

    def _order(
        self, starts: Longs, ends: Longs, present: Longs, enforcement: Longs, setups: Longs | None
    ) -> None:
        out, (i, j) = self.out, np.triu_indices(starts.shape[1], 1)
        gaps = (0, 0) if setups is None else (setups[i, j], setups[j, i])
        parts = (
            ends[:, i] - gaps[0],
            starts[:, j],
            ends[:, j] - gaps[1],
            starts[:, i],
            present[:, i],
            present[:, j],
        )
        table = np.stack(np.broadcast_arrays(*parts, enforcement)).reshape(7, -1)
        table = table[
            :, (out.upper(table[0]) > out.lower(table[1])) & (out.upper(table[2]) > out.lower(table[3]))
        ]
        table = table[:, (out.upper(table[4:]) >= 0).all(0)]
        optional = (out.lower(table[4:]) < 0).any(0)
        forward = out.booleans(table.shape[1])
        backward = forward ^ out.flip
        backward[optional] = out.booleans(np.count_nonzero(optional))
        out.edges(table[0], table[1], forward)
        out.edges(table[2], table[3], backward)
        either, conditions = np.stack([forward, backward])[:, optional], table[4:, optional]
        out.clauses(*either, *(conditions ^ out.flip))
        out.clauses(*(either ^ out.flip))
        out.clauses(either[:, None] ^ out.flip, conditions)
        self.precedences += [
            np.stack([forward, table[3], table[1]]),
            np.stack([backward, table[1], table[3]]),
        ]

    def find_edges(
        self, starts: Longs, ends: Longs, durations: Longs, present: Longs, enforcement: Longs
    ) -> None:
        out, order = self.out, np.broadcast_to(np.arange(starts.shape[1]), starts.shape)
        out.scratch = max(out.scratch, DISJUNCTIVE_SCRATCH * starts.shape[1])
        for first, last in ((starts, ends), (out.negated(ends), out.negated(starts))):
            tasks = np.stack([first, last, durations, present], -1)
            out.post(DISJUNCTIVE, [tasks, order], [first, out.negated(last), durations, present], enforcement)

    def cumulative(
        self, capacity: int, starts: Longs, durations: Longs, demands: Longs, enforcement: int
    ) -> None:
        out = self.out
        out.clauses(enforcement ^ out.flip, capacity)
        used = (out.upper(durations) > 0) & (out.upper(demands) > 0)
        starts, durations, demands = starts[used], durations[used], demands[used]
        if (total := sum(out.upper(demands).tolist())) <= max(int(out.lower(capacity)), 0):
            return
        if total >= FAR:
            raise UnsupportedError("lcg cannot take demands that add up to more than 61 bits")
        ends, order = self.ends(starts, durations), np.arange(len(starts))
        tasks = np.stack([starts, ends, durations, demands], -1)
        mirrored = np.stack([out.negated(ends), out.negated(starts), durations, demands], -1)
        wakes = [starts, out.negated(ends), ends, out.negated(starts), demands, out.negated(capacity)]
        out.scratch = max(out.scratch, CUMULATIVE_SCRATCH * len(starts))
        out.post(CUMULATIVE, [capacity, tasks, mirrored, order, order], [*wakes], enforcement)
        horizon = int(out.upper(ends).max()) - int(out.lower(starts).min())
        if (
            horizon * max(total, int(out.upper(capacity))) < FAR
            and len(starts) <= tuning.LCG_MOST_ENERGY_TASKS
        ):
            out.post(ENERGY, [capacity, tasks, order], [*wakes], enforcement)
        self.posted.append(Resource(starts, ends, demands, capacity, False))
