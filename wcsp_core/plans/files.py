"""A plan as a CSV file, an Excel file or one HTML page. This needs neither the model nor the solver."""

import csv
import io
import re
from base64 import b64encode
from hashlib import sha256
from html import escape
from pathlib import Path

from api_schemas import Result
from api_schemas import plan as wire
from api_schemas.result import Cost, Value
from api_schemas.wire import to_json
from wcsp_core.errors import InputError
from wcsp_core.plans.sheets import rows_of, text_of, value_rows

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
}
ASSETS = Path(__file__).with_name("assets")
"""The drawing code. The dashboard loads its modules, and a page has them one after another."""

_MODULES = ("dom", "format", "items", "grid", "gantt", "route", "reasons", "views", "page")
_SCRIPT = re.sub(
    r"(?m)^import .*\n", "", "".join((ASSETS / f"{name}.js").read_text("utf-8") for name in _MODULES)
)
_STYLE = "".join((ASSETS / f"{name}.css").read_text("utf-8") for name in ("base", "views"))
_FORMULA = re.compile(r"\s*[-=+@\uff0d\uff1d\uff0b\uff20]\s*\S|[\t\r]")


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


HTML_POLICY = f"default-src 'none'; script-src {_hash(_SCRIPT)}; style-src {_hash(_STYLE)}; base-uri 'none'"


class Plan(wire.Plan):
    """A notebook draws it."""

    def save(self, path: str | Path, result: Result | None = None) -> None:
        """As `.csv`, `.xlsx` or `.html`. With its `result`, a page also says how good the plan is."""
        write_file(path, render(self, kind_of(path), title=Path(path).stem, result=result))

    def _repr_html_(self) -> str:
        """In a frame, so that the notebook's styles and ours leave each other alone."""
        heights = (min(110 + 30 * len(view.rows), 640) if view.type == "grid" else 520 for view in self.views)
        style = f"width: 100%; height: {min(420 + sum(height + 60 for height in heights), 1100)}px; border: 0"
        page = escape(render(self, "html").decode())
        return f'<iframe title="Plan" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def kind_of(path: str | Path) -> str:
    if (kind := Path(path).suffix[1:].lower()) not in MEDIA_TYPES:
        raise InputError(
            f"the name of a plan's file ends in .csv, .xlsx or .html, unlike {Path(path).name!r}"
        )
    return kind


def write_file(path: str | Path, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def render(plan: wire.Plan, kind: str, *, title: str = "Plan", result: Result | None = None) -> bytes:
    """`kind` is a key of MEDIA_TYPES."""
    if kind == "xlsx":
        from wcsp_core.plans.workbook import workbook  # openpyxl is slow to import

        return workbook(plan)
    return _csv(plan) if kind == "csv" else _page(plan, title, result)


def _csv(plan: wire.Plan) -> bytes:
    rows = rows_of(plan.views[0]) if plan.views else value_rows(plan)
    csv.writer(file := io.StringIO()).writerows(map(_field, row) for row in rows)
    text = file.getvalue()
    # Without the byte order mark, Excel reads UTF-8 as a local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _field(value: Value | Cost) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else text_of(value)


def _page(plan: wire.Plan, title: str, result: Result | None) -> bytes:
    shown = plan.model_copy(update={"assignment": {}}) if plan.views else plan
    figures = {"status": result.status, "bound": result.bound, "warnings": result.warnings} if result else {}
    data = to_json({"plan": shown, "result": figures}).decode().replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy" content="{HTML_POLICY}">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
<main><noscript>This page needs JavaScript to draw the plan.</noscript></main>
<script type="application/json">{data}</script>
<script type="module">{_SCRIPT}</script>
</html>
""".encode(errors="replace")
