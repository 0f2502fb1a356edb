"""Shrinks an infeasible model to a minimal conflict, by deleting parts while the rest stay infeasible."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from wcsp_core.errors import InputError
from wcsp_core.explanation.parts import Parts
from wcsp_core.explanation.refuter import Refuter
from wcsp_core.model.model import TOP, Model
from wcsp_core.running.stop import Stop, Stopped

Refute = Callable[[Sequence[int]], Sequence[int] | None]
"""Some of the given parts that cannot all hold, or None if they all can."""


def find_conflict(model: Model, stop: Stop) -> tuple[list[str], bool]:
    """The names in a conflict, and whether it is minimal. The model is known to be infeasible.

    Costs are blamed only if the hard constraints alone can hold. The conflict then has TOP, and the
    parts whose costs reach it.
    """
    parts = Parts(model)
    over_top = model.top is not None
    conflict, minimal = _Conflict(parts.all() if over_top else parts.hard()), False
    with suppress(Stopped, KeyboardInterrupt):
        refuter = Refuter(parts, stop)
        if (core := refuter.outright(parts.hard())) is not None:
            over_top, conflict = False, _Conflict(core)
            conflict.shrink(refuter.outright)
        elif over_top and refuter.with_costs(conflict.suspects) is not None:
            conflict.shrink(refuter.with_costs)
        else:
            raise InputError("the result says `infeasible`, but this problem has a solution")
        minimal = True
    return parts.names(conflict.needed + conflict.suspects) + [TOP] * over_top, minimal


class _Conflict:
    """At any moment, `needed` and `suspects` cannot all hold."""

    def __init__(self, suspects: Sequence[int]) -> None:
        self.needed: list[int] = []
        self.suspects = list(suspects)

    def shrink(self, refute: Refute) -> None:
        """Drops suspects in batches that grow with success, so few calls find a few among many."""
        batch = 1
        while self.suspects:
            rest = self.suspects[:-batch]
            core = refute(self.needed + rest)
            if core is not None:
                blamed = set(core)
                self.suspects = [part for part in rest if part in blamed]
                batch = max(1, min(2 * batch, len(self.suspects) // 2))
            elif batch > 1:
                batch //= 2
            else:
                self.needed.append(self.suspects.pop())
