"""A large definition, whose items are expanded where they are used, and so in bulk within a long loop."""

from contextlib import AbstractContextManager
from typing import Any

from wcsp_core.arrays import Longs
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.columns import Column, Split, has_variables, lifted
from wcsp_core.formats.language.expander import Expander, iterable, unpacked
from wcsp_core.formats.language.values import Array, Term, Value

_MOST_USES = 8
"""Of an item in one template. Beyond that it is better expanded once and shared."""


def deferred(node: syntax.Node, expander: Expander, place: AbstractContextManager[object]) -> Value:
    """The value of a definition. Errors in its items get the `place`."""
    first = value = _nested(node, expander, place, 1)
    while isinstance(first, _Comprehension) and len(first):
        first = first[0]
    return value if not isinstance(value, _Comprehension) or has_variables([first]) else expander.value(node)


def _loop_of(node: syntax.Node) -> syntax.Loop | None:
    match node:
        case syntax.Comprehension(clauses=[syntax.Loop() as loop]):
            return loop
    return None


def _nested(node: Any, expander: Expander, place: AbstractContextManager[object], outer: int) -> Value:
    return _Comprehension(node, expander, place, outer) if _loop_of(node) else expander.value(node)


class _Comprehension(Array):
    def __init__(
        self, node: Any, expander: Expander, place: AbstractContextManager[object], outer: int
    ) -> None:
        """It is one of `outer` such lists in the definition."""
        self._loop, self._item = node.clauses[0], node.item
        self._expander, self._place, self._bound = expander, place, dict(expander.bound)
        self._source = expander.read(self._loop.source, iterable)
        self._count = outer * len(self._source)
        super().__init__(0, [range(len(self._source))], Term(0, 0, 0))

    def at(self, position: int | Longs) -> Any:
        expander, loop = self._expander, self._loop
        which = position if isinstance(position, int) else Column(position)
        varies = any(isinstance(each, Column) for each in (*self._bound.values(), which))
        if varies and not _loop_of(self._item) and expander.rounds > _MOST_USES * self._count:
            raise Split
        with expander.restored(), self._place:
            expander.repeats, expander.vocabulary.lenient = 1, False
            source = self._source
            item = (
                source.at(position)
                if varies and isinstance(source, Array)
                else lifted(source.__getitem__, which)
            )
            expander.bound = self._bound | dict(
                zip(loop.names, unpacked(loop, item) if loop.names[1:] else [item], strict=True)
            )
            return _nested(self._item, expander, self._place, self._count)
