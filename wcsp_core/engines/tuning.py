"""The one table of parameters that tune how engines behave. None of them changes what is proved.

Times are nominal seconds. Kernels get their values through struct fields, and do not import this module:
a change here would then compile them again.
"""

from dataclasses import dataclass
from typing import TypeVar

Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Parameter:
    value: float
    lowest: float
    highest: float
    reason: str


PARAMETERS: list[Parameter] = []


def tuned(value: Number, lowest: Number, highest: Number, reason: str) -> Number:
    """The range is where the engine still works as designed."""
    if not lowest <= value <= highest:
        raise ValueError(f"{value} is outside {lowest}..{highest}: {reason}")
    PARAMETERS.append(Parameter(value, lowest, highest, reason))
    return value


# auto


# Branch and bound


# Elimination


# Clique search and enumeration


# core and srobdd


# mip
MIP_SMALLEST_KERNEL = tuned(30, 1, 1000, "Columns in the first kernel; fewer seldom hold a solution.")
MIP_KERNEL_NODES = tuned(30, 1, 1000, "Nodes for a kernel, which only has to give a first solution.")
MIP_HASTY_SECONDS = tuned(20.0, 0.0, 300.0, "Before a restart with the cuts that pay in long searches.")


# local


# lcg


# lns
