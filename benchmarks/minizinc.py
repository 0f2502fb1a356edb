"""Instances of the MiniZinc Challenge, beside CP-SAT with one worker: `python -m benchmarks.minizinc FOLDER`.

FOLDER is a copy of the repository MiniZinc/mzn-challenge. MiniZinc flattens each instance, `fzn-wcsp` solves
it, and MiniZinc then checks the solution on the model, with its own decompositions of the globals.
"""

import argparse
import csv
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from service.minizinc.configuration import write_configuration

EXPECTED = Path(__file__).parents[2] / "shared" / "minizinc" / "expected.tsv"
PROVED = ("optimal", "infeasible")
"""A solution of a problem without an objective is optimal."""
_GRACE = 10


class Run(NamedTuple):
    status: str
    cost: int | None = None
    seconds: float = 0.0
    fault: str = ""

    def __str__(self) -> str:
        return f"{self.status:10} {'' if self.cost is None else self.cost:>10} {self.seconds:5.1f} s"


def minizinc(*words: object, text: str | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["minizinc", *map(str, words)], input=text, capture_output=True, text=True)


def run_wcsp(flat: Path, options: argparse.Namespace, optimises: bool) -> tuple[Run, str]:
    """Starting Python and reading the file count. The second result is the solution, as printed."""
    limit = [] if options.cpu else ["-t", str(round(1000 * options.limit))]
    command = [sys.executable, "-m", "service.minizinc.protocol", "-f", "--engine", options.engine, *limit]
    with open(flat.with_suffix(".out"), "w+") as out, open(flat.with_suffix(".err"), "w+") as err:
        started, seconds = time.perf_counter(), 0.0
        process, asked = psutil.Popen([*command, "-s", flat], stdout=out, stderr=err), False
        while process.poll() is None:
            with suppress(psutil.Error):
                seconds = sum(process.cpu_times()[:4]) if options.cpu else time.perf_counter() - started
            if seconds > options.limit + _GRACE:
                process.kill()
            elif options.cpu and seconds > options.limit and not asked:
                process.terminate()
                asked = True
            time.sleep(0.02)
    printed, complaints = flat.with_suffix(".out").read_text(), flat.with_suffix(".err").read_text()
    if process.returncode:
        return Run("crashed", None, seconds, complaints.strip()[-300:] or f"status {process.returncode}"), ""
    solution, solved, _ = printed.partition("----------\n")
    if not solved:
        return Run("infeasible" if "UNSATISFIABLE" in printed else "unknown", None, seconds), ""
    cost = re.findall(r"objective=(-?\d+)", printed)
    status = "optimal" if "==========" in printed or not optimises else "feasible"
    return Run(status, int(cost[-1]) if cost else None, seconds), solution + solved


def run_cpsat(flat: Path, limit: float) -> Run:
    from benchmarks.flatzinc_cpsat import CpSat

    return Run(*CpSat(flat).solve(limit))


def confirm(files: list[object], flat: Path, solution: str, cost: int | None) -> str:
    """What is wrong with a solution. With it as data, little or nothing is left for Gecode to decide."""
    values = minizinc("--ozn-file", flat.with_suffix(".ozn"), text=solution).stdout.partition("----------")[0]
    values = re.sub(r"(?m)^_objective = .*", "", values)
    flags = ["--allow-multiple-assignments", "--output-mode", "dzn", "--output-objective", "-t", "60000"]
    # Some models cannot be evaluated once an optional variable is a constant. Constraints then fix them.
    for suffix, text in ((".dzn", values), (".mzn", re.sub(r"(?m)^(?=\w+ =)", "constraint ", values))):
        flat.with_suffix(suffix).write_text(text)
        done = minizinc("--solver", "gecode", "-G", "std", *flags, *files, flat.with_suffix(suffix))
        if not done.returncode:
            break
    if "----------" not in done.stdout:
        return f"MiniZinc rejects the solution: {(done.stdout + done.stderr).strip()[-200:]}"
    found = re.findall(r"_objective = (-?\d+)", done.stdout)
    return "" if cost is None or found[-1:] == [str(cost)] else f"MiniZinc finds the cost {found[-1:]}"


def contradiction(run: Run, row: dict[str, str]) -> str:
    if (
        run.status in ("optimal", "feasible", "infeasible")
        and row["status"] != "unknown"
        and ((run.status == "infeasible") != (row["status"] == "infeasible"))
    ):
        return f"the instance is {row['status']}"
    if run.cost is not None and row["status"] == "optimal":
        excess = (run.cost - int(row["objective"])) * (1 if row["goal"] == "min" else -1)
        if excess < 0 or (excess and run.status == "optimal"):
            return f"the optimum is {row['objective']}"
    return ""


def measure(row: dict[str, str], options: argparse.Namespace) -> dict[str, Run]:
    model, *data = (options.folder / row[column] for column in ("model", "data") if row[column])
    with TemporaryDirectory() as name:
        flat = Path(name) / "instance.fzn"
        # Without these annotations a solution has all the decision variables, so checking it needs no search.
        (copy := Path(name) / "model.mzn").write_bytes(
            re.sub(rb"::\s*add_to_output", b"", model.read_bytes())
        )
        files = ["-I", model.parent, copy, *data]
        outputs = ["--output-mode", "dzn", "--fzn", flat, "--ozn", flat.with_suffix(".ozn")]
        if minizinc("--compile", "--solver", write_configuration(flat.parent), *outputs, *files).returncode:
            return {}
        run, solution = run_wcsp(flat, options, row["goal"] != "sat")
        runs = {"wcsp": run._replace(fault=confirm(files, flat, solution, run.cost)) if solution else run}
        if options.cpsat:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                running = process.submit(run_cpsat, flat, options.limit)
                failure = running.exception()
                runs["cpsat"] = Run("crashed", fault=str(failure)) if failure else running.result()
    return {solver: run._replace(fault=run.fault or contradiction(run, row)) for solver, run in runs.items()}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--expected", type=Path, default=EXPECTED, help="the table of instances")
    parser.add_argument("--every", type=int, default=11, metavar="N", help="each Nth instance; 1 for all")
    parser.add_argument("--only", metavar="PATTERN", help="instead, those whose data's path has this")
    parser.add_argument("--limit", type=float, default=20, help="seconds an instance")
    parser.add_argument("--cpu", action="store_true", help="limit wcsp by CPU time, on a busy machine")
    parser.add_argument("--parallel", type=int, default=1, help="runs at a time")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--no-cpsat", dest="cpsat", action="store_false")
    options = parser.parse_args()
    rows = list(csv.DictReader(options.expected.read_text().splitlines(), delimiter="\t"))
    rows = (
        [row for row in rows if re.search(options.only, row["data"])]
        if options.only
        else rows[:: options.every]
    )
    subprocess.run([sys.executable, "-m", "wcsp", "compile"], check=True, stdout=subprocess.DEVNULL)
    tally = Counter[tuple[str, str]]()
    with ThreadPoolExecutor(options.parallel) as pool:
        for row, runs in zip(rows, pool.map(partial(measure, options=options), rows), strict=True):
            columns = [f"{solver} {run}" for solver, run in runs.items()] or ["MiniZinc cannot flatten it"]
            faults = [f"FAULT of {solver}: {run.fault}" for solver, run in runs.items() if run.fault]
            print(f"{row['data'][:44]:44} {row['objective']:>9}", *columns, *faults, sep="  ", flush=True)
            for solver, run in runs.items():
                tally[solver, "runs"] += 1
                tally[solver, "feasible"] += row["status"] != "infeasible"
                tally[solver, "proved"] += run.status in PROVED and not run.fault
                tally[solver, "solved"] += run.status in ("optimal", "feasible") and not run.fault
                tally[solver, "faults"] += bool(run.fault)
    for solver in dict.fromkeys(solver for solver, _ in tally):
        print(
            f"{solver}: proved {tally[solver, 'proved']} of {tally[solver, 'runs']}, a solution on "
            f"{tally[solver, 'solved']} of {tally[solver, 'feasible']} feasible, "
            f"{tally[solver, 'faults']} faults"
        )
    return int(tally["wcsp", "faults"] > 0)


if __name__ == "__main__":
    sys.exit(main())
