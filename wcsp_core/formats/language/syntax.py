"""The syntax tree. Chains such as a long sum are one node, so its depth is the nesting that was written."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(slots=True)
class Node:
    line: int | None
    column: int | None


@dataclass(slots=True)
class Literal(Node):
    value: Any


@dataclass(slots=True)
class Name(Node):
    name: str


@dataclass(slots=True)
class Variable(Node):
    """As the builder mentions one: by its `name` in results, which an expression writes as `text`."""

    name: str
    text: str


@dataclass(slots=True)
class Items(Node):
    items: Sequence[Node]


@dataclass(slots=True)
class Slice(Node):
    start: Node | None
    stop: Node | None
    step: Node | None
    within: Sequence[Node] = ()
    """What is taken of each item, as in `x[:, 3]`."""


@dataclass(slots=True)
class Index(Node):
    """Both `array[i][j]` and `array[i, j]`."""

    array: Node
    indices: Sequence[Node]


@dataclass(slots=True)
class Application(Node):
    function: str
    args: Sequence[Node]
    keywords: Sequence[tuple[str, Node]] = ()


@dataclass(slots=True)
class Sum(Node):
    signs: Sequence[int]
    terms: Sequence[Node]


@dataclass(slots=True)
class Chain(Node):
    """Binary operators, applied from the left."""

    operators: Sequence[str]
    operands: Sequence[Node]


@dataclass(slots=True)
class Comparison(Chain):
    """`a < b <= c`."""


@dataclass(slots=True)
class Junction(Node):
    """`and` if `conjunctive`, else `or`. As in Python, nothing after a constant that decides it is read."""

    conjunctive: bool
    operands: Sequence[Node]


@dataclass(slots=True)
class Implication(Node):
    premise: Node
    consequence: Node


@dataclass(slots=True)
class Not(Node):
    operand: Node


@dataclass(slots=True)
class Conditional(Node):
    """The result of the first (condition, result) whose condition holds."""

    cases: Sequence[tuple[Node, Node]]
    otherwise: Node


@dataclass(slots=True)
class Loop(Node):
    """`for names in source`."""

    names: Sequence[str]
    source: Node


@dataclass(slots=True)
class Comprehension(Node):
    item: Node
    clauses: Sequence[Node]
    """Loops, and conditions that filter them."""


def children_of(node: Node) -> Sequence[Node]:
    match node:
        case Chain(operands=nodes) | Sum(terms=nodes) | Items(items=nodes) | Junction(operands=nodes):
            return nodes
        case Application(args=nodes, keywords=[]):
            return nodes
        case Literal() | Variable() | Name():
            return ()
    return list(_nodes_in(_fields(node)))


def _fields(node: Any) -> list[Any]:
    return [getattr(node, name) for name in node.__match_args__]


def _nodes_in(parts: Sequence[Any]) -> Iterator[Node]:
    for part in parts:
        if isinstance(part, Node):
            yield part
        elif isinstance(part, list | tuple):
            yield from _nodes_in(part)


def with_children(node: Node, children: Sequence[Node]) -> Node:
    """A copy with these in place of its own."""
    supply = iter(children)

    def filled(part: Any) -> Any:
        return (
            next(supply)
            if isinstance(part, Node)
            else list(map(filled, part))
            if isinstance(part, list | tuple)
            else part
        )

    return type(node)(*map(filled, _fields(node)))


def names_in(node: Node) -> set[str]:
    return {node.name} if isinstance(node, Name) else set().union(*map(names_in, children_of(node)))
