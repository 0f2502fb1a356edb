"""Writes .wcsp and .cfn: tables, and toulbar2's knapsack constraint for linear rows."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.formats.writers.correspondence import Written, conversion
from wcsp_core.formats.writers.functions import Functions, functions_of
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Domain, Variables


def write_wcsp(model: Model) -> Written:
    parts = functions_of(model, negative_costs=False)
    offset = min(parts.constant, 0)
    note = conversion(offset, model.units)
    # The format has no comments, so the note takes the place of the problem's name.
    return _wcsp_lines(parts, note or "problem", offset), note


def _wcsp_lines(parts: Functions, name: str, offset: int) -> Iterator[str]:
    top, sizes = max(parts.top - offset, 1), parts.variables.sizes.tolist()
    constant = parts.constant - offset if parts.top > parts.constant else top
    count = len(parts.functions) + len(parts.knapsacks) + bool(constant)
    yield _spaced(name, len(sizes), max(sizes, default=0), count, top)
    yield _spaced(*sizes)
    uses = Counter(function.sharing for function in parts.functions)
    shared: dict[object, tuple[int, int]] = {}
    for _, table, sharing in parts.functions:
        scope = table.scope.tolist()
        if sharing in shared:
            yield _spaced(len(scope), *scope, *shared[sharing])
            continue
        default, rows = _listing(table, parts.variables, top)
        if sharing is not None and uses[sharing] > 1:
            shared[sharing] = default, -len(shared) - 1
        yield _spaced(-len(scope) if sharing in shared else len(scope), *scope, default, len(rows))
        yield from (_spaced(*row) for row in rows.tolist())
    for scope, weights, capacity in parts.knapsacks:
        yield _spaced(len(scope), *scope, -1, "knapsack", capacity, *weights)
    if constant:
        yield _spaced(0, constant, 0)


def _listing(table: Table, variables: Variables, top: int) -> tuple[int, Longs]:
    """A default cost, and a row for each tuple that has another. No cost passes `top`."""
    costs = np.minimum(table.costs, top)
    if table.tuples is not None:
        return min(table.default, top), np.column_stack([table.tuples, costs])
    distinct, counts = np.unique(costs, return_counts=True)
    default = int(distinct[counts.argmax()])
    tuples = np.argwhere(costs.reshape(variables.sizes[table.scope]) != default)
    return default, np.column_stack([tuples, costs[costs != default]])


def _spaced(*items: object) -> str:
    return " ".join(map(str, items))


def write_cfn(model: Model) -> Written:
    parts = functions_of(model, negative_costs=True)
    return _cfn_lines(replace(parts, top=_readable_top(parts, model.units)), model.units), None


def _readable_top(parts: Functions, units: Units) -> int:
    """toulbar2 loses the sign of a bound such as -0.5, so that is moved by 1 where it changes nothing."""
    one = 10**units.decimals
    if not -one < (-parts.top if units.maximize else parts.top) < 0:
        return parts.top
    tables = Tables.of([function.table for function in parts.functions])
    lowest, highest = cost_interval(Model(parts.variables, tables, constant=parts.constant))
    return parts.top - one if parts.top <= lowest else parts.top + one if parts.top > highest else parts.top


def _cfn_lines(parts: Functions, units: Units) -> Iterator[str]:
    variables, names = parts.variables, _legal_names(parts.variables.names)
    bound = f"{'>' if units.maximize else '<'}{_decimal(parts.top, units)}"
    yield f'{{"problem": {{"name": "problem", "mustbe": "{bound}"}},'
    yield ' "variables": {'
    yield ",\n".join(f"  {_json(name)}: {_domain(variables.domain(at))}" for at, name in enumerate(names))
    yield ' },\n "functions": {'
    yield ",\n".join(
        f'  {_json(title)}: {{"scope": {_json([names[at] for at in scope])}, {body}}}'
        for title, scope, body in _cfn_functions(parts, units)
    )
    yield " }}"


def _cfn_functions(parts: Functions, units: Units) -> Iterator[tuple[str, list[int], str]]:
    """Each one's name, its scope and the rest of its definition."""
    names = [function.name for function in parts.functions] + ["row"] * len(parts.knapsacks) + ["constant"]
    titles = _legal_names(names)
    # A shared table is defined by the last function that uses it.
    owners = {function.sharing: index for index, function in enumerate(parts.functions) if function.sharing}
    for index, (_, table, sharing) in enumerate(parts.functions):
        owner = owners.get(sharing, index)
        body = _costs(table, parts.variables, units) if owner == index else f'"costs": {_json(titles[owner])}'
        yield titles[index], table.scope.tolist(), body
    for index, (scope, weights, capacity) in enumerate(parts.knapsacks, len(parts.functions)):
        parameters = _json({"capacity": capacity, "weights": weights})
        yield titles[index], scope, f'"type": "knapsack", "params": {parameters}'
    if parts.constant:
        yield titles[-1], [], f'"costs": [{_decimal(parts.constant, units)}]'


def _domain(domain: Domain) -> str:
    size = len(domain.numbers)
    if domain.labels is None and (domain.numbers[0], domain.numbers[-1]) == (0, size - 1):
        return str(size)
    return _json(_legal_names(map(str, domain.shown)))


def _costs(table: Table, variables: Variables, units: Units) -> str:
    def shown(cost: int) -> str:
        return '"inf"' if cost == HARD else _decimal(cost, units)

    # Of a wider dense table, toulbar2 counts the least cost twice.
    if table.tuples is None and len(table.scope) <= 3:
        return f'"costs": [{", ".join(map(shown, table.costs.tolist()))}]'
    default, rows = _listing(table, variables, HARD)
    listed = ", ".join(", ".join([*map(str, values), shown(cost)]) for *values, cost in rows.tolist())
    return f'"defaultcost": {shown(default)}, "costs": [{listed}]'


def _decimal(cost: int, units: Units) -> str:
    whole, fraction = divmod(abs(cost), 10**units.decimals)
    sign = "-" if (cost > 0 if units.maximize else cost < 0) else ""
    return f"{sign}{whole}.{fraction:0{units.decimals}}" if units.decimals else f"{sign}{whole}"


def _legal_names(names: Iterable[str]) -> list[str]:
    """Distinct, and within toulbar2's rules: no blanks or punctuation of the format, and unlike a number."""
    legal: dict[str, None] = {}
    for index, name in enumerate(names):
        name = re.sub(r'[\x00-\x20\s/#\[\]{}:,"\\]+', "_", name.rstrip("]"))
        name = name if re.match(r"[^0-9.+-]", name) else f"v{name}"
        while name in legal:
            name += f"_{index}"
        legal[name] = None
    return list(legal)


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
