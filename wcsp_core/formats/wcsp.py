"""toulbar2's .wcsp format."""

import numpy as np

from wcsp_core.arenas import arena
from wcsp_core.arrays import HARD, Ints, Ragged, no_ints
from wcsp_core.errors import InputError
from wcsp_core.formats import wcsp_tables
from wcsp_core.formats.names import LineNames
from wcsp_core.formats.parts import Context
from wcsp_core.formats.soft_globals import read_wcsp_global
from wcsp_core.formats.tokens import Cursor, Syntax, Tokens
from wcsp_core.formats.wcsp_tables import TableWalk, walk_tables
from wcsp_core.formats.window import Window
from wcsp_core.model.model import Model
from wcsp_core.model.tables import Tables
from wcsp_core.model.variables import Variables

_SYNTAX = Syntax(comment=b"#")
_WANTED = {
    wcsp_tables.ARITY: "the arity",
    wcsp_tables.DEFAULT: "the default cost (whole, 0 or more)",
    wcsp_tables.COUNT: "the number of tuples, or minus the number of an earlier shared table,",
    wcsp_tables.SHARED: "a shared table with the domain sizes",
    wcsp_tables.COST: "a cost (whole, 0 or more) for a tuple",
}


def read_wcsp(text: bytes, data: bytes | None) -> Model:
    window = Window(text, _SYNTAX)
    cursor = Cursor(window.widen(6), _name_length(window.tokens))
    variable_count = cursor.integer("the number of variables", 0)
    cursor.integer("the largest domain size")
    function_count = cursor.integer("the number of functions", 0, HARD)
    top = cursor.integer("the upper bound", 0)
    cursor.tokens = window.widen(cursor.at + variable_count)
    # A negative size asks toulbar2 to keep only the domain's bounds.
    sizes = cursor.checked_sizes(np.abs(cursor.integers(variable_count, "a domain size")))
    context = Context(Variables(sizes), top)
    walk = _new_walk(cursor, sizes, function_count, top, room=len(text) // 2 + 1)
    lines = _read_functions(walk, window, context)
    if (at := window.slide(walk.at, to_end=True) if not window.is_last else walk.at) < len(window.tokens):
        raise window.tokens.unexpected(at, f"the end of the file after its {function_count} functions")
    return context.model(_tables(walk, lines))


def _read_functions(walk: TableWalk, window: Window, context: Context) -> Ints:
    """Returns the line of each table."""
    count, lines = walk.remaining, [no_ints()]
    window.tokens.saturate(context.top)
    while walk.remaining:
        tokens, first = window.tokens, walk.table_count
        walk.numbers, walk.exponents = tokens.numbers, tokens.exponents
        reason = walk_tables(walk)
        lines.append(tokens.lines(walk.heads[first : walk.table_count]))
        number = count - walk.remaining + 1
        if reason == wcsp_tables.PAUSED:
            continue
        if not window.is_last:  # only its own reader knows where a global function ends
            walk.at = window.slide(int(walk.heads[walk.table_count]), to_end=walk.at < len(tokens))
            window.tokens.saturate(context.top)
        elif reason == wcsp_tables.GLOBAL:
            _read_global(walk, tokens, number, context)
        else:
            raise tokens.unexpected(walk.at, f"{_wanted(walk, reason)} of function {number}")
    return np.concatenate(lines)


def _name_length(tokens: Tokens) -> int:
    """A name has one word, but people write several. Four numbers follow it on its line."""
    end = tokens.end_of_line(0)
    return end - 4 if end > 5 and isinstance(tokens[end - 5], str) else 1


def _new_walk(cursor: Cursor, sizes: Ints, function_count: int, top: int, room: int) -> TableWalk:
    """Its arrays hold the most that `room` tokens can say. Pages that stay unused cost nothing."""
    tables = min(function_count, room // 3) + 1
    return TableWalk(
        numbers=cursor.tokens.numbers,
        exponents=cursor.tokens.exponents,
        sizes=sizes,
        top=min(top, HARD),
        at=cursor.at,
        remaining=function_count,
        heads=np.empty(tables, np.int64),
        scope_starts=np.zeros(tables + 1, np.int64),
        scope_items=arena(room, np.int32),
        counts=np.empty(tables, np.int64),
        cost_starts=np.empty(tables, np.int64),
        tuple_starts=np.empty(tables, np.int64),
        defaults=np.empty(tables, np.int64),
        costs=arena(room, np.int64),
        tuples=arena(room, np.int32),
        shared=np.empty(tables, np.int32),
        recent=np.full(2**12, -1, np.int32),
        order=arena(room // 2, np.int32),
        spare=arena(room // 2, np.int32),
    )


def _scope(walk: TableWalk) -> Ints:
    """Of the function at which the walk stopped."""
    return walk.scope_items[walk.scope_starts[walk.table_count] : walk.scope_starts[walk.table_count + 1]]


def _wanted(walk: TableWalk, reason: int) -> str:
    if reason == wcsp_tables.VARIABLE:
        return f"a variable from 0 to {len(walk.sizes) - 1} in the scope"
    if reason == wcsp_tables.VALUE:
        scope = _scope(walk)
        variable = scope[(walk.at - walk.heads[walk.table_count] - len(scope) - 3) % (len(scope) + 1)]
        return f"a value from 0 to {walk.sizes[variable] - 1} for x{variable} in a tuple"
    return _WANTED[reason]


def _read_global(walk: TableWalk, tokens: Tokens, number: int, context: Context) -> None:
    cursor = Cursor(tokens, walk.at)
    keyword = cursor.word(f"the keyword of global function {number}, since its default cost is -1")
    line = tokens.line(walk.at)
    try:
        read_wcsp_global(context, f"{keyword} (line {line})", keyword, _scope(walk).tolist(), cursor)
    except InputError as error:
        error.line = error.line or line
        raise
    walk.at, walk.remaining = cursor.at, walk.remaining - 1


def _tables(walk: TableWalk, lines: Ints) -> Tables:
    count = walk.table_count
    scopes = Ragged(walk.scope_starts[: count + 1], walk.scope_items[: walk.scope_starts[count]].copy())
    return Tables(
        scopes,
        walk.counts[:count],
        walk.cost_starts[:count],
        walk.tuple_starts[:count],
        walk.defaults[:count],
        walk.costs[: walk.cost_count],
        walk.tuples[: walk.tuple_count],
        LineNames("table", lines),
    )
