"""Explanations under the user's names."""

from collections.abc import Mapping
from typing import Any

from api_schemas import Explanation, Options, Result, Violation
from api_schemas.result import Value
from wcsp_core.arrays import Ints
from wcsp_core.errors import InputError
from wcsp_core.explanation.groups import grouped
from wcsp_core.goals.ranks import Ranks
from wcsp_core.goals.statement import restated
from wcsp_core.model.checker import charges, price, user_cost
from wcsp_core.model.model import TOP, Model
from wcsp_core.options import merged
from wcsp_core.running.stop import Stop


def check(
    model: Model, assignment: Mapping[str, Value], options: Options | None = None, **settings: Any
) -> Explanation:
    """The cost of a complete assignment, and what it pays for. Broken hard constraints come first.

    Of the options, `max_csp`, `baseline`, `pin` and `change_cost` count, as in `solve`.
    """
    model, _ = restated(model, merged(options, settings))
    return account(model, complete_values(model, assignment))


def complete_values(model: Model, assignment: Mapping[str, Value]) -> Ints:
    values = model.variables.parse(assignment)
    if missing := (values < 0).nonzero()[0].tolist():
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise InputError(f"the assignment has no value for {model.variables.names[missing[0]]!r}{others}")
    return values


def account(model: Model, values: Ints) -> Explanation:
    broken: dict[str, None] = {}
    paid: dict[str, int] = {}
    for name, charge in charges(model, values):
        if charge is None:
            broken[name] = None
        else:
            paid[name] = paid.get(name, 0) + charge
    cost = None if broken else price(model, values)
    if cost is None and not broken:
        broken[TOP] = None
    violations = [Violation(name=name, cost=None) for name in broken]
    for name in sorted(paid, key=lambda name: -paid[name]):
        violations.append(Violation(name=name, cost=model.units.show(paid[name])))
    explanation = Explanation(
        feasible=cost is not None, violations=violations, groups=grouped(model, paid, violations)
    )
    if cost is not None and model.ranking:
        ranks = Ranks(model)
        explanation.costs = ranks.show(ranks.costs(values))
        explanation.cost = explanation.costs[0]
    elif cost is not None:
        explanation.cost = user_cost(model, values, cost)
    return explanation


def explain(
    model: Model,
    result: Result,
    options: Options | None = None,
    *,
    time_limit: float | None = None,
    **settings: Any,
) -> Explanation:
    """What the result's solution pays for; or, if there is none, constraints that cannot all hold.

    Without any one of those, the rest can hold. If the time runs out before that is sure, they still
    conflict, and `minimal` is false. Give the options as they were given to `solve`: a pin may be to blame.
    """
    if result.assignment is not None:
        return check(model, result.assignment, options, **settings)
    if result.status != "infeasible":
        raise InputError("there is nothing to explain: the result has neither a solution nor a proof")
    stop = Stop(time_limit)
    from wcsp_core.explanation.conflict import find_conflict  # a check need not load the engines

    conflict, minimal = find_conflict(restated(model, merged(options, settings))[0], stop)
    return Explanation(feasible=False, conflict=conflict, minimal=minimal)
