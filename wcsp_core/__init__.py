"""The wcsp solver as a library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wcsp_core.errors import EngineError, InputError, LimitError, UnsupportedError, WcspError

if TYPE_CHECKING:
    from wcsp_core.explanation.report import check, explain
    from wcsp_core.formats.reading import read
    from wcsp_core.formats.writing import write
    from wcsp_core.model.model import Model
    from wcsp_core.plans.layout import plan
    from wcsp_core.solver import solve

__all__ = [
    "EngineError",
    "InputError",
    "LimitError",
    "Model",
    "UnsupportedError",
    "WcspError",
    "check",
    "explain",
    "plan",
    "read",
    "solve",
    "write",
]

# Imported on first use, so that `wcsp --help` and the API process stay light.
_HOMES = {
    "Model": "wcsp_core.model.model",
    "check": "wcsp_core.explanation.report",
    "explain": "wcsp_core.explanation.report",
    "plan": "wcsp_core.plans.layout",
    "read": "wcsp_core.formats.reading",
    "solve": "wcsp_core.solver",
    "write": "wcsp_core.formats.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
