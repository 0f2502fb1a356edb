"""The functions that expressions can call: the built-in ones and the model's own."""

import datetime
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic, logic, resources, syntax
from wcsp_core.formats.language import global_constraints as globals_
from wcsp_core.formats.language.columns import has_variables
from wcsp_core.formats.language.expander import Expander, Function
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.indexing import label_of, pick
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.lookups import ANY, look_up, table
from wcsp_core.formats.language.parser import is_name
from wcsp_core.formats.language.values import (
    LISTS,
    Value,
    countable,
    describe,
    flatten,
    integer,
    listed,
    quote,
    single,
)
from wcsp_core.model.expressions import Op

_CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)T?)?(?:(\d{1,6}):([0-5]\d)(?::00)?)?", re.ASCII)
_EPOCH = datetime.date(1970, 1, 1)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def built_in(expander: Expander) -> dict[str, Function]:
    vocabulary = expander.vocabulary

    def element(index: Value, items: Value, *value: Value) -> Value:
        item = pick(index, [items]) if isinstance(index, LISTS) else pick(items, [index])
        return logic.equal(item, value[0]) if value else item

    def spelt(run: Callable[..., Value]) -> Callable[..., Value]:
        """The second argument holds values of the first."""

        def checked(*args: Value) -> Value:
            vocabulary.check(args[1], args[0])
            return run(*args)

        return checked

    def regular(values: Value, start: Value, transitions: Value, accepting: Value) -> Value:
        test = globals_.regular(values, start, transitions, accepting)
        rows = [listed(row, "a transition") for row in listed(transitions, "the transitions")]
        vocabulary.check([row[1] for row in rows], values)
        vocabulary.check_states(
            [start, *(state for row in rows for state in row[::2]), *flatten([accepting])]
        )
        return test

    def weekday(date: Value) -> Value:
        vocabulary.mentioned |= {name: None for name in _WEEKDAYS if name not in vocabulary.mentioned}
        return _WEEKDAYS[(_day_number(date) + _EPOCH.weekday()) % 7]

    def split(cell: Value) -> Value:
        """The items of a cell such as `Mon, Tue`."""
        if (text := single(cell)) is None or type(text) is int:
            return [] if text is None else [text]
        if not isinstance(text, str):
            raise InputError(f"expected text, not {describe(text)}; in a cell, write 1; 2 for two numbers")
        spend(len(text))
        items = [label_of(item) for item in map(str.strip, re.split(r"[,;|\n]", text)) if item]
        for item in items:
            if isinstance(item, str):
                vocabulary.mentioned.setdefault(item, vocabulary.place(text))
        return items

    known: list[tuple[str, str, Callable[..., Value]]] = [
        ("abs", "number", arithmetic.absolute),
        ("min", "...", lambda *values: arithmetic.extreme(Op.MIN, flatten(values))),
        ("max", "...", lambda *values: arithmetic.extreme(Op.MAX, flatten(values))),
        ("sum", "...", lambda *values: arithmetic.add(flatten(values))),
        ("all", "...", lambda *values: logic.conjoin(flatten(values))),
        ("any", "...", lambda *values: logic.disjoin(flatten(values))),
        ("implies", "condition, consequence", logic.implies),
        ("len", "list", _length),
        ("range", "[start, ]stop[, step]", _range),
        ("zip", "...", _zip),
        ("enumerate", "list", lambda items: _zip(range(_length(items)), items)),
        ("split", "text", split),
        ("minutes", "time", _minutes),
        ("day_number", "date", _day_number),
        ("weekday", "date", weekday),
        ("all_different", "...", globals_.all_different),
        ("all_different_except", "items, value", spelt(globals_.all_different_except)),
        ("element", "index, items[, value]", element),
        ("count", "items, value", spelt(globals_.count)),
        ("cardinality", "items, values, counts", spelt(globals_.cardinality)),
        ("table", "items, rows", spelt(table)),
        ("regular", "items, start, transitions, accepting", regular),
        ("at_most_seq_card", "conditions, most, window, total", globals_.at_most_seq_card),
        ("circuit", "next, optional=", globals_.circuit),
        ("inverse", "a, b", globals_.inverse),
        ("lex_le", "a, b", globals_.lex_le),
        ("cumulative", "starts, durations, demands, capacity, present=", resources.cumulative),
        ("no_overlap", "starts, durations, present=, setup=", resources.no_overlap),
        ("no_overlap_2d", "xs, ys, widths, heights, present=", resources.no_overlap_2d),
        ("bin_packing", "bins, sizes, capacities", resources.bin_packing),
    ]
    return {name: Function(run, usage) for name, usage, run in known}


def _minutes(time: Value) -> int:
    """Since midnight; or with a date, since 1970 began."""
    time = single(time)
    if match := _CLOCK.fullmatch(time) if time and isinstance(time, str) else None:
        with suppress(ValueError):
            days = (datetime.date.fromisoformat(match[1]) - _EPOCH).days if match[1] else 0
            return (24 * days + int(match[2] or 0)) * 60 + int(match[3] or 0)
    raise InputError(
        f"expected a date or a time in whole minutes, such as '2024-03-15' or '08:30', not {describe(time)}"
    )


def _day_number(date: Value) -> int:
    if "-" not in str(single(date)):
        raise InputError(f"expected a date such as '2024-03-15', not {describe(date)}")
    return _minutes(date) // (24 * 60)


def _length(items: Value) -> int:
    return len(items if isinstance(items, LISTS) else listed(items, "the argument"))


def _range(*limits: Value) -> range:
    numbers = [integer(limit, "a limit of a range") for limit in limits]
    if numbers[2:] == [0]:
        raise InputError("the step of a range must not be 0")
    return countable(range(*numbers))


def _zip(*lists: Value) -> Value:
    columns = [listed(each, "each argument of zip") for each in lists]
    spend(sum(map(len, columns)))
    return [list(row) for row in zip(*columns, strict=False)]


def own_function(
    name: str, place: Place, expander: Expander, parse: Callable[[Place], syntax.Node]
) -> Function:
    """The first row of `table` that matches gives the result; failing that `expr` does, if there is one."""
    members = place.members(("args", "table", "expr"))
    if "table" not in members and not ("args" in members and "expr" in members):
        raise place.error("a function needs a `table`, or `args` and an `expr`")
    names = [_parameter(item) for item in members["args"].items()] if "args" in members else None
    rows = _rows(members["table"], names, expander) if "table" in members else []
    if names is None:
        names = [f"_{position}" for position in range(len(rows[0]) - 1)]
    if len(set(names)) < len(names):
        raise members["args"].error("the arguments need different names")
    if "expr" in members:
        members["expr"].text()
    body, vocabulary = parse(members["expr"]) if "expr" in members else None, expander.vocabulary

    unchecked = list(rows)

    def run(*args: Value) -> Value:
        spend(8)
        if unchecked and has_variables(args):
            vocabulary.check([row[:-1] for row in unchecked], list(args))
            unchecked.clear()
        if body is None:
            return look_up(args, rows, None)
        outer = expander.bound, vocabulary.lenient
        expander.bound, vocabulary.lenient = dict(zip(names, args, strict=True)), True

        def expand() -> Value:
            with members["expr"]:
                return expander.value(body)

        result = look_up(args, rows, expand) if rows else expand()
        expander.bound, vocabulary.lenient = outer
        return result

    if not is_name(name) or name == "implies":
        raise place.error(f"{quote(name)} cannot name a function: use letters, digits and _")
    return Function(run, ", ".join(names))


def _parameter(place: Place) -> str:
    if not is_name(place.text()):
        raise place.expected("a name of letters, digits and _")
    return place.text()


def _rows(place: Place, names: Sequence[str] | None, expander: Expander) -> list[list[Value]]:
    rows: list[list[Value]] = []
    for row in place.items():
        width = len(names) + 1 if names is not None else len(rows[0]) if rows else None
        rows.append([item.scalar() for item in row.items(width, "items (the arguments, then the result)")])
        if len(rows[-1]) < 2:
            raise row.error("a row holds the arguments, then the result")
        for label in rows[-1][:-1]:
            if isinstance(label, str) and label != ANY:
                expander.vocabulary.mentioned.setdefault(label, row.path)
        if isinstance(result := rows[-1][-1], str | None):
            expander.vocabulary.admit([result])
    if not rows:
        raise place.error("the table has no rows")
    return rows
