"""Finds the all-different constraints that a model states pair by pair.

Resolution cannot count pigeons, but the encoding of an all-different does.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.encodings.structure import conjuncts
from wcsp_core.model.expressions import Call, Constraint, Op, Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table
from wcsp_core.running.stop import Stop

_SMALLEST = 6
_MOST_SPARE_VALUES = 4
_MOST_TABLES, _MOST_WORK = 50_000, 2_000_000


def with_cliques(model: Model, stop: Stop) -> Model:
    """The same problem, with an implied all-different for each clique found in the graph of `!=`."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    stated = list(_unequal_by_expression(model))
    for x, y in (*stated, *_unequal_by_table(model, stated, stop)):
        if x != y:
            neighbours[x].add(y)
            neighbours[y].add(x)
    implied = [
        Constraint("implied all-different", Call(Op.ALL_DIFFERENT, tuple(map(Var, clique))))
        for clique in _cliques(neighbours)
    ]
    return replace(model, constraints=[*model.constraints, *implied]) if implied else model


def _unequal_by_expression(model: Model) -> Iterator[tuple[int, int]]:
    for expr, holds in conjuncts(part.expr for part in model.constraints if part.weight == HARD):
        if isinstance(expr, Call) and expr.op is Op.EQ and not holds:
            x, y = expr.args
            if isinstance(x, Var) and isinstance(y, Var):
                yield x.index, y.index


def _unequal_by_table(model: Model, stated: list[tuple[int, int]], stop: Stop) -> Iterator[tuple[int, int]]:
    """Only among variables with enough neighbours to use up their values."""
    tables, variables = model.tables, model.variables
    binary = np.flatnonzero(tables.scopes.lengths == 2)
    pairs = tables.scopes.select(binary).items.reshape(-1, 2)
    degrees = np.bincount(np.append(pairs, np.array(stated, np.int32)), minlength=len(variables))
    crowded = (variables.sizes > 2) & (
        degrees >= np.maximum(variables.sizes - _MOST_SPARE_VALUES, _SMALLEST - 1)
    )
    chosen = np.flatnonzero(crowded[pairs].all(axis=1))[:_MOST_TABLES]
    if not len(chosen) or not ((tables.defaults == HARD).any() or (tables.costs == HARD).any()):
        return
    known: dict[object, bool] = {}
    for index, (x, y) in zip(binary[chosen].tolist(), pairs[chosen].tolist(), strict=True):
        left, right = variables.domain(x).numbers, variables.domain(y).numbers
        domains = [each if isinstance(each, range) else id(each) for each in (left, right)]
        key = (tables.cost_starts[index], tables.counts[index], tables.defaults[index], *domains)
        if key not in known:
            stop.check()
            known[key] = _forbids_equal(tables[index], np.array(left), np.array(right))
        if known[key]:
            yield x, y


def _forbids_equal(table: Table, left: Longs, right: Longs) -> bool:
    _, rows, columns = np.intersect1d(left, right, assume_unique=True, return_indices=True)
    if table.tuples is None:
        return bool((table.costs[rows * len(right) + columns] == HARD).all())
    listed = table.costs[left[table.tuples[:, 0]] == right[table.tuples[:, 1]]]
    return bool((listed == HARD).all()) and (table.default == HARD or len(listed) == len(rows))


def _cliques(neighbours: dict[int, set[int]]) -> Iterator[list[int]]:
    """Greedy. Each grows from an edge that no earlier one covers, by the neighbours of highest degree."""
    order = sorted(neighbours, key=lambda x: (-len(neighbours[x]), x))
    rank = {x: place for place, x in enumerate(order)}
    uncovered = {x: set(others) for x, others in neighbours.items()}
    work = 0
    for seed in order:
        while len(uncovered[seed]) >= _SMALLEST - 1 and work < _MOST_WORK:
            clique, candidates = [seed], neighbours[seed]
            while candidates:
                work += len(candidates)
                clique.append(min(candidates & uncovered[seed] or candidates, key=rank.__getitem__))
                candidates = candidates & neighbours[clique[-1]]
            for x in clique:
                uncovered[x].difference_update(clique)
            if len(clique) >= _SMALLEST:
                yield clique
