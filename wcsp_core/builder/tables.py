"""CSV and Excel files for programs, read as a model's data is."""

import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

from wcsp_core.errors import InputError
from wcsp_core.formats.data.files import DataFile, tables
from wcsp_core.formats.reading import load_data
from wcsp_core.limits import MOST_BYTES
from wcsp_core.warnings import gathering


def read_table(path: str | Path, sheet: str | None = None) -> list[dict[str, Any]]:
    """A dict a row, keyed by the header: of a CSV file, or of a workbook's `sheet` or else its first."""
    with gathering() as doubts:
        file = load_data(path, MOST_BYTES)
        found = tables(file) if isinstance(file, DataFile) else []
        chosen = [table for table in found if sheet is None or table.name_among([sheet])]
        if not chosen:
            others = ", ".join(table.names[0] for table in found)
            raise InputError(
                f"{path} has no sheet {sheet!r}, only {others}"
                if found
                else f"{path} is no .csv or .xlsx file"
            )
        table = chosen[0].read()
        columns = [
            [float(cell) if isinstance(cell, Decimal) else cell for cell in table.column(name)]
            for name in table.columns
        ]
    for sentence in doubts:
        warnings.warn(sentence, stacklevel=2)
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]
