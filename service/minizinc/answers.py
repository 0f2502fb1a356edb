"""Solutions, statistics and status lines, as FlatZinc's protocol has them."""

import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from api_schemas import Progress
from api_schemas.result import Value
from wcsp_core import solve
from wcsp_core.arrays import Ints
from wcsp_core.engines.lcg.session import Session
from wcsp_core.formats.flatzinc.items import Output
from wcsp_core.formats.flatzinc.reader import FlatZinc
from wcsp_core.formats.integers import values_of
from wcsp_core.model.expressions import Call, variables_in
from wcsp_core.running.stop import Stop, Stopped


class Answers:
    def __init__(self, flatzinc: FlatZinc, with_statistics: bool, read_seconds: float) -> None:
        self.flatzinc, self.count = flatzinc, 0
        self._with_statistics = with_statistics
        self._read_seconds, self._started = read_seconds, time.perf_counter()
        self._items = [item for output in flatzinc.outputs for item in output.items]

    def solve(
        self,
        settings: Mapping[str, Any],
        each_better: bool,
        most: int | None,
        verbose: bool,
        cancelled: Callable[[], bool],
    ) -> None:
        """For one solution, or for the best."""
        model, optimises = self.flatzinc.model, self.flatzinc.optimises
        printed: Mapping[str, Value] | None = None

        def show(progress: Progress) -> None:
            nonlocal printed
            if verbose:
                figures = f"cost {progress.cost}, bound {progress.bound}"
                print(f"% {progress.elapsed:.2f} s, {progress.engine}: {figures}", file=sys.stderr)
            if each_better and optimises and progress.assignment is not None and self.count != most:
                printed = progress.assignment
                self._statistics(objective=progress.cost, objectiveBound=progress.bound)
                self._print(self._text(model.variables.parse(printed)))

        listener = show if verbose or each_better else None
        result = solve(
            model, on_progress=listener, cancelled=lambda: cancelled() or self.count == most, **settings
        )
        for warning in result.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        if result.assignment is not None and result.assignment != printed and self.count != most:
            self._print(self._text(model.variables.parse(printed := result.assignment)))
        proved = result.status == "optimal" and optimises and result.assignment == printed
        if proved and printed is not None and self._is_far_out(model.variables.parse(printed)):
            print("warning: the objective seems to be unbounded", file=sys.stderr)
            proved = False
        figures = {"objective": result.cost, "objectiveBound": result.bound} if optimises else {}
        self._conclude(proved or result.status == "infeasible", nodes=result.stats["nodes"], **figures)

    def list_all(self, most: int | None, cancelled: Callable[[], bool]) -> None:
        """Solutions that print the same are one."""
        may_repeat, seen = any(isinstance(item, Call) for item in self._items), set()
        complete = False
        try:
            session = Session(self.flatzinc.model, Stop(cancelled=cancelled))
            for values in session.all_solutions(np.array([*variables_in(self._items)], np.int32)):
                if (text := self._text(values)) not in seen:
                    self._print(text)
                if may_repeat:
                    seen.add(text)
                if self.count == most:
                    break
            else:
                complete = True
        except (Stopped, KeyboardInterrupt):
            pass
        self._conclude(complete)

    def _is_far_out(self, values: Ints) -> bool:
        """Whether the solution leans on bounds that the file does not have."""
        numbers = values_of(self.flatzinc.model, values, self.flatzinc.unbounded)
        return any(2 * abs(number) > self.flatzinc.reach for number in numbers)

    def _text(self, values: Ints) -> str:
        results = iter(values_of(self.flatzinc.model, values, self._items))
        return "".join(_line(each, [next(results) for _ in each.items]) for each in self.flatzinc.outputs)

    def _print(self, solution: str) -> None:
        print(f"{solution}----------", flush=True)
        self.count += 1

    def _conclude(self, complete: bool, **figures: object) -> None:
        if not self.count:
            print("=====UNSATISFIABLE=====" if complete else "=====UNKNOWN=====")
        elif complete:
            print("==========")
        variables = len(self.flatzinc.model.variables)
        initial = round(self._read_seconds, 3)
        self._statistics(**figures, nSolutions=self.count, variables=variables, initTime=initial)
        sys.stdout.flush()

    def _statistics(self, **figures: object) -> None:
        if self._with_statistics:
            figures["solveTime"] = round(time.perf_counter() - self._started, 3)
            lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in figures.items() if value is not None]
            print(*lines, "%%%mzn-stat-end", sep="")


def _line(output: Output, numbers: list[int]) -> str:
    values = ", ".join(
        ("true" if number else "false") if output.is_bool else str(number) for number in numbers
    )
    if output.axes is None:
        return f"{output.name} = {values};\n"
    axes = "".join(f"{axis.start}..{axis.stop - 1}, " for axis in output.axes)
    return f"{output.name} = array{len(output.axes)}d({axes}[{values}]);\n"
