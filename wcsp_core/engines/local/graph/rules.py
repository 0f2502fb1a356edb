"""Flat constraints one by one, and the groups of Booleans that are searched as one choice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Ints
from wcsp_core.flat.model import FALSE, SYMMETRY, TRUE, FlatModel, Kind


class Rule(NamedTuple):
    kind: Kind
    signed: list[int]
    numbers: list[int]
    enforcement: int
    first: int
    second: int
    third: int


class Choice(NamedTuple):
    """A decision that says which one of some literals holds."""

    literals: list[int]
    values: list[int]
    """The decision's value for each literal, and one more if none need hold."""
    results: Sequence[int] = ()
    """If some of the literals are atoms of a variable: its value for each literal."""


def rules_of(flat: FlatModel) -> list[Rule]:
    rules = []
    for kind in Kind:
        # An order among equal solutions only stands in the way of moves.
        group = flat[kind].select(flat[kind].source != SYMMETRY)
        signed, numbers = group.arguments.items.tolist(), group.numbers.tolist()
        starts = group.arguments.starts
        columns = (starts[:-1], starts[1:], group.enforcement, group.first, group.second, group.third)
        rules += [
            Rule(kind, signed[start:end], numbers[start:end], enforcement, first, second, third)
            for start, end, enforcement, first, second, third in zip(
                *(c.tolist() for c in columns), strict=True
            )
            if enforcement != FALSE
        ]
    return _without_relays(flat, rules)


def _without_relays(flat: FlatModel, rules: list[Rule]) -> list[Rule]:
    """Where one literal implies a Boolean that only enforces rules, that literal enforces them itself."""
    groups = flat.constraints.values()
    uses = np.bincount(np.concatenate([each.arguments.items for each in groups]) >> 1, minlength=len(flat))
    is_relay = (uses == 1) & (flat.costs == 0) & (flat.lower < flat.upper)
    is_relay[np.concatenate((flat.originals, flat.atoms.variable, flat.atoms.literal >> 1))] = False
    enforcing = {rule.enforcement for rule in rules}
    relays = {literal for literal in enforcing if is_relay[literal >> 1] and literal ^ 1 not in enforcing}
    causes, kept = dict[int, int](), []

    def cause_of(literal: int) -> int:
        while literal in causes:
            literal = causes[literal]
        return literal

    for rule in rules if relays else ():
        pair = rule.signed + [rule.enforcement ^ 1] * (rule.enforcement != TRUE)
        relay, other = (0, 0) if len(pair) != 2 else pair if pair[0] in relays else pair[::-1]
        if (
            rule.kind is Kind.CLAUSE
            and relay in relays
            and cause_of(other ^ 1) >> 1 != relay >> 1
            and other not in relays
        ):
            causes[relay] = other ^ 1
        else:
            kept.append(rule)
    return [rule._replace(enforcement=cause_of(rule.enforcement)) for rule in kept] if causes else rules


class Places:
    """Where flat variables are in the Model's arrays."""

    def __init__(self, count: int, arrays: Sequence[Ints]) -> None:
        self.arrays = arrays
        family, cell = np.full(count, -1), np.zeros(count, np.int64)
        for number, array in reversed(list(enumerate(arrays))):
            family[array.ravel()], cell[array.ravel()] = number, np.arange(array.size)
        family[0] = -1
        self.family: list[int] = family.tolist()
        """The array of each variable, or -1."""
        self._cells: list[int] = cell.tolist()

    def along_a_line(self, variables: Sequence[int]) -> tuple[int, list[int], int] | None:
        """If they differ on one axis of one array: its number from the last, their places, and its length."""
        if (family := self.family[variables[0]]) < 0 or any(self.family[v] != family for v in variables):
            return None
        cells, stride = [self._cells[variable] for variable in variables], 1
        for axis, length in enumerate(reversed(self.arrays[family].shape)):
            places = [cell // stride % length for cell in cells]
            if len({cell - place * stride for cell, place in zip(cells, places, strict=True)}) == 1:
                return axis, places, length
            stride *= length
        return None


def choices_of(flat: FlatModel, rules: Sequence[Rule], places: Places, taken: set[int]) -> dict[int, Choice]:
    """By the number of the rule that each replaces. None has a variable that is `taken`, or of another."""
    free = set(flat.originals.tolist()) - taken
    free &= set(np.flatnonzero((flat.lower == 0) & (flat.upper == 1)).tolist())
    clauses = {frozenset(r.signed) for r in rules if r.kind is Kind.CLAUSE and r.enforcement == TRUE}
    ranked = []
    for number, rule in enumerate(rules):
        if rule.enforcement != TRUE or len(rule.signed) < 2:
            continue
        is_row = rule.kind is Kind.LINEAR and rule.second == 1 >= rule.first and set(rule.numbers) == {1}
        if not is_row and rule.kind is not Kind.AT_MOST_ONE:
            continue
        variables = [literal >> 1 for literal in rule.signed]
        if not free.issuperset(variables) or len(set(variables)) < len(variables):
            continue
        exact = rule.first == 1 or frozenset(rule.signed) in clauses
        line = places.along_a_line(variables)
        axis, values, none = line or (len(flat), list(range(len(variables))), len(variables))
        # A last axis usually lists the options of one cell, and those of all cells then line up.
        if exact or (not axis and places.arrays[places.family[variables[0]]].ndim > 2):
            ranked.append(
                (axis > 0, not exact, -len(variables), number, values if exact else [*values, none])
            )
    choices = {}
    for *_, number, values in sorted(ranked):
        variables = [literal >> 1 for literal in rules[number].signed]
        if free.issuperset(variables):
            free.difference_update(variables)
            choices[number] = Choice(rules[number].signed, values)
    return choices
