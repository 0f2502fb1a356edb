"""States a flat model as cost tables over the Model's own variables, where those tables stay small.

Constraints that share an auxiliary variable become one table. If that would be too large, their Booleans stay
as extra variables. A clause or a row over Booleans stays what it is.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from wcsp_core.arrays import HARD, Longs, Ragged
from wcsp_core.encodings.joins import JOINABLE, Atom, Constraint, Join
from wcsp_core.encodings.linear import counting, unconditional
from wcsp_core.errors import LimitError
from wcsp_core.flat.builder import too_costly
from wcsp_core.flat.decompositions import decomposed
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.model import Constraints, FlatModel, Kind
from wcsp_core.limits import MOST_TABLE_ENTRIES, MOST_TABULATED_ENTRIES, require
from wcsp_core.model.boolean import Rows
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.variables import Variables
from wcsp_core.network.tidy import join_rows
from wcsp_core.running.stop import Stop, checked

_MOST_TERMS, _MOST_TERMS_TAKEN_APART = 400_000, 60
_MOST_WORK = 400_000_000
"""In operations on one entry."""
_WORK_A_SECOND, _ENTRIES_A_SECOND = 2e8, 5e6
_ROWS = Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.LINEAR


class Tabulation:
    """Making one computes no table. It raises LimitError if they would be too large."""

    def __init__(self, model: Model, flat: FlatModel, stop: Stop) -> None:
        """`flat` is the model's, before presolve."""
        others = [kind for kind in Kind if kind not in JOINABLE]
        if sum(len(flat[kind].numbers) for kind in others) > _MOST_TERMS_TAKEN_APART:
            raise LimitError("a global constraint is too large for a table")
        if len(model.tables) or len(model.clauses) or len(model.rows):
            expressions = Model(model.variables, constraints=model.constraints, penalties=model.penalties)
            flat = flatten(replace(expressions, constant=model.constant), stop)
        flat = decomposed(flat, others, stop)
        if np.abs(flat.costs) @ np.maximum(-flat.lower, flat.upper).astype(np.float64) >= 2.0**63:
            raise too_costly()
        self._model, self._flat, self._stop, atoms = model, flat, stop, flat.atoms
        self._entries, self._work = int(model.variables.sizes.sum()), 0
        require(self._entries, MOST_TABULATED_ENTRIES, "table entries")
        pairs = (flat[Kind.ALL_DIFFERENT].arguments.lengths ** 2).sum()
        require(sum(len(flat[kind].numbers) for kind in Kind) + len(atoms) + pairs, _MOST_TERMS, "terms")
        self._varies: list[bool] = (flat.lower < flat.upper).tolist()
        self._is_flag: list[bool] = ((flat.lower == 0) & (flat.upper == 1)).tolist()
        self._own = np.flatnonzero(flat.originals)
        """The model's variables that are not fixed."""
        sizes = model.variables.sizes[self._own].tolist()
        self._sizes = dict(zip(flat.originals[self._own].tolist(), sizes, strict=True))
        """Of the flat variables that are in the network, in its order."""
        self._atoms: dict[int, Atom] = {}
        self._charged: dict[int, list[int]] = {}
        """Each variable's atoms that have a cost or are fixed."""
        fields = atoms.literal >> 1, atoms.variable, atoms.value, atoms.is_bound, atoms.literal & 1
        for own, *meaning in zip(*(each.tolist() for each in fields), strict=True):
            self._atoms[own] = Atom(*meaning)
            if flat.costs[own] or not self._varies[own]:
                self._charged.setdefault(meaning[0], []).append(own)
        self._groups: list[tuple[list[int], list[Constraint]]] = []
        self._rows: dict[Kind, list[int]] = {kind: [] for kind in _ROWS}
        for group in self._connected(self._constraints()):
            if too_large := self._space(self._scope(group)) > MOST_TABLE_ENTRIES:
                flags = (x for each in group for x in each.variables if self._is_flag[x])
                self._sizes.update((x, 2) for x in flags if x not in self._sizes)
            for part in self._connected(group) if too_large else [group]:
                self._plan(part)

    @property
    def seconds(self) -> float:
        """Nominal ones, to compute the tables and make them ready for search."""
        return self._work / _WORK_A_SECOND + self._entries / _ENTRIES_A_SECOND

    def _constraints(self) -> Iterator[Constraint]:
        for kind in sorted(JOINABLE):
            group = self._flat[kind]
            fields = zip(group.enforcement.tolist(), group.first.tolist(), group.second.tolist(), strict=True)
            for index, (enforcement, first, second) in checked(enumerate(fields), self._stop.check):
                whole = group.terms(index)
                for terms in combinations(whole, 2) if kind is Kind.ALL_DIFFERENT else [whole]:
                    named = [enforcement >> 1, *(signed >> 1 for signed, _ in terms)]
                    bases = (self._atoms[x].variable if x in self._atoms else x for x in named)
                    variables = [x for x in dict.fromkeys(bases) if self._varies[x]]
                    is_row = kind in _ROWS and self._atoms.keys().isdisjoint(named)
                    is_row = is_row and all(
                        self._is_flag[x] and self._sizes.get(x, 2) == 2 for x in variables
                    )
                    made = Constraint(
                        kind, terms, enforcement, first, second, variables, index if is_row else None
                    )
                    if not is_row:
                        require(self._space(self._scope([made])), MOST_TABLE_ENTRIES, "entries in one table")
                    yield made

    def _connected(self, constraints: Iterable[Constraint]) -> list[list[Constraint]]:
        """By the variables that are not in the network."""
        groups: list[list[Constraint]] = []
        homes: dict[int, list[Constraint]] = {}
        for constraint in constraints:
            groups.append(home := [constraint])
            for x in (x for x in constraint.variables if x not in self._sizes):
                if (other := homes.setdefault(x, home)) is not home:
                    other, home = sorted((other, home), key=len)
                    homes.update((y, home) for each in other for y in each.variables if homes.get(y) is other)
                    home += other
                    other.clear()
        return [group for group in groups if group]

    def _scope(self, group: list[Constraint]) -> list[int]:
        return list(dict.fromkeys(x for each in group for x in each.variables if x in self._sizes))

    def _space(self, scope: list[int]) -> int:
        return math.prod(self._sizes[x] for x in scope[:64])

    def _plan(self, group: list[Constraint]) -> None:
        scope, (first, *others) = self._scope(group), group
        if first.row is not None and not others and len(first.variables) == len(scope) > 2:
            return self._rows[first.kind].append(first.row)
        require(space := self._space(scope), MOST_TABLE_ENTRIES, "entries in one table")
        self._entries += space
        self._work += sum(len(each.terms) for each in group) * (space + 300 * len(group))
        require(self._entries, MOST_TABULATED_ENTRIES, "table entries")
        require(self._work, _MOST_WORK, "steps for its tables")
        self._groups.append((scope, group))

    def model(self) -> Model:
        """The same costs without expressions. Any extra variables follow the model's."""
        flat, model, values = self._flat, self._model, self._values()
        places = np.zeros(len(flat), np.int32)
        sizes = np.append(model.variables.sizes, np.full(len(self._sizes) - len(self._own), 2, np.int32))
        places[list(self._sizes)] = np.append(self._own, np.arange(len(model.variables), len(sizes)))
        tables = [
            Table(places[[x]], self._unary(x, own)) for x, own in checked(values.items(), self._stop.check)
        ]
        fixed, zero = flat.restore(flat.lower), np.zeros(1, np.int64)
        tables += [
            Table(x, zero, fixed[None, x], HARD) for x in np.argwhere(flat.originals == 0).astype(np.int32)
        ]
        used = {x for _, group in self._groups for each in group for x in each.variables}
        for x in {*np.flatnonzero(flat.costs).tolist(), *self._charged}.difference(values, self._atoms, used):
            own = flat.values(x) if x in self._charged else np.array([flat.lower[x], flat.upper[x]])
            tables.append(Table(places[:0], self._unary(x, own).min(keepdims=True)))
        join, known = Join(flat, self._atoms, self._unary), dict[Hashable, Longs]()
        for scope, group in checked(self._groups, self._stop.check):
            if (key := self._shape(scope, group, values)) not in known:
                self._stop.check()
                known[key] = join.costs({x: values[x] for x in scope}, group)
            tables.append(Table(places[scope], known[key]))
        parts = [
            (flat[kind] if kind is Kind.LINEAR else counting(flat, kind)).select(np.array(chosen, np.int64))
            for kind, chosen in self._rows.items()
        ]
        rows = unconditional(flat, Constraints.join(parts))
        literals = Ragged(rows.arguments.starts, places[rows.arguments.items >> 1] + 1)
        return replace(
            model,
            variables=Variables(sizes),
            tables=model.tables.joined(
                Tables.of([table for table in tables if table.default or table.costs.any()])
            ),
            rows=join_rows(
                model.rows, Rows(literals, rows.numbers, rows.first, rows.second, np.full(len(rows), HARD))
            ),
            constraints=(),
            penalties=(),
            constant=flat.constant,
        )

    def _values(self) -> dict[int, Longs]:
        """What each index stands for: the model's own number, or else the index itself."""
        variables, values = self._model.variables, {x: np.arange(size) for x, size in self._sizes.items()}
        originals, lasts = self._flat.reduce(variables.sizes - 1)
        firsts = self._flat.reduce(np.zeros_like(variables.sizes))[1]
        for at in np.flatnonzero((firsts != 0) | (lasts != variables.sizes[self._own] - 1)).tolist():
            values[int(originals[at])] = np.array(variables.domain(self._own[at]).numbers)
        return values

    def _unary(self, x: int, values: Longs) -> Longs:
        flat = self._flat
        costs, possible = flat.costs[x] * values, (flat.lower[x] <= values) & (values <= flat.upper[x])
        if x in flat.holes:
            possible &= np.isin(values, flat.holes[x])
        for own in self._charged.get(x, ()):
            costs += flat.costs[own] * (truths := self._atoms[own].of(values))
            possible &= (flat.lower[own] <= truths) & (truths <= flat.upper[own])
        return np.where(possible, costs, HARD)

    def _shape(self, scope: list[int], group: list[Constraint], values: dict[int, Longs]) -> Hashable:
        """Equal for groups that differ only in the numbers of their variables."""
        flat, local = self._flat, {x: at for at, x in enumerate(scope)}

        def name(signed: int) -> Hashable:
            atom = self._atoms.get(signed >> 1)
            return (
                local.setdefault(atom.variable if atom else signed >> 1, len(local)),
                signed & 1,
                atom and atom[1:],
            )

        shape: list[Hashable] = [values[x].tobytes() for x in scope]
        for kind, terms, enforcement, first, second, *_ in group:
            shape.append(
                (kind, name(enforcement), first, second, *((name(x), number) for x, number in terms))
            )
        for x in local:
            peculiar = x not in values and (x in self._charged or x in flat.holes)
            shape.append((flat.lower[x], flat.upper[x], x not in values and flat.costs[x], peculiar and x))
        return tuple(shape)
