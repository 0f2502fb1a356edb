"""Constraints that connect a list to an index or a value: extrema, element, channel and circuit."""

from collections.abc import Sequence

from wcsp_core.errors import InputError
from wcsp_core.formats.xcsp.fields import Condition, Fields, between, comparison
from wcsp_core.model.expressions import Call, Expr, Lookup, Op
from wcsp_core.model.terms import all_of, any_of, compare, implies, minus, negation, total, weighted_sum


def element_at(items: Sequence[Expr], index: Expr, first: int) -> Expr:
    return Call(Op.ELEMENT, (_from_zero(index, first), *items))


def _from_zero(index: Expr, first: int) -> Expr:
    return minus(index, first) if first else index


def indexes(index: Expr, first: int, length: int) -> Expr:
    return between(index, first, first + length - 1)


def extreme(op: Op, terms: Sequence[Expr]) -> Expr:
    if not terms:
        raise InputError("an empty list has no minimum or maximum")
    return Call(op, tuple(terms))


def _ranked(hits: Sequence[Expr], rank: str) -> list[Expr]:
    """Of the positions that hit, any, or only the first or the last."""
    if rank == "any":
        return list(hits)
    chosen: list[Expr] = []
    earlier: Expr = 0
    for hit in hits if rank == "first" else reversed(hits):
        chosen.append(all_of([hit, negation(earlier)]))
        earlier = any_of([earlier, hit])
    return chosen if rank == "first" else chosen[::-1]


def _points_at(fields: Fields, hits: Sequence[Expr], meets: Condition, rank: str) -> Expr:
    fields.space.spend(6 * len(hits))
    chosen, first = _ranked(hits, rank), fields.start("list")
    if meets.operator == "eq" and meets.operand is not None:
        rules = [implies(meets(position), hit) for position, hit in enumerate(chosen, first)]
        return all_of([indexes(meets.operand, first, len(hits)), *rules])
    return any_of(all_of([hit, meets(position)]) for position, hit in enumerate(chosen, first))


def _rank(fields: Fields, tag: str) -> str:
    return fields.option(tag or fields.node, "rank", "any", "first", "last")


def extremum(fields: Fields) -> Expr:
    """minimum, maximum, minimumArg and maximumArg."""
    terms = fields.terms("list")
    best = extreme(Op.MIN if fields.node.tag.startswith("min") else Op.MAX, terms)
    if not fields.node.tag.endswith("Arg") and not fields.has("index"):
        fields.start("list")
        return fields.condition()(best)
    hits = [compare(term, "==", best) for term in terms]
    if fields.node.tag.endswith("Arg"):
        return _points_at(fields, hits, fields.condition(), _rank(fields, ""))
    pointed = _points_at(fields, hits, comparison("eq", fields.term("index")), _rank(fields, "index"))
    return all_of([pointed, fields.condition()(best)]) if fields.has("condition") else pointed


def element(fields: Fields) -> Expr:
    meets = fields.condition() if fields.has("condition") else comparison("eq", fields.term("value"))
    if fields.has("matrix"):
        return _matrix_element(fields, meets)
    items, first = fields.terms("list"), fields.start("list")
    if not fields.has("index"):
        return any_of(meets(item) for item in items)
    index, rank = fields.term("index"), _rank(fields, "index")
    if rank != "any":
        return _points_at(fields, [meets(item) for item in items], comparison("eq", index), rank)
    return all_of([indexes(index, first, len(items)), meets(element_at(items, index, first))])


def _matrix_element(fields: Fields, meets: Condition) -> Expr:
    rows, index = fields.rows("matrix"), fields.terms("index")
    if len(index) != 2:
        raise InputError("the <index> of a matrix should hold a row and a column")
    top, left = fields.start("matrix", "startRowIndex"), fields.start("matrix", "startColIndex")
    cells = {(i, j): cell for i, row in enumerate(rows, top) for j, cell in enumerate(row, left)}
    constants: dict[tuple[int | None, ...], int] = {at: c for at, c in cells.items() if isinstance(c, int)}
    if len(constants) == len(cells):
        cell: Expr = Call(Op.LOOKUP, tuple(index), Lookup(constants, min(constants.values(), default=0)))
    else:
        place = weighted_sum([(len(rows[0]), index[0]), (1, index[1])])
        cell = element_at(list(cells.values()), place, len(rows[0]) * top + left)
    return all_of([indexes(index[0], top, len(rows)), indexes(index[1], left, len(rows[0])), meets(cell)])


def channel(fields: Fields) -> Expr:
    parts = fields.node.all("list") or [fields.part("list")]
    if len(parts) > 2 or (len(parts) == 2 and fields.has("value")):
        raise InputError("<channel> takes one list, two lists, or a list and a value")
    left, left_first = fields.terms(parts[0]), fields.start(parts[0])
    if fields.has("value"):
        value = fields.term("value")
        ties = [
            compare(compare(x, "==", 1), "==", compare(value, "==", i))
            for i, x in enumerate(left, left_first)
        ]
        return all_of([indexes(value, left_first, len(left)), *ties])
    right, right_first = fields.terms(parts[-1]), fields.start(parts[-1])
    if len(left) > len(right):
        raise InputError("the first list of <channel> is longer than the second")
    if len(left) == len(right):
        return Call(
            Op.INVERSE,
            (*(_from_zero(x, right_first) for x in left), *(_from_zero(y, left_first) for y in right)),
        )
    fields.space.spend(4 * len(left) * len(right))
    rules = [indexes(x, right_first, len(right)) for x in left]
    for i, x in enumerate(left, left_first):
        for j, y in enumerate(right, right_first):
            rules.append(implies(compare(x, "==", j), compare(y, "==", i)))
    return all_of(rules)


def circuit(fields: Fields) -> Expr:
    """The nodes that are not their own successors form one cycle."""
    successors, first = fields.terms("list"), fields.start("list") or fields.start(fields.node)
    moves = [compare(successor, "!=", node) for node, successor in enumerate(successors, first)]
    rules = [
        Call(Op.CIRCUIT, tuple(_from_zero(successor, first) for successor in successors), True),
        any_of(moves),
    ]
    if fields.has("size"):
        rules.append(compare(total(moves), "==", fields.term("size")))
    return all_of(rules)
