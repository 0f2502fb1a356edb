"""CPMpy's solver interface."""

import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any, cast

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import Expression
from cpmpy.expressions.utils import flatlist, is_num
from cpmpy.expressions.variables import NegBoolView, _BoolVarImpl
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from api_schemas import Progress, Result
from wcsp.cpmpy.translation import GLOBALS, Translation
from wcsp_core import Model, solve
from wcsp_core.arrays import Ints
from wcsp_core.engines.lcg.session import Session
from wcsp_core.engines.registry import load_engines
from wcsp_core.formats.integers import value_indices, values_of
from wcsp_core.model.expressions import Constraint, Expr, Penalty, Var, variables_in
from wcsp_core.model.names import OBJECTIVE
from wcsp_core.model.terms import compare, times
from wcsp_core.model.units import Units
from wcsp_core.running.stop import Stop, Stopped

_PARTIAL = frozenset({"div", "mod", "element", "nd_element"})


class CPM_wcsp(SolverInterface):
    """Keywords of `solve` are wcsp's options, such as `threads`, `seed`, `engine` and `gap`."""

    supported_global_constraints = supported_reified_global_constraints = frozenset(GLOBALS)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return metadata.version("wcsp")

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None) -> None:
        if subsolver is not None:
            raise ValueError(f"wcsp has no subsolvers; call solve(engine={subsolver!r})")
        self.result: Result | None = None
        """Of the last search without assumptions, with its bound and statistics."""
        self._translation = Translation()
        self._objective: tuple[Expr, bool] | None = None
        """With whether it is minimised."""
        self._hint: dict[Any, int] = {}
        self._session: tuple[tuple[int, int], Session] | None = None
        """With how many variables and constraints there were when it began."""
        self._stop = Stop()
        self.objective_value_: int | None = None
        self._core: list[Any] | None = None
        super().__init__(name="wcsp", cpm_model=cpm_model)

    @property
    def native_model(self) -> Model:
        """For `wcsp.solve`, `wcsp.explain` and `wcsp.write`."""
        return self._model(self._objective)

    def solver_var(self, cpm_var: Any) -> Expr:
        return self._translation.term(cpm_var)

    def transform(self, cpm_expr: Any) -> list[Any]:
        safe = no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=_PARTIAL)
        supported = self.supported_global_constraints
        return list(decompose_in_tree(safe, supported, supported, csemap=self._csemap))

    def add(self, cpm_expr: Any) -> "CPM_wcsp":
        get_variables(cpm_expr, collect=self.user_vars)
        self._post(cpm_expr)
        return self

    __add__ = add

    def objective(self, expr: Any, minimize: bool) -> None:
        if not isinstance(expr, Expression) and not is_num(expr):
            raise NotSupportedError(f"wcsp takes only an integer objective, not {type(expr).__name__}")
        get_variables(expr, collect=self.user_vars)
        if isinstance(expr, Expression):
            supported = self.supported_global_constraints
            expr, guards = safen_objective(expr)
            expr, definitions = decompose_objective(expr, supported, supported, csemap=self._csemap)
            self._post(guards + definitions)
        self._objective = self._translation.term(expr), minimize

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        variables, values = flatlist(cpm_vars), flatlist(vals)
        if len(variables) != len(values):
            raise ValueError(f"the hint has {len(variables)} variables and {len(values)} values")
        self._hint = {}
        for variable, value in zip(variables, values, strict=True):
            if value is not None and isinstance(variable, Expression):
                plain, is_negated = _plain(variable)
                self._hint[self.solver_var(plain)] = 1 - int(value) if is_negated else int(value)

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """Under `assumptions`, what one call learns serves the next, until a constraint is added."""
        started = self._begin(time_limit)
        assumed = [] if assumptions is None else flatlist(list(assumptions))
        if not all(isinstance(literal, _BoolVarImpl) for literal in assumed):
            raise TypeError("an assumption is a Boolean variable or its negation")
        conditions = self._translation.terms(assumed)
        get_variables(assumed, collect=self.user_vars)
        try:
            status = (
                self._assume(assumed, None if self._objective else display)
                if assumed
                else ExitStatus.FEASIBLE
            )
            if status == ExitStatus.FEASIBLE and (self._objective or not assumed):
                status = self._search(conditions, display, options, has_solution=bool(assumed))
        except Stopped:
            status = ExitStatus.UNKNOWN
        self._end(status, started)
        return status in (ExitStatus.FEASIBLE, ExitStatus.OPTIMAL)

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """With an objective, the optimal solutions. The solver can be used again afterwards."""
        started, count, optimum = self._begin(time_limit), 0, []
        status = self._search((), None, options) if self._objective else ExitStatus.OPTIMAL
        if self._objective and status == ExitStatus.OPTIMAL:
            optimum = [compare(self._objective[0], "==", self.objective_value_ or 0)]
        if status == ExitStatus.OPTIMAL:
            model, terms = self._model(None, optimum), self._translation.terms(self.user_vars)
            status = ExitStatus.FEASIBLE
            with suppress(Stopped):
                for values in Session(model, self._stop).all_solutions(
                    np.array([*variables_in(terms)], np.int32)
                ):
                    self._adopt(model, values, display)
                    if (count := count + 1) == solution_limit:
                        break
                else:
                    status = ExitStatus.OPTIMAL if count else ExitStatus.UNSATISFIABLE
        self._end(ExitStatus.UNKNOWN if status == ExitStatus.FEASIBLE and not count else status, started)
        return count

    def get_core(self) -> list[Any]:
        """Assumptions of the last call that cannot all hold."""
        if self._core is None:
            raise ValueError("there is a core only after solve() has found the model unsatisfiable")
        return list(self._core)

    def _post(self, constraints: Any) -> None:
        for constraint in self.transform(constraints):
            self._translation.post(constraint)

    def _begin(self, time_limit: float | None) -> float:
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        load_engines()  # loading or compiling code does not count towards the limit
        self._stop, self._core, self.result = Stop(time_limit), None, None
        return time.perf_counter()

    def _end(self, status: ExitStatus, started: float) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = status
        self.cpm_status.runtime = self.cpm_status.solve_time = time.perf_counter() - started
        if status == ExitStatus.UNSATISFIABLE and self._core is None:
            self._core = []
        if status in (ExitStatus.UNSATISFIABLE, ExitStatus.UNKNOWN):
            self.objective_value_ = None
            for variable in self.user_vars:
                variable._value = None

    def _declare_user_variables(self) -> None:
        """Those that were simplified away need values too. They are sorted, so that a run repeats."""
        named = self._translation.named
        self._translation.terms(sorted((each for each in self.user_vars if each.name not in named), key=str))

    def _model(self, objective: tuple[Expr, bool] | None, conditions: Sequence[Expr] = ()) -> Model:
        self._declare_user_variables()
        variables = self._translation.variables.build()
        return Model(
            variables,
            constraints=[
                *self._translation.constraints,
                *(Constraint("assumed", each) for each in conditions),
            ],
            penalties=[Penalty(OBJECTIVE, times(1 if objective[1] else -1, objective[0]))]
            if objective
            else [],
            units=Units(maximize=bool(objective and not objective[1])),
            start=value_indices(variables, self._hint.items()) if self._hint else None,
        )

    def _search(
        self, conditions: Sequence[Expr], display: Any, options: dict[str, Any], has_solution: bool = False
    ) -> ExitStatus:
        model, stop = self._model(self._objective, conditions), self._stop

        def show(progress: Progress) -> None:
            if progress.assignment is not None:
                self._adopt(model, model.variables.parse(progress.assignment), display)

        listener = None if display is None else show
        self.result = result = solve(model, on_progress=listener, cancelled=lambda: bool(stop), **options)
        if result.assignment is not None:
            self._adopt(model, model.variables.parse(result.assignment), None)
            return (
                ExitStatus.OPTIMAL if self._objective and result.status == "optimal" else ExitStatus.FEASIBLE
            )
        if result.status == "infeasible":
            return ExitStatus.UNSATISFIABLE
        return ExitStatus.FEASIBLE if has_solution else ExitStatus.UNKNOWN

    def _assume(self, assumed: list[Any], display: Any) -> ExitStatus:
        self._declare_user_variables()
        size = len(self._translation.variables.domains), len(self._translation.constraints)
        if self._session is None or self._session[0] != size:
            self._session = size, Session(self._model(None), Stop(cancelled=lambda: bool(self._stop)))
        session, literal_of = self._session[1], {}
        for literal in assumed:
            plain, is_negated = _plain(literal)
            literal_of[cast(Var, self.solver_var(plain)).index, int(not is_negated)] = literal
        if (values := session.solve(list(literal_of))) is None:
            self._core = [literal_of[each] for each in session.core]
            return ExitStatus.UNSATISFIABLE
        self._adopt(session.model, values, display)
        return ExitStatus.FEASIBLE

    def _adopt(self, model: Model, values: Ints, display: Any) -> None:
        """Give the user's variables the values of a solution."""
        variables = list(self.user_vars)
        objective = self._objective[0] if self._objective else 0
        *results, cost = values_of(model, values, [*self._translation.terms(variables), objective])
        for variable, number in zip(variables, results, strict=True):
            variable._value = bool(number) if variable.is_bool() else number
        self.objective_value_ = cost if self._objective else None
        self.print_display(display)


def _plain(variable: Any) -> tuple[Any, bool]:
    """Without its negation, and whether it had one."""
    return (variable._bv, True) if isinstance(variable, NegBoolView) else (variable, False)
