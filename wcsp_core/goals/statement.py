"""The model that a run really solves, once its options have had their say."""

from dataclasses import replace

from api_schemas import Options
from wcsp_core.goals.baseline import Baseline
from wcsp_core.model.max_csp import as_max_csp
from wcsp_core.model.model import Model


def restated(model: Model, options: Options, *, best_only: bool = False) -> tuple[Model, Baseline | None]:
    """With `best_only`, solutions that cannot have the least total cost may be lost."""
    if options.max_csp:
        model = replace(as_max_csp(model), groups=model.groups, views=model.views, warnings=model.warnings)
    baseline = Baseline.of(model.variables, options)
    return model if baseline is None else baseline.added_to(model, best_only), baseline
