"""Views and other tables as lines of text."""

import shutil
import sys
from collections.abc import Sequence

from api_schemas.plan import Gantt, Grid, Route
from wcsp_core.plans.sheets import rows_of, text_of


def printable(text: object) -> str:
    """Names come from files, and must not steer the terminal."""
    plain = str(text)
    return plain if plain.isprintable() else repr(plain)[1:-1]


def view_lines(view: Grid | Gantt | Route) -> list[str]:
    rows = [list(map(text_of, row)) for row in rows_of(view)]
    if not isinstance(view, Grid):
        return [printable(view.name), *table_lines(rows)]
    signs = {
        "!": ("breaks a wish", {item for mark in view.marks for item in mark.items}),
        "*": ("changed", set(view.changed)),
    }
    for sign, (_, items) in signs.items():
        for item in items:
            row, column = divmod(item, len(view.columns))
            rows[row + 1][column + 1] += sign
    legend = "   ".join(f"{sign} {meaning}" for sign, (meaning, items) in signs.items() if items)
    return table_lines(rows) + [legend] * bool(legend)


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table that is wider than the terminal comes in blocks, each with the first column."""
    from rich.cells import cell_len  # some characters take two places

    columns = [list(map(printable, column)) for column in zip(*rows, strict=True)]
    widths = [max(map(cell_len, column)) + 2 for column in columns]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    blocks, used = [[0]], widths[0]
    for at in range(1, len(columns)):
        if used + widths[at] - 2 > room and len(blocks[-1]) > 1:
            blocks, used = [*blocks, [0]], widths[0]
        blocks[-1].append(at)
        used += widths[at]
    lines = []
    for block in blocks:
        for row in range(len(rows)):
            padded = (columns[at][row] + " " * (widths[at] - cell_len(columns[at][row])) for at in block)
            lines.append("".join(padded).rstrip())
        lines.append("")
    return lines[:-1]
