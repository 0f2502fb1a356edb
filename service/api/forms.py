"""Multipart forms, byte for byte. Starlette would decode a part that has no file name as text."""

import re
from dataclasses import dataclass, field

from fastapi import Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from service.failures import ServiceError

_MOST_PARTS = 10_000


@dataclass
class Part:
    field: str = ""
    filename: str = ""
    """Without its folders."""
    content: bytes = b""

    @property
    def text(self) -> str:
        return _decoded(self.content)


@dataclass
class _Collector:
    parts: list[Part] = field(default_factory=list)
    complete: bool = False
    _header: bytearray = field(default_factory=bytearray)
    _value: bytearray = field(default_factory=bytearray)
    _pieces: list[bytes] = field(default_factory=list)

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_part_begin": self._begin_part,
                "on_header_field": lambda data, start, end: self._header.extend(data[start:end]),
                "on_header_value": lambda data, start, end: self._value.extend(data[start:end]),
                "on_header_end": self._end_header,
                "on_part_data": lambda data, start, end: self._pieces.append(data[start:end]),
                "on_part_end": self._end_part,
                "on_end": lambda: setattr(self, "complete", True),
            },
        )

    def _begin_part(self) -> None:
        if len(self.parts) == _MOST_PARTS:
            raise _malformed(f"it has over {_MOST_PARTS} parts")
        self.parts.append(Part())

    def _end_header(self) -> None:
        if self._header.lower() == b"content-disposition":
            _, options = parse_options_header(bytes(self._value))
            self.parts[-1].field = _decoded(options.get(b"name", b""))
            self.parts[-1].filename = re.split(r"[/\\]", _decoded(options.get(b"filename", b"")))[-1]
        self._header.clear()
        self._value.clear()

    def _end_part(self) -> None:
        if not self.parts[-1].field:
            raise _malformed("a part has no name")
        self.parts[-1].content = b"".join(self._pieces)
        self._pieces.clear()


async def read_form(request: Request) -> list[Part]:
    if not (boundary := parse_options_header(request.headers["content-type"])[1].get(b"boundary")):
        raise _malformed("its Content-Type names no boundary")
    collector = _Collector()
    try:
        parser = collector.parser(boundary)
        async for chunk in request.stream():
            parser.write(chunk)
    except FormParserError:
        raise _malformed("its parts do not follow its boundary") from None
    if collector.parts and not collector.complete:
        raise _malformed("it ends before its last boundary")
    return collector.parts


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _malformed(cause: str) -> ServiceError:
    return ServiceError.of("bad_request", f"the form cannot be read: {cause}", 400)
