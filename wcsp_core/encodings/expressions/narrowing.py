"""What the hard constraints say about domains and about the objective, before anything is encoded."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from wcsp_core.arrays import HARD
from wcsp_core.encodings.structure import conjuncts, is_truth, summands
from wcsp_core.model.expressions import Call, Expr, Op, Var, calls_in
from wcsp_core.model.intervals import Intervals, cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Domain, Variables
from wcsp_core.running.stop import checked

_MOST_SWEEPS, _MOST_TERMS = 30, 300_000

Factors = dict[Expr, int]


class Narrowing:
    """Bounds propagation on the linear constraints, and the values that positive tables list."""

    def __init__(self, model: Model, check: Callable[[], None]) -> None:
        self._model, self._check = model, check
        self._domains = [model.variables.domain(variable) for variable in range(len(model.variables))]
        self._variables = Variables(model.variables.sizes, domains=self._domains)
        self._inequalities: list[tuple[Factors, int]] = []  # each sum, with its constant, is at most 0
        self._equations: list[tuple[Factors, int]] = []
        self._calls: list[Call] = []
        self._terms = 0
        self._changed = self.infeasible = False
        self._list_calls()
        if model.variables.sizes.max(initial=0) > 2:
            hard = conjuncts(part.expr for part in model.constraints if part.weight == HARD)
            for expr, holds in checked(hard, check):
                if isinstance(expr, Call) and self._terms < _MOST_TERMS:
                    self._read(expr, holds)
            if model.top is not None and model.penalties:
                others = cost_interval(replace(model, penalties=(), top=None))[0]
                factors, constant = summands((1, penalty.expr) for penalty in model.penalties)
                self._inequalities.append((factors, constant + others - model.top + 1))
            self._propagate()

    @property
    def domains(self) -> list[Sequence[int]]:
        return [domain.numbers for domain in self._domains]

    @cached_property
    def loads(self) -> list[tuple[int, int]]:
        """Each domain's size, and about how many clauses its order encoding takes: one a value a use."""
        uses = Counter(arg.index for call in self._calls for arg in call.args if isinstance(arg, Var))
        return [(len(domain), len(domain) * (2 + uses[at])) for at, domain in enumerate(self.domains)]

    def only_added(self) -> set[int]:
        """The variables that are only added up and bounded, so that no single value of theirs matters."""
        variables = set(range(len(self._domains)))
        for call in self._calls:
            is_equation = call.op is Op.EQ and any(isinstance(a, Call) and a.op is Op.SUM for a in call.args)
            if not is_equation and call.op not in (Op.SUM, Op.LE, Op.MIN, Op.MAX):
                variables.difference_update(arg.index for arg in call.args if isinstance(arg, Var))
        return variables

    def objective(self) -> list[tuple[int, Expr]]:
        """The sum of the penalties, in which a variable that is a total gives way to its parts.

        Cores over the parts raise the bound much faster than cores over the total's rungs.
        """
        factors, constant = summands((1, penalty.expr) for penalty in self._model.penalties)
        intervals = Intervals(self._variables)
        definitions: dict[Expr, tuple[Factors, int]] = {}
        for equation, offset in checked(self._equations if factors else (), self._check):
            spans = {term: abs(k) * (intervals[term][1] - intervals[term][0]) for term, k in equation.items()}
            total = max(spans, key=spans.__getitem__, default=0)
            if isinstance(total, Var) and len(equation) > 2 and abs(equation[total]) == 1:
                definitions.setdefault(total, (equation, offset))
        totals = [term for term in factors if term in definitions]
        while totals:
            if (total := totals.pop()) in definitions:
                equation, offset = definitions.pop(total)
                multiple = -factors[total] * equation[total]
                constant += multiple * offset
                for term, factor in equation.items():
                    factors[term] = factors.get(term, 0) + multiple * factor
                totals += equation
        return [(constant, 1), *((factor, term) for term, factor in factors.items() if factor)]

    def _list_calls(self) -> None:
        intervals, model = Intervals(self._variables), self._model
        roots = [part.expr for part in model.constraints] + [part.expr for part in model.penalties]
        for call in checked(calls_in(roots), self._check):
            self._calls.append(call)
            if call.op is Op.MUL:
                _ = intervals[call]  # which refuses a product that is too large

    def _read(self, call: Call, holds: bool) -> None:
        if call.op is Op.LE or (call.op is Op.EQ and holds):
            sign = 1 if holds else -1
            factors, constant = summands([(sign, call.args[0]), (-sign, call.args[1])])
            self._inequalities.append((factors, constant + (not holds)))
            self._terms += len(factors)
            if call.op is Op.EQ:
                self._inequalities.append(({term: -factor for term, factor in factors.items()}, -constant))
                self._equations.append((factors, constant))
        elif call.op is Op.LOOKUP and bool(call.data.default) != holds:
            keys = [key for key, result in call.data.entries.items() if bool(result) == holds]
            for place, arg in enumerate(call.args):
                if isinstance(arg, Var) and None not in (listed := {key[place] for key in keys}):
                    numbers = self._domains[arg.index].numbers
                    possible = numbers if isinstance(numbers, range) else set(numbers)
                    self._keep(arg, sorted(value for value in listed if value in possible))

    def _propagate(self) -> None:
        inequalities = [row for row in self._inequalities if any(map(self._can_narrow, row[0]))]
        work = sum(len(factors) for factors, _ in inequalities)
        for _ in range(max(2, min(_MOST_SWEEPS, _MOST_TERMS // (work + 1)))):
            intervals, self._changed = Intervals(self._variables), False
            for inequality in checked(inequalities, self._check):
                for factors, constant in self._revise(*inequality, intervals):
                    self._revise(factors, constant, intervals)
            if self.infeasible or not self._changed:
                break
            inequalities.reverse()

    def _can_narrow(self, term: Expr) -> bool:
        if isinstance(term, Var):
            return len(self._domains[term.index].numbers) > 2
        return isinstance(term, Call) and term.op in (Op.MIN, Op.MAX)

    def _revise(self, factors: Factors, constant: int, intervals: Intervals) -> list[tuple[Factors, int]]:
        """Narrow its variables. Returns what it says of the arguments of a maximum or a minimum."""
        ends = [(0, 1) if is_truth(term) else intervals[term] for term in factors]
        pairs, implied = list(zip(factors.items(), ends, strict=True)), []
        slack = -constant - sum(factor * (low if factor > 0 else high) for (_, factor), (low, high) in pairs)
        self.infeasible |= slack < 0
        for (term, factor), (low, high) in pairs:
            if abs(factor) * (high - low) <= slack:
                continue
            sign, bound = (1, low + slack // factor) if factor > 0 else (-1, high - slack // -factor)
            if isinstance(term, Var):
                numbers = self._domains[term.index].numbers
                kept = (
                    slice(bisect_right(numbers, bound))
                    if sign > 0
                    else slice(bisect_left(numbers, bound), None)
                )
                self._keep(term, numbers[kept])
            elif isinstance(term, Call) and term.op is (Op.MAX if sign > 0 else Op.MIN):
                implied += [summands([(sign, arg), (-sign, bound)]) for arg in term.args]
        return implied

    def _keep(self, variable: Var, numbers: Sequence[int]) -> None:
        if not numbers:
            self.infeasible = True
        elif len(numbers) < len(self._domains[variable.index].numbers):
            self._domains[variable.index], self._changed = Domain(numbers), True
