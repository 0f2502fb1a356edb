import json

import pytest

from wcsp_core import read, solve

ROSTER = {
    "variables": {"x": {"min": 0, "max": 2, "shape": [40]}, "y": [0, 1]},
    "constraints": [
        {"name": "apart", "for": "i in range(39)", "expr": "x[i] != x[i + 1]"},
        {"name": "first", "expr": "x[0] + y >= 1"},
        {"name": "wish", "expr": "y == 0", "weight": 2},
    ],
}


@pytest.mark.parametrize(
    ("format", "text", "hint", "named"),
    [
        ("json", json.dumps(ROSTER), {"x[0]": 0, "y": 0, "x[5]": 1}, "constraint 'first',"),
        ("json", json.dumps(ROSTER), {"x[4]": 1, "x[5]": 1}, "constraint 'apart[4]',"),
        ("json", json.dumps(ROSTER), {f"x[{at}]": 1 for at in range(40)}, "and 36 more"),
        ("json", json.dumps(ROSTER), {"x[0]": 0, "x[1]": 1}, None),
        ("wcnf", "h 1 2 0\nh -1 3 0\n1 3 0", {"x1": 0, "x2": 0}, "'clause 1 (line 1)'"),
        ("wcnf", "h 1 2 0\nh -1 3 0\n1 3 0", {"x1": 1}, None),
        ("wcnf", "h 1 2 0\nh -1 3 0\n1 3 0", {"x1": 0, "x2": 1, "x3": 0}, None),
        ("opb", "1 a +1 b >= 1;", {"a": 0, "b": 0}, "'constraint 1 (line 1)'"),
        ("cfn", "{{p <9} {a 2 b 2} {f {[a] [inf 0]} g {[b] [inf 0]}}}", {"a": 0}, "constraint 'f',"),
    ],
)
def test_a_hint_that_breaks_a_hard_constraint_is_warned_of(format, text, hint, named):
    result = solve(read(text.encode(), format=format), hint=hint)
    assert result.status == "optimal"
    assert [named in warning for warning in result.warnings] == [True] if named else not result.warnings
