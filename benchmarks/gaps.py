"""Print how good the solutions in the results of `benchmarks.run` are, and plot that against time.

The primal gap is |cost - best known| / max(|cost|, |best known|), and 1 without a solution. The best known
cost is that of expected.tsv or of any run, whichever is better.
"""

import argparse
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from statistics import fmean

from benchmarks.comparison import Runs, family_of, mean_seconds
from benchmarks.plot import Chart, svg
from benchmarks.records import Record, format_of, load, read_expected
from benchmarks.report import table

_EARLIEST, _POINTS = 0.1, 60


class Gaps:
    def __init__(self, runs: Runs, expected: Path | None) -> None:
        taken = [
            {file for file, run in runs.of(each).items() if run.status != "crashed"} for each in runs.peers
        ]
        self.runs = runs.where(lambda run: all(run.file in files for files in taken))
        """On the files that every peer could be given."""
        self.best = {file: row.cost for file, row in (read_expected(expected) if expected else {}).items()}
        for run in runs.records:
            if run.cost and (not self.best.get(run.file) or run.excess(run.cost, self.best[run.file]) < 0):
                self.best[run.file] = run.cost

    def gap(self, run: Record, seconds: float | None = None) -> float:
        reached = [cost for time, cost in run.trace if seconds is not None and time <= seconds]
        cost = run.cost if seconds is None or not run.cost else reached[-1] if reached else None
        if cost is None:
            return 1.0
        own, best = Decimal(cost), Decimal(self.best[run.file])
        return min(float(abs(own - best) / max(abs(own), abs(best))), 1.0) if own != best else 0.0

    def tables(self) -> Iterator[str]:
        families = self.runs.split(family_of)
        rows: list[Sequence[object]] = [
            [f"{len(self.runs.files)} files", "With a solution", "Proved", "Time", "Mean gap"]
        ]
        for solver in self.runs.solvers:
            own = list(self.runs.of(solver).values())
            solved, proved = sum(bool(run.cost) for run in own), sum(run.proved for run in own)
            rows.append(
                [solver, solved, proved, f"{mean_seconds(own):.2f} s", f"{fmean(map(self.gap, own)):.3f}"]
            )
        yield table(rows)
        rows = [[f"Mean gap, {len(self.runs.files)} files", *families]]
        for solver in self.runs.solvers:
            means = (fmean(map(self.gap, runs.of(solver).values())) for runs in families.values())
            rows.append([solver, *(f"{mean:.3f}" for mean in means)])
        yield table(rows)

    def chart(self) -> Chart:
        limit = max(run.limit for run in self.runs.records)
        times = [_EARLIEST * (limit / _EARLIEST) ** (step / _POINTS) for step in range(_POINTS + 1)]
        curves = {
            solver: [
                (time, fmean(self.gap(run, time) for run in self.runs.of(solver).values())) for time in times
            ]
            for solver in self.runs.solvers
        }
        return Chart(
            f"Mean primal gap on {len(self.runs.files)} files",
            _EARLIEST,
            limit,
            [0, 0.25, 0.5, 0.75, 1],
            curves,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, nargs="?", default=Path("results.jsonl"))
    parser.add_argument("--expected", type=Path, help="an expected.tsv with the best known costs")
    parser.add_argument("--plot", type=Path, help="write an SVG file")
    arguments = parser.parse_args()
    runs = Runs(run for run in load(arguments.results)[0] if format_of(run.file) == "xml")
    gaps = Gaps(runs, arguments.expected)
    print(*gaps.tables(), sep="\n")
    if arguments.plot:
        arguments.plot.write_text(svg([gaps.chart()]))


if __name__ == "__main__":
    main()
