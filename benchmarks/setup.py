"""From a file to a presolved flat model: `python -m benchmarks.setup`.

It measures CPU seconds and peak memory on a folder of XCSP3 models, and on rosters of growing size.
"""

import argparse
import json
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.reading import peak_megabytes

_PLANNING = Path(__file__).resolve().parents[2] / "shared" / "planning"


class Setup(NamedTuple):
    reading: float
    flattening: float
    presolving: float
    pricing: float
    """Of one more solution, once the checker has priced the first."""
    megabytes: float
    """The peak of the whole process."""
    growth: float
    """How much of that came with the model."""

    @property
    def seconds(self) -> float:
        return self.reading + self.flattening + self.presolving


def roster(people: int, days: int, shifts: int) -> str:
    """The last value is a day off."""
    rng, off = np.random.default_rng(0), shifts
    each_day = f"n in range({people}) for d in range"
    return json.dumps(
        {
            "data": {
                "need": rng.integers(0, 1 + people // shifts, (days, shifts)).tolist(),
                "wish": rng.integers(0, shifts, (people, days)).tolist(),
            },
            "variables": {"x": {"min": 0, "max": off, "shape": [people, days]}},
            "constraints": [
                {
                    "for": f"d in range({days}) for s in range({shifts})",
                    "expr": "count(x[:, d], s) >= need[d][s]",
                    "weight": 100,
                    "per_unit": True,
                },
                {
                    "for": f"n in range({people}) for s in range({shifts})",
                    "expr": f"count(x[n], s) <= {days // 4}",
                },
                {
                    "for": f"{each_day}({days - 1})",
                    "expr": f"implies(x[n][d] == {off - 1}, x[n][d + 1] >= {off - 1})",
                },
                {"for": f"{each_day}({days - 5})", "expr": f"any(x[n][d + k] == {off} for k in range(6))"},
                {"for": f"{each_day}({days})", "expr": "x[n][d] != wish[n][d]", "weight": 1},
            ],
        }
    )


def measure(path: Path) -> Setup:
    from wcsp_core import read
    from wcsp_core.flat.flatten import flatten
    from wcsp_core.flat.presolve import presolve
    from wcsp_core.model.checker import price
    from wcsp_core.running.stop import Stop

    # Loading code is paid once a process, and no part of a model's setup.
    presolve(flatten(read(roster(2, 7, 2).encode(), format="json"), Stop()), Stop())
    before, times = peak_megabytes(), [time.process_time()]
    model = read(path)
    times.append(time.process_time())
    flat = flatten(model, Stop())
    times.append(time.process_time())
    presolve(flat, Stop())
    times.append(time.process_time())
    peak, values = peak_megabytes(), np.zeros(len(model.variables), np.int32)
    price(model, values)
    started = time.process_time()
    price(model, values)
    reading, flattening, presolving = np.diff(times).tolist()
    return Setup(reading, flattening, presolving, time.process_time() - started, peak, peak - before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=_PLANNING)
    parser.add_argument("--every", type=int, default=1, help="take only every so many files; 0 takes none")
    parser.add_argument("--people", type=int, nargs="*", default=[15, 150], help="of rosters with 364 days")
    arguments = parser.parse_args()
    files = sorted(arguments.folder.glob("*/*.xml*"))[:: arguments.every] if arguments.every else []
    print("| Model | Read | Flatten | Presolve | In all | Peak | Growth | Pricing |\n" + "|---" * 8 + "|")
    # Each model gets a new process, so that its peak memory is its own.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)

    def row(path: Path) -> Setup:
        setup = fresh.submit(measure, path).result()
        seconds = " | ".join(f"{each:.2f} s" for each in (*setup[:3], setup.seconds))
        rest = f"{setup.megabytes:.0f} MB | {setup.growth:.0f} MB | {1000 * setup.pricing:.1f} ms"
        print(f"| {path.name.split('.')[0]} | {seconds} | {rest} |", flush=True)
        return setup

    with fresh, tempfile.TemporaryDirectory() as folder:
        setups, rosters = list(map(row, files)), []
        for people in arguments.people:
            (path := Path(folder, f"roster-{people}.json")).write_text(roster(people, 364, 32))
            rosters.append(row(path))
    if setups:
        quick = sum(each.seconds <= 1 for each in setups)
        slowest, largest = max(each.seconds for each in setups), max(each.megabytes for each in setups)
        print(f"\n{quick} of {len(setups)} files take at most 1 s.")
        print(f"None takes more than {slowest:.2f} s or {largest:.0f} MB.")
    if len(rosters) > 1:
        small, large = rosters[0], rosters[-1]
        print(
            f"\nA roster {arguments.people[-1] / arguments.people[0]:.0f} times larger takes "
            f"{large.seconds / small.seconds:.1f} times the time, "
            f"and its memory grows {large.growth / max(small.growth, 1):.1f} times as much."
        )


if __name__ == "__main__":
    main()
