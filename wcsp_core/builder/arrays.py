"""Arrays of variables, indexed by positions or by labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import product
from operator import is_
from typing import Any, Literal, SupportsIndex

from api_schemas import Result, Solution
from wcsp_core.builder.expressions import Constant, Expr, Variable, Whole, caller, operand, plain
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.indexing import has_numbers
from wcsp_core.formats.language.values import Axis, suggestion


class VariableArray(Whole):
    """A list of variables, or of such lists: `shift["Ann", "Mon"]`, `shift[0]`, `shift[:, "Mon"]`."""

    def __init__(
        self, name: str, text: str, node: syntax.Node, axes: Sequence[Axis], values: Sequence[Constant]
    ) -> None:
        self.name, self.axes, self._node = name, axes, node
        self._by_number = isinstance(axes[0], Mapping) and any(isinstance(label, int) for label in axes[0])
        if len(axes) == 1:
            super().__init__(Variable(f"{name}[{key}]", f"{text}[{key!r}]", values) for key in axes[0])
        else:
            super().__init__(
                VariableArray(f"{name}[{key}]", f"{text}[{key!r}]", _indexed(node, [key]), axes[1:], values)
                for key in axes[0]
            )
        self._declared = tuple(self)

    @property
    def labels(self) -> list[Any]:
        """Of the first axis."""
        return list(self.axes[0])

    def __getitem__(self, key: Any) -> Any:
        if (type(key) is int and not self._by_number) or type(key) is slice:
            return super().__getitem__(key)
        if type(key) is tuple:
            return self._at(key)
        if isinstance(key, Expr):
            return self._at((key,))
        label, axis = plain(key), self.axes[0]
        if isinstance(axis, Mapping) and label in axis:
            return super().__getitem__(axis[label])
        if isinstance(key, SupportsIndex) and not has_numbers(axis):
            return super().__getitem__(key)
        raise KeyError(f"{self.name} has no label {label!r}{suggestion(label, axis)}")

    def _at(self, keys: Sequence[Any]) -> Any:
        item: Any = self
        for depth, key in enumerate(keys):
            if not isinstance(item, VariableArray):
                raise IndexError(f"{self.name} has {len(self.axes)} axes, not {len(keys)}")
            if isinstance(key, Expr):
                return Expr(_indexed(item._node, keys[depth:]))
            if type(key) is slice and keys[depth + 1 :]:
                return [row[tuple(keys[depth + 1 :])] for row in item[key]]
            item = item[key]
        return item

    def reference(self) -> syntax.Node | None:
        """So that its labels are known, as `circuit` needs them."""
        is_intact = len(self) == len(self._declared) and all(map(is_, self, self._declared))
        return self._node if isinstance(self.axes[0], Mapping) and is_intact else None

    def value(self, result: Result | Solution) -> Any:
        """What the variables are in a solution: a list, or with labels a dict."""
        values = [item.value(result) for item in self._declared]
        return dict(zip(self.axes[0], values, strict=True)) if isinstance(self.axes[0], Mapping) else values

    def frame(self, result: Result | Solution, library: Literal["pandas", "polars"] = "pandas") -> Any:
        """The same as a data frame, with a column for each label of the last axis."""
        *heads, last = self.axes if len(self.axes) > 1 else (*self.axes, [self.name])
        keys = list(product(*heads))
        rows = [
            [cell.value(result) for cell in (self[key] if self.axes[1:] else [self[key]])] for key in keys
        ]
        module = import_module(library)
        if library == "pandas":
            index = module.MultiIndex.from_tuples(keys) if len(heads) > 1 else list(heads[0])
            return module.DataFrame(rows, index=index, columns=list(last))
        names = ["index"] if len(heads) == 1 else [f"index_{level}" for level in range(len(heads))]
        cells = [[*key, *row] for key, row in zip(keys, rows, strict=True)]
        return module.DataFrame(
            cells, schema=[*names, *map(str, last)], orient="row", infer_schema_length=None
        )


def _indexed(array: syntax.Node, keys: Sequence[Any]) -> syntax.Node:
    return syntax.Index(caller(), None, array, [operand(key) for key in keys])
