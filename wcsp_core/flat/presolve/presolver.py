"""The order of the rules."""

from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import FlatModel
from wcsp_core.flat.presolve import booleans, cliques, functions, rows, symmetry, variables
from wcsp_core.flat.presolve.globals import simplify_globals
from wcsp_core.flat.presolve.tables import Supports
from wcsp_core.flat.tidy import finished, propagate, tidy
from wcsp_core.running.stop import Stop

_MOST_ROUNDS, _FEWEST_ROUNDS = 12, 2
_MOST_WORK = 6_000_000
"""Arguments and variables, over all rounds."""


def presolve(flat: FlatModel, stop: Stop, keep_solutions: bool = False) -> FlatModel:
    """It keeps an optimal solution, or with `keep_solutions` every solution of the Model at its cost."""

    def simplify(draft: Draft) -> None:
        supports = Supports()
        size = len(draft) + sum(len(group.numbers) for group in draft.constraints.values())
        _settle(draft)
        for done in range(min(_MOST_ROUNDS, max(_FEWEST_ROUNDS, _MOST_WORK // size))):
            before = draft.changes
            rows.simplify(draft)
            booleans.merge_equivalent(draft)
            variables.merge_affine(draft)
            tidy(draft)
            functions.simplify(draft)
            simplify_globals(draft)
            supports.prune(draft)
            if not done:
                booleans.complete_choices(draft)
            _settle(draft)
            variables.remove_totals(draft)
            variables.fix_unlocked(draft, keep_solutions)
            if draft.changes == before:
                return
            _settle(draft)

    flat = finished(Draft(flat, stop), booleans.as_rows, simplify, cliques.merge_differences)
    if not keep_solutions and (ordered := symmetry.with_values_in_order(flat, stop)):
        flat = finished(Draft(ordered, stop), simplify)
    return finished(Draft(flat, stop), cliques.merge_resources, booleans.find_at_most_ones)


def _settle(draft: Draft) -> None:
    propagate(draft)
    tidy(draft)
