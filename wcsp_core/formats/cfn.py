"""toulbar2's .cfn format."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, ranges
from wcsp_core.errors import InputError
from wcsp_core.formats.cfn_costs import Bound, Costs
from wcsp_core.formats.cfn_syntax import Document
from wcsp_core.formats.fixed_point import decimals_of, scaled, shorten
from wcsp_core.formats.parts import Context
from wcsp_core.formats.soft_globals import read_cfn_global
from wcsp_core.formats.tokens import Cursor
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Table, Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Domain, Variables

_TAGS = ("scope", "defaultcost", "costs", "type", "params")
_SHAPES = ({"scope", "costs"}, {"scope", "defaultcost", "costs"}, {"scope", "type", "params"})


class _Function(NamedTuple):
    name: str
    scope: list[int]
    fields: dict[str, int]


def read_cfn(text: bytes, data: bytes | None) -> Model:
    document = Document(text)
    problem, declared, defined = document.record(0, "the file", ("problem", "variables", "functions"))
    if document.closers[0] + 1 < len(document):
        raise document.unexpected(document.closers[0] + 1, "the end of the file")
    bound = Bound.at(document, _bound_place(document, problem))
    variables = _read_variables(document, declared)
    functions = list(_read_functions(document, defined, variables))
    typed = [function for function in functions if "type" in function.fields]
    tabled = [function for function in functions if "costs" in function.fields]
    costs = Costs(document, _TableReader(document, variables).read(tabled), bound)
    firsts = np.array([function.fields["params"] for function in typed], np.int64)
    parameters = ranges(firsts, [document.closers.get(first, first) - first for first in firsts.tolist()])
    if not typed or not (bound.maximize or (document.numbers[parameters] < 0).any()):
        costs.forbid_hopeless()
    shorten(document, parameters)
    decimals = costs.choose_decimals(parameters, len(variables))
    finer = parameters[decimals_of(document, parameters) > decimals]
    document.numbers[finer], document.exponents[finer] = scaled(document, finer, decimals, "costs"), -decimals
    tables = costs.priced_tables(decimals)
    # Of the global functions, only a weighted automaton can have negative costs.
    signed = any(document.word(function.fields["type"]) == "wregular" for function in typed) and (
        bound.maximize or (document.numbers[parameters] < 0).any()
    )
    gain = HARD if signed else -min(cost_interval(Model(variables, tables))[0], 0) if typed else 0
    context = Context(variables, bound.top(decimals), Units(decimals, bound.maximize), gain)
    for function in typed:
        _read_global(document, function, context)
    return context.model(tables)


def _bound_place(document: Document, problem: int) -> int:
    """After `mustbe`, or without tags after the name. Nothing else that is said of the problem matters."""
    items = list(document.items(problem, "the problem's name and bound"))
    tagged = [value for tag, value in pairwise(items) if document.word(tag) == "mustbe"]
    if not tagged and (len(items) != 2 or document.word(items[0]) == "name"):
        raise document.error(problem, 'the problem lacks its bound, such as "mustbe": "<100.00"')
    return (tagged or items)[-1]


def _read_variables(document: Document, at: int) -> Variables:
    domains: dict[str, Domain] = {}
    for name, item in document.named(at, "the variables"):
        name = f"x{len(domains)}" if name is None else name
        if name in domains:
            raise document.error(item, f"the variable {name!r} is declared twice")
        domains[name] = _read_domain(document, item, name)
    sizes = np.array([len(domain.numbers) for domain in domains.values()], np.int64)
    return Variables(Cursor(document, at + 1).checked_sizes(sizes), list(domains), list(domains.values()))


def _read_domain(document: Document, at: int, name: str) -> Domain:
    if at not in document.closers:
        # A negative size asks toulbar2 to keep only the domain's bounds.
        size = Cursor(document, at).integer(f"the size or the values of {name!r}", -(2**40), 2**40)
        domain = Domain(range(abs(size)))
    else:
        labels: dict[str, None] = {}
        for item in document.items(at, "the values"):
            label = document.word(item)
            if label is None or label in labels:
                raise document.unexpected(item, f"a new name, not a number, for a value of {name!r}")
            labels[label] = None
        domain = Domain(range(len(labels)), list(labels))
    if not domain.numbers:
        raise document.error(at, f"the variable {name!r} has no values")
    return domain


def _read_functions(document: Document, at: int, variables: Variables) -> Iterator[_Function]:
    index_of = {name: index for index, name in enumerate(variables.names)}
    for number, (name, item) in enumerate(document.named(at, "the functions"), 1):
        name = f"function {number}" if name is None else name
        fields = document.fields(item, "a function", _TAGS) or _untagged_fields(document, item)
        if set(fields) not in _SHAPES:
            raise document.error(item, f"{name!r} needs a scope, and either costs or a type with params")
        scope = []
        for member in document.items(fields["scope"], "a scope"):
            found = document[member]
            variable = index_of.get(found) if isinstance(found, str) else found
            if not isinstance(variable, int) or not 0 <= variable < len(variables):
                raise document.unexpected(member, f"a declared variable in the scope of {name!r}")
            scope.append(variable)
        yield _Function(name, scope, fields)


def _untagged_fields(document: Document, at: int) -> dict[str, int]:
    items = list(document.items(at, "a function"))
    if len(items) == 3:
        typed = (document.word(items[1]) or "inf").lower().lstrip("+-") != "inf"
        return dict(zip(("scope", "type", "params") if typed else _TAGS, items, strict=False))
    return dict(zip(("scope", "costs"), items, strict=True)) if len(items) == 2 else {}


class _TableReader:
    """Reads tables that hold, for each cost, the place of its token."""

    def __init__(self, document: Document, variables: Variables) -> None:
        self.document, self.variables = document, variables
        self.sizes: list[int] = variables.sizes.tolist()
        self.value_indices = cache(self._value_indices)

    def read(self, functions: list[_Function]) -> Tables:
        own = [function for function in functions if function.fields["costs"] in self.document.closers]
        tables = Tables.of([self._table(function) for function in own])
        at_place = {function.fields["costs"]: index for index, function in enumerate(own)}
        by_name = {function.name: index for index, function in enumerate(own)}
        chosen = np.array(
            [
                at_place[place]
                if (place := function.fields["costs"]) in at_place
                else self._shared(function, own, by_name)
                for function in functions
            ],
            np.int64,
        )
        return replace(
            tables,
            scopes=Ragged.of([function.scope for function in functions]),
            counts=tables.counts[chosen],
            cost_starts=tables.cost_starts[chosen],
            tuple_starts=tables.tuple_starts[chosen],
            defaults=tables.defaults[chosen],
            names=[function.name for function in functions],
        )

    def _shared(self, function: _Function, own: list[_Function], by_name: dict[str, int]) -> int:
        at = function.fields["costs"]
        index = by_name.get(self.document.word(at) or "")
        if index is None:
            raise self.document.unexpected(at, "costs in brackets, or the name of a function that has them")
        if "defaultcost" in function.fields:
            raise self.document.error(
                at, f"{function.name!r} shares a table, and so cannot have a default cost"
            )
        if [self.sizes[each] for each in function.scope] != [self.sizes[each] for each in own[index].scope]:
            raise self.document.error(at, f"{function.name!r} and {own[index].name!r} differ in domain sizes")
        return index

    def _table(self, function: _Function) -> Table:
        document, scope, at = self.document, np.array(function.scope, np.int32), function.fields["costs"]
        places = np.arange(at + 1, document.closers[at])
        if "defaultcost" not in function.fields:
            product = 1
            for variable in function.scope:
                product = min(product * self.sizes[variable], HARD)
            if len(places) != product:
                message = (
                    f"{function.name!r} has {len(places)} costs for {product} tuples, and no defaultcost"
                )
                raise document.error(at, message)
            return Table(scope, places)
        if len(places) % (len(scope) + 1):
            raise document.error(at, f"each tuple of {function.name!r} needs {len(scope)} values and a cost")
        rows = places.reshape(-1, len(scope) + 1)
        return Table(scope, rows[:, -1], self._tuples(function, rows[:, :-1]), function.fields["defaultcost"])

    def _tuples(self, function: _Function, places: Longs) -> Ints:
        document = self.document
        values = np.where(document.exponents[places] == 0, document.numbers[places], -1)
        labelled = document.is_word(places)
        for column in np.flatnonzero(labelled.any(axis=0)).tolist():
            index_of, rows = self.value_indices(function.scope[column]), labelled[:, column]
            words = document.numbers[places[rows, column]].tolist()
            values[rows, column] = [index_of.get(document.words[word], -1) for word in words]
        for row, column in np.argwhere((values < 0) | (values >= self.variables.sizes[function.scope]))[:1]:
            raise document.unexpected(
                places[row, column], f"a value of {self.variables.names[function.scope[column]]!r}"
            )
        return values.astype(np.int32)

    def _value_indices(self, variable: int) -> dict[object, int]:
        return {label: index for index, label in enumerate(self.variables.domain(variable).labels or ())}


def _read_global(document: Document, function: _Function, context: Context) -> None:
    keyword = Cursor(document, function.fields["type"]).word(f"the type of {function.name!r}")
    parameters = document.trees(function.fields["params"])
    try:
        read_cfn_global(context, function.name, keyword, function.scope, parameters)
    except InputError as error:
        error.line = error.line or document.line(function.fields["type"])
        raise
