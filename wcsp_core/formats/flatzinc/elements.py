"""Items of arrays.

MiniZinc turns `a[i, j]` into `a[n * i + j]`. A sum passes on only bounds, so the index becomes a table over
its coordinates again.
"""

from itertools import product
from math import prod
from operator import mul
from typing import Any, NamedTuple

from wcsp_core.formats.flatzinc.context import Context
from wcsp_core.model.expressions import Call, Expr, Lookup, Op
from wcsp_core.model.terms import minus

_MOST_CELLS = 2**17
_MOST_CELLS_OF_VARIABLES = 2**10


class _Grid(NamedTuple):
    """The index is `offset` plus the sum of factor times coordinate."""

    factors: tuple[int, ...]
    offset: int
    axes: tuple[range, ...]

    def places(self, count: int) -> dict[Any, int]:
        """From 0, for the coordinates that lie within an array of so many items."""
        places = ((cell, sum(map(mul, self.factors, cell), self.offset - 1)) for cell in product(*self.axes))
        return {cell: place for cell, place in places if 0 <= place < count}


def element(context: Context, index: Expr, items: list[Expr]) -> Expr:
    context.confine(index, 1, len(items))
    place = minus(index, 1)
    if found := _coordinates(context, index, min(2 * len(items), _MOST_CELLS_OF_VARIABLES)):
        terms, grid = found
        place = Call(
            Op.LOOKUP, terms, context.shared((grid, len(items)), lambda: _total(grid.places(len(items))))
        )
    return Call(Op.ELEMENT, (place, *items))


def constant_element(context: Context, index: Expr, items: list[int]) -> Expr:
    context.confine(index, 1, len(items))
    plain = (index,), _Grid((1,), 0, (range(1, len(items) + 1),))
    terms, grid = _coordinates(context, index, min(2 * len(items), _MOST_CELLS)) or plain

    def build() -> Lookup:
        return _total({cell: items[place] for cell, place in grid.places(len(items)).items()})

    return Call(Op.LOOKUP, terms, context.shared((grid, id(items)), build))


def _total(entries: dict[Any, int]) -> Lookup:
    """The guard rules the other cells out, so they take a result that widens no range."""
    return Lookup(entries, next(iter(entries.values()), 0))


def _coordinates(context: Context, index: Expr, most: int) -> tuple[tuple[Expr, ...], _Grid] | None:
    index = context.definitions.get(index, index)
    if not isinstance(index, Call) or index.op is not Op.SUM:
        return None
    pairs = list(zip(index.data, index.args, strict=True))
    open_pairs = [(factor, term) for factor, term in pairs if not isinstance(term, int)]
    if len(open_pairs) < 2:
        return None
    factors, terms = zip(*open_pairs, strict=True)
    bounds = list(map(context.bounds, terms))
    if prod(high - low + 1 for low, high in bounds) > most:
        return None
    offset = sum(factor * term for factor, term in pairs if isinstance(term, int))
    return terms, _Grid(factors, offset, tuple(range(low, high + 1) for low, high in bounds))
