"""Python's values as a model's: also those of NumPy, pandas and Polars, none of which is imported for it."""

import datetime
import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from enum import Enum
from typing import Any

import numpy as np

from wcsp_core.formats.data.cells import iso


def is_frame(value: object) -> bool:
    return _is(value, "DataFrame")


def is_pandas(value: object, kind: str) -> bool:
    """`kind` is Series or DataFrame."""
    return _is(value, kind) and hasattr(value, "iloc")


def _is(value: object, kind: str) -> bool:
    return any(each.__name__ == kind for each in type(value).__mro__)


def has_labels(index: Any) -> bool:
    """Whether a pandas index says more than where the rows are, or were before a filter or a sort."""
    return any(index.names) or index.dtype.kind not in "iu"


def rows_of(frame: Any) -> Iterable[tuple[Any, ...]]:
    """Iterating over a frame itself gives its columns."""
    rows: Iterable[tuple[Any, ...]] = (
        frame.itertuples(False, None) if hasattr(frame, "iloc") else frame.iter_rows()
    )
    return rows


def is_collection(value: object) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Enum)
        and getattr(value, "ndim", 1) != 0
    )


def scalar(value: Any) -> bool | int | Decimal | str | None:
    """A float becomes the decimal that it prints as, a date or time its label, and what is missing None."""
    if value is None or type(value) in (bool, int, str):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.ndarray) and not value.ndim:
        return scalar(value[()])
    if isinstance(value, np.datetime64 | np.timedelta64):
        return scalar(value.astype(f"{value.dtype.char}8[us]").item())
    if isinstance(value, str):
        return str.__str__(value)  # not the name of an enumeration's member
    if isinstance(value, np.bool_ | numbers.Integral):
        return bool(value) if isinstance(value, np.bool_) else int(value)
    if isinstance(value, Decimal | numbers.Real):
        if math.isnan(value) or math.isinf(value):
            return None if math.isnan(value) else "infinity" if float(value) > 0 else "-infinity"
        return (
            value
            if isinstance(value, Decimal)
            else Decimal(str(value if isinstance(value, np.floating) else float(value)))
        )
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return iso(value)
    raise TypeError(f"expected a number, a label or a list of them, not {value!r}")


def key_of(value: Any) -> str:
    """An object's keys are text, as in JSON."""
    return "null" if (key := scalar(value)) is None else str(key)


def as_data(value: Any) -> Any:
    """A frame is a list with an object a row, as a CSV file is, and a series with labels is an object."""
    if is_frame(value):
        if hasattr(value, "iloc") and has_labels(value.index):
            value = value.reset_index(allow_duplicates=True)
        return [as_data(dict(zip(value.columns, row, strict=True))) for row in rows_of(value)]
    if isinstance(value, Mapping) or (is_pandas(value, "Series") and has_labels(value.index)):
        return {key_of(key): as_data(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)  # so that a run repeats
    return [as_data(item) for item in value] if is_collection(value) else scalar(value)
