"""The one way in: a file or its bytes, to a model."""

import os
import sys
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

from wcsp_core.errors import InputError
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
from wcsp_core.warnings import gathering

Source = str | Path | bytes


def read(
    source: Source,
    *,
    data: Source | None = None,
    format: str | None = None,
    name: str | None = None,
    max_bytes: int = MOST_BYTES,
) -> Model:
    """Read a problem from a path, from standard input (`"-"`) or from a file's bytes.

    Without `format`, the file's name decides (`name` stands in for it), and failing that its content.
    `data` is a model's data or a network's evidence. `max_bytes` caps each file's unpacked size.
    """
    started = time.perf_counter()
    chosen = format_named(format) if format else None
    text, member = load_text(source, max_bytes)
    if not text or text.isspace():
        raise InputError("the file is empty")
    path = None if isinstance(source, bytes) else os.fspath(source)
    chosen = chosen or format_of_file(member) or format_of_file(name or path or "") or format_of_content(text)
    if data is not None and not chosen.takes_data:
        raise InputError(f"the {chosen.name} format takes no data file")
    if data is None and path and chosen.name in ("uai", "lg"):
        data = evidence_beside(path)
    paused = time.perf_counter()
    reader = _load_reader(chosen)
    started += time.perf_counter() - paused
    with gathering() as warnings:
        model = reader(text, None if data is None else _load_data(data, max_bytes))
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


def _load_data(data: Source, max_bytes: int) -> bytes:
    try:
        return load_text(data, max_bytes)[0]
    except InputError as error:
        raise type(error)(f"in the data file: {error}") from None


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
