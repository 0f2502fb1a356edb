"""One search on one assembly. It owns the kernel's arrays, and grows them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core import tuning
from wcsp_core.arrays import Longs, starts_of
from wcsp_core.engines.lcg.assembly import Assembly, Lists
from wcsp_core.engines.lcg.branching import OUT, Activities, Strategy
from wcsp_core.engines.lcg.clauses import HEADER, LIST_WORDS, Clauses, add_clauses
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.layout import lay_out
from wcsp_core.engines.lcg.learning import FRAME_WORDS, Analysis
from wcsp_core.engines.lcg.lookahead import Lookahead
from wcsp_core.engines.lcg.search import (
    EXCLUDE,
    FULL,
    LEAVE,
    LEVEL_WORDS,
    RELOAD,
    RESET,
    RUNNING,
    SEARCH,
    Search,
    command,
)
from wcsp_core.engines.lcg.trail import FAR, Trail
from wcsp_core.errors import LimitError
from wcsp_core.kernel.declarations import hints_of, item_type
from wcsp_core.limits import MOST_SEARCH_BYTES

_FIRST_ROOM = 1 << 14


class Solver:
    """Methods that add anything take the search back to the root."""

    def __init__(self, assembly: Assembly, objective: int, spare_edges: int = 0) -> None:
        self.assembly, self._spare_edges = assembly, spare_edges
        self._loaded = self._counted = 0
        self.trail = trail = _empty(Trail, shift=assembly.shift, flip=assembly.flip, true=assembly.true)
        self.clauses = clauses = _empty(Clauses, trail=trail)
        propagation = lay_out(assembly, clauses, spare_edges)
        self.analysis = _empty(
            Analysis, trail=trail, propagation=propagation, dearest=tuning.LCG_DEAREST_REASON
        )
        _extend(self.analysis, ["frames"], FRAME_WORDS * tuning.LCG_MINIMISATION_DEPTH)
        self.activities = _empty(Activities, trail=trail, clauses=clauses, decay=tuning.LCG_ACTIVITY_DECAY)
        self.search = _empty(
            Search,
            trail=trail,
            clauses=clauses,
            propagation=propagation,
            analysis=self.analysis,
            activities=self.activities,
            lookahead=_empty(Lookahead, trail=trail, propagation=propagation, analysis=self.analysis),
            strategy=_empty(Strategy),
            objective=objective,
            stride_patience=tuning.LCG_STRIDE_PATIENCE,
            conflict_limit=FAR,
            restart_unit=tuning.LCG_RESTART_UNIT,
            reduce_at=tuning.LCG_REDUCE_INTERVAL,
            reduce_interval=tuning.LCG_REDUCE_INTERVAL,
            reduce_growth=tuning.LCG_REDUCE_GROWTH,
        )
        self._take_up_assembly()
        clauses.first_learnt = clauses.size

    def load(self) -> None:
        """Take up what was added to the assembly."""
        self.reset()
        watched = self.search.propagation.watched
        self.assembly.channel()
        self.search.propagation = self.analysis.propagation = lay_out(
            self.assembly, self.clauses, self._spare_edges
        )
        self.search.propagation.watched = watched
        self._take_up_assembly()

    def _take_up_assembly(self) -> None:
        self._add_variables()
        self.add_clauses(Lists.join(self.assembly.clause_lists[self._loaded :]))
        self._loaded = len(self.assembly.clause_lists)
        self.trail.work += 20 * len(self.search.propagation.reactions) + 50 * self.assembly.count
        command(self.search, RELOAD, 0)

    def _add_variables(self) -> None:
        assembly, trail, clauses, search = self.assembly, self.trail, self.clauses, self.search
        known, signed = len(trail.bound), 2 * assembly.count
        bounds = assembly.initial[known:signed]
        trail.bound, trail.root = np.append(trail.bound, bounds), np.append(trail.root, bounds)
        search.saved, search.best = np.append(search.saved, bounds[::2]), np.append(search.best, bounds[::2])
        _extend(trail, ["last"], signed, -1)
        _extend(trail, ["visited"], signed)
        _extend(clauses, ["place"], signed)
        _extend(self.analysis, ["strongest", "learnt"], signed + 2)
        _extend(self.activities, ["eligible"], assembly.count, True)
        width, listed = assembly.upper(bounds), np.append(longs(list(assembly.atoms)), assembly.listed)
        named = np.bincount(assembly.variable_of(listed), minlength=assembly.count).repeat(2)[known:]
        fair = np.clip(tuning.LCG_WATCH_LISTS // max(int((width > 1).sum()), 1), 4, tuning.LCG_LISTS_A_BOUND)
        grain = np.ceil(np.log2(np.maximum(width / np.maximum(fair, 2 * named), 1))).astype(np.int64)
        first = (bounds + 1) >> grain
        starts = len(clauses.swept) + starts_of(((bounds + np.maximum(width, 1)) >> grain) - first + 1)
        clauses.origin = np.append(clauses.origin, starts[:-1] - first)
        clauses.grain = np.append(clauses.grain, grain.astype(np.uint8))
        _extend(clauses, ["swept"], starts[-1])
        _extend(clauses, ["lists"], LIST_WORDS * starts[-1])
        _extend(self.activities, ["activity", "pivot", "heap", "link"], starts[-1])
        _extend(self.activities, ["place"], starts[-1], OUT)
        self._size_trail(max(len(trail.literal), signed + _FIRST_ROOM))
        _extend(trail, ["reasons"], max(len(trail.reasons), 8 * signed + _FIRST_ROOM))

    def _size_trail(self, events: int) -> None:
        _extend(self.trail, ["literal", "old", "previous", "level_of", "cause", "data"], events)
        _extend(self.trail, ["starts", "reason_starts"], events)
        _extend(self.analysis, ["need", "verdict", "seen", "stamps"], events)
        _extend(self.activities, ["parked"], events)
        _extend(self.search, ["cursors"], LEVEL_WORDS * events)

    def _make_room(self, words: int = 0) -> None:
        """Doubles whatever is more than half full."""
        trail, clauses = self.trail, self.clauses
        if 2 * trail.size > len(trail.literal):
            self._size_trail(2 * len(trail.literal))
        if trail.full and 2 * trail.reasons_size + len(self.search.propagation.data) > len(trail.reasons):
            _extend(trail, ["reasons"], 2 * len(trail.reasons))
        for name, used in (("arena", clauses.size + words), ("watches", clauses.watches_size + 2 * words)):
            if 3 * used + _FIRST_ROOM > 2 * len(getattr(clauses, name)) or (trail.full and name == "watches"):
                _extend(clauses, [name], max(len(getattr(clauses, name)), 3 * used + _FIRST_ROOM))
        if (
            8 * (8 * len(trail.literal) + len(trail.reasons) + clauses.size + clauses.watches_size)
            > MOST_SEARCH_BYTES
        ):
            raise LimitError(f"lcg needs more than {MOST_SEARCH_BYTES >> 20} MiB for this problem")
        trail.full = False

    def add_clauses(self, lists: Lists, glue: int = 0) -> None:
        """One with a glue may be forgotten."""
        self.reset()
        starts = starts_of(lists.lengths)
        self.trail.work += 12 * len(lists.items)
        self._make_room(len(lists.items) + HEADER * len(lists.lengths))
        while len(starts) > 1 and not self.search.conflicting:
            starts = starts[add_clauses(self.clauses, starts, lists.items, glue, self.analysis.conflicts) :]
            self.search.conflicting = len(starts) > 1 and not self.trail.full
            if self.trail.full:
                self._make_room(len(lists.items))

    def require(self, literals: ArrayLike) -> None:
        wanted = longs(literals).ravel()
        if len(wanted := wanted[self.trail.root[wanted >> self.trail.shift] < wanted]):
            self.add_clauses(Lists(np.ones(len(wanted), np.int64), wanted))

    def reset(self) -> None:
        if self.trail.level:
            command(self.search, RESET, 0)

    def assume(self, literals: ArrayLike) -> None:
        self.reset()
        self.search.assumptions, self.search.assumed = longs(literals).ravel(), 0
        if len(self.search.assumptions) >= len(self.analysis.learnt):
            _extend(self.analysis, ["learnt"], len(self.search.assumptions) + 1)

    def follow(self, strategy: Strategy) -> None:
        """It must come to every variable."""
        self.reset()
        self.search.strategy = Strategy(terms=strategy.terms, keys=strategy.keys, stages=strategy.stages)

    def look_ahead(self, terms: Longs, weights: Longs) -> None:
        """From now on, at each node. The terms are on distinct variables, and add up to the objective."""
        lookahead, signed = self.search.lookahead, len(self.trail.bound)
        lookahead.terms, lookahead.weights = terms, weights
        lookahead.order = np.argsort(-weights, kind="stable").astype(np.int32)
        _extend(lookahead, ["spare", "floor", "left", "used", "core"], len(terms) + 1)
        _extend(lookahead, ["causes", "caused"], signed)
        _extend(lookahead, ["index_of"], signed, -1)
        lookahead.index_of[terms >> self.trail.shift] = np.arange(len(terms))

    def aim_at(self, solution: Longs) -> None:
        """Try its values first."""
        self.reset()
        self.search.saved[: len(solution)] = solution
        self.search.saved[self.assembly.variable_of(self.search.cheapest)] = self.search.cheapest

    def run(self, work: int) -> int:
        return self.call(SEARCH, work)

    def call(self, name: int, argument: int = 0, given: Longs | None = None) -> int:
        """When an arena runs out it grows, and the search restarts. That ends all neighbourhoods."""
        if given is not None:
            self.search.given = given
        outcome = command(self.search, name, argument)
        if outcome != FULL:
            return outcome
        self._make_room(len(self.analysis.learnt) + HEADER)
        inside, at_root = self.trail.floor, self.trail.level == 0
        for recovery in [LEAVE] * inside or [RELOAD if at_root else RESET]:
            command(self.search, recovery, 0)
        self.search.conflicting = False
        return FULL if inside or name != SEARCH else RUNNING

    def exclude(self, variables: Longs) -> None:
        """After a solution: go on to those that differ from it in one of these, which are distinct."""
        bounds = self.trail.bound[np.append(2 * variables, 2 * variables + 1)]
        if self.call(EXCLUDE, given=bounds.copy()) == FULL:
            self.add_clauses(Lists(longs([len(bounds)]), bounds ^ self.trail.flip))

    def lower(self, terms: ArrayLike) -> Longs:
        """At the floor."""
        return longs(self.trail.root[longs(terms) >> self.trail.shift] - longs(terms))

    def upper(self, terms: ArrayLike) -> Longs:
        return -self.lower(self.assembly.negated(terms))

    def values(self, terms: ArrayLike) -> Longs:
        """In the last solution."""
        return self.assembly.values_in(self.search.best, terms)

    @property
    def core(self) -> Longs:
        """Literals that cannot all hold. Each is implied by one of the assumptions that were refuted."""
        return np.array(self.analysis.learnt[: self.analysis.size])

    def spent(self) -> float:
        """Nominal seconds since the last call."""
        work, self._counted = self.trail.work - self._counted, self.trail.work
        return float(work / tuning.LCG_WORK_A_SECOND)


def _empty(kind: Any, **fields: Any) -> Any:
    """A struct whose arrays are empty."""
    for name, hint in hints_of(kind).items():
        if name not in fields and hint not in (int, float, bool):
            fields[name] = np.zeros(0, item_type(hint, 64))
    return kind(**fields)


def _extend(owner: Any, names: Iterable[str], size: int, filler: int = 0) -> None:
    for name in names:
        old = getattr(owner, name)
        if len(old) < size:
            new = np.full(size, filler, old.dtype) if filler else np.zeros(size, old.dtype)
            new[: len(old)] = old
            setattr(owner, name, new)
