"""A plan as an Excel file: a sheet for each view, then the changes, the violations and the other values."""

import io
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import cycle
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import DEFAULT_FONT, Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter

from api_schemas.plan import Grid, Plan
from api_schemas.result import Cost, Value
from wcsp_core.errors import LimitError
from wcsp_core.plans.sheets import Rows, change_rows, rows_of, text_of, value_rows, violation_rows

_MOST_ROWS, _MOST_COLUMNS, _MOST_DIGITS = 1_048_576, 16_384, 15
_MOST_COMMENTS = 1000
_TINTS = ("DCE4FF", "FFE8C2", "D3F2E3", "EBDDFB", "D2EFF7", "FBDDEB", "EEF2C9", "F3DFD2")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_HEADING = "heading"
_BOLD, _CENTRED = Font(DEFAULT_FONT.name, DEFAULT_FONT.size, bold=True), Alignment(horizontal="center")
_RED = Side("medium", "CF2F45")
_BROKEN = Border(_RED, _RED, _RED, _RED)


def workbook(plan: Plan) -> bytes:
    sheets = [(view.name, rows_of(view), view if isinstance(view, Grid) else None) for view in plan.views]
    sheets += [("changes", change_rows(plan), None)] if plan.changes else []
    sheets += [("violations", violation_rows(plan), None)] if plan.explanation.violations else []
    if len(values := value_rows(plan)) > 1 or not sheets:
        sheets.insert(len(sheets) if plan.views else 0, ("values", values, None))
    for name, rows, _ in sheets:
        if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            raise LimitError(f"{name[:80]!r} has too many rows or columns for Excel; CSV has no such limit")
    book = Workbook(write_only=True)
    book.add_named_style(NamedStyle(_HEADING, _BOLD))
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
    sheet.append([_cell(sheet, value, _HEADING) for value in rows[0]])
    if grid is None:
        for row in rows[1:]:
            sheet.append([_cell(sheet, value) for value in row])
        return
    tints: dict[Value | Cost, str] = dict(zip(grid.coloured, cycle(_TINTS)))
    styles: dict[tuple[str | None, bool, bool], str] = {}

    def style(tint: str | None, is_broken: bool, is_changed: bool) -> str:
        """Giving a cell a style by name is several times faster than giving it the parts."""
        if (key := (tint, is_broken, is_changed)) not in styles:
            styles[key] = f"cell {len(sheet.parent.named_styles)}"
            named = NamedStyle(
                styles[key], _BOLD if is_changed else DEFAULT_FONT, alignment=_CENTRED, hidden=True
            )
            named.fill = PatternFill("solid", fgColor=tint) if tint else PatternFill()
            named.border = _BROKEN if is_broken else Border()
            sheet.parent.add_named_style(named)
        return styles[key]

    notes: dict[int, list[str]] = {}
    for mark in grid.marks:
        for item in mark.items:
            notes.setdefault(item, []).append(mark.name)
    changed, item = set(grid.changed), 0
    for label, *values in rows[1:]:
        cells = [_cell(sheet, label, _HEADING)]
        for value in values:
            cells.append(cell := _cell(sheet, value, style(tints.get(value), item in notes, item in changed)))
            if item in notes and len(notes) <= _MOST_COMMENTS:
                cell.comment = Comment(_NOT_IN_XML.sub("", "\n".join(notes[item][:10])), "wcsp")
            item += 1
        sheet.append(cells)


def _cell(sheet: Any, value: Value | Cost, style: str | None = None) -> Any:
    if isinstance(value, int | Decimal) and len(Decimal(value).as_tuple().digits) > _MOST_DIGITS:
        value = str(value)  # Excel would round it
    value = float(value) if isinstance(value, Decimal) else value
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value) if isinstance(value, str) else value)
    if style:
        cell.style = style
    if isinstance(value, str):
        cell.data_type = "s"  # whatever it starts with
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # also once someone has edited the cell
    return cell
