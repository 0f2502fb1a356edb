"""Constraints on tasks and boxes: noOverlap and cumulative."""

from collections.abc import Sequence
from itertools import chain, combinations

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.xcsp.fields import Fields, same_length
from wcsp_core.formats.xcsp.space import Space
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.terms import all_of, any_of, compare, minus, negation, total

Box = Sequence[tuple[Expr, Expr]]
"""An origin and a length in each dimension."""


def no_overlap(fields: Fields) -> Expr:
    origins, lengths = _points(fields, "origins"), _points(fields, "lengths")
    same_length(origins=origins, lengths=lengths)
    if origins and len(origins[0]) != len(lengths[0]):
        raise InputError("<origins> and <lengths> differ in their number of dimensions")
    boxes = [list(zip(*sides, strict=True)) for sides in zip(origins, lengths, strict=True)]
    return apart(fields.space, boxes, fields.option(fields.node, "zeroIgnored", "true", "false") == "true")


def _points(fields: Fields, tag: str) -> list[list[Expr]]:
    if fields.text(tag).lstrip().startswith("("):
        return fields.rows(tag)
    return [[term] for term in fields.terms(tag)]


def apart(space: Space, boxes: Sequence[Box], zero_ignored: bool) -> Expr:
    space.spend(len(boxes) ** 2)
    # Where a box has no volume, it may be nowhere.
    present = [
        Call(Op.AND, tuple(length for _, length in box if zero_ignored and 0 in space.numbers(length)))
        for box in boxes
    ]
    if not boxes or len(boxes[0]) in (1, 2):
        parts = (
            (*chain(*zip(*box, strict=True)), there if there.args else 1)
            for box, there in zip(boxes, present, strict=True)
        )
        return Call(Op.NO_OVERLAP_2D if boxes and len(boxes[0]) == 2 else Op.NO_OVERLAP, tuple(chain(*parts)))
    space.spend(len(boxes) ** 2 * len(boxes[0]))
    ends = [[total(side) for side in box] for box in boxes]

    def before(first: int, second: int) -> list[Expr]:
        sides = zip(ends[first], boxes[second], strict=True)
        return [negation(present[first]), *(compare(end, "<=", origin) for end, (origin, _) in sides)]

    return all_of(any_of(before(i, j) + before(j, i)) for i, j in combinations(range(len(boxes)), 2))


def cumulative(fields: Fields) -> Expr:
    origins, lengths, heights = (fields.terms(tag) for tag in ("origins", "lengths", "heights"))
    ends = fields.terms("ends") if fields.has("ends") else []
    same_length(origins=origins, lengths=lengths, heights=heights, ends=ends or origins)
    condition = fields.condition()
    if condition.operator not in ("le", "lt") or condition.operand is None:
        raise UnsupportedError(f"<cumulative> with the operator {condition.operator!r} is not supported")
    capacity = condition.operand if condition.operator == "le" else minus(condition.operand, 1)
    sums = [compare(total(task[:2]), "==", task[2]) for task in zip(origins, lengths, ends, strict=False)]
    return all_of(
        [*sums, resource(fields.space, capacity, list(zip(origins, lengths, heights, strict=True)))]
    )


def resource(space: Space, capacity: Expr, tasks: Sequence[tuple[Expr, Expr, Expr]]) -> Expr:
    if any(space.intervals[height][0] < 0 for _, _, height in tasks):
        raise UnsupportedError("cumulative with a height that can be negative is not supported")
    return Call(Op.CUMULATIVE, (capacity, *chain.from_iterable(tasks)))
