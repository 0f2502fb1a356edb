"""Membership, tables of allowed rows, and functions that are given by tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import add, apply, excess, guard, number
from wcsp_core.formats.language.columns import has_variables
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.labels import code_of, one_of, unified
from wcsp_core.formats.language.logic import choose, compare, condition, conjoin, disjoin, distance, equal
from wcsp_core.formats.language.values import LISTS, Record, Term, Value, describe, listed, single, term_of
from wcsp_core.model.expressions import Lookup, Op

ANY = "*"
Key = tuple[int | None, ...]


def member(value: Value, options: Value) -> Term:
    """`value in options`. A list of values is looked up among rows."""
    if isinstance(value, LISTS):
        return table(value, options)
    if (
        isinstance(options, range)
        and options.step == 1
        and (term := term_of(value)).numeric
        and not term.decimals
    ):
        item, low, high = number(term), options.start, options.stop - 1
        inside = conjoin([compare(item, ">=", low), compare(item, "<", options.stop)])
        return condition(inside, lambda: add([excess(low, item), excess(item, high)]))
    choices = [single(option) for option in listed(options, "what follows `in`")]
    if any(isinstance(choice, Term) or choice == ANY for choice in choices):
        if not has_variables([value]) and not all(isinstance(choice, Term) for choice in choices):
            value = single(value)  # a round that a constant decides may end an `and` early
        return disjoin(equal(value, choice) for choice in choices)
    test = table([value], [[choice] for choice in choices])
    return condition(test, lambda: distance(disjoin(equal(value, choice) for choice in choices)))


def table(values: Value, rows: Value) -> Term:
    args = [term_of(value) for value in listed(values, "the values")]
    keys = (_key(row_of(row, len(args)), args) for row in listed(rows, "the rows"))
    return condition(apply(Op.LOOKUP, args, Lookup({key: 1 for key in keys if key is not None}, 0)))


def look_up(values: Sequence[Value], rows: Sequence[Value], otherwise: Callable[[], Value] | None) -> Term:
    """The last item of the first row that starts with the values."""
    args = [term_of(value) for value in values]
    cases = [
        (_key(row[:-1], args), constant(row[-1])) for row in (row_of(row, len(args) + 1) for row in rows)
    ]
    possible = [(key, result) for key, result in cases if key is not None]
    branches = []
    # Rows with wildcards in the same places overlap only if they are equal, so they can share a lookup.
    for mask, group in groupby(possible, lambda case: [code is None for code in case[0]]):
        run, used = list(group), [arg for arg, free in zip(args, mask, strict=True) if not free]
        results = unified(result for _, result in run)
        span = one_of(0, results)
        codes: dict[Key, int] = {
            tuple(code for code in key if code is not None): code_of(result, span) or 0
            for key, result in reversed(run)
        }
        found = apply(Op.LOOKUP, used, Lookup(codes, min(codes.values())))
        matched = condition(apply(Op.LOOKUP, used, Lookup(dict.fromkeys(codes, 1), 0)))
        branches.append((matched, one_of(found.expr, results)))
        if matched.constant:
            return _first_of(branches[:-1], branches[-1][1], args)
    if otherwise:
        return _first_of(branches, term_of(otherwise()), args)
    if not branches:
        raise InputError("no row of the function's table can match these arguments")
    matched, last = branches.pop()
    return _first_of(branches, replace(last, defined=matched.expr), args)


def _first_of(branches: Sequence[tuple[Term, Term]], answer: Term, args: Sequence[Term]) -> Term:
    for matched, found in reversed(branches):
        answer = choose(matched, found, answer)
    return replace(answer, defined=guard([answer.defined, *(arg.defined for arg in args)]), miss=None)


def _key(row: Sequence[Value], args: Sequence[Term]) -> Key | None:
    """None for a row that the arguments never match."""
    spend(3 * len(row))
    key = tuple(
        None if item == ANY else code_of(constant(item), arg) for item, arg in zip(row, args, strict=True)
    )
    return key if key.count(None) == sum(item == ANY for item in row) else None


def row_of(row: Value, width: int, rule: str = "") -> Sequence[Value]:
    if not isinstance(row, LISTS) or len(row) != width:
        raise InputError(f"{rule or f'each row must be a list of {width}'}, not {describe(single(row))}")
    return row


def constant(value: Value) -> Value:
    value = single(value)
    if isinstance(value, (Term, dict, Record, *LISTS)):
        raise InputError(f"expected a constant, not {describe(value)}")
    return value
