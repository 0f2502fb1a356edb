"""Replanning a solved roster after one absence: `python -m benchmarks.repair`."""

import argparse
import json
from typing import Any

import numpy as np

from wcsp_core import read, solve
from wcsp_core.engines.registry import load_engines
from wcsp_core.model.model import Model

_SHIFTS = "early", "late", "night"


def roster(people: int, days: int, seed: int, hard_cover: bool) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    need = dict(zip(_SHIFTS, (people * 8 // 30, people * 7 // 30, people * 4 // 30), strict=True))
    wishes = np.column_stack([rng.integers(top, size=5 * people) for top in (people, days, 5)]).tolist()
    cover = {"name": "cover", "for": "d in range(days) for s in need", "expr": "count(x[:, d], s) >= need[s]"}
    each, pairs = "p in range(people)", "p in range(people) for d in range(days - 1)"
    return {
        "data": {"people": people, "days": days, "need": need, "wishes": wishes},
        "variables": {"x": {"values": [*_SHIFTS, "off"], "shape": ["people", "days"]}},
        "constraints": [
            cover if hard_cover else cover | {"weight": 100, "per_unit": True},
            {"for": pairs, "expr": "implies(x[p][d] == 'night', x[p][d + 1] in ['night', 'off'])"},
            {"for": pairs, "expr": "implies(x[p][d] == 'late', x[p][d + 1] != 'early')"},
            {"for": f"{each} for d in range(days - 5)", "expr": "count(x[p][d : d + 6], 'off') >= 1"},
            {"for": each, "expr": "days // 4 + 1 <= count(x[p], 'off') <= days // 2 - 2"},
            {"for": each, "expr": "count(x[p], 'night') <= days // 7", "weight": 4, "per_unit": True},
            {
                "for": f"{each} for d in range(1, days - 1)",
                "expr": "x[p][d] == 'off' or x[p][d - 1] != 'off' or x[p][d + 1] != 'off'",
                "weight": 3,
            },
            {
                "for": f"{each} for d in range(5, days - 1, 7)",
                "expr": "(x[p][d] == 'off') == (x[p][d + 1] == 'off')",
                "weight": 2,
            },
            {"for": "p, d, keenness in wishes", "expr": "x[p][d] == 'off'", "weight": "keenness + 1"},
        ],
    }


def _read(model: dict[str, Any]) -> Model:
    return read(json.dumps(model).encode(), format="json")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=30)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--absences", type=int, default=3, help="each is tried on its own")
    parser.add_argument("--length", type=int, default=3, help="days of an absence")
    parser.add_argument("--first-seconds", type=float, default=10, help="for the first plan")
    parser.add_argument("--seconds", type=float, default=1, help="for each repair, reading included")
    parser.add_argument("--engine", default="auto")
    options = parser.parse_args()
    load_engines()
    for hard_cover in (False, True):
        model, rng = roster(options.people, options.days, 0, hard_cover), np.random.default_rng(0)
        old = solve(_read(model), engine=options.engine, time_limit=options.first_seconds)
        print(f"{'hard' if hard_cover else 'soft'} cover: the first plan costs {old.cost}", flush=True)
        if not (plan := old.assignment):
            continue
        cells = np.ndindex(options.people, options.days - options.length + 1)
        working = [(person, day) for person, day in cells if plan[f"x[{person}][{day}]"] != "off"]
        for person, day in rng.permutation(working)[: options.absences].tolist():
            absence = [f"x[{person}][{each}] == 'off'" for each in range(day, day + options.length)]
            times: list[float] = []
            new = solve(
                _read(model | {"constraints": model["constraints"] + absence}),
                engine=options.engine,
                time_limit=options.seconds,
                hint=plan,
                on_progress=lambda news, times=times: times.extend(
                    [news.elapsed] * (news.kind == "incumbent")
                ),  # type: ignore[misc]
            )
            if new.assignment:
                changed = sum(new.assignment[name] != value for name, value in plan.items())
                outcome = f"valid after {times[0]:.2f} s, costs {new.cost}, changes {changed / len(plan):.1%}"
            else:
                outcome = "no plan"
            print(f"  person {person} off from day {day}: {outcome}", flush=True)


if __name__ == "__main__":
    main()
