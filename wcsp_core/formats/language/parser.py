"""Parses expressions: the part of Python's syntax that models use, of which Simply's is a dialect.

Python's own parser nests a sum as deeply as it is long, and gives up at a few thousand terms.
"""

import ast
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from keyword import iskeyword
from typing import ClassVar, TypeVar

from wcsp_core.errors import InputError
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.expansion import MOST_NESTING, too_deep, too_long
from wcsp_core.formats.language.syntax import Node
from wcsp_core.formats.language.values import quote

_TOKEN = re.compile(
    r"""(?:\s+|\#[^\n]*)*+ (
        (?:[0-9](?:_?[0-9])*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?
      | not\s+in\b | [^\W\d]\w*
      | '(?:[^'\\\n]|\\.)*+' | "(?:[^"\\\n]|\\.)*+"
      | \*\* | // | [=!<>]= | && | \|\| | => | -> | . | $
    )""",
    re.VERBOSE,
)
_NAME, _NUMBER = re.compile(r"[^\W\d]\w*"), re.compile(r"\.?[0-9]")
_CONSTANTS = {"True": True, "False": False, "true": True, "false": False, "None": None}


class Level:
    """How tightly an operator binds. The members of an enumeration take too long to look up."""

    CONDITIONAL, IFF, IMPLIES, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(1, 13)


LEVELS = {
    "if": Level.CONDITIONAL,
    "or": Level.OR,
    "and": Level.AND,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not in"), Level.COMPARISON),
    **dict.fromkeys("+-", Level.SUM),
    **dict.fromkeys(("*", "/", "//", "%"), Level.PRODUCT),
}
_ADVICE = {
    "=": "write == to compare",
    "is": "write == or !=",
    "^": "write != between conditions, or ** for a power",
    **dict.fromkeys(("&", "&&"), "write `and`"),
    **dict.fromkeys(("|", "||"), "write `or`"),
    **dict.fromkeys(("!", "~"), "write `not`"),
    **dict.fromkeys(("=>", "->"), "write implies(a, b)"),
    **dict.fromkeys("'\"", "the string is not closed"),
    **dict.fromkeys("\u2013\u2014\u2212", "write a plain -"),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", "write plain quotes"),
    "{": "write a list in square brackets",
    ".": "values have no attributes; a variable with such a name is var('its.name')",
}


Position = tuple[int | None, int | None]
T = TypeVar("T")


def parse_expression(text: str, names: set[str]) -> Node:
    """The names that it mentions are added to `names`."""
    parser = Parser(text, names)
    node = parser.expression()
    parser.expect("")
    return node


def parse_loops(text: str, names: set[str]) -> list[Node]:
    """What follows the first `for` of a comprehension."""
    parser = Parser(text, names)
    parser.accept("for")
    clauses = parser.clauses()
    parser.expect("")
    return clauses


def is_name(text: str) -> bool:
    """Whether an expression can mention it as it is."""
    return bool(_NAME.fullmatch(text)) and not iskeyword(text) and text not in _CONSTANTS


class Parser:
    """By precedence climbing. A dialect has its own tokens, spellings of operators, and atoms."""

    tokens: ClassVar[re.Pattern[str]] = _TOKEN
    levels: ClassVar[Mapping[str, int]] = LEVELS
    spellings: ClassVar[Mapping[str, str]] = {}
    advice: ClassVar[Mapping[str, str]] = _ADVICE

    def __init__(self, text: str, names: set[str]) -> None:
        self._matches, self._names = self.tokens.finditer(text), names
        self.token = self.symbol = ""
        """The next token as it is written, and as an operator."""
        self.start = self._depth = 0
        self.advance()

    def position(self) -> Position:
        return None, self.start + 1

    def advance(self) -> str:
        token, match = self.token, next(self._matches, None)
        if match:
            self.token, self.start = match[1], match.start(1)
            if self.token.startswith("not") and self.token[3:4].isspace():
                self.token = "not in"
            self.symbol = self.spellings.get(self.token, self.token)
        return token

    def accept(self, symbol: str) -> bool:
        found = self.symbol == symbol
        if found:
            self.advance()
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected(quote(symbol) if symbol else "an operator")

    def unexpected(self, wanted: str) -> InputError:
        found = quote(self.token) if self.token else "the end"
        advice = f"; {self.advice[self.token]}" if self.token in self.advice else ""
        return self.located(InputError(f"expected {wanted}, not {found}{advice}"))

    def located(self, error: InputError) -> InputError:
        error.line, error.column = self.position()
        return error

    def expression(self, least: int = Level.CONDITIONAL) -> Node:
        """Takes operators that bind at least as tightly as `least`."""
        self._depth += 1
        if self._depth > 2 * MOST_NESTING + 2:
            raise self.located(too_deep())
        position = self.position()
        if least <= Level.NOT and self.accept("not"):
            node: Node = syntax.Not(*position, self.expression(Level.NOT))
        elif (sign := self.symbol) in ("-", "+"):
            self.advance()
            node = signed(position, -1 if sign == "-" else 1, self.expression(Level.SIGN))
        else:
            node = self.primary()
        while (level := self.levels.get(self.symbol, 0)) >= least:
            node = self._conditional(node) if level == Level.CONDITIONAL else self._chain(node, level)
        self._depth -= 1
        return node

    def _chain(self, first: Node, level: int) -> Node:
        position, operators, operands = self.position(), [], [first]
        while self.levels.get(self.symbol) == level:
            operators.append(self.symbol)
            self.advance()
            operands.append(self.expression(level + 1))
        return self.chained(position, level, operators, operands)

    def chained(
        self, position: Position, level: int, operators: Sequence[str], operands: Sequence[Node]
    ) -> Node:
        if level == Level.SUM:
            return syntax.Sum(*position, [1, *(1 if sign == "+" else -1 for sign in operators)], operands)
        if level in (Level.AND, Level.OR) and "xor" not in operators:
            return syntax.Junction(*position, level == Level.AND, operands)
        return (syntax.Comparison if level == Level.COMPARISON else syntax.Chain)(
            *position, operators, operands
        )

    def separated(self, parse: Callable[[], T]) -> list[T]:
        nodes = [parse()]
        while self.accept(","):
            nodes.append(parse())
        return nodes

    def number(self) -> Node:
        token, position = self.token, self.position()
        if not _NUMBER.match(token):
            raise self.unexpected("a value")
        if len(token) > 60:
            raise self.located(too_long())
        self.advance()
        return syntax.Literal(*position, int(token) if token.replace("_", "").isdigit() else Decimal(token))

    def primary(self) -> Node:
        node, indices = self._atom(), list[Node]()
        while self.accept("["):
            indices += self._subscripts()
            self.expect("]")
        if indices:
            node = syntax.Index(None, node.column, node, indices)
        if self.symbol != "**":
            return node
        position = self.position()
        self.advance()
        return syntax.Chain(*position, ["**"], [node, self.expression(Level.SIGN)])

    def _conditional(self, result: Node) -> Node:
        position, cases = self.position(), []
        while self.accept("if"):
            cases.append((self.expression(Level.OR), result))
            self.expect("else")
            result = self.expression(Level.OR)
        return syntax.Conditional(*position, cases, result)

    def _atom(self) -> Node:
        token, position = self.token, self.position()
        if token in ("(", "["):
            self.advance()
            items, single = self._items(")" if token == "(" else "]", bare=token == "(")
            return items[0] if single else syntax.Items(*position, items)
        if is_name(token):
            self.advance()
            if not self.accept("("):
                self._names.add(token)
                return syntax.Name(*position, token)
            keywords: list[tuple[str, Node]] = []
            args = self._items(")", keywords=keywords)[0]
            if token == "implies" and len(args) == 2 and not keywords:
                return syntax.Implication(*position, *args)
            return syntax.Application(*position, token, args, keywords)
        if token in _CONSTANTS:
            return syntax.Literal(*position, _CONSTANTS[self.advance()])
        if len(token) < 2 or token[0] not in "'\"":
            return self.number()
        text = self._unescaped(token) if "\\" in token else token[1:-1]
        self.advance()
        return syntax.Literal(*position, text)

    def _items(
        self, closing: str, bare: bool = False, keywords: list[tuple[str, Node]] | None = None
    ) -> tuple[list[Node], bool]:
        """Up to the closing bracket; and whether that was a comprehension, or with `bare` any one item."""
        items: list[Node] = []
        while not self.accept(closing):
            item = self.expression()
            if keywords is not None and isinstance(item, syntax.Name) and self.accept("="):
                keywords.append((item.name, self.expression()))
            elif keywords:
                raise self.unexpected("'=', as after the argument before")
            elif not items and self.accept("for"):
                whole = syntax.Comprehension(None, item.column, item, self.clauses())
                self.expect(closing)
                return [whole], True
            else:
                items.append(item)
            if not self.accept(","):
                self.expect(closing)
                return items, bare and len(items) == 1
        return items, False

    def _unescaped(self, token: str) -> str:
        try:
            with warnings.catch_warnings(action="ignore"):
                text: str = ast.literal_eval(token)
            return text.encode().decode()
        except (SyntaxError, ValueError):
            raise self.located(InputError("this string has a bad escape")) from None

    def _subscripts(self) -> list[Node]:
        indices: list[Node] = []
        while not indices or self.accept(","):
            position = self.position()
            start = None if self.token == ":" else self.expression()
            if start and self.token != ":":
                indices.append(start)
                continue
            stop, step = (
                self.expression() if self.accept(":") and self.token not in (":", "]", ",") else None
                for _ in range(2)
            )
            indices.append(
                syntax.Slice(*position, start, stop, step, self._subscripts() if self.accept(",") else ())
            )
        return indices

    def clauses(self) -> list[Node]:
        clauses: list[Node] = [self._loop()]
        while self.token in ("for", "if"):
            clauses.append(self._loop() if self.advance() == "for" else self.expression(Level.OR))
        return clauses

    def _loop(self) -> Node:
        position, bracketed, names = self.position(), self.accept("("), list[str]()
        while not names or self.accept(","):
            if not is_name(self.token):
                raise self.unexpected("a name")
            names.append(self.advance())
        if bracketed:
            self.expect(")")
        self.expect("in")
        return syntax.Loop(*position, names, self.expression(Level.OR))


def signed(position: Position, sign: int, operand: Node) -> Node:
    if isinstance(operand, syntax.Literal) and type(operand.value) is int:
        return syntax.Literal(*position, sign * operand.value)
    return syntax.Sum(*position, [sign], [operand])
