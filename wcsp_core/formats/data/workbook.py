"""Excel's .xlsx files."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from wcsp_core.errors import InputError, LimitError, WcspError
from wcsp_core.formats.data.cells import Cell, iso, tidy
from wcsp_core.formats.data.sheets import Row, Sheet, check_cells
from wcsp_core.formats.language.values import quote
from wcsp_core.warnings import warn

MOST_UNPACKED_BYTES = 2**27
_MOST_ROWS = 2**20
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_HIDDEN_ROW = re.compile(rb"""<(\w+:)?row\s[^>]*?hidden=["'](1|true)""")
_UNCOMPUTED = "a formula that was never computed"


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        self._name, self._content = name, content
        with self._reading():
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > MOST_UNPACKED_BYTES:
                raise LimitError(f"{name} unpacks to more than the limit of {MOST_UNPACKED_BYTES:,} bytes")
            self._book = self._open(computed=True)
            self.titles: list[str] = [sheet.title for sheet in self._book.worksheets]
            self.visible = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state == "visible"]

    def sheet(self, title: str) -> Sheet:
        origin = f"{self._name}, sheet {quote(title)}"
        with self._reading():
            # A sheet that is read as a stream does not tell its merged cells or hidden rows.
            with self._book[title]._get_source() as source:
                markup = source.read()
            grid = {
                number: list(map(_cell, row)) for number, row in _rows(self._book[title], origin, "value")
            }
            if _FORMULA.search(markup):
                self._mark_uncomputed(grid, title, origin)
            _fill_merged(grid, markup, origin)
        if _HIDDEN_ROW.search(markup):
            warn(f"{origin} has hidden rows, which are read like the others.")
        return Sheet(origin, [Row(number, cells) for number, cells in sorted(grid.items())])

    def _open(self, computed: bool) -> Any:
        return load_workbook(io.BytesIO(self._content), read_only=True, data_only=computed, keep_links=False)

    def _mark_uncomputed(self, grid: dict[int, list[Cell]], title: str, origin: str) -> None:
        """Programs write formulas without their results, and those must not pass for empty cells."""
        results = dict(_rows(self._book[title], origin, "data_type"))
        for number, kinds in _rows(self._open(computed=False)[title], origin, "data_type"):
            for column, kind in enumerate(kinds):
                if kind == "f" and grid[number][column] is None and results[number][column] == "n":
                    grid[number][column] = _UNCOMPUTED
                    warn(f"{origin} has formulas without results; open it in a spreadsheet and save it.")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions
                yield
        except WcspError:
            raise
        except Exception as error:  # openpyxl has no exception of its own for a damaged file
            raise InputError(f"{self._name} is damaged, or is no .xlsx file: {quote(str(error))}") from None


def _rows(sheet: Any, origin: str, attribute: str) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        check_cells(count, origin)
        if number > _MOST_ROWS:
            raise LimitError(f"{origin} has more than the limit of {_MOST_ROWS:,} rows")
        if row:
            yield number, [getattr(cell, attribute) for cell in row]


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        number = Decimal(f"{value:.15g}")  # what Excel shows
        return int(number) if number == int(number) else number
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return iso(value)
    return value if value is None or isinstance(value, int) else tidy(str(value))


def _fill_merged(grid: dict[int, list[Cell]], markup: bytes, origin: str) -> None:
    """Each cell of a merged range has its value."""
    count, last = 0, max(grid, default=0)
    for area in _MERGED.findall(markup):
        left, top, right, bottom = (bound or 1 for bound in range_boundaries(area.decode()))
        value = Row(top, grid.get(top, ())).at(left - 1)
        for number in range(top, min(bottom, last) + 1) if value is not None else ():
            check_cells(count := count + right, origin)
            cells = grid.setdefault(number, [])
            cells += [None] * (right - len(cells))
            cells[left - 1 : right] = [value] * (right - left + 1)
