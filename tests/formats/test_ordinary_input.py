"""What other tools write: decimals, computed floats, `!=`, and comments that matter."""

import re
from itertools import product

import pytest

from tests.formats.reference import meaning
from wcsp_core import read

THIRD = repr(1 / 3)


def costs_of(format, text):
    model = read(text.encode(), format=format)
    found = meaning(model)
    return [found.get(values) for values in product(*map(range, model.variables.sizes))], model.warnings


@pytest.mark.parametrize(
    ("format", "text", "costs"),
    [
        ("wcnf", "h 1 2 0\n0.25 -1 0\n1e-05 -2 0\n0.0 1 0", [None, 0.00001, 0.25, 0.25001]),
        ("wcnf", "p wcnf 2 3 2.75\n2.750 1 2 0\n2.74 -1 0\n2 -2 0", [None, 2, 2.74, 4.74]),
        ("wcnf", "p wcnf 1 2 2.5\n3 1 0\n2 -1 0", [None, 2]),
        ("wcnf", "p wcnf 1 2 1e+30\n1e+30 1 0\n1/8 -1 0", [None, 0.125]),
        ("wcnf", "0.30000000000000004 1 0", [0.30000000000000004, 0]),
        ("opb", "min: +1 a +2 b;\n+1 a +1 b != 1;", [0, None, None, 3]),
        ("opb", "a b - b ≠ -1;", [0, None, 0, 0]),
        (
            "opb",
            "max: +0.5 a -1.25e-2 b +1.5;\n+0.1 a +0.2b <= 0.25;\n+1 a >= -1e+3;",
            [1.5, 1.4875, 2, None],
        ),
        ("opb", "+0.1 a +0.2 b = 0.3;", [None, None, None, 0]),
        ("opb", "+1 a +1 b > 0.5;\n+2 a +2 b < 3;", [None, 0, 0, None]),
        ("wbo", "soft: 2.75;\n[0.5] 1 a != 0;\n[2.5] 0.5 b >= 0.1;", [None, 0.5, 2.5, 0]),
        ("wbo", "soft: 2.5;\n[2] 1 a = 1;\n[3] 1 b = 1;", [None, 2, None, 0]),
    ],
)
def test_what_fits_is_exact(format, text, costs):
    assert costs_of(format, text) == (costs, [])


@pytest.mark.parametrize(
    ("format", "text", "costs", "warning"),
    [
        ("wcnf", f"1000 1 0\n{THIRD} -1 0", [1000, 1 / 3], "Line 2: weights are rounded to 15 decimals"),
        ("wcnf", f"0.{'3' * 28} 1 0", [1 / 3, 0], "Line 1: numbers are rounded to 18 significant digits"),
        ("wcnf", "1/3 1 0", [1 / 3, 0], "18 significant digits"),
        ("opb", f"min: -{THIRD} a +1000;", [1000, 1000 - 1 / 3], "Line 1: costs are rounded to 15 decimals"),
        (
            "opb",
            f"1 a >= 0;\n{THIRD} a +9000 a <= 9000.3;",
            [0, None],
            "Line 2: coefficients are rounded to 14",
        ),
        (
            "cfn",
            "{{p <9999.0} [2]\n{{[0] [0.30000000000000004 1000]}}}",
            [0.3, 1000],
            "Line 2: .* 15 decimals",
        ),
        ("cfn", "{{p <5000.30000000000000004} [2] {{[0] [1/3 4000]}}}", [1 / 3, 4000], "rounded"),
        (
            "cfn",
            "{{p <9999} [2] {{[0] [900 0]} {[0] wamong {lin " + THIRD + " [0] 1 1}}}}",
            [900, 1 / 3],
            "rounded to 15 decimals",
        ),
        ("opb", "* a\n*   Obj. scale       : 0.5\nmin: 1 a;", [0, 1], "Line 2: .* scale 0.5"),
        ("opb", "* Obj. scale : 1\n* Obj. offset : -1e+2\nmin: 1 a;", [0, 1], "Line 2: .* offset -1e"),
        ("uai", "BAYES 1 2 2\n1 0 1 0\n2 0.5 0.5\n2\n1 0", [0.693147180559945, None], None),
        ("uai", "BAYES 1 2 2\n1 0 1 0\n2 1 0\n2\n1 0.5", [0, None], "Line 5: a row of factor 1 sums to 1.5"),
        ("uai", "MARKOV 1 2 1 1 0 2 1 1", [0, 0], None),
    ],
)
def test_the_rest_is_read_with_a_warning(format, text, costs, warning):
    found, warnings = costs_of(format, text)
    assert [each if each is None else float(each) for each in found] == pytest.approx(costs, abs=1e-12)
    assert re.search(warning, warnings[0]) if warning else not warnings
