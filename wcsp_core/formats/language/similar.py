"""Constraints that one line of a Python program stated. They mostly have one shape, and so go in bulk."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.columns import Column, Split, agree, column
from wcsp_core.formats.language.draft import Draft
from wcsp_core.formats.language.expander import Expander
from wcsp_core.formats.language.syntax import Node, children_of, with_children
from wcsp_core.formats.language.values import Value, variable


@dataclass(frozen=True)
class Similar:
    names: Sequence[str | None]
    conditions: Sequence[Node]
    weights: Sequence[Node] | None
    per_unit: bool
    groups: Sequence[str]


def merged(trees: Sequence[Node], which: Value, expander: Expander, draft: Draft) -> Node:
    """One tree for those that `which` picks in the rounds at hand. Its leaves may be Columns."""
    if not isinstance(which, Column):
        assert isinstance(which, int)
        return trees[which]
    rounds, numbers = np.arange(len(which.picks)), draft.numbers()

    def merge(nodes: Sequence[Any]) -> Node:
        first = nodes[0]
        if len(set(map(type, nodes))) > 1:
            agree([type(node) for node in nodes], rounds)
        if type(first) is syntax.Variable:
            indices = np.array([numbers.get(node.name, -1) for node in nodes])
            low, high = int(indices.min()), int(indices.max())
            if low < 0:
                raise Split
            if draft.declaration_of(low) != draft.declaration_of(high):
                likes = [draft.term(index) for index in indices.tolist()]
                return syntax.Literal(None, None, column(likes, rounds))
            return syntax.Literal(None, None, variable(indices if low < high else low, draft.term(low)))
        if type(first) in (syntax.Literal, syntax.Name):
            values = [node.value if type(node) is syntax.Literal else expander.value(node) for node in nodes]
            return syntax.Literal(None, None, column(values, rounds))
        children = list(map(children_of, nodes))
        agree([(len(own), _operation(node)) for node, own in zip(nodes, children, strict=True)], rounds)
        return with_children(first, [merge(each) for each in zip(*children, strict=True)])

    return merge([trees[at] for at in which.picks.tolist()])


def _operation(node: Node) -> Hashable:
    match node:
        case syntax.Chain(operators=symbols) | syntax.Sum(signs=symbols):
            return tuple(symbols)
        case syntax.Junction(conjunctive=conjunctive):
            return conjunctive
        case syntax.Application(function=function, keywords=keywords):
            return function, *(name for name, _ in keywords)
    return None
