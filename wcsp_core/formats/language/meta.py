"""Meta-constraints: bounds on what groups of soft constraints cost (Petit, Régin and Bessière)."""

from collections.abc import Callable, Iterable, Sequence

from wcsp_core.errors import InputError
from wcsp_core.formats.language.arithmetic import add
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.logic import compare
from wcsp_core.formats.language.values import Term, Value, describe, flatten, suggestion

Charge = Callable[[], Term]
"""What a soft constraint costs, as a term. Only meta-constraints ask for it."""


class Groups:
    def __init__(self) -> None:
        self._charges: dict[str, list[Charge]] = {}
        self._bounded: set[str] = set()

    def file(self, names: Iterable[str], *charges: Charge) -> None:
        """Without charges, this makes the names known."""
        for name in names:
            if name in self._bounded:
                raise InputError(f"{describe(name)} gains a constraint after its cost was bounded")
            self._charges.setdefault(name, []).extend(charges)

    def bound(self, relation: str, groups: Value, bound: Value) -> list[Term]:
        """A condition for each list of names in `groups`, which may also be one such list or one name."""
        if isinstance(groups, list) and (not groups or any(isinstance(group, list) for group in groups)):
            return [compare(self._cost(flatten([group])), relation, bound) for group in groups]
        return [compare(self._cost(flatten([groups])), relation, bound)]

    def _cost(self, names: Sequence[Value]) -> Term:
        charges: dict[Charge, None] = {}
        for name in names:
            if not isinstance(name, str) or name not in self._charges:
                advice = suggestion(name, self._charges)
                raise InputError(f"no soft constraint or group is named {describe(name)}{advice}")
            self._bounded.add(name)
            spend(len(self._charges[name]))
            charges.update(dict.fromkeys(self._charges[name]))
        return add(charge() for charge in charges)
