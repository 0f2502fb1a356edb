"""The one way in: a file or its bytes, to a model."""

import os
import re
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from wcsp_core.errors import InputError
from wcsp_core.formats.data.files import Data, DataFile, is_workbook
from wcsp_core.formats.data.objects import as_data
from wcsp_core.formats.decoding import normalise
from wcsp_core.formats.registry import (
    PACKED_SUFFIXES,
    Format,
    Reader,
    format_named,
    format_of_content,
    format_of_file,
    unpacked_name,
)
from wcsp_core.formats.unpacking import check_size, read_capped, unpack
from wcsp_core.kernel.layer import Kernel
from wcsp_core.limits import MOST_BYTES
from wcsp_core.model.model import Model
from wcsp_core.warnings import gathering, warn

Source = str | Path | bytes
DataSource = Source | tuple[str, bytes] | Mapping[str, object]


def read(
    source: Source,
    *,
    data: DataSource | Sequence[DataSource] | None = None,
    format: str | None = None,
    name: str | None = None,
    max_bytes: int = MOST_BYTES,
) -> Model:
    """Read a problem from a path, from standard input (`"-"`) or from a file's bytes.

    Without `format`, the file's name decides (`name` stands in for it), and failing that its content.
    `data` is a model's data or a network's evidence, or a list in which later ones override: each a path,
    bytes, a file's name with its bytes, or a mapping. `max_bytes` caps each file's unpacked size.
    """
    started = time.perf_counter()
    chosen = format_named(format) if format else None
    text, member = load_text(source, max_bytes)
    if not text or text.isspace():
        raise InputError("the file is empty")
    path = None if isinstance(source, bytes) else os.fspath(source)
    chosen = chosen or format_of_file(member) or format_of_file(name or path or "") or format_of_content(text)
    sources = _listed(data)
    if sources and not chosen.takes_data:
        raise InputError(f"the {chosen.name} format takes no data file")
    takes_evidence = chosen.name in ("uai", "lg")
    if takes_evidence and not sources and path:
        sources = _listed(evidence_beside(path))
    paused = time.perf_counter()
    reader = _load_reader(chosen)
    started += time.perf_counter() - paused
    with gathering() as warnings:
        files = [load_data(each, max_bytes) for each in sources]
        model = reader(text, files if chosen.takes_data and not takes_evidence else _evidence(files))
    return replace(model, read_seconds=time.perf_counter() - started, warnings=warnings)


@cache
def _load_reader(format: Format) -> Reader:
    """With the kernels that it brings along, since loading or compiling code does not count as reading."""
    reader = format.load_reader()
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(f"{__package__}.")]
    for member in [member for module in modules for member in vars(module).values()]:
        if isinstance(member, Kernel):
            member.load(64)
    return reader


def load_text(source: Source, max_bytes: int = MOST_BYTES) -> tuple[bytes, str]:
    """Any input file as UTF-8 with LF line ends, and its name within an archive, if it came in one."""
    max_bytes = min(max_bytes, MOST_BYTES)
    content = source if isinstance(source, bytes) else _load_file(os.fspath(source), max_bytes)
    check_size(len(content), max_bytes)
    content, member = unpack(content, max_bytes)
    return normalise(content), member


def _load_file(path: str, max_bytes: int) -> bytes:
    if path == "-":
        return read_capped(sys.stdin.buffer, max_bytes)
    if "\n" in path or "\0" in path:
        raise InputError("a string is taken as a path; give a file's content as bytes")
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, max_bytes)
            return read_capped(file, max_bytes)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _listed(data: Any) -> list[DataSource]:
    is_named = isinstance(data, tuple) and [type(each) for each in data] == [str, bytes]
    return [] if data is None else list(data) if isinstance(data, list | tuple) and not is_named else [data]


def load_data(source: DataSource, max_bytes: int) -> DataFile | dict[str, object]:
    if isinstance(source, Mapping):
        try:
            return {name: as_data(value) for name, value in source.items()}
        except (TypeError, RecursionError) as error:
            raise InputError(f"in the data: {error}") from None
    max_bytes = min(max_bytes, MOST_BYTES)
    name, given = (
        source if isinstance(source, tuple) else ("" if isinstance(source, bytes) else source, source)
    )
    name = re.split(r"[/\\]", os.fspath(name))[-1]
    try:
        content = given if isinstance(given, bytes) else _load_file(os.fspath(given), max_bytes)
        check_size(len(content), max_bytes)
        is_table = is_workbook(content) or name.lower().endswith(".xlsx")
        content, member = (content, "") if is_table else unpack(content, max_bytes)
    except InputError as error:
        raise type(error)(f"in the data file{' ' * bool(name)}{name[-60:]}: {error}") from None
    return DataFile(member.rpartition("/")[2] or name, content)


def _evidence(files: Data) -> bytes | None:
    if not files:
        return None
    if not isinstance(last := files[-1], DataFile):
        raise InputError("evidence is given as a file")
    try:
        text = normalise(last.content)
    except InputError as error:
        raise type(error)(f"in the data file: {error}") from None
    if len(files) > 1:
        warn("Only the last evidence file is read.")
    if not text.strip():
        warn("The evidence file is empty.")
    return text


def evidence_beside(path: str) -> str | None:
    """`x.uai.evid` or else `x.evid`, compressed or not."""
    plain = unpacked_name(path)
    candidates = (
        stem + evidence + packing
        for stem in (plain, os.path.splitext(plain)[0])
        for evidence in (".evid", ".EVID", ".Evid")
        for packing in ("", *PACKED_SUFFIXES, *map(str.upper, PACKED_SUFFIXES))
    )
    return next(filter(os.path.isfile, candidates), None)
