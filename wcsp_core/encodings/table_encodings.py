"""Cost tables as clauses or as rows, many tables at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, ranges, starts_of
from wcsp_core.encodings.circuit import FALSE, Circuit
from wcsp_core.model.boolean import NO_LOWER, Rows
from wcsp_core.model.tables import Tables

_BATCH = 250_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Tables of one arity. An entry is a listed tuple, and a slot is one value at one place of a scope."""

    dense: Flags
    counts: Longs
    defaults: Longs
    owners: Longs
    """The table of each entry."""
    costs: Longs
    slots: Longs
    """One row an entry."""
    slot_owners: Longs
    slot_literals: Ints

    def count(self, entries: Flags) -> Longs:
        return np.bincount(self.owners[entries], minlength=len(self.counts))


def encode_tables(circuit: Circuit, tables: Tables, values: Ragged) -> None:
    """The tables are a Network's. `values` has the literals of each variable's values."""
    for chosen in _batches(tables):
        circuit.check()
        (_local_polytope if circuit.linear else _clauses)(circuit, _batch(tables, chosen, values))


def _batches(tables: Tables) -> Iterator[Longs]:
    arities = tables.scopes.lengths
    for arity in np.unique(arities).tolist():
        chosen = np.flatnonzero(arities == arity)
        numbers = np.cumsum(tables.counts[chosen] * arity) // _BATCH
        yield from np.split(chosen, np.flatnonzero(np.diff(numbers)) + 1)


def _batch(tables: Tables, chosen: Longs, values: Ragged) -> Batch:
    scopes = tables.scopes.select(chosen).items.reshape(len(chosen), -1)
    counts, dense, arity = tables.counts[chosen], tables.dense[chosen], scopes.shape[1]
    sizes = values.starts[scopes + 1] - values.starts[scopes]
    owners = np.repeat(np.arange(len(chosen)), counts)
    tuples, rest = np.empty((len(owners), arity), np.int64), ranges(np.zeros_like(counts), counts)
    for place in reversed(range(arity)):
        rest, tuples[:, place] = np.divmod(rest, sizes[owners, place])
    listed = tables.tuples[ranges(tables.tuple_starts[chosen][~dense], counts[~dense] * arity)]
    tuples[~dense[owners]] = listed.reshape(-1, arity)
    return Batch(
        dense,
        counts,
        tables.defaults[chosen],
        owners,
        tables.costs[ranges(tables.cost_starts[chosen], counts)],
        starts_of(sizes.ravel())[:-1].reshape(-1, arity)[owners] + tuples,
        np.repeat(np.arange(len(chosen)), sizes.sum(axis=1)),
        values.items[ranges(values.starts[scopes.ravel()], sizes.ravel())],
    )


def _clauses(circuit: Circuit, batch: Batch) -> None:
    """The direct encoding, but the support or the tuple encoding for a greatest cost that is common."""
    owners, costs, arity = batch.owners, batch.costs, batch.slots.shape[1]
    greatest = np.zeros(len(batch.counts), np.int64)
    np.maximum.at(greatest, owners, costs)
    common = batch.count(costs == greatest[owners]) > batch.counts * (1 / 2 if arity == 2 else 2 / 3)
    defaults = np.where(batch.dense, np.where(common & (arity > 1), greatest, 0), batch.defaults)
    direct = (costs > 0) & (costs != defaults[owners])
    levels = _cost_levels(
        circuit, np.append(np.arange(len(defaults)), owners[direct]), np.append(defaults, costs[direct])
    )
    escapes, charged = levels[: len(defaults)], levels[len(defaults) :]
    _add_grid(circuit, -batch.slot_literals[batch.slots[direct]], charged)

    slots = batch.slots[costs < defaults[owners]]
    if arity == 2:
        supports = batch.slot_literals[slots[:, ::-1]].ravel()
    else:
        supports = circuit.array(len(slots)).repeat(arity)
        _add_grid(circuit, -supports, batch.slot_literals[slots.ravel()])
    needy = np.flatnonzero(defaults[batch.slot_owners] > 0)
    parts = (needy, -batch.slot_literals[needy]), (needy, escapes[batch.slot_owners[needy]])
    circuit.add_clauses(_grouped(needy, *parts, (slots.ravel(), supports)))


def _cost_levels(circuit: Circuit, owners: Longs, costs: Longs) -> Ints:
    """For each cost, a literal that charges its table at least that much; FALSE for 0 and for HARD.

    A table's levels form a ladder, so that one core can cover all tuples that cost something.
    """
    soft = np.flatnonzero((costs > 0) & (costs != HARD))
    soft = soft[np.lexsort((costs[soft], owners[soft]))]
    new_table = np.diff(owners[soft], prepend=-1) != 0
    steps = np.where(new_table, costs[soft], np.diff(costs[soft], prepend=0))
    rungs, levels = circuit.array(int((steps > 0).sum())), np.full(len(costs), FALSE, np.int32)
    levels[soft] = rungs[np.cumsum(steps > 0) - 1]
    circuit.pay_each(steps[steps > 0], rungs)
    above = rungs[~new_table[steps > 0]]
    _add_grid(circuit, -above, above - 1)
    return levels


def _local_polytope(circuit: Circuit, batch: Batch) -> None:
    """A variable for each allowed tuple; the tuples with a value sum to that value's variable.

    Where tuples that are not listed are allowed, they sum to at most that. A table that only forbids a
    few tuples becomes clauses.
    """
    owners, costs = batch.owners, batch.costs
    forbidden = batch.count(costs == HARD)
    loose = (batch.count(costs > 0) == forbidden) & (2 * forbidden <= batch.counts)
    # Clauses relax a small table of three or more variables too much.
    loose &= (forbidden <= 1) | (batch.counts > 64) | (batch.slots.shape[1] == 2)
    defaults = np.where(batch.dense, np.where(loose, 0, HARD), batch.defaults)
    chosen = (costs != HARD) & (costs != defaults[owners])
    tuples = np.full(len(costs), FALSE, np.int32)
    tuples[chosen] = circuit.array(int(chosen.sum()))
    circuit.pay_each(costs[chosen & (costs > 0)], tuples[chosen & (costs > 0)])
    dearer = costs > defaults[owners]
    _add_grid(circuit, -batch.slot_literals[batch.slots[dearer]], tuples[dearer])

    tied, needy = chosen & (defaults[owners] > 0), np.flatnonzero(defaults[batch.slot_owners] > 0)
    members = batch.slots[tied].ravel(), tuples[tied].repeat(batch.slots.shape[1])
    lower = np.where(defaults[batch.slot_owners[needy]] == HARD, 1, NO_LOWER)
    circuit.add_rows(unit_rows(_grouped(needy, (needy, -batch.slot_literals[needy]), members), lower))

    priced = np.flatnonzero((defaults > 0) & (defaults != HARD))
    others, tied = circuit.array(len(priced)), tied & (defaults[owners] != HARD)
    circuit.pay_each(defaults[priced], others)
    circuit.add_rows(unit_rows(_grouped(priced, (priced, others), (owners[tied], tuples[tied])), 1))


def unit_rows(literals: Ragged, lower: Longs | int) -> Rows:
    """In each list at most one literal is true, and at least `lower`."""
    ones = np.ones(len(literals), np.int64)
    return Rows(literals, np.ones(len(literals.items), np.int64), ones * lower, ones, ones * HARD)


def _add_grid(circuit: Circuit, *columns: Ints) -> None:
    grid = np.column_stack(columns)
    circuit.add_clauses(Ragged(np.arange(len(grid) + 1) * grid.shape[1], grid.ravel()))


def _grouped(groups: Longs, *parts: tuple[Longs, Ints]) -> Ragged:
    """One list for each of the increasing `groups`, from pairs of keys and literals."""
    keys, literals = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(keys, kind="stable")
    return Ragged(np.append(np.searchsorted(keys[order], groups), len(keys)), literals[order])
