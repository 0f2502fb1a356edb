"""The commands `wcsp` and `fzn-wcsp`."""

import gc
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from pkgutil import resolve_name


def main() -> int:
    return _run("service.cli:main")


def flatzinc() -> int:
    return _run("service.minizinc.protocol:main")


def _run(command: str) -> int:
    gc.set_threshold(100_000)  # imports and readers make many objects and free few
    _load_service()
    status: int = resolve_name(command)()
    return status


def _load_service() -> None:
    """From beside this package, since a user's own `service.py` may come first on the path."""
    spec = PathFinder.find_spec("service", [str(Path(__file__).parents[1])])
    if spec and spec.loader and "service" not in sys.modules:
        sys.modules["service"] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules["service"])


if __name__ == "__main__":
    sys.exit(main())
