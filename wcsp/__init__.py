"""Read or build a problem, and solve it here or on a service."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from api_schemas import *  # noqa: F403
    from wcsp.client import *  # noqa: F403
    from wcsp_core import *  # noqa: F403
    from wcsp_core.builder import *  # noqa: F403

# Each is imported on first use, the lightest first, so that the client needs no solver.
_HOMES = ("wcsp_core", "api_schemas", "wcsp.client", "wcsp_core.builder")


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return [public for home in _HOMES for public in import_module(home).__all__]
    if not name.startswith("_"):
        for home in map(import_module, _HOMES):
            if name in home.__all__:
                return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*globals(), *__getattr__("__all__")])
