"""The engines by name, and what each takes."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pkgutil import resolve_name
from typing import Literal, NamedTuple

from wcsp_core.kernel.catalog import load_kernels
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps

Engine = Callable[[Problem, Board], Steps]
Form = Literal["model", "flat", "network", "formula", "program"]


class Entry(NamedTuple):
    home: str
    takes: Form
    """`model` for one that chooses its form by the problem."""
    proves: bool = True


ENGINES = {
    "auto": Entry("portfolio.auto:auto", "model"),
    "dfbb": Entry("engines.search.engines:dfbb", "network"),
    "hbfs": Entry("engines.search.engines:hbfs", "network"),
    "btd": Entry("engines.search.engines:btd", "network"),
    "rds-btd": Entry("engines.search.engines:rds_btd", "network"),
    "local": Entry("engines.local.engine:local", "model", proves=False),
    "srobdd": Entry("engines.sat.srobdd:srobdd", "formula"),
    "core": Entry("engines.sat.core:core", "formula"),
    "mip": Entry("engines.mip.engine:mip", "program"),
    "lcg": Entry("engines.lcg.engine:lcg", "flat"),
    "lns": Entry("engines.lns.engine:lns", "model", proves=False),
}


def engine_named(name: str) -> Engine:
    engine: Engine = resolve_name(f"wcsp_core.{ENGINES[name].home}")
    return engine


@cache
def load_engines() -> None:
    """Load all compiled code now, so that it never counts against a time limit."""
    load_kernels()
    import_module("numpy.ma")  # `np.unique` would import it, once in each forked engine
    for name in ENGINES:
        engine_named(name)
