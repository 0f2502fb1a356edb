"""Problems for the service's tests, and what must hold of any stream."""

import json
import random
from functools import cache
from itertools import pairwise

TINY = b"tiny 2 2 3 100\n2 2\n1 0 0 1\n0 5\n1 1 0 1\n1 4\n2 0 1 0 1\n1 0 3\n"
"""Its one optimum is x0 = 1, x1 = 0, at a cost of 3."""
BROKEN = b"broken 2 2 1 100\n2 2\n2 0 1 0 1\n0 7 3\n"
"""Line 4 has a value that is out of range."""
CLASH = {
    "variables": {"a": {"min": 1, "max": 3}, "b": {"min": 1, "max": 3}},
    "constraints": [
        {"name": "a first", "expr": "a < b"},
        {"name": "harmless", "expr": "a + b >= 2"},
        {"name": "b first", "expr": "b < a"},
    ],
}
ENDLESS = {"engine": "local", "time_limit": 600}
"""Options under which `large` improves for a long time, and is never proved."""


@cache
def large(variables=3000, values=4):
    draw = random.Random(1)
    lines = [f"large {variables} {values} {4 * variables} {10**9}", " ".join([str(values)] * variables)]
    for _ in range(4 * variables):
        lines.append("2 {} {} 0 {}".format(*draw.sample(range(variables), 2), values**2))
        lines += [f"{a} {b} {draw.randrange(1000)}" for a in range(values) for b in range(values)]
    return "\n".join(lines).encode()


@cache
def large_maximum(variables=1500):
    """A maximisation whose values differ only below double precision."""
    draw = random.Random(2)
    tables = [
        {"scope": [f"v{at}" for at in draw.sample(range(variables), 2)], "costs": draw.sample(range(20), 9)}
        for _ in range(4 * variables)
    ]
    domains = {f"v{at}": {"min": 0, "max": 2} for at in range(variables)}
    return json.dumps({"variables": domains, "constraints": tables, "maximize": f"{2**61} + v0"}).encode()


def of_kind(events, kind):
    return [event["data"] for event in events if event["event"] == kind]


def assert_sound(events, maximize=False):
    """A whole stream: costs and bounds only improve, time runs forward, and `done` comes once, last."""
    sign = -1 if maximize else 1

    def ranks(found):
        return [sign * cost for cost in found.get("costs") or [found["cost"]]]

    costs = [ranks(data) for data in of_kind(events, "incumbent")]
    bounds = [sign * data["bound"] for data in of_kind(events, "bound")]
    assert all(earlier > later for earlier, later in pairwise(costs))
    assert all(earlier < later for earlier, later in pairwise(bounds))
    assert all(earlier["data"]["elapsed"] <= later["data"]["elapsed"] for earlier, later in pairwise(events))
    assert len({event["id"] for event in events}) == len(events)
    assert of_kind(events, "done") == [events[-1]["data"]]
    if costs:
        assert ranks(events[-1]["data"]["result"]) == costs[-1]
