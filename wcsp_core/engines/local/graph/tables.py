"""Relations and automata, as tables for nodes to look in."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import ONE, Form, GraphBuilder, fixed, scaled
from wcsp_core.errors import UnsupportedError
from wcsp_core.flat.model import ANY, Automaton, FlatModel

Box = tuple[tuple[int, int], ...]
"""The bounds of some columns."""
_LARGEST_DENSE_TABLE = 1 << 22
_MOST_DENSE_ENTRIES = 1 << 24
_MOST_ENTRIES_PER_TUPLE = 2048
_MOST_TRANSITIONS = 1 << 21
_WIDEST_ALPHABET = 1024


class Tabulator:
    """Constraints that share a relation or an automaton share its table."""

    def __init__(self, flat: FlatModel, builder: GraphBuilder) -> None:
        self.flat, self.builder = flat, builder
        self._room = _MOST_DENSE_ENTRIES
        self._dense = cache(self._dense_tables)
        self._listed = cache(self._tuple_table)
        self._automaton = cache(self._automaton_table)

    def misfit(self, relation: int, forms: Sequence[Form], box: Box) -> Form:
        """0 exactly if the forms fit the relation, provided that they lie in the box."""
        tuples, allowed = self.flat.relations[relation]
        if not len(tuples) or not forms:
            return fixed(int(allowed != bool(len(tuples))))
        if tables := self._dense(relation, box, None, None):
            return self._looked_up(tables[0], forms, box)
        distance = self._scan(nodes.TUPLES, relation, None, forms, 0, len(forms))
        return distance if allowed else self.builder.equals(distance, 0)

    def function(self, relation: int, column: int, forms: Sequence[Form], box: Box) -> tuple[Form, Form]:
        """The column that the others decide, and their misfit. The box has that column too."""
        others, inner = [*forms[:column], *forms[column + 1 :]], box[:column] + box[column + 1 :]
        if tables := self._dense(relation, inner, column, box[column]):
            return self._looked_up(tables[1], others, inner), self._misfit_in_domain(tables[0], others, inner)
        result = self._scan(
            nodes.RESULT, relation, column, others, *self._listed(nodes.RESULT, relation, column)[1]
        )
        return result, self._scan(nodes.TUPLES, relation, column, others, 0, len(others))

    def faults(self, automaton: int, forms: Sequence[Form]) -> Form:
        builder = self.builder
        if not forms or (made := self._automaton(automaton)) is None:
            return fixed(0) if not forms and self.flat.automata[automaton].accepting[0] else ONE
        table, symbols = made
        low, high = symbols[0], symbols[-1]
        if high - low >= len(symbols):
            forms = [
                builder.total(
                    scaled(builder.equals(form, each), rank) for rank, each in enumerate(symbols, 1)
                )
                for form in forms
            ]
            low, high = 1, len(symbols)
        return builder.node(nodes.REGULAR, forms, 0, 2 * len(forms) + 1, low=low, high=high, table=table)

    def _scan(
        self, op: int, relation: int, column: int | None, forms: Sequence[Form], least: int, most: int
    ) -> Form:
        count, table = len(self.flat.relations[relation].tuples), self._listed(op, relation, column)[0]
        return self.builder.node(op, forms, least, most, high=count, table=table)

    def _tuple_table(self, op: int, relation: int, column: int | None) -> tuple[int, tuple[int, int]]:
        """With that column left out, or for a RESULT last. And the bounds of the last column."""
        tuples = self.flat.relations[relation].tuples
        order = [each for each in range(tuples.shape[1]) if each != column] + [column] * (op == nodes.RESULT)
        tuples = tuples[:, np.array(order)]
        return self.builder.table(tuples), (int(tuples[:, -1].min()), int(tuples[:, -1].max()))

    def _looked_up(self, table: int, forms: Sequence[Form], box: Box) -> Form:
        terms, stride = [], 1
        for form, (low, high) in zip(reversed(forms), reversed(box), strict=True):
            terms.append(scaled(form, stride, -low * stride))
            stride *= high - low + 1
        return self.builder.lookup(terms[::-1], table)

    def _misfit_in_domain(self, table: int, forms: Sequence[Form], box: Box) -> Form:
        """A table often lacks just the values that its one variable lacks."""
        if len(forms) == 1 and (listed := self.builder.domains.get(forms[0][0])) is not None:
            entries = self.builder.tables[table]
            if not entries.take(listed * forms[0][1] + forms[0][2] - box[0][0], mode="clip").any():
                return fixed(0)
        return self._looked_up(table, forms, box)

    def _dense_tables(
        self, relation: int, box: Box, column: int | None, bounds: tuple[int, int] | None
    ) -> list[int]:
        """The misfits over the box, and with a column its values. None of them if that is too much."""
        tuples, allowed = self.flat.relations[relation]
        shape = [high - low + 1 for low, high in box]
        if math.prod(shape) > min(_LARGEST_DENSE_TABLE, self._room, _MOST_ENTRIES_PER_TUPLE * len(tuples)):
            return []
        self._room -= math.prod(shape)
        results = np.zeros(len(tuples), np.int64)
        if column is not None:
            tuples, results = np.delete(tuples, column, axis=1), tuples[:, column]
        low, high = np.array(box, np.int64).T
        open_ = tuples == ANY
        inside = (open_ | (tuples >= low) & (tuples <= high)).all(axis=1)
        places, open_, results = tuples[inside] - low, open_[inside], results[inside]
        listed = np.zeros(shape, bool)
        values = np.full(shape, bounds[0] if bounds else 0, np.int64)
        plain = ~open_.any(axis=1)
        listed[tuple(places[plain].T)], values[tuple(places[plain].T)] = True, results[plain]
        for row, wild, result in zip(places[~plain].tolist(), open_[~plain], results[~plain], strict=True):
            cells = tuple(slice(None) if any_ else place for place, any_ in zip(row, wild, strict=True))
            listed[cells], values[cells] = True, result
        if bounds:
            values[~listed] = values[listed].max(initial=bounds[0])
        return [self.builder.table(table) for table in ([listed != allowed, values][: 2 if bounds else 1])]

    def _automaton_table(self, number: int) -> tuple[int, Sequence[int]] | None:
        """See `Graph.transition`. None if it accepts no word with a symbol in it."""
        automaton = self.flat.automata[number]
        moves = _useful(automaton)
        symbols: Sequence[int] = sorted({symbol for leaving in moves.values() for symbol in leaving})
        if 0 not in moves:
            return None
        if symbols[-1] - symbols[0] < _WIDEST_ALPHABET:
            symbols = range(symbols[0], symbols[-1] + 1)
        subsets = [frozenset({0})]
        numbers, rows = {subsets[0]: 0}, []
        for subset in subsets:
            row = []
            for symbol in symbols:
                reached = frozenset().union(*(moves.get(state, {}).get(symbol, ()) for state in subset))
                if reached and numbers.setdefault(reached, len(subsets)) == len(subsets):
                    subsets.append(reached)
                row.append(2 * numbers[reached] if reached else -1)
            rows.append([*row, -1, int(not automaton.accepting[list(subset)].any())])
            if len(subsets) * len(symbols) > _MOST_TRANSITIONS:
                raise UnsupportedError("an automaton is too large once it is made deterministic")
        table = np.array(rows, np.int64)
        # After a fault it goes on as if the word began here, or else as if the symbol were not there.
        restart = np.where(table[0] >= 0, table[0], 2 * np.arange(len(table))[:, None])
        return self.builder.table(np.where(table >= 0, table, restart + 1)), symbols


def _useful(automaton: Automaton) -> dict[int, dict[int, set[int]]]:
    """The next states by state and symbol, of those from which a word can still be accepted."""
    transitions, alive = automaton.transitions, automaton.accepting.copy()
    while not alive[sources := transitions[alive[transitions[:, 2]], 0]].all():
        alive[sources] = True
    moves: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    for state, symbol, following in transitions[alive[transitions[:, 2]]].tolist():
        moves[state][symbol].add(following)
    return moves


def deciding_columns(tuples: Longs) -> list[int]:
    """The columns of allowed tuples whose value the other columns decide."""
    count, width = tuples.shape
    if width < 2 or not count:
        return []
    open_ = tuples == ANY
    if open_.any():
        return [width - 1] if not open_[:, -1].any() and _agree(tuples, open_) else []
    mixed = tuples * np.random.default_rng(0).integers(1, 2**62, width)
    mixed ^= mixed >> 29
    hashes = mixed.sum(axis=1)
    whole = len(np.unique(hashes))
    return [column for column in range(width) if len(np.unique(hashes - mixed[:, column])) == whole]


def _agree(tuples: Longs, open_: np.ndarray) -> bool:
    """Whether tuples that can match together have the same last column."""
    if open_.any(axis=1).sum() * tuples.size > _MOST_DENSE_ENTRIES:
        return False
    for row, wild in zip(tuples[open_.any(axis=1)], open_[open_.any(axis=1)], strict=True):
        together = (open_ | wild | (tuples == row))[:, :-1].all(axis=1)
        if (tuples[together, -1] != row[-1]).any():
            return False
    plain = tuples[~open_.any(axis=1)]
    return len(np.unique(plain[:, :-1], axis=0)) == len(np.unique(plain, axis=0))
