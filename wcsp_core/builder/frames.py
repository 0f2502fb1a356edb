"""Lines up data that has labels, such as a pandas Series, with the values or the array that it is for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from wcsp_core.builder.arrays import VariableArray
from wcsp_core.builder.expressions import Variable, plain
from wcsp_core.errors import InputError
from wcsp_core.formats.data.objects import has_labels, is_frame, is_pandas, rows_of
from wcsp_core.formats.language.values import suggestion

_MOST_COLUMNS = 100_000


def is_keyed(index: Any, values: Sequence[Any]) -> bool:
    """Whether a pandas index holds the values. Plain integers do if they are no mere positions."""
    if has_labels(index):
        return True
    return (
        len(index) == len(values)
        and sorted(index) != list(range(len(index)))
        and all(key in values for key in index)
    )


def as_mapping(value: Any, values: Sequence[Any] = ()) -> Any:
    """A series or a frame with labels as a mapping, a frame's to its rows. Anything else stays as it is."""
    if (is_frame(value) and not is_pandas(value, "DataFrame")) or (
        is_pandas(value, "DataFrame") and not is_keyed(value.index, values)
    ):
        rows = list(rows_of(value))
        if not rows or len(rows[0]) < 2 or not isinstance(rows[0][0], str):
            return value
        pairs = [(row[0], dict(zip(value.columns[1:], row[1:], strict=True))) for row in rows]
    elif is_pandas(value, "DataFrame"):
        pairs = list(value.iterrows())
    elif is_pandas(value, "Series") and is_keyed(value.index, values):
        pairs = list(value.items())
    else:
        return value
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the label {repeated!r} appears twice in the data")
    return mapping


def along(items: Any, value: Any, depth: int = 1) -> Any:
    """In the order of the items' labels, if both have labels; to a `depth` of 2, a matrix."""
    labels = items.labels if isinstance(items, VariableArray) and isinstance(items.axes[0], Mapping) else None
    if labels is None and is_pandas(items, "Series") and has_labels(items.index):
        labels = plain(items.index)
    if labels is None or not isinstance(mapping := as_mapping(value, labels), Mapping):
        return value
    found = {plain(key): item for key, item in mapping.items()}
    for label in labels:
        if label not in found and str(label) not in found:
            raise InputError(f"the data has no label {label!r}{suggestion(label, found)}")
    ordered = [found[label if label in found else str(label)] for label in labels]
    return [along(items, row) for row in ordered] if depth > 1 else ordered


def in_order_of(costs: Any, scope: Sequence[Variable]) -> Sequence[Variable]:
    """The scope in the order in which the axes or the columns of the costs name all of it, if they do."""
    orders = [list(costs.columns[:-1])] if is_frame(costs) else []
    if is_pandas(costs, "Series") or is_pandas(costs, "DataFrame"):
        orders.append([name for axis in costs.axes for name in axis.names if name is not None])
    by_name = {variable.name: variable for variable in scope}
    for names in orders:
        if len(names) == len(scope) and set(names) == by_name.keys():
            return [by_name[name] for name in names]
    return scope


def costs_by_tuple(scope: Sequence[Variable], costs: Any) -> Any:
    """A series or a frame as a mapping from tuples: by its labels, or else in the order of the domains."""
    if is_pandas(costs, "Series"):
        return as_mapping(costs, scope[0].values if scope else ())
    if not is_frame(costs) or not scope:
        return costs
    rows, columns = list(rows_of(costs)), list(costs.columns)
    keyed = is_pandas(costs, "DataFrame") and is_keyed(costs.index, scope[0].values)
    if keyed and len(columns) == 1 and costs.index.nlevels == len(scope):
        return as_mapping(costs.iloc[:, 0], scope[0].values)
    if not keyed and len(columns) == len(scope) + 1 and _lists_tuples(scope, rows, columns):
        return {tuple(row[:-1]): row[-1] for row in rows}
    if len(scope) != 2:
        return [row[0] for row in rows] if len(columns) == 1 else costs
    if keyed:
        heads = list(costs.index)
    elif rows and isinstance(rows[0][0], str):
        heads, rows, columns = [row[0] for row in rows], [row[1:] for row in rows], columns[1:]
    else:
        heads = list(scope[0].values[: len(rows) + 1])
    tops = _column_values(columns, scope[1].values, any(getattr(costs.columns, "names", ())))
    if (len(heads), len(tops)) != (len(rows), len(columns)):
        sizes = " x ".join(str(len(variable.values)) for variable in scope)
        raise InputError(f"expected {sizes} costs, not {len(rows)} x {len(columns)}")
    if len(set(heads)) < len(heads):
        raise InputError("a label appears twice in the index of the costs")
    return {
        (head, top): cost
        for head, row in zip(heads, rows, strict=True)
        for top, cost in zip(tops, row, strict=True)
    }


def _lists_tuples(scope: Sequence[Variable], rows: Sequence[Sequence[Any]], columns: Sequence[Any]) -> bool:
    """Whether each row is a tuple and then its cost, and so no row of a matrix."""
    if len(scope) == 1 or [str(name) for name in columns[:-1]] == [each.name for each in scope]:
        return True
    is_matrix = len(scope) == 2 and len(rows) == len(scope[0].values) and len(columns) == len(scope[1].values)
    return not (is_matrix and not any(isinstance(cell, str) for cell in rows[0])) and not (
        len(scope) == 2 and _are_values(columns[1:], scope[1].values)
    )


def _are_values(columns: Sequence[Any], values: Sequence[Any]) -> bool:
    return len(values) <= _MOST_COLUMNS and {str(plain(name)) for name in columns} <= set(map(str, values))


def _column_values(columns: Sequence[Any], values: Sequence[Any], is_named: bool) -> list[Any]:
    """Columns numbered from 0 or by Polars are in the order of the domain, unless their axis `is_named`."""
    if not is_named and all(
        type(name) in (int, str) and name in (at, f"column_{at}") for at, name in enumerate(columns)
    ):
        return list(values[: len(columns) + 1])
    by_text = {str(value): value for value in values[:_MOST_COLUMNS]}
    return [by_text.get(str(plain(name)), name) for name in columns]
