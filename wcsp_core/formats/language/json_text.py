"""JSON with exact decimals, and a cursor on it that knows its path."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from types import TracebackType
from typing import Any

from wcsp_core.errors import InputError
from wcsp_core.formats.language.expansion import too_deep, too_long
from wcsp_core.formats.language.values import describe, quote, suggestion, term_of


class _Repeats(dict[str, Any]):
    """An object that has a key twice."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    marked = _Repeats(members)
    marked.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked


def _constant(name: str) -> str | Decimal:
    """Python writes infinities and NaN, though JSON has none."""
    return Decimal(name) if name == "NaN" else name.lower()


@dataclass(slots=True)
class Place:
    """A JSON value. As a context manager, it gives its path to errors that have none."""

    value: Any
    path: str = ""
    file: str = ""
    """Its name, unless it is the model's own."""

    def __enter__(self) -> Any:
        return self.value

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, InputError) and error.path is None:
            error.path = self.path or None
            error.message = f"in {self.file}: {error.message}" if self.file else error.message

    def __str__(self) -> str:
        return f"{self.path} in {self.file}" if self.file else self.path

    def error(self, message: str) -> InputError:
        error = InputError(message)
        self.__exit__(None, error, None)
        return error

    def expected(self, what: str) -> InputError:
        found = json.dumps(self.value) if isinstance(self.value, bool) else describe(self.value)
        return self.error(f"expected {what}, not {found}")

    def members(self, allowed: Collection[str] | None = None) -> dict[str, "Place"]:
        if not isinstance(self.value, dict):
            raise self.expected("an object")
        members = {key: Place(value, self._path_of(key), self.file) for key, value in self.value.items()}
        if isinstance(self.value, _Repeats):
            raise members[self.value.key].error(f"the key {quote(self.value.key)} appears twice")
        for key, member in members.items():
            if allowed is not None and key not in allowed:
                advice = suggestion(key, allowed) or f"; the keys here are {', '.join(allowed)}"
                raise member.error(f"unexpected key {quote(key)}{advice}")
        return members

    def items(self, count: int | None = None, what: str = "items") -> Iterator["Place"]:
        if not isinstance(self.value, list):
            raise self.expected("a list")
        if count is not None and len(self.value) != count:
            raise self.error(f"expected {count} {what}, not {len(self.value)}")
        return (Place(item, f"{self.path}[{index}]", self.file) for index, item in enumerate(self.value))

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.expected("a string")
        return self.value

    def scalar(self) -> int | Decimal | str | None:
        if not isinstance(self.value, int | Decimal | str | None):
            raise self.expected("a number or a label")
        value: int | Decimal | str | None = self.value
        with self:
            term_of(value)
        return value

    def _path_of(self, key: str) -> str:
        if not key.isidentifier():
            return f"{self.path}[{json.dumps(key)}]"
        return f"{self.path}.{key}" if self.path else key


def parse_json(text: bytes, root: str = "") -> Place:
    """`root` names a file that is not the model itself."""
    try:
        source = text.decode()
        value = json.loads(source, parse_float=Decimal, parse_constant=_constant, object_pairs_hook=_object)
        if "\\ud" in source or "\\uD" in source:
            json.dumps(value, ensure_ascii=False, default=str).encode()
    except json.JSONDecodeError as error:
        message = f"the {root or 'model'} is not valid JSON: {error.msg}"
        if source[: error.pos].rstrip().endswith(",") and source[error.pos : error.pos + 1] in ("]", "}"):
            message += "; remove the comma before this bracket"
        elif source.startswith(("//", "/*", "#", "```"), error.pos):
            message += "; JSON has no comments or code fences"
        raise InputError(message, line=error.lineno, column=error.colno) from None
    except UnicodeError:
        raise InputError(f"the {root or 'model'} holds text that is not valid Unicode") from None
    except RecursionError:
        raise too_deep() from None
    except (ValueError, ArithmeticError):
        raise too_long() from None
    return Place(value, root)
