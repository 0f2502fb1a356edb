"""Words as paths through a layered graph: an unfolded automaton, or a table's decision diagram."""

from collections.abc import Callable, Sequence

from wcsp_core.encodings.circuit import FALSE, TRUE, Circuit
from wcsp_core.encodings.expressions.integers import Integer

Key = tuple[int | None, ...]
"""None matches any value."""
Layer = list[tuple[int, int | None, int]]
"""The edges at one place of the word, as source, symbol and target. Each lies on a path to the end."""


class Letter:
    """One place of a word. If it is too wide for an Integer, it is only compared with given values."""

    def __init__(self, circuit: Circuit, equals: Callable[[int], int], integer: Integer | None) -> None:
        self._circuit, self.equals, self.integer = circuit, equals, integer

    def literals(self, symbols: Sequence[int | None]) -> list[int]:
        known = {symbol: TRUE if symbol is None else self.equals(symbol) for symbol in dict.fromkeys(symbols)}
        return [known[symbol] for symbol in symbols]

    def can_support(self, guard: int, count: int) -> bool:
        """With a guard, the clauses for values without a support must not outgrow the table."""
        return self.integer is not None and (guard == TRUE or len(self.integer) <= 4 * count + 8)

    def support(self, guard: int, symbols: Sequence[int | None], supports: Sequence[int]) -> None:
        """Under the guard, each value implies one of the supports of its symbol."""
        if self.integer is None or not self.can_support(guard, len(symbols)):
            return
        by_value = _grouped(symbols, supports)
        wildcard = self._circuit.any_of(by_value[None]) if None in by_value else FALSE
        for place, value in enumerate(self.integer.values):
            own = by_value.get(value, ())
            if TRUE not in own:
                self._circuit.add(-guard, -self.integer.equal_at(place), wildcard, *own)


def enforce_path(circuit: Circuit, guard: int, layers: Sequence[Layer], word: Sequence[Letter]) -> None:
    """The guard implies that the word labels a path. Unit propagation keeps that arc consistent."""
    nodes: dict[int | None, int] = {layers[0][0][0]: guard}
    for layer, letter in zip(layers, word, strict=True):
        sources, symbols, targets = zip(*layer, strict=True)
        edges = circuit.variables(len(layer))
        unused = [-edge for edge in edges]
        circuit.add_each(TRUE, unused, letter.literals(symbols))
        circuit.add_each(TRUE, unused, [nodes[source] for source in sources])
        letter.support(guard, symbols, edges)
        for source, leaving in _grouped(sources, edges).items():
            circuit.add(-nodes[source], *leaving)
        nodes = {}
        for target, entering in _grouped(targets, edges).items():
            nodes[target] = entering[0] if len(entering) == 1 else circuit.variables(1)[0]
            if len(entering) > 1:
                circuit.add(-nodes[target], *entering)
                circuit.add_each(TRUE, [-edge for edge in entering], [nodes[target]] * len(entering))


def diagram_of(circuit: Circuit, keys: Sequence[Key]) -> list[Layer]:
    """The reduced decision diagram of the keys: their trie, with equal subtrees merged."""
    layers: list[Layer] = []
    below = dict.fromkeys(keys, 0)
    for _ in keys[0]:
        circuit.spend(len(below))
        children: dict[Key, list[tuple[int | None, int]]] = {}
        for prefix, node in below.items():
            children.setdefault(prefix[:-1], []).append((prefix[-1], node))
        nodes: dict[frozenset[tuple[int | None, int]], int] = {}
        below, layer = {}, []
        for prefix, edges in children.items():
            fresh = len(nodes)
            below[prefix] = nodes.setdefault(frozenset(edges), fresh)
            if below[prefix] == fresh:
                layer += [(fresh, symbol, target) for symbol, target in edges]
        layers.append(layer)
    return layers[::-1]


def _grouped(keys: Sequence[int | None], literals: Sequence[int]) -> dict[int | None, list[int]]:
    groups: dict[int | None, list[int]] = {}
    for key, literal in zip(keys, literals, strict=True):
        groups.setdefault(key, []).append(literal)
    return groups
