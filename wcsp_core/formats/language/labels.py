"""Terms that may be labels. Each has codes of its own, so they get common ones before they meet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from wcsp_core.formats.language.arithmetic import aligned, guard, rescaled
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.values import Label, Term, Value, term_of
from wcsp_core.model import terms
from wcsp_core.model.expressions import Call, Expr, Lookup, Op


def unified(values: Iterable[Value]) -> list[Term]:
    """The values as terms whose expressions are equal just when the values are."""
    given = [term_of(value) for value in values]
    if not any(term.labels for term in given):
        return aligned(given)
    # The longest list leads, so that a variable keeps its codes when it meets a constant.
    lists = sorted({id(term.labels): term.labels for term in given}.values(), key=len, reverse=True)
    spend(8 * len(given) + sum(map(len, lists)) // 4)
    labels = tuple(dict.fromkeys(label for each in lists for label in each))
    decimals = max(term.decimals for term in given)
    numbers = [rescaled(replace(term, labels=()), decimals) if term.numeric else None for term in given]
    low = min((term.low for term in numbers if term), default=0)
    high = max((term.high for term in numbers if term), default=-1)
    codes = {label: high + 1 + position for position, label in enumerate(labels)}
    return [
        Term(_recoded(term, number, codes), low, high, decimals, labels, term.defined)
        for term, number in zip(given, numbers, strict=True)
    ]


def _recoded(term: Term, number: Term | None, codes: dict[Label, int]) -> Expr:
    if number and not term.labels:
        return number.expr
    spend(len(term.labels) // 4)
    moves = {term.high + 1 + position: codes[label] for position, label in enumerate(term.labels)}
    if all(old == new for old, new in moves.items()) and (not number or number.decimals == term.decimals):
        return term.expr
    if isinstance(term.expr, int):
        return moves.get(term.expr, number.expr if number else 0)
    spend(2 * len(moves))
    moved = Call(
        Op.LOOKUP, (term.expr,), Lookup({(old,): new for old, new in moves.items()}, min(moves.values()))
    )
    return Call(Op.IF, (terms.compare(term.expr, "<=", term.high), number.expr, moved)) if number else moved


def code_of(value: Value, term: Term) -> int | None:
    """What the term's expression is when the term is this constant; None if it never is."""
    constant = term_of(value)
    if constant.labels:
        label = constant.labels[0]
        spend(len(term.labels) // 32)
        return term.high + 1 + term.labels.index(label) if label in term.labels else None
    code, remainder = divmod(constant.low * 10**term.decimals, 10**constant.decimals)
    return code if not remainder and term.low <= code <= term.high else None


def one_of(expr: Expr, options: Sequence[Term], *defined: Expr) -> Term:
    """A term whose expression is always that of one of the unified options."""
    low, high = min(option.low for option in options), max(option.high for option in options)
    return Term(expr, low, high, options[0].decimals, options[0].labels, guard(defined))
