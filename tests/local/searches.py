"""Models with structure, and ways to run one search on them."""

import json

import numpy as np

from api_schemas import Options
from wcsp_core import read
from wcsp_core.engines.local.flat_search import search_of
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop
from wcsp_core.search import board_for


def model_of(document):
    return read(json.dumps(document).encode(), format="json")


def search_for(document, seed=0):
    model = model_of(document)
    return search_of(Problem(model, Options(), Stop()), board_for(model), seed)


def reached(search, steps, cost, seconds=1.0):
    """The checker's cost of what one search has found by when it has that cost, or has done so much work."""
    goal = search.goal
    for spent in steps:
        seconds -= spent
        if seconds < 0 or (goal.is_solved and goal.cost + search.translation.constant <= cost):
            break
    if goal.is_solved:
        values = search.translation.flat_values(goal.values_of(goal.plan))
        search.board.offer(search.flat.restore(values), "test")
    return None if search.board.best is None else search.board.upper


def job_shop(seed, jobs=3, steps=2, machines=2, flexible=False, setups=False, goal="max"):
    rng, count = np.random.default_rng(seed), jobs * steps
    hours = rng.integers(1, 9, (machines, count))
    able = [rng.permutation(machines)[: 1 + flexible].tolist() for _ in range(count)]
    setup = rng.integers(2, 5, (count, count)) * setups
    ends = f"s[t] + length[t] for t in range({steps - 1}, n, {steps})"
    return {
        "data": {"n": count, "hours": hours.tolist(), "able": able, "setup": setup.tolist()},
        "variables": {
            "s": {"min": 0, "max": 15 * count, "shape": [count]},
            "m": {"min": 0, "max": machines - 1, "shape": [count]},
        },
        "definitions": {"length": "[[row[t] for row in hours][m[t]] for t in range(n)]"},
        "constraints": [
            {"for": "t in range(n)", "expr": "m[t] in able[t]"},
            {"for": f"t in range(n) if (t + 1) % {steps} != 0", "expr": "s[t] + length[t] <= s[t + 1]"},
            {
                "for": f"k in range({machines})",
                "expr": f"no_overlap(s, hours[k], present=[c == k for c in m]{', setup=setup' * setups})",
            },
        ],
        "minimize": f"{goal}({ends})",
    }


def project(seed, count=6):
    rng = np.random.default_rng(seed)
    pairs = [sorted(rng.permutation(count)[:2].tolist()) for _ in range(count // 2)]
    data = {"d": rng.integers(1, 6, count), "use": rng.integers(0, 4, (2, count)), "pairs": np.array(pairs)}
    return {
        "data": {name: array.tolist() for name, array in data.items()},
        "variables": {"s": {"min": 0, "max": 6 * count, "shape": [count]}},
        "constraints": [
            {"for": "a, b in pairs", "expr": "s[a] + d[a] <= s[b]"},
            {"for": "row in use", "expr": "cumulative(s, d, row, 4)"},
        ],
        "minimize": "max(a + b for a, b in zip(s, d))",
    }


def roster(seed, people=3, days=8, booleans=False):
    """With a rule of each sort that a row can have: windows, an automaton, counters and costs on them."""
    rng = np.random.default_rng(seed)
    has = "x[p][{}][{}]" if booleans else "(x[p][{}] == {})"

    def count(shift, over="range(days)"):
        return f"sum({has.format('e', shift)} for e in {over})"

    each, pairs = "p in range(people)", "p in range(people) for d in range(days - 1)"
    rules = [
        {"for": pairs, "expr": f"not ({has.format('d', 2)} and {has.format('d + 1', 1)})"},
        {"for": f"{each} for d in range(days - 3)", "expr": f"{count(0, 'range(d, d + 4)')} >= 1"},
        {"for": each, "expr": f"days <= 2 * {count(1)} + 3 * {count(2)} <= days + 5"},
        {"for": each, "expr": f"{count(2)} <= 2", "weight": 3, "per_unit": True},
        {"for": pairs, "expr": f"{has.format('d', 0)} == {has.format('d + 1', 0)}", "weight": 1},
        {"for": "p, d, s in wishes", "expr": has.format("d", "s"), "weight": 2},
        {
            "for": "d in range(days) for s in [1, 2]",
            "expr": f"sum({has.format('d', 's')} for {each}) == 1",
            "weight": 10,
            "per_unit": True,
        },
    ]
    if booleans:
        rules.append({"for": f"{each} for d in range(days)", "expr": "sum(x[p][d]) == 1"})
        cells = {"values": "bool", "shape": [people, days, 3]}
    else:
        rules.append({"for": each, "expr": "regular(x[p], 0, no_third_night, [0, 1, 2])"})
        cells = {"min": 0, "max": 2, "shape": [people, days]}
    moves = [[state, s, state + 1 if s == 2 else 0] for state in range(3) for s in range(3 - (state == 2))]
    wishes = rng.integers((people, days, 3), size=(2 * people, 3)).tolist()
    data = {"people": people, "days": days, "wishes": wishes, "no_third_night": moves}
    return {"data": data, "variables": {"x": cells}, "constraints": rules}
