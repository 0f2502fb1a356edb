"""From the flat model to the engine's clauses, edges, rows and propagators."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Flags, Ints, Longs
from wcsp_core.engines.lcg.assembly import Assembly, Lists
from wcsp_core.engines.lcg.encoding import longs
from wcsp_core.engines.lcg.propagation import CONNECTIVITY, LEAST, PRODUCT, SUBTOURS
from wcsp_core.engines.lcg.propagators.circuit import CIRCUIT_SCRATCH
from wcsp_core.engines.lcg.resources import Resources
from wcsp_core.engines.lcg.tables import post_all_different, post_regular, post_table
from wcsp_core.flat.decompositions import decomposed
from wcsp_core.flat.model import NO_LOWER, NO_UPPER, ON_LITERALS, FlatModel, Kind
from wcsp_core.limits import MOST_BOOLEANS, require
from wcsp_core.running.stop import Stop

_DECOMPOSED = (Kind.CARDINALITY, Kind.INVERSE, Kind.BIN_PACKING, Kind.NO_OVERLAP_2D, Kind.DIVISION)
_ON_VALUES = (Kind.TABLE, Kind.REGULAR, Kind.ALL_DIFFERENT, Kind.CIRCUIT)


class Translation:
    """A solution costs at most `offset + scale * objective`, and has an extension that costs just that."""

    def __init__(self, flat: FlatModel, stop: Stop) -> None:
        self.flat = flat = decomposed(flat, _DECOMPOSED, stop)
        self.stop = stop
        paid = np.flatnonzero((flat.costs != 0) & (flat.lower < flat.upper))
        self.scale = reduce(math.gcd, flat.costs[paid].tolist(), 0) or 1
        self.weights = np.abs(flat.costs[paid]) // self.scale
        widths = flat.upper[paid] - flat.lower[paid]
        self.reach = reach = _exact_dot(self.weights, widths)
        self.offset = flat.constant + _exact_dot(flat.costs, np.where(flat.costs < 0, flat.upper, flat.lower))
        self.assembly = out = Assembly(flat, max(_largest(flat), reach >> 2))
        self.resources = Resources(out)
        signed = out.terms(2 * paid + (flat.costs[paid] < 0))
        self.paid = signed + out.lower(signed)
        """Terms from 0. The objective is their sum under `weights`."""
        self.objective = int(self.paid[0]) if len(paid) == 1 else self._sum_of_paid(reach)
        self._value_uses = self._count_value_uses()
        self._post()

    def cost_of(self, objective: int) -> int:
        return self.offset + self.scale * objective

    def cheaper_than(self, cost: int) -> int:
        """A literal."""
        most = min(max((cost - 1 - self.offset) // self.scale, -1), self.reach)
        return (self.objective + most + 1) ^ self.assembly.flip

    def restore(self, solution: Longs) -> Ints:
        """From a solution as `Search.best` holds it to the Model's value indices."""
        return self.flat.restore(
            solution[: len(self.flat)] - self.assembly.terms(2 * np.arange(len(self.flat)))
        )

    def _sum_of_paid(self, reach: int) -> int:
        out = self.assembly
        total = int(out.variables(0, reach))
        terms = Lists(longs([len(self.paid) + 1]), np.append(self.paid, total))
        out.rows(terms, np.append(self.weights, -1), longs([0]), longs([out.true]))
        return total

    def _count_value_uses(self) -> Longs:
        flat, elements = self.flat, self.flat[Kind.ELEMENT].arguments
        used = [flat[kind].arguments.items >> 1 for kind in _ON_VALUES]
        used += [elements.items[elements.starts[:-1] + 1] >> 1, flat.atoms.variable[~flat.atoms.is_bound]]
        return np.bincount(np.concatenate(used), minlength=len(flat))

    def _post(self) -> None:
        self._domains()
        self._booleans()
        self._linear()
        self._tables()
        self._arithmetic()
        self._elements()
        self._all_different()
        self._circuits()
        self._sequences()
        self._resources()
        self.resources.define_ends()
        self.assembly.channel()

    def _alike(
        self, kind: Kind, shared: Sequence[Sequence[Any]] = ()
    ) -> Iterator[tuple[Longs, Longs, list[int]]]:
        """The terms or literals, the enforcement and the parameters of constraints that differ in no more.

        Where the first parameter is a place in `shared`, equal things there count as one.
        """
        out, group = self.assembly, self.flat[kind]
        if not len(group):
            return
        items = group.arguments.items
        packed = out.literals(items) if kind in ON_LITERALS else out.terms(items, group.numbers)
        first = _first_equal(shared)[group.first] if shared else group.first
        shapes = np.stack([group.arguments.lengths, first, group.second, group.third])
        order = np.lexsort(shapes)
        for members in np.split(order, np.flatnonzero(np.diff(shapes[:, order]).any(0)) + 1):
            self.stop.check()
            length, *parameters = shapes[:, members[0]].tolist()
            arguments = packed[group.arguments.starts[members, None] + np.arange(length)]
            yield arguments, out.literals(group.enforcement[members]), parameters

    def _domains(self) -> None:
        out, atoms = self.assembly, self.flat.atoms
        below, above = out.listed[:-1], out.listed[1:]
        gaps = (out.variable_of(below) == out.variable_of(above)) & (above > below + 1)
        out.clauses(out.negated(below[gaps]), above[gaps])
        literal = out.literals(atoms.literal[atoms.is_bound])
        bound = out.at_most(out.terms(2 * atoms.variable[atoms.is_bound]), atoms.value[atoms.is_bound])
        out.clauses(literal ^ out.flip, bound)
        out.clauses(literal, bound ^ out.flip)

    def _booleans(self) -> None:
        out = self.assembly
        for kind in (Kind.CLAUSE, Kind.AT_MOST_ONE):
            group = self.flat[kind]
            lists = Lists(group.arguments.lengths, out.literals(group.arguments.items))
            enforcement = out.literals(group.enforcement)
            if kind is Kind.AT_MOST_ONE:
                out.at_most_one(lists, enforcement)
                exact = group.first == 1
                lists, enforcement = (
                    Lists(lists.lengths[exact], lists.items[lists.positions(exact)]),
                    enforcement[exact],
                )
            out.enforced_clauses(lists, enforcement)

    def _linear(self) -> None:
        out, group = self.assembly, self.flat[Kind.LINEAR]
        for sign, limit, none in ((1, group.second, NO_UPPER), (-1, group.first, NO_LOWER)):
            self.stop.check()
            rows = group.select(limit != none)
            terms = Lists(rows.arguments.lengths, out.terms(rows.arguments.items))
            out.rows(terms, sign * rows.numbers, sign * limit[limit != none], out.literals(rows.enforcement))

    def _tables(self) -> None:
        out, flat = self.assembly, self.flat
        counted = [flat[kind].arguments.items >> 1 for kind in Kind if kind not in _ON_VALUES]
        numeric: Flags = (np.bincount(np.concatenate(counted), minlength=len(flat)) > 0) | (flat.costs != 0)
        numeric &= (self._value_uses == 1) & (flat.upper - flat.lower > 1)
        self._value_uses[
            numeric & (np.bincount(flat[Kind.TABLE].arguments.items >> 1, minlength=len(flat)) > 0)
        ] = 0
        for terms, enforcement, (relation, *_) in self._alike(Kind.TABLE, flat.relations):
            post_table(
                out,
                flat.relations[relation],
                terms,
                enforcement,
                np.asarray(numeric[out.variable_of(terms)].all(0)),
            )
        for terms, enforcement, (automaton, *_) in self._alike(Kind.REGULAR, flat.automata):
            post_regular(out, flat.automata[automaton], terms, enforcement)

    def _arithmetic(self) -> None:
        out = self.assembly
        for terms, enforcement, _ in self._alike(Kind.PRODUCT):
            out.post(PRODUCT, [terms], [terms, out.negated(terms)], enforcement)
            squares = terms[:, 1] == terms[:, 2]
            out.clauses(enforcement[squares] ^ out.flip, terms[squares, 0])
        for terms, enforcement, _ in self._alike(Kind.MAXIMUM):
            out.edges(terms[:, 1:], terms[:, :1], enforcement[:, None])
            self._least(out.negated(terms), np.full_like(terms[:, 1:], out.true), enforcement)

    def _least(self, terms: Longs, selected: Longs, enforcement: Longs) -> None:
        out, result, items = self.assembly, terms[:, :1], terms[:, 1:]
        wakes = [out.negated(result), items, selected ^ out.flip]
        out.post(LEAST, [result, np.stack([selected, items], -1)], [*wakes], enforcement)

    def _elements(self) -> None:
        out = self.assembly
        for terms, enforcement, _ in self._alike(Kind.ELEMENT):
            result, index, items = terms[:, :1], terms[:, 1:2], terms[:, 2:]
            self._below(index, items.shape[1], enforcement)
            selected = out.equals(index, np.arange(items.shape[1]))
            enabled, doubtful = selected.copy(), enforcement != out.true
            enabled[doubtful] = out.booleans(selected[doubtful].shape)
            out.clauses(
                enforcement[doubtful, None] ^ out.flip, selected[doubtful] ^ out.flip, enabled[doubtful]
            )
            out.edges(result, items, enabled)
            out.edges(items, result, enabled)
            for sign in (np.copy, out.negated):
                self._least(sign(np.hstack([result, items])), selected, enforcement)
            self._share_values(result, items, enabled)

    def _share_values(self, result: Longs, items: Longs, enabled: Longs) -> None:
        """Edges carry only bounds, so where values matter, clauses carry those."""
        out, matters = self.assembly, self._value_uses > 0
        low, high = out.lower(result), out.upper(result)
        fixed = out.lower(items) == out.upper(items)
        wanted = matters[out.variable_of(result)] | (matters[out.variable_of(items)] | fixed).all(
            1, keepdims=True
        )
        rows = (wanted & (high - low > 1) & (high - low < tuning.LCG_MOST_SHARED_VALUES))[:, 0]
        width = int((high - low)[rows].max(initial=-1)) + 1
        if 0 < width * items[rows].size <= tuning.LCG_MOST_VALUE_CLAUSES:
            values = (low[rows] + np.arange(width))[:, None]
            own, theirs = out.equals(result[rows, None], values), out.equals(items[rows, :, None], values)
            out.clauses(enabled[rows, :, None] ^ out.flip, own ^ out.flip, theirs)
            out.clauses(enabled[rows, :, None] ^ out.flip, own, theirs ^ out.flip)

    def _below(self, terms: Longs, count: int, enforcement: Longs) -> None:
        out = self.assembly
        out.clauses(enforcement[:, None] ^ out.flip, terms)
        out.clauses(enforcement[:, None] ^ out.flip, out.at_most(terms, count - 1))

    def _all_different(self) -> None:
        out = self.assembly
        for terms, enforcement, (excepting, spared, _) in self._alike(Kind.ALL_DIFFERENT):
            if terms.shape[1] < 2:
                continue
            few = out.sizes(terms).max(1) <= max(tuning.LCG_MOST_SHARED_VALUES, 4 * terms.shape[1])
            hulls = np.stack([out.lower(terms).min(1), out.upper(terms).max(1)], 1)
            for hull in np.unique(hulls[few], axis=0):
                rows = np.flatnonzero(few & (hulls == hull).all(1))
                together = hull[1] - hull[0] <= 4 * max(tuning.LCG_MOST_SHARED_VALUES, terms.shape[1])
                for part in [rows] if together else rows[:, None]:
                    values = out.values(terms[part].ravel())
                    require(out.count + len(values) * len(np.unique(terms[part])), MOST_BOOLEANS, "Booleans")
                    complete = len(values) <= terms.shape[1] and not excepting
                    values = values[values != spared] if excepting else values
                    post_all_different(out, terms[part], enforcement[part], values, complete)
            # As tasks of length 1, the terms get Hall intervals from edge finding.
            ones = np.full_like(terms, out.true - 1)
            present = out.equals(terms, spared) ^ out.flip if excepting else np.full_like(terms, out.true)
            if not few.all():
                self.resources.no_overlap(terms[~few], ones[~few], present[~few], enforcement[~few])
            if 2 < terms.shape[1] <= tuning.LCG_MOST_ORDERED_TASKS:
                self.resources.find_edges(
                    terms[few], terms[few] - 1, ones[few], present[few], enforcement[few]
                )

    def _circuits(self) -> None:
        out = self.assembly
        for terms, enforcement, (optional, *_) in self._alike(Kind.CIRCUIT):
            nodes = np.arange(size := terms.shape[1])
            require(out.count + terms.size * size, MOST_BOOLEANS, "Booleans")
            self._below(terms, size, enforcement)
            post_all_different(out, terms, enforcement, nodes, True)
            arcs = out.equals(terms[:, :, None], nodes)
            if not optional and size > 1:
                out.clauses(enforcement[:, None] ^ out.flip, arcs[:, nodes, nodes] ^ out.flip)
                arcs[:, nodes, nodes] = out.false
            out.scratch = max(out.scratch, CIRCUIT_SCRATCH * size)
            wakes = [terms, out.negated(terms), arcs[:, nodes, nodes] ^ out.flip]
            for kind in (SUBTOURS, CONNECTIVITY):
                out.post(kind, [np.full(len(terms), size), terms, arcs], [*wakes], enforcement)

    def _sequences(self) -> None:
        """Mayer-Eichberger's counter, as differences between running totals."""
        out = self.assembly
        for literals, enforcement, (most, window, total) in self._alike(Kind.AT_MOST_SEQ_CARD):
            count, size = literals.shape
            sums = out.variables(np.zeros((count, 1), np.int64), np.arange(size + 1))
            before, after, on = sums[:, :-1], sums[:, 1:], enforcement[:, None]
            out.edges(before, after, out.true)
            out.edges(after, before - 1, out.true)
            out.edges(before - 1, after, literals)
            out.edges(after, before, literals ^ out.flip)
            out.edges(sums[:, window:], sums[:, : max(size + 1 - window, 0)] - np.clip(most, -1, size), on)
            exactly = sums[:, -1] + np.clip(total, -1, size + 1)
            out.clauses(enforcement ^ out.flip, np.stack([exactly, out.negated(exactly)]))

    def _resources(self) -> None:
        for terms, enforcement, (setups, *_) in self._alike(Kind.NO_OVERLAP):
            times = None if setups < 0 else self.flat.setups[setups]
            self.resources.no_overlap(terms[:, ::3], terms[:, 1::3], terms[:, 2::3] + 1, enforcement, times)
        for terms, enforcement, _ in self._alike(Kind.CUMULATIVE):
            for row, literal in zip(terms, enforcement.tolist(), strict=True):
                self.stop.check()
                self.resources.cumulative(int(row[0]), row[1::3], row[2::3], row[3::3], literal)


def _exact_dot(left: Longs, right: Longs) -> int:
    """A cost times a value may pass 63 bits, where the model's constant makes up for it."""
    both = (left != 0) & (right != 0)
    return sum(a * b for a, b in zip(left[both].tolist(), right[both].tolist(), strict=True))


def _first_equal(things: Sequence[Sequence[Any]]) -> Longs:
    firsts: dict[tuple[Any, ...], int] = {}
    keys = (tuple((np.shape(part), np.asarray(part).tobytes()) for part in thing) for thing in things)
    return longs([firsts.setdefault(key, place) for place, key in enumerate(keys)])


def _largest(flat: FlatModel) -> int:
    offsets = [flat[kind].numbers for kind in Kind if kind is not Kind.LINEAR]
    numbers = (flat.lower, flat.upper, flat.atoms.value, *offsets, *flat.setups)
    return max(int(np.abs(each).max(initial=0)) for each in numbers)
