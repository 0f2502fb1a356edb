"""Decides whether some parts of a model can all hold."""

from collections.abc import Sequence
from contextlib import suppress

from wcsp_core import tuning
from wcsp_core.engines.lcg.session import Session, Undecided
from wcsp_core.errors import InputError
from wcsp_core.explanation.parts import Parts, without_costs
from wcsp_core.explanation.switches import switched
from wcsp_core.model.model import Model
from wcsp_core.running.stop import Stop, Stopped
from wcsp_core.solver import solve


class Refuter:
    """Each method gives those of the parts that it needed to show that they cannot, or None if they can."""

    def __init__(self, parts: Parts, stop: Stop) -> None:
        self._parts, self._stop = parts, stop
        hard, self._conflicts = parts.hard(), tuning.LCG_QUESTION_CONFLICTS
        self._switches = {part: (len(parts.model.variables) + place, 1) for place, part in enumerate(hard)}
        self._session: Session | None = None
        with suppress(InputError):  # what lcg cannot take may still suit another engine
            self._session = Session(switched(parts, hard, stop), stop)

    def outright(self, chosen: Sequence[int]) -> Sequence[int] | None:
        """Whatever it costs."""
        self._stop.check()
        if self._session:
            with suppress(Undecided, InputError):
                if (
                    self._session.solve([self._switches[part] for part in chosen], None, self._conflicts)
                    is not None
                ):
                    return None
                core = set(self._session.core)
                return [part for part in chosen if self._switches[part] in core]
            # The question is hard for resolution, as when it takes counting, and so may the next ones be.
            self._conflicts = max(self._conflicts // 2, tuning.LCG_QUESTION_CONFLICTS // 20)
        return None if self._solvable(without_costs(self._parts.keeping(chosen))) else chosen

    def with_costs(self, chosen: Sequence[int]) -> Sequence[int] | None:
        """At a cost below the model's `top`."""
        self._stop.check()
        return None if self._solvable(self._parts.keeping(chosen)) else chosen

    def _solvable(self, model: Model) -> bool:
        kinds: set[str] = set()
        result = solve(
            model,
            on_progress=lambda progress: kinds.add(progress.kind),
            cancelled=lambda: "incumbent" in kinds or bool(self._stop),
        )
        if result.status == "unknown":
            raise Stopped
        return result.status != "infeasible"
