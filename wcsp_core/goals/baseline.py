"""An earlier plan: which variables must keep their values, and what it costs when others change."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches

import numpy as np

from api_schemas import Options
from api_schemas.result import Change, Value
from wcsp_core.arrays import HARD, Flags, Ints, Longs, Ragged, starts_of
from wcsp_core.errors import InputError
from wcsp_core.goals.costs import fitting, with_decimals, without_top
from wcsp_core.model import terms
from wcsp_core.model.batches import ConstraintBatch, Parts
from wcsp_core.model.checker import price
from wcsp_core.model.expressions import Var
from wcsp_core.model.model import Model
from wcsp_core.model.tables import DENSE, Tables
from wcsp_core.model.variables import Variables

CHANGES, PINS = "changes", "pin"
"""The groups of the parts that a baseline adds."""
_MOST_DECIMALS = 6
_MOST_QUOTED = 3


class Baseline:
    def __init__(self, variables: Variables, options: Options) -> None:
        self._variables, self._options = variables, options
        self._given = given = options.baseline or {}
        self.warnings: list[str] = []
        names = variables.names
        self.named: Flags = np.fromiter((name in given for name in names), bool, len(names))
        self.values: Ints = np.full(len(names), -1, np.int32)
        """-1 where the baseline has no value that the variable can take."""
        for at in np.flatnonzero(self.named).tolist():
            self.values[at] = _position(variables.domain(at).shown, given[names[at]])
        self.pinned = self._matching(options.pin or [])
        known = set(names)
        self._warn("The baseline names variables that the model lacks", [n for n in given if n not in known])
        lost = _chosen(names, self.named & (self.values < 0))
        self._warn("The baseline has values that the model lacks", [f"{n} = {given[n]!r}" for n in lost])
        loose = _chosen(names, self.pinned & (self.values < 0))
        self._warn("These pins have no value in the baseline to keep", loose)
        self.pinned &= self.values >= 0

    @classmethod
    def of(cls, variables: Variables, options: Options) -> "Baseline | None":
        if options.baseline is not None:
            return cls(variables, options)
        for option in ("pin", "change_cost"):
            if getattr(options, option):
                raise InputError("this option needs a baseline", path=option)
        return None

    def hint(self) -> dict[str, Value]:
        return {name: self._given[name] for name in _chosen(self._variables.names, self.values >= 0)}

    def changed(self, values: Ints) -> Flags:
        changed: Flags = self.named & (values != self.values)
        return changed

    def added_to(self, model: Model, best_only: bool) -> Model:
        """With `best_only`, the model may lose solutions that are worse than the baseline."""
        model, weight = self._priced(model)
        # Changes do not count towards `top`. But if the baseline is under it, so is any better total.
        if weight and not (best_only and price(model, self.values) is not None):
            model = without_top(model)
        weights = np.where(self.pinned, HARD, self.named * weight)
        chosen = np.flatnonzero(weights)
        groups = {PINS: list[str](), CHANGES: list[str]()}
        names = []
        for at in chosen.tolist():
            group = PINS if self.pinned[at] else CHANGES
            names.append(f"{group}[{self._variables.names[at]}]")
            groups[group].append(names[-1])
        add = self._with_constraints if model.constraints or model.penalties else self._with_tables
        joined = {group: [*model.groups.get(group, ()), *members] for group, members in groups.items()}
        return replace(
            add(model, chosen, weights[chosen], names) if names else model,
            groups={**model.groups, **joined},
            warnings=[*model.warnings, *self.warnings],
        )

    def _priced(self, model: Model) -> tuple[Model, int]:
        """The model in units that can count the cost of a change, and that cost."""
        asked = Decimal(repr(self._options.change_cost or 0)).normalize()
        places = max(model.units.decimals, min(-int(asked.as_tuple().exponent), _MOST_DECIMALS))
        weight = fitting(round(asked.scaleb(places)))
        if weight != asked.scaleb(places):
            self.warnings.append(f"The change cost {asked} is rounded to {places} decimal places.")
        return with_decimals(model, places), weight

    def _with_constraints(self, model: Model, chosen: Longs, weights: Longs, names: list[str]) -> Model:
        def number(at: int) -> int:
            numbers, value = self._variables.domain(at).numbers, int(self.values[at])
            return numbers[value] if value >= 0 else numbers[-1] + 1

        arguments = np.column_stack((chosen, list(map(number, chosen.tolist()))))
        stays = terms.compare(Var(0), "==", Var(1))
        added = ConstraintBatch(stays, arguments, np.array([True, False]), weights, names)
        return replace(model, constraints=Parts(model.constraints, added))

    def _with_tables(self, model: Model, chosen: Longs, weights: Longs, names: list[str]) -> Model:
        """A model without expressions stays so, and the same engines suit it."""
        sizes, values, own = self._variables.sizes[chosen].astype(np.int64), self.values[chosen], model.tables
        starts, costs = starts_of(sizes)[:-1], np.repeat(weights, sizes)
        costs[(starts + values)[values >= 0]] = 0
        scopes = Ragged(np.arange(len(chosen) + 1), chosen.astype(np.int32))
        added = Tables(scopes, sizes, starts, np.full(len(chosen), DENSE), np.zeros_like(sizes), costs)
        own_names = own.names or [f"function {at + 1}" for at in range(len(own))]
        real = None if own.real_costs is None else np.append(own.real_costs, costs / 10**model.units.decimals)
        return replace(model, tables=replace(own.joined(added), names=[*own_names, *names], real_costs=real))

    def _matching(self, patterns: Iterable[str]) -> Flags:
        names = self._variables.names
        index_of = {name: at for at, name in enumerate(names)} if patterns else {}
        matched, idle = np.zeros(len(names), bool), []
        for pattern in dict.fromkeys(patterns):
            if pattern in index_of or "*" not in pattern:
                found = [index_of[pattern]] if pattern in index_of else []
            else:
                # Its translation never backtracks, however many stars there are.
                fits = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", pattern))).match
                found = [index_of[name] for name in filter(fits, names)]
            matched[found] = True
            idle += [] if found else [pattern]
        near = get_close_matches(idle[0][:200], names[:10_000], 1, 0.4) if idle else []
        self._warn("These pins match no variable", idle, f" The nearest name is {near[0]}." if near else "")
        return matched

    def _warn(self, sentence: str, items: Sequence[str], advice: str = "") -> None:
        if items:
            more = f" and {len(items) - _MOST_QUOTED:,} more" if len(items) > _MOST_QUOTED else ""
            quoted = ", ".join(item[:80] for item in items[:_MOST_QUOTED])
            self.warnings.append(f"{sentence}: {quoted}{more}.{advice}")


def changes(baseline: Mapping[str, Value], assignment: Mapping[str, Value]) -> list[Change]:
    return [
        {"variable": name, "from": baseline[name], "to": value}
        for name, value in assignment.items()
        if baseline.get(name, value) != value
    ]


def _position(shown: Sequence[Value], value: Value) -> int:
    if isinstance(shown, range):  # it would look through all its numbers for anything but an int
        whole = isinstance(value, int) or (isinstance(value, float) and value.is_integer())
        value = int(value or 0) if whole else shown.stop
    return shown.index(value) if value in shown else -1


def _chosen(names: Sequence[str], flags: Flags) -> list[str]:
    return [names[at] for at in np.flatnonzero(flags).tolist()]
