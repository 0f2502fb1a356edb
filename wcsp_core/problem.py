"""A model with its options, and the forms that engines take, each built when first asked for."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from api_schemas import Options
from wcsp_core.arrays import Ints
from wcsp_core.encodings.formula import Formula
from wcsp_core.encodings.program import Program
from wcsp_core.encodings.tabulation import Tabulation
from wcsp_core.encodings.to_formula import formula_of
from wcsp_core.encodings.to_network import network_of_booleans, network_of_tables
from wcsp_core.encodings.to_program import program_of
from wcsp_core.errors import LimitError
from wcsp_core.flat.flatten import flatten
from wcsp_core.flat.model import FlatModel
from wcsp_core.flat.presolve import presolve as presolve_flat
from wcsp_core.flat.presolve.bits import with_bits_joined
from wcsp_core.model.checker import price
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.presolver import presolve, removed
from wcsp_core.network.tidy import tidy
from wcsp_core.network.to_network import network_of
from wcsp_core.running.stop import Stop

T = TypeVar("T")


class Problem:
    def __init__(self, model: Model, options: Options, stop: Stop) -> None:
        self.model, self.options, self.stop = model, options, stop
        self.stats: dict[str, Any] = {}
        self._forms: dict[object, Any] = {}
        self._locks: defaultdict[object, threading.Lock] = defaultdict(threading.Lock)
        self._locking = threading.Lock()
        self._build_network: Callable[[Problem], Network] = _network

    def form(self, build: Callable[["Problem"], T]) -> T:
        """`build(self)`, computed once. A thread waits only for the form that it asks for."""
        with self._locking:
            lock = self._locks[build]
        with lock:
            built: T = self._forms[build] if build in self._forms else build(self)
            self._forms[build] = built
        return built

    def with_network(self, network: Network) -> "Problem":
        """The same problem, whose network engines get this one."""
        other = Problem(self.model, self.options, self.stop)
        other._build_network = lambda _: network
        return other

    def release_network(self) -> None:
        """For its memory, where the presolved one serves all. It is built again if anyone asks."""
        self._forms.pop(self._build_network, None)

    @property
    def hint(self) -> Ints | None:
        """Value indices to try first; -1 where there is none."""
        return self.form(_hint)

    @property
    def flat(self) -> FlatModel:
        """Presolved. It keeps all solutions if several are wanted, or one near a hint that is none."""
        return self.form(_flat)

    @property
    def has_integers(self) -> bool:
        """Whether `flat` says more than tables and clauses can: in expressions, or in binary among rows."""
        return _has_expressions(self.model) or self.form(_joined) is not None

    @property
    def network(self) -> Network:
        return self.form(self._build_network)

    @property
    def has_native_network(self) -> bool:
        """Whether the tables of `network` stay small over the model's own variables. It computes none."""
        return not _has_expressions(self.model) or self.form(_tabulation) is not None

    @property
    def tabulation_seconds(self) -> float:
        """What the tables of its expressions would take, if they stay small."""
        tabulation = self.form(_tabulation)
        return math.inf if tabulation is None else tabulation.seconds

    @property
    def presolved(self) -> Network:
        return self.form(_presolved)

    @property
    def formula(self) -> Formula:
        """For SAT solvers."""
        return self.form(_formula)

    @property
    def program(self) -> Program:
        """For solvers that bound by linear programming."""
        return self.form(_program)


def _hint(problem: Problem) -> Ints | None:
    hint = problem.options.hint
    return problem.model.start if hint is None else problem.model.variables.parse(hint)


def _has_expressions(model: Model) -> bool:
    return bool(model.constraints or model.penalties)


def _is_boolean(model: Model) -> bool:
    return not (len(model.tables) or _has_expressions(model))


def _flattened(problem: Problem) -> FlatModel:
    return flatten(problem.model, problem.stop)


def _joined(problem: Problem) -> FlatModel | None:
    if _is_boolean(problem.model) and (np.abs(problem.model.rows.coefficients) > 1).any():
        return with_bits_joined(problem.form(_flattened))
    return None


def _flat(problem: Problem) -> FlatModel:
    # Presolve may rename interchangeable values, which would take a repair far from its hint.
    needs_repair = problem.hint is not None and price(problem.model, problem.hint) is None
    flat = problem.form(_joined) or problem.form(_flattened)
    return presolve_flat(flat, problem.stop, needs_repair or problem.options.solutions > 1)


def _tabulation(problem: Problem) -> Tabulation | None:
    try:
        return Tabulation(problem.model, problem.form(_flattened), problem.stop)
    except LimitError:
        return None


def _network(problem: Problem) -> Network:
    model, stop = problem.model, problem.stop
    if not _has_expressions(model):
        return network_of(model, stop)
    if (tabulation := problem.form(_tabulation)) is not None:
        with suppress(LimitError):
            return network_of_tables(tabulation, len(model.variables), stop)
    return network_of_booleans(problem.formula, cost_interval(model)[1] + 1, stop)


def _presolved(problem: Problem) -> Network:
    presolved = presolve(problem.network, problem.stop)
    problem.stats["presolve_removed"] = removed(problem.network, presolved)
    return presolved


def _to_encode(problem: Problem) -> FlatModel:
    """Clauses and rows go as they were written: the engines that take them have their own presolve."""
    model = problem.model
    if not _is_boolean(model):
        return problem.flat
    return problem.form(_flattened_rows if len(model.rows) else _flattened)


def _flattened_rows(problem: Problem) -> FlatModel:
    """A soft row that is a clause becomes one first, so that a wish for one literal needs no new variable."""
    clauses, rows = tidy(problem.model.clauses, problem.model.rows, len(problem.model.variables))
    return flatten(replace(problem.model, clauses=clauses, rows=rows), problem.stop)


def _formula(problem: Problem) -> Formula:
    return formula_of(_to_encode(problem), problem.stop)


def _program(problem: Problem) -> Program:
    return program_of(_to_encode(problem), problem.stop)
