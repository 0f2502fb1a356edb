"""The formats, and how a file's name or content tells them apart."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, cast

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.decoding import untypeset

if TYPE_CHECKING:
    from wcsp_core.model.model import Model

Reader = Callable[[bytes, Any], "Model"]
"""Takes the problem in UTF-8 with LF line ends; and a model's data files, a network's evidence, or None."""

PACKED_SUFFIXES = (".gz", ".xz", ".lzma", ".bz2", ".zip")


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: str
    reader: str
    """`module:function` within this package, imported on first use."""
    opening: bytes | None = None
    """A pattern for how such a file starts, after blanks and comments."""
    takes_data: bool = False

    def load_reader(self) -> Reader:
        module, function = self.reader.split(":")
        return cast(Reader, getattr(import_module(f"{__package__}.{module}"), function))


# Where the name says nothing, the first format whose opening matches is taken.
FORMATS = (
    Format("uai", ".uai", "uai:read_uai", rb"(?i:MARKOV|BAYES)\s+\d", takes_data=True),
    Format("lg", ".lg", "uai:read_lg", takes_data=True),
    Format("cnf", ".cnf .dimacs", "wcnf:read_cnf", rb"p\s+cnf\s"),
    Format("wcnf", ".wcnf", "wcnf:read_wcnf", rb"p\s+wcnf\s|(h|\d+)([ \t]+-?[1-9]\d*)*+[ \t]+0[ \t]*(\n|$)"),
    Format("wbo", ".wbo", "opb:read_opb", rb"soft\s*:"),
    Format("opb", ".opb .pb", "opb:read_opb", rb"(min|max)\s*:|[+-]?\d+[ \t*]+~?[A-Za-z_][^;]*="),
    Format("cfn", ".cfn", "cfn:read_cfn", rb'(?s)[{\[]\s*("?problem\b|[{\[][^{}\[\]]*[<>]|.*"mustbe"\s*:)'),
    Format("json", ".json", "json_model.reader:read_json_model", rb'\{\s*"', takes_data=True),
    Format("simply", ".simply", "simply.reader:read_simply", rb"Problem\s*:", takes_data=True),
    Format("xcsp", ".xml .xcsp .xcsp2 .xcsp3", "xcsp:read_xcsp", rb"<[?!i]"),
    Format("fzn", ".fzn", "flatzinc.reader:read_flatzinc", rb"(predicate|array|var|solve|int\s*:)\b.*?[:;(]"),
    Format("mzn", ".mzn", "flatzinc.reader:refuse_minizinc", takes_data=True),
    Format("wcsp", ".wcsp", "wcsp:read_wcsp", rb"\S+(\s+\d+){4}\s"),
)

_PREAMBLE = re.compile(rb"(\s+|(c(?=\s)(?!( \d+){4}\n\d)|[#*%]|//)[^\n]*)*+")


def format_named(name: str) -> Format:
    wanted = name.strip().lower().removeprefix(".")
    for format in FORMATS:
        if wanted == format.name or f".{wanted}" in format.suffixes.split():
            return format
    raise UnsupportedError(f"there is no format {name!r}; choose from {_names()}")


def unpacked_name(name: str) -> str:
    while PurePath(name).suffix.lower() in PACKED_SUFFIXES:
        name = name.rpartition(".")[0]
    return name


def format_of_file(name: str) -> Format | None:
    # Notepad adds .txt to whatever name it is given.
    suffix = PurePath(unpacked_name(name).lower().removesuffix(".txt")).suffix
    return next((format for format in FORMATS if suffix in format.suffixes.split()), None)


def format_of_content(text: bytes) -> Format:
    text = untypeset(text)
    preamble = _PREAMBLE.match(text)
    start = preamble.end() if preamble else 0
    for format in FORMATS:
        if format.opening and re.match(format.opening, text[start : start + 65536]):
            return format
    raise InputError(f"neither the file's name nor its content shows its format; name one of {_names()}")


def _names() -> str:
    return ", ".join(sorted(format.name for format in FORMATS))
