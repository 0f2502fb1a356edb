"""CP-SAT on a FlatZinc file, since the `ortools` wheel has no `fzn-cp-sat`.

Each predicate becomes the CP-SAT constraint of the same meaning, globals stay whole, and the search
annotations become decision strategies. Only the file's syntax is read by wcsp.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, LinearExpr

from wcsp_core import UnsupportedError
from wcsp_core.formats.flatzinc.advice import advice_of
from wcsp_core.formats.flatzinc.items import items_of
from wcsp_core.model.expressions import Var

_FAR = 2**40
_ALLOWED = {
    "eq": Domain(0, 0),
    "ne": Domain(0, 0).complement(),
    "le": Domain(cp_model.INT_MIN, 0),
    "lt": Domain(cp_model.INT_MIN, -1),
}
_VARIABLE_CHOICES = {
    "first_fail": cp_model.CHOOSE_MIN_DOMAIN_SIZE,
    "anti_first_fail": cp_model.CHOOSE_MAX_DOMAIN_SIZE,
    "smallest": cp_model.CHOOSE_LOWEST_MIN,
    "largest": cp_model.CHOOSE_HIGHEST_MAX,
}
_VALUE_CHOICES = {
    "max": cp_model.SELECT_MAX_VALUE,
    "split": cp_model.SELECT_LOWER_HALF,
    "reverse_split": cp_model.SELECT_UPPER_HALF,
}


def _domain(numbers: Sequence[int] | None) -> Domain:
    if numbers is None:
        return Domain(-_FAR, _FAR)
    return (
        Domain(numbers.start, numbers.stop - 1) if isinstance(numbers, range) else Domain.from_values(numbers)
    )


def _rows(numbers: list[int], width: int) -> list[list[int]]:
    return [numbers[at : at + width] for at in range(0, len(numbers), width)]


class CpSat:
    def __init__(self, path: Path) -> None:
        items, model = items_of(path.read_bytes()), cp_model.CpModel()
        self.model, self.optimises = model, items.objective is not None
        self.variables = [
            model.new_bool_var("")
            if each.is_bool
            else model.new_int_var_from_domain(_domain(each.numbers), "")
            for each in items.variables
        ]
        for posted in items.constraints:
            self._post(posted.predicate, *map(self._term, posted.arguments))
        if self.optimises:
            (model.maximize if items.maximize else model.minimize)(self._term(items.objective))
        for variables, variable_choice, value_choice in advice_of(items.annotations)[0]:
            model.add_decision_strategy(
                self._term(variables),
                _VARIABLE_CHOICES.get(variable_choice, cp_model.CHOOSE_FIRST),
                _VALUE_CHOICES.get(value_choice, cp_model.SELECT_MIN_VALUE),
            )

    def solve(self, limit: float) -> tuple[str, int | None, float]:
        """The status, the cost and the seconds. Building the model is not timed."""
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
        status = solver.status_name(solver.solve(self.model)).lower()
        has_cost = self.optimises and status in ("optimal", "feasible")
        return status, round(solver.objective_value) if has_cost else None, solver.wall_time

    def _term(self, argument: Any) -> Any:
        if isinstance(argument, list):
            return list(map(self._term, argument))
        return self.variables[argument.index] if isinstance(argument, Var) else argument

    def _literal(self, term: Any, negated: bool = False) -> Any:
        term = self.model.new_constant(term) if isinstance(term, int) else term
        return ~term if negated else term

    def _within(self, term: Any, domain: Domain, truth: Any = 1) -> None:
        term = self.model.new_constant(term) if isinstance(term, int) else term
        for negated, values in ((False, domain), (True, domain.complement())):
            if not isinstance(truth, int):
                self.model.add_linear_expression_in_domain(term, values).only_enforce_if(
                    self._literal(truth, negated)
                )
            elif truth != negated:
                self.model.add_linear_expression_in_domain(term, values)

    def _clause(self, true: list[Any], false: list[Any], truth: Any = 1, negated: bool = False) -> None:
        literals = [*map(self._literal, true), *(self._literal(term, True) for term in false)]
        self.model.add_bool_or(literals).only_enforce_if(self._literal(truth, negated))
        self.model.add_bool_and([~each for each in literals]).only_enforce_if(
            self._literal(truth, not negated)
        )

    def _interval(self, start: Any, size: Any, present: Any = 1) -> Any:
        if isinstance(size, int):
            return self.model.new_optional_fixed_size_interval_var(start, size, self._literal(present), "")
        end = self.model.new_int_var(-_FAR, _FAR, "")
        self.model.add(start + size == end)
        return self.model.new_optional_interval_var(start, size, end, self._literal(present), "")

    def _equal(self, term: Any, number: int) -> Any:
        self._within(term, Domain(number, number), truth := self.model.new_bool_var(""))
        return truth

    def _post(self, predicate: str, *args: Any) -> None:
        model = self.model
        match predicate.removesuffix("_reif").split("_"), args:
            case ["int" | "bool", relation], (left, right, *truth) if relation in _ALLOWED:
                self._within(left - right, _ALLOWED[relation], *truth)
            case ["int" | "bool", "lin", relation], (factors, terms, right, *truth):
                self._within(LinearExpr.weighted_sum(terms, factors) - right, _ALLOWED[relation], *truth)
            case ["bool", "xor" | "not"], (left, right, *truth):
                self._within(left + right, Domain(1, 1), *truth)
            case ["bool2int"], (left, right):
                self._within(left - right, _ALLOWED["eq"])
            case ["set", "in"], (term, numbers, *truth):
                self._within(term, _domain(numbers), *truth)
            case ["bool", "clause"], _:
                self._clause(*args)
            case ["array", "bool", "or"], (terms, truth):
                self._clause(terms, [], truth)
            case ["array", "bool", "and"], (terms, truth):
                self._clause([], terms, truth, negated=True)
            case ["array", "bool", "xor"], (terms,):
                model.add_bool_xor(list(map(self._literal, terms)))
            case ["array", *_, "element"], (index, terms, result):
                model.add_element(index - 1, terms, result)
            case ["array", "int", extreme], (result, terms):
                (model.add_max_equality if extreme == "maximum" else model.add_min_equality)(result, terms)
            case ["int", "max" | "min" as extreme], (*terms, result):
                (model.add_max_equality if extreme == "max" else model.add_min_equality)(result, terms)
            case ["int", "abs"], (term, result):
                model.add_abs_equality(result, term)
            case ["int", "times"], (*terms, result):
                model.add_multiplication_equality(result, terms)
            case ["int", "div" | "mod" as kind], (left, right, result):
                (model.add_division_equality if kind == "div" else model.add_modulo_equality)(
                    result, left, right
                )
            case _:
                self._post_global(predicate, *args)

    def _post_global(self, predicate: str, *args: Any) -> None:
        model = self.model
        match predicate.removeprefix("wcsp_"), args:
            case "all_different", (terms,):
                model.add_all_different(terms)
            case "all_different_except", (terms, free):
                for number in sorted({number for term in terms for number in _values(term)} - {free}):
                    model.add_at_most_one(self._equal(term, number) for term in terms)
            case "cardinality", (terms, cover, counts):
                for number, count in zip(cover, counts, strict=True):
                    model.add(sum(self._equal(term, number) for term in terms) == count)
            case "bin_packing", (bins, sizes, capacities, first):
                for term in bins:
                    self._within(term, Domain(first, first + len(capacities) - 1))
                for number, capacity in enumerate(capacities, first):
                    model.add(
                        LinearExpr.weighted_sum([self._equal(each, number) for each in bins], sizes)
                        <= capacity
                    )
            case "inverse", (forth, first_of_forth, back, first_of_back):
                model.add_inverse(
                    self._from_zero(forth, first_of_back), self._from_zero(back, first_of_forth)
                )
            case "circuit", (terms, first, optional):
                nodes = range(len(terms))
                pairs = [(i, j) for i in nodes for j in nodes if optional or i != j]
                model.add_circuit([(i, j, self._equal(terms[i], j + first)) for i, j in pairs])
            case "table", (terms, tuples):
                model.add_allowed_assignments(terms, _rows(tuples, len(terms)))
            case "regular", (terms, arcs, start, accepting):
                model.add_automaton(terms, start, list(accepting), _rows(arcs, 3))
            case "lex_le", (left, right):
                tied = self._literal(1)
                for one, other in zip(left, right, strict=True):
                    model.add(one <= other).only_enforce_if(tied)
                    model.add(one < other).only_enforce_if([tied, ~(still := model.new_bool_var(""))])
                    tied = still
            case "no_overlap", _:
                model.add_no_overlap(list(map(self._interval, *args)))
            case "cumulative", (starts, durations, demands, capacity):
                model.add_cumulative(list(map(self._interval, starts, durations)), demands, capacity)
            case "no_overlap_2d", (xs, ys, widths, heights, present):
                across, up = (
                    map(self._interval, xs, widths, present),
                    map(self._interval, ys, heights, present),
                )
                model.add_no_overlap_2d(list(across), list(up))
            case _:
                raise UnsupportedError(f"{predicate} has no translation for CP-SAT")

    def _from_zero(self, terms: list[Any], first: int) -> list[Any]:
        shifted = [self.model.new_int_var(0, len(terms) - 1, "") for _ in terms]
        for term, copy in zip(terms, shifted, strict=True):
            self.model.add(copy == term - first)
        return shifted


def _values(term: Any) -> range:
    return range(term, term + 1) if isinstance(term, int) else range(term.domain.min(), term.domain.max() + 1)
