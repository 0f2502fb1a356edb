"""Short ways to write expressions."""

from collections.abc import Iterable

from wcsp_core.model.expressions import Call, Expr, Lookup, Op


def weighted_sum(terms: Iterable[tuple[int, Expr]]) -> Expr:
    pairs = list(terms)
    return Call(Op.SUM, tuple(term for _, term in pairs), tuple(factor for factor, _ in pairs))


def total(terms: Iterable[Expr]) -> Expr:
    args = tuple(terms)
    return Call(Op.SUM, args, (1,) * len(args))


def minus(left: Expr, right: Expr) -> Expr:
    return Call(Op.SUM, (left, right), (1, -1))


def times(left: Expr, right: Expr) -> Expr:
    if isinstance(left, int):
        return left * right if isinstance(right, int) else weighted_sum([(left, right)])
    return weighted_sum([(right, left)]) if isinstance(right, int) else Call(Op.MUL, (left, right))


def negation(term: Expr) -> Expr:
    return Call(Op.NOT, (term,))


def compare(left: Expr, relation: str, right: Expr) -> Expr:
    """`relation` is one of Python's six."""
    match relation:
        case "==":
            return Call(Op.EQ, (left, right))
        case "<=":
            return Call(Op.LE, (left, right))
        case ">=":
            return Call(Op.LE, (right, left))
    return negation(compare(left, {"!=": "==", ">": "<=", "<": ">="}[relation], right))


def all_of(terms: Iterable[Expr]) -> Expr:
    return Call(Op.AND, tuple(terms))


def any_of(terms: Iterable[Expr]) -> Expr:
    return Call(Op.OR, tuple(terms))


def implies(condition: Expr, consequence: Expr) -> Expr:
    return any_of([negation(condition), consequence])


def among(term: Expr, numbers: Iterable[int]) -> Expr:
    return Call(Op.LOOKUP, (term,), Lookup({(number,): 1 for number in numbers}, 0))


def count(terms: Iterable[Expr], value: Expr) -> Expr:
    return total([Call(Op.EQ, (term, value)) for term in terms])
