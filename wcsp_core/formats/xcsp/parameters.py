"""The global constraints of XCSP 2.1, and the notation of their parameters: `[ {2 X} {1 Y} ] <eq/> 7`."""

import re
from collections.abc import Callable

from wcsp_core.errors import InputError, LimitError, UnsupportedError
from wcsp_core.formats.xcsp.comparison import lexicographic
from wcsp_core.formats.xcsp.connection import element_at, indexes
from wcsp_core.formats.xcsp.counting import counted, scalar_product
from wcsp_core.formats.xcsp.document import MOST_DEPTH, Node, quoted
from wcsp_core.formats.xcsp.operators import RELATIONS
from wcsp_core.formats.xcsp.scheduling import apart, resource
from wcsp_core.formats.xcsp.space import Space
from wcsp_core.model.expressions import Call, Expr, Op
from wcsp_core.model.terms import all_of, compare, minus, total

Tree = str | list["Tree"]

_TOKEN = re.compile(r"[\[\]{}]|[^\s\[\]{}]+")
_CLOSERS = {"[": "]", "{": "}"}


def parameters_of(node: Node) -> list[Tree]:
    """Each pair of brackets is a list. An empty element such as `<nil/>` is the word `<nil>`."""
    tokens = _TOKEN.findall(node.text)
    for child in node.only(*RELATIONS, "nil") if _is_tagged(node) else node.children:
        tokens += [f"<{child.tag}>", *_TOKEN.findall(child.tail)]
    opened: list[tuple[str, list[Tree]]] = []
    items: list[Tree] = []
    for token in tokens:
        if token in _CLOSERS:
            if len(opened) == MOST_DEPTH:
                raise LimitError(f"brackets nest more than {MOST_DEPTH} deep")
            opened.append((_CLOSERS[token], items))
            items = []
        elif token not in _CLOSERS.values():
            items.append(token)
        elif opened and opened[-1][0] == token:
            inner, items = items, opened.pop()[1]
            items.append(inner)
        else:
            raise InputError(f"a {token!r} closes nothing")
    if opened:
        raise InputError(f"the parameters lack a {opened[-1][0]!r}")
    return items


def _is_tagged(node: Node) -> bool:
    return any(child.tag not in (*RELATIONS, "nil") or child.content().strip() for child in node.children)


class Globals:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._meanings: dict[str, tuple[int, Callable[..., Expr]]] = {
            "alldifferent": (1, lambda terms: Call(Op.ALL_DIFFERENT, tuple(self.terms(terms)))),
            "weightedsum": (3, self._weighted_sum),
            "element": (3, self._element),
            "cumulative": (2, self._cumulative),
            "disjunctive": (1, self._disjunctive),
            "globalcardinality": (2, self._cardinality),
            "lexless": (2, lambda left, right: self._lex(left, "<", right)),
            "lexlesseq": (2, lambda left, right: self._lex(left, "<=", right)),
        }

    def build(self, name: str, parameters: list[Tree]) -> Expr:
        key = name.lower().replace("_", "")
        if key not in self._meanings:
            raise UnsupportedError(f"the global constraint {quoted(name)} is not supported")
        arity, meaning = self._meanings[key]
        if len(parameters) != arity:
            raise InputError(f"{name} takes {arity} parameters, and has {len(parameters)}")
        return meaning(*parameters)

    def term(self, tree: Tree) -> Expr:
        if not isinstance(tree, str):
            raise InputError("expected a variable or an integer, found a list")
        return self._space.atom(tree)

    def terms(self, tree: Tree) -> list[Expr]:
        return [self.term(item) for item in _items(tree)]

    def _pairs(self, tree: Tree, *keys: str) -> list[tuple[Expr, Expr]]:
        return [(self.term(first), self.term(second)) for first, second in _records(tree, *keys)]

    def _weighted_sum(self, products: Tree, operator: Tree, bound: Tree) -> Expr:
        if not isinstance(operator, str) or operator.strip("<>") not in RELATIONS:
            raise InputError("weightedSum needs an operator such as <eq/> after its list")
        pairs = self._pairs(products, "coef", "var")
        amount = scalar_product([factor for factor, _ in pairs], [term for _, term in pairs])
        return compare(amount, RELATIONS[operator.strip("<>")], self.term(bound))

    def _element(self, index: Tree, table: Tree, value: Tree) -> Expr:
        position, items = self.term(index), self.terms(table)
        chosen = element_at(items, position, 1)
        return all_of([indexes(position, 1, len(items)), compare(chosen, "==", self.term(value))])

    def _cumulative(self, tasks: Tree, limit: Tree) -> Expr:
        rules, loads = [], []
        for *times, height in _records(tasks, "origin", "duration", "end", "height"):
            if times.count("<nil>") > 1:
                raise InputError("a task needs two of its origin, duration and end")
            origin, length, end = (0 if time == "<nil>" else self.term(time) for time in times)
            if times[0] == "<nil>":
                origin = minus(end, length)
            elif times[1] == "<nil>":
                length = minus(end, origin)
                rules.append(compare(origin, "<=", end))
            elif times[2] != "<nil>":
                rules.append(compare(total([origin, length]), "==", end))
            loads.append((origin, length, self.term(height)))
        return all_of([*rules, resource(self._space, self.term(limit), loads)])

    def _disjunctive(self, tasks: Tree) -> Expr:
        return apart(self._space, [[task] for task in self._pairs(tasks, "origin", "duration")], True)

    def _cardinality(self, variables: Tree, values: Tree) -> Expr:
        terms, pairs = self.terms(variables), self._pairs(values, "val", "noccurrence")
        self._space.spend(len(terms) * len(pairs))
        return counted(terms, [value for value, _ in pairs], [occurs for _, occurs in pairs])

    def _lex(self, first: Tree, relation: str, second: Tree) -> Expr:
        left, right = self.terms(first), self.terms(second)
        if len(left) != len(right):
            raise InputError("the two vectors differ in length")
        return lexicographic(left, relation, right)


def _items(tree: Tree) -> list[Tree]:
    if isinstance(tree, str):
        raise InputError(f"expected a list in brackets, found {quoted(tree)}")
    return tree


def _records(tree: Tree, *keys: str) -> list[list[Tree]]:
    """The values of dictionaries, which are given in the conventional order or as `/key value`."""
    records = []
    for entry in map(_items, _items(tree)):
        if entry and isinstance(entry[0], str) and entry[0].startswith("/") and len(entry) % 2 == 0:
            given = dict(zip(map(str, entry[::2]), entry[1::2], strict=True))
            entry = [given.pop(f"/{key}", "<nil>") for key in keys] + list(given)
        if len(entry) != len(keys):
            raise InputError(f"each item should be {{{' '.join(keys)}}}")
        records.append(entry)
    return records
