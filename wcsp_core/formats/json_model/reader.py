"""From a JSON model to a Model."""

import re
import zlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.json_model.domains import Declaration, declaration
from wcsp_core.formats.json_model.functions import built_in, own_function
from wcsp_core.formats.json_model.parser import parse_expression, parse_loops
from wcsp_core.formats.json_model.tables import FORBIDDEN, TABLE_KEYS, cost_table
from wcsp_core.formats.language import logic, syntax
from wcsp_core.formats.language.draft import Draft
from wcsp_core.formats.language.expander import Expander, Function
from wcsp_core.formats.language.expansion import MOST_NESTING, expansion, too_deep
from wcsp_core.formats.language.json_text import Place, parse_json
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.values import Term, Value, describe, quote, suggestion
from wcsp_core.model.model import Model

VERSION = 1
MODEL_KEYS = (
    *("$schema", "version", "name", "description", "data", "variables"),
    *("functions", "definitions", "constraints", "minimize", "maximize"),
)
COMMON_KEYS = ("name", "group", "description")
CONSTRAINT_KEYS = {"expr": ("expr", "for", "weight", "per_unit"), **TABLE_KEYS}
_ALL_KEYS = list(dict.fromkeys(key for keys in CONSTRAINT_KEYS.values() for key in keys))
_META = re.compile(r"\b(max|min)_cost\s*\(")


def read_json_model(text: bytes, data: bytes | None = None) -> Model:
    with expansion(text, data):
        return _Reader().read(parse_json(text), None if data is None else parse_json(data, "data"))


class _Reader:
    def __init__(self) -> None:
        self.draft, self.expander = Draft(), Expander({})
        self.declared: dict[str, Declaration] = {}
        self.groups = Groups()
        self.expander.functions = {
            **built_in(self.expander),
            "var": Function(self._variable, "name"),
            "max_cost": Function(partial(self._bound_cost, "<="), "groups, most"),
            "min_cost": Function(partial(self._bound_cost, ">="), "groups, least"),
        }

    def read(self, root: Place, data: Place | None) -> Model:
        _check_version(root)
        members = root.members(MODEL_KEYS)
        if "variables" not in members:
            raise root.error("a model needs `variables`")
        if "minimize" in members and "maximize" in members:
            raise members["maximize"].error("a model has `minimize` or `maximize`, not both")

        def section(key: str) -> dict[str, Place]:
            return members[key].members() if key in members else {}

        for name, place in {**section("data"), **(data.members() if data else {})}.items():
            self._define(name, place, self._data(place))
        for name, place in section("variables").items():
            self._declare(name, place)
        for name, place in section("functions").items():
            if name in self.expander.functions:
                raise place.error(f"there is a built-in function {quote(name)}")
            self.expander.functions[name] = own_function(name, place, self.expander)
        for name, place in section("definitions").items():
            self._define(name, place, self._evaluate(place))
        if "constraints" in members:
            # Meta-constraints come last, so that they may name any other.
            for number, place in sorted(enumerate(members["constraints"].items(), 1), key=_is_meta):
                with place:
                    self._constraint(place, number)
        for key in members.keys() & {"minimize", "maximize"}:
            with members[key]:
                self.draft.optimize(self._evaluate(members[key]), key == "maximize")
        return self.draft.model()

    def _data(self, place: Place, depth: int = 0) -> Value:
        if depth > MOST_NESTING:
            with place:
                raise too_deep()
        if isinstance(place.value, list):
            return [self._data(item, depth + 1) for item in place.items()]
        if isinstance(place.value, dict):
            return {key: self._data(item, depth + 1) for key, item in place.members().items()}
        if isinstance(place.value, str | None):
            self.expander.labels[place.value] = None
        return place.scalar()

    def _define(self, name: str, place: Place, value: Value) -> None:
        if name in self.expander.names:
            raise place.error(f"the name {quote(name)} is taken")
        self.expander.names[name] = value

    def _declare(self, name: str, place: Place) -> None:
        declared, before = declaration(place, self._evaluate), len(self.draft.names)
        with place:
            value = self.draft.declare(name, declared.shape, declared.domain, declared.like, _subscripts)
        self._define(name, place, value)
        self.declared.update(dict.fromkeys(self.draft.names[before:], declared))
        self.expander.labels.update(dict.fromkeys(declared.like.labels))

    def _evaluate(self, place: Place) -> Value:
        return self._expand(place, self._parse(place)) if isinstance(place.value, str) else self._data(place)

    def _parse(self, place: Place) -> syntax.Node:
        with place as value:
            if type(value) in (int, Decimal):
                return syntax.Literal(None, None, value)
            return parse_expression(place.text())

    def _expand(self, place: Place, node: syntax.Node) -> Value:
        with place:
            return self.expander.value(node)

    def _constraint(self, place: Place, number: int) -> None:
        if isinstance(place.value, str):
            return self._expression({"expr": place}, _shortened(place.value), [])
        members = place.members([*COMMON_KEYS, *_ALL_KEYS])
        kind = next((kind for kind in CONSTRAINT_KEYS if kind in members), None)
        if kind is None:
            raise place.error("a constraint needs `expr`, or `scope` with `costs`, `allowed` or `forbidden`")
        place.members([*COMMON_KEYS, *CONSTRAINT_KEYS[kind]])
        unnamed = _shortened(members["expr"].text()) if kind == "expr" else f"constraint {number}"
        name = members["name"].text() if "name" in members else unnamed
        groups = _groups(members["group"]) if "group" in members else []
        if kind == "expr":
            return self._expression(members, name, groups)
        self.groups.file([name, *groups], self.draft.tabulate(name, cost_table(kind, place, self.declared)))

    def _expression(self, members: dict[str, Place], family: str, groups: Sequence[str]) -> None:
        expr, weight, per_unit = members["expr"], members.get("weight"), members.get("per_unit")
        if per_unit and not isinstance(per_unit.value, bool):
            raise per_unit.expected("true or false")
        if per_unit and per_unit.value and not weight:
            raise per_unit.error("`per_unit` needs a `weight`")
        if weight and weight.value in FORBIDDEN:
            weight = None
        if not isinstance(expr.value, str):
            raise expr.expected("a string")
        if weight and type(weight.value) not in (int, Decimal, str):
            raise weight.expected("a number or an expression")
        tree, price = self._parse(expr), weight and self._parse(weight)
        if weight:
            self.groups.file([family, *groups])
        for name in self._instances(family, members.get("for")):
            with expr:
                test = logic.truth(self.expander.value(tree))
                if not (weight and price):
                    self.draft.require(name, test)
                    continue
            with weight:
                measured = bool(per_unit and per_unit.value)
                charge = self.draft.prefer(name, test, self.expander.value(price), measured)
            self.groups.file([name, family, *groups], charge)

    def _instances(self, family: str, loops: Place | None) -> Iterator[str]:
        if loops is None:
            yield family
            return
        with loops:
            for _ in self.expander.loop(parse_loops(loops.text())):
                yield f"{family}[{', '.join(map(self.draft.shown, self.expander.bound.values()))}]"

    def _variable(self, name: Value) -> Value:
        if not isinstance(name, str) or not (name in self.draft.terms or name in self.expander.names):
            raise InputError(f"unknown variable {describe(name)}{suggestion(name, self.draft.terms)}")
        return self.draft.terms.get(name) or self.expander.names[name]

    def _bound_cost(self, relation: str, groups: Value, bound: Value) -> Term:
        return logic.conjoin(self.groups.bound(relation, groups, bound))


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
    return isinstance(text, str) and bool(_META.search(text))


def _groups(place: Place) -> list[str]:
    return [item.text() for item in place.items()] if isinstance(place.value, list) else [place.text()]


def _subscripts(position: Sequence[int]) -> str:
    return "".join(f"[{at}]" for at in position)


def _shortened(text: str) -> str:
    """The name of a constraint that has none is its text."""
    return text if len(text) <= 80 else f"{text[:64]}... #{zlib.crc32(text.encode()):08x}"
