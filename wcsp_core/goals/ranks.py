"""A model's costs, split by its ranking."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from api_schemas.result import Cost
from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.goals.costs import ceiling, constraint_weights, without_top
from wcsp_core.model.batches import Parts, names_of, selected
from wcsp_core.model.checker import charges
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.names import OBJECTIVE
from wcsp_core.model.tables import Tables


class Ranks:
    """Ranks are numbered from 0. Costs that the ranking leaves out form a last one."""

    def __init__(self, model: Model) -> None:
        self.model = model = without_top(model)
        self._rank_of: dict[str, int] = {}
        for rank, names in enumerate(model.ranking):
            for name in names:
                for member in (name, *model.groups.get(name, ())):
                    self._rank_of.setdefault(member, rank)
        self._hard = constraint_weights(model.constraints) == HARD
        self._constraints, self._penalties = (
            self._of(names_of(model.constraints)),
            self._of(names_of(model.penalties)),
        )
        self._charged = [self._charging(rank) for rank in range(len(model.ranking) + 1)]
        if _is_free(self._charged[-1]):
            self._charged.pop()
        self.lowest = [cost_interval(charged)[0] for charged in self._charged]

    def __len__(self) -> int:
        return len(self._charged)

    def costs(self, values: Ints) -> list[int]:
        """The checker's price of a solution at each rank."""
        return [
            model.constant + sum(cost or 0 for _, cost in charges(model, values)) for model in self._charged
        ]

    def show(self, costs: Sequence[int]) -> list[Cost]:
        return [self.model.units.show(cost) for cost in costs]

    def goal(self, ceilings: Sequence[int]) -> Model:
        """Minimise one rank, while each of those before it costs at most its ceiling."""
        own = self._charged[len(ceilings)]
        constraints = selected(self.model.constraints, self._hard)
        for rank, most in enumerate(ceilings):
            constraints.extend(ceiling(self._charged[rank], most, f"rank {rank + 1}"))
        return replace(own, constraints=Parts(constraints, own.constraints))

    def _of(self, names: Iterable[str]) -> Longs:
        return np.fromiter(map(self._rank_of.get, names, repeat(len(self.model.ranking))), np.int64)

    def _charging(self, rank: int) -> Model:
        """Tables, clauses and rows keep what they forbid, whatever their rank."""
        model, last = self.model, len(self.model.ranking)

        def has(name: str) -> bool:
            return self._rank_of.get(name, last) == rank

        def own(costs: Longs, names: Sequence[str] | None) -> Longs:
            kept = self._of(names) == rank if names else rank == last
            return np.where(kept | (costs == HARD), costs, 0)

        names = model.tables.names or [""] * len(model.tables)
        tables, kept_names = [], []
        for name, table in zip(names, model.tables, strict=True):
            if not has(name):
                forbidden = HARD * (table.costs == HARD)
                table = replace(table, costs=forbidden, default=HARD * (table.default == HARD))
            if table.default or table.costs.any():
                tables.append(table)
                kept_names.append(name)
        return replace(
            model,
            tables=Tables.of(tables, kept_names),
            clauses=replace(model.clauses, weights=own(model.clauses.weights, model.clauses.names)),
            rows=replace(model.rows, weights=own(model.rows.weights, model.rows.names)),
            constraints=selected(model.constraints, (self._constraints == rank) & ~self._hard),
            penalties=selected(model.penalties, self._penalties == rank),
            constant=model.constant * has(OBJECTIVE),
            ranking=(),
        )


def _is_free(model: Model) -> bool:
    bulk = (model.tables.costs, model.tables.defaults, model.clauses.weights, model.rows.weights)
    if any(((costs != 0) & (costs != HARD)).any() for costs in bulk):
        return False
    return not (model.constant or model.constraints or model.penalties)
