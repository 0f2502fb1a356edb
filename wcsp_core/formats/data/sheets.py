"""From a grid of cells, with whatever people put around a table, to a list of records."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from wcsp_core.caching import cached_property
from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats.data.cells import Ambiguity, Cell, is_text, typed
from wcsp_core.formats.language.values import Record, Value, folded, quote, suggestion
from wcsp_core.warnings import warn

MOST_CELLS = 5_000_000
_MOST_ABOVE = 30
_MOST_IN_TITLE = 4
_TOTAL = re.compile(
    r"((grand|sub) ?)?totals?|sum|summe|gesamt|totale?|totaal|итого|合計|合计|总计", re.IGNORECASE
)
_SERIALS = range(36526, 54789)
"""What a spreadsheet shows for a date from 2000 to 2049 that has lost its format."""
_ABOUT_DATES = re.compile(r"dat[eu]|day|start|end|due|from|until", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Row:
    number: int
    """As a spreadsheet shows it."""
    cells: Sequence[Cell]

    @property
    def filled(self) -> dict[int, Cell]:
        return {column: cell for column, cell in enumerate(self.cells) if cell is not None}

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else None


def bare(name: str) -> str:
    """What `Day Off` and `day_off` have in common."""
    return re.sub(r"[\W_]", "", folded(name))


def check_cells(count: int, origin: str) -> None:
    if count > MOST_CELLS:
        raise LimitError(f"{origin} has more than the limit of {MOST_CELLS:,} cells")


class Sheet:
    """A table. A column is interpreted when it is first read, so those that no model uses do no harm."""

    def __init__(self, origin: str, rows: Sequence[Row], separator: str | None = None) -> None:
        """`origin` names the file, and `separator` is that of a text file."""
        self.origin, self._separator = origin, separator
        rows = [row for row in rows if any(cell is not None for cell in row.cells)]
        top = _header(rows) if rows else 0
        self.header = rows[top] if rows else Row(1, ())
        self.rows = self._body([row for row in rows[top + 1 :] if row.cells != self.header.cells])
        names = {column: str(cell) for column, cell in self.header.filled.items()}
        if names and 0 not in names and any(row.at(0) is not None for row in self.rows):
            names = {0: "", **names}  # the corner of a matrix, or pandas' index
        check_cells(len(self.rows) * len(names), origin)
        self._names = names
        self._values: dict[str, Sequence[Cell]] = {}
        self.columns = list(dict.fromkeys(names.values()))
        if not self.rows:
            warn(f"{origin} has no rows of data.")
        elif not any(map(is_text, self.header.cells)):
            warn(f"{origin}, row {self.header.number} is taken for the header, though it has no words.")

    def records(self) -> list[Value]:
        return [_Record(self, position) for position in range(len(self.rows))]

    def title(self, position: int) -> str:
        """The fewest cells from the left that tell the row from the others."""
        return ", ".join(
            str(cell) for column in self._key if (cell := self.rows[position].at(column)) is not None
        )

    @cached_property
    def _key(self) -> Sequence[int]:
        columns = list(self._names)[:_MOST_IN_TITLE]
        keys = (columns[:count] for count in range(1, len(columns)))
        return next(
            (key for key in keys if len({tuple(map(row.at, key)) for row in self.rows}) == len(self.rows)),
            columns,
        )

    def place(self, position: int, name: str) -> str:
        return f"{self.origin}, row {self.rows[position].number}, column {quote(name)}"

    def column(self, name: str) -> Sequence[Cell]:
        """Its name may be typed in another way than the header's."""
        if name not in self._values:
            self._values[name] = self._interpret(name, self._find(name))
        return self._values[name]

    def _find(self, name: str) -> int:
        found = [column for column, own in self._names.items() if own == name]
        found = found or [column for column, own in self._names.items() if folded(own) == folded(name)]
        found = found or [column for column, own in self._names.items() if bare(own) == bare(name) != ""]
        if len(found) == 1:
            return found[0]
        if found:
            problem = f"columns {found[0] + 1} and {found[1] + 1} are both called {quote(name)}"
        else:
            others = ", ".join(map(quote, self.columns[:8])) + ", ..." * (len(self.columns) > 8)
            advice = suggestion(name, self.columns) or f", only {others}"
            if below := [row for row in self.rows[:_MOST_ABOVE] if name in row.cells]:
                advice = f"; if row {below[0].number} is the header, delete those above it"
            problem = f"the header has no column {quote(name)}{advice}"
        raise InputError(f"{self.origin}, row {self.header.number}: {problem}")

    def _interpret(self, name: str, column: int) -> Sequence[Cell]:
        cells = [row.at(column) for row in self.rows]
        values = typed(cells, [row.cells for row in self.rows], point=self._separator != ";")
        if isinstance(values, Ambiguity):
            raise InputError(f"{self.place(values.position, name)}: {values.message}")
        self._doubt(name, values)
        return values

    def _doubt(self, name: str, values: Sequence[Cell]) -> None:
        texts = [position for position, value in enumerate(values) if isinstance(value, str)]
        if texts and 2 * len(texts) <= len(values) - values.count(None):
            warn(f"{self.place(texts[0], name)}: {quote(str(values[texts[0]]))} is text among numbers.")
        spellings: dict[str, str] = {}
        for position in texts:
            text = str(values[position])
            if (other := spellings.setdefault(folded(text).rstrip("."), text)) != text:
                warn(f"{self.place(position, name)}: {quote(text)} and {quote(other)} are different labels.")
                break
        serials = [at for at, value in enumerate(values) if isinstance(value, int) and value in _SERIALS]
        if serials and len(serials) == len(values) - values.count(None) and _ABOUT_DATES.search(name):
            warn(f"{self.place(serials[0], name)}: read as a number, not as a date.")

    def _body(self, rows: list[Row]) -> list[Row]:
        width = len(self.header.cells)
        for row in rows if self._separator else ():
            if len(row.cells) > width and max(row.filled) >= width:
                raise InputError(
                    f"{self.origin}, row {row.number}: there are more cells than the header's {width}; "
                    f"put quotes around a cell that holds {self._separator!r}",
                    line=row.number,
                    column=width + 1,
                )
        if len(rows) > 1 and _holds_units(rows[0], rows[1:_MOST_ABOVE]):
            warn(f"{self.origin}, row {rows.pop(0).number} is left out, since it seems to give units.")
        if len(rows) > 1 and _holds_totals(rows[-1]):
            warn(f"{self.origin}, row {rows.pop().number} is left out, since it seems to give totals.")
        return rows


class _Record(Record):
    __slots__ = ("_position", "_sheet")

    def __init__(self, sheet: Sheet, position: int) -> None:
        self._sheet, self._position = sheet, position

    def keys(self) -> Sequence[str]:
        return self._sheet.columns

    def cell(self, column: str) -> Cell:
        return self._sheet.column(column)[self._position]

    def title(self) -> str:
        return self._sheet.title(self._position)

    def place(self, column: str) -> str:
        return self._sheet.place(self._position, column)


def _header(rows: Sequence[Row]) -> int:
    """The first row that names the columns in use, after titles, notes and names of groups of columns."""
    top = rows[: 2 * _MOST_ABOVE]
    start = _after_preamble(top)
    lower = top[(start + len(top)) // 2 :]
    uses = Counter(column for row in lower for column in row.filled)
    used = {column for column, count in uses.items() if 2 * count > len(lower)}
    widest = max(len(set(row.filled.values())) for row in top[start:])
    for position in range(start, min(len(top) - 1, _MOST_ABOVE)):
        own, below = top[position].filled, top[position + 1].filled
        names = set(own.values())
        is_title = len(names) == 1 < widest and (len(own) > 1 or min(own) <= min(below))
        is_note = 2 * len(names) <= len(used) and not used - {0} <= own.keys()
        has_gaps = not used - {0} <= own.keys() or any(a == b for a, b in pairwise(own.values()))
        is_above = len(names) < len(set(below.values())) == len(below) and all(map(is_text, below.values()))
        is_comment = len(own) == 1 and str(own.get(0)).startswith("# ")
        if not (is_title or is_comment or is_note or (has_gaps and is_above)):
            return position
    return len(top) - 1 if len(top) <= _MOST_ABOVE else start


def _after_preamble(rows: Sequence[Row]) -> int:
    """Past the rows that an empty one parts from the table, unless they look like its own."""
    gap = next(
        (at for at in range(1, len(rows[:_MOST_ABOVE])) if rows[at].number > rows[at - 1].number + 1), 0
    )
    above, below = rows[:gap], rows[gap + 1 :]
    if not gap or not below or max(len(row.filled) for row in above) > min(2, len(rows[gap].filled)):
        return 0
    heads_numbers = any(is_text(rows[gap].at(column)) for column in _without_text(below))
    is_wider = len(rows[gap].filled) > max(len(row.filled) for row in above)
    are_captions = all(str(row.at(0)).endswith(":") or len(row.filled) == 1 for row in above)
    is_title = gap == 1 or len(rows[gap].filled) > 1
    is_header = all(map(is_text, rows[gap].filled.values()))
    return gap if is_header and (heads_numbers or is_wider or (are_captions and is_title)) else 0


def _without_text(rows: Sequence[Row]) -> set[int]:
    """The columns that hold only numbers, dates and times."""
    cells = [item for row in rows for item in row.filled.items()]
    return {column for column, _ in cells} - {column for column, cell in cells if is_text(cell)}


def _holds_units(row: Row, below: Sequence[Row]) -> bool:
    numeric = _without_text(below)
    over_numbers = row.filled.keys() & numeric
    others = [str(cell) for column, cell in row.filled.items() if column not in numeric]
    return (
        bool(over_numbers)
        and all(map(is_text, row.filled.values()))
        and all(map(_BRACKETED.fullmatch, others))
        and (len(below[0].filled) > 1 or all(_BRACKETED.fullmatch(str(cell)) for cell in row.filled.values()))
    )


def _holds_totals(row: Row) -> bool:
    words = [str(cell) for cell in row.cells if is_text(cell)]
    return len(words) == 1 < len(row.filled) and bool(_TOTAL.fullmatch(words[0].rstrip(": ")))
