import shutil

import pytest

from tests.support.brute_force import assignments
from wcsp_core.formats.flatzinc.reader import flatzinc_of
from wcsp_core.formats.integers import values_of
from wcsp_core.model.checker import price

needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="MiniZinc is not installed")


def printed(flatzinc, values):
    """The numbers of a solution's outputs."""
    return tuple(
        values_of(flatzinc.model, values, [item for each in flatzinc.outputs for item in each.items])
    )


def by_brute_force(text):
    flatzinc = flatzinc_of(text.encode())
    candidates = assignments(flatzinc.model.variables.sizes)
    return {printed(flatzinc, values) for values in candidates if price(flatzinc.model, values) is not None}
