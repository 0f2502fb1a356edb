"""The functions that count values: the all-different, cardinality, among and same families.

The measures are those of van Hoeve, Pesant and Rousseau, "On global warming", 2006.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

from wcsp_core.formats.soft_globals.function import METRICS, Function, Violation, added, outside
from wcsp_core.formats.soft_globals.parameters import WcspParameters
from wcsp_core.model.expressions import Call, Expr, Op, Var
from wcsp_core.model.terms import all_of, among, compare, minus, total, weighted_sum
from wcsp_core.warnings import warn

Bounds = list[tuple[int, int, int]]
"""A value, and the least and most times that it may occur."""


def all_different(function: Function) -> None:
    metrics = {"salldiff": ("var", "dec", "decbi"), "salldiffkp": ("hard",)}.get(function.keyword, METRICS)
    metric, weight = function.given.word("metric", *metrics), function.given.cost("cost")
    scope = function.scope
    holds = Call(Op.ALL_DIFFERENT, tuple(scope))
    if function.forbids(weight) or function.keyword == "salldiffkp":
        function.require(holds)
    elif metric in ("dec", "decbi"):
        function.spend(len(scope) ** 2)
        function.charge(
            (weight, Violation(holds, total(compare(x, "==", y) for x, y in combinations(scope, 2))))
        )
    else:
        function.spend(len(function.values()))
        repeats = (outside(function.count(scope, value), None, 1) for value in function.values())
        function.charge((weight, added(each.measured(metric) for each in repeats)))


def _read_bounds(function: Function) -> Bounds:
    given = function.given
    return [
        (given.integer("value"), given.integer("min"), given.integer("max")) for _ in given.records("bounds")
    ]


def _out_of_bounds(function: Function, variables: Sequence[Var], bounds: Bounds, metric: str) -> Violation:
    return added(
        outside(function.count(variables, value), low, high).measured(metric) for value, low, high in bounds
    )


def cardinality(function: Function) -> None:
    given, scope = function.given, function.scope
    metrics = {"sgcc": ("var", "dec", "wdec"), "sgcckp": ("hard",)}.get(function.keyword, METRICS)
    metric, weight = given.word("metric", *metrics), given.cost("cost")
    if metric == "wdec":
        parts = []
        for _ in given.records("bounds"):
            count, low, high = (
                function.count(scope, given.integer("value")),
                given.integer("min"),
                given.integer("max"),
            )
            parts.append((given.cost("shortage weight"), outside(count, low, None)))
            parts.append((given.cost("excess weight"), outside(count, None, high)))
        function.charge(*parts)
    elif function.keyword == "sgcc" and metric == "var":
        # To change one variable mends a shortage and an excess at once.
        counts = [(function.count(scope, value), low, high) for value, low, high in _read_bounds(function)]
        shortage = added(outside(count, low, None) for count, low, _ in counts)
        excess = added(outside(count, None, high) for count, _, high in counts)
        changes = Call(Op.MAX, (shortage.amount, excess.amount))
        function.charge((weight, Violation(all_of([shortage.holds, excess.holds]), changes)))
    elif function.keyword == "sgcckp":
        function.require(_out_of_bounds(function, scope, _read_bounds(function), metric).holds)
    else:
        function.charge((weight, _out_of_bounds(function, scope, _read_bounds(function), metric)))


def hard_all_different(function: Function) -> None:
    excepted = set(function.given.integers("exceptedvalues"))
    if len(excepted) == 1:
        function.require(Call(Op.ALL_DIFFERENT_EXCEPT, tuple(function.scope), min(excepted)))
    elif excepted:
        function.spend(len(function.values()))
        bounds = [(value, 0, 1) for value in function.values() if value not in excepted]
        function.require(_out_of_bounds(function, function.scope, bounds, "hard").holds)
    else:
        function.require(Call(Op.ALL_DIFFERENT, tuple(function.scope)))
    size = len(function.scope)
    _charge_delta_costs(function, lambda value, _, count: minus(size if value in excepted else 1, count))


def hard_cardinality(function: Function) -> None:
    bounds, size = _read_bounds(function), len(function.scope)
    function.require(_out_of_bounds(function, function.scope, bounds, "hard").holds)
    limits, spare = {value: rest for value, *rest in bounds}, size - sum(low for _, low, _ in bounds)

    def slack(value: int, cost: int, count: Expr) -> Expr:
        low, high = limits.get(value, (0, size))
        if spare == size:
            return minus(high, count)
        return minus(count, low if cost > 0 else min(high, low + spare))

    _charge_delta_costs(function, slack)


def _charge_delta_costs(function: Function, slack: Callable[[int, int, Expr], Expr]) -> None:
    """What toulbar2's propagation has moved into the function: a cost for each unit of a value's slack.

    It writes these as its own integer costs, whatever the file's decimals and direction.
    """
    given = function.given
    deltas = {given.integer("value"): given.integer("cost") for _ in given.records("deltacosts")}
    if deltas:
        counts = ((value, cost, function.count(function.scope, value)) for value, cost in deltas.items())
        function.pay(weighted_sum((cost, slack(value, cost, count)) for value, cost, count in counts))
        warn(
            f"{function.keyword} has delta costs, and toulbar2 may leave out that of the first value when it "
            "writes them. A file that is written before solving starts has none."
        )


def _count_among(function: Function, variables: Sequence[Var]) -> Expr:
    values = function.given.integers("values")
    function.spend(len(variables) * len(values))
    return total(among(variable, values) for variable in variables)


def soft_among(function: Function) -> None:
    given = function.given
    _, weight, low, high = (
        given.word("metric", "var"),
        given.cost("cost"),
        given.integer("min"),
        given.integer("max"),
    )
    function.charge((weight, outside(_count_among(function, function.scope), low, high)))


def weighted_among(function: Function) -> None:
    given = function.given
    metric, weight, count = (
        given.word("metric", *METRICS),
        given.cost("cost"),
        _count_among(function, function.scope),
    )
    function.charge((weight, outside(count, given.integer("min"), given.integer("max")).measured(metric)))


def variable_among(function: Function) -> None:
    function.given.word("metric", *METRICS)  # toulbar2 charges the cost once, whatever the metric
    weight = function.given.cost("cost")
    function.prefer(weight, compare(_count_among(function, function.scope[:-1]), "==", function.scope[-1]))


def _surpluses(function: Function, left: Sequence[Var], right: Sequence[Var]) -> list[Expr]:
    function.spend(len(function.values()))
    return [minus(function.count(left, value), function.count(right, value)) for value in function.values()]


def soft_same(function: Function) -> None:
    """Costs the number of variables that must change for one list to be a permutation of the other."""
    given = function.given
    weight = given.cost("cost")
    counts = (
        (given.integer("size", 0), given.integer("size", 0))
        if isinstance(given, WcspParameters)
        else (None, None)
    )
    left, right = (
        [function.member(tag) for _ in given.items(tag, count)]
        for tag, count in zip(("vars1", "vars2"), counts, strict=True)
    )
    if len(left) != len(right):
        raise given.error("the two lists of ssame differ in length")
    function.charge(
        (weight, added(outside(surplus, None, 0) for surplus in _surpluses(function, left, right)))
    )


def weighted_same(function: Function) -> None:
    metric, weight = function.given.word("metric", *METRICS), function.given.cost("cost")
    halves = function.halves()
    parts = [outside(surplus, 0, 0).measured(metric) for surplus in _surpluses(function, *halves)]
    if function.keyword == "wsamegcc":
        bounds = _read_bounds(function)
        parts += [_out_of_bounds(function, half, bounds, metric) for half in halves]
    function.charge((weight, added(parts)))
