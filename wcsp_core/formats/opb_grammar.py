"""The grammar of .opb and .wbo, as patterns over one letter a token: `9` a number, `x` a literal."""

import re
from decimal import Decimal

import numpy as np

from wcsp_core.arrays import Bytes
from wcsp_core.formats.fixed_point import shorten
from wcsp_core.formats.scanner import WORD
from wcsp_core.formats.tokens import Syntax, Tokens

_MARKS = "*;:[]<>=!"
_SYNTAX = Syntax(line_comment=b"*", comment=b"#", marks=b";:[]<>=!", signs=b"+-~")
_LITERAL = re.compile(r"~?[^\W\d]\w*")
_TRAILING_COMMENT = re.compile(rb";[ \t]*\*.*")
_SIGNED_POWER = re.compile(rb"(?<![\w.])\d{1,40}+(?:\.\d{0,40}+)?+[eE][+-]\d{1,3}+(?![\d.])")
"""Such as 1e-05, whose sign would start a token."""
# What people type, to what the standard has: `- 2x` to `-2 x`, and `+ x` to `+1 x`.
_INFORMAL = (
    ("≥".encode(), rb">="),
    ("≤".encode(), rb"<="),
    ("≠".encode(), rb"!="),
    (rb"([+~-])[ \t]+(?=[\w~])", rb"\1"),
    (rb"(?<![\w.])(\d++(?:\.\d++)?+)(?![eE][+-]?\d)(?=[A-Za-z_])", rb"\1 "),
    (rb"([+-])(?=[A-Za-z_~])", rb"\g<1>1 "),
)

_FIRST_TERM = rb"(?:x(?:\*?x)*+)?+"  # it may lack its coefficient
_WEIGHT, _TERMS, _RELATION = rb"(?:\[9\])?+", _FIRST_TERM + rb"(?:9(?:\*?x)++)*+", rb"(?:[<>=]=?+|!=)"
_CONSTRAINTS = re.compile(rb"(?:;|%b%b%b9;)*+" % (_WEIGHT, _TERMS, _RELATION))
_OBJECTIVE = re.compile(_FIRST_TERM + rb"(?:9(?:\*?x)*+)*+")
# The ways in which a constraint can stop short, and what should have come next.
_FAULTS = (
    (rb"\[(?!9)", "a weight"),
    (rb"\[9(?!\])", "']'"),
    (_WEIGHT + _TERMS + _RELATION + rb"9", "';'"),
    (_WEIGHT + _TERMS + _RELATION, "a number"),
    (_WEIGHT + _TERMS + rb"9\*?", "a variable"),
    (_WEIGHT + _TERMS, "a term, or one of >=, <=, = and !="),
)


def tokenise(text: bytes) -> tuple[Tokens, Bytes]:
    """The tokens and their letters. What fits nowhere is a `?`."""
    text = _TRAILING_COMMENT.sub(b";", text)
    tokens, letters = _lettered(text)
    if ord("?") in letters:
        for pattern, standard in _INFORMAL:
            text = re.sub(pattern, standard, text)
        text = _SIGNED_POWER.sub(lambda match: f"{Decimal(match[0].decode()):f}".encode(), text)
        return _lettered(text)
    return tokens, letters


def _lettered(text: bytes) -> tuple[Tokens, Bytes]:
    tokens = Tokens(text, _SYNTAX)
    shorten(tokens)
    tokens.make_integers()
    of_words = "".join(
        "x" if _LITERAL.fullmatch(word) else word if word in _MARKS else "?" for word in tokens.words
    )
    letters = np.full(len(tokens), ord("9"), np.uint8)
    is_word = tokens.exponents == WORD
    letters[is_word] = np.frombuffer(of_words.encode(), np.uint8)[tokens.numbers[is_word]]
    return tokens, letters


def end_of_objective(tokens: Tokens, letters: Bytes, start: int) -> int:
    """Where the `;` after the objective's terms stands."""
    end = _end(_OBJECTIVE, letters, start)
    if letters[end : end + 1].tobytes() != b";":
        raise tokens.unexpected(end, "a term, or the ';' that ends the objective")
    return end


def check_constraints(tokens: Tokens, letters: Bytes, start: int) -> None:
    if (end := _end(_CONSTRAINTS, letters, start)) < len(letters):
        for pattern, wanted in _FAULTS:
            if begun := re.compile(pattern).match(letters.data, end):
                raise tokens.unexpected(begun.end(), wanted)


def _end(pattern: re.Pattern[bytes], letters: Bytes, start: int) -> int:
    match = pattern.match(letters.data, start)
    return match.end() if match else start
