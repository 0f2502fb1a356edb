"""Picks the search for a model that is a schedule."""

import numpy as np

from wcsp_core.engines.local.goal import Goal, Search
from wcsp_core.engines.local.shop.layout import Layout
from wcsp_core.engines.local.shop.listing import listing
from wcsp_core.engines.local.shop.ordering import ordering
from wcsp_core.engines.local.shop.project import project_of


def sequencing(goal: Goal, rng: np.random.Generator) -> Search:
    if (project := project_of(goal)) is None:
        return
    layout = Layout(goal, project)
    yield 1e-3 + 6e-5 * len(layout.events.lags) + 4e-5 * len(layout.events.resources)
    if layout.is_job_shop:
        yield from ordering(goal, layout, rng)
    yield from listing(goal, layout, project.understood, rng)
