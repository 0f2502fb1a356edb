"""The peers that read XCSP3, and the XCSP team's checker. That and ACE come with `pycsp3`, and need Java."""

import os
import re
import subprocess
import threading
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.answers import Answer


def ace_jar() -> Path | None:
    package = find_spec("pycsp3")
    return (
        next(Path(package.origin).parent.glob("solvers/ace/ACE-*.jar"), None)
        if package and package.origin
        else None
    )


def use_one_core() -> None:
    """Runs that go side by side are given different cores."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[ord(os.environ.get("WCSP_BENCHMARK_SLOT", "0")) % len(cores)]])


class CpmpyCpSat:
    """All its workers share one core. CPMpy's reading and translating are not timed."""

    def __init__(self, workers: int) -> None:
        import cpmpy
        from cpmpy.tools.xcsp3.parser import load_xcsp3
        from ortools.sat.python import cp_model

        self.cpmpy, self.load, self.library, self.workers = cpmpy, load_xcsp3, cp_model, workers

    def read(self, path: Path) -> None:
        self.solver = self.cpmpy.SolverLookup.get("ortools", self.load(str(path)))

    def solve(self, limit: float) -> Answer:
        use_one_core()
        trace: list[tuple[float, str]] = []

        class Listener(self.library.CpSolverSolutionCallback):  # type: ignore[misc, name-defined]
            def on_solution_callback(self) -> None:
                trace.append((self.wall_time, str(round(self.objective_value))))

        found = self.solver.solve(time_limit=limit, num_workers=self.workers, solution_callback=Listener())
        proved = self.solver.status().exitstatus.name in ("OPTIMAL", "UNSATISFIABLE")
        shown = {each.name: int(each.value()) for each in self.solver.user_vars} if found else None
        return Answer(proved, None, shown, trace)


class Ace:
    """Its time includes reading."""

    def read(self, path: Path) -> None:
        self.path = path

    def solve(self, limit: float) -> Answer:
        use_one_core()
        command = ["java", "-jar", str(ace_jar()), str(self.path), f"-t={round(1000 * limit)}", "-npc"]
        trace, lines = [], []
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            # Its own clock starts late. Asked to end, it prints its best solution.
            (timer := threading.Timer(limit, process.terminate)).start()
            for line in process.stdout or ():
                lines.append(line)
                if cost := re.match(r"\s*o (-?[\d,]+)\s+([\d.]+)", re.sub(r"\x1b\[\d+m", "", line)):
                    trace.append((float(cost[2]), cost[1].replace(",", "")))
        timer.cancel()
        text = "".join(lines)
        proved = "s OPTIMUM FOUND" in text or "s UNSATISFIABLE" in text
        solution = re.search(r"<instantiation.*</instantiation>", text, re.DOTALL)
        return Answer(proved, None, solution[0] if solution else None, trace)


def checked_cost(path: Path, solution: str | Mapping[str, Any], claimed: str | None) -> str | None:
    """By the XCSP team's checker, which shares nothing with our reader. None if it rejects the solution.

    It lacks a few forms of constraint, and then the claim stands.
    """
    if not isinstance(solution, str):
        names, values = " ".join(solution), " ".join(map(str, solution.values()))
        solution = f"<instantiation><list>{names}</list><values>{values}</values></instantiation>"
    (file := path.with_suffix(".solution")).write_text(solution)
    checker = [
        "java",
        "-XX:TieredStopAtLevel=1",
        "-cp",
        str(ace_jar()),
        "org.xcsp.parser.callbacks.SolutionChecker",
    ]
    verdict = subprocess.run([*checker, path, file], capture_output=True, text=True).stdout
    if "Missing Implementation" in verdict:
        return claimed
    return cost[1] or "0" if (cost := re.search(r"^OK\s*(-?\d+)?", verdict, re.MULTILINE)) else None
