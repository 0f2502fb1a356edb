"""The Model's cost tables. One with costs gets a last column for them."""

from collections.abc import Sequence
from math import prod

import numpy as np

from wcsp_core.arrays import HARD, Longs
from wcsp_core.flat.copies import FEWEST_ROWS, Copies
from wcsp_core.flat.model import FALSE, TRUE, Constraints, Kind, Term
from wcsp_core.flat.ragged import first_equal, groups, made
from wcsp_core.flat.sums import OVER, of_literal, scaled
from wcsp_core.flat.tables import Function, Tables
from wcsp_core.model import tables as model_tables
from wcsp_core.model.variables import Domain, Variables


def add_tables(copies: Copies, tables: model_tables.Tables) -> None:
    """Those that share their costs and their domains are flattened once."""
    out, originals = copies.main.out, copies.main.originals
    domains: Constraints = made(tables.scopes.lengths, originals.which[tables.scopes.items])
    keys = (tables.cost_starts, tables.tuple_starts, tables.counts, tables.defaults)
    for members in groups(first_equal(*keys, group=domains)):
        copies.main.check()
        values = [originals.values[which] for which in domains.arguments[members[0]].tolist()]
        table = _Table(tables[members[0]], values)
        if len(members) < FEWEST_ROWS:
            for out.source in members.tolist():
                table.add(out, [(2 * variable + 2, 0) for variable in tables.scopes[out.source].tolist()])
        else:
            sizes = np.array([len(each) for each in values], np.int32)
            template = copies.template(Variables(sizes, domains=list(map(Domain, values))))
            table.add(template.out, [(2 * column + 2, 0) for column in range(len(values))])
            scopes = tables.scopes.select(members).items.reshape(len(members), len(values))
            copies.stamp(template, scopes + 1, np.ones(len(members), np.int64), members)


class _Table:
    def __init__(self, table: model_tables.Table, domains: list[Sequence[int]]) -> None:
        self._domains, sizes = domains, [len(domain) for domain in domains]
        self._is_total = len(table.costs) == prod(sizes)
        indices = (
            np.indices(sizes).reshape(len(sizes), len(table.costs)).T
            if table.tuples is None
            else table.tuples
        )
        self._tuples = np.empty(indices.shape, np.int64)
        for column, domain in enumerate(domains):
            at = indices[:, column].astype(np.int64)
            listed = domain.start + domain.step * at if isinstance(domain, range) else np.array(domain)[at]
            self._tuples[:, column] = listed
        self._costs, self._default = table.costs, HARD if self._is_total else table.default
        self._finite = self._costs != HARD
        self._values = np.unique(np.append(self._costs, self._default))
        self._values = self._values[self._values != HARD]

    def add(self, out: Tables, terms: list[Term]) -> None:
        tuples, costs, finite, values = self._tuples, self._costs, self._finite, self._values
        if not len(values):
            return out.clause([])
        can_fail = not finite.all() or (self._default == HARD and not self._is_total)
        if len(values) > 2 and self._default == HARD and (len(terms) > 1 or can_fail):
            cost = out.variable_among(values.tolist())
            relation = out.relation(np.column_stack((tuples[finite], costs[finite])), True)
            out.add(Kind.TABLE, [*terms, (2 * cost, 0)], TRUE, relation)
            return out.charge({cost: 1})
        if can_fail:
            self._forbid(out, terms)
        default = int(values[0]) if self._default == HARD else self._default
        others = finite & (costs != default)
        function = Function(tuples[others], costs[others], default)
        if len(values) > 2:
            return out.charge(out.result(terms, function, OVER))
        low, high = int(values[0]), int(values[-1])
        pays = out.is_true(terms, function.giving(high), OVER) if low < high else FALSE
        out.charge(scaled(of_literal(pays), high - low, low))

    def _forbid(self, out: Tables, terms: list[Term]) -> None:
        allowed = self._default == HARD and not (
            self._is_total and 2 * self._finite.sum() > len(self._finite)
        )
        listed = self._tuples[self._finite == allowed]
        if len(terms) == 2 and self._says_different(listed, allowed):
            out.add(Kind.ALL_DIFFERENT, terms)
        else:
            out.add(Kind.TABLE, terms, TRUE, out.relation(listed, allowed))

    def _says_different(self, listed: Longs, allowed: bool) -> bool:
        left, right = self._domains
        if (
            not len(listed)
            or ((listed[:, 0] == listed[:, 1]) == allowed).any()
            or len(left) > 2 * len(listed) + 2
        ):
            return False
        common = sum(value in right for value in left) if left != right else len(left)
        return len(listed) == (len(left) * len(right) - common if allowed else common)
