"""Hands a program to HiGHS."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from highspy import Highs, HighsStatus, MatrixFormat, ObjSense

from wcsp_core.arrays import Flags, Longs, starts_of
from wcsp_core.encodings.program import Program
from wcsp_core.engines.mip.precision import row_scales_of, scale_of
from wcsp_core.errors import EngineError

Option = bool | int | float | str


def new_highs(**options: Option) -> Any:
    highs = Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        require(highs.setOptionValue(name, value), f"the option {name} = {value}")
    return highs


def highs_of(program: Program, *, integral: bool, **options: Option) -> Any:
    highs, size = new_highs(**options), len(program.costs)
    has_lower, has_upper = program.binding
    scales = row_scales_of(program)
    status = highs.passModel(
        size,
        len(program.columns),
        len(program.coefficients),
        MatrixFormat.kRowwise,
        ObjSense.kMinimize,
        0.0,
        program.costs * scale_of(program),
        np.zeros(size),
        program.widths.astype(np.float64),
        np.where(has_lower, program.lower * scales, -np.inf),
        np.where(has_upper, program.upper * scales, np.inf),
        program.columns.starts,
        program.columns.items,
        program.coefficients * scales[program.columns.owners],
        np.full(size, integral),
    )
    require(status, "the program")
    return highs


def linear_program(costs: Flags, entries: Longs, sums: Longs, **options: Option) -> Any:
    """Equations over columns from 0 up. `entries` has three rows: equations, columns and coefficients."""
    highs, size = new_highs(presolve="off", **options), len(costs)
    cells, place = np.unique(entries[0] * size + entries[1], return_inverse=True)
    starts = starts_of(np.bincount(cells // size, minlength=len(sums)))
    shape = size, len(sums), len(cells), MatrixFormat.kRowwise, ObjSense.kMinimize, 0.0
    bounds = np.zeros(size), np.full(size, np.inf), 1.0 * sums, 1.0 * sums
    matrix = starts, cells % size, np.bincount(place, entries[2])
    require(highs.passModel(*shape, 1.0 * costs, *bounds, *matrix, np.zeros(size, np.int32)), "the program")
    return highs


def listen(highs: Any, callback: Callable[..., None], events: Iterable[Any]) -> None:
    require(highs.setCallback(callback, None), "the callback")
    for event in events:
        require(highs.startCallback(event), f"the event {event}")


def outcome_of_run(highs: Any) -> Any:
    """The model's status; None after an error, when nothing that HiGHS holds means anything."""
    return None if highs.run() == HighsStatus.kError else highs.getModelStatus()


def require(status: Any, what: str) -> None:
    if status == HighsStatus.kError:
        raise EngineError(f"HiGHS rejects {what}")
