"""Violations, added up by group."""

from collections.abc import Mapping

from api_schemas.result import Group, Violation
from wcsp_core.model.model import Model


def grouped(model: Model, paid: Mapping[str, int], violations: list[Violation]) -> list[Group]:
    """In the order of `violations`, whose integer costs are `paid`: broken rules first, then the dearest."""
    positions: dict[str, list[int]] = {}
    for position, violation in enumerate(violations):
        positions.setdefault(violation.name, []).append(position)
    ranked: list[tuple[tuple[bool, int], Group]] = []
    outermost: dict[int, list[tuple[str, set[int]]]] = {}
    # A sort that is stable, so that of two groups with the same members the one declared first is outside.
    for name in sorted(model.groups, key=lambda name: -len(model.groups[name])):
        own = {position for member in model.groups[name] for position in positions.get(member, ())}
        if not own:
            continue
        within = next((outer for outer, others in outermost.get(min(own), ()) if own <= others), None)
        for position in own if within is None else ():
            outermost.setdefault(position, []).append((name, own))
        members = [violations[position] for position in sorted(own)]
        hard = members[0].cost is None
        total = sum(paid[member.name] for member in members if member.cost is not None)
        cost = None if hard else model.units.show(total)
        group = Group(name=name, broken=len(members), cost=cost, members=members, within=within)
        ranked.append(((not hard, -total), group))
    return [group for _, group in sorted(ranked, key=lambda pair: pair[0])]
