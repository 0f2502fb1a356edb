"""Compares a flat model with the Model that it came from, assignment by assignment."""

import numpy as np

from tests.support.brute_force import assignments
from tests.support.flat_meaning import cost, holds, is_solution
from wcsp_core.flat.model import ON_LITERALS, Kind
from wcsp_core.model.checker import price


class Search:
    """Bisection with a little propagation, since auxiliary variables are too wide to enumerate."""

    def __init__(self, flat):
        self.flat = flat
        atoms = flat.atoms
        self.atoms = np.column_stack((atoms.literal, atoms.variable, atoms.value, atoms.is_bound)).tolist()
        self.holes = {v: listed.tolist() for v, listed in flat.holes.items()}
        self.parts = [
            (
                kind,
                at,
                int(group.enforcement[at]),
                group.terms(at),
                int(group.first[at]),
                int(group.second[at]),
            )
            for kind, group in flat.constraints.items()
            for at in range(len(group))
        ]
        self.costs = flat.costs.tolist()

    def cheapest(self, variables=(), values=()):
        low, high = self.flat.lower.tolist(), self.flat.upper.tolist()
        for variable, value in zip(variables, values, strict=True):
            low[variable], high[variable] = max(low[variable], int(value)), min(high[variable], int(value))
        best, least, nodes = None, None, [(low, high, self.parts)]
        while nodes:
            low, high, parts = nodes.pop()
            if (parts := self.propagated(low, high, parts)) is None:
                continue
            bound = sum(c * (a if c > 0 else b) for c, a, b in zip(self.costs, low, high, strict=True))
            if least is not None and bound >= least:
                continue
            if low == high:
                if is_solution(self.flat, low):
                    best, least = low, bound
                continue
            at = min(
                (high[v] - low[v] > 50 and v not in self.holes, v)
                for v in range(len(low))
                if low[v] < high[v]
            )[1]
            middle = (low[at] + high[at]) // 2
            halves = [(list(low), list(high), parts), (list(low), list(high), parts)]
            halves[0][0][at], halves[1][1][at] = middle + 1, middle
            nodes += halves if self.costs[at] >= 0 else halves[::-1]
        return best

    def propagated(self, low, high, parts):
        def limit(v, least, most):
            low[v], high[v] = max(low[v], least), min(high[v], most)

        def state(literal):
            return None if low[literal >> 1] < high[literal >> 1] else low[literal >> 1] != literal & 1

        def make(literal):
            limit(literal >> 1, 1 - (literal & 1), 1 - (literal & 1))

        for _ in range(50):
            before, open_parts = (list(low), list(high)), []
            for literal, v, value, is_bound in self.atoms:
                if low[v] == high[v]:
                    make(literal ^ (not (low[v] <= value if is_bound else low[v] == value)))
            for v, listed in self.holes.items():
                if not (left := [value for value in listed if low[v] <= value <= high[v]]):
                    return None
                limit(v, left[0], left[-1])
            for part in parts:
                kind, at, enforcement, terms, first, second = part
                if state(enforcement) is False:
                    continue
                unknown = [place for place, (s, _) in enumerate(terms) if low[s >> 1] < high[s >> 1]]
                if not unknown:
                    values = dict(enumerate(low)) if state(enforcement) is None else low
                    if state(enforcement) is None and enforcement & 1 == 0:
                        values[enforcement >> 1] = 1
                    if not holds(self.flat, kind, at, values):
                        make(enforcement ^ 1)
                    continue
                open_parts.append(part)
                if not state(enforcement):
                    continue
                if kind is Kind.LINEAR:
                    ends = [sorted((k * low[s >> 1], k * high[s >> 1])) for s, k in terms]
                    least, most = map(sum, zip(*ends, strict=True))
                    for (s, k), (a, b) in zip(terms, ends, strict=True):
                        a, b = max(a, first - most + b), min(b, second - least + a)
                        limit(s >> 1, *((-(-a // k), b // k) if k > 0 else (-(b // -k), -a // -k)))
                elif kind is Kind.CLAUSE:
                    if len(left := [s for s, _ in terms if state(s) is not False]) == 1:
                        make(left[0])
                elif unknown == [0] and kind in _FUNCTIONS:
                    z = _FUNCTIONS[kind]([low[s >> 1] * (1 - 2 * (s & 1)) + n for s, n in terms[1:]])
                    limit(terms[0][0] >> 1, *[(z - terms[0][1]) * (1 - 2 * (terms[0][0] & 1))] * 2)
                if any(low[s >> 1] > high[s >> 1] for s, _ in terms):
                    return None
            if any(a > b for a, b in zip(low, high, strict=True)):
                return None
            parts = open_parts
            if before == (low, high):
                break
        return parts


_FUNCTIONS = {
    Kind.PRODUCT: lambda xs: xs[0] * xs[1],
    Kind.DIVISION: lambda xs: xs[0] // xs[1],
    Kind.MAXIMUM: max,
    Kind.ELEMENT: lambda xs: xs[1 + xs[0] % (len(xs) - 1)],
}


def assert_well_formed(flat):
    """All that FlatModel promises its users."""
    assert (flat.lower <= flat.upper).all() and flat.lower[0] == flat.upper[0] == flat.costs[0] == 0
    for v, values in flat.holes.items():
        assert (values[0], values[-1]) == (flat.lower[v], flat.upper[v]) and (np.diff(values) > 0).all()
        assert len(values) <= int(values[-1]) - int(values[0])
    boolean, atoms = (flat.lower >= 0) & (flat.upper <= 1), flat.atoms
    owners = (atoms.literal >> 1).tolist()
    assert (
        boolean[owners].all() and len(set(owners)) == len(owners) and not {0, *atoms.variable} & set(owners)
    )
    assert len(set(zip(atoms.variable, atoms.value, atoms.is_bound, strict=True))) == len(atoms)
    for kind, group in flat.constraints.items():
        arrays = (
            group.arguments.items,
            group.enforcement,
            group.source,
            group.numbers,
            group.first,
            group.second,
        )
        assert [array.dtype for array in arrays] == [np.int32] * 3 + [np.int64] * 3
        assert boolean[group.enforcement >> 1].all()
        assert kind not in ON_LITERALS or boolean[group.arguments.items >> 1].all()
        for at in range(len(group)):
            signed, numbers = group.arguments[at], group.numbers_of(at)
            low, high = flat.bounds(signed, numbers)
            if kind is Kind.LINEAR:
                assert len(set(signed)) == len(signed) and not (signed & 1).any()
                sizes = np.maximum(-flat.lower, flat.upper)[signed >> 1]
                assert sum(abs(int(k)) * int(size) for k, size in zip(numbers, sizes, strict=True)) < 2**63
            assert kind is not Kind.DIVISION or low[2] > 0
            assert kind is not Kind.CUMULATIVE or ((low[2::3] >= 0) & (low[3::3] >= 0)).all()
            assert (
                kind is not Kind.NO_OVERLAP or ((low[1::3] >= 0) & (low[2::3] >= 0) & (high[2::3] <= 1)).all()
            )
            assert kind is not Kind.CARDINALITY or not signed[group.first[at] :: 2].any()


def assert_same_solutions(model, flat, chosen=None):
    """The model has no `top`."""
    assert_well_formed(flat)
    search = Search(flat)
    for indices in assignments(model.variables.sizes) if chosen is None else chosen:
        values = search.cheapest(*flat.reduce(indices))
        is_there = values is not None and (flat.restore(np.array(values)) == indices).all()
        assert (cost(flat, values) if is_there else None) == price(model, indices), indices


def assert_same_optimum(model, flat):
    assert_well_formed(flat)
    costs = [c for c in (price(model, each) for each in assignments(model.variables.sizes)) if c is not None]
    values = Search(flat).cheapest()
    assert (values is None) == (not costs)
    if costs:
        assert cost(flat, values) == price(model, flat.restore(np.array(values))) == min(costs)
