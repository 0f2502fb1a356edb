"""From a Simply model and its data to a Model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from wcsp_core.errors import InputError
from wcsp_core.formats.data.files import Data, size_of
from wcsp_core.formats.language import logic, syntax
from wcsp_core.formats.language.columns import Split
from wcsp_core.formats.language.draft import Draft, integer_range, truth_values
from wcsp_core.formats.language.expander import located
from wcsp_core.formats.language.expansion import expand
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.rounds import Rounds
from wcsp_core.formats.language.templates import Name
from wcsp_core.formats.language.values import (
    Array,
    Axis,
    Term,
    Value,
    flatten,
    integer,
    listed,
    quote,
    suggestion,
    term_of,
)
from wcsp_core.formats.simply.data import read_data, value_of
from wcsp_core.formats.simply.formulas import Formulas, every, label_text
from wcsp_core.formats.simply.parser import parse
from wcsp_core.formats.simply.pseudo_boolean import with_rows
from wcsp_core.formats.simply.statements import Declaration, Filter, Generator, Labelled, Program, Weighted
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Domain


def read_simply(text: bytes, data: Data = ()) -> Model:
    return expand(lambda: _Reader().read(parse(text), data), len(text) + size_of(data))


@dataclass(frozen=True)
class _Context:
    labels: Sequence[Name] = ()
    """Outermost first."""
    premise: Term | None = None
    """What the filters around a constraint ask of the variables."""


class _Reader:
    def __init__(self) -> None:
        self.draft, self.groups = Draft(), Groups()
        self.formulas = Formulas(self.groups)
        self.rounds = Rounds(self.formulas, self.draft)
        self._bounds_costs = False
        self.domains: dict[str, tuple[Domain, Term]] = {}
        self.labels: set[str] = set()
        self._first_columns: dict[int | None, int | None] = {}

    def read(self, program: Program, data: Data) -> Model:
        in_objective = program.objective is not None and _bounds_a_cost(program.objective[1])
        self._bounds_costs = bool(program.meta_constraints) or in_objective
        formulas, given = self.formulas, read_data(data, program.data)
        for datum in program.data:
            with located(datum):
                self._define(datum.name, value_of(datum, given, formulas))
        for domain in program.domains:
            with located(domain):
                if domain.name in self.domains:
                    raise InputError(f"the domain {quote(domain.name)} is declared twice")
                self.domains[domain.name] = self._domain(domain.value)
        for variable in program.variables:
            with located(variable):
                self._declare(variable)
        if not program.variables:
            raise InputError("the model has no Variables section, or it is empty")
        self._post_all(program.constraints, _Context())
        formulas.admit_labels(self.labels)
        self._post_all(program.meta_constraints, _Context())
        if program.objective:
            direction, node = program.objective
            with located(node):
                self.rounds.optimize(node, direction == "Maximize", "Sum")
        return with_rows(self.draft.model())

    def _define(self, name: str, value: Value) -> None:
        if name in self.formulas.names:
            raise InputError(f"{quote(name)} is declared twice")
        self.formulas.names[name] = value

    def _domain(self, node: syntax.Node | None) -> tuple[Domain, Term]:
        if node is None:
            raise InputError("an IntVar needs a domain, as in `IntVar x :: digits;`")
        if isinstance(node, syntax.Name):
            if node.name not in self.domains:
                raise InputError(f"unknown domain {quote(node.name)}{suggestion(node.name, self.domains)}")
            return self.domains[node.name]
        values = self.formulas.value(node)
        if isinstance(values, range):
            return integer_range(values.start, values.stop - 1)
        numbers = sorted({integer(value, "a value") for value in flatten(listed(values, "a domain"))})
        if not numbers:
            raise InputError("the domain is empty")
        return Domain(numbers), Term(0, term_of(numbers[0]).low, term_of(numbers[-1]).low)

    def _declare(self, variable: Declaration) -> None:
        if variable.kind == "BoolVar" and variable.value:
            raise InputError("a BoolVar takes no domain")
        domain = truth_values() if variable.kind == "BoolVar" else self._domain(variable.value)
        shape = [self.formulas.read(size, integer, "an array's size") for size in variable.shape]
        self._define(variable.name, None)
        self.formulas.names[variable.name] = self.draft.declare(variable.name, shape, *domain, _subscripts)

    def _post_all(self, body: Sequence[syntax.Node], context: _Context) -> None:
        for node in body:
            try:
                self._post(node, context)
            except InputError:
                with located(node):
                    raise

    def _post(self, node: syntax.Node, context: _Context) -> None:
        formulas = self.formulas
        if isinstance(node, Generator) and node.universal:
            self._each(node.clauses, node.body, context)
        elif isinstance(node, syntax.Comprehension):
            self._each(node.clauses, [node.item], context)
        elif isinstance(node, syntax.Items):
            self._post_all(node.items, context)
        elif isinstance(node, Filter):
            self._filter(node, context)
        elif isinstance(node, Labelled):
            label = self.rounds.name(partial(label_text, node.label), formulas.label_indices(node.indices))
            self.labels.add(node.label)
            if isinstance(label, str):
                self.groups.file([node.label, label])
            self._post(node.constraint, replace(context, labels=(*context.labels, node.label, label)))
        elif isinstance(node, Weighted):
            test, name = _given(context, formulas.read(node.constraint, every)), self._name(node, context)
            charge = formulas.read(node.weight, lambda weight: self.draft.prefer(name, test, weight))
            if self._bounds_costs:
                self.groups.file(map(str, context.labels), charge)
        else:
            self._require(formulas.value(node), self._name(node, context), context)

    def _each(self, clauses: Sequence[syntax.Node], body: Sequence[syntax.Node], context: _Context) -> None:
        # A premise or a label from the rounds at hand would not fit those of an inner loop.
        is_free = not context.premise and (self.formulas.rounds == 1 or not context.labels)
        self.rounds.each(clauses, lambda: self._post_all(body, context), is_free and not self._bounds_costs)

    def _require(self, value: Value, name: Name, context: _Context) -> None:
        if not isinstance(value, list | Array):
            return self.draft.require(name, _given(context, logic.truth(value)))
        if not isinstance(name, str) and not context.labels:
            raise Split
        for number, item in enumerate(value, 1):
            self._require(item, name if context.labels else f"{name}, item {number}", context)

    def _filter(self, node: Filter, context: _Context) -> None:
        test: Term = self.formulas.read(node.condition, logic.truth)
        with self.formulas.perhaps():
            if test.constant is not None:
                return self._post_all(node.then if test.constant else node.otherwise, context)
            for holds, body in ((test, node.then), (logic.negate(test), node.otherwise)):
                self._post_all(
                    body, replace(context, premise=logic.conjoin([context.premise or True, holds]))
                )

    def _name(self, node: syntax.Node, context: _Context) -> Name:
        """Its label; or its line and the loop variables. The column tells apart those that share a line."""
        if context.labels:
            label = context.labels[-1]
            name = self.rounds.name(lambda _: label, ()) if isinstance(label, str) else label
            self.draft.file(
                [each for each in context.labels[::2] if isinstance(each, str) and each != label], name
            )
            return name
        first = self._first_columns.setdefault(node.line, node.column) == node.column
        place, names = (
            f"line {node.line}" if first else f"line {node.line}:{node.column}",
            list(self.formulas.bound),
        )

        def text(values: Sequence[str]) -> str:
            return f"{place} ({', '.join(map('{}={}'.format, names, values))})" if names else place

        return self.rounds.name(text, list(self.formulas.bound.values()))


def _given(context: _Context, test: Term) -> Term:
    return logic.implies(context.premise, test) if context.premise else test


def _subscripts(axes: Sequence[Axis]) -> list[list[str]]:
    last = len(axes) - 1
    return [
        [f"{',' if depth else '['}{at + 1}{']' * (depth == last)}" for at in axis]
        for depth, axis in enumerate(axes)
    ]


def _bounds_a_cost(node: syntax.Node) -> bool:
    if isinstance(node, syntax.Application) and node.function.lower() in ("maxcost", "mincost"):
        return True
    return any(map(_bounds_a_cost, syntax.children_of(node)))
