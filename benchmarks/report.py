"""Print the results of `benchmarks.run` as Markdown: tables by family, the targets, and every fault.

A cell is the instances proved, and the geometric mean time shifted by 0.1 s, with the rest at the limit.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks import generated
from benchmarks.comparison import Runs, family_of, field_of, mean_seconds
from benchmarks.plot import plot
from benchmarks.records import Record, load
from benchmarks.targets import TARGETS


def family_tables(records: Iterable[Record]) -> Iterator[str]:
    for name, field in (
        Runs(record for record in records if record.file != generated.NAME).split(field_of).items()
    ):
        rows = [
            [
                family,
                len(runs.files),
                *(_cell(runs, solver) for solver in field.solvers),
                runs.proved_by_peers(),
            ]
            for family, runs in (("All", field), *field.split(family_of).items())
        ]
        header = [name, "Files", *field.solvers, "Best peer for each"]
        yield table(row if field.peers else row[:-1] for row in (header, *rows))


def target_table(runs: Runs) -> str:
    rows = [["Target", "Met", "Measured"]]
    for name, target in TARGETS.items():
        verdict = target(runs)
        rows.append(
            [name, "yes" if verdict[0] else "**no**", verdict[1]] if verdict else [name, "", "not run"]
        )
    return table(rows)


def fault_table(runs: Runs) -> str:
    faults = runs.where(lambda run: bool(run.wrong or run.dispute) or run.status == "crashed").records
    rows = [[run.file, run.solver, run.wrong or run.dispute or run.note] for run in faults]
    return (
        table([["File", "Solver", "Fault"], *rows]) if rows else "No solver crashed or gave a wrong answer.\n"
    )


def file_table(runs: Runs) -> str:
    def cell(run: Record | None) -> str:
        return (
            "" if run is None else f"{run.seconds:.3f} s" if run.proved else f"({run.cost or run.status:.12})"
        )

    columns = [runs.of(solver) for solver in runs.solvers]
    rows = [[file, *(cell(column.get(file)) for column in columns)] for file in runs.files]
    return table([["File", *runs.solvers], *rows])


def _cell(runs: Runs, solver: str) -> str:
    if not (records := runs.of(solver).values()):
        return ""
    share = "" if len(records) == len(runs.files) else f" of {len(records)}"
    return f"{sum(record.proved for record in records)}{share} ({mean_seconds(records):.3f} s)"


def table(rows: Iterable[Sequence[object]]) -> str:
    header, *body = ([str(cell).replace("|", r"\|") for cell in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=Path("results.jsonl"))
    parser.add_argument("--plot", type=Path, metavar="SVG", help="draw instances proved against time")
    parser.add_argument("--files", action="store_true", help="add a row a file: the time, or else the cost")
    arguments = parser.parse_args(words)
    if not arguments.results.is_file():
        parser.error(f"there is no {arguments.results}; benchmarks.run writes it")
    records, machines = load(arguments.results)
    runs = Runs(records)
    print(*family_tables(records), target_table(runs), fault_table(runs), sep="\n")
    if arguments.files:
        print(file_table(runs))
    print(*machines, sep="\n\n")
    if arguments.plot:
        arguments.plot.write_text(plot(runs), encoding="utf-8")


if __name__ == "__main__":
    main()
