"""One solver on one unpacked file, in a process of its own.

It adds a JSON line to a log as it enters each phase, with the fields of the record that it knows by then.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from api_schemas import Progress
from benchmarks.answers import Answer
from benchmarks.memory import peak_megabytes, reset_peak
from benchmarks.peers import PEERS, Peer
from benchmarks.xcsp_peers import ace_jar, checked_cost
from wcsp_core import Model, UnsupportedError, read, solve
from wcsp_core.engines.registry import load_engines
from wcsp_core.model.checker import price, user_cost

Enter = Callable[..., None]


def engine_and_threads(solver: str) -> tuple[str, int]:
    """`auto:2` is `auto` on two threads."""
    engine, _, threads = solver.partition(":")
    return engine, int(threads or 1)


def run_ours(solver: str, path: Path, limit: float, enter: Enter) -> None:
    engine, threads = engine_and_threads(solver)
    load_engines()
    enter("reading", idle=reset_peak())
    model = read(path)
    solutions: list[tuple[float, str]] = []

    def note(progress: Progress) -> None:
        if progress.kind == "incumbent":
            solutions.append((progress.elapsed, str(progress.cost)))

    enter("solving", read_seconds=model.read_seconds)
    # Our limit counts reading, and that of most peers does not. On XCSP3 we are held to ours, as ACE is.
    is_xcsp = path.suffix == ".xml"
    reading = model.read_seconds
    result = solve(
        model, engine=engine, threads=threads, time_limit=limit + reading * (not is_xcsp), on_progress=note
    )
    enter(
        "checking",
        peak=peak_megabytes(),
        seconds=result.stats["solve_seconds"] + reading * is_xcsp,
        first_solution_seconds=solutions[0][0] if solutions else None,
        trace=solutions,
        bound=None if result.bound is None else str(result.bound),
        note=f"{result.engine}, {result.stats['nodes']} nodes",
    )
    values = None if result.assignment is None else model.variables.parse(result.assignment).tolist()
    verdict = judge(model, Answer(result.status in ("optimal", "infeasible"), values))
    if (
        is_xcsp
        and result.assignment
        and ace_jar()
        and checked_cost(path, result.assignment, verdict.get("cost")) != verdict["cost"]
    ):
        verdict = {"status": "rejected"}
    enter("done", **verdict)


def run_peer(peer: Peer, path: Path, limit: float, enter: Enter) -> None:
    enter("reading", idle=reset_peak())
    started = time.perf_counter()
    peer.read(path)
    enter("solving", read_seconds=time.perf_counter() - started)
    started = time.perf_counter()
    answer = peer.solve(limit)
    enter("checking", seconds=time.perf_counter() - started, peak=peak_megabytes(), trace=answer.trace)
    model = read(path)
    if isinstance(answer.shown, str):
        cost, status = (
            checked_cost(path, answer.shown, answer.trace[-1][1] if answer.trace else None),
            "optimal" if answer.proved else "feasible",
        )
        enter("done", status=status if cost else "rejected", cost=cost, maximize=model.units.maximize)
        return
    if answer.shown is not None:
        known = {name: answer.shown[name] for name in model.variables.names if name in answer.shown}
        answer = Answer(answer.proved, np.maximum(model.variables.parse(known), 0).tolist())
    enter("done", **judge(model, answer))


def judge(model: Model, answer: Answer) -> dict[str, Any]:
    """The status, and the cost by our checker."""
    if answer.values is None:
        return {"status": "infeasible" if answer.proved else "unknown", "maximize": model.units.maximize}
    if isinstance(answer.values, dict):
        values = np.array([answer.values.get(name, 0) for name in model.variables.names], np.int32)
    else:
        values = np.array(answer.values[: len(model.variables)], np.int32)
    cost = price(model, values)
    if cost is None:
        return {"status": "rejected"}
    status = "optimal" if answer.proved else "feasible"
    return {"status": status, "cost": str(user_cost(model, values, cost)), "maximize": model.units.maximize}


def main(solver: str, path: str, limit: str, log: str) -> None:
    def enter(phase: str, **fields: Any) -> None:
        with open(log, "a", encoding="utf-8") as file:
            file.write(json.dumps({"phase": phase, **fields}) + "\n")

    try:
        if solver in PEERS:
            run_peer(PEERS[solver][0](), Path(path), float(limit), enter)
        else:
            run_ours(solver, Path(path), float(limit), enter)
    except UnsupportedError as error:
        enter("done", status="refused", note=str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
