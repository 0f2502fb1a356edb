"""Parses MiniZinc's expressions and declarations, and writes each again as it goes."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from service.minizinc.extended.operations import Kind, Operations, Term, converted, unified
from service.minizinc.extended.tokens import Cursor, Token

_LOOSEST_FIRST = (
    "<->",
    "-> <-",
    "\\/ xor",
    "/\\",
    "< > <= >= == = !=",
    "in subset superset",
    "union diff symdiff",
    ".. <.. ..< <..<",
    "+ -",
    "* / div mod intersect",
    "^",
    "++ default",
)
BINDING = {operator: level for level, line in enumerate(_LOOSEST_FIRST, 1) for operator in line.split()}
_PREFIXES = ("not", "-", "+")


class Declaration(NamedTuple):
    type: str
    kind: Kind
    is_var: bool


class Parser(Cursor):
    def __init__(self, tokens: list[Token], kinds: Mapping[str, Kind], operations: Operations) -> None:
        super().__init__(tokens)
        self.kinds, self.operations = ChainMap({}, dict(kinds)), operations
        self.defining: str | None = None
        """Within its own definition, an operator is the predefined one."""
        self._regrouping = False

    def condition(self) -> str:
        """The paper writes `s = x xor y` for `s = (x xor y)`. Read so if the usual way gives no bool."""
        start, term = self.at, self.expression()
        if term.kind:
            self.at, outer, self._regrouping = start, self._regrouping, True
            term, self._regrouping = self.expression(), outer
        return converted(term, None)

    def expression(self, above: int = 0) -> Term:
        start, term = self.at, self._operations(above)
        if self._regrouping and term.kind and not above:
            end, self.at = self.at, start
            left = self._operations(BINDING["="])
            if self.take("=", "=="):
                return self._apply("=", [left, self._operations(0)])
            self.at = end
        return term

    def _operations(self, above: int) -> Term:
        left = self._operand()
        while True:
            is_predefined = self.peek() == "predef" and self.peek(1) == "("
            operator = self.peek(2) if is_predefined else self.peek()
            level = len(BINDING) if operator.startswith("`") else BINDING.get(operator, 0)
            if level <= above:
                return left
            self.at += 4 if is_predefined else 1
            pair = [left, self._operations(level)]
            if is_predefined:
                left = self.operations.predefined(operator, pair, True)
            else:
                left = self._apply(operator.strip("`"), pair)

    def _apply(self, name: str, arguments: list[Term]) -> Term:
        is_operator = name in BINDING or name in _PREFIXES
        if is_operator and name == self.defining:
            return self.operations.predefined(name, arguments, True)
        return self.operations.apply(name, arguments, is_operator)

    def _operand(self) -> Term:
        if prefix := self.take(*_PREFIXES):
            return self._apply(prefix, [self._operand()])
        term = self._atom()
        while self.take("["):
            indices = [self._index() for _ in self._until("]")]
            term = Term(f"{term.text}[{', '.join(indices)}]", term.kind)
        annotations = self.annotations()
        return Term(f"({term.text}{annotations})", term.kind) if annotations else term

    def _index(self) -> str:
        return self.take("..") or self.expression().text

    def annotations(self) -> str:
        return f" :: {self._atom().text}{self.annotations()}" if self.take("::") else ""

    def _until(self, end: str, separators: str = ",") -> Iterator[None]:
        while not self.take(end):
            yield
            if self.peek() != end and not self.take(*separators):
                raise self.error(f"expected ',' or '{end}', not '{self.peek() or ';'}'")

    @contextmanager
    def scope(self) -> Iterator[None]:
        self.kinds = self.kinds.new_child()
        yield
        self.kinds = self.kinds.parents

    def _atom(self) -> Term:
        match token := self.next():
            case "(":
                term = self.expression()
                self.expect(")")
                return Term(f"({term.text})", term.kind)
            case "[" | "{":
                end = "]" if token == "[" else "}"
                text, kind = self._members(end)
                return Term(token + text + end, kind)
            case "[|":
                return self._matrix()
            case "if":
                return self._conditional()
            case "let":
                return self._let()
            case "predef" if self.take("("):
                name = self.next()
                self.expect(")")
                arguments = self._arguments() if self.take("(") else [self._operand()]
                return self.operations.predefined(name, arguments, name in BINDING or name in _PREFIXES)
            case _ if token[0] == '"':
                return self._string(token)
            case _ if not (token[0].isalnum() or token[0] in "_'$" or token == "<>"):
                self.at -= 1
                raise self.error(f"expected an expression, not '{token}'")
        return self._call(token) if self.take("(") else Term(token, self.kinds.get(token))

    def _string(self, text: str) -> Term:
        while text.endswith("\\("):
            term = self.expression()
            text += (self._apply("show", [term]) if term.kind else term).text + self.next()
        return Term(text)

    def _arguments(self) -> list[Term]:
        return [self.expression() for _ in self._until(")")]

    def _call(self, name: str) -> Term:
        if name == "sv":
            return self._standard_values()
        if (end := self.find(")")) is not None and self.peek(end - self.at + 1) == "(":
            with self.scope():
                generators = self._generators(")")
                self.expect("(")
                body = self.expression()
                self.expect(")")
            return self._apply(name, [Term(f"[{body.text} | {generators}]", body.kind)])
        return self._apply(name.strip("'") if name.strip("'") in BINDING else name, self._arguments())

    def _standard_values(self) -> Term:
        """`sv([a, b])`, whose items may differ in type, or `sv` of any array."""
        start = self.at
        if self.take("[") and self.find("|") is None:
            arrays = [Term(f"[{(term := self.expression()).text}]", term.kind) for _ in self._until("]")]
        else:
            self.at, arrays = start, []
            arrays.append(self.expression())
        self.expect(")")
        tests = [f"forall(x_ in {text})(x_ in {kind.helper('standard')})" for text, kind in arrays if kind]
        return Term("(" + (" /\\ ".join(tests) or "true") + ")")

    def _members(self, end: str) -> tuple[str, Kind]:
        if (bar := self.find("|")) is None:
            texts, kind = unified([self.expression() for _ in self._until(end)])
            return ", ".join(texts), kind
        with self.scope():  # the generators first, since they give the types
            start, self.at = self.at, bar + 1
            generators = self._generators(end)
            after, self.at = self.at, start
            body = self.expression()
            self.expect("|")
            self.at = after
        return f"{body.text} | {generators}", body.kind

    def _generators(self, end: str) -> str:
        written = []
        for _ in self._until(end):
            names = [self.next()]
            while self.take(","):
                names.append(self.next())
            if not (sign := self.take("in", "=")):
                self.expect("in")
            source = self.expression()
            self.kinds.update(dict.fromkeys(names, source.kind))
            where = f" where {self.condition()}" if self.take("where") else ""
            written.append(f"{', '.join(names)} {sign} {source.text}{where}")
        return ", ".join(written)

    def _matrix(self) -> Term:
        terms, marks = [], []
        while not self.take("|]"):
            terms.append(self.expression())
            marks.append(self.take(",") + self.take("|"))
        texts, kind = unified(terms)
        return Term(f"[| {' '.join(text + mark for text, mark in zip(texts, marks, strict=True))} |]", kind)

    def _conditional(self) -> Term:
        heads: list[str] = []
        branches: list[Term] = []
        while not heads or self.take("elseif"):
            heads.append(f"{'elseif' if heads else 'if'} {self.condition()} then")
            self.expect("then")
            branches.append(self.expression())
        if self.take("else"):
            heads.append("else")
            branches.append(self.expression())
        self.expect("endif")
        texts, kind = unified(branches)
        return Term(
            " ".join(f"{head} {text}" for head, text in zip(heads, texts, strict=True)) + " endif", kind
        )

    def _let(self) -> Term:
        self.expect("{")
        with self.scope():
            items = [
                f"constraint {self.condition()}" if self.take("constraint") else self.declaration()
                for _ in self._until("}", ",;")
            ]
            self.expect("in")
            body = self.expression()
        return Term(f"(let {{ {'; '.join(items)} }} in {body.text})", body.kind)

    def type(self) -> Declaration:
        """Up to and with its colon. An extended type's name is a set of integers in the translation."""
        if (colon := self.find(":")) is None:
            raise self.error("expected a declaration such as 'int: n'")
        first, words = self.at, [token.text for token in self.tokens[self.at : colon]]
        self.at += max((at + 1 for at, word in enumerate(words) if word in _TYPE_WORDS), default=0)
        kind = (
            None if self.peek() in ("int", "bool", "float", "string", "ann", ":") else self.expression().kind
        )
        self.at = colon + 1
        return Declaration(" ".join(token.text for token in self.tokens[first:colon]), kind, "var" in words)

    def declaration(self) -> str:
        declared = self.type()
        name, annotations, kind = self.next(), self.annotations(), declared.kind
        value = ""
        if self.take("="):
            term = self.expression()
            kind = term.kind if declared.type == "any" else kind
            value = f" = {converted(term, kind)}"
        self.kinds[name] = kind
        return f"{declared.type}: {name}{annotations}{value}"


_TYPE_WORDS = ("of", "var", "par", "opt", "any")
