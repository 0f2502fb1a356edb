"""How large a problem may be: its file, its expansion, and each form that is built from it."""

from wcsp_core.errors import LimitError

MOST_BYTES = 2**30
MOST_VALUES = 10**7
"""In one domain."""
MOST_VALUES_IN_ALL = 2 * 10**8
_UNMENTIONED_VARIABLES = 10**6

MOST_NETWORK_COSTS = 200_000_000
"""Unary costs and table entries in a Network."""
MOST_TABLE_ENTRIES = 1_100_000
"""In the table of one expression."""
MOST_TABULATED_ENTRIES = 20_000_000
"""Values, and entries in the tables of all expressions."""
MOST_DECOMPOSED_TERMS = 12_000_000
"""In the constraints that one kind of constraint is taken apart into."""
MOST_LITERALS = 40_000_000
"""Literals in the clauses and rows of a Formula."""
MOST_BOOLEANS = 10_000_000
"""Variables in a Formula."""
MOST_SEARCH_BYTES = 2**31
"""The trail, clauses and watches of one lcg search."""


def check_variable_count(count: int, text: bytes, line: int) -> None:
    """A file may number more variables than it mentions, but a few bytes must not claim gigabytes."""
    if count > (most := min(len(text) + _UNMENTIONED_VARIABLES, MOST_VALUES_IN_ALL // 2)):
        raise LimitError(f"{count} variables are too many: a file of this size may have {most}", line=line)


def require(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitError(f"the problem expands to more than {limit:,} {what}")
