"""Which variables are searched, and in what order the others are computed from them.

Definitions can form cycles that no solution closes, as when each stop of a route is reached from the one
before it. A variable that cuts such a cycle is a decision that *follows* its definition.
"""

from collections import defaultdict, deque
from collections.abc import Iterator

from wcsp_core.engines.local.graph.catalog import Catalog, Definition, Way
from wcsp_core.engines.local.graph.exact import Exact
from wcsp_core.engines.local.graph.monotone import Monotone
from wcsp_core.flat.model import Kind
from wcsp_core.running.stop import checked


def in_order(catalog: Catalog, exact: Exact) -> Iterator[Definition]:
    """One definition for each variable that is its own base, after those of all that it needs."""
    primary, monotone = exact.primary(), list(Monotone(catalog, exact).definitions())
    candidates = [*exact.definitions, *monotone]
    waiting: defaultdict[int, list[int]] = defaultdict(list)
    missing = []
    ready: tuple[deque[int], deque[int]] = deque(), deque()
    for number, candidate in enumerate(checked(candidates, catalog.stop.check)):
        needs = _needs(catalog, candidate)
        missing.append(len(needs))
        for variable in needs:
            waiting[variable].append(number)
        if not needs:
            ready[number >= len(exact.definitions)].append(number)
    bounded = {each.variable for each in monotone}
    queue = [v for v in range(1, len(catalog.base)) if catalog.base[v] == v]
    # Flattening makes no cycles of definitions, so the Model's own variables are the ones to cut them.
    is_made = [v not in catalog.originals and v not in catalog.choices for v in range(len(catalog.base))]
    queue.sort(key=lambda v: (v in primary or v in bounded, is_made[v], v in primary, v))
    promotions, known, searched, solved = iter(queue), {0}, {0}, set[int]()
    while True:
        if ready[0] or ready[1]:
            definition = candidates[(ready[0] or ready[1]).popleft()]
        elif (variable := next(promotions, 0)) > 0:
            definition = Definition(variable, Way.SEARCHED)
        else:
            return
        if definition.variable in searched and _can_follow(catalog, exact, definition, searched, solved):
            searched.remove(definition.variable)
            yield definition._replace(follows=True)
        elif definition.variable not in known:
            known.add(definition.variable)
            searched.update([definition.variable] if definition.way is Way.SEARCHED else ())
            solved.update(definition.rules if definition.way is Way.SOLVED else ())
            yield definition
            for number in waiting.pop(definition.variable, ()):
                missing[number] -= 1
                if not missing[number]:
                    ready[number >= len(exact.definitions)].append(number)


def _can_follow(
    catalog: Catalog, exact: Exact, definition: Definition, searched: set[int], solved: set[int]
) -> bool:
    if definition.way is Way.SOLVED:
        return exact.is_primary(definition) and definition.rules[0] not in solved
    if definition.way is Way.CHOSEN:
        return False
    # What switches the rules on must be chosen freely, or else nothing could change it.
    switches = {catalog.base[catalog.rules[number].enforcement >> 1] for number in definition.rules}
    return not catalog.is_two_valued(definition.variable) and searched.issuperset(switches)


def _needs(catalog: Catalog, definition: Definition) -> set[int]:
    needs = {definition.place} if definition.way is Way.CHOSEN else set[int]()
    for number in definition.rules:
        rule = catalog.rules[number]
        bases = catalog.bases(rule)
        if definition.way is Way.SOLVED and rule.kind in (Kind.CARDINALITY, Kind.INVERSE):
            bases = bases[: rule.first if rule.kind is Kind.CARDINALITY else len(rule.signed) // 2]
        if definition.way is Way.SOLVED and rule.kind is Kind.ELEMENT:
            return set(bases[1:]) - {0}
        needs.update(bases)
    return needs - {0} if definition.follows else needs - {0, definition.variable}
