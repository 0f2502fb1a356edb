"""From a flat model to a Formula."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, starts_of
from wcsp_core.encodings.domains import NOWHERE, Domains
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.integers import Integers, without_constants
from wcsp_core.encodings.linear import counting, folded, unconditional
from wcsp_core.encodings.sums import with_short_sums
from wcsp_core.encodings.tables import without_tables
from wcsp_core.flat.builder import too_costly
from wcsp_core.flat.decompositions import DECOMPOSABLE, decomposed
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, TRUE, Constraints, FlatModel, Kind
from wcsp_core.flat.rewriter import Aim
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.network.tidy import join_rows, tidy
from wcsp_core.running.stop import Stop, no_collection


@no_collection()
def formula_of(flat: FlatModel, stop: Stop) -> Formula:
    """Booleans keep their order, and no variable of the flat model that is not fixed is left out."""
    flat = without_tables(decomposed(flat, DECOMPOSABLE, stop, Aim.CLAUSES), Aim.CLAUSES, stop)
    flat = with_short_sums(flat, stop)
    domains, sums = Domains(flat), folded(flat, flat[Kind.LINEAR])
    numeric = sums.arguments.sums(domains.counts[sums.arguments.items >> 1] > 2) > 0
    integers = Integers(flat, domains, sums.select(numeric))
    parts = [_clauses(flat[Kind.CLAUSE], integers)]
    for part in integers.clauses():
        stop.check()
        parts.append(part)
    literals = _dimacs(Ragged.join(parts))
    boolean = unconditional(flat, Constraints.join([sums.select(~numeric), counting(flat, Kind.AT_MOST_ONE)]))
    values = _dimacs(integers.exactly_ones())
    ones = np.ones(len(values), np.int64)
    exactly_ones = Rows(values, np.ones(len(values.items), np.int64), ones, ones, ones * HARD)
    rows = join_rows(exactly_ones, _rows(flat, boolean, integers))
    clauses, rows = tidy(Clauses(literals, np.full(len(literals), HARD)), rows, integers.size)
    values_of = _Values(flat, domains, integers)
    objective = _objective(flat, domains, integers)
    return Formula(integers.size, clauses.literals, rows, *objective, values_of.restore, values_of.reduce)


def _signed(literals: Ints) -> Ints:
    return np.where(literals & 1, -(literals >> 1), literals >> 1)


def _dimacs(lists: Ragged) -> Ragged:
    return replace(lists, items=_signed(lists.items))


def _clauses(group: Constraints, integers: Integers) -> Ragged:
    guarded, starts = group.enforcement != TRUE, group.arguments.starts
    literals = np.insert(group.arguments.items, starts[1:][guarded], group.enforcement[guarded] ^ 1)
    return without_constants(Ragged(starts + starts_of(guarded), integers.literals(literals)))


def _rows(flat: FlatModel, rows: Constraints, integers: Integers) -> Rows:
    """Each variable is its lower value, plus the difference where its one literal holds."""
    lists, variables = rows.arguments, rows.arguments.items >> 1
    literals = integers.at_least[integers.starts[variables] + 1]
    weights = rows.numbers * (flat.upper - flat.lower)[variables]
    shifts = lists.sums(rows.numbers * flat.lower[variables] + weights * (literals == TRUE))
    lower = np.where(rows.first == NO_LOWER, NO_LOWER, rows.first - shifts)
    upper = np.where(rows.second == NO_UPPER, NO_UPPER, rows.second - shifts)
    varying = literals > TRUE
    lists = Ragged(starts_of(lists.sums(varying)), _signed(literals[varying]))
    return Rows(lists, weights[varying], lower, upper, np.full(len(rows), HARD))


def _objective(flat: FlatModel, domains: Domains, integers: Integers) -> tuple[Ints, Longs, int]:
    """Each bound of a variable pays for its step."""
    paying = np.flatnonzero(flat.costs)
    reach = np.abs(flat.costs[paying]) @ np.maximum(-flat.lower, flat.upper)[paying].astype(np.float64)
    exact = np.int64 if reach < 2.0**61 else object
    owners, places, slots = integers.slots(paying)
    values = domains.value(paying[owners], places).astype(exact)
    steps = np.where(places > 0, values - np.roll(values, 1), values)
    weights, literals = steps * flat.costs[paying[owners]].astype(exact), integers.at_least[slots]
    net: NDArray[Any] = np.zeros(integers.size + 1, exact)
    np.add.at(net, literals >> 1, np.where(literals & 1, -weights, weights))
    net[0] = 0
    if np.abs(net).max() >= HARD:
        raise too_costly()
    constant = flat.constant + int(weights[literals & 1 == 1].sum()) + int(net[net < 0].sum())
    variables, net = np.flatnonzero(net), net.astype(np.int64)
    return (variables * np.sign(net[variables])).astype(np.int32), np.abs(net[variables]), constant


class _Values:
    """Between truth values and the Model's value indices."""

    def __init__(self, flat: FlatModel, domains: Domains, integers: Integers) -> None:
        self._restore, self._reduce, self._lower = flat.restore, flat.reduce, flat.lower
        self._domains, self._integers = domains, integers
        self._originals = np.unique(flat.originals)
        owners, places, slots = integers.slots(self._originals)
        ordered, later = integers.ordered[self._originals][owners], places > 0
        self._literals = np.where(ordered, integers.at_least[slots], integers.equal[slots])[later]
        self._owners, self._worths = owners[later], np.where(ordered, 1, places)[later]

    def restore(self, truths: Flags) -> Ints:
        holds = np.append(False, truths)[self._literals >> 1] ^ (self._literals & 1)
        places = np.bincount(self._owners, self._worths * holds, len(self._originals)).astype(np.int64)
        values = self._lower.copy()
        values[self._originals] = self._domains.value(self._originals, places)
        return self._restore(values)

    def reduce(self, indices: Ints) -> Ints:
        variables, values = self._reduce(indices)
        chosen = self._domains.place(variables, values)
        owners, places, slots = self._integers.slots(variables[chosen != NOWHERE])
        chosen = chosen[chosen != NOWHERE][owners]
        bounds = self._integers.at_least[slots] ^ (places > chosen)
        literals = np.unique(np.append(bounds, self._integers.equal[slots] ^ (places != chosen)))
        return _signed(literals[literals > TRUE])
