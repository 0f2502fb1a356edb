"""The functions that expressions can call: the built-in ones and the model's own."""

from collections.abc import Callable, Sequence

from wcsp_core.errors import InputError
from wcsp_core.formats.json_model.parser import is_name, parse_expression
from wcsp_core.formats.language import arithmetic, logic
from wcsp_core.formats.language import global_constraints as globals_
from wcsp_core.formats.language.expander import Expander, Function
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.indexing import pick
from wcsp_core.formats.language.json_text import Place
from wcsp_core.formats.language.lookups import look_up, table
from wcsp_core.formats.language.values import LISTS, Value, countable, flatten, integer, listed, quote
from wcsp_core.model.expressions import Op


def built_in(expander: Expander) -> dict[str, Function]:
    def element(index: Value, items: Value, *value: Value) -> Value:
        item = pick(index, [items]) if isinstance(index, LISTS) else pick(items, [index])
        return logic.equal(item, value[0]) if value else item

    def spelt(run: Callable[..., Value]) -> Callable[..., Value]:
        """The second argument holds values of the first."""

        def checked(*args: Value) -> Value:
            expander.check_labels(args[1])
            return run(*args)

        return checked

    def regular(values: Value, start: Value, transitions: Value, accepting: Value) -> Value:
        test = globals_.regular(values, start, transitions, accepting)
        expander.check_labels([listed(row, "a transition")[1] for row in listed(transitions, "transitions")])
        return test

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
        ("all_different", "...", globals_.all_different),
        ("element", "index, items[, value]", element),
        ("count", "items, value", spelt(globals_.count)),
        ("cardinality", "items, values, counts", spelt(globals_.cardinality)),
        ("table", "items, rows", spelt(table)),
        ("cumulative", "starts, durations, demands, capacity", globals_.cumulative),
        ("no_overlap", "starts, durations", globals_.no_overlap),
        ("regular", "items, start, transitions, accepting", regular),
        ("at_most_seq_card", "conditions, most, window, total", globals_.at_most_seq_card),
    ]
    return {name: Function(run, usage) for name, usage, run in known}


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


def own_function(name: str, place: Place, expander: Expander) -> Function:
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
    body = None
    if "expr" in members:
        with members["expr"]:
            body = parse_expression(members["expr"].text())

    def run(*args: Value) -> Value:
        spend(8)
        if body is None:
            return look_up(args, rows, None)
        outer = expander.bound, expander.lenient
        expander.bound, expander.lenient = dict(zip(names, args, strict=True)), True

        def expand() -> Value:
            with members["expr"]:
                return expander.value(body)

        result = look_up(args, rows, expand) if rows else expand()
        expander.bound, expander.lenient = outer
        return result

    if not is_name(name):
        raise place.error(f"{quote(name)} cannot be called: use letters, digits and _")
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
        if isinstance(result := rows[-1][-1], str | None):
            expander.labels[result] = None
    if not rows:
        raise place.error("the table has no rows")
    return rows
