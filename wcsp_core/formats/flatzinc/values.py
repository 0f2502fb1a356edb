"""FlatZinc's literals, names and annotations."""

import re
from typing import Any, NamedTuple

from wcsp_core.errors import InputError, LimitError

STRING = r'"(?:[^"\\\n]|\\.)*+"'
_TOKEN = re.compile(rf"{STRING}|[-+]?\d+\.\d+(?:[eE][-+]?\d+)?|[-+]?\d+[eE][-+]?\d+|[-+]?\w+|\.\.|::|\S")
_INTEGER = re.compile(r"[-+]?(?:([0-9]+)|0x[0-9A-Fa-f]+|0o[0-7]+)")
_FLOAT = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+(?:[eE][-+]?[0-9]+)?|[eE][-+]?[0-9]+)")
_NAME = re.compile(r"[A-Za-z_]\w*")
_PIECE = re.compile(r"\[[-\w\s,]*+\]|[-\w]++")
_PLAIN = re.compile(rf"\s*+(?:{_PIECE.pattern})(?:,\s*+(?:{_PIECE.pattern}))*+\s*+")
_LAST_COMMA = re.compile(r",\s*+\]")
_MOST_DEPTH = 100
_INFINITY = 2**63
"""No integer of a file is so large."""


class Numbers(tuple[int, ...]):
    """A set of integers with gaps, increasing. One without gaps is a `range`."""


class Unbounded(tuple[range, ...]):
    """A set such as `-infinity..2 union {4} union 7..infinity`, which MiniZinc 2.6 gives to `set_in_reif`."""

    def within(self, low: int, high: int) -> list[range]:
        firsts = (low if part.start == -_INFINITY else max(low, part.start) for part in self)
        lasts = (high if part.stop > _INFINITY else min(high, part.stop - 1) for part in self)
        return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


class Annotation(NamedTuple):
    name: str
    arguments: list[Any]


class Scope(dict[str, Any]):
    """The value of each name, and of each word that has been read, so that a list is read by `map`.

    A truth value is 0 or 1, a variable is a `Var` that counts the declarations, and an array is a list.
    """

    def __init__(self) -> None:
        super().__init__({"false": 0, "true": 1})
        self.largest = 0
        """The magnitude of the largest integer so far."""

    def __missing__(self, word: str) -> Any:
        bare = word.strip()
        if bare in self:
            return self[bare]
        if integer := _INTEGER.fullmatch(bare):
            if len(bare) > 24 or abs(value := int(bare, 10 if integer[1] else 0)) >= 2**63:
                raise LimitError(f"the integer {bare[:30]} does not fit 64 bits")
            self[word], self.largest = value, max(self.largest, abs(value))
            return value
        if _FLOAT.fullmatch(bare):
            return float(bare)
        if _NAME.fullmatch(bare):
            raise InputError(f"{bare} is not declared")
        raise InputError(f"expected a value, not {bare[:30]!r}" if bare else "a value is missing")

    def value(self, text: str) -> Any:
        values = self.values_in(text)
        if len(values) != 1:
            raise InputError(f"expected one value, not {text.strip()[:30]!r}")
        return values[0]

    def values_in(self, text: str) -> list[Any]:
        """Of a list with commas. Words and flat arrays of them, which is nearly all, need no tokens."""
        if _PLAIN.fullmatch(text) and not _LAST_COMMA.search(text):
            return [self._array(piece) if piece[0] == "[" else self[piece] for piece in _PIECE.findall(text)]
        return _Parser(self, text + ")").listed(")", whole=True)

    def _array(self, text: str) -> list[Any]:
        return list(map(self.__getitem__, text[1:-1].split(","))) if text[1:-1].strip() else []

    def annotations(self, text: str) -> list[Annotation]:
        """From the first `::` on."""
        parser, found = _Parser(self, text, annotating=True), []
        while parser.tokens:
            parser.expect("::")
            if isinstance(annotation := parser.value(), Annotation):
                found.append(annotation)
        return found


class _Parser:
    def __init__(self, scope: Scope, text: str, annotating: bool = False) -> None:
        self.scope, self.annotating = scope, annotating
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self._depth = 0

    def take(self, token: str) -> bool:
        return bool(self.tokens and self.tokens[-1] == token and self.tokens.pop())

    def expect(self, token: str) -> None:
        if not self.take(token):
            found = f", not {self.tokens[-1][:30]!r}" if len(self.tokens) > 1 else ""
            raise InputError(f"expected {token!r}{found}")

    def listed(self, end: str, whole: bool = False) -> list[Any]:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise LimitError(f"brackets are nested more than {_MOST_DEPTH} deep")
        values: list[Any] = []
        while not self.take(end):
            values.append(self.value())
            if self.tokens[-1:] != [end]:
                self.expect(",")
        if whole and self.tokens:
            raise InputError(f"{end!r} closes nothing")
        self._depth -= 1
        return values

    def value(self) -> Any:
        value = self._operand()
        if not isinstance(value, Unbounded) and self.tokens[-1:] != ["union"]:
            return value
        parts = _ranges_of(value)
        while self.take("union"):
            parts += _ranges_of(self._operand())
        return Unbounded(parts)

    def _operand(self) -> Any:
        token = self._next()
        if token == "[":
            return self.listed("]")
        if token == "{":
            return _set_of(self.listed("}"))
        if len(token) > 1 and token[0] == '"':
            return re.sub(r"\\(.)", r"\1", token[1:-1]) if "\\" in token else token[1:-1]
        if token == "-infinity":
            self.expect("..")
            return self._range(-_INFINITY)
        if self.annotating and _NAME.fullmatch(token):
            if self.take("("):
                return Annotation(token, self.listed(")"))
            if token not in self.scope:
                return Annotation(token, [])
        value = self.scope[token]
        if self.take(".."):
            return self._range(value)
        return _item(token, value, self.listed("]")) if self.take("[") else value

    def _range(self, first: Any) -> range | Unbounded | float:
        last = _INFINITY if self.take("infinity") else self.scope[self._next()]
        if not {type(first), type(last)} <= {int, float}:
            raise InputError("the ends of a range are numbers")
        if float in (type(first), type(last)):
            return float(first)
        numbers = range(first, last + 1)
        return Unbounded([numbers]) if max(-first, last) == _INFINITY else numbers

    def _next(self) -> str:
        return self.tokens.pop() if self.tokens else ""


def _ranges_of(numbers: Any) -> list[range]:
    if isinstance(numbers, Numbers):
        return [range(number, number + 1) for number in numbers]
    if not isinstance(numbers, range | Unbounded):
        raise InputError("a union joins sets of integers")
    return [numbers] if isinstance(numbers, range) else list(numbers)


def _set_of(members: list[Any]) -> Numbers | range | float:
    """A set of floats is only ever refused, so one of them stands for it."""
    if not set(map(type, members)) <= {int, float}:
        raise InputError("a set holds only numbers")
    if float in map(type, members):
        return float(members[0])
    numbers = Numbers(sorted(set(members)))
    if not numbers:
        return range(0)
    return numbers if numbers[-1] - numbers[0] >= len(numbers) else range(numbers[0], numbers[-1] + 1)


def _item(name: str, array: Any, index: list[Any]) -> Any:
    if not isinstance(array, list):
        raise InputError(f"{name} is not an array")
    if len(index) != 1 or type(index[0]) is not int or not 1 <= index[0] <= len(array):
        raise InputError(f"an index of {name} is an integer in 1..{len(array)}")
    return array[index[0] - 1]
