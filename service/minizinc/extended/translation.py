"""A whole model. Only the items that touch an extended type are rewritten, each on its own lines."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from service.minizinc.extended.expressions import BINDING, Declaration, Parser
from service.minizinc.extended.operations import Function, Kind, Operations, converted
from service.minizinc.extended.tokens import Token, items_in
from service.minizinc.extended.types import REACH, ExtendedType
from wcsp_core import InputError, UnsupportedError

_MAY_EXTEND = re.compile(r"\bextended\s+\w+\s*=")
_FUNCTIONS = ("function", "predicate", "test")
_UNDECLARING = ("constraint", "solve", "output", "include", "enum", "annotation", "type")


class Translation:
    def __init__(self, text: str) -> None:
        self._text = text
        self._items = items_in(text) if _MAY_EXTEND.search(text) else []
        self._types: list[ExtendedType] = []
        self._kinds: dict[str, Kind] = {}
        """Of the names at the top of the model, where they are extended."""
        self._variables: dict[str, ExtendedType] = {}
        self._operations = Operations()
        self._touched = {"sv", "predef"}
        for item in filter(_is_extension, self._items):
            self._extend(self._parser(item))
        if self._types:
            self._declare_all([item for item in self._items if not _is_extension(item)])

    def model(self) -> str:
        """Plain MiniZinc."""
        if not self._types:
            return self._text
        text = self._rewritten(self._text, self._items)
        if self._text[self._items[-1][-1].start :].partition("%")[0].count(";") == 0:
            text += "\n;"
        return "".join(
            [text, "\n", *(kind.definitions() for kind in self._types), *self._operations.folds.values()]
        )

    def data(self, text: str) -> str:
        return self._rewritten(text, items_in(text)) if self._types else text

    def labelled_variables(self) -> dict[str, str]:
        """For each of an extended type: the numbers that have labels, and those labels, in MiniZinc."""
        return {
            name: f"{kind.helper('numbers')}, {kind.helper('labels')}"
            for name, kind in self._variables.items()
        }

    def _parser(self, item: list[Token]) -> Parser:
        return Parser(item, self._kinds, self._operations)

    @contextmanager
    def _parsing(self, item: list[Token]) -> Iterator[Parser]:
        parser = self._parser(item)
        try:
            yield parser
        except InputError as error:
            raise (error if error.line else parser.error(error.message)) from None
        except RecursionError:
            raise parser.error("the expression is nested too deeply") from None

    def _touches(self, item: list[Token]) -> bool:
        return any(token.text in self._touched for token in item)

    def _extend(self, parser: Parser) -> None:
        parser.expect("extended")
        name = parser.next()
        parser.expect("=")
        below = _constants(parser)
        if below:
            parser.expect("++")
        end = parser.find("++") or len(parser.tokens)
        base = parser.tokens[parser.at : end]
        parser.at = end
        above = _constants(parser) if parser.take("++") else ()
        if parser.peek() or not base:
            raise parser.error("an extended type is written as [constants] ++ type ++ [constants]")
        for new in (name, *below, *above):
            if new in self._kinds or [name, *below, *above].count(new) > 1:
                raise parser.error(f"{new} is declared twice")
        text = " ".join(token.text for token in base)
        if text == "float" or text in self._kinds or re.search(r"\d\.\d", text):
            raise UnsupportedError(
                f"only int, bool and ranges can be extended, not {text}", line=base[0].line
            )
        bounds = {"bool": ("0", "1"), "int": (str(-REACH), str(REACH))}
        low, high = bounds.get(text, (f"min({text})", f"max({text})"))
        self._types.append(kind := ExtendedType(name, below, low, high, above, text == "bool"))
        self._kinds |= dict.fromkeys((name, *below, *above), kind)
        self._touched |= set(self._kinds)

    def _declare_all(self, items: list[list[Token]]) -> None:
        """Items come in any order, and one name's type may rest on another's, as in `var Allowed: x`."""
        waiting = [item for item in items if item[0].text not in _FUNCTIONS + _UNDECLARING]
        inferred = [item for item in waiting if item[0].text == "any"]
        waiting = [item for item in waiting if item[0].text != "any" and item[1:] and item[1].text != "="]
        while ready := [item for item in waiting if self._touches(item)]:
            waiting = [item for item in waiting if not self._touches(item)]
            for item in ready:
                with self._parsing(item) as parser:
                    _, kind, is_var = parser.type()
                    self._declare(parser.next(), kind, is_var)
        for item in (item for item in items if item[0].text in _FUNCTIONS):
            with self._parsing(item) as parser:
                name, function, _ = _signature(parser)
            self._operations.functions[name].append(function)
            if name not in BINDING and name != "not" and (function.result or any(function.parameters)):
                self._touched.add(name)
        for item in filter(self._touches, inferred):
            with self._parsing(item) as parser:
                parser.declaration()
                self._declare(item[2].text, parser.kinds[item[2].text], True)

    def _declare(self, name: str, kind: Kind, is_var: bool) -> None:
        if kind:
            self._kinds[name] = kind
            self._touched.add(name)
            if is_var:
                self._variables[name.strip("'")] = kind

    def _rewritten(self, text: str, items: list[list[Token]]) -> str:
        pieces, at = [], 0
        for item in filter(self._touches, items):
            start, end = item[0].start, item[-1].start + len(item[-1].text)
            with self._parsing(item) as parser:
                written = "constraint true" if _is_extension(item) else self._item(parser)
            pieces += [text[at:start], written, "\n" * text.count("\n", start, end)]
            at = end
        return "".join([*pieces, text[at:]])

    def _item(self, parser: Parser) -> str:
        writers: dict[str, Callable[[Parser], str]] = {
            "constraint": _constraint,
            "solve": _solve,
            "output": _output,
        }
        if parser.peek() in _FUNCTIONS:
            text = _function(parser)
        elif parser.peek() in writers:
            text = writers[parser.next()](parser)
        elif parser.peek(1) == "=":
            name, _ = parser.next(), parser.next()
            text = f"{name} = {converted(parser.expression(), self._kinds.get(name))}"
        else:
            text = parser.declaration()
        if parser.peek():
            raise parser.error(f"expected ';', not '{parser.peek()}'")
        return text


def _is_extension(item: list[Token]) -> bool:
    return len(item) > 2 and item[0].text == "extended" and item[2].text == "="


def _constants(parser: Parser) -> tuple[str, ...]:
    names = []
    if parser.take("["):
        while not parser.take("]"):
            if not parser.peek().isidentifier():
                raise parser.error(f"an extended constant is a name, not '{parser.peek()}'")
            names.append(parser.next())
            parser.take(",")
    return tuple(names)


def _constraint(parser: Parser) -> str:
    name = f":: {parser.next()} " if parser.take("::") else ""
    return f"constraint {name}{parser.condition()}"


def _solve(parser: Parser) -> str:
    start = f"solve{parser.annotations()} {(goal := parser.next())}"
    return start if goal == "satisfy" else f"{start} {parser.expression().text}"


def _output(parser: Parser) -> str:
    section = f":: {parser.next()} " if parser.take("::") else ""
    return f"output {section}{parser.expression().text}"


def _signature(parser: Parser) -> tuple[str, Function, str]:
    """The name as written, the function, and its head in the translation. Its parameters enter the scope."""
    keyword = parser.next()
    result = parser.type() if keyword == "function" else Declaration("", None, True)
    name = parser.next()
    name = {"==": "="}.get(bare, bare) if (bare := name.strip("'")) in (*BINDING, "not") else name
    parameters, kinds = [], []
    if parser.take("("):
        while not parser.take(")"):
            declared = parser.type()
            parser.kinds[parameter := parser.next()] = declared.kind
            parameters.append(f"{declared.type}: {parameter}{parser.annotations()}")
            kinds.append(declared.kind)
            parser.take(",")
    renamed = name
    if any(kinds):  # all extended types are integers to MiniZinc, so it cannot tell the overloads apart
        plain = name if name.isidentifier() else f"operator_{name.encode().hex()}"
        renamed = "_".join(["wcsp", plain, *(kind.name if kind else "standard" for kind in kinds)])
    head = f"{keyword} {result.type}{': ' * bool(result.type)}{renamed}({', '.join(parameters)})"
    return name, Function(renamed, tuple(kinds), result.kind), head


def _function(parser: Parser) -> str:
    """The paper takes functions to be total, and MiniZinc must know that to let them declare variables."""
    parser.defining, function, head = _signature(parser)
    annotations = parser.annotations()
    if function.result and "promise_total" not in annotations:
        annotations += " :: promise_total"
    if not parser.take("="):
        return head + annotations
    body = (
        parser.condition()
        if head.startswith("predicate")
        else converted(parser.expression(), function.result)
    )
    return f"{head}{annotations} = {body}"
