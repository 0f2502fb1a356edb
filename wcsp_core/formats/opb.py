"""Pseudo-Boolean problems: .opb has an objective, and .wbo has weighted constraints."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from wcsp_core.arrays import HARD, Bytes, Ints, Longs, Ragged, exact_sum, ranges, starts_of
from wcsp_core.errors import LimitError
from wcsp_core.formats.fixed_point import make_whole, read_size, read_weights
from wcsp_core.formats.names import LineNames
from wcsp_core.formats.opb_grammar import check_constraints, end_of_objective, tokenise
from wcsp_core.formats.tokens import Cursor, Tokens
from wcsp_core.limits import check_variable_count
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER, Clauses, Rows
from wcsp_core.model.expressions import Constraint, Expr, Var
from wcsp_core.model.model import Model
from wcsp_core.model.names import ObjectiveName
from wcsp_core.model.terms import all_of, compare, negation, weighted_sum
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables
from wcsp_core.warnings import warn

_HEADER = re.compile(rb"\s*\*\s*#variable=\s*(\d{1,30})\s+#constraint=\s*(\d{1,30})")
_RESCALING = re.compile(
    rb"^[ \t]*\*[^\n]{0,60}?(scale|scaling|offset)(?: factor)?[ \t:=]+"
    rb"([+-]?\d{1,30}(?:\.\d{0,30})?(?:e[+-]?\d{1,3})?)",
    re.MULTILINE | re.IGNORECASE,
)
_OPENING_BYTES = 2**16
_NUMBER, _LITERAL, _END, _OPEN, _CLOSE, _LESS, _GREATER, _EQUAL, _STAR, _NOT = b"9x;[]<>=*!"


@dataclass(frozen=True)
class _Terms:
    """Each is a coefficient times a product of literals."""

    tokens: Tokens
    places: Longs
    coefficients: Longs
    literals: Ragged


class _Products:
    """Expressions for products of literals, one for each however often it occurs."""

    def __init__(self) -> None:
        self._made: dict[frozenset[int], Expr] = {}

    def of(self, literals: list[int]) -> Expr:
        key = frozenset(literals)
        if key not in self._made:
            if len(key) > 1:
                self._made[key] = all_of(self.of([literal]) for literal in sorted(key))
            else:
                variable = Var(abs(literals[0]) - 1)
                self._made[key] = variable if literals[0] > 0 else negation(variable)
        return self._made[key]


def read_opb(text: bytes, data: bytes | None) -> Model:
    tokens, letters = tokenise(text)
    kind = str(tokens[0]).lower() if letters[:2].tobytes() == b"x:" else None
    top, start = None, 0
    if kind == "soft":
        top, start = _read_top(tokens)
    elif kind in ("min", "max"):
        start = end_of_objective(tokens, letters, 2)
    elif kind:
        raise tokens.unexpected(0, "min:, max: or soft:")
    check_constraints(tokens, letters, start)
    if kind:
        letters[: start if kind == "soft" else 2] = _END  # no variables, and no terms
    decimals = _make_whole(tokens, letters, start, top)
    integer_top = None if top is None else math.ceil(Fraction(top) * 10**decimals)
    _warn_of_rescaling(text)
    header = _HEADER.match(text)
    variables, literal_of = _variables(tokens, letters, int(header[1]) if header else None, text)
    relations = _relations(letters)
    if header and len(relations) < int(header[2]):
        raise tokens.error(
            len(tokens), f"the file ends after {len(relations)} of its {int(header[2])} constraints"
        )
    products = _Products()
    clauses, charges, constant = _objective(
        _terms(tokens, letters[:start], 0, literal_of), kind == "max", products
    )
    rows, constraints = _rows(
        tokens, letters, relations, _terms(tokens, letters, start, literal_of), products
    )
    return Model(
        variables,
        clauses=clauses,
        rows=rows,
        constraints=charges + constraints,
        constant=constant,
        top=integer_top,
        units=Units(decimals, maximize=kind == "max"),
    )


def _make_whole(tokens: Tokens, letters: Bytes, start: int, top: int | Decimal | None) -> int:
    """Scale the costs together, and each constraint on its own. Returns the decimals of the costs."""
    weights = np.flatnonzero(letters == _OPEN) + 1
    if len(weights) and not (letters[:start] == _NUMBER).any():
        tokens.numbers[weights], decimals = read_weights(tokens, weights, top)
    else:
        tokens.require(tokens.numbers[weights] >= 0, weights, "a weight that is not negative")
        decimals = make_whole(tokens, np.append(np.flatnonzero(letters[:start] == _NUMBER), weights), "costs")
    is_number = letters == _NUMBER
    if tokens.exponents[is_number].any():
        is_number[:start] = is_number[weights] = False
        places = np.flatnonzero(is_number)
        make_whole(tokens, places, "coefficients", np.flatnonzero(letters == _END).searchsorted(places))
    return decimals


def _warn_of_rescaling(text: bytes) -> None:
    """SCIP makes an objective whole, and says how in a comment."""
    for match in _RESCALING.finditer(text, 0, _OPENING_BYTES):
        kind, number = "offset" if match[1].lower() == b"offset" else "scale", match[2].decode()
        if Decimal(number) != (kind == "scale"):
            line = text.count(b"\n", 0, match.start()) + 1
            warn(
                f"Line {line}: a comment gives the objective the {kind} {number}. It is not applied, "
                "so costs are those of the objective as written."
            )


def _read_top(tokens: Tokens) -> tuple[int | Decimal | None, int]:
    """The number after `soft:`, if there is one, and where the constraints start."""
    cursor = Cursor(tokens, 2)
    has_top = tokens.end_of_line(0) > 2 and cursor.peek() not in (";", "[")
    if has_top or (len(tokens) > 3 and not isinstance(tokens[2], str) and tokens[3] == ";"):
        return read_size(cursor, "the top cost"), cursor.at
    return None, cursor.at


def _variables(tokens: Tokens, letters: Bytes, declared: int | None, text: bytes) -> tuple[Variables, Ints]:
    """The variables in natural order, and the literal that each word stands for."""
    used = np.zeros(len(tokens.words), bool)
    used[tokens.numbers[letters == _LITERAL]] = True
    words = [tokens.words[word] for word in np.flatnonzero(used).tolist()]
    names = {word.removeprefix("~") for word in words}
    if declared is not None:
        check_variable_count(declared, text, 1)
        if len(names) < declared and names <= (standard := {f"x{index + 1}" for index in range(declared)}):
            names = standard
    number_of = {name: number for number, name in enumerate(sorted(names, key=_natural_order), 1)}
    literal_of = np.zeros(len(tokens.words), np.int32)
    literal_of[used] = [-number_of[word[1:]] if word[0] == "~" else number_of[word] for word in words]
    return Variables(np.full(len(names), 2, np.int32), list(number_of)), literal_of


def _natural_order(name: str) -> tuple[str, int, str]:
    stem = name.rstrip("0123456789")
    return stem, len(name), name


def _relations(letters: Bytes) -> Longs:
    """Where each constraint's relation starts."""
    is_relation = ((letters >= _LESS) & (letters <= _GREATER)) | (letters == _NOT)
    return np.flatnonzero(is_relation & ~np.roll(is_relation, 1))


def _terms(tokens: Tokens, letters: Bytes, start: int, literal_of: Ints) -> _Terms:
    places = start + np.flatnonzero(letters[start:] != _STAR)
    letters = letters[places]
    before = np.concatenate((np.full(1, _END, np.uint8), letters))[:-1]
    in_sum = (before != _OPEN) & ((before < _LESS) | (before > _GREATER))
    bare = (letters == _LITERAL) & (before != _LITERAL) & (before != _NUMBER)
    heads = places[((letters == _NUMBER) & in_sum) | bare]
    coefficients = np.where(tokens.exponents[heads] == 0, tokens.numbers[heads], 1)
    literal_places = places[letters == _LITERAL]
    starts = np.append(literal_places.searchsorted(heads), len(literal_places))
    return _Terms(tokens, heads, coefficients, Ragged(starts, literal_of[tokens.numbers[literal_places]]))


def _objective(terms: _Terms, maximize: bool, products: _Products) -> tuple[Clauses, list[Constraint], int]:
    """A term that can cost is wished false, and one that can gain is counted at once and wished true."""
    costs, lengths = -terms.coefficients if maximize else terms.coefficients, terms.literals.lengths
    linear = (lengths == 1) & (costs != 0)
    wished = terms.literals.select(linear).items * -np.sign(costs[linear]).astype(np.int32)
    names = LineNames(
        "objective term", terms.tokens.lines(terms.places[linear]), np.flatnonzero(linear), ObjectiveName
    )
    clauses = Clauses(Ragged(np.arange(len(wished) + 1), wished), np.abs(costs[linear]), names)
    charges = []
    for term in np.flatnonzero((lengths > 1) & (costs != 0)).tolist():
        product, cost = products.of(terms.literals[term].tolist()), int(costs[term])
        name = ObjectiveName(f"objective term {term + 1}")
        charges.append(Constraint(name, negation(product) if cost > 0 else product, abs(cost)))
    return clauses, charges, exact_sum(costs[(costs < 0) | (lengths == 0)])


def _rows(
    tokens: Tokens, letters: Bytes, relations: Longs, terms: _Terms, products: _Products
) -> tuple[Rows, list[Constraint]]:
    """The linear constraints, and those with products or `!=`."""
    starts = np.concatenate(([0], terms.places.searchsorted(relations)))
    counts = np.diff(starts)
    firsts = relations.copy()
    firsts[counts > 0] = terms.places[starts[:-1][counts > 0]]
    lines = tokens.lines(firsts)
    weights = np.where(letters[firsts - 1] == _CLOSE, tokens.numbers[firsts - 2], HARD)
    lower, upper = _limits(tokens, letters, relations)
    _check_sums(tokens, terms.coefficients, starts, firsts)
    unequal = letters[relations] == _NOT
    linear = (np.diff(terms.literals.starts[starts]) == counts) & ~unequal
    constraints, names = [], LineNames("constraint", lines)
    for row in np.flatnonzero(~linear).tolist():
        total = weighted_sum(
            (int(terms.coefficients[term]), products.of(terms.literals[term].tolist()))
            for term in range(starts[row], starts[row + 1])
        )
        within = _within(total, int(lower[row]), int(upper[row]))
        constraints.append(
            Constraint(names[row], negation(within) if unequal[row] else within, int(weights[row]))
        )
    kept = ranges(starts[:-1][linear], counts[linear])
    rows = Rows(
        Ragged(starts_of(counts[linear]), terms.literals.items[terms.literals.starts[kept]]),
        terms.coefficients[kept],
        lower[linear],
        upper[linear],
        weights[linear],
        LineNames("constraint", lines[linear], np.flatnonzero(linear)),
    )
    return rows, constraints


def _limits(tokens: Tokens, letters: Bytes, relations: Longs) -> tuple[Longs, Longs]:
    relation, inclusive = letters[relations], letters[relations + 1] == _EQUAL
    bounds, strict = tokens.numbers[relations + 1 + inclusive], ~inclusive & (relation != _EQUAL)
    return (
        np.where(relation == _LESS, NO_LOWER, bounds + strict),
        np.where(relation == _GREATER, NO_UPPER, bounds - strict),
    )


def _check_sums(tokens: Tokens, coefficients: Longs, starts: Longs, firsts: Longs) -> None:
    sizes = np.abs(coefficients)
    owners = starts.searchsorted(np.flatnonzero(sizes >= HARD // np.diff(starts).max(initial=1)), "right") - 1
    for row in np.unique(owners).tolist():
        if exact_sum(sizes[starts[row] : starts[row + 1]]) >= HARD:
            raise tokens.error(
                firsts[row], "the coefficients of this constraint sum past 63 bits", LimitError
            )


def _within(total: Expr, lower: int, upper: int) -> Expr:
    if lower == upper:
        return compare(total, "==", lower)
    return compare(total, ">=", lower) if upper == NO_UPPER else compare(total, "<=", upper)
