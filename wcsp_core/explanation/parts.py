"""A model as named parts that can be left out. What shares a name is one part."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from wcsp_core.arrays import HARD, Flags, Longs
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.network.tidy import select_clauses, select_rows


class Parts:
    """Parts are numbered from 0. `tables[i]` is the part that table `i` belongs to, and so on."""

    def __init__(self, model: Model) -> None:
        self.model, self.count = model, 0
        self._named: dict[str, int] = {}
        self._kinds: list[tuple[range, Sequence[str] | None, str]] = []
        self.tables = self._number(model.tables.names, len(model.tables), "function")
        self.clauses = self._number(model.clauses.names, len(model.clauses), "clause")
        self.rows = self._number(model.rows.names, len(model.rows), "row")
        self.constraints = self._number([part.name for part in model.constraints], len(model.constraints))
        self.penalties = self._number([part.name for part in model.penalties], len(model.penalties))

    def _number(self, names: Sequence[str] | None, size: int, kind: str = "") -> Longs:
        first, self.count = self.count, self.count + size
        self._kinds.append((range(first, self.count), names, kind))
        if not isinstance(names, list | tuple):  # names that are made on demand are numbered, and so distinct
            return np.arange(first, self.count)
        return np.array(
            [self._named.setdefault(name, part) for part, name in enumerate(names, first)], np.int64
        )

    def names(self, parts: Sequence[int]) -> list[str]:
        ordered, shown = sorted(parts), []
        for span, names, kind in self._kinds:
            own = ordered[bisect_left(ordered, span.start) : bisect_left(ordered, span.stop)]
            shown += [
                names[part - span.start] if names else f"{kind} {part - span.start + 1}" for part in own
            ]
        return shown

    def all(self) -> list[int]:
        return _distinct(self.tables, self.clauses, self.rows, self.constraints, self.penalties)

    def hard(self) -> list[int]:
        """Those that forbid something."""
        model = self.model
        return _distinct(
            self.tables[forbidding(model.tables)],
            self.clauses[model.clauses.weights == HARD],
            self.rows[model.rows.weights == HARD],
            self.constraints[np.array([part.weight == HARD for part in model.constraints], bool)],
        )

    def keeping(self, parts: Sequence[int]) -> Model:
        """The model without the other parts. Those that can cost less than nothing are taken to do so."""
        kept = np.zeros(self.count, bool)
        kept[np.array(parts, np.int64)] = True
        model, rest = self._select(kept), self._select(~kept)
        if model.top is None:
            return model
        gains = [Model(model.variables, penalties=[penalty]) for penalty in rest.penalties]
        if (rest.tables.costs < 0).any() or (rest.tables.defaults < 0).any():
            gains += [Model(model.variables, Tables.of([table])) for table in rest.tables]
        return replace(model, constant=model.constant + sum(min(0, cost_interval(gain)[0]) for gain in gains))

    def _select(self, kept: Flags) -> Model:
        model = self.model
        return replace(
            model,
            tables=_some_tables(model.tables, kept[self.tables]),
            clauses=select_clauses(model.clauses, kept[self.clauses]),
            rows=select_rows(model.rows, kept[self.rows]),
            constraints=list(compress(model.constraints, kept[self.constraints])),
            penalties=list(compress(model.penalties, kept[self.penalties])),
        )


def without_costs(model: Model) -> Model:
    """Only what the model forbids outright."""
    tables = model.tables
    tables = replace(tables, costs=HARD * (tables.costs == HARD), defaults=HARD * (tables.defaults == HARD))
    return Model(
        model.variables,
        _some_tables(tables, forbidding(tables)),
        select_clauses(model.clauses, model.clauses.weights == HARD),
        select_rows(model.rows, model.rows.weights == HARD),
        [constraint for constraint in model.constraints if constraint.weight == HARD],
    )


def forbidding(tables: Tables) -> Flags:
    before = np.concatenate(([0], np.cumsum(tables.costs == HARD)))
    listed: Flags = before[tables.cost_starts + tables.counts] > before[tables.cost_starts]
    unlisted: Flags = (tables.defaults == HARD) & ~tables.dense
    return listed | unlisted


def _some_tables(tables: Tables, chosen: Flags) -> Tables:
    counts, starts = tables.counts[chosen], tables.cost_starts[chosen]
    return Tables(
        tables.scopes.select(chosen),
        counts,
        starts,
        tables.tuple_starts[chosen],
        tables.defaults[chosen],
        tables.costs,
        tables.tuples,
    )


def _distinct(*parts: Longs) -> list[int]:
    distinct: list[int] = np.flatnonzero(np.bincount(np.concatenate(parts))).tolist()
    return distinct
