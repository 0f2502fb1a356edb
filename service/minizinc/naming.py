"""MiniZinc items that carry a model's names through flattening, also for what the compiler fixes."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_MOST_DIMENSIONS = 6
"""MiniZinc has no `index_set` for more."""


class Shown(NamedTuple):
    name: str
    dimensions: int
    is_bool: bool
    is_set: bool
    is_optional: bool
    labels: str
    """Two arguments in MiniZinc: some numbers, and what to call them."""

    @classmethod
    def of(cls, name: str, kind: Mapping[str, Any]) -> "Shown":
        """From a type as `minizinc --model-types-only` gives it."""
        enum = kind.get("enum_type")
        labels = f"[e | e in '{enum}'], [show(e) | e in '{enum}']" if enum else "[], []"
        flags = kind["type"] == "bool", kind.get("set", False), kind.get("optional", False)
        return cls(name, kind.get("dim", 0), *flags, labels)


def naming(variables: Sequence[Shown]) -> str:
    items = [_items_for(shown) for shown in variables if shown.dimensions <= _MOST_DIMENSIONS]
    return "\n".join(['include "wcsp.mzn";', *items, ""])


def _items_for(shown: Shown) -> str:
    """A set has a Boolean for each possible member, and an optional variable has one for occurring."""
    array, count = shown.name if re.fullmatch(r"\w+", shown.name) else f"'{shown.name}'", shown.dimensions
    indices = [f"wcsp_i{axis}" for axis in range(1, count + 1)]
    generators = [
        f"wcsp_i{axis} in index_set{f'_{axis}of{count}' * (count > 1)}({array})"
        for axis in range(1, count + 1)
    ]
    cell = f"{array}[{', '.join(indices)}]" if indices else array
    if shown.is_set:
        generators.append(f"wcsp_e in ub({cell})")
        indices.append("wcsp_e")
        cell = f"wcsp_e in {cell}"
    over = f" | {', '.join(generators)}" if generators else ""

    def item(suffix: str, value: str, is_bool: bool) -> str:
        name = json.dumps(shown.name + suffix, ensure_ascii=False)[:-1] + "".join(
            f"[\\({i})]" for i in indices
        )
        arrays = f'[{name}"{over}], [{value}{over}]'
        return f"constraint wcsp_name_{f'bools({arrays})' if is_bool else f'ints({arrays}, {shown.labels})'};"

    if shown.is_optional:
        return item("", f"wcsp_value({cell})", shown.is_bool) + item(".occurs", f"occurs({cell})", True)
    return item("", cell, shown.is_bool or shown.is_set)
