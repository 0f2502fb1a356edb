"""Expressions: the few primitives that every modelling language is lowered to.

An expression is an integer, and a truth value is 0 or 1; where a truth value is wanted, any number
but 0 is true. Every operator is total, so a front end adds its own guard where its language calls a
division by zero or an index out of range undefined. Subexpressions may be shared, and are then
evaluated and encoded once. Nodes compare by identity.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from wcsp_core.arrays import HARD


class Op(Enum):
    SUM = auto()  # data: one integer coefficient an argument
    MUL = auto()  # two arguments, as for DIV, MOD, EQ and LE
    DIV = auto()  # rounds down; 0 for a divisor of 0
    MOD = auto()  # has the divisor's sign; 0 for a divisor of 0
    ABS = auto()
    MIN = auto()
    MAX = auto()
    EQ = auto()
    LE = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    IF = auto()  # condition, then, else
    ELEMENT = auto()  # index from 0, then the items; 0 out of range
    LOOKUP = auto()  # data: a Lookup
    ALL_DIFFERENT = auto()
    CUMULATIVE = auto()  # capacity, then start, duration and demand of each task
    REGULAR = auto()  # data: an Automaton
    AT_MOST_SEQ_CARD = auto()  # truth values; data: a SeqCard
    ALL_DIFFERENT_EXCEPT = auto()  # data: the one number that may repeat
    CARDINALITY = auto()  # the terms, then a count for each number in data: a tuple of distinct numbers
    INVERSE = auto()  # two lists of equal length, with positions from 0
    CIRCUIT = auto()  # each node's successor, from 0; data: whether nodes that loop on themselves stay out
    NO_OVERLAP = auto()  # start, duration and presence of each task; data: set-up times by row, or None
    NO_OVERLAP_2D = auto()  # x, y, width, height and presence of each box
    BIN_PACKING = auto()  # each item's bin from 0, then each bin's capacity; data: the sizes, not negative
    LEX_LE = auto()  # two lists of equal length


class Lookup(NamedTuple):
    """A function of the arguments. None in a key matches anything; keys that overlap give one result."""

    entries: Mapping[tuple[int | None, ...], int]
    default: int


class Automaton(NamedTuple):
    """It may be nondeterministic."""

    start: int
    transitions: Sequence[tuple[int, int, int]]  # state, symbol, next state
    accepting: frozenset[int]


class SeqCard(NamedTuple):
    """At most `most` are true in any `window` in a row, and exactly `total` in all."""

    most: int
    window: int
    total: int


@dataclass(frozen=True, slots=True)
class Var:
    """The number that a variable's value stands for."""

    index: int


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Call:
    op: Op
    args: tuple["Expr", ...]
    data: Any = None


Expr = int | Var | Call


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """Pays `weight`, which is not negative, unless `expr` is true."""

    name: str
    expr: Expr
    weight: int = HARD


@dataclass(frozen=True, slots=True, eq=False)
class Penalty:
    """Pays the value of `expr`, of either sign: an objective, or how far a constraint is missed."""

    name: str
    expr: Expr


def calls_in(roots: Iterable[Expr], skip: Container[Call] = ()) -> Iterator[Call]:
    """Each call once, after its arguments. It does not recurse, since expressions can be deep."""
    seen: set[Call] = set()
    stack = [(root, False) for root in reversed(list(roots)) if isinstance(root, Call)]
    while stack:
        call, expanded = stack.pop()
        if expanded:
            yield call
        elif call not in seen and call not in skip:
            seen.add(call)
            stack.append((call, True))
            stack += [(arg, False) for arg in reversed(call.args) if isinstance(arg, Call)]


def variables_in(exprs: Sequence[Expr]) -> set[int]:
    leaves = (*exprs, *(arg for call in calls_in(exprs) for arg in call.args))
    return {leaf.index for leaf in leaves if isinstance(leaf, Var)}
