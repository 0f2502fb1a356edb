"""Global constraints and aggregates. Each can be hard, weighted or part of another expression."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from wcsp_core.builder.expressions import Constant, Expr, Operand, call, caller, operand, plain
from wcsp_core.builder.frames import along, as_mapping
from wcsp_core.formats.data.objects import is_pandas, key_of
from wcsp_core.formats.language import syntax

Operands = Iterable[Operand]
ForEach = Operands | Mapping[Any, Operand] | Operand
"""A value for each item, by position or by label; or one for all."""


def total(terms: Operands) -> Expr:
    """The sum. A condition counts as 1 where it holds."""
    return call("sum", terms)


def minimum(terms: Operands) -> Expr:
    return call("min", terms)


def maximum(terms: Operands) -> Expr:
    return call("max", terms)


def all_of(conditions: Operands) -> Expr:
    return call("all", conditions)


def any_of(conditions: Operands) -> Expr:
    return call("any", conditions)


def if_else(condition: Operand, then: Operand, otherwise: Operand) -> Expr:
    return Expr(syntax.Conditional(caller(), None, [(operand(condition), operand(then))], operand(otherwise)))


def element(index: Operand, items: Operands | Mapping[Any, Constant]) -> Expr:
    """`items[index]`, counted from 0 or by label. Out of range, the nearest condition around it is false."""
    keyed = as_mapping(items, getattr(index, "values", ())) if is_pandas(items, "Series") else items
    return call("element", index, _object(keyed))


def _object(items: Any) -> Any:
    if not isinstance(items, Mapping):
        return items
    return Expr(syntax.Literal(None, None, {key_of(plain(key)): plain(item) for key, item in items.items()}))


def count(items: Operands, value: Operand) -> Expr:
    return call("count", items, value)


def all_different(items: Operands) -> Expr:
    return call("all_different", items)


def all_different_except(items: Operands, value: Constant) -> Expr:
    """No two are equal, unless both are the value."""
    return call("all_different_except", items, value)


def cardinality(items: Operands, counts: Mapping[Any, Operand | tuple[Operand, Operand]]) -> Expr:
    """Each key occurs as often as its count says, which may be a pair: the least and the most."""
    keyed = as_mapping(counts)
    pairs = [(key, _bounds(count)) for key, count in keyed.items()]
    return call("cardinality", items, [key for key, _ in pairs], [count for _, count in pairs])


def _bounds(count: Any) -> Any:
    """A row of a frame holds a count, or the least and the most."""
    if not isinstance(count, Mapping) and not is_pandas(count, "Series"):
        return count
    cells = [cell for _, cell in count.items()]
    return cells[0] if len(cells) == 1 else cells


def table(items: Operands, rows: Iterable[Sequence[Constant]]) -> Expr:
    """The items are one of the rows, in which `"*"` matches anything."""
    return call("table", items, rows)


def cumulative(
    starts: Operands, durations: ForEach, demands: ForEach, capacity: Operand, *, present: ForEach = None
) -> Expr:
    """At no time do the running tasks demand more than the capacity. Absent tasks demand nothing."""
    lengths, needs, there = (along(starts, each) for each in (durations, demands, present))
    return call("cumulative", starts, lengths, needs, capacity, present=there)


def no_overlap(
    starts: Operands, durations: ForEach, *, present: ForEach = None, setup: Iterable[Any] | None = None
) -> Expr:
    """Of two present tasks, the later, `j`, starts at least `setup[i][j]` after the earlier, `i`, ends."""
    lengths, there = along(starts, durations), along(starts, present)
    return call("no_overlap", starts, lengths, present=there, setup=along(starts, setup, depth=2))


def no_overlap_2d(
    xs: Operands, ys: ForEach, widths: ForEach, heights: ForEach, *, present: ForEach = None
) -> Expr:
    """No two present rectangles overlap."""
    *others, there = (along(xs, each) for each in (ys, widths, heights, present))
    return call("no_overlap_2d", xs, *others, present=there)


def bin_packing(bins: Operands, sizes: ForEach, capacities: Operands | Mapping[Any, Constant]) -> Expr:
    """The items with `bins[i] == b` fit `capacities[b]`."""
    if is_pandas(capacities, "Series"):
        bins = bins if isinstance(bins, Collection) else list(bins)
        capacities = as_mapping(capacities, getattr(next(iter(bins), None), "values", ()))
    return call("bin_packing", bins, along(bins, sizes), _object(capacities))


def circuit(next: Operands, *, optional: bool = False) -> Expr:
    """`next[i]` is the node after `i`, and they form one cycle. If `optional`, loops stay out."""
    return call("circuit", next, optional=optional or None)


def inverse(a: Operands, b: Operands) -> Expr:
    """`a[i] == j` exactly when `b[j] == i`."""
    return call("inverse", a, b)


def lex_le(a: Operands, b: Operands) -> Expr:
    """`a` does not come after `b` in dictionary order."""
    return call("lex_le", a, b)


def regular(
    items: Operands, start: Constant, transitions: Iterable[Sequence[Constant]], accepting: Iterable[Constant]
) -> Expr:
    """The automaton accepts the items. A transition is (state, value, next state)."""
    return call("regular", items, start, transitions, accepting)


def at_most_seq_card(conditions: Operands, most: int, window: int, total: int) -> Expr:
    """At most `most` hold in any `window` in a row, and exactly `total` in all."""
    return call("at_most_seq_card", conditions, most, window, total)
