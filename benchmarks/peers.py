"""The solvers that we measure against, each on one thread.

A peer is made when its process is still idle. Then `read` is called, which is not timed, and `solve`.
"""

import math
import re
import time
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from benchmarks.answers import Answer
from benchmarks.xcsp_peers import Ace, CpmpyCpSat
from wcsp_core import UnsupportedError, read
from wcsp_core.arrays import HARD
from wcsp_core.model.boolean import NO_LOWER, NO_UPPER


class Peer(Protocol):
    def read(self, path: Path) -> None: ...

    def solve(self, limit: float) -> Answer: ...


class Toulbar2:
    def __init__(self, setting: str) -> None:
        import pytoulbar2

        self.library, self.setting = pytoulbar2, setting

    def read(self, path: Path) -> None:
        resolution = 7 if path.suffix.lower() in (".uai", ".lg") else 0
        self.network = self.library.CFN(resolution=resolution, vac=int(self.setting == "vac"))
        options = self.network.Option
        if self.setting == "btd":
            options.btdMode, options.elimDegree_preprocessing = 1, -8
            options.setVarOrder("-3")
        if self.setting == "vac":
            options.FullEAC, options.vacValueHeuristic = True, 1
        self.network.Read(str(path))

    def solve(self, limit: float) -> Answer:
        # Its timer counts whole seconds of CPU time, and it does not say whether the timer stopped it.
        started = time.perf_counter()
        found = self.network.Solve(timeLimit=math.ceil(limit))
        return Answer(time.perf_counter() - started < limit, list(found[0]) if found else None)


class Rc2:
    """It has no time limit, and no solution before the last."""

    def __init__(self) -> None:
        from pysat import formula
        from pysat.examples import rc2

        self.formulas, self.library = formula, rc2

    def read(self, path: Path) -> None:
        self.formula = self.formulas.WCNF(from_file=str(path))

    def solve(self, limit: float) -> Answer:
        kind = self.library.RC2Stratified if len(set(self.formula.wght)) > 1 else self.library.RC2
        literals = kind(self.formula, solver="g4", adapt=True, exhaust=True, minz=True).compute()
        return Answer(True, None if literals is None else {f"x{x}": 1 for x in literals if x > 0})


class Hermax(Rc2):
    """A MaxSAT solver that the hermax package holds. These too have no time limit."""

    def __init__(self, name: str) -> None:
        from hermax import non_incremental

        super().__init__()
        self.kind = getattr(non_incremental, name)

    def solve(self, limit: float) -> Answer:
        solver = self.kind(formula=self.formula)
        values = {f"x{x}": 1 for x in solver.get_model() if x > 0} if solver.solve() else None
        return Answer(solver.get_status().name in ("OPTIMUM", "UNSAT"), values)


class Exact:
    """Its model is built from ours, untimed."""

    def __init__(self) -> None:
        import exact

        self.solver = exact.Exact([("verbosity", "0")])

    def read(self, path: Path) -> None:
        model = read(path)
        rows, clauses = model.rows, model.clauses
        if (clauses.literals.lengths != 1).any() or (clauses.weights == HARD).any():
            raise UnsupportedError("only rows and a linear objective are translated for Exact")
        self.names = [str(number) for number in range(1, len(model.variables) + 1)]
        for name in self.names:
            self.solver.addVariable(name)
        for row, coefficients in enumerate(np.split(rows.coefficients, rows.literals.starts[1:])[:-1]):
            terms, shift = self._terms(coefficients, rows.literals[row])
            lower, upper = int(rows.lower[row]), int(rows.upper[row])
            self.solver.addConstraint(
                terms, lower != NO_LOWER, lower - shift, upper != NO_UPPER, upper - shift
            )
        self.solver.setObjective(self._terms(clauses.weights, -clauses.literals.items)[0])

    def solve(self, limit: float) -> Answer:
        proved = self.solver.runFull(True, limit) == "UNSAT"  # of the question whether anything is better
        return Answer(
            proved, self.solver.getLastSolutionFor(self.names) if self.solver.hasSolution() else None
        )

    def _terms(self, weights: Any, literals: Any) -> tuple[list[tuple[int, str]], int]:
        """Over variables, and the constant that negations leave."""
        pairs = list(zip(weights.tolist(), literals.tolist(), strict=True))
        return [(w if x > 0 else -w, str(abs(x))) for w, x in pairs], sum(w for w, x in pairs if x < 0)


class CpSat:
    """It has no reader for these formats in Python, so its model is built from ours, untimed."""

    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self.library: Any = cp_model
        self.target = self.library.CpModel()
        self.charged: list[tuple[Any, int]] = []

    def read(self, path: Path) -> None:
        model, weighted_sum = read(path), self.library.LinearExpr.weighted_sum
        if len(model.tables) or model.constraints or model.penalties:
            raise UnsupportedError("only clauses and linear rows are translated for CP-SAT")
        self.variables = [self.target.new_bool_var("") for _ in range(len(model.variables))]
        for clause, weight in zip(model.clauses.literals, model.clauses.weights.tolist(), strict=True):
            if len(clause) == 1 and weight != HARD:
                self.charged.append((~self._literals(clause)[0], weight))
            else:
                self._charge(self.target.add_bool_or(self._literals(clause)), weight)
        rows = model.rows
        for row, coefficients in enumerate(np.split(rows.coefficients, rows.literals.starts[1:])[:-1]):
            total = weighted_sum(self._literals(rows.literals[row]), coefficients.tolist())
            lower = self.library.INT_MIN if rows.lower[row] == NO_LOWER else int(rows.lower[row])
            upper = self.library.INT_MAX if rows.upper[row] == NO_UPPER else int(rows.upper[row])
            self._charge(self.target.add_linear_constraint(total, lower, upper), int(rows.weights[row]))
        cost = weighted_sum([literal for literal, _ in self.charged], [weight for _, weight in self.charged])
        if model.top is not None:
            self.target.add(cost < model.top - model.constant)
        self.target.minimize(cost)

    def solve(self, limit: float) -> Answer:
        solver = self.library.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
        status = solver.solve(self.target)
        solved = status in (self.library.OPTIMAL, self.library.FEASIBLE)
        values = list(solver.response_proto.solution)[: len(self.variables)] if solved else None
        return Answer(status in (self.library.OPTIMAL, self.library.INFEASIBLE), values)

    def _literals(self, numbers: Any) -> list[Any]:
        return [self.variables[x - 1] if x > 0 else ~self.variables[-x - 1] for x in numbers.tolist()]

    def _charge(self, constraint: Any, weight: int) -> None:
        if weight != HARD:
            violated = self.target.new_bool_var("")
            constraint.only_enforce_if(~violated)
            self.charged.append((violated, weight))


class Scip:
    def __init__(self) -> None:
        import pyscipopt

        self.model = pyscipopt.Model()
        self.model.hideOutput()

    def read(self, path: Path) -> None:
        # It misreads `+1*x1`.
        spaced = path.with_name(f"spaced-{path.name}")
        spaced.write_bytes(re.sub(rb"(?<=\d)\*(?=[~A-Za-z])", b" ", path.read_bytes()))
        self.model.readProblem(str(spaced))

    def solve(self, limit: float) -> Answer:
        model = self.model
        model.setParam("limits/time", limit)
        model.optimize()
        best = model.getBestSol() if model.getNSols() else None
        values = None if best is None else {x.name: round(best[x]) for x in model.getVars()}
        return Answer(model.getStatus() in ("optimal", "infeasible"), values)


_NETWORKS = ("wcsp", "cfn", "uai", "lg")
PEERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "toulbar2": (partial(Toulbar2, "default"), (*_NETWORKS, "wcnf")),
    "toulbar2-btd": (partial(Toulbar2, "btd"), _NETWORKS),
    "toulbar2-vac": (partial(Toulbar2, "vac"), _NETWORKS),
    "rc2": (Rc2, ("wcnf",)),
    "wmaxcdcl": (partial(Hermax, "WMaxCDCL"), ("wcnf",)),
    "evalmaxsat": (partial(Hermax, "EvalMaxSAT"), ("wcnf",)),
    "exact": (Exact, ("opb",)),
    "cp-sat": (CpSat, ("wcnf", "opb", "wbo")),
    "cp-sat-1": (partial(CpmpyCpSat, 1), ("xml",)),
    "cp-sat-8": (partial(CpmpyCpSat, 8), ("xml",)),
    "ace": (Ace, ("xml",)),
    "scip": (Scip, ("opb", "wbo")),
}
"""How to make each, and the formats that it is run on."""
