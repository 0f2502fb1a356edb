"""How long a large roster takes to read, and how that grows: python -m benchmarks.expansion [--people 150]"""

import argparse
import json
import resource
import subprocess
import sys
import time

import numpy as np

from wcsp_core import read
from wcsp_core.builder import Builder, count, total

DAYS, SHIFTS = 364, 32
KINDS = [f"S{number}" for number in range(SHIFTS)]

LABELS = {
    "variables": {"shift": {"values": [*KINDS, "off"], "shape": ["people", "days"]}},
    "definitions": {"works": "[[shift[p][d] != 'off' for d in range(days)] for p in range(people)]"},
    "constraints": [
        {
            "name": "cover",
            "for": "d in range(days) for s, kind in enumerate(kinds)",
            "expr": "count(shift[:, d], kind) >= need[d][s]",
            "weight": 100,
            "per_unit": True,
        },
        {
            "name": "quota",
            "for": "p in range(people) for s, kind in enumerate(kinds)",
            "expr": "sum(shift[p][d] == kind for d in range(days)) <= most[p][s]",
        },
        {"name": "hours", "for": "p in range(people)", "expr": "sum(hours[x] for x in shift[p]) <= 1800"},
        {
            "name": "rest",
            "for": "p in range(people) for d in range(days - 1)",
            "expr": "implies(shift[p][d] in kinds[24:], shift[p][d + 1] not in kinds[:8])",
        },
        {
            "name": "run",
            "for": "p in range(people) for d in range(days - 5)",
            "expr": "sum(works[p][d:d + 6]) <= 5",
        },
        {"name": "wish", "for": "p, d, s, w in wishes", "expr": "shift[p][d] == kinds[s]", "weight": "w"},
    ],
}
BOOLEANS = {
    "variables": {"on": {"values": "bool", "shape": ["people", "days", "shifts"]}},
    "constraints": [
        {"name": "one", "for": "p in range(people) for d in range(days)", "expr": "sum(on[p][d]) <= 1"},
        {
            "name": "cover",
            "for": "d in range(days) for s in range(shifts)",
            "expr": "sum(on[p][d][s] for p in range(people)) >= need[d][s]",
            "weight": 100,
            "per_unit": True,
        },
        {
            "name": "quota",
            "for": "p in range(people) for s in range(shifts)",
            "expr": "sum(on[p, :, s]) <= most[p][s]",
        },
        {
            "name": "rest",
            "for": "p in range(people) for d in range(days - 1) for s in range(24, shifts)",
            "expr": "on[p][d][s] + sum(on[p][d + 1][:8]) <= 1",
        },
        {"name": "wish", "for": "p, d, s, w in wishes", "expr": "on[p][d][s]", "weight": "w"},
    ],
    "minimize": "sum(most[p][s] * on[p][d][s]"
    " for p in range(people) for d in range(days) for s in range(shifts))",
}
SIMPLY = b"""Problem: roster
Data int people; int days; int shifts; int need[days, shifts]; int most[people, shifts];
Variables BoolVar on[people, days, shifts];
Constraints
  Forall(p in [1..people], d in [1..days]) { AtMost([on[p, d, s] | s in [1..shifts]], 1); };
  Forall(d in [1..days]) { Forall(s in [1..shifts]) {
    #cover[d, s]: AtLeast([on[p, d, s] | p in [1..people]], need[d, s]) @ {100};
  }; };
  Forall(p in [1..people], s in [1..shifts]) { AtMost([on[p, d, s] | d in [1..days]], most[p, s]); };
"""


def instance(people):
    random = np.random.default_rng(0)
    return {
        "people": people,
        "days": DAYS,
        "shifts": SHIFTS,
        "kinds": KINDS,
        "hours": {**{kind: 6 + number % 5 for number, kind in enumerate(KINDS)}, "off": 0},
        "need": random.integers(0, 2 + people // 40, (DAYS, SHIFTS)).tolist(),
        "most": random.integers(0, 40, (people, SHIFTS)).tolist(),
        "wishes": random.integers([0, 0, 0, 1], [people, DAYS, SHIFTS, 4], (60 * people, 4)).tolist(),
    }


def built(data):
    plan = Builder()
    shift = plan.variables("shift", [data["people"], DAYS], [*KINDS, "off"])
    for day in range(DAYS):
        column = shift[:, day]
        for kind, need in zip(KINDS, data["need"][day], strict=True):
            plan.prefer(count(column, kind) >= need, f"cover[{day}, {kind}]", weight=100, per_unit=True)
    for row, limits in zip(shift, data["most"], strict=True):
        for kind, most in zip(KINDS, limits, strict=True):
            plan.require(count(row, kind) <= most)
        for day in range(DAYS - 5):
            plan.require(total(cell != "off" for cell in row[day : day + 6]) <= 5)
    for person, day, kind, weight in data["wishes"]:
        plan.prefer(shift[person, day] == KINDS[kind], weight=weight)
    return plan.model()


WAYS = {
    "JSON, a label a day": lambda data: read(json.dumps(LABELS).encode(), data=json.dumps(data).encode()),
    "JSON, a Boolean a shift": lambda data: read(
        json.dumps(BOOLEANS).encode(), data=json.dumps(data).encode()
    ),
    "Simply": lambda data: read(SIMPLY, data=json.dumps(data).encode()),
    "Builder": built,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=150)
    parser.add_argument("--way", choices=WAYS, help="measure only this, in this process")
    arguments = parser.parse_args()
    if not arguments.way:
        for way in WAYS:
            for people in (arguments.people // 10, arguments.people):
                subprocess.run(
                    [sys.executable, "-m", __spec__.name, "--way", way, "--people", str(people)], check=True
                )
        return
    data, started = instance(arguments.people), time.process_time()
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    model = WAYS[arguments.way](data)
    seconds, grown = (
        time.process_time() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before,
    )
    print(f"{arguments.way:24} {arguments.people:4} people {seconds:6.2f} s {grown // 1024:5} MB  {model!r}")


if __name__ == "__main__":
    main()
