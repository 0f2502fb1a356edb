"""Importing this registers the solver `wcsp` with CPMpy: `model.solve(solver="wcsp")`."""

try:
    from cpmpy import SolverLookup
except ModuleNotFoundError as error:
    if error.name != "cpmpy":
        raise
    raise ModuleNotFoundError("wcsp.cpmpy needs CPMpy: pip install 'wcsp[cpmpy]'", name="cpmpy") from None

from wcsp.cpmpy.interface import CPM_wcsp

__all__ = ["CPM_wcsp"]

# CPMpy has no registry: its solvers are whatever this method lists. The first stays the default.
_others = [pair for pair in SolverLookup.base_solvers() if pair[0] != "wcsp"]
SolverLookup.base_solvers = classmethod(lambda _: [*_others, ("wcsp", CPM_wcsp)])
