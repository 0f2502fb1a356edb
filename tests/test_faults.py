"""Inputs on which an earlier release was wrong, crashed, refused or stalled."""

import pytest

from tests.differential.judge import ENGINES
from tests.support.shared import SHARED, expected, needs_shared
from wcsp_core import read, solve
from wcsp_core.errors import LimitError, UnsupportedError

pytestmark = needs_shared
ROWS = expected("faults")


def solved(row, **options):
    return solve(read(SHARED / "faults" / row["file"]), max_csp="--max-csp" in row["options"], **options)


@pytest.mark.parametrize("row", [row for row in ROWS if row["issue"] == "9"], ids=lambda row: row["file"])
def test_auto_gives_the_expected_result(row):
    result = solved(row)
    assert result.status == row["status"]
    assert not row["cost"] or float(result.cost) == pytest.approx(float(row["cost"]), abs=1e-4)
    assert result.warnings or "needs a warning" not in row["what it shows"]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_no_engine_crashes_or_contradicts_it(row):
    """How far an engine gets does not matter, so each is stopped early."""
    sign = -1 if read(SHARED / "faults" / row["file"]).units.maximize else 1
    for engine in ENGINES:
        try:
            result = solved(row, engine=engine, time_limit=0.15)
        except (UnsupportedError, LimitError):
            assert engine != "auto"
            continue
        assert not [warning for warning in result.warnings if "failed" in warning]
        if row["status"] == "infeasible":
            assert result.cost is None, engine
            continue
        best = sign * float(row["cost"])
        assert result.status != "infeasible", engine
        assert result.cost is None or sign * float(result.cost) >= best - 1e-4, engine
        assert result.bound is None or sign * float(result.bound) <= best + 1e-4, engine
