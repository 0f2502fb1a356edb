"""The best that any attempt at a job has found. An attempt may begin below it, and reports only gains."""

import math
from decimal import Decimal
from typing import Any

from api_schemas import Progress, Result, Solution
from api_schemas.result import Cost

_DOUBT = "A proof in one attempt contradicts a checked solution of another. The solution stands, unproved."
_ROUNDING = 1e-6


class Best:
    """A stored solution was checked, so it outweighs any proof against it.

    `exact` says that every bound is an exact one. `rounded` says that engines see rounded costs, so that
    a proof holds only to within that rounding.
    """

    def __init__(
        self, earlier: Result | None, maximize: bool, *, exact: bool = False, rounded: bool = False
    ) -> None:
        self.result = earlier or Result(status="unknown")
        self._sign = -1 if maximize else 1
        self._exact, self._rounded = exact, rounded

    def improve(self, progress: Progress) -> dict[str, Any] | None:
        """The data of the event to send, if the progress is news."""
        best = self.result
        if progress.kind == "incumbent":
            return self._take(progress)
        return {"bound": best.bound, "gap": best.gap} if self._tighten(progress.bound) else None

    def conclude(self, last: Result) -> Result:
        """The last attempt's result, with whatever an earlier one did better."""
        best, earlier_bound = self.result, self.result.bound
        self.result = result = last.model_copy()
        if self._beats(best, last):
            self._overrule(best)
        if result.status == "infeasible":
            return result
        if result.status == "optimal":
            result.bound, result.gap = result.cost, 0.0
            return result
        if best.cost is not None and not self._beats(last, best):
            result.engine = best.engine  # and not the hint that carried its solution over
        self._tighten(earlier_bound)
        met = result.cost is not None and result.cost == earlier_bound
        if met and not (result.solutions or result.costs or _DOUBT in result.warnings):
            # A stored bound does not say what it rests on.
            result.status, result.proof = "optimal", "exact" if self._exact else "floating_point"
        return result

    def _take(self, found: Progress) -> dict[str, Any] | None:
        best = self.result
        if not self._beats(found, best):
            return None
        best.status, best.cost, best.costs, best.engine = "feasible", found.cost, found.costs, found.engine
        best.assignment = found.assignment
        if self._refutes(best.cost, best.bound):
            best.bound = best.gap = None
        self._tighten(found.bound)
        return {name: getattr(best, name) for name in ("cost", "bound", "gap", "engine", "costs")}

    def _overrule(self, best: Result) -> None:
        result = self.result
        proved = result.status in ("optimal", "infeasible")
        within_rounding = (
            self._rounded and not self._refutes(best.cost, result.cost) and result.cost is not None
        )
        if (proved and not within_rounding) or self._refutes(best.cost, result.bound):
            result.status, result.bound, result.gap = "feasible", None, None
            result.warnings = [*result.warnings, _DOUBT]
        if result.status != "optimal":
            result.status, result.proof = "feasible", None
        result.cost, result.costs, result.assignment = best.cost, best.costs, best.assignment
        if result.solutions is not None:
            first = Solution.model_construct(cost=best.cost, assignment=best.assignment, costs=best.costs)
            result.solutions = [first, *result.solutions][: max(1, len(result.solutions))]
            result.stats = result.stats | {"solutions_proved": 0}

    def _tighten(self, bound: Cost | None) -> bool:
        best = self.result
        tighter = bound is not None and (best.bound is None or self._key(best.bound) < self._key(bound))
        tighter = tighter and not self._refutes(best.cost, bound)
        if tighter:
            best.bound = bound
        if best.cost is not None and best.bound is not None:
            cost, limit = self._key(best.cost), self._key(best.bound)
            best.gap = 0.0 if cost == limit else float(abs(cost - limit) / max(abs(cost), abs(limit)))
        return tighter

    def _beats(self, one: Progress | Result, other: Progress | Result) -> bool:
        """Strictly, rank by rank. No solution is the worst."""
        if one.cost is None or other.cost is None:
            return one.cost is not None
        return list(map(self._key, one.costs or [one.cost])) < list(
            map(self._key, other.costs or [other.cost])
        )

    def _refutes(self, cost: Cost | None, bound: Cost | None) -> bool:
        if cost is None or bound is None:
            return False
        if self._rounded and math.isclose(cost, bound, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            return False
        return self._key(cost) < self._key(bound)

    def _key(self, cost: Cost) -> Decimal:
        """Less is better. A float stands for the decimal that it prints as."""
        exact = Decimal(str(cost))
        return exact.copy_negate() if self._sign < 0 else exact
