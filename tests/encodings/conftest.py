import pytest

from wcsp_core.encodings import sums
from wcsp_core.encodings.clauses import rows
from wcsp_core.flat import decompositions


@pytest.fixture(params=["small", "trees", "bits", "wide", "heavy"])
def scale(request, monkeypatch):
    """Lowers the limits, so that small models take the paths of large ones."""
    if request.param != "small":
        for name in ("_FEW_VALUES", "_SMALL_TABLE", "_CHEAP_TIMETABLE", "_TIMES_A_TASK"):
            monkeypatch.setattr(decompositions, name, 0)
        monkeypatch.setattr(sums, "_ALWAYS_AFFORDABLE", 0)
    if request.param in ("bits", "wide", "heavy"):
        monkeypatch.setattr(sums, "_SHARE", 10**9)
    if request.param in ("wide", "heavy"):
        monkeypatch.setattr(sums, "_MOST_ORDERED_VALUES", 3)
        monkeypatch.setattr(sums, "_NARROW_SPAN", 0)
        monkeypatch.setattr(rows, "_NODES_A_TERM", 0)
    if request.param == "heavy":
        monkeypatch.setattr(sums, "HEAVY", 64)
        monkeypatch.setattr(sums, "_DIGIT", 4)
    return request.param
