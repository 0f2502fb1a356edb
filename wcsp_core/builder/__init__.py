"""State a problem in Python. What is built is a JSON model, so it solves here or goes to the service."""

from wcsp_core.builder.arrays import VariableArray
from wcsp_core.builder.builder import Builder
from wcsp_core.builder.expressions import Expr, Variable
from wcsp_core.builder.functions import (
    all_different,
    all_different_except,
    all_of,
    any_of,
    at_most_seq_card,
    bin_packing,
    cardinality,
    circuit,
    count,
    cumulative,
    element,
    if_else,
    inverse,
    lex_le,
    maximum,
    minimum,
    no_overlap,
    no_overlap_2d,
    regular,
    table,
    total,
)
from wcsp_core.builder.tables import read_table

__all__ = [
    "Builder",
    "Expr",
    "Variable",
    "VariableArray",
    "all_different",
    "all_different_except",
    "all_of",
    "any_of",
    "at_most_seq_card",
    "bin_packing",
    "cardinality",
    "circuit",
    "count",
    "cumulative",
    "element",
    "if_else",
    "inverse",
    "lex_le",
    "maximum",
    "minimum",
    "no_overlap",
    "no_overlap_2d",
    "read_table",
    "regular",
    "table",
    "total",
]
