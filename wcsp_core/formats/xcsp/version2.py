"""XCSP 2.1: Roussel and Lecoutre, arXiv 0902.2362."""

import re
from dataclasses import dataclass

import numpy as np

from wcsp_core.arrays import HARD
from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.xcsp.document import Node, quoted
from wcsp_core.formats.xcsp.operators import Operators, tokens_of
from wcsp_core.formats.xcsp.parameters import Globals, Tree, parameters_of
from wcsp_core.formats.xcsp.relations import Relation, SharedTables, check_arity, plain_tuples
from wcsp_core.formats.xcsp.space import Declarations, Space, integer
from wcsp_core.model.expressions import Constraint, Expr, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.terms import all_of

_SECTIONS = ("presentation", "domains", "variables", "relations", "predicates", "functions", "constraints")
_BLANKS = re.compile(r"\s+")


@dataclass(frozen=True)
class _Template:
    """A predicate or a cost function."""

    node: Node
    parameters: list[str]
    tokens: list[str]


def read_version2(root: Node) -> Model:
    root.only(*_SECTIONS)
    for presentation in root.all("presentation"):
        if (kind := presentation.get("type", "CSP")) not in ("CSP", "WCSP"):
            message = f"XCSP 2.1 instances of type {quoted(kind)} are not supported"
            raise UnsupportedError(message, line=presentation.line)
    section = root.one("constraints")
    with section.located():
        top, constant = _cost(section.get("maximalCost", "infinity")), _cost(section.get("initialCost", "0"))
    reader = _ConstraintReader(root, _space(root), top)
    for node in section.only("constraint"):
        with node.located():
            reader.read(node)
    return Model(
        reader.space.variables,
        reader.tables.build(),
        constraints=reader.constraints,
        penalties=reader.penalties,
        constant=constant,
        top=top if top < HARD or constant == HARD else None,
    )


def _named(root: Node, *tags: str) -> dict[str, Node]:
    """The members of the sections that are named for them: each <domain> in <domains>."""
    named: dict[str, Node] = {}
    for tag in tags:
        for node in (node for section in root.all(f"{tag}s") for node in section.only(tag)):
            if named.setdefault(node["name"], node) is not node:
                raise InputError(f"the name {quoted(node['name'])} is declared twice", line=node.line)
    return named


def _space(root: Node) -> Space:
    declared, domains = Declarations(), {}
    for name, node in _named(root, "domain").items():
        with node.located():
            domains[name] = declared.integers(node.content())
    for name, node in _named(root, "variable").items():
        with node.located():
            if node["domain"] not in domains:
                raise InputError(f"there is no domain {quoted(node['domain'])}")
            declared.add(name, domains[node["domain"]])
    return Space(declared)


def _cost(word: str) -> int:
    if word.strip() == "infinity" or word.strip() == str(HARD):
        return HARD
    if (cost := integer(word)) < 0:
        raise InputError(f"the cost {cost} is negative")
    return cost


def _relation(node: Node, top: int) -> Relation:
    arity, semantics, text = integer(node["arity"]), node["semantics"], node.content().strip()
    if not 1 <= arity <= 10**6:
        raise InputError(f"a relation cannot have the arity {arity}")
    if semantics not in ("supports", "conflicts", "soft"):
        raise UnsupportedError(f"relations with the semantics {quoted(semantics)} are not supported")
    rows = text.removesuffix("|").split("|") if text else []
    costs: list[int] = []
    if semantics == "soft":
        for at, row in enumerate(rows):  # a cost holds until the next one
            cost, colon, rows[at] = row.rpartition(":")
            if not colon and not costs:
                raise InputError("the first tuple of a soft relation needs a cost, as in '5: 0 1'")
            costs.append(_cost(cost) if colon else costs[-1])
    tuples = plain_tuples("(" + _BLANKS.sub(",", ")(".join(map(str.strip, rows))) + ")", arity)
    if tuples is None or len(tuples) != len(rows):
        for row in rows:
            check_arity(row.split(), arity)
        tuples = np.array([list(map(integer, row.split())) for row in rows], np.int64).reshape(-1, arity)
    if semantics != "soft":
        return Relation.hard(tuples, semantics == "supports")
    listed, default = np.array(costs, np.int64), _cost(node["defaultCost"])
    return Relation(tuples, np.where(listed < top, listed, HARD), default if default < top else HARD)


def _template(node: Node) -> _Template:
    node.only("parameters", "expression")
    words, expression = node.one("parameters").content().split(), node.one("expression")
    if len(words) % 2 or set(words[::2]) - {"int"}:
        raise InputError("formal parameters should read 'int X int Y'")
    if not expression.all("functional"):  # beside it, other notations would say the same again
        expression.only("functional")
    return _Template(node, words[1::2], tokens_of(expression.one("functional").content()))


class _ConstraintReader:
    def __init__(self, root: Node, space: Space, top: int) -> None:
        self.space, self.tables = space, SharedTables(space)
        self.constraints: list[Constraint] = []
        self.penalties: list[Penalty] = []
        self._operators, self._globals = Operators(space), Globals(space)
        self._definitions: dict[str, Relation | _Template] = {}
        for name, node in _named(root, "relation", "predicate", "function").items():
            with node.located():
                self._definitions[name] = _relation(node, top) if node.tag == "relation" else _template(node)

    def read(self, node: Node) -> None:
        node.allow_attributes("name", "arity", "scope", "reference")
        name, reference = node.get("name") or f"constraint (line {node.line})", node["reference"]
        words: list[Tree] = list(node["scope"].split())
        scope = [term for term in self._globals.terms(words) if isinstance(term, Var)]
        if len(scope) < len(words):
            raise InputError("a scope should hold only variables")
        given = parameters_of(node.one("parameters")) if node.only("parameters") else None
        definition = self._definitions.get(reference)
        if reference.startswith("global:"):
            holds = self._globals.build(reference.removeprefix("global:"), given or [words])
            self.constraints.append(Constraint(name, holds))
        elif definition is None:
            raise InputError(f"there is no relation, predicate or function {quoted(reference)}")
        elif isinstance(definition, _Template):
            self._apply(name, definition, self._globals.terms(words if given is None else given))
        elif given or definition.tuples.shape[1] != len(scope):
            raise InputError(
                f"{quoted(reference)} takes {definition.tuples.shape[1]} variables and no parameters"
            )
        else:
            self.tables.add(name, [variable.index for variable in scope], definition)

    def _apply(self, name: str, template: _Template, arguments: list[Expr]) -> None:
        if len(arguments) != len(template.parameters):
            wanted = f"{quoted(template.node['name'])} takes {len(template.parameters)} parameters"
            raise InputError(f"{wanted}, and is given {len(arguments)}")
        with template.node.located():
            terms = self._operators.parse(
                template.tokens, dict(zip(template.parameters, arguments, strict=True))
            )
            if len(terms) != 1:
                raise InputError(f"<functional> should hold one expression, and holds {len(terms)}")
        rules = self._operators.guards(terms)
        if template.node.tag == "function":
            self.penalties.append(Penalty(name, terms[0]))
        else:
            rules += terms
        if rules:
            self.constraints.append(Constraint(name, rules[0] if len(rules) == 1 else all_of(rules)))
