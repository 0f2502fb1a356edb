"""Parses the part of Python's expression syntax that models use.

Python's own parser nests a sum as deeply as it is long, and gives up at a few thousand terms.
"""

import ast
import re
import warnings
from collections.abc import Callable
from decimal import Decimal
from keyword import iskeyword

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
_CONSTANTS = {"True": True, "False": False, "true": True, "false": False, "None": None}
_CONDITIONAL, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN = range(8)
_LEVELS = {
    "if": _CONDITIONAL,
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not in"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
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


def parse_expression(text: str) -> Node:
    parser = _Parser(text)
    node = parser.expression()
    parser.expect("")
    return node


def parse_loops(text: str) -> list[Node]:
    """What follows the first `for` of a comprehension."""
    parser = _Parser(text)
    parser.accept("for")
    clauses = parser.clauses()
    parser.expect("")
    return clauses


def is_name(text: str) -> bool:
    """Whether an expression can mention it as it is."""
    return bool(re.fullmatch(r"[^\W\d]\w*", text)) and not iskeyword(text) and text not in _CONSTANTS


class _Parser:
    def __init__(self, text: str) -> None:
        self._matches = _TOKEN.finditer(text)
        self._token, self._column, self._depth = "", 1, 0
        self._advance()

    def _advance(self) -> str:
        token, match = self._token, next(self._matches, None)
        if match:
            self._token, self._column = match[1], match.start(1) + 1
            if self._token.startswith("not") and self._token[3:4].isspace():
                self._token = "not in"
        return token

    def accept(self, token: str) -> bool:
        found = self._token == token
        if found:
            self._advance()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self._unexpected(quote(token) if token else "an operator")

    def _unexpected(self, wanted: str) -> InputError:
        found = quote(self._token) if self._token else "the end"
        advice = f"; {_ADVICE[self._token]}" if self._token in _ADVICE else ""
        return InputError(f"expected {wanted}, not {found}{advice}", column=self._column)

    def expression(self, least: int = _CONDITIONAL) -> Node:
        """Takes operators that bind at least as tightly as `least`."""
        self._depth += 1
        if self._depth > 2 * MOST_NESTING + 2:
            raise too_deep()
        column = self._column
        if least <= _NOT and self.accept("not"):
            node: Node = syntax.Not(None, column, self.expression(_NOT))
        elif self._token in ("-", "+"):
            node = _signed(column, -1 if self._advance() == "-" else 1, self.expression(_SIGN))
        else:
            node = self._postfix(self._atom())
        while (level := _LEVELS.get(self._token, -1)) >= least:
            node = self._conditional(node) if level == _CONDITIONAL else self._chain(node, level)
        self._depth -= 1
        return node

    def _chain(self, first: Node, level: int) -> Node:
        column, operators, operands = self._column, [], [first]
        while _LEVELS.get(self._token) == level:
            operators.append(self._advance())
            operands.append(self.expression(level + 1))
        if level == _SUM:
            return syntax.Sum(None, column, [1, *(1 if sign == "+" else -1 for sign in operators)], operands)
        if level in (_AND, _OR):
            return syntax.Junction(None, column, level == _AND, operands)
        return (syntax.Chain if level == _PRODUCT else syntax.Comparison)(None, column, operators, operands)

    def _conditional(self, result: Node) -> Node:
        column, cases = self._column, []
        while self.accept("if"):
            cases.append((self.expression(_OR), result))
            self.expect("else")
            result = self.expression(_OR)
        return syntax.Conditional(None, column, cases, result)

    def _atom(self) -> Node:
        token, column = self._token, self._column
        if token in ("(", "["):
            self._advance()
            items, single = self._items(")" if token == "(" else "]", bare=token == "(")
            return items[0] if single else syntax.Items(None, column, items)
        if is_name(token):
            self._advance()
            if self.accept("("):
                args = self._items(")")[0]
                if token == "implies" and len(args) == 2:
                    return syntax.Implication(None, column, *args)
                return syntax.Application(None, column, token, args)
            return syntax.Name(None, column, token)
        value = self._literal(token)
        self._advance()
        return syntax.Literal(None, column, value)

    def _items(self, closing: str, bare: bool = False) -> tuple[list[Node], bool]:
        """Up to the closing bracket; and whether that was a comprehension, or with `bare` any one item."""
        items: list[Node] = []
        while not self.accept(closing):
            items.append(self.expression())
            if len(items) == 1 and self.accept("for"):
                whole = syntax.Comprehension(None, items[0].column, items[0], self.clauses())
                self.expect(closing)
                return [whole], True
            if not self.accept(","):
                self.expect(closing)
                return items, bare and len(items) == 1
        return items, False

    def _literal(self, token: str) -> int | Decimal | str | None:
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if len(token) > 1 and token[0] in "'\"":
            return self._unescaped(token) if "\\" in token else token[1:-1]
        if not re.match(r"\.?[0-9]", token):
            raise self._unexpected("a value")
        if len(token) > 60:
            raise too_long()
        return int(token) if token.replace("_", "").isdigit() else Decimal(token)

    def _unescaped(self, token: str) -> str:
        try:
            with warnings.catch_warnings(action="ignore"):
                text: str = ast.literal_eval(token)
            return text.encode().decode()
        except (SyntaxError, ValueError):
            raise InputError("this string has a bad escape", column=self._column) from None

    def _postfix(self, node: Node) -> Node:
        indices: list[Node] = []
        while self.accept("["):
            indices += self._separated(self._subscript)
            self.expect("]")
        if indices:
            node = syntax.Index(None, node.column, node, indices)
        column = self._column
        return (
            syntax.Chain(None, column, ["**"], [node, self.expression(_SIGN)]) if self.accept("**") else node
        )

    def _subscript(self) -> Node:
        column = self._column
        start = None if self._token == ":" else self.expression()
        if start and self._token != ":":
            return start
        stop, step = (
            self.expression() if self.accept(":") and self._token not in (":", "]") else None
            for _ in range(2)
        )
        if self._token == ",":
            raise InputError("a slice must be the last index in its brackets", column=self._column)
        return syntax.Slice(None, column, start, stop, step)

    def _separated(self, parse: Callable[[], Node]) -> list[Node]:
        nodes = [parse()]
        while self.accept(","):
            nodes.append(parse())
        return nodes

    def clauses(self) -> list[Node]:
        clauses: list[Node] = [self._loop()]
        while self._token in ("for", "if"):
            clauses.append(self._loop() if self._advance() == "for" else self.expression(_OR))
        return clauses

    def _loop(self) -> Node:
        column, bracketed, names = self._column, self.accept("("), list[str]()
        while not names or self.accept(","):
            if not is_name(self._token):
                raise self._unexpected("a name")
            names.append(self._advance())
        if bracketed:
            self.expect(")")
        self.expect("in")
        return syntax.Loop(None, column, names, self.expression(_OR))


def _signed(column: int, sign: int, operand: Node) -> Node:
    if isinstance(operand, syntax.Literal) and type(operand.value) is int:
        return syntax.Literal(None, column, sign * operand.value)
    return syntax.Sum(None, column, [sign], [operand])
