"""From a JSON model to a Model."""

import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.data.files import Data, Table, contents, size_of, warn_unused
from wcsp_core.formats.json_model.domains import Declaration, declaration
from wcsp_core.formats.json_model.functions import built_in, own_function
from wcsp_core.formats.json_model.tables import FORBIDDEN, TABLE_KEYS, cost_table
from wcsp_core.formats.json_model.views import view
from wcsp_core.formats.language import logic, syntax
from wcsp_core.formats.language.draft import Draft
from wcsp_core.formats.language.expander import Expander, Function
from wcsp_core.formats.language.expansion import LARGEST_NUMBER, MOST_NESTING, expand, too_deep
from wcsp_core.formats.language.json_text import Place, parse_json
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.parser import parse_expression, parse_loops
from wcsp_core.formats.language.printer import text_of
from wcsp_core.formats.language.rounds import Rounds
from wcsp_core.formats.language.similar import Similar, merged
from wcsp_core.formats.language.values import Axis, Term, Value, describe, quote, suggestion
from wcsp_core.model.batches import names_of
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE

VERSION = 1
MODEL_KEYS = (
    *("$schema", "version", "name", "description", "data", "variables"),
    *("functions", "definitions", "constraints", "minimize", "maximize", "ranking", "views"),
)
COMMON_KEYS = ("name", "group", "description")
CONSTRAINT_KEYS = {"expr": ("expr", "for", "weight", "per_unit"), **TABLE_KEYS}
_ALL_KEYS = list(dict.fromkeys(key for keys in CONSTRAINT_KEYS.values() for key in keys))
_META = re.compile(r"(max|min)_cost(\s|\\[nrt])*\(")
_QUOTED_OR_WORD = re.compile(r"""'[^']*'|"[^"]*"|([^\W\d]\w*)""")
_CHANGES = "changes"
_MOST_UNUSED = 50


def read_json_model(text: bytes, data: Data = ()) -> Model:
    root, bounds_costs = parse_json(text), bool(_META.search(text.decode()))
    return expand(lambda: Reader(bounds_costs).read(root, data), len(text) + size_of(data))


class Reader:
    """Where a model has an expression's text, it may also have its syntax tree."""

    def __init__(self, bounds_costs: bool) -> None:
        """Meta-constraints, if the model `bounds_costs`, need each soft constraint on its own."""
        self.draft, self.expander = Draft(), Expander({})
        self.rounds = Rounds(self.expander, self.draft)
        self.declared: list[Declaration] = []
        self.groups = Groups() if bounds_costs else None
        self._mentioned: set[str] = set()
        self._families: dict[str, None] = {}
        """Groups and constraints with a `for`, which the data may leave without members."""
        self._names: dict[str, None] = {}
        self._trees: dict[str, syntax.Node] = {}
        self.expander.functions = {
            **built_in(self.expander),
            "var": Function(self._variable, "name"),
            "max_cost": Function(partial(self._bound_cost, "<="), "groups, most"),
            "min_cost": Function(partial(self._bound_cost, ">="), "groups, least"),
        }
        self.expander.rules[syntax.Variable] = lambda node: self._variable(node.name)

    def read(self, root: Place, data: Data = ()) -> Model:
        _check_version(root)
        members = root.members(MODEL_KEYS)
        if "variables" not in members:
            raise root.error("a model needs `variables`")
        if "minimize" in members and "maximize" in members:
            raise members["maximize"].error("a model has `minimize` or `maximize`, not both")

        def section(key: str) -> dict[str, Place]:
            return members[key].members() if key in members else {}

        origins = self._load(members, data)
        for name, place in section("variables").items():
            self._declare(name, place)
        for name, place in section("functions").items():
            self.expander.functions[name] = own_function(name, place, self.expander, self._parse)
        for name, place in section("definitions").items():
            with place as given:
                is_text = isinstance(given, str)
                self._define(
                    name,
                    place,
                    self.rounds.defined(self._parse(place), place) if is_text else self._evaluate(place),
                )
        if "constraints" in members:
            # Meta-constraints come last, so that they may name any other.
            numbered = enumerate(members["constraints"].items(), 1)
            for number, place in sorted(numbered, key=_is_meta) if self.groups else numbered:
                with place:
                    self._constraint(place, number)
        for key in members.keys() & {"minimize", "maximize"}:
            with members[key]:
                self.rounds.optimize(
                    self._parse(members[key]),
                    key == "maximize",
                    None if "sum" in section("functions") else "sum",
                )
        views = [view(name, place, self._evaluate, self._each) for name, place in section("views").items()]
        used = self._mentioned & self.expander.names.keys()
        for name in [name for name in origins if name not in used][:_MOST_UNUSED]:
            warn_unused(name, origins[name], sorted(used - origins.keys()))
        model = self.draft.model()
        ranking = (
            _ranking(members["ranking"], model, self._names | self._families) if "ranking" in members else ()
        )
        return replace(
            model, groups={**dict.fromkeys(self._families, ()), **model.groups}, ranking=ranking, views=views
        )

    def _load(self, members: dict[str, Place], data: Data) -> dict[str, str]:
        """Defines the data. It returns the file of each name that is not the model's own."""
        given: dict[str, Place | Table] = dict(members["data"].members() if "data" in members else {})
        origins, words, spare = {}, list[str](), list[str]()
        for entry in contents(data):
            if not isinstance(entry, Table):
                given[entry[0]], origins[entry[0]] = entry[1], entry[1].file
            elif name := entry.name_among(words := words or [*given, *_free_names(members)]):
                given[name], origins[name] = entry, entry.origin
            elif not entry.is_incidental:
                origins[entry.names[0]] = entry.origin
                spare.append(quote(entry.names[0]))
        if spare:
            self.expander.advice = (
                f"; a table has the name of its file or sheet, such as {', '.join(spare[:5])}"
            )
        for name, item in given.items():
            self.expander.names[name] = item.read().records() if isinstance(item, Table) else self._data(item)
        return origins

    def _data(self, place: Place, depth: int = 0) -> Value:
        value = place.value
        if depth > MOST_NESTING:
            with place:
                raise too_deep()
        if isinstance(value, list):
            if all(type(item) is int and abs(item) <= LARGEST_NUMBER for item in value):
                return value
            return [self._data(item, depth + 1) for item in place.items()]
        if isinstance(value, dict):
            return {key: self._data(item, depth + 1) for key, item in place.members().items()}
        if isinstance(value, str) and value not in self.expander.vocabulary.mentioned:
            self.expander.vocabulary.mentioned[value] = str(place)
        return place.scalar()

    def _define(self, name: str, place: Place, value: Value) -> None:
        if name in self.expander.names:
            raise place.error(f"the name {quote(name)} is taken")
        self.expander.names[name] = value

    def _declare(self, name: str, place: Place) -> None:
        declared = declaration(place, self._evaluate)
        with place:
            value = self.draft.declare(name, declared.shape, declared.domain, declared.like, _subscripts)
        self._define(name, place, value)
        self.declared.append(declared)
        self.expander.vocabulary.admit(declared.like.labels)

    def _evaluate(self, place: Place) -> Value:
        if not isinstance(place.value, str | syntax.Node):
            return self._data(place)
        tree = self._parse(place)
        with place:
            return self.expander.value(tree)

    def _parse(self, place: Place) -> syntax.Node:
        with place as value:
            if isinstance(value, syntax.Node):
                return value
            if isinstance(value, int | Decimal):
                return syntax.Literal(None, None, value)
            if self._trees.get(place.text()) is None:
                self._trees[value] = parse_expression(value, self._mentioned)
            return self._trees[value]

    def _each(self, loops: Place) -> Iterator[None]:
        return self.expander.loop(parse_loops(loops.text(), self._mentioned))

    def _constraint(self, place: Place, number: int) -> None:
        if isinstance(place.value, Similar):
            return self._similar(place.value)
        if isinstance(place.value, str):
            return self._expression({"expr": place}, shortened(place.value), [])
        members = place.members([*COMMON_KEYS, *_ALL_KEYS])
        kind = next((kind for kind in CONSTRAINT_KEYS if kind in members), None)
        if kind is None:
            raise place.error("a constraint needs `expr`, or `scope` with `costs`, `allowed` or `forbidden`")
        place.members([*COMMON_KEYS, *CONSTRAINT_KEYS[kind]])
        if "name" in members:
            name = members["name"].text()
        else:
            name = shortened(members["expr"].text()) if kind == "expr" else f"constraint {number}"
        groups = _groups(members["group"]) if "group" in members else []
        self._families |= dict.fromkeys(groups)
        if kind == "expr":
            return self._expression(members, name, groups)
        charge = self.draft.tabulate(name, cost_table(kind, place, self.draft, self.declared))
        self.draft.file(groups, name)
        if self.groups:
            self.groups.file([name, *groups], charge)

    def _expression(self, members: dict[str, Place], family: str, groups: Sequence[str]) -> None:
        expr, weight, per_unit, loops = members["expr"], *map(members.get, ("weight", "per_unit", "for"))
        if per_unit and not isinstance(per_unit.value, bool):
            raise per_unit.expected("true or false")
        if per_unit and per_unit.value and not weight:
            raise per_unit.error("`per_unit` needs a `weight`")
        if weight and weight.value in FORBIDDEN:
            weight = None
        if not isinstance(expr.value, str | syntax.Node):
            raise expr.expected("a string")
        if weight and (
            isinstance(weight.value, bool) or not isinstance(weight.value, int | Decimal | str | syntax.Node)
        ):
            raise weight.expected("a number or an expression")
        tree, price = self._parse(expr), weight and self._parse(weight)
        meta, self._names[family] = self.groups if weight else None, None
        if meta:
            meta.file([family, *groups])

        def post() -> None:
            name = self.rounds.name(text, list(self.expander.bound.values())) if loops else family
            self.draft.file(filed, name)
            with expr:
                test = logic.truth(self.expander.value(tree))
                if not (weight and price):
                    return self.draft.require(name, test)
            with weight:
                measured = bool(per_unit and per_unit.value)
                charge = self.draft.prefer(name, test, self.expander.value(price), measured)
            if meta:
                meta.file([str(name), family, *groups], charge)

        def text(values: Sequence[str]) -> str:
            return f"{family}[{', '.join(values)}]"

        filed = list(dict.fromkeys([*groups, family])) if loops else groups
        self._families |= dict.fromkeys(filed)
        if not loops:
            return post()
        with loops:
            self.rounds.each(parse_loops(loops.text(), self._mentioned), post, bulk=not meta)

    def _similar(self, constraints: Similar) -> None:
        expander, draft = self.expander, self.draft
        self._families |= dict.fromkeys(constraints.groups)
        self._names |= dict.fromkeys(filter(None, constraints.names))

        def name_of(shown: Sequence[str]) -> str:
            name = constraints.names[at := int(shown[0])]
            return shortened(text_of(constraints.conditions[at])) if name is None else name

        def post() -> None:
            which = expander.bound[""]
            name = self.rounds.name(name_of, [which])
            draft.file(constraints.groups, name)
            test = logic.truth(expander.value(merged(constraints.conditions, which, expander, draft)))
            if constraints.weights is None:
                return draft.require(name, test)
            weight = expander.value(merged(constraints.weights, which, expander, draft))
            draft.prefer(name, test, weight, constraints.per_unit)

        self.rounds.each(
            [syntax.Loop(None, None, [""], syntax.Literal(None, None, range(len(constraints.names))))], post
        )

    def _variable(self, name: Value) -> Value:
        numbers = self.draft.numbers()
        if not isinstance(name, str) or not (name in numbers or name in self.expander.names):
            raise InputError(f"unknown variable {describe(name)}{suggestion(name, numbers)}")
        if name in numbers:
            return self.draft.term(numbers[name])
        self._mentioned.add(name)
        return self.expander.names[name]

    def _bound_cost(self, relation: str, groups: Value, bound: Value) -> Term:
        return logic.conjoin((self.groups or Groups()).bound(relation, groups, bound))


def _free_names(members: dict[str, Place]) -> list[str]:
    """What a model's expressions may mention, and it does not define."""
    words: dict[str, None] = {}
    stack = [place.value for key, place in members.items() if key not in ("data", "ranking", *COMMON_KEYS)]
    while stack:
        if isinstance(part := stack.pop(), str):
            words |= dict.fromkeys(_QUOTED_OR_WORD.findall(part))
        elif isinstance(part, dict):
            stack += [
                item
                for key, item in part.items()
                if key not in COMMON_KEYS or not ({"expr", "scope"} & part.keys())
            ]
        elif isinstance(part, list):
            stack += part
    own = {name for key in ("variables", "definitions") if key in members for name in members[key].members()}
    return [word for word in words if word and word not in own]


def _ranking(place: Place, model: Model, written: Iterable[str]) -> list[list[str]]:
    known = dict.fromkeys([OBJECTIVE, _CHANGES, *written, *(model.tables.names or ())])
    ranks = [list(rank.items()) if isinstance(rank.value, list) else [rank] for rank in place.items()]
    ranked: set[str] = set()
    for rank, items in zip(place.items(), ranks, strict=True):
        if not items:
            raise rank.error("a rank needs a name")
        for item in items:
            if item.text() not in known:
                known |= dict.fromkeys(names_of(model.constraints) + names_of(model.penalties))
            if item.value not in known:
                raise item.error(
                    f"no constraint or group is named {quote(item.value)}{suggestion(item.value, known)}"
                )
            if item.value in ranked:
                raise item.error(f"{quote(item.value)} is ranked twice")
            ranked.add(item.value)
    return [[item.value for item in items] for items in ranks]


def _check_version(root: Place) -> None:
    """Before all else, since a newer model may have keys that mean nothing here."""
    version = root.members().get("version")
    if version and (type(version.value) is not int or version.value < 1):
        raise version.expected(f"the format's version, which is {VERSION}")
    if version and version.value > VERSION:
        message = f"the model has format version {version.value}, and this wcsp reads {VERSION}; upgrade wcsp"
        raise UnsupportedError(message, path=version.path)


def _is_meta(numbered: tuple[int, Place]) -> bool:
    value = numbered[1].value
    text = value.get("expr") if isinstance(value, dict) else value
    if isinstance(text, syntax.Application):
        return text.function in ("max_cost", "min_cost")
    return isinstance(text, str) and bool(_META.search(text))


def _groups(place: Place) -> list[str]:
    return [item.text() for item in place.items()] if isinstance(place.value, list) else [place.text()]


def _subscripts(axes: Sequence[Axis]) -> list[list[str]]:
    return [[f"[{label}]" for label in axis] for axis in axes]


def shortened(text: str) -> str:
    """The name of a constraint that has none is its text."""
    return text if len(text) <= 80 else f"{text[:64]}... #{zlib.crc32(text.encode()):08x}"
