"""XCSP3-core: Boussemart, Lecoutre, Audemard and Piette, arXiv 2009.00514."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.xcsp import comparison, connection, counting, scheduling, sequences
from wcsp_core.formats.xcsp.arrays import Arrays
from wcsp_core.formats.xcsp.document import Node, quoted
from wcsp_core.formats.xcsp.fields import Fields, Instance, items_of, parameter_count, same_length, within
from wcsp_core.formats.xcsp.objectives import objective
from wcsp_core.formats.xcsp.operators import Operators
from wcsp_core.formats.xcsp.relations import Relation, SharedTables, plain_tuples, short_tuples
from wcsp_core.formats.xcsp.space import Space, integer, spans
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
        self.constraints: list[Constraint] = []
        self.tables = SharedTables(self.space)
        self._count = 0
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
        for position, node in enumerate(group.all("args")):
            with node.located():
                node.allow_attributes()
                arguments = self._arguments(Fields(self.instance, group), node)
                if len(arguments) < count or (len(arguments) > count and not takes_more):
                    raise InputError(f"<args> has {len(arguments)} arguments for {count} parameters")
                fields = Fields(self.instance, template, arguments, " ".join(arguments[count:]))
                self._read(fields, _member_name(group, position), node.line)

    def _read_slide(self, slide: Node) -> None:
        slide.allow_attributes("circular")
        fields, template, lists = Fields(self.instance, slide), _template(slide, "list"), slide.all("list")
        circular = fields.option(slide, "circular", "false", "true") == "true"
        count, takes_more = parameter_count(template)
        windows = [self._windows(fields, part, count if len(lists) == 1 else 1, circular) for part in lists]
        if len({len(each) for each in windows}) != 1:
            raise InputError("<slide> needs lists that give the same number of windows")
        for position, parts in enumerate(zip(*windows, strict=True)):
            arguments = [word for part in parts for word in part]
            if len(arguments) > count and not takes_more:
                raise InputError(f"<slide> collects {len(arguments)} arguments for {count} parameters")
            member = Fields(self.instance, template, arguments, " ".join(arguments[count:]))
            self._read(member, _member_name(slide, position), slide.line)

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
        return [" ".join(item) for item in items_of(fields.words(node))]

    def _read(self, fields: Fields, name: str, line: int) -> None:
        tag = fields.node.tag
        self._count += 1
        self.space.spend(1 + len(fields.node.children))
        name = name or f"{tag} {self._count} (line {line})"
        if tag != "extension" and tag not in _MEANINGS:
            raise UnsupportedError(f"the constraint <{tag}> is not supported", line=fields.node.line)
        holds = self._extension(fields, name) if tag == "extension" else _MEANINGS[tag](fields)
        fields.finish()
        if holds is not None:
            self.constraints.append(
                Constraint(name, all_of([*fields.guards, holds]) if fields.guards else holds)
            )

    def _extension(self, fields: Fields, name: str) -> Expr | None:
        """None if it became a table."""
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
        self.tables.add(name, scope, relation)
        return None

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
