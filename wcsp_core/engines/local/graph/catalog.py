"""The variables of a flat model, and the ways in which one can get its value."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from wcsp_core.engines.local.graph.rules import Choice, Places, Rule
from wcsp_core.flat.model import FlatModel
from wcsp_core.running.stop import Stop

DOWN, UP, BOTH = 1, 2, 3
"""The ways in which a rule may push a variable."""
LARGEST_SMALL_DOMAIN = 24


class Way(Enum):
    SEARCHED = auto()
    SOLVED = auto()  # for the argument at `place` of its one rule
    GATE = auto()  # true (or if `place` is 1, false) where the rules that it so enforces hold
    CHOSEN = auto()  # by the choice at `place`
    LEAST = auto()
    GREATEST = auto()


class Definition(NamedTuple):
    variable: int
    way: Way
    rules: Sequence[int] = ()
    place: int = 0
    follows: bool = False


class Atom(NamedTuple):
    literal: int
    value: int
    is_bound: bool


class Catalog:
    """Choices are numbered after the flat variables. Their literals and atoms follow their `base`."""

    def __init__(self, flat: FlatModel, rules: Sequence[Rule], places: Places, stop: Stop) -> None:
        self.flat, self.rules, self.places, self.stop = flat, rules, places, stop
        self.lower: list[int] = flat.lower.tolist()
        self.upper: list[int] = flat.upper.tolist()
        self.originals = set(flat.originals.tolist())
        self.base = [
            v if low < high else 0 for v, (low, high) in enumerate(zip(self.lower, self.upper, strict=True))
        ]
        self.atom: dict[int, Atom] = {}
        """By the variable of its literal."""
        self.atoms_of: defaultdict[int, list[Atom]] = defaultdict(list)
        atoms = flat.atoms
        columns = (atoms.variable, atoms.literal, atoms.value, atoms.is_bound)
        for variable, *fields in zip(*(column.tolist() for column in columns), strict=True):
            self._add_atom(variable, Atom(*fields))
        self.choices: dict[int, Choice] = {}

    def add_choice(self, choice: Choice) -> None:
        variable = len(self.base)
        self.choices[variable] = choice
        self.base.append(variable)
        for literal, value in zip(choice.literals, choice.values, strict=False):
            if literal >> 1 not in self.atom:
                self._add_atom(variable, Atom(literal, value, False))

    def _add_atom(self, variable: int, atom: Atom) -> None:
        self.atoms_of[variable].append(atom)
        self.atom[atom.literal >> 1], self.base[atom.literal >> 1] = atom, self.base[variable]

    def is_two_valued(self, variable: int) -> bool:
        listed = self.flat.holes.get(variable)
        return self.upper[variable] == self.lower[variable] + 1 or (listed is not None and len(listed) == 2)

    def bases(self, rule: Rule) -> list[int]:
        base = self.base
        return [base[signed >> 1] for signed in (*rule.signed, rule.enforcement)]

    def push_of_literal(self, literal: int) -> tuple[int, int | None, int | None]:
        """For making it true: the ways it pushes its base, and the least and the greatest value it allows."""
        variable = self.base[literal >> 1]
        if (atom := self.atom.get(literal >> 1)) is None:
            return (DOWN, None, 0) if literal & 1 else (UP, 1, None)
        if variable in self.choices:
            return BOTH, None, None
        value, holds = atom.value, literal == atom.literal
        if atom.is_bound:
            return (DOWN, None, value) if holds else (UP, value + 1, None)
        if value == self.lower[variable]:
            return (DOWN, None, value) if holds else (UP, value + 1, None)
        if value == self.upper[variable]:
            return (UP, value, None) if holds else (DOWN, None, value - 1)
        return (BOTH, value, value) if holds else (BOTH, None, None)
