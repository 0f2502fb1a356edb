"""The forms that submit and rerun jobs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from api_schemas import Options
from api_schemas.wire import to_json
from wcsp_core.formats.registry import format_of_file

Source = str | Path | bytes
Named = tuple[str, bytes]
DataItem = Source | Named | Mapping[str, Any]
Data = DataItem | Sequence[DataItem]
"""Paths, the bytes of a JSON or evidence file, pairs of a file's name and its bytes, or names and values."""
Form = list[tuple[str, tuple[str | None, bytes]]]

_INLINE_DATA = "request.json"
"""In a rerun, data under this name adds to the earlier job's."""


def problem_part(problem: Source | Named, name: str | None) -> Form:
    """The job's name may stand in for the file's, which tells the format."""
    filename, content = ("problem", problem) if isinstance(problem, bytes) else _named(problem)
    if name and format_of_file(name) and not isinstance(problem, tuple):
        filename = name
    return [("file", (filename, content))]


def data_parts(data: Data | None) -> Form:
    is_pair = isinstance(data, tuple) and [type(each) for each in data] == [str, bytes]
    items: Any = [data] if is_pair or isinstance(data, str | Path | bytes | Mapping) else data or []
    return [("data", _named(item)) for item in items]


def field_parts(options: Options | None, settings: Mapping[str, Any]) -> Form:
    given = {**(options.model_dump(exclude_unset=True) if options else {}), **settings}
    return [
        (field, (None, value.encode() if isinstance(value, str) else to_json(value)))
        for field, value in given.items()
        if value is not None
    ]


def _named(item: DataItem) -> Named:
    if isinstance(item, Mapping):
        from wcsp_core.formats.data.objects import as_data  # it needs NumPy

        return _INLINE_DATA, to_json(as_data(item))
    if isinstance(item, tuple):
        return item
    return ("data", item) if isinstance(item, bytes) else (Path(item).name, Path(item).read_bytes())
