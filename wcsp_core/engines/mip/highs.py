"""Hands a program to HiGHS."""

from typing import Any

import numpy as np
from highspy import Highs, MatrixFormat, ObjSense

from wcsp_core.engines.mip.precision import scale_of
from wcsp_core.engines.mip.program import Program
from wcsp_core.errors import EngineError


def highs_of(program: Program, *, integral: bool, **options: bool | int | float | str) -> Any:
    highs, size = Highs(), len(program.costs)
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value).value:
            raise EngineError(f"HiGHS rejects the option {name} = {value}")
    has_lower, has_upper = program.binding
    highs.passModel(
        size,
        len(program.columns),
        len(program.coefficients),
        MatrixFormat.kRowwise,
        ObjSense.kMinimize,
        0.0,
        program.costs * scale_of(program),
        np.zeros(size),
        np.ones(size),
        np.where(has_lower, program.lower, -np.inf),
        np.where(has_upper, program.upper, np.inf),
        program.columns.starts,
        program.columns.items,
        program.coefficients,
        np.full(size, integral),
    )
    return highs
