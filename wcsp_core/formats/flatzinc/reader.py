"""From FlatZinc's items to a model.

The compiler names every subexpression. Most of those variables become expressions again, so that the flat
model sees which way a condition is used, and a solution lists only what the modeller declared.
"""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.flatzinc.advice import Branching, advice_of
from wcsp_core.formats.flatzinc.builtins import Builtin, builtin_named, truth_of
from wcsp_core.formats.flatzinc.cells import cells_of, is_compilers, owners_of
from wcsp_core.formats.flatzinc.context import Context
from wcsp_core.formats.flatzinc.items import Items, Output, Posted, items_of
from wcsp_core.formats.flatzinc.values import Numbers, Unbounded
from wcsp_core.formats.integers import (
    BOOLEAN,
    MOST_VALUE_INDICES,
    VariableList,
    is_wide,
    member,
    value_indices,
)
from wcsp_core.model.expressions import Call, Constraint, Expr, Op, Penalty, Var
from wcsp_core.model.intervals import Interval, call_interval
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE
from wcsp_core.model.search import Phase
from wcsp_core.model.terms import compare, times
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Domain
from wcsp_core.running.stop import no_collection
from wcsp_core.warnings import warn

_TERM = frozenset({int, Var})
_TYPES: dict[str, frozenset[type]] = {"v": _TERM, "=": _TERM, "i": frozenset({int})}
_TYPES |= {"s": frozenset({range, Numbers}), "S": frozenset({range, Numbers, Unbounded})}
_WANTED = {"v": "an integer or a Boolean", "=": "an integer or a Boolean", "i": "a constant", "s": "a set"}
_WANTED |= {"S": "a set", "V": "an array of integers or Booleans", "I": "an array of constants"}
_CONDITIONS = frozenset({Op.EQ, Op.LE, Op.NOT, Op.AND, Op.OR})


@dataclass(frozen=True)
class FlatZinc:
    model: Model
    outputs: Sequence[Output]
    """Their items are expressions of the model."""
    optimises: bool
    unbounded: Sequence[Expr]
    reach: int
    """How far the unbounded variables are searched, to either side."""


def read_flatzinc(text: bytes, _: object = None) -> Model:
    return flatzinc_of(text).model


def refuse_minizinc(*_: object) -> Model:
    """Reading never runs a compiler, since the file may be an upload."""
    raise UnsupportedError(
        "a MiniZinc model has to be flattened first: `wcsp solve` and `wcsp submit` do that, and so does "
        "`minizinc --solver wcsp --compile`"
    )


def flatzinc_of(text: bytes) -> FlatZinc:
    with no_collection():
        translation = _Translation(items_of(text))
        try:
            return translation.result()
        except InputError as error:
            raise type(error)(error.message, line=translation.line) from None


class _Definition(NamedTuple):
    """A variable is `meaning` of these arguments."""

    rank: int
    builtin: Builtin
    arguments: list[Any]


class _Translation:
    def __init__(self, items: Items) -> None:
        self.items, self.line = items, 0
        self.variables = VariableList()
        self.constraints: list[Constraint] = []
        self.terms: list[Expr | None] = [None] * len(items.variables)
        """What each declared variable has become."""
        self._intervals: dict[Expr, Interval] = {}
        self._results: dict[int, tuple[object, Interval]] = {}
        self._context = Context(self._bounds)
        self._domains: dict[range | Numbers, Domain] = {}
        self._used_up: set[int] = set()
        self._unbounded: list[Expr] = []
        self._reach = max(MOST_VALUE_INDICES // 2, min(16 * items.largest, 2**58))
        self._cells = cells_of(items)
        self._cell_of = owners_of(self._cells, items)

    def result(self) -> FlatZinc:
        items = self.items
        branchings, start = advice_of(items.annotations)
        builtins = self._builtins()
        wanted = {item for output in items.outputs for item in output.items}
        wanted |= {cell.item for cell in self._cells}
        wanted |= {*start, *(variable for branching in branchings for variable in branching.variables)}
        definitions = self._definitions(builtins, wanted)
        self._declare(definitions)
        for index in definitions:
            self._resolve(index, definitions)
        for rank, (posted, builtin) in enumerate(zip(items.constraints, builtins, strict=True)):
            if rank not in self._used_up:
                self.line = posted.line
                arguments = self._arguments(builtin, posted.arguments)
                self._post(rank, truth_of(builtin, self._context, arguments))
        outputs = [output._replace(items=self._list(output.items)) for output in items.outputs]
        self._complete()
        objective = None if items.objective is None else self._list([items.objective])[0]
        if objective is not None and items.maximize:
            objective = times(-1, objective)
        variables = self.variables.build()
        numbers = zip(self._list([*start]), start.values(), strict=True)
        model = Model(
            variables,
            constraints=self.constraints,
            penalties=[] if objective is None else [Penalty(OBJECTIVE, objective)],
            units=Units(maximize=items.maximize),
            search=list(self._phases(branchings)),
            start=value_indices(variables, numbers) if start else None,
        )
        return FlatZinc(model, outputs, objective is not None, self._unbounded, self._reach)

    def _builtins(self) -> list[Builtin]:
        """Of each constraint, with its arguments checked."""
        known: dict[tuple[str, int], Builtin] = {}
        builtins = []
        for predicate, arguments, line, _, _ in self.items.constraints:
            self.line = line
            if (builtin := known.get(key := (predicate, len(arguments)))) is None:
                builtin = known[key] = builtin_named(*key)
            for place, (letter, argument) in enumerate(zip(builtin.signature, arguments, strict=True), 1):
                if not (
                    type(argument) in _TYPES[letter]
                    if letter in _TYPES
                    else type(argument) is list and _TYPES[letter.lower()].issuperset(map(type, argument))
                ):
                    raise InputError(f"argument {place} of {predicate} must be {_WANTED[letter]}")
            builtins.append(builtin)
        return builtins

    def _definitions(self, builtins: list[Builtin], wanted: set[Var]) -> dict[int, _Definition]:
        """Of the variables that need not stay: the compiler's own, and those with too many values."""
        definitions: dict[int, _Definition] = {}
        for rank, (posted, builtin) in enumerate(zip(self.items.constraints, builtins, strict=True)):
            for variable in [posted.defines] if posted.defines else _results(posted, builtin):
                declared = self.items.variables[variable.index]
                introduced = declared.introduced or is_compilers(declared.name)
                may_go = posted.defines and introduced and variable not in wanted
                goes = variable.index not in definitions and (may_go or _too_many(declared.numbers))
                if goes and (solved := _solved_for(variable, posted, builtin)):
                    definitions[variable.index] = _Definition(rank, *solved)
                    break
        return definitions

    def _declare(self, definitions: Container[int]) -> None:
        """The modeller's cells come first, in their order, and also those that the compiler fixed."""
        taken = {declared.name for declared in self.items.variables}
        for cell in self._cells:
            if isinstance(cell.item, int):
                if cell.name not in taken and cell.name not in self.variables.domains:
                    self.variables.add(cell.name, cell.domain(range(cell.item, cell.item + 1)))
            elif self._cell_of.get(cell.item.index) is cell and cell.item.index not in definitions:
                self._keep(cell.item.index)
        for index, term in enumerate(self.terms):
            if term is None and index not in definitions:
                self._keep(index)

    def _resolve(self, root: int, definitions: dict[int, _Definition]) -> None:
        """Depth first, without recursion. A variable that depends on itself stays a variable."""
        terms, stack, opened = self.terms, [root], set()
        while stack:
            if terms[index := stack[-1]] is not None:
                stack.pop()
                continue
            definition = definitions[index]
            inputs = (each for arg in definition.arguments for each in (arg if type(arg) is list else [arg]))
            missing = [each.index for each in inputs if type(each) is Var and terms[each.index] is None]
            if not missing:
                self._define(index, definition)
            elif index in opened:
                self._keep(index)
            else:
                opened.add(index)
                stack += missing

    def _define(self, index: int, definition: _Definition) -> None:
        rank, builtin, arguments = definition
        self.line = self.items.constraints[rank].line
        self._used_up.add(rank)
        value = builtin.meaning(self._context, *self._arguments(builtin, arguments))
        for guard in self._context.guards:
            self._post(rank, guard)
        self._context.guards.clear()
        numbers = self.items.variables[index].numbers
        low, high = self._bounds(value)
        if numbers is None or (type(numbers) is range and numbers.start <= low and high < numbers.stop):
            self.terms[index] = value
        elif _too_many(numbers):
            self.terms[index] = value
            self._post(rank, member(value, numbers))
        else:  # its domain says more than its definition
            self._context.definitions[variable := self._keep(index)] = value
            self._post(rank, compare(variable, "==", value))

    def _keep(self, index: int) -> Expr:
        name, numbers, is_bool, _, self.line = self.items.variables[index]
        cell = self._cell_of.get(index)
        name = cell.name if cell else name
        is_unbounded = numbers is None
        if numbers is None:
            reach = self._reach
            numbers = range(-reach, reach + 1)
            warn(f"{name} has no bounds, so only its values from {-reach} to {reach} are searched.")
        term: Expr
        if _too_many(numbers):
            term, in_range = self.variables.add_wide(name, numbers[0], numbers[-1])
            self.constraints.append(Constraint(f"the domain of {name}", in_range))
        else:
            if not numbers:
                numbers = range(1)
                self.constraints.append(Constraint(f"the domain of {name}", 0))
            if cell and cell.labels:
                domain: Domain | None = cell.domain(numbers)
            else:
                domain = BOOLEAN if is_bool else self._domains.get(numbers)
            if domain is None:
                domain = self._domains[numbers] = Domain(numbers)
            term = self.variables.add(name, domain)
        if is_unbounded:
            self._unbounded.append(term)
        self.terms[index], self._intervals[term] = term, (numbers[0], numbers[-1])
        return term

    def _bounds(self, term: Expr) -> Interval:
        if isinstance(term, int):
            return term, term
        if (known := self._intervals.get(term)) is None:
            assert isinstance(term, Call)
            if term.op in _CONDITIONS:
                return 0, 1
            if term.op is Op.LOOKUP:  # many share one array
                if (key := id(term.data)) not in self._results:
                    self._results[key] = term.data, call_interval(term, [])
                return self._results[key][1]
            known = self._intervals[term] = call_interval(term, list(map(self._bounds, term.args)))
        return known

    def _list(self, items: list[Any]) -> list[Any]:
        terms = self.terms
        return [terms[item.index] if type(item) is Var else item for item in items]

    def _arguments(self, builtin: Builtin, arguments: list[Any]) -> list[Any]:
        return [
            self._list(arg) if letter == "V" else self.terms[arg.index] if type(arg) is Var else arg
            for letter, arg in zip(builtin.signature, arguments, strict=True)
        ]

    def _post(self, rank: int, condition: Expr) -> None:
        predicate, _, line, _, name = self.items.constraints[rank]
        self.constraints.append(Constraint(f"{name or predicate} {rank + 1} (line {line})", condition))

    def _complete(self) -> None:
        """Give a variable to each cell that the compiler merged with another."""
        domains = list(self.variables.domains.values())
        for cell in self._cells:
            if cell.name not in self.variables.domains and isinstance(
                term := self._list([cell.item])[0], Var
            ):
                copy = self.variables.add(cell.name, cell.domain(domains[term.index].numbers))
                self.constraints.append(Constraint(f"the value of {cell.name}", compare(copy, "==", term)))

    def _phases(self, branchings: list[Branching]) -> Iterator[Phase]:
        domains, seen = list(self.variables.domains.values()), set()
        for variables, variable_choice, value_choice in branchings:
            indices = dict.fromkeys(term.index for term in self._list(variables) if isinstance(term, Var))
            if new := [index for index in indices if index not in seen and len(domains[index].numbers) > 1]:
                seen.update(new)
                yield Phase(np.array(new, np.int32), variable_choice, value_choice)


def _too_many(numbers: range | Numbers | None) -> bool:
    return numbers is None or (isinstance(numbers, range) and is_wide(numbers.start, numbers.stop - 1))


def _results(posted: Posted, builtin: Builtin) -> list[Var]:
    """The variables that a constraint could define."""
    if posted.predicate == "int_lin_eq":
        return [term for term in posted.arguments[1] if type(term) is Var]
    at = builtin.signature.find("=")
    return [posted.arguments[at]] if at >= 0 and type(posted.arguments[at]) is Var else []


def _solved_for(variable: Var, posted: Posted, builtin: Builtin) -> tuple[Builtin, list[Any]] | None:
    """The constraint as a function that gives the variable, if it is one."""
    arguments = posted.arguments
    if posted.predicate in ("int_lin_eq", "bool_lin_eq"):
        factors, terms = [*arguments[0], -1], [*arguments[1], arguments[2]]
        if len(factors) != len(terms) or terms.count(variable) != 1:
            return None
        own = factors.pop(at := terms.index(variable))
        del terms[at]
        return (_SUM, [[-own * factor for factor in factors], terms]) if abs(own) == 1 else None
    if (at := builtin.signature.find("=")) < 0 or arguments[at] != variable:
        return None
    return _as_function(builtin), arguments[:at] + arguments[at + 1 :]


@lru_cache(maxsize=256)
def _as_function(builtin: Builtin) -> Builtin:
    return Builtin(builtin.signature.replace("=", ""), builtin.meaning)


_SUM = Builtin("IV", lambda _, factors, terms: Call(Op.SUM, tuple(terms), tuple(factors)))
