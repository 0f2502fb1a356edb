"""What the meaning of a predicate may ask about its arguments, and what it needs of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from wcsp_core.formats.integers import member
from wcsp_core.model.expressions import Expr, Lookup
from wcsp_core.model.intervals import Interval
from wcsp_core.model.terms import compare


@dataclass
class Context:
    bounds: Callable[[Expr], Interval]
    guards: list[Expr] = field(default_factory=list)
    """What must hold for the function at hand to have a value."""
    definitions: dict[Expr, Expr] = field(default_factory=dict)
    """Of the variables that stayed although they have one."""
    _lookups: dict[Hashable, Lookup] = field(default_factory=dict)

    def confine(self, term: Expr, low: int, high: int) -> None:
        least, most = self.bounds(term)
        if least < low or most > high:
            self.guards.append(member(term, range(low, high + 1)))

    def avoid_zero(self, term: Expr) -> None:
        least, most = self.bounds(term)
        if least <= 0 <= most:
            self.guards.append(compare(term, "!=", 0))

    def shared(self, key: Hashable, build: Callable[[], Lookup]) -> Lookup:
        """One for all the constraints that name the same array. Arrays outlive this, so `id` is a key."""
        if key not in self._lookups:
            self._lookups[key] = build()
        return self._lookups[key]
