"""What sharing the objective's BDD between bounds saves against building one for each bound.

    python -m benchmarks.sharing [FILE ...] [--limit SECONDS]

Without files it takes seeded weighted vertex covers. Both variants keep one incremental SAT solver.
"""

import argparse
import resource
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from api_schemas import Options
from wcsp_core import read
from wcsp_core.arrays import HARD, Ragged
from wcsp_core.engines.sat.objective import Limit, Objective
from wcsp_core.engines.sat.oracle import Oracle
from wcsp_core.engines.sat.srobdd import bisect
from wcsp_core.model.boolean import Clauses
from wcsp_core.model.intervals import cost_interval
from wcsp_core.model.model import Model
from wcsp_core.model.variables import Variables
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board
from wcsp_core.running.isolation import Link, isolated
from wcsp_core.running.stop import Stop, Stopped
from wcsp_core.tuning import SROBDD_MOST_NODES


class Rebuilt(Objective):
    def at_most(self, cost: int) -> Limit:
        self.start_diagram()
        return super().at_most(cost)


def covers() -> Iterator[tuple[str, Model]]:
    for size, heaviest in (40, 10), (40, 100), (50, 10), (50, 50), (60, 1), (60, 10):
        rng = np.random.default_rng([size, heaviest])
        edges = [(rng.choice(size, 2, replace=False) + 1).tolist() for _ in range(4 * size)]
        literals = Ragged.of([*edges, *([-vertex] for vertex in range(1, size + 1))])
        weights = np.append(np.full(len(edges), HARD), rng.integers(1, heaviest, size, endpoint=True))
        model = Model(Variables(np.full(size, 2, np.int32)), clauses=Clauses(literals, weights))
        yield f"cover {size}, weights to {heaviest}", model


def run(model: Model, objective: type[Objective], limit: float) -> tuple[Board, float]:
    """The final board, and the search's CPU seconds."""
    lowest, highest = cost_interval(model)
    board, formula = Board(model, lowest, highest + 1), Problem(model, Options(), Stop()).formula

    def search(link: Link) -> None:
        oracle = Oracle(formula, link, seed=0)
        if oracle.has_solution():
            bisect(oracle, objective(oracle, decreasing=True, budget=SROBDD_MOST_NODES))

    before, stop = _children_seconds(), Stop(limit)
    with suppress(Stopped), closing(isolated(search, "srobdd", board, stop)) as steps:
        for _ in steps:
            stop.check()
    return board, _children_seconds() - before


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    arguments = parser.parse_args()
    print("| Problem | Nodes, shared | Nodes, rebuilt | Seconds, shared | Seconds, rebuilt | Speed-up |")
    print("|---|---|---|---|---|---|")
    for name, model in [(path.name, read(path)) for path in arguments.files] or covers():
        shared, fast = run(model, Objective, arguments.limit)
        rebuilt, slow = run(model, Rebuilt, arguments.limit)
        proved = shared.closed and rebuilt.closed
        if proved and shared.upper != rebuilt.upper:
            raise SystemExit(f"{name}: the optima {shared.upper} and {rebuilt.upper} differ")
        nodes = " | ".join(f"{board.stats.get('bdd_nodes_built', 0):,}" for board in (shared, rebuilt))
        ratio = f"{slow / fast:.1f}" if proved else "unproved"
        print(f"| {name} | {nodes} | {fast:.2f} | {slow:.2f} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
