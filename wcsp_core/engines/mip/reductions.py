"""Shrinks the rows of a program that are clauses, as covering problems need and HiGHS's presolve does not."""

from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Flags, Ragged, starts_of
from wcsp_core.encodings.program import Program
from wcsp_core.engines.mip.reductions_kernel import NONE, Reducer, reduce_clauses

_WORK_AN_ENTRY, _LEAST_WORK = 200, 20_000_000
_SECONDS_A_STEP = 1e-9


def reduced(program: Program) -> tuple[Program, float]:
    """A program with the same optimum, and the nominal seconds that it took."""
    clauses, reducer = _reducer_of(program)
    reduce_clauses(reducer, _LEAST_WORK + _WORK_AN_ENTRY * len(reducer.literals))
    has_lower, has_upper = program.binding
    rows = ~clauses & (has_lower | has_upper)
    left, lengths = reducer.literals[reducer.literals != NONE], reducer.lengths[reducer.lengths != NONE]
    columns, negated = Ragged(starts_of(lengths), left // 2), left % 2
    negations = columns.sums(negated)
    program = replace(
        program,
        columns=Ragged.join([columns, program.columns.select(rows)]),
        coefficients=np.concatenate((1 - 2 * negated, program.coefficients[program.columns.positions(rows)])),
        lower=np.concatenate((1 - negations, program.lower[rows])),
        upper=np.concatenate((lengths - negations, program.upper[rows])),
        swaps=program.swaps + _swaps_of(program, reducer),
    )
    ones, zeros = reducer.fixed[::2], reducer.fixed[1::2]
    seconds = 5e-4 + 1e-7 * len(program.coefficients) + _SECONDS_A_STEP * reducer.work
    return program.restricted(~ones & ~zeros, ones.astype(np.int64)), seconds


def _reducer_of(program: Program) -> tuple[Flags, Reducer]:
    """The rows that are clauses, and their reducer."""
    coefficients, columns, size = program.coefficients, program.columns, 2 * len(program.costs)
    has_lower, has_upper = program.binding
    least, most = program.extremes
    # A clause forbids only the least sum that its row can have, or only the greatest.
    clauses = np.where(has_lower, ~has_upper & (program.lower == least + 1), program.upper == most - 1)
    general = program.widths > 1
    clauses &= columns.sums(general[columns.items]) == 0
    raising = 2 * columns.items + (coefficients < 0)
    locked, owners = general.repeat(2), columns.owners
    locked[raising[(has_lower & ~clauses)[owners]]] = True
    locked[raising[(has_upper & ~clauses)[owners]] ^ 1] = True
    literals = Ragged(columns.starts, (raising ^ has_upper[owners]).astype(np.int32)).select(clauses)
    counts = np.bincount(literals.items, minlength=size)
    return clauses, Reducer(
        starts=literals.starts,
        literals=literals.items,
        owners=literals.owners,
        lengths=literals.lengths,
        changed=np.ones(len(literals), np.bool_),
        place_starts=starts_of(counts),
        places=np.argsort(literals.items, kind="stable"),
        counts=counts,
        costs=np.column_stack((program.costs, -program.costs)).ravel(),
        locked=locked,
        fixed=np.zeros(size, np.bool_),
        marks=np.zeros(size, np.int64),
        swaps=np.zeros(size, np.int32),
    )


def _swaps_of(program: Program, reducer: Reducer) -> tuple[tuple[int, int, int, int], ...]:
    """Where nothing stands in, the flat model's constant does."""
    literals = reducer.swaps[: 2 * reducer.swap_count]
    variables = np.where(literals == NONE, 0, program.variables[literals // 2])
    values = program.origin[variables] + program.signs[variables] * ((literals != NONE) & (literals % 2 == 0))
    others = 2 * program.origin[variables] + program.signs[variables] - values
    rows = np.column_stack((variables[::2], others[::2], variables[1::2], values[1::2]))
    return tuple(map(tuple, rows.tolist()))
