"""CSV and its kin, in any encoding and with any separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from wcsp_core.errors import InputError
from wcsp_core.formats.data.cells import numbers, tidy
from wcsp_core.formats.data.sheets import Row, Sheet, check_cells
from wcsp_core.formats.decoding import normalise
from wcsp_core.formats.language.values import quote
from wcsp_core.warnings import warn

_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_CODE_PAGES = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
)
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f]{3}|[A-Za-z][\xa1-\xb3\xb5-\xbf\xd7\xf7][A-Za-z]|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|\ufffd"
)


def read_delimited(name: str, content: bytes) -> Sheet:
    text = _FENCE.sub("", _decoded(name, content))
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared and declared[1] not in '" ' else _separator(text)
    check_cells(text.count(separator) + text.count("\n"), name)
    rows: list[Row] = []
    try:
        for cells in _split(text + "\n\0", separator):
            rows.append(Row(len(rows) + 1, [tidy(cell) for cell in cells]))
    except csv.Error:
        rows.append(Row(len(rows) + 1, ()))
    # The mark after the text is a row of its own, unless a quote swallowed it.
    if (last := rows.pop()).cells != ["\0"]:
        raise InputError(f"{name}, row {last.number}: a quote is not closed", line=last.number)
    return Sheet(name, rows, separator)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one that cuts the most rows into equally many cells. `csv.Sniffer` stumbles over titles."""
    lines = text[:100_000].split("\n", 200)[:200]

    def agreeing(separator: str) -> int:
        try:
            widths = Counter(map(len, islice(_split("\n".join(lines), separator), 100)))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_SEPARATORS, key=agreeing)
    first, *others = [line.strip() for line in lines if line.strip()] or [""]
    if best not in first and all(numbers(line).second is not None for line in others):
        return ";" if any("," in line for line in others) else ","  # one column, maybe with decimal commas
    return (
        best
        if 2 * agreeing(best) >= min(len(others), 100)
        else next((own for own in _SEPARATORS if own in first), ",")
    )


def _decoded(name: str, content: bytes) -> str:
    try:
        if b"\0" in content[:4] or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return normalise(content).decode()
        try:
            content.decode()
        except UnicodeDecodeError:
            content = _from_code_page(name, content).encode()
        return normalise(content).decode()
    except InputError as error:
        raise InputError(f"{name}: {error.message}", line=error.line) from None


def _from_code_page(name: str, content: bytes) -> str:
    """Such a file does not say which it is in, so the guess is shown."""
    content = content.removeprefix(codecs.BOM_UTF8)
    encoding = "cp1252"
    if _NOT_WESTERN.search(content.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        words = b" ".join(
            cell for cell in re.split(rb'[\n\r\t;,"]', content[:1_000_000]) if not cell.isascii()
        )
        guess = from_bytes(words, cp_isolation=[encoding, *_CODE_PAGES]).best()
        encoding = guess.encoding if guess else encoding
    text = content.decode(encoding, "replace")
    sample = re.search(r'[^\n\r\t;,"]{0,20}[^\0-\x7f][^\n\r\t;,"]{0,20}', text)
    warn(
        f"{name} is not in UTF-8. It is read as {encoding}, as in {quote(sample[0] if sample else '')}; "
        "if that is wrong, save it as CSV UTF-8."
    )
    return text
