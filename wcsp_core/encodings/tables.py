"""Tables as clauses or as the rows of their local polytope, many tables at a time."""

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, starts_of
from wcsp_core.encodings.domains import NOWHERE, Domains, all_places, batches
from wcsp_core.encodings.linear import bulk, grouped
from wcsp_core.flat.model import ANY, FALSE, TRUE, Constraints, FlatModel, Kind
from wcsp_core.flat.rewriter import Aim, Rewriter
from wcsp_core.limits import MOST_LITERALS, require
from wcsp_core.running.stop import Stop

_WILD = -2
_LARGE_STEP = 1000
"""Between two costs of a table. With larger ones, bounds on the objective need an adder."""


def without_tables(flat: FlatModel, aim: Aim, stop: Stop) -> FlatModel:
    """A column that only carries a cost is fixed at its cheapest, and new literals pay the rest."""
    if not len(tables := flat[Kind.TABLE]):
        return flat
    out, domains, priced = Rewriter(flat, [Kind.TABLE], aim, stop), Domains(flat), cost_columns(flat)
    sizes = np.array([relation.tuples.size + 1 for relation in flat.relations])[tables.first]
    require(int(sizes.sum()), MOST_LITERALS, "literals")
    shapes, costs = 2 * tables.arguments.lengths + (priced > 0), []
    for shape in np.unique(shapes).tolist():
        alike = np.flatnonzero(shapes == shape)
        for chosen in batches(sizes[alike]):
            stop.check()
            batch = _Batch(flat, out, domains, tables.select(alike[chosen]), bool(shape % 2))
            costs.append(batch.polytope() if aim is Aim.RELAXATION else batch.clauses())
    for variable in priced[priced > 0].tolist():
        cheapest = out.lower[variable] if flat.costs[variable] > 0 else out.upper[variable]
        out.lower[variable] = out.upper[variable] = cheapest
        out.holes.pop(variable, None)
    built = out.build()
    for literals, weights in costs:
        built.costs[literals >> 1] = weights
    return built


def cost_columns(flat: FlatModel) -> Ints:
    """For each table, the variable of its last column if that has a cost and no other use; otherwise 0."""
    uses = [flat.originals, flat.atoms.variable, flat.atoms.literal >> 1]
    uses += [each >> 1 for kind in Kind for each in (flat[kind].arguments.items, flat[kind].enforcement)]
    lone = np.bincount(np.concatenate(uses), minlength=len(flat)) == 1
    lone &= (flat.costs != 0) & (np.abs(flat.costs) * (flat.upper - flat.lower.astype(np.float64)) < 2.0**62)
    tables, allowed = flat[Kind.TABLE], np.array([relation.allowed for relation in flat.relations], np.bool_)
    last = np.append(tables.arguments.items, 0)[tables.arguments.starts[1:] - 1] >> 1
    plain = allowed[tables.first] & (tables.enforcement == TRUE) & (tables.arguments.lengths > 1)
    return np.where(plain & lone[last], last, 0).astype(np.int32)


class _Batch:
    """Tables of one arity, as cost functions. An entry is a tuple, and a slot is one value in one column.

    A column has no slots if it has a wildcard, or far more values than its table has entries.
    """

    def __init__(
        self, flat: FlatModel, out: Rewriter, domains: Domains, tables: Constraints, priced: bool
    ) -> None:
        self._out, self._domains, self._priced, self.enforcement = out, domains, priced, tables.enforcement
        self.tables = np.arange(len(tables))
        signed = tables.arguments.items.reshape(len(tables), -1)
        offsets = tables.numbers.reshape(signed.shape)
        relations = [flat.relations[index] for index in tables.first.tolist()]
        owners = self.tables.repeat([len(relation.tuples) for relation in relations])
        tuples = np.concatenate([relation.tuples for relation in relations])
        variables, (low, high) = (signed >> 1)[owners], flat.bounds(signed, offsets)
        values = (tuples - offsets[owners]) * (1 - 2 * (signed & 1))[owners]
        places = np.where(
            (low[owners] <= tuples) & (tuples <= high[owners]), domains.place(variables, values), -1
        )
        places[tuples == ANY] = _WILD
        self.defaults = np.array([HARD if relation.allowed else 0 for relation in relations], np.int64)
        costs, possible = HARD - self.defaults[owners], (places != NOWHERE).all(axis=1)
        if priced:
            last = variables[:, -1]
            above = values[:, -1] - np.where(flat.costs[last] > 0, flat.lower[last], flat.upper[last])
            costs = np.where(places[:, -1] == _WILD, 0, flat.costs[last] * above)
        self.scopes = signed[:, : signed.shape[1] - priced] >> 1
        self.arity = self.scopes.shape[1]
        self._fill(owners[possible], places[possible, : self.arity], costs[possible])

    def _fill(self, owners: Longs, places: Longs, costs: Longs) -> None:
        """A table that lists much of its space gets an entry for every tuple."""
        sizes, room = (
            self._domains.counts[self.scopes],
            4 * np.bincount(owners, minlength=len(self.tables)) + 16,
        )
        slotted = sizes <= room[:, None]
        entries, columns = np.nonzero(places == _WILD)
        slotted[owners[entries], columns] = False
        self.slotted = slotted.all(axis=1)
        self.dense = self.slotted & (np.log2(sizes).sum(axis=1) <= np.log2(room))
        spaces = np.where(self.dense[:, None], sizes, 1).prod(axis=1) * self.dense
        grid_owners, rest = all_places(spaces)
        grid, cells, filled = (
            np.empty((len(rest), self.arity), np.int64),
            starts_of(spaces)[owners],
            self.dense[owners],
        )
        strides = np.ones(len(spaces), np.int64)
        for column in range(self.arity):
            rest, grid[:, column] = np.divmod(rest, sizes[grid_owners, column])
            cells += places[:, column] * strides[owners]
            strides *= sizes[:, column] * self.dense
        grid_costs = np.where(self.defaults == HARD, HARD, 0)[grid_owners]
        np.minimum.at(grid_costs, cells[filled], costs[filled])
        grid_costs[cells[filled & (costs == HARD)]] = HARD
        self.owners, self.costs = (
            np.append(grid_owners, owners[~filled]),
            np.append(grid_costs, costs[~filled]),
        )
        places = np.concatenate((grid, places[~filled]))

        columns, own_places = all_places((sizes * slotted).ravel())
        self.slot_owners = columns // max(self.arity, 1)
        self.slot_literals = self._literals(self.scopes.ravel()[columns], own_places)
        firsts = starts_of((sizes * slotted).ravel())[:-1].reshape(sizes.shape)
        self.slots = np.where(slotted[self.owners], firsts[self.owners] + places, NOWHERE)
        self.literals = np.append(self.slot_literals, np.int32(TRUE))[self.slots]
        loose = (self.slots == NOWHERE) & (places != _WILD)
        self.literals[loose] = self._literals(self.scopes[self.owners][loose], places[loose])

    def _literals(self, variables: Ints, places: Longs) -> Ints:
        distinct, ranks = np.unique(self._domains.value(variables, places), return_inverse=True)
        keys, back = np.unique(variables.astype(np.int64) * len(distinct) + ranks, return_inverse=True)
        pairs = zip((keys // len(distinct)).tolist(), distinct[keys % len(distinct)].tolist(), strict=True)
        return np.array([self._out.equals((2 * x, 0), value) for x, value in pairs], np.int32)[back]

    def clauses(self) -> tuple[Ints, Longs]:
        """The direct encoding, but the support or the tuple encoding for a greatest cost that is common."""
        owners, costs, greatest = self.owners, self.costs, np.zeros(len(self.tables), np.int64)
        np.maximum.at(greatest, owners, costs)
        common = self._count(costs == greatest[owners]) > self._count() * (
            1 / 2 if self.arity == 2 else 2 / 3
        )
        defaults = np.where(self.dense, np.where(common & (self.arity > 1), greatest, 0), self.defaults)
        direct, supporting = (costs > 0) & (costs != defaults[owners]), costs < defaults[owners]
        levels, paid = self._levels(
            np.append(self.tables, owners[direct]), np.append(defaults, costs[direct])
        )
        escapes, charges = levels[: len(defaults)], np.zeros(len(costs), np.int32)
        charges[direct] = levels[len(defaults) :]
        if paid[1].max(initial=0) > _LARGE_STEP:
            self._cap_levels(
                np.append(self.tables, owners[direct]), levels, charges, costs < greatest[owners]
            )

        # In a pair, each value supports the other. A listed tuple may have several costs, and pays its own.
        paired = (self.slotted & (self.dense | (not self._priced)) & (self.arity == 2))[owners]
        named, supports = supporting & ~paired, self.literals[:, ::-1].copy()
        tuples = np.zeros(len(costs), np.int32)
        tuples[named] = self._fresh(int(named.sum()))
        supports[named] = tuples[named, None]
        self._add_grid(TRUE, tuples[named].repeat(self.arity) ^ 1, self.literals[named].ravel())
        own = direct & named & ~self.dense[owners]
        self._add_grid(TRUE, tuples[own] ^ 1, charges[own])
        direct &= ~own
        self._add_grid(self.enforcement[owners[direct]], self.literals[direct] ^ 1, charges[direct])

        cells, slots = supporting[:, None] & (self.slots != NOWHERE), np.arange(len(self.slot_owners))
        parts = (slots, self.slot_literals ^ 1), (slots, escapes[self.slot_owners])
        lists, _ = grouped(len(slots), *parts, (self.slots[cells], supports[cells]))
        self._add(lists, self.slot_owners, defaults[self.slot_owners] > 0)
        lists, _ = grouped(len(defaults), (self.tables, escapes), (owners[named], tuples[named]))
        self._add(lists, self.tables, (defaults > 0) & ~self.slotted)
        return paid

    def _levels(self, owners: Longs, costs: Longs) -> tuple[Ints, tuple[Ints, Longs]]:
        """For each cost, a literal that charges its table at least that much; FALSE for 0 and for HARD.

        They order-encode the table's cost, so that one core can cover all tuples that cost something.
        """
        soft = np.flatnonzero((costs > 0) & (costs != HARD))
        soft = soft[np.lexsort((costs[soft], owners[soft]))]
        new_table = np.diff(owners[soft], prepend=-1) != 0
        steps = np.where(new_table, costs[soft], np.diff(costs[soft], prepend=0))
        literals, levels = self._fresh(int((steps > 0).sum())), np.full(len(costs), FALSE, np.int32)
        levels[soft] = literals[np.cumsum(steps > 0) - 1]
        above = literals[~new_table[steps > 0]]
        self._add_grid(TRUE, above ^ 1, above - 2)
        return levels, (literals, steps[steps > 0])

    def _cap_levels(self, owners: Longs, levels: Ints, charges: Ints, cheaper: Flags) -> None:
        """No tuple pays more than its cost. Levels that stay free leave an adder with a knapsack to solve."""
        firsts, lasts = np.full(len(self.tables), 2**31 - 1, np.int32), np.zeros(len(self.tables), np.int32)
        np.minimum.at(firsts, owners[levels > 0], levels[levels > 0])
        np.maximum.at(lasts, owners, levels)
        above = np.where(charges > 0, charges + 2, firsts[self.owners])
        capped = cheaper & self.dense[self.owners] & (above <= lasts[self.owners])
        self._add_grid(TRUE, self.literals[capped] ^ 1, above[capped] ^ 1)

    def polytope(self) -> tuple[Ints, Longs]:
        """A literal for each allowed tuple; the tuples with a value sum to that value's literal.

        A table that only forbids a few tuples becomes clauses.
        """
        owners, costs, forbidden = self.owners, self.costs, self._count(self.costs == HARD)
        loose = (self._count(costs > 0) == forbidden) & (2 * forbidden <= self._count())
        # Clauses relax too much a small table of three or more variables, and one that may be broken.
        loose &= (forbidden <= 1) | (self._count() > 64) | (self.arity == 2)
        loose &= (forbidden <= 2) | (self.enforcement == TRUE)
        loose = np.where(self.dense, loose, self.defaults == 0)
        direct, named = loose[owners] & (costs == HARD), ~loose[owners] & (costs != HARD)
        self._add_grid(self.enforcement[owners[direct]], self.literals[direct] ^ 1)
        tuples = np.zeros(len(costs), np.int32)
        tuples[named] = self._fresh(int(named.sum()))
        cells, slots = named[:, None] & (self.slots != NOWHERE), np.arange(len(self.slot_owners))
        members = self.slots[cells], tuples[np.nonzero(cells)[0]]
        lists, _ = grouped(len(slots), (slots, self.slot_literals ^ 1), members)
        needy, exact = ~loose[self.slot_owners], self.enforcement == TRUE
        self._out.extend(Kind.AT_MOST_ONE, bulk(lists, first=exact[self.slot_owners] * 1).select(needy))
        entries, columns = np.nonzero(named[:, None] & (self.slots == NOWHERE))
        self._add_grid(TRUE, tuples[entries] ^ 1, self.literals[entries, columns])
        lists, _ = grouped(len(loose), (self.tables, self.enforcement ^ 1), (owners[named], tuples[named]))
        self._out.extend(Kind.AT_MOST_ONE, bulk(lists, first=1).select(~loose & ~(exact & self.slotted)))
        return tuples[named], costs[named]

    def _count(self, entries: Flags | slice = slice(None)) -> Longs:
        return np.bincount(self.owners[entries], minlength=len(self.tables))

    def _fresh(self, count: int) -> Ints:
        return 2 * (self._out.variables(count, 0, 1) + np.arange(count, dtype=np.int32))

    def _add(self, lists: Ragged, owners: Longs, chosen: Flags) -> None:
        self._out.extend(Kind.CLAUSE, bulk(lists.select(chosen), self.enforcement[owners[chosen]]))

    def _add_grid(self, enforcement: Ints | int, *columns: Ints) -> None:
        grid = np.column_stack(columns).astype(np.int32)
        lists = Ragged(np.arange(len(grid) + 1) * grid.shape[1], grid.ravel())
        self._out.extend(Kind.CLAUSE, bulk(lists, enforcement))
