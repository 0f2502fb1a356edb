"""DIMACS clauses: .wcnf with a `p` line or in the form of 2022, and .cnf read as MaxSAT."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Longs, Ragged, starts_of
from wcsp_core.formats.fixed_point import read_size, read_weights, shorten
from wcsp_core.formats.names import LineNames
from wcsp_core.formats.tokens import Cursor, Syntax, Tokens
from wcsp_core.limits import check_variable_count
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.model import Model
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables

_SYNTAX = Syntax(comment=b"c#")


class _Header(NamedTuple):
    weighted: bool
    variables: int = 0
    clauses: int | None = None
    top: int | Decimal | None = None


def read_wcnf(text: bytes, data: bytes | None) -> Model:
    return _read(text, weighted=True)


def read_cnf(text: bytes, data: bytes | None) -> Model:
    return _read(text, weighted=False)


def _read(text: bytes, weighted: bool) -> Model:
    # In capitals, the header's `cnf` is not taken for a comment.
    tokens = Tokens(re.sub(rb"p[^\w\n]{1,99}cnf", b"p CNF", text), _SYNTAX)
    shorten(tokens)
    tokens.make_integers()
    cursor = Cursor(tokens)
    header = _read_header(cursor) if cursor.peek() == "p" else _Header(weighted)
    check_variable_count(header.variables, text, tokens.line(0))
    clauses, decimals = _read_clauses(tokens, cursor.at, header, text)
    if header.clauses is not None and len(clauses) < header.clauses:
        raise tokens.error(len(tokens), f"the file ends after {len(clauses)} of its {header.clauses} clauses")
    literals = clauses.literals.items
    count = max(header.variables, int(literals.max(initial=0)), -int(literals.min(initial=0)))
    return Model(
        Variables(np.full(count, 2, np.int32), first_number=1), clauses=clauses, units=Units(decimals)
    )


def _read_header(cursor: Cursor) -> _Header:
    cursor.at = 1
    if (kind := cursor.word("wcnf or cnf").lower()) not in ("wcnf", "cnf"):
        raise cursor.tokens.unexpected(1, "wcnf or cnf")
    weighted = kind == "wcnf"
    variables = cursor.integer("the number of variables", 0)
    clauses = cursor.integer("the number of clauses", 0)
    has_top = weighted and cursor.at < cursor.tokens.end_of_line(0)
    return _Header(weighted, variables, clauses, read_size(cursor, "the top weight") if has_top else None)


def _read_clauses(tokens: Tokens, first: int, header: _Header, text: bytes) -> tuple[Clauses, int]:
    """With the decimals of their weights."""
    last = _last_place(tokens)
    if header.weighted:
        tokens.replace(tokens.where("h"), HARD)
        if header.top is not None:
            tokens.saturate(math.ceil(header.top))
    tokens.require(~tokens.is_word(slice(first, last)), first, "a number")
    body = tokens.numbers[first:last]
    ends = _clause_ends(body, header.weighted)
    starts = np.concatenate(([0], ends + 1))
    if starts[-1] < len(body):
        raise tokens.unexpected(last, "the 0 that closes a clause")
    starts = starts[:-1]
    is_literal = body != 0
    weights, decimals = np.ones(len(starts), np.int64), 0
    if header.weighted:
        is_literal[starts] = False
        weights, decimals = read_weights(tokens, first + starts, header.top)
    tokens.require(tokens.exponents[first:last] == 0, first, "an integer")
    literals = body[is_literal]
    if largest := max(int(literals.max(initial=0)), -int(literals.min(initial=0))):
        at = first + int(np.argmax(is_literal & ((body == largest) | (body == -largest))))
        if largest == HARD:
            raise tokens.error(at, "the clause before this one lacks its closing 0")
        check_variable_count(largest, text, tokens.line(at))
    lengths = ends - starts - header.weighted
    names = LineNames("clause", tokens.lines(first + starts))
    return Clauses(Ragged(starts_of(lengths), literals.astype(np.int32)), weights, names), decimals


def _last_place(tokens: Tokens) -> int:
    """SATLIB's files end in `%` and a stray 0."""
    ending = [tokens[at] for at in range(len(tokens))[-2:]]
    return len(tokens) - (2 if ending == ["%", 0] else ending[-1:] == ["%"])


def _clause_ends(body: Longs, weighted: bool) -> Longs:
    zeros = np.flatnonzero(body == 0)
    opens_run = np.diff(zeros, prepend=-1) > 1
    if not weighted or opens_run.all():
        return zeros
    # Zeros in a row are by turns a clause's end and a weight.
    run_starts = np.maximum.accumulate(np.where(opens_run, zeros, -1))
    ends: Longs = zeros[(zeros - run_starts) % 2 == 0]
    return ends
