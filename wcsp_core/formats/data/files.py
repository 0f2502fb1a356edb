"""What a model's data files define."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.data.delimited import read_delimited
from wcsp_core.formats.data.sheets import Sheet, bare
from wcsp_core.formats.decoding import normalise
from wcsp_core.formats.language.json_text import Place, parse_json
from wcsp_core.formats.language.values import quote, suggestion
from wcsp_core.formats.registry import unpacked_name
from wcsp_core.warnings import warn

_DELIMITED = re.compile(r"\.(csv|tsv|tab|psv)(\.txt)?$", re.IGNORECASE)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_UNNAMED = re.compile(r"(Sheet|Tabelle|Feuil|Hoja|Foglio|Blad|Лист)[2-9]")
_SUFFIXES = re.compile(r"( ?\(\d+\))?(\.[A-Za-z]{3,4})*$")


class DataFile(NamedTuple):
    name: str
    """`staff.csv` defines `staff`."""
    content: bytes


Data = Sequence[DataFile | dict[str, object]]
"""Files are unpacked, and Python's values are as JSON has them."""


class Table(NamedTuple):
    """A CSV file or a sheet. Only those that the model names are read."""

    names: Sequence[str]
    """What a model may call it, the best first."""
    origin: str
    read: Callable[[], Sheet]
    is_incidental: bool = False
    """A hidden sheet, or a later one that nobody named, need not be used."""

    def name_among(self, words: Iterable[str]) -> str | None:
        """`Night shifts.csv` is the model's `night_shifts`."""
        words = list(words)
        for name in self.names:
            if alike := [word for word in words if bare(word) == bare(name)]:
                return name if name in alike else alike[0]
        return None


def is_workbook(content: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist() if content.startswith(b"PK") else []
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
    return "[Content_Types].xml" in names or "mimetype" in names


def contents(
    data: Data, other: Callable[[bytes], Mapping[str, Place]] | None = None
) -> Iterator[tuple[str, Place] | Table]:
    """In order, so later ones override. `other` reads text that is neither JSON nor a table."""
    for file in data:
        if not isinstance(file, DataFile):
            yield from Place(file, "data").members().items()
        elif found := tables(file):
            yield from found
        else:
            yield from _members(file, other).items()


def tables(file: DataFile) -> list[Table]:
    """None of a file that is neither CSV nor Excel."""
    name, content = file.name or "the data file", file.content
    stem = _SUFFIXES.sub("", unpacked_name(file.name))
    if not content.strip() and name.lower().endswith(".xlsx"):
        raise InputError(f"{name} is empty")
    if content.startswith(_OLD_OFFICE) or name.lower().endswith((".ods", ".xlsb", ".numbers")):
        raise UnsupportedError(f"{name} is encrypted or in another format; save it as .xlsx or .csv")
    if is_workbook(content) or name.lower().endswith((".xlsx", ".xlsm")):
        from wcsp_core.formats.data.workbook import Workbook  # openpyxl is slow to import

        book = Workbook(name, content)
        # The first sheet may also go by the file's name.
        first = [] if bare(stem) in map(bare, book.titles) else book.visible[:1]
        return [
            Table(
                [title, stem] if title in first else [title],
                f"{name}, sheet {quote(title)}",
                partial(book.sheet, title),
                title not in book.visible or bool(_UNNAMED.fullmatch(title)),
            )
            for title in book.titles
        ]
    if _DELIMITED.search(unpacked_name(name)) or (
        name.lower().endswith(".txt") and _looks_delimited(content)
    ):
        return [Table([stem], name, partial(read_delimited, name, content))]
    return []


def _looks_delimited(content: bytes) -> bool:
    """Excel's "Unicode text" is a .txt file, and so is whatever Notepad saves."""
    start = content[:4096].replace(b"\0", b"")
    return bool(re.search(rb"[\t,;]", start)) and not re.search(rb"[{=]", start)


def _members(file: DataFile, other: Callable[[bytes], Mapping[str, Place]] | None) -> Mapping[str, Place]:
    name = file.name if "." in file.name else ""
    try:
        text = normalise(file.content)
        if not text.strip():
            members: Mapping[str, Place] = {}
        elif other and text.lstrip()[:1] not in (b"{", b"["):
            members = other(text)
        else:
            members = Place(parse_json(text, "data").value, "data", name).members()
    except InputError as error:
        if not error.message.startswith(f"in {name}:") and (name or "data" not in str(error)):
            error.message = f"in {name or 'the data file'}: {error.message}"
        if not name and b"{" not in file.content and not other:
            error.message += "; a CSV file needs its name, such as staff.csv"
        raise
    if not members:
        warn(f"The data file {name + ' ' if name else ''}is empty.")
    return members


def warn_unused(name: str, origin: str, wanted: Iterable[str]) -> None:
    advice = suggestion(name, wanted) or "."
    source = f"{quote(name)} from {origin or 'the data'}" if quote(name) not in origin else origin
    warn(f"The model never uses {source}{advice}")


def size_of(data: Data) -> int:
    """In bytes; a packed workbook and Python's values are taken for what they would be as text."""
    sizes = (
        len(file.content) * (8 if file.content.startswith(b"PK") else 1)
        if isinstance(file, DataFile)
        else length_of(file)
        for file in data
    )
    return sum(sizes)


def length_of(value: object) -> int:
    """About that of its text."""
    if isinstance(value, dict | list):
        return sum(map(length_of, value.values() if isinstance(value, dict) else value))
    return 3
