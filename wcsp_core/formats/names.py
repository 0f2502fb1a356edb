"""Names for explanations, without an object for each clause or row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

from wcsp_core.arrays import Ints, Longs


@dataclass(frozen=True, eq=False)
class LineNames(Sequence[str]):
    """Such as "clause 3 (line 7)"."""

    kind: str
    lines: Ints
    ranks: Longs | None = None
    """Where these are only some of their kind: which ones, from 0."""
    made_as: type[str] = str

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        rank = range(len(self))[index] if self.ranks is None else self.ranks[index]
        return self.made_as(f"{self.kind} {rank + 1} (line {self.lines[index]})")
