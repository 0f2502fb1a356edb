"""Linear expressions over flat variables, in Python's integers, so that they cannot overflow."""

from collections.abc import Iterable

from wcsp_core.flat.model import Term

Sum = dict[int, int]
"""From variables to coefficients, none of them 0. The key ONE holds the constant. Never changed once made."""
ONE = 0

UNDER, OVER, EXACT = 1, 2, 3
"""Polarities. What stands for an expression may be less than it (a literal then implies it), or more, or
neither. It can always be equal."""
FLIPPED = (0, OVER, UNDER, EXACT)


def fixed(number: int) -> Sum:
    return {ONE: number} if number else {}


def of_term(term: Term) -> Sum:
    made = fixed(term[1])
    if term[0] > 1:
        made[term[0] >> 1] = -1 if term[0] & 1 else 1
    return made


def of_literal(literal: int) -> Sum:
    return of_term((literal, literal & 1))


def combined(parts: Iterable[tuple[int, Sum]]) -> Sum:
    made: Sum = {}
    for factor, part in parts:
        for variable, coefficient in part.items():
            made[variable] = made.get(variable, 0) + factor * coefficient
    return {variable: k for variable, k in made.items() if k} if 0 in made.values() else made


def scaled(part: Sum, factor: int, offset: int = 0) -> Sum:
    return combined(((factor, part), (offset, {ONE: 1})) if offset else ((factor, part),))


def difference(left: Sum, right: Sum) -> Sum:
    return combined(((1, left), (-1, right)))


def width(part: Sum) -> int:
    """How many variables it has."""
    return len(part) - (ONE in part)
