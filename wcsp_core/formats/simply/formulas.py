"""Simply's expressions: its global constraints, and generators and filters within a formula."""

from collections.abc import Callable, Sequence
from functools import partial

from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic, logic, syntax
from wcsp_core.formats.language.columns import lifted
from wcsp_core.formats.language.expander import Expander, Function
from wcsp_core.formats.language.global_constraints import all_different, count
from wcsp_core.formats.language.meta import Groups
from wcsp_core.formats.language.values import Array, Term, Value, countable, flatten, integer, listed
from wcsp_core.formats.simply.statements import Filter, Generator, Labelled, Span, SpannedItems, Weighted
from wcsp_core.model.expressions import Op


def _tally(relation: str, items: Value, *numbers: Value) -> Term:
    """With one number, the items' sum is bounded; with two, how many items equal the first."""
    found = (
        count(items, numbers[0])
        if len(numbers) == 2
        else arithmetic.add(flatten(listed(items, "the first argument")))
    )
    return logic.compare(found, relation, numbers[-1]) if numbers else found


def _count(items: Value, value: Value, *times: Value) -> Term:
    return _tally("==", items, value, *times) if times else count(items, value)


class Formulas(Expander):
    def __init__(self, groups: Groups) -> None:
        table: list[tuple[str, str, Callable[..., Value]]] = [
            ("Sum", "list[, total]", partial(_tally, "==")),
            ("AtLeast", "list[, value], least", partial(_tally, ">=")),
            ("AtMost", "list[, value], most", partial(_tally, "<=")),
            ("Count", "list, value[, times]", _count),
            ("AllDifferent", "...", all_different),
            ("Abs", "number", arithmetic.absolute),
            ("Min", "...", lambda *values: arithmetic.extreme(Op.MIN, flatten(values))),
            ("Max", "...", lambda *values: arithmetic.extreme(Op.MAX, flatten(values))),
            ("MaxCost", "lists of labels, most", partial(groups.bound, "<=")),
            ("MinCost", "lists of labels, least", partial(groups.bound, ">=")),
        ]
        super().__init__({name: Function(run, usage) for name, usage, run in table}, first_index=1)
        self.rules |= {
            SpannedItems: self._spanned,
            Generator: self._generated,
            Filter: lambda node: self._posted([node]) or True,
            Weighted: _misplaced,
            Labelled: _misplaced,
        }

    def label_indices(self, indices: Sequence[syntax.Node]) -> list[Value]:
        return [
            self.read(index, lambda value: lifted(integer, value, "a label's index")) for index in indices
        ]

    def admit_labels(self, labels: set[str]) -> None:
        """From now on `A` and `pre[i]` stand for their own text, which is what meta-constraints take."""
        free = labels - self.names.keys()
        self.names |= {label: label for label in free}

        def index(node: syntax.Index) -> Value:
            if isinstance(node.array, syntax.Name) and node.array.name in free:
                return label_text(node.array.name, list(map(str, self.label_indices(node.indices))))
            return self.index(node)

        self.rules[syntax.Index] = index

    def _spanned(self, node: SpannedItems) -> Value:
        parts = [self._span(item) if isinstance(item, Span) else [self.value(item)] for item in node.items]
        return parts[0] if len(parts) == 1 else [item for part in parts for item in listed(part, "a range")]

    def _span(self, node: Span) -> Value:
        ends = [
            self.read(end, lambda value: lifted(integer, value, "a range's limit"))
            for end in (node.first, node.last)
        ]
        return lifted(lambda first, last: countable(range(first, last + 1)), *ends)

    def _generated(self, node: Generator) -> Term:
        posted = [test for _ in self.loop(node.clauses) if (test := self._posted(node.body))]
        return logic.conjoin(posted) if node.universal else logic.disjoin(posted)

    def _posted(self, body: Sequence[syntax.Node]) -> Term | None:
        """All of a block's constraints. None if its filters post nothing, so that `Exists` passes it over."""
        tests = [
            self._filtered(node) if isinstance(node, Filter) else self.read(node, every) for node in body
        ]
        return logic.conjoin(filter(None, tests)) if any(tests) else None

    def _filtered(self, node: Filter) -> Term | None:
        test: Term = self.read(node.condition, logic.truth)
        with self.perhaps():
            if test.constant is not None:
                return self._posted(node.then if test.constant else node.otherwise)
            return logic.choose(test, self._posted(node.then) or True, self._posted(node.otherwise) or True)


def label_text(name: str, indices: Sequence[str]) -> str:
    return f"{name}[{','.join(indices)}]" if indices else name


def every(value: Value) -> Term:
    """A list of constraints is their conjunction."""
    return logic.conjoin(flatten(value)) if isinstance(value, list | Array) else logic.truth(value)


def _misplaced(node: syntax.Node) -> Value:
    raise InputError("a weight or a label cannot be inside `Exists`, a formula or another weight")
