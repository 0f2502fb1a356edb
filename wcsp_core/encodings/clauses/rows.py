"""Simplifies each row and chooses its encoding by size."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from wcsp_core.arrays import Ragged
from wcsp_core.encodings.clauses.adder import Adder
from wcsp_core.encodings.clauses.at_most_one import at_most_one
from wcsp_core.encodings.clauses.bdd import SharedBdd
from wcsp_core.encodings.clauses.cnf import Cnf
from wcsp_core.encodings.clauses.totalizer import Totalizer
from wcsp_core.encodings.formula import Formula
from wcsp_core.model.boolean import Rows
from wcsp_core.running.stop import Stop

_NODES_A_TERM, _MOST_NODES = 150, 100_000
"""Past either, arc consistency is not worth its clauses, and the row goes to an adder."""


def clauses_of(formula: Formula, stop: Stop | None = None) -> tuple[int, Ragged]:
    """The number of variables, and the formula's clauses followed by those that encode its rows."""
    cnf = Cnf(formula.size)
    encode_rows(cnf, formula.rows, (Stop() if stop is None else stop).check)
    return cnf.size, Ragged.join([formula.clauses, Ragged.of(cnf.clauses)])


def encode_rows(cnf: Cnf, rows: Rows, after_row: Callable[[], None]) -> None:
    """The rows are hard, with positive coefficients and no repeated variable."""
    all_literals, all_weights = rows.literals.items.tolist(), rows.coefficients.tolist()
    spans = pairwise(rows.literals.starts.tolist())
    for (start, end), lower, upper in zip(spans, rows.lower.tolist(), rows.upper.tolist(), strict=True):
        literals, weights = all_literals[start:end], all_weights[start:end]
        if lower == upper > 1 and min(weights) < max(weights) and not _is_small(sorted(weights)[::-1], upper):
            Adder(cnf, literals, weights).require(upper)
        else:
            at_most(cnf, literals, weights, upper)
            if lower > 0:
                at_most(cnf, [-literal for literal in literals], weights, sum(weights) - lower)
        after_row()


def at_most(cnf: Cnf, literals: Sequence[int], weights: Sequence[int], bound: int) -> None:
    """Require that the positive weights of the true literals sum to at most `bound`."""
    if bound < 0:
        return cnf.add()
    if max(weights, default=0) > bound:
        cnf.clauses += [
            [-literal] for literal, weight in zip(literals, weights, strict=True) if weight > bound
        ]
        literals = [literal for literal, weight in zip(literals, weights, strict=True) if weight <= bound]
        weights = [weight for weight in weights if weight <= bound]
    excess = sum(weights) - bound
    if excess <= 0:
        return
    # Saturation: leaving out a term can do no more than remove the whole excess.
    weights = [min(weight, excess) for weight in weights]
    bound, divisor = sum(weights) - excess, math.gcd(*weights)
    weights, bound = [weight // divisor for weight in weights], bound // divisor
    ascending = sorted(weights)
    most = bound // ascending[0] if ascending[0] == ascending[-1] else _count_limit(ascending, bound)
    if most is None:
        _weighted(cnf, literals, weights, bound)
    else:
        _cardinality(cnf, literals, most)


def _count_limit(ascending: list[int], bound: int) -> int | None:
    """The k for which the row says no more and no less than that at most k literals are true."""
    count = total = 0
    while (total := total + ascending[-1 - count]) <= bound:
        count += 1
    return count if sum(ascending[: count + 1]) > bound else None


def _cardinality(cnf: Cnf, literals: Sequence[int], most: int) -> None:
    if most == len(literals) - 1:
        cnf.add(*(-literal for literal in literals))
    elif most == 1:
        at_most_one(cnf, literals)
    elif len(literals) * min(most, len(literals) - most) <= 4 * _MOST_NODES:
        cnf.add(-Totalizer(cnf, literals).at_least(most + 1))
    else:
        cnf.add(Adder(cnf, literals, [1] * len(literals)).at_most(most))


def _weighted(cnf: Cnf, literals: Sequence[int], weights: Sequence[int], bound: int) -> None:
    weights, literals = zip(
        *sorted(zip(weights, literals, strict=True), key=lambda term: -term[0]), strict=True
    )
    trial = Cnf(cnf.size)
    # A diagram that may be too large gets only a short try, in case its weights have a pattern.
    budget = min(_NODES_A_TERM * len(weights), _MOST_NODES) // (1 if _is_small(weights, bound) else 8)
    root = SharedBdd(trial, literals, weights).at_most(bound, budget)
    if root is None:
        cnf.add(Adder(cnf, literals, weights).at_most(bound))
    else:
        cnf.size = trial.size
        cnf.clauses += [*trial.clauses, [root[2]]]


def _is_small(descending: Sequence[int], bound: int) -> bool:
    """Whether the row's diagram is likely to fit its budget, whatever the pattern of its weights."""
    count, total = len(descending), sum(descending)
    widths = (
        min(before + 1, bound + 1, total - before, total - bound, 2 ** min(layer, count - layer, 30))
        for layer, before in enumerate(accumulate(descending, initial=0))
    )
    return sum(widths) <= 4 * min(_NODES_A_TERM * count, _MOST_NODES)
