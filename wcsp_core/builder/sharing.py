"""Makes trees of what Python built. What is used twice, or nests deeply, becomes a definition."""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import count
from typing import Any

from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.syntax import Node, children_of, with_children

_DEEPEST = 30
_SMALL = 10
"""What has no more nodes than this is easier to read where it is used."""
_CHAINS = (syntax.Sum, syntax.Chain, syntax.Junction)
_LEAVES = (syntax.Variable, syntax.Name)


class Sharing:
    def __init__(self, roots: Sequence[Node], taken: Container[str]) -> None:
        self.definitions: dict[str, Node] = {}
        self.data: dict[str, Any] = {}
        """Objects, which expressions cannot spell."""
        self.size = 0
        """About how many nodes there are."""
        self._fresh = (name for number in count(1) if (name := f"_{number}") not in taken)
        self._uses = Counter(map(id, roots))
        self._made: dict[int, tuple[Node, int, int]] = {}
        """The tree for a node, with its depth and its size."""
        for node, inner in self._children_first(roots):
            self._make(node, inner)

    def tree(self, node: Node) -> Node:
        return self._made[id(node)][0] if id(node) in self._made else node

    def _children_first(self, roots: Sequence[Node]) -> list[tuple[Node, bool]]:
        """Each with whether it has children that are more than simple."""
        order, seen = [], set[int]()
        stack: list[tuple[Node, bool | None]] = [(root, None) for root in reversed(roots)]
        while stack:
            node, inner = stack.pop()
            if inner is not None:
                order.append((node, inner))
            elif id(node) not in seen:
                seen.add(id(node))
                children = [
                    each for each in children_of(node) if type(each) not in _LEAVES and not _is_simple(each)
                ]
                self._uses.update(map(id, children))
                stack += [(node, bool(children)), *((child, None) for child in reversed(children))]
        return order

    def _make(self, node: Node, inner: bool) -> None:
        children = children_of(node)
        tree, depth, size = node, 1, 1 + len(children)
        self.size += 3 * size
        if isinstance(node, syntax.Literal) and isinstance(node.value, dict):
            self.data[name := next(self._fresh)] = node.value
            tree = syntax.Name(None, None, name)
        elif inner:
            made = [self._made.get(id(child)) or (child, 0, 0) for child in children]
            if type(node) in _CHAINS or any(
                own is not child for (own, _, _), child in zip(made, children, strict=True)
            ):
                tree = with_children(node, [each for each, _, _ in made])
            size += sum(each for _, _, each in made)
            depths = [each + 1 for _, each, _ in made]
            if self._uses[id(children[0])] == 1 and _extends(tree, made[0][0], made[0][0] is not children[0]):
                depths[0] -= 1
            depth = max(depths)
        if depth >= _DEEPEST or (self._uses[id(node)] > 1 and size > _SMALL):
            self.definitions[name := next(self._fresh)] = tree
            tree, depth, size = syntax.Name(None, None, name), 0, 1
        self._made[id(node)] = tree, depth, size


def _is_simple(node: Any) -> bool:
    """A leaf, or a comparison of leaves, as most nodes are."""
    if type(node) is syntax.Comparison:
        return type(node.operands[0]) is syntax.Variable and _is_leaf(node.operands[1])
    return _is_leaf(node)


def _is_leaf(node: Any) -> bool:
    return type(node) in _LEAVES or (type(node) is syntax.Literal and type(node.value) is not dict)


def _extends(tree: Any, first: Any, is_copy: bool) -> bool:
    """Makes `(a + b) + c` one sum, and likewise for products, `and` and `or`. A copy gives up its lists."""
    if type(tree) is not type(first):
        return False

    def joined(own: Any, more: Sequence[Any]) -> list[Any]:
        items: list[Any] = own if is_copy and type(own) is list else list(own)
        items += more
        return items

    if type(tree) is syntax.Sum and len(tree.terms) > 1:
        tree.signs, tree.terms = joined(first.signs, tree.signs[1:]), joined(first.terms, tree.terms[1:])
    elif type(tree) is syntax.Junction and tree.conjunctive == first.conjunctive:
        tree.operands = joined(first.operands, tree.operands[1:])
    elif type(tree) is syntax.Chain and "**" not in (tree.operators[0], first.operators[0]):
        tree.operators, tree.operands = (
            joined(first.operators, tree.operators),
            joined(first.operands, tree.operands[1:]),
        )
    else:
        return False
    return True
