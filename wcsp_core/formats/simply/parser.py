"""From Simply's text to a syntax tree. The tree is built while parsing, so nothing here recurses."""

from collections.abc import Iterator
from decimal import Decimal
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args
from lark.lark import PostLex

from wcsp_core.errors import InputError
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.expansion import MOST_NESTING, too_deep, too_long
from wcsp_core.formats.language.syntax import Node
from wcsp_core.formats.language.values import quote
from wcsp_core.formats.simply import statements
from wcsp_core.formats.simply.statements import Declaration, Program

_SYMBOLS = {"=": "==", "<>": "!=", "≠": "!=", "=<": "<=", "≤": "<=", "≥": ">=", "div": "//", "mod": "%"}
_OPERATORS = {"IFF", "IMPLIES", "OR", "AND", "RELATION", "TIMES", "SIGN", "AT", "DOTS"}
_WORDS = {
    "NAME": "a name",
    "TYPE": "'int'",
    "KIND": "'IntVar' or 'BoolVar'",
    "DIRECTION": "'Minimize'",
    "_THEN": "'Then'",
    "_ELSE": "'Else'",
    "_IN": "'in'",
    "$END": "the end",
}


def parse(text: bytes) -> Program:
    try:
        program: Any = _PARSER.parse(text.decode())
    except UnexpectedCharacters as error:
        raise InputError(f"unexpected {quote(error.char)}", line=error.line, column=error.column) from None
    except UnexpectedToken as error:
        found = "the end" if error.token.type == "$END" else quote(str(error.token))
        message = f"expected {_wanted(error.accepts or error.expected)}, not {found}"
        raise InputError(message, line=error.line, column=error.column) from None
    assert isinstance(program, Program)
    return program


def _wanted(kinds: set[str]) -> str:
    if "NUMBER" in kinds:
        return "a constraint" if "HASH" in kinds and kinds & {"$END", "RBRACE"} else "a value"
    operator = "TIMES" in kinds
    marks = kinds - _OPERATORS - ({"OPEN", "LPAR", "EQUAL"} if operator else set())
    words = sorted(_WORDS.get(kind) or quote(_PARSER.get_terminal(kind).pattern.value) for kind in marks)
    return " or ".join(words + ["an operator"] * operator)


class _Nesting(PostLex):
    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth = 0
        for token in stream:
            depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
            if depth > MOST_NESTING:
                raise _at(too_deep(), token)
            yield token


def _at(error: InputError, token: Token) -> InputError:
    error.line, error.column = token.line, token.column
    return error


def _place(first: Node | Token) -> tuple[int | None, int | None]:
    return first.line, first.column


def _symbol(token: Token) -> str:
    return _SYMBOLS.get(token.lower(), token.lower())


@v_args(inline=True)
class _Builder(Transformer[Token, Program]):
    """A method for each rule of grammar.lark. A node has the place of its first token."""

    def program(self, _name: Token | None, *sections: Any) -> Program:
        return Program(*sections)

    def sequence(self, *items: Any) -> list[Any]:
        return [item for item in items if not isinstance(item, Token)]

    data = domains = sequence

    def variables(self, *lines: list[Declaration]) -> list[Declaration]:
        return [declaration for line in lines for declaration in line]

    def objective(self, direction: Token, formula: Node) -> tuple[str, Node]:
        return str(direction), formula

    def datum(self, kind: Token | None, name: Token, shape: list[Node] | None, value: Node | None) -> Node:
        return Declaration(*_place(name), kind and str(kind), str(name), shape or [], value)

    def domain(self, name: Token, values: Node) -> Node:
        return self.datum(None, name, None, values)

    def variable(self, kind: Token, arrays: list[tuple[Token, Any]], domain: Node | None) -> list[Node]:
        return [self.datum(kind, name, shape, domain) for name, shape in arrays]

    def array(self, name: Token, shape: list[Node] | None) -> tuple[Token, Any]:
        return name, shape

    def labelled(self, name: Token, indices: list[Node] | None, constraint: Node) -> Node:
        return statements.Labelled(*_place(name), str(name), indices or [], constraint)

    def weighted(self, constraint: Node, _at: Token, weight: Node) -> Node:
        return statements.Weighted(*_place(constraint), constraint, weight)

    def formula(self, *parts: Any) -> Node:
        return syntax.Chain(*_place(parts[0]), [_symbol(token) for token in parts[1::2]], parts[::2])

    product = formula

    def implication(self, *parts: Any) -> Node:
        """`a Implies b Implies c` is `a Implies (b Implies c)`."""
        premises = parts[0] if len(parts) == 3 else syntax.Junction(*_place(parts[0]), True, parts[:-1:2])
        return syntax.Implication(*_place(premises), premises, parts[-1])

    def disjunction(self, *parts: Any) -> Node:
        if any(_symbol(token) == "xor" for token in parts[1::2]):
            return self.formula(*parts)
        return syntax.Junction(*_place(parts[0]), False, parts[::2])

    def conjunction(self, *parts: Any) -> Node:
        return syntax.Junction(*_place(parts[0]), True, parts[::2])

    def negation(self, word: Token, operand: Node) -> Node:
        return syntax.Not(*_place(word), operand)

    def comparison(self, left: Node, relation: Token, right: Node) -> Node:
        return syntax.Comparison(*_place(left), [_symbol(relation)], [left, right])

    def sum(self, *parts: Any) -> Node:
        signs = [1 if sign == "+" else -1 for sign in parts[1::2]]
        return syntax.Sum(*_place(parts[0]), [1, *signs], parts[::2])

    def signed(self, sign: Token, operand: Node) -> Node:
        return syntax.Sum(*_place(sign), [1 if sign == "+" else -1], [operand])

    def number(self, digits: Token) -> Node:
        if len(digits) > 60:
            raise _at(too_long(), digits)
        return syntax.Literal(*_place(digits), Decimal(str(digits)) if "." in digits else int(digits))

    def truth(self, word: Token) -> Node:
        return syntax.Literal(*_place(word), word.lower() == "true")

    def name(self, name: Token) -> Node:
        return syntax.Name(*_place(name), str(name))

    def index(self, name: Token, indices: list[Node]) -> Node:
        return syntax.Index(*_place(name), self.name(name), indices)

    def application(self, name: Token, args: list[Node] | None) -> Node:
        return syntax.Application(*_place(name), name[0].upper() + name[1:], args or [])

    def generator(self, word: Token, clauses: list[Node], body: list[Node]) -> Node:
        return statements.Generator(*_place(word), word.lower() == "forall", clauses, body)

    def filter(self, word: Token, condition: Node, then: list[Node], otherwise: list[Node] | None) -> Node:
        return statements.Filter(*_place(word), condition, then, otherwise or [])

    def items_list(self, bracket: Token, items: list[Node] | None) -> Node:
        spanned = any(isinstance(item, statements.Span) for item in items or [])
        return (statements.SpannedItems if spanned else syntax.Items)(*_place(bracket), items or [])

    def comprehension(self, bracket: Token, item: Node, clauses: list[Node]) -> Node:
        return syntax.Comprehension(*_place(bracket), item, clauses)

    def span(self, first: Node, _dots: Token, last: Node) -> Node:
        return statements.Span(*_place(first), first, last)

    def loop(self, name: Token, source: Node) -> Node:
        return syntax.Loop(*_place(name), [str(name)], source)


_GRAMMAR = files(__package__).joinpath("grammar.lark").read_text("utf-8")
_PARSER = Lark(_GRAMMAR, start="program", parser="lalr", transformer=_Builder(), postlex=_Nesting())
