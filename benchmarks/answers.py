"""What a solver of any kind answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    proved: bool
    values: list[int] | dict[str, int] | None
    """Value indices, in the file's order or by name."""
    shown: Mapping[str, int] | str | None = None
    """Or else, for XCSP3: the values themselves by name, or an `instantiation` element."""
    trace: Sequence[tuple[float, str]] = ()
    """The time and the cost of each solution."""
