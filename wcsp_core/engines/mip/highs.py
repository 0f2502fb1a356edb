"""Hands a program to HiGHS."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from highspy import Highs, HighsStatus, MatrixFormat, ObjSense

from wcsp_core.encodings.program import Program
from wcsp_core.engines.mip.precision import row_scales_of, scale_of
from wcsp_core.errors import EngineError


def highs_of(program: Program, *, integral: bool, **options: bool | int | float | str) -> Any:
    highs, size = Highs(), len(program.costs)
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        require(highs.setOptionValue(name, value), f"the option {name} = {value}")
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
