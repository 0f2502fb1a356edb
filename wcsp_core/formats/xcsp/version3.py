"""XCSP3-core: Boussemart, Lecoutre, Audemard and Piette, arXiv 2009.00514."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Flags
from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.xcsp import comparison, connection, counting, scheduling, sequences
from wcsp_core.formats.xcsp.arrays import Arrays
from wcsp_core.formats.xcsp.columns import Columns
from wcsp_core.formats.xcsp.document import Node, quoted
from wcsp_core.formats.xcsp.fields import Fields, Instance, items_of, parameter_count, same_length, within
from wcsp_core.formats.xcsp.objectives import objective
from wcsp_core.formats.xcsp.operators import Operators
from wcsp_core.formats.xcsp.relations import Relation, SharedTables, plain_tuples, short_tuples
from wcsp_core.formats.xcsp.space import Space, integer, spans
from wcsp_core.model.batches import Parts
from wcsp_core.model.expressions import Call, Constraint, Expr, Lookup, Op, Penalty, Var
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE
from wcsp_core.model.terms import all_of, any_of, compare, negation, times
from wcsp_core.model.units import Units


def _instantiation(fields: Fields) -> Expr:
    terms, words = fields.terms("list"), fields.words("values")
    same_length(list=terms, values=words)
    pairs = zip(terms, words, strict=True)
    return all_of(compare(term, "==", fields.space.atom(word)) for term, word in pairs if word != "*")


_MEANINGS: dict[str, Callable[[Fields], Expr]] = {
    "intension": lambda fields: fields.term("function"),
    "regular": sequences.regular,
    "mdd": sequences.mdd,
    "stretch": sequences.stretch,
    "allDifferent": comparison.all_different,
    "allEqual": comparison.equal,
    "ordered": comparison.ordered,
    "lex": comparison.lex,
    "precedence": comparison.precedence,
    "sum": counting.linear,
    "count": counting.occurrences,
    "nValues": counting.n_values,
    "cardinality": counting.cardinality,
    "knapsack": counting.knapsack,
    "binPacking": counting.bin_packing,
    "flow": counting.flow,
    **dict.fromkeys(("minimum", "maximum", "minimumArg", "maximumArg"), connection.extremum),
    "element": connection.element,
    "channel": connection.channel,
    "circuit": connection.circuit,
    "noOverlap": scheduling.no_overlap,
    "cumulative": scheduling.cumulative,
    "instantiation": _instantiation,
    "clause": lambda fields: any_of(fields.terms("list")),
}
_IN_BULK = {
    "intension",
    "extension",
    "regular",
    "mdd",
    "allDifferent",
    "ordered",
    "sum",
    "count",
    "minimum",
    "maximum",
    "element",
    "clause",
}
"""Their meanings do not depend on the domains."""
_FEWEST_IN_BULK = 4
_NOT_PLAIN = re.compile(r"[(){},%]")


class _Member(NamedTuple):
    arguments: list[str]
    name: str
    line: int


def read_version3(root: Node) -> Model:
    if (kind := root.get("type", "CSP")) not in ("CSP", "COP"):
        raise UnsupportedError(f"XCSP3 instances of type {quoted(kind)} are not supported")
    root.only("variables", "constraints", "objectives", "annotations")  # annotations only advise the search
    arrays = Arrays(root.one("variables"))
    space = Space(arrays)
    instance = Instance(arrays, space, Operators(space), dict(_identified(root)))
    reader = _ConstraintReader(instance)
    for section in root.all("constraints"):
        reader.read_block(section)
    goals = [goal for section in root.all("objectives") for goal in section.only("minimize", "maximize")]
    if len(goals) > 1:
        raise UnsupportedError("several objectives are not supported", line=goals[1].line)
    maximize = any(goal.tag == "maximize" for goal in goals)
    penalties = [Penalty(OBJECTIVE, times(-1 if maximize else 1, reader.read_goal(goal))) for goal in goals]
    return Model(
        space.variables,
        reader.tables.build(),
        constraints=reader.constraints,
        penalties=penalties,
        units=Units(maximize=maximize),
    )


def _identified(node: Node) -> Iterator[tuple[str, Node]]:
    for child in node.children:
        if "id" in child.attributes:
            yield child["id"], child
        if child.children:
            yield from _identified(child)


class _ConstraintReader:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.space = instance, instance.space
        self.constraints: Parts[Constraint] = Parts()
        self.tables = SharedTables(self.space)
        self._count, self._columns = 0, Columns(self.space)
        self._relations: dict[tuple[str, int, bool], Relation | Lookup] = {}

    def read_block(self, block: Node) -> None:
        block.allow_attributes()
        block.forbid_text()
        for node in block.children:
            with node.located():
                if node.tag == "block":
                    self.read_block(node)
                elif node.tag == "group":
                    self._read_group(node)
                elif node.tag == "slide":
                    self._read_slide(node)
                else:
                    self._read(Fields(self.instance, node), node.get("id"), node.line)

    def read_goal(self, goal: Node) -> Expr:
        fields = Fields(self.instance, goal)
        with goal.located():
            value = objective(fields)
            fields.finish()
        if fields.guards:
            self.constraints.append(Constraint(OBJECTIVE, all_of(fields.guards)))
        return value

    def _read_group(self, group: Node) -> None:
        group.allow_attributes()
        template = _template(group, "args")
        count, takes_more = parameter_count(template)
        fields, members = Fields(self.instance, group), []
        for position, node in enumerate(group.all("args")):
            try:
                if node.attributes:
                    node.allow_attributes()
                arguments = self._arguments(fields, node)
                if len(arguments) < count or (len(arguments) > count and not takes_more):
                    raise InputError(f"<args> has {len(arguments)} arguments for {count} parameters")
            except InputError:
                with node.located():
                    raise
            members.append(_Member(arguments, _member_name(group, position), node.line))
        self._read_members(template, count, members)

    def _read_slide(self, slide: Node) -> None:
        slide.allow_attributes("circular")
        fields, template, lists = Fields(self.instance, slide), _template(slide, "list"), slide.all("list")
        circular = fields.option(slide, "circular", "false", "true") == "true"
        count, takes_more = parameter_count(template)
        windows = [self._windows(fields, part, count if len(lists) == 1 else 1, circular) for part in lists]
        if len({len(each) for each in windows}) != 1:
            raise InputError("<slide> needs lists that give the same number of windows")
        members = []
        for position, parts in enumerate(zip(*windows, strict=True)):
            arguments = [word for part in parts for word in part]
            if len(arguments) > count and not takes_more:
                raise InputError(f"<slide> collects {len(arguments)} arguments for {count} parameters")
            members.append(_Member(arguments, _member_name(slide, position), slide.line))
        self._read_members(template, count, members)

    def _read_members(self, template: Node, count: int, members: list[_Member]) -> None:
        """Each run of members that have variables and numbers in the same places is read once."""
        # A state's name is any word, so a parameter there would pass for one.
        names_states = any("%" in part.text for part in template.all("transitions", "start", "final"))
        for shape, run in groupby(members, lambda member: self._columns.shape(member.arguments)):
            alike = list(run)
            if shape and len(alike) >= _FEWEST_IN_BULK and template.tag in _IN_BULK and not names_states:
                # Read one by one, a fault is found in its line, and a meaning gets the numbers that it needs.
                with suppress(InputError):
                    self._read_in_bulk(template, count, alike, np.frombuffer(shape, bool))
                    continue
            for arguments, name, line in alike:
                with replace(template, line=line).located():
                    self._read(
                        Fields(self.instance, template, arguments, " ".join(arguments[count:])), name, line
                    )

    def _read_in_bulk(self, template: Node, count: int, members: list[_Member], is_variable: Flags) -> None:
        rows = [member.arguments for member in members]
        words, batch_of = self._columns.parameters(rows, is_variable)
        holds = self._meaning(Fields(self.instance, template, words, " ".join(words[count:])))
        numbered = enumerate(members, self._count + 1)
        names = [name or f"{template.tag} {number} (line {line})" for number, (_, name, line) in numbered]
        if isinstance(holds, tuple):
            scopes = batch_of(all_of(holds[0]), names)
            if not scopes.is_variable.all():
                raise UnsupportedError("a table has a number in its scope")
            columns = [arg.index for arg in scopes.template.args]  # type: ignore[union-attr]
            for name, scope in zip(names, scopes.arguments[:, columns].tolist(), strict=True):
                self.tables.add(name, scope, holds[1])
        else:
            self.constraints.extend(batch_of(holds, names))
        self._count += len(members)

    def _windows(self, fields: Fields, part: Node, width: int, circular: bool) -> list[list[str]]:
        part.allow_attributes("offset", "collect")
        words = self._arguments(fields, part)
        step, width = integer(part.get("offset", "1")), integer(part.get("collect", str(width or 1)))
        if step < 1 or width < 1:
            raise InputError("'offset' and 'collect' should be at least 1", line=part.line)
        starts = range(0, len(words) if circular else len(words) - width + 1, step)
        self.space.spend(len(starts) * width)
        return [[words[(start + at) % len(words)] for at in range(width)] for start in starts]

    @staticmethod
    def _arguments(fields: Fields, node: Node) -> list[str]:
        if node.attributes or node.children or _NOT_PLAIN.search(node.text):
            return [" ".join(item) for item in items_of(fields.words(node))]
        return fields.instance.arrays.expand(node.text.split())

    def _read(self, fields: Fields, name: str, line: int) -> None:
        self._count += 1
        name = name or f"{fields.node.tag} {self._count} (line {line})"
        if isinstance(holds := self._meaning(fields), tuple):
            self.tables.add(name, [variable.index for variable in holds[0]], holds[1])
        else:
            self.constraints.append(Constraint(name, holds))

    def _meaning(self, fields: Fields) -> Expr | tuple[list[Var], Relation]:
        tag = fields.node.tag
        self.space.spend(1 + len(fields.node.children))
        if tag != "extension" and tag not in _MEANINGS:
            raise UnsupportedError(f"the constraint <{tag}> is not supported", line=fields.node.line)
        holds = self._extension(fields) if tag == "extension" else _MEANINGS[tag](fields)
        fields.finish()
        return all_of([*fields.guards, holds]) if fields.guards and not isinstance(holds, tuple) else holds

    def _extension(self, fields: Fields) -> Expr | tuple[list[Var], Relation]:
        fields.node.allow_attributes()
        terms, supports = fields.terms("list"), not fields.has("conflicts")
        text = fields.text("supports" if supports else "conflicts")
        if not terms:
            raise InputError("<extension> has an empty list")
        if len(terms) == 1 and "(" not in text:
            listed = self._listed_values(terms[0], text)
            return listed if supports else negation(listed)
        key = text, len(terms), supports
        if key not in self._relations:
            self._relations[key] = self._relation(*key)
        relation = self._relations[key]
        if isinstance(relation, Lookup):
            return Call(Op.LOOKUP, tuple(terms), relation)
        scope = [term for term in terms if isinstance(term, Var)]
        if len(scope) < len(terms):
            self.space.spend(relation.tuples.size)
            return Call(
                Op.LOOKUP, tuple(terms), _lookup(list(map(tuple, relation.tuples.tolist())), supports)
            )
        return scope, relation

    def _listed_values(self, term: Expr, text: str) -> Expr:
        words = text.split()
        self.space.spend(len(words))
        if "*" in words:
            return 1
        return within(term, spans(" ".join(str(self.space.symbols.get(word, word)) for word in words)))

    def _relation(self, text: str, arity: int, supports: bool) -> Relation | Lookup:
        tuples = plain_tuples(text, arity)
        if tuples is None:
            rows = short_tuples(text, arity, self.space)
            if "*" in text:
                return _lookup(rows, supports)
            tuples = np.array(rows, np.int64).reshape(-1, arity)
        return Relation.hard(tuples, supports)


def _lookup(rows: Sequence[tuple[int | None, ...]], supports: bool) -> Lookup:
    return Lookup(dict.fromkeys(rows, int(supports)), int(not supports))


def _template(node: Node, other_tag: str) -> Node:
    node.forbid_text()
    templates = [child for child in node.children if child.tag != other_tag]
    if len(templates) != 1:
        raise InputError(f"<{node.tag}> needs one constraint besides its <{other_tag}>")
    return templates[0]


def _member_name(node: Node, position: int) -> str:
    return f"{node['id']}[{position}]" if node.get("id") else ""
