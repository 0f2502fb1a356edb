"""Opens up nested conjunctions and sums, however deep or shared they are."""

from collections.abc import Container, Iterable, Iterator

from wcsp_core.model.expressions import Call, Expr, Op, calls_in

_TRUTHS = {
    Op.EQ,
    Op.LE,
    Op.NOT,
    Op.AND,
    Op.OR,
    Op.ALL_DIFFERENT,
    Op.CUMULATIVE,
    Op.REGULAR,
    Op.AT_MOST_SEQ_CARD,
}


def is_truth(expr: Expr) -> bool:
    return isinstance(expr, Call) and expr.op in _TRUTHS


def conjuncts(roots: Iterable[Expr], holds: bool = True) -> Iterator[tuple[Expr, bool]]:
    """The roots all have the truth value `holds` exactly when each of these expressions has its own."""
    stack, seen = [(root, holds) for root in reversed(list(roots))], set()
    while stack:
        expr, holds = part = stack.pop()
        if part in seen:
            continue
        seen.add(part)
        if isinstance(expr, Call) and expr.op is Op.NOT:
            stack.append((expr.args[0], not holds))
        elif isinstance(expr, Call) and expr.op is (Op.AND if holds else Op.OR):
            stack += [(arg, holds) for arg in reversed(expr.args)]
        else:
            yield part


class _AllButSums(Container[Call]):
    def __contains__(self, call: object) -> bool:
        return isinstance(call, Call) and call.op is not Op.SUM


def summands(terms: Iterable[tuple[int, Expr]]) -> tuple[dict[Expr, int], int]:
    """A weighted sum as the factor of each expression that is not a sum, and a constant."""
    factors: dict[Expr, int] = {}
    constant = 0

    def add(terms: Iterable[tuple[int, Expr]], scale: int) -> None:
        nonlocal constant
        for factor, term in terms:
            if isinstance(term, int):
                constant += scale * factor * term
            else:
                factors[term] = factors.get(term, 0) + scale * factor

    add(terms, 1)
    sums = [term for term in factors if isinstance(term, Call) and term.op is Op.SUM]
    if any(isinstance(arg, Call) and arg.op is Op.SUM for call in sums for arg in call.args):
        sums = list(calls_in(sums, skip=_AllButSums()))[::-1]
    for call in sums:
        add(zip(call.data, call.args, strict=True), factors.pop(call))
    return {term: factor for term, factor in factors.items() if factor}, constant
