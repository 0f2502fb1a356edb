"""Small plans with known answers."""

import json
import re
from pathlib import Path

import wcsp

_PAGE = (Path(__file__).parents[2] / "docs" / "plans.md").read_text()
WARD_FILES = dict(re.findall(r"^```\w+ (\S+)\n(.*?)^```", _PAGE, re.MULTILINE | re.DOTALL))
"""The manual's ward.json, staff.csv and absent.csv."""

NAMES = ["=1+1", "</script><b>Zoë", "李"]
ROSTER = {
    "data": {"names": NAMES, "days": ["Mon", "Tue", "Wed", "Thu"]},
    "variables": {"shift": {"values": ["day", "night", "off"], "shape": [3, 4]}},
    "constraints": [
        {"name": "cover", "for": "d in range(4)", "expr": "count([row[d] for row in shift], 'day') >= 1"},
        {"name": "nights", "group": "wishes", "for": "n in range(3)", "expr": "count(shift[n], 'night') <= 1"}
        | {"weight": 2, "per_unit": True},
        {"name": "Monday", "group": "wishes", "expr": "shift[1][0] == 'off'", "weight": 0.5},
    ],
    "views": {"roster": {"type": "grid", "of": "shift", "rows": "names", "columns": "days"}},
}
ROWS = ["night off night night", "day day day off", "off off off day"]
WEEK = {f"shift[{n}][{d}]": value for n, row in enumerate(ROWS) for d, value in enumerate(row.split())}

SHOP = {
    "data": {"length": [2, 3.5, 1], "job": ["a", "b", "c"]},
    "variables": {
        "start": {"min": 0, "max": 9, "shape": [3]},
        "machine": {"values": ["saw", "drill"], "shape": [3]},
        "done": {"values": "bool", "shape": [3]},
    },
    "constraints": [{"name": "due", "for": "t in range(3)", "expr": "start[t] <= 3", "weight": 1}],
    "views": {
        "shop": {"type": "gantt", "for": "t in range(3)", "row": "machine[t]", "start": "start[t] + 0.5"}
        | {"duration": "length[t]", "label": "job[t]", "present": "done[t]"}
    },
}
SHIFT = {"start[0]": 0, "start[1]": 4, "start[2]": 0, "done[0]": True, "done[1]": True, "done[2]": False}
SHIFT |= {"machine[0]": "saw", "machine[1]": "drill", "machine[2]": "saw"}

ROUTES = {
    "data": {
        "towns": ["Home", "Home", "A", "B", "C", "D"],
        "x": [0, 0, 1, 2, -1, 5],
        "y": [0, 0, 1, 0, 1, 5],
    },
    "variables": {"next": {"min": 0, "max": 5, "shape": [6]}},
    "views": {"tour": {"type": "route", "next": "next", "x": "x", "y": "y", "labels": "towns"}},
}
TRIPS = {f"next[{at}]": to for at, to in enumerate([2, 4, 3, 1, 0, 5])}


def model_of(document):
    return wcsp.read(json.dumps(document).encode(), format="json")
