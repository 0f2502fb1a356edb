"""The order in which variables are decided when no literal is active, and their first values."""

import numpy as np
from numpy.typing import ArrayLike

from wcsp_core import tuning
from wcsp_core.arrays import Longs, no_longs
from wcsp_core.caching import cached_property
from wcsp_core.engines.lcg.branching import (
    IN_ORDER,
    LARGEST_DOMAIN,
    LOWER_HALF,
    LOWEST,
    SAVED,
    SMALLEST_DOMAIN,
    SMALLEST_KEY,
    STAGE_WORDS,
    Strategy,
)
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.solver import Solver
from wcsp_core.engines.lcg.translation import Translation
from wcsp_core.model.model import Model

Stage = tuple[Longs, Longs, int, int]
"""Terms, their keys, how to choose one, and how to narrow it."""

_CHOICES = {
    "first_fail": SMALLEST_DOMAIN,
    "anti_first_fail": LARGEST_DOMAIN,
    "smallest": SMALLEST_KEY,
    "largest": SMALLEST_KEY,
}


class Strategies:
    """Each is built when first followed."""

    def __init__(self, translation: Translation, model: Model) -> None:
        self._translation, self._authors = translation, _authors_stages(translation, model)
        out, paid = translation.assembly, translation.paid
        own = out.terms(2 * np.unique(translation.flat.originals))
        self._own = own = own[~np.isin(out.variable_of(own), out.variable_of(paid[out.upper(paid) > 1]))]
        wide = out.upper(own) - out.lower(own) > tuning.LCG_WIDE_DOMAIN
        self.is_numeric = bool(wide.any() and wide.mean() > 0.5 and not translation.resources.posted)
        """Whether most variables are quantities, for which halving the widest domain is a good search."""
        self.has_authors = bool(self._authors)

    @cached_property
    def plain(self) -> Strategy:
        return strategy_of(self._translation, [])

    @cached_property
    def opening(self) -> Strategy:
        """For a first solution."""
        return strategy_of(self._translation, self._authors + _greedy_stages(self._translation))

    @cached_property
    def guided(self) -> Strategy:
        """For a better one."""
        return strategy_of(self._translation, _guided_stages(self._translation) + self._authors)

    @cached_property
    def first_fail(self) -> Strategy:
        return strategy_of(self._translation, [stage(self._own, SMALLEST_DOMAIN)])

    @cached_property
    def halving(self) -> Strategy:
        return strategy_of(self._translation, [stage(self._own, LARGEST_DOMAIN)])

    def prepare(self, solver: Solver) -> None:
        """Cheap values come first. Where Booleans order all tasks, their starts are not branched on."""
        out, paid, posted = solver.assembly, self._translation.paid, self._translation.resources.posted
        solver.search.cheapest = np.where(paid >> out.shift & 1, out.negated(paid), paid)
        solver.aim_at(no_longs())
        for ordered in (True, False):
            for resource in (each for each in posted if each.is_ordered == ordered):
                solver.activities.eligible[out.variable_of([resource.starts, resource.ends])] = not ordered
        solver.activities.eligible[out.variable_of(self._translation.objective)] = False
        solver.follow(self.opening)


def stage(terms: ArrayLike, choice: int = IN_ORDER, narrowing: int = SAVED) -> Stage:
    return longs(terms), longs(terms), choice, narrowing


def strategy_of(translation: Translation, stages: list[Stage]) -> Strategy:
    """These stages, then all other variables: first the model's own, and last those that cost."""
    out, flat = translation.assembly, translation.flat
    rank = np.ones(out.count, np.int64)
    rank[flat.originals] = 0
    costly = translation.paid[out.upper(translation.paid) > 1]
    rank[out.variable_of(costly)] = 2
    rank[out.variable_of(translation.objective)] = 3
    order = np.argsort(rank, kind="stable")
    stages = [*stages, stage(out.terms(2 * order[rank[order] < 2]))]
    stages.append(stage(np.append(costly, translation.objective), IN_ORDER, LOWEST))
    terms, keys, choices, narrowings = zip(*stages, strict=True)
    table = np.stack([np.cumsum([len(each) for each in terms]), choices, narrowings], 1)
    return Strategy(terms=np.concatenate(terms), keys=np.concatenate(keys), stages=table.ravel())


def with_new_variables(strategy: Strategy, terms: Longs) -> Strategy:
    """They come last, at their lowest values."""
    stages = strategy.stages.copy()
    stages[-STAGE_WORDS] += len(terms)
    return Strategy(
        terms=np.append(strategy.terms, terms), keys=np.append(strategy.keys, terms), stages=stages
    )


def _greedy_stages(translation: Translation) -> list[Stage]:
    """Tasks start as early as they can, in that order. Each then takes the first resource that is free."""
    out, posted = translation.assembly, translation.resources.posted
    if not posted:
        return []
    starts, demands = (np.concatenate([each[at] for each in posted]) for at in (0, 2))
    optional = out.lower(demands) < out.upper(demands)
    distinct = starts[np.sort(np.unique(out.variable_of(starts), return_index=True)[1])]
    terms = np.append(distinct, out.negated(demands[optional]))
    return [(terms, np.append(distinct, starts[optional]), SMALLEST_KEY, LOWEST)]


def _guided_stages(translation: Translation) -> list[Stage]:
    """Tasks keep their saved order on each machine, and then start as early as they can."""
    out = translation.assembly
    literals = np.concatenate([no_longs(), *(each[0] for each in translation.resources.precedences)])
    return [stage(out.terms(2 * np.unique(out.variable_of(literals)))), *_greedy_stages(translation)]


def _authors_stages(translation: Translation, model: Model) -> list[Stage]:
    if not model.search:
        return []
    out, flat, stages = translation.assembly, translation.flat, []
    lowest, highest = np.zeros(len(flat), np.int64), np.zeros(len(flat), np.int64)
    for values, indices in ((lowest, 0 * model.variables.sizes), (highest, model.variables.sizes - 1)):
        variables, suggested = flat.reduce(indices.astype(np.int32))
        values[variables] = suggested
    for phase in model.search:
        own = flat.originals[phase.variables]
        rising = out.terms(2 * own + (highest < lowest)[own])
        terms = out.negated(rising) if phase.value_choice in ("max", "reverse_split") else rising
        keys = out.negated(rising) if phase.variable_choice == "largest" else rising
        narrowing = LOWEST if phase.value_choice in ("min", "max") else LOWER_HALF
        stages.append((terms, keys, _CHOICES.get(phase.variable_choice, IN_ORDER), narrowing))
    return stages
