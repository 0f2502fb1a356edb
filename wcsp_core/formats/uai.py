"""Graphical models in the UAI competitions' format: .uai holds factors, and .LG their natural logarithms."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wcsp_core.arrays import HARD, Floats, Ints, Longs, Ragged, ranges, starts_of
from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats.scanner import WORD
from wcsp_core.formats.tokens import Cursor, Syntax, Tokens
from wcsp_core.formats.uai_lists import find_lists
from wcsp_core.model.model import Model
from wcsp_core.model.tables import DENSE, Tables
from wcsp_core.model.units import Units
from wcsp_core.model.variables import Variables
from wcsp_core.warnings import warn

DECIMALS = 7
_SYNTAX = Syntax(comment=b"#", rounds=True)
_BLOCK = 2**13
_POWERS_OF_TEN = np.array([float(10**power) for power in range(309)])


def read_uai(text: bytes, data: bytes | None) -> Model:
    return _read(Tokens(text, _SYNTAX), data, _costs_of_factors)


def read_lg(text: bytes, data: bytes | None) -> Model:
    tokens = Tokens(text, _SYNTAX)
    tokens.replace(tokens.where(r"(?i)-inf(inity)?"), -HARD)
    return _read(tokens, data, _costs_of_logarithms)


def _read(tokens: Tokens, data: bytes | None, costs_of: Callable[[Tokens, Longs], Floats]) -> Model:
    cursor = Cursor(tokens)
    if (kind := cursor.word("MARKOV or BAYES").upper()) not in ("MARKOV", "BAYES"):
        raise tokens.unexpected(0, "MARKOV or BAYES")
    sizes = cursor.integers(cursor.integer("the number of variables", 0), "a domain size")
    variables = Variables(cursor.checked_sizes(sizes))
    scopes = _read_scopes(cursor, len(sizes))
    heads = _read_tables(cursor, scopes, sizes)
    observed, values = _read_evidence(data or b"", variables.sizes).T
    counts = np.concatenate([tokens.numbers[heads], sizes[observed]])
    starts = starts_of(counts)
    costs, real_costs = np.full(starts[-1], HARD), np.full(starts[-1], math.inf)
    for first, places in _entries(heads, len(tokens)):
        block = slice(first, first + len(places))
        real_costs[block] = costs_of(tokens, places)
        scaled = np.rint(real_costs[block] * 10**DECIMALS)
        np.copyto(costs[block], scaled, "unsafe", where=np.isfinite(scaled))
    if kind == "BAYES":
        _warn_unless_normalised(tokens, heads, scopes, sizes, real_costs[: starts[len(scopes)]])
    seen = starts[len(scopes) : -1] + values
    costs[seen] = real_costs[seen] = 0
    names = [f"factor {index}" for index in range(len(scopes))] + [
        f"evidence on x{each}" for each in observed
    ]
    scopes = Ragged.join([scopes, Ragged(np.arange(len(observed) + 1), observed.astype(np.int32))])
    dense, defaults = np.full(len(counts), DENSE), np.zeros_like(counts)
    tables = Tables(scopes, counts, starts[:-1], dense, defaults, costs, names=names, real_costs=real_costs)
    return Model(variables, tables, units=Units(DECIMALS))


def _warn_unless_normalised(
    tokens: Tokens, heads: Longs, scopes: Ragged, sizes: Longs, costs: Floats
) -> None:
    """A row runs over the last variable of its scope. Probabilities of two decimals are close enough."""
    counts, widths, conditional = tokens.numbers[heads], np.ones(len(scopes), np.int64), scopes.lengths > 0
    widths[conditional] = sizes[scopes.items[scopes.starts[1:][conditional] - 1]]
    rows = counts // widths
    starts = starts_of(np.repeat(widths, rows))
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(np.exp(-costs, dtype=np.float32), starts[:-1])
    slack = np.where(conditional, np.minimum(0.005 * (widths - 1), 0.03) + 1e-4, np.inf).astype(np.float32)
    if len(wrong := np.flatnonzero(np.abs(sums - 1) > np.repeat(slack, rows))):
        factors = np.unique(starts_of(rows).searchsorted(wrong, "right") - 1)
        line = tokens.line(heads[0] + starts[wrong[0]] + factors[0] + 1)
        others = f", and {len(factors) - 1} more factors have such rows" if len(factors) > 1 else ""
        warn(
            f"Line {line}: a row of factor {factors[0]} sums to {sums[wrong[0]]:.4g}, not 1{others}. "
            "Under BAYES the last variable of a scope is the child, and changes fastest. Is it transposed?"
        )


def _entries(heads: Longs, end: int) -> Iterator[tuple[int, Longs]]:
    """The places of the tables' entries, each block with how many came before it. Blocks save memory."""
    for start in range(heads[0] if len(heads) else end, end, _BLOCK):
        places = np.arange(start, min(start + _BLOCK, end))
        first, last = heads.searchsorted([start, start + _BLOCK])
        yield start - heads[0] - first, np.delete(places, heads[first:last] - start)


def _read_lists(cursor: Cursor, count: int) -> tuple[Longs, int]:
    """Where each list's length stands, and how many of the lists are whole."""
    tokens = cursor.tokens
    heads = np.empty(min(count, len(tokens)) + 1, np.int64)
    whole = find_lists(tokens.numbers, tokens.exponents, cursor.at, heads)
    cursor.at = int(heads[whole])
    return heads[:whole], whole


def _cut_short(cursor: Cursor, what: str) -> InputError:
    length = cursor.integer(f"the size of {what}", 0, HARD - 1)
    there = len(cursor.tokens) - cursor.at
    return cursor.tokens.error(
        len(cursor.tokens), f"the file ends after {there} of the {length} numbers of {what}"
    )


def _read_scopes(cursor: Cursor, variables: int) -> Ragged:
    tokens, count = cursor.tokens, cursor.integer("the number of factors", 0)
    heads, whole = _read_lists(cursor, count)
    lengths = tokens.numbers[heads]
    places = ranges(heads + 1, lengths)
    items = tokens.numbers[places]
    known = (tokens.exponents[places] == 0) & (items >= 0) & (items < variables)
    tokens.require(known, places, f"a variable from 0 to {variables - 1}")
    if whole < count:
        raise _cut_short(cursor, f"the scope of factor {whole}")
    return Ragged(starts_of(lengths), items.astype(np.int32))


def _read_tables(cursor: Cursor, scopes: Ragged, sizes: Longs) -> Longs:
    """Where each table's size stands, before its entries."""
    tokens = cursor.tokens
    heads, whole = _read_lists(cursor, len(scopes))
    counts, products = tokens.numbers[heads], np.ones(len(scopes))
    with np.errstate(over="ignore"):
        np.multiply.at(products, scopes.owners, sizes[scopes.items].astype(float))
    for wrong in np.flatnonzero(counts != products[:whole])[:1]:
        raise tokens.unexpected(heads[wrong], f"{products[wrong]:.15g}, the table size of factor {wrong}")
    if whole < len(scopes):
        raise _cut_short(cursor, f"the table of factor {whole}")
    if cursor.peek() is not None:
        raise tokens.unexpected(cursor.at, "the end of the file after the last table")
    return heads


def _floats(numbers: Longs, exponents: Longs) -> Floats:
    powers = _POWERS_OF_TEN[np.minimum(np.abs(exponents), 308)]
    with np.errstate(over="ignore"):
        floats: Floats = np.where(exponents < 0, numbers / powers, numbers * powers)
    return floats


def _costs_of_factors(tokens: Tokens, places: Longs) -> Floats:
    numbers, exponents = tokens.numbers[places], tokens.exponents[places].astype(np.int64)
    tokens.require(
        (exponents != WORD) & (numbers >= 0), places, "a factor, 0 or more (for logarithms, the format is lg)"
    )
    # A factor such as 1e-400 is no float, but it is not 0 either.
    near = np.clip(exponents, -250, 250)
    with np.errstate(divide="ignore"):
        costs: Floats = (near - exponents) * math.log(10) - np.log(_floats(numbers, near))
    return costs


def _costs_of_logarithms(tokens: Tokens, places: Longs) -> Floats:
    numbers, exponents = tokens.numbers[places], tokens.exponents[places].astype(np.int64)
    tokens.require(exponents != WORD, places, "a number or -inf")
    costs, impossible = -_floats(numbers, exponents), numbers == -HARD
    for wrong in places[(np.abs(costs) >= 9e11) & ~impossible][:1]:
        raise tokens.error(
            wrong, "a logarithm must lie within ±9e11; -inf marks what is impossible", LimitError
        )
    return np.where(impossible, math.inf, costs)


def _read_evidence(text: bytes, sizes: Ints) -> Longs:
    """A row (variable, value) for each observation."""
    try:
        return _read_observations(Cursor(Tokens(text, _SYNTAX)), sizes)
    except InputError as error:
        raise type(error)(f"in the evidence, {error}") from None


def _read_observations(cursor: Cursor, sizes: Ints) -> Longs:
    tokens = cursor.tokens
    if not len(tokens):
        return np.zeros((0, 2), np.int64)
    # The layout of 2010 starts with the number of samples, which makes the count of numbers even.
    if len(tokens) % 2 == 0 and cursor.peek() == 1 and tokens[1] == len(tokens) // 2 - 1:
        cursor.at = 1
    count = cursor.integer("the number of observed variables", 0)
    first, pairs = cursor.at, cursor.integers(2 * count, "a variable and its value").reshape(-1, 2)
    if cursor.peek() is not None:
        raise tokens.unexpected(cursor.at, "the end of the file, which may hold one sample only")
    places, (variables, values) = first + 2 * np.arange(count), pairs.T
    tokens.require(
        (variables >= 0) & (variables < len(sizes)), places, f"a variable from 0 to {len(sizes) - 1}"
    )
    tokens.require((values >= 0) & (values < sizes[variables]), places + 1, "one of the variable's values")
    return pairs
