"""Intrinsic at-most-ones: sets of cost literals of which at most one can be false."""

from collections.abc import Callable

from wcsp_core import tuning
from wcsp_core.engines.sat.solver import Solver

_NEIGHBOUR_SECONDS = 2e-7


def probe(solver: Solver, literals: list[int]) -> tuple[list[int], dict[int, set[int]]]:
    """The literals that must be true, and for the others those that cannot be false together with them."""
    forced, neighbours = [], {literal: set[int]() for literal in literals}
    enough = solver.seconds + tuning.CORE_PROBING_SECONDS
    for literal in literals:
        if solver.seconds > enough:
            break
        implied = solver.implied(-literal)
        if implied is None:
            forced.append(literal)
            continue
        found = neighbours.keys() & implied
        solver.spend(_NEIGHBOUR_SECONDS * len(found))
        neighbours[literal] |= found
        for other in found:
            neighbours[other].add(literal)
    return forced, neighbours


def cliques(solver: Solver, neighbours: dict[int, set[int]], weights: dict[int, int]) -> list[list[int]]:
    """Greedy cliques, each of which uses up the weight that its lightest literal has left.

    They are grown by degree, or in the order of the variables, where encodings leave their cliques whole.
    """
    degrees = {literal: len(others) for literal, others in neighbours.items() if others}
    keys: list[Callable[[int], int]] = [degrees.__getitem__, abs]
    covers = [_cover(solver, neighbours, dict(weights), sorted(degrees, key=key)) for key in keys]
    return max(covers, key=lambda cover: cover[0])[1]


def _cover(
    solver: Solver, neighbours: dict[int, set[int]], weights: dict[int, int], order: list[int]
) -> tuple[int, list[list[int]]]:
    """The bound that the cliques give, and the cliques."""
    ranks, bound, found = {literal: rank for rank, literal in enumerate(order)}, 0, []
    for seed in order:
        while seed in weights and (candidates := weights.keys() & neighbours[seed]):
            solver.spend(_NEIGHBOUR_SECONDS * len(neighbours[seed]))
            clique = [seed]
            for literal in sorted(candidates, key=ranks.__getitem__):
                if literal in candidates:
                    clique.append(literal)
                    candidates &= neighbours[literal]
            least = min(weights[literal] for literal in clique)
            for literal in clique:
                weights[literal] -= least
                if not weights[literal]:
                    del weights[literal]
            bound += least * (len(clique) - 1)
            found.append(clique)
    return bound, found
