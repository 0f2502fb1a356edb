"""MiniZinc text as items, each a list of tokens."""

import re
from typing import NamedTuple

from wcsp_core import InputError

_TOKEN = re.compile(
    r"""(?P<blank>\s+|%[^\n]*|/\*.*?(?:\*/|\Z))
    | '[^'\n]*' | `\w+` | \d+\.\d+(?:[eE][-+]?\d+)? | \$*\w+
    | <-> | <\.\.< | <\.\. | \.\.< | -> | <- | \\/ | /\\
    | [<>=!]= | \+\+ | \.\. | :: | <> | \[\| | \|\] | .""",
    re.VERBOSE | re.DOTALL,
)
_STRING_REST = re.compile(r'(?:[^"\\\n]|\\[^(\n])*+(?:"|\\\()')
OPENING, CLOSING = {"(", "[", "{", "[|"}, {")", "]", "}", "|]"}


class Token(NamedTuple):
    text: str
    start: int
    line: int

    @property
    def depth(self) -> int:
        """What it adds to the depth of brackets. The pieces of an interpolated string are brackets too."""
        text = self.text
        return (text in OPENING or text.endswith("\\(")) - (text in CLOSING or text[0] == ")")


def items_in(text: str) -> list[list[Token]]:
    """Without their semicolons."""
    items: list[list[Token]] = [[]]
    opened: list[str] = []
    at, line = 0, 1
    while match := _TOKEN.match(text, at):
        end = match.end()
        if match[0] == '"' or (match[0] == ")" and opened and opened[-1].endswith("\\(")):
            if not (rest := _STRING_REST.match(text, end)):
                raise InputError("a string does not end", line=line)
            end = rest.end()
        token = Token(text[at:end], at, line)
        if token.text == ";" and not opened:
            items.append([])
        elif not match["blank"]:
            items[-1].append(token)
            if opened and (token.text in CLOSING or token.text[0] == ")"):
                opened.pop()
            if token.text in OPENING or token.text.endswith("\\("):
                opened.append(token.text)
        at, line = end, line + token.text.count("\n")
    return [item for item in items if item]


class Cursor:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.at = tokens, 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead].text if self.at + ahead < len(self.tokens) else ""

    def next(self) -> str:
        if not (text := self.peek()):
            raise self.error("the item ends too soon")
        self.at += 1
        return text

    def take(self, *texts: str) -> str:
        return self.next() if self.peek() in texts else ""

    def expect(self, text: str) -> None:
        if not self.take(text):
            raise self.error(f"expected '{text}', not '{self.peek() or ';'}'")

    def find(self, *texts: str) -> int | None:
        """Where one of them next stands outside further brackets, before the present ones close."""
        depth = 0
        for at in range(self.at, len(self.tokens)):
            if not depth and self.tokens[at].text in texts:
                return at
            if (depth := depth + self.tokens[at].depth) < 0:
                break
        return None

    def error(self, message: str) -> InputError:
        return InputError(message, line=self.tokens[min(self.at, len(self.tokens) - 1)].line)
