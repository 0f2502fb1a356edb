"""Constraints that are given as tables."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from wcsp_core.arrays import HARD, Ints
from wcsp_core.formats.json_model.domains import Declaration
from wcsp_core.formats.language.draft import CostTable, Draft
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, too_long
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.values import Term, quote, suggestion, term_of

TABLE_KEYS = {
    "tuples": ("scope", "tuples", "costs", "default"),
    "costs": ("scope", "costs"),
    "allowed": ("scope", "allowed", "weight"),
    "forbidden": ("scope", "forbidden", "weight"),
}
"""Each kind of table, by the key that tells it."""
Cost = Term | None
FORBIDDEN = (None, "inf", "infinity")


def cost_table(kind: str, place: Place, draft: Draft, declared: Sequence[Declaration]) -> CostTable:
    members = place.members()
    for key in ("scope", "costs") if kind == "tuples" else ("scope",):
        if key not in members:
            raise place.error(f"a table with `{kind}` needs `{key}`")
    numbers = [_variable(item, draft.numbers()) for item in members["scope"].items()]
    scope, free = [declared[draft.declaration_of(number)] for number in numbers], term_of(0)
    if kind == "costs":
        return _table(numbers, None, [*_full(members["costs"], scope), free], place)
    tuples = _tuples(members[kind], [draft.names[number] for number in numbers], scope)
    if kind == "tuples":
        costs = [_cost(item) for item in members["costs"].items(len(tuples), "costs, one for each tuple")]
        _refuse_repeats(tuples, members[kind])
        return _table(
            numbers, tuples, [*costs, _cost(members["default"]) if "default" in members else free], place
        )
    weight = _cost(members["weight"]) if "weight" in members else None
    if weight and weight.low < 0:
        raise members["weight"].error("a weight must not be negative")
    listed, default = (free, weight) if kind == "allowed" else (weight, free)
    return _table(numbers, tuples, [*[listed] * len(tuples), default], place)


def _variable(place: Place, numbers: Mapping[str, int]) -> int:
    name = place.text()
    if name not in numbers:
        raise place.error(f"unknown variable {quote(name)}{suggestion(name, numbers)}")
    return numbers[name]


def _cost(place: Place) -> Cost:
    if place.value in FORBIDDEN:
        return None
    if type(place.value) not in (int, Decimal):
        raise place.expected("a cost: a number, or null for what is forbidden")
    with place:
        return term_of(place.value)


def _full(place: Place, scope: Sequence[Declaration]) -> list[Cost]:
    """A flat list, or lists nested a level for each variable. The last variable runs fastest."""
    sizes = [len(variable.written) for variable in scope]
    places = [place]
    if len(sizes) > 1 and isinstance(place.value, list) and place.value and isinstance(place.value[0], list):
        for size in sizes:
            places = [item for each in places for item in each.items(size, "items, one for each value")]
    elif (count := math.prod(sizes)) > LARGEST_NUMBER:
        raise place.error("this scope is too large for a full table; list `tuples`")
    else:
        places = list(place.items(count, f"costs ({' x '.join(map(str, sizes)) or 1} values)"))
    costs, order = [_cost(item) for item in places], np.zeros(1, np.int64)
    for variable in scope:
        order = (order[:, None] * len(variable.written) + np.argsort(variable.written)).ravel()
    return [costs[index] for index in order.tolist()]


def _tuples(place: Place, names: Sequence[str], scope: Sequence[Declaration]) -> Ints:
    rows = [
        list(map(Declaration.index, scope, row.items(len(scope), "values, one for each variable"), names))
        for row in place.items()
    ]
    return np.array(rows, np.int32).reshape(len(rows), len(scope))


def _refuse_repeats(tuples: Ints, place: Place) -> None:
    seen = set()
    for row, item in zip(map(tuple, tuples.tolist()), place.items(), strict=True):
        if row in seen:
            raise item.error("this tuple is listed twice")
        seen.add(row)


def _table(scope: Sequence[int], tuples: Ints | None, costs: Sequence[Cost], place: Place) -> CostTable:
    decimals = max((cost.decimals for cost in costs if cost), default=0)
    scaled = [cost.low * 10 ** (decimals - cost.decimals) if cost else None for cost in costs]
    if any(cost and abs(cost) > LARGEST_NUMBER for cost in scaled):
        with place:
            raise too_long()
    return CostTable(scope, tuples, [HARD if cost is None else cost for cost in scaled], decimals)
