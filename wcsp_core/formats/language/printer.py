"""The text of a syntax tree that the builder made."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from wcsp_core.formats.language import syntax
from wcsp_core.formats.language.parser import LEVELS, Level
from wcsp_core.formats.language.syntax import Node

Piece = str | tuple[Node, int]
"""Text, or a node that needs brackets unless it binds at least so tightly."""


def text_of(root: Node, most: int | None = None) -> str:
    """With `most`, it stops soon after so many characters."""
    written, length, stack = list[str](), 0, list[Piece]([(root, 0)])
    while stack and (most is None or length < most):
        piece = stack.pop()
        if isinstance(piece, str):
            written.append(piece)
            length += len(piece)
        else:
            level, pieces = _pieces(piece[0])
            stack += reversed(pieces if level >= piece[1] else ["(", *pieces, ")"])
    return "".join(written) + "..." * bool(stack)


def _pieces(node: Node) -> tuple[int, Sequence[Piece]]:
    match node:
        case syntax.Variable(text=text) | syntax.Name(name=text):
            return Level.ATOM, [text]
        case syntax.Literal(value=value):
            text = (
                f"{value:f}"
                if isinstance(value, Decimal) and abs(value.adjusted()) < 20
                else str(value)
                if isinstance(value, Decimal)
                else repr(value)
            )
            return Level.SIGN if text[0] == "-" else Level.ATOM, [text]
        case syntax.Sum(signs=[-1], terms=[term]):
            return Level.SIGN, ["-", (term, Level.POWER)]
        case syntax.Sum(signs=signs, terms=terms):
            level, pieces = _chain(Level.SUM, ["+" if sign > 0 else "-" for sign in signs[1:]], terms)
            return level, pieces if signs[0] > 0 else ["-", (terms[0], Level.POWER), *pieces[1:]]
        case syntax.Chain(operators=operators, operands=operands):
            return _chain(LEVELS.get(operators[0], Level.POWER), operators, operands)
        case syntax.Junction(conjunctive=conjunctive, operands=operands):
            word = "and" if conjunctive else "or"
            return _chain(LEVELS[word], [word] * (len(operands) - 1), operands)
        case syntax.Not(operand=operand):
            return Level.NOT, ["not ", (operand, Level.COMPARISON)]
        case syntax.Implication(premise=premise, consequence=consequence):
            return Level.ATOM, ["implies(", *_separated([premise, consequence]), ")"]
        case syntax.Conditional(cases=[(test, then)], otherwise=otherwise):
            return Level.CONDITIONAL, [
                (then, Level.OR),
                " if ",
                (test, Level.OR),
                " else ",
                (otherwise, Level.OR),
            ]
        case syntax.Items(items=items):
            return Level.ATOM, ["[", *_separated(items), "]"]
        case syntax.Index(array=array, indices=indices):
            return Level.ATOM, [(array, Level.ATOM), "[", *_separated(indices), "]"]
        case syntax.Application(function=function, args=args, keywords=keywords):
            named: list[Piece] = [piece for name, arg in keywords for piece in (f", {name}=", (arg, 0))]
            return Level.ATOM, [f"{function}(", *_separated(args), *named, ")"]
    raise TypeError(f"the builder makes no {type(node).__name__}")


def _chain(level: int, operators: Sequence[str], operands: Sequence[Node]) -> tuple[int, list[Piece]]:
    pieces: list[Piece] = [(operands[0], level + (level in (Level.COMPARISON, Level.POWER)))]
    for symbol, operand in zip(operators, operands[1:], strict=True):
        pieces += (f" {symbol} ", (operand, level + 1))
    return level, pieces


def _separated(nodes: Iterable[Node]) -> list[Piece]:
    return [
        piece for node in nodes for piece in (", ", node.text if type(node) is syntax.Variable else (node, 0))
    ][1:]
