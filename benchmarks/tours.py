"""Random tours beside OR-Tools' routing solver: `python -m benchmarks.tours`. It needs the `peers` extra."""

import argparse
import json
import statistics
from typing import Any

import numpy as np

from wcsp_core import read, solve
from wcsp_core.engines.registry import load_engines

FORMS = "successors", "sequence", "vans"
_CAPACITY = 60


def instance(towns: int, seed: int) -> tuple[list[list[int]], list[int]]:
    """The distances between points of a square, and a demand for each. Town 0 is the depot."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1000, (towns, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    return distances.tolist(), [0, *rng.integers(1, 10, towns - 1).tolist()]


def vans_for(demands: list[int]) -> int:
    return sum(demands) // _CAPACITY + 2


def model_of(form: str, distances: list[list[int]], demands: list[int]) -> dict[str, Any]:
    towns = list(range(len(distances)))
    vans = vans_for(demands) if form == "vans" else 1
    stops = [0] * (vans - 1) + towns
    model: dict[str, Any] = {
        "data": {"n": len(stops), "d": [[distances[a][b] for b in stops] for a in stops]},
        "variables": {"x": {"min": 0, "max": "n - 1", "shape": ["n"]}},
        "constraints": ["circuit(x)"],
        "minimize": "sum(d[i][x[i]] for i in range(n))",
    }
    if form == "sequence":
        model["constraints"] = ["all_different(x)", "x[0] == 0"]
        model["minimize"] = "sum(d[x[i]][x[(i + 1) % n]] for i in range(n))"
    elif form == "vans":
        model["data"] |= {"vans": vans, "demand": [demands[stop] for stop in stops]}
        model["variables"]["load"] = {"min": 0, "max": _CAPACITY, "shape": ["n"]}
        model["constraints"].append(
            {
                "for": "i in range(n) for j in range(vans, n) if i != j",
                "expr": "implies(x[i] == j, load[j] >= load[i] + demand[j])",
            }
        )
    return model


def ours(model: dict[str, Any], engine: str, seconds: float) -> float | None:
    problem = read(json.dumps(model).encode(), format="json")
    return solve(problem, engine=engine, time_limit=seconds).cost


def routing_solver(form: str, distances: list[list[int]], demands: list[int], seconds: float) -> int:
    """With guided local search, which its guide recommends."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    vans = vans_for(demands) if form == "vans" else 1
    routing = pywrapcp.RoutingModel(pywrapcp.RoutingIndexManager(len(distances), vans, 0))
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(distances))
    if form == "vans":
        routing.AddDimension(routing.RegisterUnaryTransitVector(demands), 0, _CAPACITY, True, "load")
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    return int(routing.SolveWithParameters(parameters).ObjectiveValue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towns", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=10, help="a run, reading included")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    options = parser.parse_args()
    load_engines()
    for form in options.forms:
        ratios = []
        for seed in range(options.seeds):
            data = instance(options.towns, seed)
            cost = ours(model_of(form, *data), options.engine, options.seconds)
            peer = routing_solver(form, *data, options.seconds)
            ratios.append(float("inf") if cost is None else cost / peer)
            print(f"{form:10} seed {seed}: {cost}, OR-Tools {peer}, ratio {ratios[-1]:.4f}", flush=True)
        print(f"{form:10} mean ratio {statistics.fmean(ratios):.4f}, worst {max(ratios):.4f}")


if __name__ == "__main__":
    main()
