"""The engines by name."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pkgutil import resolve_name

from wcsp_core.kernel.catalog import load_kernels
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

Engine = Callable[[Problem, Board], Steps]

_ENGINES = {
    "auto": "wcsp_core.portfolio.auto:auto",
    "dfbb": "wcsp_core.engines.search.engines:dfbb",
    "hbfs": "wcsp_core.engines.search.engines:hbfs",
    "btd": "wcsp_core.engines.search.engines:btd",
    "rds-btd": "wcsp_core.engines.search.engines:rds_btd",
    "local": "wcsp_core.engines.local.engine:local",
    "srobdd": "wcsp_core.engines.sat.srobdd:srobdd",
    "core": "wcsp_core.engines.sat.core:core",
    "mip": "wcsp_core.engines.mip.engine:mip",
    "lns": "wcsp_core.engines.lns.engine:lns",
    "lcg": "wcsp_core.engines.lcg.engine:lcg",
}


def engine_named(name: str) -> Engine:
    engine: Engine = resolve_name(_ENGINES[name])
    return engine


@cache
def load_engines() -> None:
    """Load all compiled code now, so that it never counts against a time limit."""
    load_kernels()
    import_module("numpy.ma")  # `np.unique` would import it, once in each forked engine
    for name in _ENGINES:
        engine_named(name)
