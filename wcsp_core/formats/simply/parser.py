"""From Simply's text to a syntax tree. Its expressions are a dialect of the shared parser's."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import ClassVar

from wcsp_core.errors import InputError
from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.parser import LEVELS, Level, Parser, Position, T
from wcsp_core.formats.language.syntax import Node
from wcsp_core.formats.language.values import quote
from wcsp_core.formats.simply import statements
from wcsp_core.formats.simply.statements import Declaration, Program

_TOKEN = re.compile(
    r"(?:\s+|%[^\n]*)*+ ([0-9]+(?:\.[0-9]+)? | [^\W\d]\w* | [<>=!:]= | =< | <> | :: | \.\. | . | $)",
    re.VERBOSE,
)
_KNOWN = re.compile(r"\w|[<>=!:]=|::|\.\.|[-+*=<>()\[\]{},;:@#|≤≥≠\u2212\u2013]|$")
_NAME = re.compile(r"[^\W\d]")
_WORDS = (
    "if",
    "then",
    "else",
    "exists",
    "forall",
    "true",
    "false",
    "iff",
    "implies",
    "or",
    "xor",
    "and",
    "not",
)
_SECTIONS = ("Data", "Domains", "Variables", "Constraints", "MetaConstraints", "Minimize", "Maximize", "")


def parse(text: bytes) -> Program:
    return _Parser(text.decode()).program()


class _Parser(Parser):
    tokens = _TOKEN
    levels: ClassVar = {
        **{symbol: level for symbol, level in LEVELS.items() if symbol not in ("if", "in", "not in", "/")},
        **{"iff": Level.IFF, "implies": Level.IMPLIES, "xor": Level.OR},
    }
    spellings: ClassVar = {
        **{word.capitalize(): word for word in _WORDS},
        **{"ForAll": "forall", "forAll": "forall", "Div": "//", "div": "//", "Mod": "%", "mod": "%"},
        **{"=": "==", "<>": "!=", "≠": "!=", "=<": "<=", "≤": "<=", "≥": ">=", "\u2212": "-", "\u2013": "-"},
    }
    advice: ClassVar = {}

    def __init__(self, text: str) -> None:
        self._lines = [0, *(match.end() for match in re.finditer("\n", text))]
        super().__init__(text, set())

    def position(self) -> Position:
        line = bisect_right(self._lines, self.start)
        return line, self.start - self._lines[line - 1] + 1

    def unexpected(self, wanted: str) -> InputError:
        if _KNOWN.match(self.token):
            return super().unexpected(wanted)
        return self.located(InputError(f"unexpected {quote(self.token)}"))

    def program(self) -> Program:
        if self.accept("Problem"):
            self.expect(":")
            self._name()
        self.accept("Data")
        data = self._section(self._datum)
        domains = self._section(self._domain) if self.accept("Domains") else []
        variables = self._section(self._variables) if self.accept("Variables") else []
        constraints = self._section(self._statement) if self.accept("Constraints") else []
        meta_constraints = self._section(self._statement) if self.accept("MetaConstraints") else []
        objective = None
        if self.token in ("Minimize", "Maximize"):
            objective = self.advance(), self.expression()
            self.expect(";")
        if self.token:
            raise self.unexpected(f"the end, since the sections' order is {', '.join(_SECTIONS[:6])}")
        return Program(data, domains, variables, constraints, meta_constraints, objective)

    def _section(self, line: Callable[[], Sequence[T]]) -> list[T]:
        found: list[T] = []
        while self.token not in _SECTIONS:
            found += line()
            self.expect(";")
        return found

    def _name(self) -> str:
        if not _NAME.match(self.token):
            raise self.unexpected("a name")
        return self.advance()

    def _datum(self) -> list[Declaration]:
        datum = self._declared(self.advance() if self.token in ("int", "bool") else None)
        if self.token in ("=", ":="):
            self.advance()
            datum.value = self.expression()
        return [datum]

    def _domain(self) -> list[Declaration]:
        self.expect("Dom")
        position, name = self.position(), self._name()
        if self.token != "=":
            raise self.unexpected("'='")
        self.advance()
        return [Declaration(*position, None, name, [], self._list())]

    def _variables(self) -> list[Declaration]:
        if self.token not in ("IntVar", "BoolVar"):
            raise self.unexpected("'IntVar' or 'BoolVar'")
        kind = self.advance()
        declared = self.separated(lambda: self._declared(kind))
        domain = self.primary() if self.accept("::") else None
        for variable in declared:
            variable.value = domain
        return declared

    def _declared(self, kind: str | None) -> Declaration:
        return Declaration(*self.position(), kind, self._name(), self._indices(), None)

    def _indices(self) -> list[Node]:
        indices: list[Node] = []
        while self.accept("["):
            indices += self.separated(self.expression)
            self.expect("]")
        return indices

    def _statement(self) -> list[Node]:
        if self.token in ("}", ")", "]", ";"):
            raise self.unexpected("a constraint")
        return [self._post()]

    def _post(self) -> Node:
        if not self.accept("#"):
            return self._weighted()
        position, label, indices = self.position(), self._name(), self._indices()
        self.expect(":")
        return statements.Labelled(*position, label, indices, self._weighted())

    def _weighted(self) -> Node:
        node = self.expression()
        if self.accept("@"):
            self.expect("{")
            node = statements.Weighted(node.line, node.column, node, self.expression())
            self.expect("}")
        return node

    def _block(self) -> list[Node]:
        self.expect("{")
        body: list[Node] = []
        while not self.accept("}"):
            body += self._statement()
            if self.token != "}":
                self.expect(";")
        return body

    def chained(
        self, position: Position, level: int, operators: Sequence[str], operands: Sequence[Node]
    ) -> Node:
        """A node has the place of its first token."""
        if level == Level.COMPARISON and len(operators) > 1:
            raise InputError(
                "comparisons do not chain; join them with And", line=position[0], column=position[1]
            )
        position = operands[0].line, operands[0].column
        if level != Level.IMPLIES:
            return super().chained(position, level, operators, operands)
        *premises, consequence = operands  # `a Implies b Implies c` is `a Implies (b Implies c)`
        premise = syntax.Junction(*position, True, premises) if premises[1:] else premises[0]
        return syntax.Implication(*position, premise, consequence)

    def primary(self) -> Node:
        word, position = self.symbol, self.position()
        if word == "[":
            return self._list()
        if word != "(" and (not _NAME.match(self.token) or word == "not"):
            return self.number()
        name = self.advance()
        if word == "(":
            return self._closed(self._post())
        if word in ("true", "false"):
            return syntax.Literal(*position, word == "true")
        if not self.accept("("):
            indices = self._indices()
            return (
                syntax.Index(*position, syntax.Name(*position, name), indices)
                if indices
                else syntax.Name(*position, name)
            )
        if word in ("forall", "exists"):
            clauses = self._closed(self.separated(self._clause))
            return statements.Generator(*position, word == "forall", clauses, self._block())
        if word == "if":
            condition = self._closed(self.expression())
            self.expect("then")
            return statements.Filter(
                *position, condition, self._block(), self._block() if self.accept("else") else []
            )
        args = self._closed([] if self.token == ")" else self.separated(self.expression))
        return syntax.Application(*position, name[0].upper() + name[1:], args)

    def _closed(self, inside: T) -> T:
        self.expect(")")
        return inside

    def _clause(self) -> Node:
        node = self.expression()
        if isinstance(node, syntax.Name) and self.accept("in"):
            return syntax.Loop(node.line, node.column, [node.name], self.expression())
        return node

    def _list(self) -> Node:
        position = self.position()
        self.expect("[")
        items = [] if self.token == "]" else self.separated(self._item)
        spanned = any(isinstance(item, statements.Span) for item in items)
        if len(items) == 1 and not spanned and self.accept("|"):
            node: Node = syntax.Comprehension(*position, items[0], self.separated(self._clause))
        else:
            node = (statements.SpannedItems if spanned else syntax.Items)(*position, items)
        self.expect("]")
        return node

    def _item(self) -> Node:
        first = self._post()
        if self.accept(".."):
            return statements.Span(first.line, first.column, first, self.expression(Level.SUM))
        return first
