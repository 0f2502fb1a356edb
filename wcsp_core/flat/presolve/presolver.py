from wcsp_core.flat.draft import Draft
from wcsp_core.flat.model import FlatModel
from wcsp_core.flat.tidy import finished, propagate, tidy
from wcsp_core.running.stop import Stop


def presolve(flat: FlatModel, stop: Stop, keep_solutions: bool = False) -> FlatModel:
    return finished(Draft(flat, stop), propagate, tidy)
