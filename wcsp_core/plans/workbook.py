"""A plan as an Excel file: a sheet for each view, then the changes, the violations and every value."""

import io
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from api_schemas.plan import Grid, Plan
from api_schemas.result import Cost, Value
from wcsp_core.errors import LimitError
from wcsp_core.plans.sheets import Rows, change_rows, rows_of, text_of, value_rows, violation_rows

_MOST_ROWS, _MOST_COLUMNS, _MOST_DIGITS = 1_048_576, 16_384, 15
_MOST_COMMENTS = 1000
_TINTS = ("DCE4FF", "FFE8C2", "D3F2E3", "EBDDFB", "D2EFF7", "FBDDEB", "EEF2C9", "F3DFD2")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD, _CENTRED = Font(bold=True), Alignment(horizontal="center")
_BROKEN = Border(*[Side("medium", "CF2F45")] * 4)


def workbook(plan: Plan) -> bytes:
    sheets = [(view.name, rows_of(view), view if isinstance(view, Grid) else None) for view in plan.views]
    sheets += [("changes", change_rows(plan), None)] if plan.changes else []
    sheets += [("violations", violation_rows(plan), None)] if plan.explanation.violations else []
    sheets.insert(len(sheets) if plan.views else 0, ("values", value_rows(plan), None))
    for name, rows, _ in sheets:
        if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            raise LimitError(f"{name[:80]!r} has too many rows or columns for Excel; CSV has no such limit")
    book = Workbook(write_only=True)
    for name, rows, grid in sheets:
        _fill(book.create_sheet(_title(name, book.sheetnames)), rows, grid)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _title(name: str, taken: Iterable[str]) -> str:
    """As Excel wants it: short, without some signs, and unique in any case."""
    stem = re.sub(r"[\\/?*:\[\]\s]", " ", _NOT_IN_XML.sub("", name))[:27].strip("' ") or "view"
    used = {"history", *map(str.lower, taken)}
    titles = (stem, *(f"{stem} {number}" for number in range(2, len(used) + 2)))
    return next(title for title in titles if title.lower() not in used)


def _fill(sheet: Any, rows: Rows, grid: Grid | None) -> None:
    sheet.freeze_panes = "B2" if grid else "A2"
    for number, column in enumerate(zip(*rows[:200], strict=True), 1):
        longest = max(len(text_of(value)) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(max(longest + 3, 6), 60)
    sheet.append([_cell(sheet, value, bold=True) for value in rows[0]])
    if grid is None:
        for row in rows[1:]:
            sheet.append([_cell(sheet, value) for value in row])
        return
    fills: dict[Value | Cost, PatternFill] = {
        value: PatternFill("solid", fgColor=_TINTS[at % len(_TINTS)])
        for at, value in enumerate(grid.coloured)
    }
    notes: dict[int, list[str]] = {}
    for mark in grid.marks:
        for item in mark.items:
            notes.setdefault(item, []).append(mark.name)
    changed, item = set(grid.changed), 0
    for label, *values in rows[1:]:
        cells = [_cell(sheet, label, bold=True)]
        for value in values:
            cells.append(cell := _cell(sheet, value, bold=item in changed))
            cell.alignment = _CENTRED
            if value in fills:
                cell.fill = fills[value]
            if item in notes:
                cell.border = _BROKEN
                if len(notes) <= _MOST_COMMENTS:
                    cell.comment = Comment(_NOT_IN_XML.sub("", "\n".join(notes[item][:10])), "wcsp")
            item += 1
        sheet.append(cells)


def _cell(sheet: Any, value: Value | Cost, bold: bool = False) -> Any:
    if isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) > _MOST_DIGITS:
        value = str(value)  # Excel would round it
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # whatever it starts with
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # also once someone has edited the cell
    else:
        cell = WriteOnlyCell(sheet, value)
    if bold:
        cell.font = _BOLD
    return cell
