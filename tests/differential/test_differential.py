from collections import Counter

import pytest

from tests.differential.families import FAMILIES
from tests.differential.fuzz import findings
from tests.differential.judge import ENGINES
from tests.support.brute_force import all_costs


@pytest.mark.parametrize("family", FAMILIES)
def test_the_engines_agree_with_brute_force(family):
    tally = Counter()
    assert not "\n\n".join(findings(range(12), tally, [family], each=3))
    assert sum(tally[engine] for engine in ENGINES) > 24


def test_brute_force_and_the_checker_agree():
    for family in FAMILIES.values():
        case = family(1)
        assert case.costs() == all_costs(case.model())


def test_it_finds_and_shrinks_a_false_infeasible_when_dual_rays_go_unchecked(monkeypatch):
    def reports():
        return list(findings([307], Counter(), ["dependent_rows"], ["mip"]))

    assert not reports()
    monkeypatch.setattr("wcsp_core.engines.mip.relaxation._is_refuted", lambda *_: True)
    monkeypatch.setattr("tests.differential.shrinking.MOST_TRIES", 30)
    (report,) = reports()
    assert "mip: false infeasible" in report
    assert 0 < report.count("row:") < len(FAMILIES["dependent_rows"](307).rows)


def test_an_error_of_highs_in_the_relaxation_does_not_stall_auto():
    assert not list(findings([1096302], Counter(), ["dependent_rows"], ["auto"]))
